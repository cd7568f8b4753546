"""Smooth surfaces from the sources alone: Lam's conventional approach, and Tobler's that keeps totals."""

from dataclasses import replace
from typing import Any

import numpy as np

from rezone.common.arrays import Floats, Ints, divide, sum_by
from rezone.common.progress import report
from rezone.geometry.cells import Cells, Surface, cells_of
from rezone.methods.base import Method, MethodInput, Option, Weights
from rezone.methods.fitting import not_converged, usable_sources

CELL_SIZE = Option(
    "cell_size",
    "Cell size, m",
    "The width of the surface's cells in metres. By default it follows from the zones' sizes.",
    "number",
    lowest=0.001,
)
_TOLERANCE = 1e-6  # the share of the total that an iteration may still move


def surface_weights(
    given: MethodInput, cells: Cells, density: Floats, values: Floats, keeps_totals: bool = True
) -> Weights:
    """The intersections' weights and the surface to show, given a density for each entry of the cells."""
    intersections = given.intersections
    weight = sum_by(cells.intersection, density * cells.area, len(intersections))
    weight = np.where(np.isnan(values)[intersections.source], intersections.area, weight)
    shown = cells.scaled(intersections, density, values) if keeps_totals else density
    surface = Surface(cells, cells.mean(shown, cells.land(intersections, values)))
    return Weights(weight, lacking="a surface that is zero throughout", surface=surface)


def _inverse_distance(given: MethodInput, values: Floats) -> Weights:
    from scipy.spatial import KDTree

    cells, area = cells_of(given.overlay, given.options["cell_size"]), given.intersections.source_areas
    known = usable_sources(given.intersections, values)
    if not known.any():
        return Weights(given.intersections.area)
    most = min(given.options["nearest"], known.sum())
    distance, source = KDTree(given.centres[known]).query(cells.centres, most + 1)
    distance = np.maximum(distance, 1e-9 * cells.size)
    # Centres as far off as the first one left out are left out too, so that no tie depends on row order.
    near = distance[:, :most] < distance[:, most:] * (1 - 1e-9)
    near |= ~near.any(axis=1, keepdims=True)
    weight = near * (distance[:, :1] / distance[:, :most]) ** given.options["power"]
    density = (weight * (values[known] / area[known])[source[:, :most]]).sum(axis=1) / weight.sum(axis=1)
    return surface_weights(given, cells, density[cells.cell], values, keeps_totals=False)


def _pycnophylactic(given: MethodInput, values: Floats) -> Weights:
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.csgraph import connected_components

    options, intersections = given.options, given.intersections
    cells = cells_of(given.overlay, options["cell_size"])
    land = cells.land(intersections, values)
    even = cells.scaled(intersections, np.ones(len(land)), values)

    # A neighbour is weighted by the share of it that is land. The rest counts as zero, or as the cell itself.
    filled = np.minimum(sum_by(cells.cell, land, len(cells)) / cells.km**2, 1)
    cell, other = cells.neighbours(diagonal=options["neighbours"] == 8)
    average = csr_array((filled[other] / options["neighbours"], (cell, other)), (len(cells),) * 2)
    if options["edge"] == "reflecting":
        average += diags_array(np.maximum(1 - average.sum(axis=1), 0))
    if options["passes"] == "one":
        smooth = average @ np.nan_to_num(cells.mean(even, land))
        return surface_weights(given, cells, smooth[cells.cell], values)

    # Nothing ties an island to its mainland, so smoothing would pile a source's count up there.
    island = connected_components(average, directed=False)[1]
    source_and_island = intersections.source[cells.intersection] * (island.max() + 1) + island[cells.cell]
    zone = np.unique(source_and_island, return_inverse=True)[1]
    most = options["iterations"]
    density, converged = _relax(cells, average, zone, land, even, most)
    notices = [] if converged else [not_converged(f"The surface of '{given.variable}'", most)]
    return replace(surface_weights(given, cells, density, values), notices=notices)


def _relax(
    cells: Cells, average: Any, zone: Ints, land: Floats, density: Floats, most: int
) -> tuple[Floats, bool]:
    """Repeatedly smooth the surface, and shift each zone back to its total without going below zero.

    Momentum makes the number of iterations grow with a source's width in cells, not with its square.
    """
    from scipy.sparse import csr_array, eye_array

    # In this order, each zone's entries are one run.
    order = np.argsort(zone, kind="stable")
    cell, land, sizes = cells.cell[order], land[order], np.bincount(zone)
    starts, cell_land = np.cumsum(sizes) - sizes, sum_by(cell, land, len(cells))

    def zone_sum(values: Floats) -> Floats:
        return np.add.reduceat(values * land, starts)

    smoothing = csr_array((average + eye_array(len(cells))) / 2)[cell]
    cell_mean = csr_array((divide(land, cell_land[cell]), (cell, np.arange(len(cell)))))
    totals, zone_land = zone_sum(density[order]), zone_sum(np.ones(len(cell)))
    now = ahead = cell_mean @ density[order]
    shift, run, moved, tolerance = np.zeros(len(totals)), 0, 0.0, _TOLERANCE * totals.sum()
    for iteration in range(most):
        if iteration % 25 == 0:
            report(iteration / most, "Smoothing the surface")
        smooth = smoothing @ ahead
        for _ in range(50):
            density = np.maximum(smooth + np.repeat(shift, sizes), 0)
            lacking = totals - zone_sum(density)
            # The totals need not be far more exact than the surface still is.
            if np.abs(lacking).sum() <= max(moved, tolerance) / 10:
                break
            above = zone_sum(density > 0)
            shift = shift + divide(lacking, above)
            if (sunk := (above == 0) & (totals > 0)).any():
                shift = np.where(sunk, divide(totals - zone_sum(smooth), zone_land), shift)
        before, now = now, cell_mean @ density
        step, progress = (now - ahead) * cell_land, now - before
        if (moved := np.abs(step).sum()) <= tolerance:
            break
        run = run + 1 if (step * progress).sum() >= 0 else 0
        ahead = now + run / (run + 3) * progress
    return density[np.argsort(order)], bool(moved <= tolerance)


SURFACE = Method(
    "surface",
    "Surface from centres",
    _inverse_distance,
    options=(
        Option(
            "power",
            "Power of distance",
            "The higher, the more the nearest centre dominates.",
            "number",
            2,
            highest=10,
        ),
        Option(
            "nearest",
            "Centres used",
            "How many of the nearest centres each cell is interpolated from.",
            "integer",
            12,
            lowest=1,
            highest=64,
        ),
        CELL_SIZE,
    ),
    keeps_totals=False,
    negative_counts=False,
    averaging="density",
)

PYCNOPHYLACTIC = Method(
    "pycnophylactic",
    "Pycnophylactic",
    _pycnophylactic,
    options=(
        Option("neighbours", "Neighbours", "The cells that each cell is averaged with.", "choice", 4, (4, 8)),
        Option(
            "edge",
            "Edge of the study",
            "Reflecting if life goes on beyond the edge; zero if it is water or empty land.",
            "choice",
            "reflecting",
            ("reflecting", "zero"),
        ),
        Option(
            "passes",
            "Smoothing passes",
            "Smooth until nothing changes, or just once.",
            "choice",
            "converge",
            ("converge", "one"),
        ),
        Option(
            "iterations",
            "Most iterations",
            "Smoothing stops here at the latest.",
            "integer",
            2000,
            lowest=1,
            highest=100_000,
        ),
        CELL_SIZE,
    ),
    negative_counts=False,
    averaging="density",
)
