"""Weights to shares, and shares to amounts: the one place where totals are conserved."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rezone.arrays import Flags, Floats, divide, sum_by
from rezone.errors import MethodError
from rezone.geometry.parts import Parts
from rezone.methods.base import Method, Task, Weights
from rezone.variables import Kind, Variable

Uncovered = Literal["report", "reallocate"]


@dataclass(frozen=True, eq=False)
class Split:
    """A variable spread over the parts, NaN where its source has no value.

    A target's count is the sum of its pieces' `amount`. Its ratio or mean is that sum divided by the
    sum of `base`: the moved denominator, or the weight that the mean is averaged by.
    """

    amount: Floats
    share: Floats  # of each part in its source
    weights: Weights
    by_area: Flags  # the sources that had no weight
    base: Floats | None = None


def shares(parts: Parts, weight: Floats, uncovered: Uncovered = "report") -> tuple[Floats, Flags]:
    """Each part's weight ÷ that of its whole source; and the sources that fell back to area."""
    area = parts.area
    if uncovered == "reallocate":
        parts = parts.ignoring_slivers()
        shut = parts.outside & (parts.by_source(area * ~parts.outside) > 0)[parts.source]
        weight, area = np.where(shut, 0, weight), np.where(shut, 0, area)
    whole = parts.by_source(weight)
    weightless = whole <= 0
    if weightless.any():
        weight = np.where(weightless[parts.source], area, weight)
        whole = parts.by_source(weight)
    # A source with no area has a single part, which is outside.
    return divide(weight, whole[parts.source], parts.outside), weightless & (whole > 0)


def hard_bounds(parts: Parts, values: Floats, uncovered: Uncovered) -> tuple[Floats, Floats]:
    """Lam's: a target holds all of its whole sources, and anything from none to all of the others."""
    whole, value = shares(parts, parts.area, uncovered)[0] >= 1 - 1e-9, values[parts.source]
    low, high = (np.where(whole, value, limit(value, 0)) for limit in (np.minimum, np.maximum))
    return parts.by_target(low), parts.by_target(high)


def allocate(
    parts: Parts, weights: Weights, values: Floats, uncovered: Uncovered, keeps_totals: bool
) -> Split:
    if not np.isfinite(weights.weight).all():
        raise MethodError(
            "The method could not weigh every piece with these data. Try other layers or another method."
        )
    share, by_area = shares(parts, weights.weight, uncovered)
    if not keeps_totals:
        modelled = ~np.isnan(values) & (parts.by_source(parts.area) > 0)
        values = np.where(modelled, parts.by_source(weights.weight), values)
    return Split(share * values[parts.source], share, weights, by_area & (np.abs(values) > 0))


def split(
    method: Method, task: Task, variable: Variable, table: Floats, uncovered: Uncovered = "report"
) -> Split:
    """Spread one variable, given as a row a source, over the parts."""
    task = replace(task, variable=variable.columns[0])
    if variable.kind in ("mean", "category"):
        return _split_mean(method, task, table[:, 0], variable.kind)
    if table.shape[1] > 1:
        return _split_ratio(method, task, variable.columns, table, uncovered)
    return allocate(task.parts, method.weigh(task, table[:, 0]), table[:, 0], uncovered, method.keeps_totals)


def is_proportion(top: Floats, bottom: Floats) -> bool:
    return not ((top < 0) | (top > bottom)).any()


def _split_ratio(
    method: Method, task: Task, columns: tuple[str, ...], table: Floats, uncovered: Uncovered
) -> Split:
    parts, (top, bottom) = task.parts, table.T[:2]
    below = split(method, task, Variable(columns[1], "count", columns[1:]), table[:, 1:], uncovered)
    weights = (
        method.numerator(task, top, bottom, below.amount) if method.numerator else method.weigh(task, top)
    )
    weights = replace(
        weights,
        notices=[*below.weights.notices, *weights.notices],
        blends={**below.weights.blends, **weights.blends},
    )
    above = allocate(parts, weights, top, uncovered, method.keeps_totals)
    amount, share = above.amount, above.share
    over = amount > below.amount
    if over.any() and is_proportion(top, bottom):
        # What a part cannot hold goes to the other parts of its source, by the room that they have left.
        amount = np.where(over, below.amount, amount)
        room = np.nan_to_num(below.amount - amount)
        group = 2 * parts.source + parts.counted
        spilt, free = (sum_by(group, each, 2 * parts.sources) for each in (above.amount - amount, room))
        amount = amount + room * np.minimum(divide(spilt, free), 1)[group]
        most = np.fmin(below.amount, top[parts.source] if method.keeps_totals else np.inf)
        amount = np.where(amount > most, most, amount)
        share = np.where(
            np.abs(amount) > 0, divide(amount, parts.by_source(amount)[parts.source]), share * ~over
        )
    return Split(amount, share, weights, above.by_area | below.by_area, below.amount)


def _split_mean(method: Method, task: Task, values: Floats, kind: Kind) -> Split:
    parts = task.parts
    level, base, weights = values[parts.source], parts.area, Weights(parts.area)
    if method.level and kind == "mean":
        weights = method.level(task, values)
        level = np.where(np.isnan(level), np.nan, weights.weight)
    elif method.averaging == "weight":
        weights = method.weigh(task, np.where(np.isnan(values), np.nan, 0))
        # The trace of area decides only where a target has no weight at all.
        base = weights.weight + 1e-13 * parts.area * (weights.weight.sum() / parts.area.sum() or 1)
        if task.measures:
            said = f"'{task.variable}' is averaged with {task.measure.label} as its weight, or area where that is zero."
            weights = replace(weights, notices=[*weights.notices, said])
    elif method.averaging == "density" and kind == "mean":
        floor = min(0.0, float(np.nanmin(values)))
        mass = (values - floor) * parts.by_source(parts.area)
        weights = method.weigh(task, mass)
        level = (
            divide(allocate(parts, weights, mass, "report", method.keeps_totals).amount, parts.area) + floor
        )
        weights = replace(weights, surface=weights.surface and weights.surface.raised(floor))
    else:
        said = (
            f"The method '{method.name}' does not model a {kind}, so '{task.variable}' is averaged by area."
        )
        weights = Weights(parts.area, [said])
    return Split(level * base, shares(parts, base)[0], weights, np.zeros(parts.sources, bool), base)
