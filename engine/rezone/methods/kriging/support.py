"""Zones as weighted nodes, over which a correlation between points is averaged.

Each source has a small grid of its own, so that the cost is the same for a city block and for a county. An intersection
is a sum of its source's nodes, and a source is a sum of its intersections. That is why kriging keeps each
source's value.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely

from rezone.common.arrays import Flags, Floats, Ints, digest, divide, matches, sum_by
from rezone.common.cache import Cache
from rezone.geometry.cells import cell_coverage
from rezone.geometry.intersections import Intersections
from rezone.geometry.overlay import Overlay
from rezone.methods.base import MethodInput

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SIDE = 5  # nodes along a source; the work grows with its fourth power
NODES = _SIDE**2
_DECAY = 3  # by convention, the range is where the correlation has fallen to e⁻³, or 5%
_CELL_SPREAD = 12  # a rectangle's squared diagonal ÷ the mean squared distance from its centre
_PAIRS_AT_ONCE = 200  # their distances then fit in the processor's cache
_KEPT_CORRELATIONS = 9  # two for the variogram, and one for each range that it may choose


@dataclass(frozen=True, eq=False)
class Nodes:
    """The nodes of the overlay's own sources. Each array has a row for each source; lengths are in km."""

    x: Floats
    y: Floats
    area: Floats
    spread: Floats  # the mean squared distance within a node's cell from its centre
    of_intersection: "csr_array"  # the share of each intersection (a row) that lies at each node (a column)

    def distances(self, left: Ints, right: Ints) -> Iterator[tuple[slice, Floats]]:
        """For some pairs of sources at a time, the root mean squared distances between their cells."""
        for start in range(0, len(left), _PAIRS_AT_ONCE):
            rows = slice(start, start + _PAIRS_AT_ONCE)
            one, other = left[rows], right[rows]
            squared = (self.x[one, :, None] - self.x[other, None]) ** 2
            squared += (self.y[one, :, None] - self.y[other, None]) ** 2
            squared += (self.spread[one] + self.spread[other])[:, None, None]
            yield rows, np.sqrt(squared)


def correlation(distance: Floats, range_km: float) -> Floats:
    """The exponential model, with the given range."""
    return np.exp(distance * (-_DECAY / range_km))


def _lay_nodes(overlay: Overlay) -> Nodes:
    from scipy.sparse import csr_array

    intersections, bounds = overlay.intersections, np.nan_to_num(shapely.bounds(overlay.sources.shapes))
    corner, step = bounds[:, :2], (bounds[:, 2:] - bounds[:, :2]) / _SIDE
    places, owner = shapely.get_coordinates(overlay.shapes, return_index=True)
    source = intersections.source[owner]
    in_cells = shapely.set_coordinates(overlay.shapes.copy(), divide(places - corner[source], step[source]))
    intersection, cell, covered = cell_coverage(in_cells, _SIDE, _SIDE)

    # An intersection too small to be seen goes to the middle node.
    unseen = np.setdiff1d(np.arange(len(intersections)), intersection)
    intersection, cell = np.r_[intersection, unseen], np.r_[cell, np.full(len(unseen), NODES // 2)]
    covered = np.r_[covered, np.ones(len(unseen))]
    share = covered / sum_by(intersection, covered, len(intersections))[intersection]
    node = intersections.source[intersection] * NODES + cell
    size = len(intersections), intersections.sources * NODES
    of_intersection = csr_array((share, (intersection, node)), size)

    row, column = np.divmod(np.arange(NODES), _SIDE)
    corner, step = corner * overlay.plane.km, step * overlay.plane.km
    return Nodes(
        x=corner[:, :1] + (column + 0.5) * step[:, :1],
        y=corner[:, 1:] + (row + 0.5) * step[:, 1:],
        area=(of_intersection.T @ (intersections.area * intersections.counted)).reshape(-1, NODES),
        spread=(step**2).sum(axis=1) / _CELL_SPREAD,
        of_intersection=of_intersection,
    )


def support_of(given: MethodInput, known: Flags) -> "Support":
    """The cached support of these sources. It depends on no variable, so all columns of a table share it."""
    key = "support", given.intersections.key, digest(known)
    return given.overlay.surroundings.get(key, lambda: Support(given, known))


class Support:
    """The `known` sources, here called zones. During validation, a zone's members are the sources merged into it."""

    def __init__(self, given: MethodInput, known: Flags) -> None:
        overlay, group = given.overlay, given.group
        self.nodes: Nodes = overlay.cache.get("nodes", lambda: _lay_nodes(overlay))
        self.areas = given.intersections.source_areas[known]
        self.centres = given.centres[known] * overlay.plane.km
        self.members = np.flatnonzero(known[group])
        self.zone = np.maximum(np.cumsum(known) - 1, 0)[group]  # of each of the overlay's sources
        self._weight = self.nodes.area / self.areas[self.zone, None]
        self._kept = Cache(_KEPT_CORRELATIONS)

    def _members_of(self, zones: Ints) -> tuple[Ints, Ints]:
        position, member = matches(zones, self.zone[self.members])
        return position, self.members[member]

    def between(self, left: Ints, right: Ints, ranges_km: Floats) -> Floats:
        """The mean correlation between two zones' points, with a row for each pair and a column for each range."""
        return self._kept.get(digest(left, right, ranges_km), lambda: self._between(left, right, ranges_km))

    def _between(self, left: Ints, right: Ints, ranges_km: Floats) -> Floats:
        pair, one = self._members_of(left)
        position, other = self._members_of(right[pair])
        pair, one = pair[position], one[position]
        found = np.empty((len(pair), len(ranges_km)))
        for rows, distance in self.nodes.distances(one, other):
            first, second = self._weight[one[rows], None, :], self._weight[other[rows], :, None]
            for column, range_km in enumerate(ranges_km):
                found[rows, column] = (first @ correlation(distance, range_km) @ second).ravel()
        return sum_by(pair, found, len(left))

    def to_nodes(self, zones: Ints, range_km: float) -> Floats:
        """Given a zone for each member, its mean correlation with each of that member's nodes."""
        pair, other = self._members_of(zones)
        found = np.empty((len(pair), NODES))
        for rows, distance in self.nodes.distances(self.members[pair], other):
            found[rows] = (correlation(distance, range_km) @ self._weight[other[rows], :, None])[..., 0]
        return sum_by(pair, found, len(zones))

    def within_intersections(self, intersections: Intersections, range_km: float) -> Floats:
        """The mean correlation of two points in each intersection."""
        source, area = intersections.source, intersections.area
        entries, nodes = self.nodes.of_intersection.tocoo(), self.nodes
        intersection, node, share = entries.row, entries.col, entries.data
        one, other = matches(intersection, intersection)
        x, y, spread = nodes.x.ravel()[node], nodes.y.ravel()[node], 2 * nodes.spread[source[intersection]]
        distance = np.sqrt((x[one] - x[other]) ** 2 + (y[one] - y[other]) ** 2 + spread[one])
        by_pair = share[one] * share[other] * correlation(distance, range_km)
        # What varies inside a cell evens out only as far as the intersection fills that cell.
        unfilled = np.maximum(1 - divide(share * area[intersection], nodes.area.ravel()[node], 1.0), 0)
        inside = share**2 * unfilled * (1 - correlation(np.sqrt(spread), range_km))
        return sum_by(intersection[one], by_pair, len(area)) + sum_by(intersection, inside, len(area))
