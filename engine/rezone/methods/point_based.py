"""Density from the distance to the nearest point (Zhang eq. 15–21)."""

import numpy as np

from rezone.common.arrays import Floats, divide, sum_by
from rezone.errors import MethodError
from rezone.geometry.cells import Cells, cells_of
from rezone.methods.base import Method, MethodInput, Option, Weights, weighted_points
from rezone.methods.surfaces import CELL_SIZE, surface_weights


def _point_based(given: MethodInput, values: Floats) -> Weights:
    options, intersections, points = given.options, given.intersections, given.measure
    cells = cells_of(given.overlay, options["cell_size"])
    distance = given.overlay.cache.get(
        ("nearest", points.layer.key, cells.size), lambda: _distances(given, cells)
    )
    distance, source = distance[cells.cell], intersections.source[cells.intersection]
    farthest = np.zeros(intersections.sources)
    np.maximum.at(farthest, source, distance)
    reach = divide(distance, farthest[source])
    # Cells that are equally far off differ by rounding, which must not decide between them.
    closeness = np.where(reach > 1 - 1e-9, 0, 1 - reach)
    density = (closeness if options["direction"] == "attract" else reach) ** options["q"]
    if options["form"] == "exponential":
        density = np.exp(density)
    if options["window"] > 1:
        density = _smoothed(given, cells, density, np.abs(values))
    return surface_weights(given, cells, density, values)


def _distances(given: MethodInput, cells: Cells) -> Floats:
    from scipy.spatial import KDTree

    places = weighted_points(given.measure)[0]
    if not len(places):
        raise MethodError(
            f"Every point of {given.measure.label} has a weight of zero. Use it with no weight column."
        )
    return KDTree(places).query(cells.centres)[0]


def _smoothed(given: MethodInput, cells: Cells, density: Floats, values: Floats) -> Floats:
    """The mean over a moving window, which reaches across source borders (eq. 21)."""
    from scipy.ndimage import convolve1d

    land, window = cells.land(given.intersections, values), np.ones(given.options["window"])

    def in_window(by_entry: Floats) -> Floats:
        grid = cells.as_grid(sum_by(cells.cell, by_entry, len(cells)), 0.0)
        for axis in (0, 1):
            grid = convolve1d(grid, window, axis, mode="constant")
        return grid.flat[cells.position]

    amount = cells.scaled(given.intersections, density, values) * land
    return divide(in_window(amount), in_window(land))[cells.cell]


POINT_BASED = Method(
    "point_based",
    "Distance to points",
    _point_based,
    needs=("points",),
    options=(
        Option(
            "form",
            "Form",
            "Linear falls to zero at a source's farthest cell. Exponential varies by a factor of 2.7 at most.",
            "choice",
            "linear",
            ("linear", "exponential"),
        ),
        Option("q", "Power (q)", "The higher, the more tightly everything gathers.", "number", 2, highest=20),
        Option(
            "direction",
            "The points",
            "Schools attract homes; landfills repel them.",
            "choice",
            "attract",
            ("attract", "repel"),
        ),
        Option(
            "window",
            "Smoothing window",
            "The width in cells of a moving average; 1 is none.",
            "choice",
            1,
            (1, 3, 5, 7, 9, 15, 25),
        ),
        CELL_SIZE,
    ),
)
