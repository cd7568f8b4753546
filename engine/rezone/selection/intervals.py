"""How wrong each estimate may be, scaled from the errors of validation. docs/auto.md gives the method."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from rezone.allocate import hard_bounds, is_proportion, shares
from rezone.arrays import Floats, divide
from rezone.errors import InputError, MethodError
from rezone.outcome import Outcome
from rezone.selection.validation import Trials, validate

LEVEL = 0.9
RELIABILITY = ("exact", "within 15%", "within 50%", "not to be trusted")

_SIZE_POWER = 0.75  # errors grow a little more slowly than counts
_AREA_PART = 0.2  # so that a piece given nothing is not thought certain
_SHIFT_ERROR = 0.35  # a layer that works between sources may work less well inside them
_USUAL_ERROR = 0.1  # the mean of the scaled errors in real studies


@dataclass(frozen=True, eq=False)
class Interval:
    low: Floats
    high: Floats
    tested: bool  # False if there was no validation, and the ends are all that is possible


def has_interval(outcome: Outcome) -> bool:
    return outcome.method.keeps_totals and outcome.variable.kind != "category"


def check_level(level: float) -> None:
    if not isinstance(level, float) or not 0 < level < 1:
        raise InputError(
            f"The level of an interval cannot be {level!r}. Give a share between 0 and 1, such as 0.9."
        )


def interval(outcome: Outcome, level: float = LEVEL) -> Interval:
    check_level(level)
    if outcome.variable.kind == "category":
        raise MethodError(
            f"'{outcome.variable.name}' is a category, which has no interval. See its shares instead."
        )
    if not has_interval(outcome):
        raise MethodError(
            f"'{outcome.method.name}' does not keep source totals, so it has no interval. Use one that does."
        )
    return outcome.cache.get(("interval", level), lambda: _interval(outcome, level))


def _interval(outcome: Outcome, level: float) -> Interval:
    parts, estimate, trials = outcome.parts, outcome.estimate, validate(outcome)
    trials = trials and trials.informative()
    area_share = shares(parts, parts.area, outcome.uncovered)[0]
    is_split = area_share < 1 - 1e-9
    floor: Floats | float
    ceiling: Floats | float
    if outcome.variable.kind == "count":
        floor, ceiling = hard_bounds(parts, np.nan_to_num(outcome.values.table[:, 0]), outcome.uncovered)
    else:
        floor, ceiling = _possible(outcome)
    exact, reach = outcome.total(is_split * 1.0) == 0, np.full(parts.targets, np.inf)
    if trials is not None:
        by_part = _count_reach if outcome.variable.kind == "count" else _average_reach
        reach = np.sqrt(outcome.total((by_part(outcome, trials, area_share, level) * is_split) ** 2))
        if outcome.variable.kind == "count":
            reach = np.hypot(reach, _doubted_shift(outcome, trials, area_share, level))
    low, high = (
        np.minimum(np.maximum(estimate - reach, floor), estimate),
        np.maximum(np.minimum(estimate + reach, ceiling), estimate),
    )
    low, high = (np.where(exact, estimate, np.where(np.isfinite(end), end, np.nan)) for end in (low, high))
    return Interval(low, high, trials is not None)


def _at_level(scaled_errors: Floats, level: float) -> float:
    """Between the errors' own quantile, which is noisy, and that of a Laplace law with their mean."""
    laplace = scaled_errors.mean() * -np.log1p(-level)
    return float(np.sqrt(max(np.quantile(scaled_errors, level), laplace / 4) * laplace))


def _count_reach(outcome: Outcome, trials: Trials, area_share: Floats, level: float) -> Floats:
    parts, share = outcome.parts, outcome.split.share
    counts = np.abs(outcome.values.table[:, 0])
    typical = float(np.nanmean(counts))

    def spread(whole: Floats, share: Floats, area_share: Floats, typical: float) -> Floats:
        mixed = np.clip((1 - _AREA_PART) * share + _AREA_PART * area_share, 0, 1)
        return typical * (divide(whole, typical) + 0.02) ** _SIZE_POWER * 2 * np.sqrt(mixed * (1 - mixed))

    wholes = np.abs(trials.whole)
    errors = divide(
        np.abs(trials.estimate - trials.actual),
        spread(wholes, trials.share, trials.area_share, wholes.mean()),
    )
    # Validation is itself a small sample, so its verdict is pulled some way towards the usual one.
    pull = np.clip(divide(_USUAL_ERROR, errors.mean(), 1.0) ** 0.25, 0.7, 1.4)
    # In a source cut into n equal pieces, each one's error then goes as n to the minus _SIZE_POWER.
    fineness = (2 * divide(parts.over_splits(area_share**2), parts.over_splits(area_share))) ** (
        _SIZE_POWER - 0.5
    )
    counts = counts[parts.source]
    reach = (
        pull * _at_level(errors, level) * spread(counts, share, area_share, typical) * fineness[parts.source]
    )
    chance = NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(counts * np.clip(share * (1 - share), 0, 1))
    # Only whole things, such as people, fall by chance; tonnes or shares of a budget have no such unit.
    return np.hypot(reach, chance) if not np.nansum(counts % 1) else reach


def _doubted_shift(outcome: Outcome, trials: Trials, area_share: Floats, level: float) -> Floats:
    """For each target, a part of what the method moved beside areal weighting: less if it tested far better."""
    against_area = divide(trials.error, np.abs(trials.area_share * trials.whole - trials.actual).mean(), 1.0)
    shift = outcome.total((outcome.split.share - area_share) * outcome.values.table[outcome.parts.source, 0])
    return _SHIFT_ERROR * np.sqrt(np.minimum(against_area, 1)) * -np.log1p(-level) * shift


def _average_reach(outcome: Outcome, trials: Trials, area_share: Floats, level: float) -> Floats:
    """For a ratio or a mean: each piece's own error, times its weight in its target."""
    parts, split = outcome.parts, outcome.split
    assert split.base is not None
    floor, ceiling = _possible(outcome)

    def spread(value: Floats, share: Floats) -> Floats:
        # A share near 0 or 1 has little room to vary.
        room = np.sqrt(np.clip(value * (1 - value), 0, 1) + 0.001) if (floor, ceiling) == (0, 1) else 1.0
        return room * np.sqrt(np.clip(1 - share, 0, 1))

    errors = divide(np.abs(trials.estimate - trials.actual), spread(trials.whole, trials.share))
    own, target = divide(split.amount, split.base), np.maximum(parts.target, 0)
    share = (1 - _AREA_PART) * shares(parts, np.abs(np.nan_to_num(split.base)))[0] + _AREA_PART * area_share
    reach = _at_level(errors, level) * spread(own, share)
    if outcome.variable.kind == "ratio":
        # How much of the target comes from each source is uncertain too.
        mixture = _USUAL_ERROR * -np.log1p(-level) * 2 * np.sqrt(np.clip(1 - share, 0, 1))
        reach = np.hypot(reach, mixture * (own - outcome.estimate[target]))
    return reach * np.abs(divide(split.base, outcome.total(split.base)[target]))


def _possible(outcome: Outcome) -> tuple[float, float]:
    table = outcome.values.table
    if outcome.variable.kind == "ratio" and is_proportion(*table.T[:2]):
        return 0, 1
    return (-np.inf if (table < 0).any() else 0), np.inf


def reliability(outcome: Outcome) -> Floats:
    """For each target, its place in RELIABILITY, by how far its interval reaches from the estimate."""
    found, estimate = interval(outcome), outcome.estimate
    if np.isnan(estimate).all():
        return estimate
    # Beside the others, an error in a nearly empty zone is small whatever its percentage.
    size = np.maximum(np.abs(estimate), 0.1 * np.nanmean(np.abs(estimate)))
    reach = divide(np.maximum(found.high - estimate, estimate - found.low), size)
    return np.where(np.isnan(estimate), np.nan, np.searchsorted([1e-9, 0.15, 0.5], reach))
