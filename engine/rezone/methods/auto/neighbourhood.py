"""Each source's neighbours, and the sums, contrasts and kriging that `auto` computes from them."""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from rezone.common.arrays import TINY, Flags, Floats, Ints, digest
from rezone.common.cache import Cache
from rezone.geometry.intersections import Intersections
from rezone.geometry.overlay import Overlay
from rezone.methods.auto.merging import DENSE_ENTRIES, nearest, summing_matrix
from rezone.methods.auto.settings import SETTINGS
from rezone.methods.kriging.solver import ordinary_weights

Matrix = Any  # dense or sparse

_KEPT_FITS = 2
_CHUNK = 20_000  # intersections
_SQUARE_SPREAD = 6  # a square's area ÷ the mean squared distance from its centre


def neighbourhood_of(overlay: Overlay, intersections: Intersections, known: Flags) -> "Neighbourhood":
    """The cached neighbourhood of these sources. It depends on no variable, so all columns of a table share it."""
    return overlay.surroundings.get(
        (intersections.key, digest(known)),
        lambda: Neighbourhood(intersections, overlay.intersection_centres, known),
    )


class Neighbourhood:
    """The centres and neighbours of the `known` sources. Arrays by source have a row for those sources only.

    The intersections may be a stack of rounds. A source's neighbours are then those of its own round.
    """

    def __init__(self, intersections: Intersections, places: Floats, known: Flags) -> None:
        self.intersections, self.known, self.rounds = intersections, known, intersections.copies
        self.cache = Cache(_KEPT_FITS)  # of what columns that have the same base can share
        self._summing = summing_matrix(intersections, np.flatnonzero(known))
        self._places = self.in_each(places)
        # Each round's sources are rows _bounds[n] to _bounds[n + 1].
        firsts = intersections.source.reshape(self.rounds, -1).min(axis=1)
        self._bounds = np.r_[0, np.cumsum(known)][np.r_[firsts, len(known)]]
        self.of_rounds = [slice(*pair) for pair in pairwise(self._bounds.tolist())]
        self.counts = np.diff(self._bounds)
        self.round = np.repeat(np.arange(self.rounds), self.counts)
        # A source that is not known goes by a row of its round.
        round_of_source = np.searchsorted(firsts, np.arange(len(known)), "right") - 1
        self.row_of_source = np.maximum(np.cumsum(known) - 1, self._bounds[round_of_source])
        self.row = self.row_of_source[intersections.source]  # of each intersection's source
        area = self.sums(intersections.area)
        self._centres = self.sums(self._places * intersections.area[:, None]) / area[:, None]
        # The mean squared distance from each source's centre, with its intersections taken as squares.
        squared = _squared(self._places - self._centres[self.row]) + intersections.area / _SQUARE_SPREAD
        self._spread = self.sums(intersections.area * squared) / area
        self._near = self._nearest()

    def _nearest(self) -> Ints:
        """Each source's nearest, itself first. A round with too few sources fills up with each source itself."""
        width = min(SETTINGS.kriging_sources, self.counts.max())
        near = np.repeat(np.arange(len(self.round), dtype=np.int32)[:, None], width, axis=1)
        for rows in self.of_rounds:
            found = nearest(self._centres[rows], width)
            near[rows, : found.shape[1]] = rows.start + found
        return near

    def in_each(self, by_intersection: Floats) -> Floats:
        """Values by intersection for every round, unless each round has its own already."""
        if len(by_intersection) == len(self.intersections):
            return by_intersection
        return np.concatenate([by_intersection] * self.rounds)

    def sums(self, by_intersection: Floats) -> Floats:
        """The total of each known source."""
        return self._summing @ by_intersection

    def by_round(self, by_source: Floats) -> Floats:
        """The total of each round."""
        return np.add.reduceat(by_source, self._bounds[:-1])

    def round_total(self, by_source: Floats) -> Floats:
        """For each source, the total of its round."""
        return self.by_round(by_source).take(self.round, axis=0)

    def round_mean(self, by_source: Floats) -> Floats:
        return (self.by_round(by_source).T / self.counts).T.take(self.round, axis=0)

    def products(self, left: Floats, right: Floats) -> Floats:
        """For each round, the matrix leftᵀ · right over its sources."""
        return np.array([left[rows].T @ right[rows] for rows in self.of_rounds])

    def contrasting(self, weight: Floats) -> Callable[[Floats], Floats]:
        """A function that gives each source's difference from the weighted mean of its neighbours.

        Models are fitted to these local contrasts, since splitting a source means predicting local differences.
        """
        near = self._near[:, 1 : SETTINGS.contrast_sources + 1]
        weights = weight[near] * (np.arange(1, near.shape[1] + 1) < self.counts[self.round, None])
        local = _matrix(weights / (weights.sum(axis=1, keepdims=True) + TINY), near, len(near))
        return lambda values: values - local @ values

    def krige(self, values: Floats) -> Floats:
        """A value for each intersection from one for each source, by ordinary area-to-area kriging."""
        return self._kriging @ values

    @cached_property
    def _kriging(self) -> Matrix:
        """The kriging weights of the nearest sources, with a row for each intersection.

        The variogram is the root mean squared distance between two zones, so it has no range to fit.
        """
        weights = np.zeros((len(self.row), self._near.shape[1]))
        widths = np.minimum(self.counts, self._near.shape[1])[self.round[self.row]]
        for count in np.unique(widths):
            order = np.flatnonzero(widths == count)
            order = order[np.argsort(self.row[order], kind="stable")]
            # In chunks, since each source's equations take a kilobyte several times over.
            for start in range(0, len(order), _CHUNK):
                chunk = order[start : start + _CHUNK]
                weights[chunk, :count] = self._kriging_weights(chunk, count)
        return _matrix(weights, self._near[self.row], len(self._near))

    def _kriging_weights(self, intersections: Ints, count: int) -> Floats:
        sources, row = np.unique(self.row[intersections], return_inverse=True)
        centres, spread = (
            self._centres[self._near[sources, :count]],
            self._spread[self._near[sources, :count]],
        )
        between = _squared(centres[:, :, None] - centres[:, None]) + spread[:, :, None] + spread[:, None]
        own_spread = self.intersections.area[intersections, None] / _SQUARE_SPREAD
        to_intersection = (
            _squared(self._places[intersections, None] - centres[row]) + spread[row] + own_spread
        )
        among = np.sqrt(between) * (1 - SETTINGS.nugget * np.eye(count))
        return ordinary_weights(among, row, np.sqrt(to_intersection))


def _matrix(values: Floats, columns: Ints, width: int) -> Matrix:
    """The matrix whose every row has its `values` in its `columns`."""
    if len(values) * width <= DENSE_ENTRIES:
        matrix = np.zeros((len(values), width))
        np.add.at(matrix, (np.arange(len(values))[:, None], columns), values)
        return matrix
    from scipy.sparse import csr_array

    starts = np.arange(len(values) + 1, dtype=columns.dtype) * values.shape[1]
    return csr_array((values.ravel(), columns.ravel(), starts), (len(values), width))


def _squared(steps: Floats) -> Floats:
    return steps[..., 0] ** 2 + steps[..., 1] ** 2
