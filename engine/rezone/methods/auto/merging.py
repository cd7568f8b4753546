"""Rounds of merged sources. Splitting them back tests a method where the answer is known."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rezone.common.arrays import TINY, Flags, Floats, Ints, digest, sum_by
from rezone.common.cache import Cache
from rezone.geometry.intersections import Intersections
from rezone.methods.auto.settings import SETTINGS
from rezone.methods.base import MethodInput

FEWEST_SOURCES = 4  # a merged pair, and two more to fit to
_NEIGHBOURS = 6  # a source's partners come from this many nearest sources, itself included
_GRID_STEPS = 1_000_003  # a prime, so that a regular grid's places seldom round from exactly half way
# With more, the arithmetic takes longer than the calls, and a stack saves nothing.
_STACKED_INTERSECTIONS = 30_000
_KEPT_FOR_A_ROUND = 8
# A matrix with up to this many entries is kept dense, since a sparse one's overhead would exceed the arithmetic.
DENSE_ENTRIES = 5000


def in_reading_order(places: Floats) -> tuple[Ints, Floats]:
    """An order of the places, and their rounded coordinates, that depend neither on row order nor on the unit."""
    rounded = np.round((places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1) * _GRID_STEPS)
    order = np.lexsort(rounded.T)
    return order, rounded[order]


def nearest(places: Floats, count: int) -> Ints:
    """For each place, the `count` nearest, itself among them. Ties fall the same way on every run."""
    from scipy.spatial import KDTree

    order, rounded = in_reading_order(places)
    found = np.empty((len(places), min(count, len(places))), int)
    found[order] = order[KDTree(rounded).query(rounded, range(1, found.shape[1] + 1))[1]]
    return found


@dataclass(frozen=True, eq=False)
class Round:
    """One round of cross-validation, in which some neighbouring sources are merged; or a stack of several `copies`.

    `group` gives the merged source that each source belongs to, and `tested` lists those that were merged with
    another. In a stack, the sources of each round follow those of the one before.
    """

    group: Ints
    tested: Ints
    copies: int = 1
    # What follows from a set of intersections is kept, since every column needs it.
    _cache: Cache = field(default_factory=lambda: Cache(_KEPT_FOR_A_ROUND))

    @classmethod
    def stacked(cls, rounds: Sequence["Round"]) -> "Round":
        if len(rounds) == 1:
            return rounds[0]
        firsts, sources = np.cumsum([0, *(each.groups for each in rounds)]), len(rounds[0].group)
        group = np.concatenate([each.group + first for each, first in zip(rounds, firsts, strict=False)])
        return cls(
            group, np.concatenate([each.tested + n * sources for n, each in enumerate(rounds)]), len(rounds)
        )

    @cached_property
    def groups(self) -> int:
        return int(self.group.max()) + 1

    def repeated(self, intersections: Intersections) -> Intersections:
        """The intersections once for each round, in their own sources."""
        return self._cache.get(("repeated", intersections.key), lambda: intersections.repeated(self.copies))

    def intersections(self, intersections: Intersections) -> Intersections:
        """The same, assigned to the merged sources."""
        return self._cache.get(intersections.key, lambda: self.repeated(intersections).merged(self.group))

    def tested_sums(self, intersections: Intersections, by_intersection: Floats) -> Floats:
        """The total of each tested source."""

        def summing() -> Any:
            return summing_matrix(self.repeated(intersections), self.tested)

        return self._cache.get(("summing", intersections.key), summing) @ by_intersection

    def in_each(self, by_source: Floats) -> Floats:
        """Values by source for every round, unless each round has its own already."""
        return by_source if len(by_source) == len(self.group) else np.concatenate([by_source] * self.copies)

    def totals(self, values: Floats) -> Floats:
        return sum_by(self.group, self.in_each(values), self.groups)

    def means(self, values: Floats, weight: Floats) -> Floats:
        weight = np.maximum(weight, TINY)
        return self.totals(values * weight) / self.totals(weight)


def summing_matrix(intersections: Intersections, sources: Ints) -> Any:
    """The matrix that adds up the intersections of each of these sources. It is dense if it is small."""
    from scipy.sparse import csr_array

    row = np.full(intersections.sources, -1)
    row[sources] = np.arange(len(sources))
    row = row[intersections.source]
    summed = np.flatnonzero(intersections.counted & (row >= 0))
    matrix = csr_array((np.ones(len(summed)), (row[summed], summed)), (len(sources), len(intersections)))
    return matrix.toarray() if len(sources) * len(intersections) <= DENSE_ENTRIES else matrix


def stacked_rounds(given: MethodInput, usable: Flags, most: int | None = None) -> list[Round]:
    """The first rounds of `merge_rounds`, in as few stacks as memory allows."""
    rounds = merge_rounds(given, usable)[:most]
    height = max(_STACKED_INTERSECTIONS // len(given.intersections), 1)
    return given.overlay.cache.get(
        ("stacks", *rounds),
        lambda: [Round.stacked(rounds[start : start + height]) for start in range(0, len(rounds), height)],
    )


def merge_rounds(given: MethodInput, usable: Flags) -> list[Round]:
    """Seeded groupings of neighbours into twos and threes; none if the sources are too few."""
    if usable.sum() < FEWEST_SOURCES:
        return []
    key = "rounds", given.intersections.key, digest(usable), given.seed
    return given.overlay.cache.get(key, lambda: _rounds(given, usable))


def _rounds(given: MethodInput, usable: Flags) -> list[Round]:
    sources = np.flatnonzero(usable)
    sources = sources[in_reading_order(given.centres[sources])[0]]
    neighbours, rng = nearest(given.centres[sources], _NEIGHBOURS).tolist(), np.random.default_rng(given.seed)
    rounds, count = [], int(np.clip(SETTINGS.sources_in_all_rounds // len(sources), *SETTINGS.rounds))
    if given.intersections.unmerged:
        count = min(count, SETTINGS.inner_rounds)
    for _ in range(count):
        leader = np.arange(len(usable))
        leader[sources] = sources[_leaders(neighbours, rng)]
        group = np.unique(leader, return_inverse=True)[1]
        rounds.append(Round(group, sources[np.bincount(group)[group[sources]] > 1]))
    return rounds


def _leaders(neighbours: list[list[int]], rng: np.random.Generator) -> list[int]:
    """For each source, the first member of its group. Random sources are joined to their nearest free neighbours."""
    count = len(neighbours)
    most_partners = 2 if count >= 2 * FEWEST_SOURCES else 1
    leader, merged = list(range(count)), set[int]()
    partners = rng.integers(1, most_partners + 1, count).tolist()
    for source in rng.permutation(count).tolist():
        if len(merged) >= SETTINGS.merged_share * count:
            break
        free = [other for other in neighbours[source] if other != source and other not in merged]
        if free and source not in merged:
            for member in (source, *free[: partners[source]]):
                leader[member] = source
                merged.add(member)
    return leader
