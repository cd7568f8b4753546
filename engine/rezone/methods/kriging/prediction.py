"""Kriging the nodes and the intersections of each source from the sources nearest to it."""

import numpy as np

from rezone.common.arrays import Floats, divide
from rezone.common.progress import report
from rezone.geometry.intersections import Intersections
from rezone.methods.auto.merging import nearest
from rezone.methods.base import Variogram
from rezone.methods.kriging.solver import ordinary_weights
from rezone.methods.kriging.support import NODES, Support

_LEAST_NUGGET = 1e-9  # of the sill, on a typical zone: it keeps the equations of repeated sources solvable


class Kriging:
    """The kriging weights for one variogram.

    All nodes of a source are kriged from the same neighbours, so the source keeps its value.
    """

    def __init__(self, support: Support, variogram: Variogram, neighbours: int) -> None:
        self.support, self.range_km = support, variogram.range
        typical = float(np.median(support.areas))
        # Covariances are kept as shares of this, so that the equations do not depend on the variable's unit.
        self.scale = variogram.sill + variogram.nugget / typical
        self.sill = variogram.sill / (self.scale or 1)
        self.nugget = max(1 - self.sill, _LEAST_NUGGET) * typical
        self.near = nearest(support.centres, neighbours)
        self.among = self._among_neighbours()
        self.to_node = self._to_nodes()
        self.zone_of_node = np.repeat(support.zone, NODES)
        self.weights = ordinary_weights(self.among, self.zone_of_node, self.to_node)

    def _among_neighbours(self) -> Floats:
        """For each zone, the covariances among its neighbours."""
        one, other, zones = self.near[:, :, None], self.near[:, None], len(self.near)
        pair = np.minimum(one, other) * zones + np.maximum(one, other)
        pairs, position = np.unique(pair, return_inverse=True)
        left, right = np.divmod(pairs, zones)
        covariance = self.sill * self.support.between(left, right, np.array([self.range_km]))[:, 0]
        covariance += (left == right) * self.nugget / self.support.areas[left]
        return covariance[position].reshape(zones, one.shape[1], -1)

    def _to_nodes(self) -> Floats:
        """The covariance of each node (a row) with each neighbour of its zone."""
        support, count = self.support, self.near.shape[1]
        own, found = support.zone[support.members], np.zeros((len(support.zone), NODES, count))
        for column, other in enumerate(self.near[own].T):
            report(column / count, "Kriging")
            noise = (other == own) * self.nugget / support.areas[own]
            covariance = self.sill * support.to_nodes(other, self.range_km)
            found[support.members, :, column] = covariance + noise[:, None]
        return found.reshape(-1, count)

    def at_nodes(self, values: Floats) -> Floats:
        """A value for each node, from one for each zone."""
        return (self.weights * values[self.near][self.zone_of_node]).sum(axis=1)

    def variances(self, intersections: Intersections) -> Floats:
        """The kriging variance of the mean over each of the overlay's own intersections."""
        support, of_nodes = self.support, self.support.nodes.of_intersection
        weights, to_intersection = of_nodes @ self.weights, of_nodes @ self.to_node
        own = self.sill * support.within_intersections(intersections, self.range_km)
        variance = own + divide(self.nugget, intersections.area) - 2 * (weights * to_intersection).sum(axis=1)
        zone = support.zone[intersections.source]
        for column in range(weights.shape[1]):
            variance += weights[:, column] * (self.among[zone, column] * weights).sum(axis=1)
        return self.scale * np.maximum(variance, 0)
