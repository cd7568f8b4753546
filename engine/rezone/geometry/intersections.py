"""The arithmetic view of an overlay: which intersection belongs to which source, and how large it is.

All that is done about slivers, the thin overlaps and strips left where one border was drawn twice, is here.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from rezone.common.arrays import Flags, Floats, Ints, digest, divide, sum_by
from rezone.specification import Uncovered

OUTSIDE = -1  # the area of a source that no target covers
COVERED = -2  # all that targets cover of a source in which they overlap each other

# Zones that share less than this share of the smaller one differ by a sliver of digitising, as in
# nearly all real layers. They are not said to overlap.
SLIVER = 1e-3
# An intersection smaller than this share of both its source and its target is a strip along such a border.
THIN_INTERSECTION = 0.01
# An intersection with this share of its source is all of it; the rest is rounding.
WHOLE = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Intersections:
    """The intersections of sources with targets (`inside`), followed by those that make the sources whole.

    A source also intersects the outside of all targets and, where targets overlap each other in it, their union,
    which is its covered area. The intersections flagged `counted` tile each source exactly once: the outside one,
    and either those with targets or the covered area. So the weight of a whole source is a sum over
    intersections, and shares add up to one by construction.
    """

    source: Ints
    target: Ints  # or OUTSIDE, or COVERED
    area: Floats  # km²
    counted: Flags
    inside: slice | Flags
    sources: int
    targets: int
    unmerged: "Intersections | None" = None  # the same in their own sources, if these are merged
    copies: int = 1  # of the overlay's intersections, one after another, each with sources of its own

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def key(self) -> str:
        """The same for the intersections of one overlay that are merged and counted alike."""
        return digest(self.source, self.counted)

    @cached_property
    def _all_counted(self) -> bool:
        return bool(self.counted.all())

    @cached_property
    def outside(self) -> Flags:
        return self.target == OUTSIDE

    @cached_property
    def source_areas(self) -> Floats:
        return self.by_source(self.area)

    @cached_property
    def reached(self) -> Flags:
        """The targets that have an intersection."""
        return self.by_target(self.area) > 0

    def by_source(self, values: Floats) -> Floats:
        """The total of each whole source; a row a source if `values` has a row an intersection."""
        if self._all_counted:
            return sum_by(self.source, values, self.sources)
        return sum_by(self.source[self.counted], values[self.counted], self.sources)

    def over_splits(self, values: Floats) -> Floats:
        """For each source, the sum over all its intersections but the covered area: for what depends on its cuts."""
        return sum_by(self.source, np.where(self.target == COVERED, 0, values), self.sources)

    def by_target(self, values: Floats) -> Floats:
        return sum_by(self.target[self.inside], values[self.inside], self.targets)

    def find(self, source: Ints, target: Ints) -> Ints:
        """The intersection of each source and target, or −1 where there is none."""
        width = self.targets - COVERED
        keys = pd.Index(self.source * width + self.target - COVERED)
        return keys.get_indexer(source * width + target - COVERED)

    def merged(self, group: Ints) -> "Intersections":
        """The same intersections, had the sources of each group been one source."""
        sources = int(np.max(group)) + 1
        return replace(self, source=group[self.source], sources=sources, unmerged=self.unmerged or self)

    def repeated(self, copies: int) -> "Intersections":
        """Several copies, as if each had sources of its own, so that many draws or rounds are worked on at once."""
        if copies == 1:
            return self
        source = (self.source + self.sources * np.arange(copies)[:, None]).ravel()
        target, area, counted = (np.tile(each, copies) for each in (self.target, self.area, self.counted))
        unmerged = self.unmerged and self.unmerged.repeated(copies)
        sources = self.sources * copies
        return Intersections(
            source, target, area, counted, target >= 0, sources, self.targets, unmerged, copies
        )

    def of_sources(self, rows: Ints) -> tuple["Intersections", Ints]:
        """The intersections of some sources, numbered anew; and their positions here."""
        number = np.full(self.sources, -1)
        number[rows] = np.arange(len(rows))
        kept = np.flatnonzero(number[self.source] >= 0)
        source, target = number[self.source[kept]], self.target[kept]
        inside = slice(0, int((target >= 0).sum()))
        return Intersections(
            source, target, self.area[kept], self.counted[kept], inside, len(rows), self.targets
        ), kept

    def shares(self, weight: Floats, uncovered: Uncovered = "report") -> Floats:
        """Each intersection's weight ÷ that of its whole source. A source with no weight is shared out by area."""
        intersections, weight = self._within_reach(weight, uncovered)
        whole = intersections.by_source(weight)
        if (weightless := whole <= 0).any():
            area = self._within_reach(self.area, uncovered)[1]
            weight = np.where(weightless[self.source], area, weight)
            whole = intersections.by_source(weight)
        # A source with no area has a single intersection, which is outside.
        return divide(weight, whole[self.source], self.outside)

    def weightless(self, weight: Floats, uncovered: Uncovered = "report") -> Flags:
        """The sources that `shares` shares out by area, for want of any weight."""
        intersections, weight = self._within_reach(weight, uncovered)
        return (intersections.by_source(weight) <= 0) & (self.source_areas > 0)

    def _within_reach(self, weight: Floats, uncovered: Uncovered) -> tuple["Intersections", Floats]:
        """The intersections to sum over, and their weights. To reallocate is to give outside intersections none."""
        if uncovered == "report":
            return self, weight
        intersections = self.ignoring_slivers
        partly_covered = intersections.by_source(self.area * ~self.outside) > 0
        return intersections, np.where(self.outside & partly_covered[self.source], 0, weight)

    @cached_property
    def ignoring_slivers(self) -> "Intersections":
        """With those inside targets counted, in place of the covered area, wherever they overlap only by slivers."""
        unions = self.target == COVERED
        if not unions.any():
            return self
        doubled = sum_by(self.source, self.area * ~self.counted, self.sources)
        slivered = doubled <= (1 + SLIVER) * sum_by(self.source, self.area * unions, self.sources)
        return replace(self, counted=np.where(slivered[self.source], ~unions, self.counted))

    def restoring_slivers(self, weight: Floats) -> Floats:
        """Weights found on `ignoring_slivers`, with each covered area that it set aside worth its intersections."""
        set_aside = (self.target == COVERED) & ~self.ignoring_slivers.counted
        # A covered area stands for the intersections of one real source, even while sources are merged.
        real = self.unmerged or self
        of_inside = sum_by(real.source[self.inside], weight[self.inside], real.sources)
        return np.where(set_aside, of_inside[real.source], weight)

    @cached_property
    def overlapped(self) -> Flags:
        """The sources in which targets overlap by more than slivers, so that their intersections do not tile them."""
        doubled = ~self.ignoring_slivers.counted & (self.target >= 0)
        return np.bincount(self.source[doubled], minlength=self.sources) > 0

    def thin(self, source_areas: Floats, target_areas: Floats) -> Flags:
        """The intersections that are mere strips along a border. They keep their count, but split no source."""
        of_source = divide(self.area, source_areas[self.source])
        of_target = divide(self.area, target_areas[np.maximum(self.target, 0)]) * ~self.outside
        return (of_source < THIN_INTERSECTION) & (of_target < THIN_INTERSECTION)
