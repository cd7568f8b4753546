"""The arithmetic view of an overlay: which part belongs to which source, and how large it is."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rezone.arrays import Flags, Floats, Ints, sum_by

OUTSIDE = -1  # the part of a source that no target covers
COVERED = -2  # all that targets cover of a source in which they overlap each other

# Zones that share less than this share of the smaller one differ by a sliver of digitising, as in
# nearly all real layers. They are not said to overlap.
SLIVER = 1e-3


@dataclass(frozen=True, eq=False)
class Parts:
    """The pieces, followed by the other parts that are needed to make whole sources.

    The parts flagged `counted` tile each source exactly once. They are its pieces and its outside part
    or, where its pieces overlap, its covered part and its outside part. So the weight of a whole source
    is a sum over parts, and shares add up to one by construction.
    """

    source: Ints
    target: Ints  # or OUTSIDE, or COVERED
    area: Floats  # km²
    counted: Flags
    pieces: slice
    sources: int
    targets: int

    def __len__(self) -> int:
        return len(self.source)

    @property
    def outside(self) -> Flags:
        return self.target == OUTSIDE

    def by_source(self, values: Floats) -> Floats:
        """The total of each whole source; a row a source if `values` has a row a part."""
        if self.counted.all():
            return sum_by(self.source, values, self.sources)
        return sum_by(self.source[self.counted], values[self.counted], self.sources)

    def over_splits(self, values: Floats) -> Floats:
        """For each source, the sum over its pieces and its outside part: for what depends on how it is cut."""
        return sum_by(self.source, np.where(self.target == COVERED, 0, values), self.sources)

    def by_target(self, values: Floats) -> Floats:
        return sum_by(self.target[self.pieces], values[self.pieces], self.targets)

    def find(self, source: Ints, target: Ints) -> Ints:
        """The part of each source and target, or −1 where there is none."""
        width = self.targets - COVERED
        keys = pd.Index(self.source * width + self.target - COVERED)
        return keys.get_indexer(source * width + target - COVERED)

    def ignoring_slivers(self) -> "Parts":
        """With the pieces counted, in place of the covered part, wherever they overlap only by slivers."""
        unions = self.target == COVERED
        doubled = sum_by(self.source, self.area * ~self.counted, self.sources)
        slivered = doubled <= (1 + SLIVER) * sum_by(self.source, self.area * unions, self.sources)
        return replace(self, counted=np.where(slivered[self.source], ~unions, self.counted))

    def merged(self, group: Ints) -> "Parts":
        """The same parts, had the sources of each group been one source."""
        return replace(self, source=group[self.source], sources=int(np.max(group)) + 1)
