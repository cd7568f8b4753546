"""The crosswalk, and the arithmetic that moves values through it. Nothing here needs a shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rezone.common.arrays import Floats, divide, sum_by
from rezone.geometry.intersections import Intersections
from rezone.specification import Uncovered


@dataclass(frozen=True, eq=False)
class Crosswalk:
    """Which share of each source goes to each target: a share for each intersection. A source's add up to one."""

    intersections: Intersections
    share: Floats

    @classmethod
    def from_weights(
        cls, intersections: Intersections, weight: Floats, uncovered: Uncovered = "report"
    ) -> "Crosswalk":
        """Each source is shared out in proportion to its intersections' weights or, if it has none, by area."""
        return cls(intersections, intersections.shares(weight, uncovered))

    def of_count(self, counts: Floats) -> "Allocation":
        return Allocation(self, self._shared_out(counts))

    def lightly_of_count(self, counts: Floats) -> "Allocation":
        """The same, but holding no amounts, since a crosswalk may have a million rows for each of many counts."""
        return Allocation(self, partial(self._shared_out, counts))

    def _shared_out(self, counts: Floats) -> Floats:
        return self.share * counts[self.intersections.source]


@dataclass(frozen=True, eq=False)
class Allocation:
    """A variable spread over the intersections, NaN where its source has no value.

    A target's count is the sum of its intersections' `amount`. Its ratio or mean is that sum divided by the
    sum of `base`: the moved denominator, or the weight that the mean is averaged by.
    """

    crosswalk: Crosswalk
    amounts: Floats | Callable[[], Floats]
    base: Floats | None = None

    @property
    def amount(self) -> Floats:
        return self.amounts() if callable(self.amounts) else self.amounts

    @property
    def share(self) -> Floats:
        return self.crosswalk.share

    def with_amounts(self, amount: Floats, totals: Floats, otherwise: Floats) -> "Allocation":
        """Other amounts, and the crosswalk that they imply. A source whose total is zero has `otherwise`."""
        intersections = self.crosswalk.intersections
        share = divide(amount, np.nan_to_num(totals)[intersections.source], otherwise)
        return Allocation(Crosswalk(intersections, share), amount, self.base)

    def as_base_of(self, levels: Floats) -> "Allocation":
        """A mean over this count, given its level in each intersection."""
        weight = np.nan_to_num(self.amount)
        return Allocation(self.crosswalk, np.where(weight > 0, levels * weight, 0), weight)

    def capped(self, cap: Floats, totals: Floats) -> "Allocation":
        """What an intersection cannot hold goes to the others of its source, by the room that they have left."""
        intersections, over = self.crosswalk.intersections, self.amount > cap
        amount = np.where(over, cap, self.amount)
        room = np.nan_to_num(cap - amount)
        # Intersections that overlap and the union that stands for them each hold the source once.
        group = 2 * intersections.source + intersections.counted
        spilt = sum_by(group, self.amount - amount, 2 * intersections.sources)
        free = sum_by(group, room, 2 * intersections.sources)
        amount = amount + room * np.minimum(divide(spilt, free), 1)[group]
        most = np.fmin(cap, totals[intersections.source])
        amount = np.where(amount > most, most, amount)
        of_source = divide(amount, intersections.by_source(amount)[intersections.source])
        share = np.where(np.abs(amount) > 0, of_source, self.share * ~over)
        return Allocation(Crosswalk(intersections, share), amount, self.base)

    def floored(self, floor: Floats, totals: Floats) -> "Allocation":
        """What an intersection lacks comes from the others of its source, by what they have to spare."""
        intersections = self.crosswalk.intersections
        spare, rest = (
            np.maximum(self.amount - floor, 0),
            np.maximum(totals - intersections.by_source(floor), 0),
        )
        amount = floor + rest[intersections.source] * intersections.shares(np.nan_to_num(spare))
        return self.with_amounts(amount, totals, self.share)


def combine(terms: Sequence[Allocation], base: Allocation | None, signs: Sequence[int] = ()) -> Allocation:
    """A variable from counts that are spread already: with a `base` a ratio, and with `signs` a sum or difference.

    Else it is a median or a contest, whose amounts are the sum of its counts.
    """
    if signs:
        # A difference may be zero in a source, so its shares are those of its terms' sizes.
        sizes = combine([replace(term, amounts=np.abs(term.amount)) for term in terms], None)
        amount = np.sum([sign * term.amount for term, sign in zip(terms, signs, strict=True)], axis=0)
        return Allocation(sizes.crosswalk, amount)
    if base is not None:
        return replace(terms[0], base=base.amount)
    whole = np.sum([term.amount for term in terms], axis=0)
    totals = terms[0].crosswalk.intersections.by_source(whole)
    return replace(terms[0].with_amounts(whole, totals, terms[0].share), base=whole)
