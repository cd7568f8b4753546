"""One variable moved by one method: its estimates, its ledger and what must be said about them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from rezone.allocate import Split, Uncovered
from rezone.arrays import Flags, Floats, divide
from rezone.cache import Cache
from rezone.geometry.cells import Surface
from rezone.geometry.parts import Parts
from rezone.methods.base import Method, Task
from rezone.phrases import number
from rezone.variables import Values, Variable

Missing = Literal["blank", "skip"]


@dataclass(frozen=True, eq=False)
class Outcome:
    variable: Variable
    values: Values
    method: Method
    task: Task
    split: Split
    uncovered: Uncovered
    missing: Missing
    seconds: float
    layer_notices: list[str]
    cache: Cache = field(default_factory=lambda: Cache(8))  # for what later steps derive from it

    @property
    def parts(self) -> Parts:
        return self.task.parts

    @cached_property
    def unknown(self) -> Flags:
        """The sources that have no value."""
        gaps = np.isnan(self.values.table)
        return gaps[:, 0] if self.variable.kind == "count" else gaps[:, :2].any(axis=1)

    @property
    def surface(self) -> Surface | None:
        """That of a ratio's numerator is not the ratio's."""
        return None if self.variable.kind == "ratio" else self.split.weights.surface

    @property
    def blend(self) -> Any:
        """What `auto` decided; for a ratio, about its numerator. None for other methods, and if it fell back."""
        blends = [
            each for each in self.split.weights.blends.values() if each.variable == self.variable.columns[0]
        ]
        return blends[-1] if blends else None

    def total(self, by_part: Floats) -> Floats:
        """The sum for each target, over the sources that have a value."""
        return self.parts.by_target(np.where(self.unknown[self.parts.source], 0, by_part))

    @cached_property
    def _incomplete(self) -> Flags:
        """The targets that should receive from a source with no value."""
        if not self.unknown.any():
            return np.zeros(self.parts.targets, bool)
        return self.parts.by_target(self.unknown[self.parts.source] * self.split.share) > 0

    @cached_property
    def blank(self) -> Flags:
        """The targets whose estimate is missing."""
        nothing_known = self.total(self.parts.area) == 0 if self.unknown.any() else ~self.task.overlay.reached
        adds_up = self.variable.kind in ("count", "ratio")
        return nothing_known | self._incomplete if adds_up and self.missing == "blank" else nothing_known

    @cached_property
    def class_shares(self) -> Floats:
        """For a category: a row a target, a column a class."""
        assert self.split.base is not None
        code, base = self.values.table[self.parts.source, 0], self.split.base
        held = np.column_stack([self.total(base * (code == k)) for k in range(len(self.values.classes))])
        return divide(held, held.sum(axis=1, keepdims=True), np.nan)

    @cached_property
    def estimate(self) -> Floats:
        """A number a target; for a category, the number of the dominant class, the first of equals."""
        if self.variable.kind == "category":
            estimate = np.nan_to_num(self.class_shares).round(9).argmax(axis=1)
        else:
            estimate = self.total(self.split.amount)
            if self.variable.kind != "count" and self.split.base is not None:
                estimate = divide(estimate, self.total(self.split.base), np.nan)
        return np.where(self.blank, np.nan, estimate)

    @property
    def columns(self) -> list[tuple[str, np.ndarray]]:
        name, classes = self.variable.name, self.values.classes
        if self.variable.kind != "category":
            return [(name, self.estimate)]
        dominant = np.array([*classes, None], object)[np.nan_to_num(self.estimate, nan=-1).astype(int)]
        return [
            (name, dominant),
            *((f"{name}_{c}", s) for c, s in zip(classes, self.class_shares.T, strict=True)),
        ]

    def _moved(self) -> Iterator[tuple[str, Floats, Floats]]:
        """Each count's column, its values by source and its amounts by part."""
        if self.variable.kind in ("count", "ratio"):
            yield self.variable.columns[0], self.values.table[:, 0], self.split.amount
        if self.variable.kind == "ratio" and self.split.base is not None:
            yield self.variable.columns[1], self.values.table[:, 1], self.split.base

    @cached_property
    def ledger(self) -> dict[str, tuple[float, float, float]]:
        """For each count that was moved: given, allocated, outside."""
        parts = self.parts
        return {
            column: (np.nansum(given), np.nansum(amount[parts.pieces]), np.nansum(amount[parts.outside]))
            for column, given, amount in self._moved()
        }

    @cached_property
    def withheld(self) -> dict[str, float]:
        """Of each count, what was allocated to targets whose estimate is left missing."""
        return {
            column: float(self.parts.by_target(np.nan_to_num(amount))[self.blank].sum())
            for column, _, amount in self._moved()
        }

    def crosswalk(self) -> pd.DataFrame:
        """A row a piece, by the positions of its source and target."""
        parts, split = self.parts, self.split
        source, target = parts.source[parts.pieces], parts.target[parts.pieces]
        weight = split.amount if self.variable.kind == "count" or split.base is None else split.base
        table = pd.DataFrame(
            {"source": source, "target": target, "share_of_source": split.share[parts.pieces]}
        )
        table["share_of_target"] = divide(weight[parts.pieces], self.total(weight)[target], np.nan)
        if self.variable.kind == "count":
            table["value"] = split.amount[parts.pieces]
        elif self.variable.kind == "category":
            table["value"] = pd.Series(self.values.table[source, 0]).map(dict(enumerate(self.values.classes)))
        else:
            table["value"] = divide(split.amount, weight, np.nan)[parts.pieces]
        return table

    @cached_property
    def notices(self) -> list[str]:
        name, split, overlay = self.variable.name, self.split, self.task.overlay
        notices = [*self.values.notices, *self.layer_notices, *split.weights.notices]
        if split.by_area.any():
            notices.append(
                f"With {split.weights.lacking}, {overlay.sources.named(split.by_area)} fell back to "
                f"areal weighting for '{name}'."
            )
        if self.unknown.any():
            notices.append(
                f"'{name}' is missing in {overlay.sources.named(self.unknown)}. {self._after_missing()}"
            )
        if self.variable.kind == "ratio" and (undefined := np.isnan(self.estimate) & ~self.blank).any():
            notices.append(
                f"'{name}' is missing in {overlay.targets.named(undefined)}, as its denominator is zero."
            )
        for column, (given, allocated, outside) in self.ledger.items():
            notices += self._ledger_notices(column, given, allocated, outside)
        return notices

    def _after_missing(self) -> str:
        if not self._incomplete.any():
            return "No target is affected."
        affected = self.task.overlay.targets.named(self._incomplete)
        if not self.ledger or self.missing == "skip":
            return f"For {affected}, only the known part is used."
        withheld = self.withheld[self.variable.columns[0]]
        return (
            f"So it is left missing in {affected}, where {number(withheld)} of '{self.variable.columns[0]}' is known. "
            "The rule for missing counts can sum the known part instead (missing='skip')."
        )

    def _ledger_notices(self, column: str, given: float, allocated: float, outside: float) -> list[str]:
        notices, tolerance = [], 1e-9 * (abs(given) + abs(allocated))
        if abs(outside) > tolerance:
            notices.append(f"Of {number(given)} in '{column}', {number(outside)} lies outside every target.")
        if abs(allocated + outside - given) > max(tolerance, 1e-6 * abs(given)):
            cause = (
                "targets overlap, if only by slivers"
                if self.method.keeps_totals
                else f"'{self.method.name}' does not keep totals"
            )
            notices.append(
                f"'{column}' adds up to {number(allocated + outside)}, not the {number(given)} given, because {cause}."
            )
        return notices
