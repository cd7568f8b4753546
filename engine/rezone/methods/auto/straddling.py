"""Layers whose zones straddle the sources' borders, as the targets' own earlier figures often do.

Such a zone's figure is a mixture of the sources that it lies in. If it were used as it is in each of its pieces,
differences between neighbouring sources would be mistaken for differences inside a source.
"""

from dataclasses import dataclass

import numpy as np

from rezone.ancillary.measure import Measure
from rezone.common.arrays import Floats, Ints, divide, sum_by
from rezone.geometry.parts import Parts

# A layer straddles if two random points of one zone lie in different sources with more than this probability.
# Anything less is put down to slivers.
_LEAST_STRADDLING = 0.05


@dataclass(frozen=True, eq=False)
class Fragments:
    """A layer's zones, cut by the parts. Each fragment has an amount: an area, or a count."""

    part: Ints
    zone: Ints
    amount: Floats
    parts: Parts

    def by_part(self, values: Floats) -> Floats:
        return sum_by(self.part, values, len(self.parts))

    def of_parts(self, rows: Ints, parts: Parts) -> "Fragments":
        """The fragments that lie in a sample of the parts. `rows` are the sample's positions among all parts."""
        kept = np.isin(self.part, rows)
        return Fragments(np.searchsorted(rows, self.part[kept]), self.zone[kept], self.amount[kept], parts)

    def averaged_by_zone(self, level: Floats, weight: Floats) -> Floats:
        """A level in each part, as it looks once it is averaged over the layer's zones."""
        cover, own = divide(self.amount, self.parts.area[self.part]), level[self.part]
        held = cover * weight[self.part]
        means = divide(self._of_zone(held * own), self._of_zone(held), own)
        return level + self.by_part(cover * (means - own))

    def shifted(self, amount: Floats, factor: Floats) -> Floats:
        """The fragments' amounts, moved within each zone towards the parts that have the greater factor."""
        pulled = amount * factor[self.part]
        return pulled * divide(self._of_zone(amount), self._of_zone(pulled), 1.0)

    def _of_zone(self, values: Floats) -> Floats:
        """For each fragment, the sum over its zone."""
        return np.bincount(self.zone, values * self.parts.ignoring_slivers.counted[self.part])[self.zone]


def straddling(measure: Measure) -> Fragments | None:
    """A vector layer's fragments, if a real part of it lies in zones that are shared between sources."""
    if measure.feature is None:
        return None
    zone, amount, parts = measure.feature, measure.amount, measure.parts
    pair = np.unique(zone * parts.sources + parts.source[measure.part], return_inverse=True)[1]
    in_own_source = divide(np.bincount(pair, amount)[pair], np.bincount(zone, amount)[zone], 1.0)
    if amount @ (1 - in_own_source) <= _LEAST_STRADDLING * amount.sum():
        return None
    return Fragments(measure.part, zone, amount, parts)
