"""The area that each polygon of one layer shares with each of another."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from rezone.common import limits
from rezone.common.arrays import Floats, Ints, Shapes
from rezone.common.threads import in_chunks
from rezone.geometry.lattice import Lattice, lattice_of

# Zones that merely touch share rounding noise, far below this share of the smaller one.
NOISE = 1e-9
# Up to about a second's work goes to GEOS, so that small studies never wait for the kernel to load or compile.
GEOS_VERTICES = 120_000
GEOS_PAIRED_VERTICES = 2_000_000


class Overlaps(NamedTuple):
    """Pairs of polygons that overlap, sorted by `left`. Areas are in the units of the coordinates."""

    left: Ints
    right: Ints
    area: Floats
    shapes: Shapes  # what each pair shares, if GEOS built it on the way; else empty


class Polygons:
    """Valid polygons, with the areas, bounds and indexes that are reused from one overlay to the next."""

    def __init__(self, shapes: Shapes) -> None:
        self.shapes, self.area, self.bounds = shapes, shapely.area(shapes), shapely.bounds(shapes)
        self.vertices = shapely.get_num_coordinates(shapes)
        self.lattice = lattice_of(shapes)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    @cached_property
    def edges(self) -> Any:
        from rezone.geometry.kernel import Edges, wait_until_ready

        wait_until_ready()
        return Edges(self.shapes)


def overlaps(left: Polygons, right: Polygons | None = None, *, noise: float = NOISE, step: str) -> Overlaps:
    """The pairs that share more than `noise` times the area of the smaller polygon.

    Without `right`, it finds the overlaps within `left`, and lists each pair once.
    """
    if right is not None:
        return _overlaps(left, right, np.arange(len(left.shapes)), noise, step)
    none = Overlaps(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.empty(0, object))
    if left.lattice:
        return none
    if left.vertices.sum() > GEOS_VERTICES:
        suspects = np.flatnonzero(left.edges.on_a_border())
        are_few = len(suspects) < len(left.shapes) / 2
        if are_few and not len(_overlaps(left, left, suspects, noise, step).area):
            return none
    return _overlaps(left, left, np.arange(len(left.shapes)), noise, step)


def _overlaps(left: Polygons, other: Polygons, asked: Ints, noise: float, step: str) -> Overlaps:
    """The overlaps of the `asked` polygons of the left layer. Within one layer, each pair is listed once."""
    pairs, is_asked = [0], np.zeros(len(left.shapes), bool)
    is_asked[asked] = True
    index, edges = other.lattice or other.tree, (left.edges, other.edges) if _is_large(left, other) else None

    def work(chunk: slice) -> Overlaps:
        rows = asked[chunk]
        a, b = index.near(left.bounds[rows]) if isinstance(index, Lattice) else index.query(left.shapes[rows])
        a = rows[a]
        pairs.append(len(a))
        limits.check(sum(pairs), limits.OVERLAPS, "The overlay", "pairs of zones", "Remove repeated zones.")
        if other is left:
            once = (a < b) | ~is_asked[b]
            a, b = a[once], b[once]
        windows, theirs = left.bounds.take(a, axis=0), other.bounds.take(b, axis=0)
        for side, inner in enumerate((np.maximum, np.maximum, np.minimum, np.minimum)):
            inner(windows[:, side], theirs[:, side], out=windows[:, side])
        least = noise * np.minimum(left.area[a], other.area[b])
        possible = np.maximum(windows[:, 2] - windows[:, 0], 0) * (windows[:, 3] - windows[:, 1]) > least
        a, b = a[possible], b[possible]
        shapes = np.empty(0, object) if edges else _by_geos(left.shapes[a], other.shapes[b])
        area = edges[0].shared(edges[1], a, b, windows[possible]) if edges else shapely.area(shapes)
        real = area > least[possible]
        return Overlaps(a[real], b[real], area[real], shapes if edges else shapes[real])

    return Overlaps(*map(np.concatenate, zip(*in_chunks(work, len(asked), step, most=2048), strict=True)))


def _is_large(left: Polygons, right: Polygons) -> bool:
    if left.vertices.sum() + right.vertices.sum() > GEOS_VERTICES:
        return True
    a, b = right.tree.query(left.shapes.copy())
    return bool(left.vertices[a].sum() + right.vertices[b].sum() > GEOS_PAIRED_VERTICES)


def _by_geos(left: Shapes, right: Shapes) -> Shapes:
    # Most pairs are neighbours, and finding that out is far cheaper than building their common border.
    inside = shapely.relate_pattern(left, right, "T********")
    shared = np.full(len(left), shapely.Polygon())
    shared[inside] = shapely.intersection(left[inside], right[inside])
    return shared
