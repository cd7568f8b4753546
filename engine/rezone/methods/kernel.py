"""Martin's adaptive kernel: each source's count falls away from its centres, and stays inside the source."""

from typing import NamedTuple

import numpy as np

from rezone.common.arrays import Floats, Ints, divide, sum_by
from rezone.geometry.cells import Cells, cells_of
from rezone.geometry.locate import locate
from rezone.methods.base import Method, MethodInput, Option, Weights, weighted_points
from rezone.methods.surfaces import CELL_SIZE, surface_weights


class _Centres(NamedTuple):
    place: Floats
    source: Ints
    weight: Floats


def _kernel(given: MethodInput, values: Floats) -> Weights:
    cells = cells_of(given.overlay, given.options["cell_size"])
    centres, notices = _centres(given)
    density = _spread(given, cells, centres, _widths(given, cells, centres))
    weights = surface_weights(given, cells, density, values)
    return Weights(weights.weight, notices, "no land within reach of its centre", surface=weights.surface)


def _centres(given: MethodInput) -> tuple[_Centres, list[str]]:
    """The given points, and the centre of area of each source that has none."""
    points, notices = _Centres(np.zeros((0, 2)), np.zeros(0, int), np.zeros(0)), []
    bare = given.intersections.source_areas > 0
    if given.measures and given.options["use_points"]:
        points = given.overlay.cache.get(("centres", given.measure.layer.key), lambda: _points(given))
        points = points._replace(source=given.group[points.source])
        bare[points.source] = False
        if bare.any():
            sources = given.overlay.sources.named(bare[given.group])
            notices.append(
                f"{given.measure.label} has no point in {sources}, so the centre of area was used."
            )
    own = given.centres[bare], np.flatnonzero(bare), np.ones(bare.sum())
    return _Centres(*map(np.concatenate, zip(points, own, strict=True))), notices


def _points(given: MethodInput) -> _Centres:
    """The layer's points in the overlay's own sources. One on a border is a centre on both sides."""
    intersections = given.overlay.intersections
    places, amount = weighted_points(given.measure)
    if not len(places):
        return _Centres(places, np.zeros(0, int), amount)
    point, intersection, share = locate(given.overlay, places)
    source = intersections.source[intersection]
    pairs, pair = np.unique(point * intersections.sources + source, return_inverse=True)
    weight = sum_by(pair, share * amount[point] * intersections.counted[intersection], len(pairs))
    point, source = np.divmod(pairs, intersections.sources)
    return _Centres(places[point], source, weight)


def _widths(given: MethodInput, cells: Cells, centres: _Centres) -> Floats:
    """Each centre's mean distance to the nearest others, but enough to reach the middle of its own cell."""
    from scipy.spatial import KDTree

    places = np.unique(centres.place, axis=0)
    others = min(given.options["nearest"], len(places) - 1)
    if others:
        width = KDTree(places).query(centres.place, others + 1)[0][:, 1:].mean(axis=1)
    else:
        width = np.sqrt(given.intersections.source_areas[centres.source]) / given.overlay.plane.km
    return np.maximum(width, cells.size)


def _spread(given: MethodInput, cells: Cells, centres: _Centres, width: Floats) -> Floats:
    """A density for each entry of the cells. A plot is the land of one source in one cell."""
    from scipy.spatial import KDTree

    intersections = given.intersections
    plot_keys = intersections.source[cells.intersection] * len(cells) + cells.cell
    plots, plot_of_entry = np.unique(plot_keys, return_inverse=True)
    land = sum_by(plot_of_entry, cells.area * intersections.counted[cells.intersection], len(plots))
    source, cell = np.divmod(plots, len(cells))
    # Each source gets its own third coordinate, so far from the next that no kernel reaches another source.
    apart = 2 * width.max()
    tree = KDTree(np.column_stack([cells.centres[cell], source * apart]), balanced_tree=False)
    reached = tree.query_ball_point(np.column_stack([centres.place, centres.source * apart]), width)
    centre = np.repeat(np.arange(len(reached)), [len(each) for each in reached])
    plot = np.concatenate(reached).astype(int)
    squared = ((cells.centres[cell[plot]] - centres.place[centre]) ** 2).sum(axis=1) / width[centre] ** 2
    height = (np.maximum(1 - squared, 0) / (1 + squared)) ** given.options["decay"]
    height *= divide(centres.weight, sum_by(centre, height * land[plot], len(reached)))[centre]
    return sum_by(plot, height, len(plots))[plot_of_entry]


KERNEL = Method(
    "kernel",
    "Kernel around centres",
    _kernel,
    may_use=("points",),
    options=(
        Option(
            "use_points",
            "The points are the centres",
            "Use a Points layer, such as population-weighted centres, in place of the centres of area.",
            "switch",
            True,
        ),
        Option(
            "nearest",
            "Centres that set the width",
            "A kernel reaches as far as the mean distance to this many other centres.",
            "integer",
            6,
            lowest=1,
            highest=64,
        ),
        Option(
            "decay",
            "Decay (α)",
            "The higher, the more tightly everything gathers at the centre.",
            "number",
            1,
            lowest=0.1,
            highest=20,
        ),
        CELL_SIZE,
    ),
)
