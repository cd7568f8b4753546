"""One variable moved through a crosswalk: its value in each target, and the account of what went where."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from rezone.allocation.crosswalk import Allocation
from rezone.common.arrays import Flags, Floats, divide
from rezone.geometry.intersections import Intersections
from rezone.specification import Missing
from rezone.variables.bins import quantile
from rezone.variables.values import Values, is_proportion, winners
from rezone.variables.variable import Variable

_TIE_DIGITS = 9  # classes whose shares agree to so many decimals are equals
_ROUNDING = 1e-9  # by which a share of exactly one may come out above it


class Account(NamedTuple):
    """Where one count went: a row of the ledger."""

    given: float
    allocated: float
    outside: float
    withheld: float  # the amount of `allocated` that is in targets whose estimate is left missing


@dataclass(frozen=True, eq=False)
class Aggregate:
    """A variable's allocation, summed by target. It needs only a table's values and a crosswalk.

    `base` and `terms` are those of the variable's own.
    """

    variable: Variable
    values: Values
    allocation: Allocation
    missing: Missing = "blank"
    base: Self | None = None
    terms: tuple[Self, ...] = ()

    @property
    def intersections(self) -> Intersections:
        return self.allocation.crosswalk.intersections

    @property
    def keeps_totals(self) -> bool:
        return True

    @property
    def adds_up(self) -> bool:
        """Whether counts were moved, as they are for all that is made of `terms`."""
        return self.variable.kind == "count" or bool(self.terms)

    @property
    def is_signed(self) -> bool:
        """Whether it can be negative."""
        return self.variable.is_difference or bool((self.values.shown(self.variable.kind) < 0).any())

    @cached_property
    def unknown(self) -> Flags:
        """The sources that have no value. A count is known even where the count that it is over is not."""
        if self.variable.kind == "median" or self.variable.is_contest:
            return np.any([term.unknown for term in self.terms], axis=0)
        if self.variable.kind == "count" or self.values.base is None:
            return np.isnan(self.values.own)
        if self.variable.kind == "mean":
            # Where there is nobody, there is rightly no mean.
            return (np.isnan(self.values.own) & (self.values.base != 0)) | np.isnan(self.values.base)
        return np.isnan(self.values.own) | np.isnan(self.values.base)

    def total(self, by_intersection: Floats) -> Floats:
        """The sum for each target, over the sources that have a value."""
        if self.unknown.any():
            by_intersection = np.where(self.unknown[self.intersections.source], 0, by_intersection)
        return self.intersections.by_target(by_intersection)

    @cached_property
    def incomplete(self) -> Flags:
        """The targets that should receive from a source with no value."""
        if not self.unknown.any():
            return np.zeros(self.intersections.targets, bool)
        withheld = self.unknown[self.intersections.source] * self.allocation.share
        return self.intersections.by_target(withheld) > 0

    @cached_property
    def blank(self) -> Flags:
        """The targets whose estimate is missing."""
        if not self.unknown.any():
            return ~self.intersections.reached
        nothing_known = self.total(self.intersections.area) == 0
        if self.adds_up and self.missing == "blank":
            return nothing_known | self.incomplete
        return nothing_known

    def value_by(self, total: Callable[[Floats], Floats]) -> Floats:
        """The value in some zones of all but a plain category, given how each adds up its intersections."""
        if self.variable.kind == "count":
            return total(self.allocation.amount)
        if self.variable.kind == "median":
            return quantile(self.bins_by(total), self.variable.edges)
        if self.variable.is_contest:
            return winners(self.bins_by(total))
        return divide(total(self.allocation.amount), total(self.weight_in_target), np.nan)

    def bins_by(self, total: Callable[[Floats], Floats]) -> Floats:
        """A median's bins, or a contest's parties, in such zones: a row a zone, a column a count."""
        return np.column_stack([total(term.allocation.amount) for term in self.terms])

    @cached_property
    def by_target(self) -> Floats:
        """The value in each target; for a category, the number of the dominant class."""
        if self.variable.kind == "category" and not self.terms:
            found = np.nan_to_num(self.class_shares).round(_TIE_DIGITS).argmax(axis=1)
        else:
            found = self.value_by(self.total)
        if self.is_share and self.keeps_totals:
            found = np.where(found < 1 + _ROUNDING, np.minimum(found, 1), found)
        return np.where(self.blank, np.nan, found)

    @cached_property
    def is_share(self) -> bool:
        """Whether it is a ratio whose numerator is part of its denominator."""
        if self.variable.kind != "ratio" or self.values.base is None or self.variable.is_difference:
            return False
        return is_proportion(self.values.own, self.values.base)

    @cached_property
    def bins(self) -> Floats:
        return self.bins_by(self.total)

    def around_median(self, reach: Floats) -> list[Floats]:
        """For each target, the quantiles at a half less `reach` and at a half plus it."""
        return [quantile(self.bins, self.variable.edges, np.clip(0.5 + way * reach, 0, 1)) for way in (-1, 1)]

    @property
    def is_open(self) -> Flags:
        """The targets whose median lies in the open last bin, so that it is only known to be at least that."""
        if self.variable.kind != "median":
            return np.zeros(self.intersections.targets, bool)
        return self.by_target >= self.variable.edges[-1]

    @cached_property
    def by_intersection(self) -> Floats:
        """The value in each intersection."""
        if self.variable.kind == "category" and not self.terms:
            return self.values.own[self.intersections.source]
        return self.value_by(np.asarray)

    @property
    def weight_in_target(self) -> Floats:
        """What each intersection counts for in its target: its count, or the weight of its ratio, level or class."""
        if self.variable.kind == "count" or self.allocation.base is None:
            return self.allocation.amount
        return self.allocation.base

    @cached_property
    def class_shares(self) -> Floats:
        """For a category, each class's share: a row a target, a column a class."""
        if self.terms:
            held = self.bins
        else:
            code, weight = self.values.own[self.intersections.source], self.weight_in_target
            held = np.column_stack(
                [self.total(weight * (code == k)) for k in range(len(self.values.classes))]
            )
        return divide(held, held.sum(axis=1, keepdims=True), np.nan)

    @cached_property
    def ledger(self) -> dict[str, Account]:
        """The account of each count that was moved, by its column."""
        return {
            each.variable.column: self._account(each.values.own, each.allocation.amount)
            for each in self.counts
        }

    @property
    def counts(self) -> list[Self]:
        """The columns that were moved as counts for its sake."""
        if self.variable.kind == "count" and not self.terms:
            return [self]
        return [count for each in (*self.terms, self.base) if each is not None for count in each.counts]

    def _account(self, given: Floats, amount: Floats) -> Account:
        intersections = self.intersections
        allocated, outside = np.nansum(amount[intersections.inside]), np.nansum(amount[intersections.outside])
        withheld = intersections.by_target(np.nan_to_num(amount))[self.blank].sum() if self.blank.any() else 0
        return Account(np.nansum(given), allocated, outside, float(withheld))
