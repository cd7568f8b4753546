"""The area that each polygon of one layer shares with each of another."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from rezone.common import limits
from rezone.common.arrays import Flags, Floats, Ints, Shapes
from rezone.common.threads import in_chunks
from rezone.geometry.lattice import lattice_of
from rezone.geometry.pairs import count_meeting

# Zones that merely touch share rounding noise, far below this share of the smaller one.
NOISE = 1e-9
_ALL = 1 - 1e-11  # of an area; the rest is rounding
# Up to about a second's work goes to GEOS, so that small studies never wait for the kernel to load or compile.
GEOS_VERTICES = 120_000
GEOS_PAIRED_VERTICES = 2_000_000
_SAMPLED, _SAMPLE_PARTS = 64, 4  # polygons, and the parts that they are searched in


class Overlaps(NamedTuple):
    """Pairs of polygons that overlap, sorted by `left`. Areas are in the units of the coordinates."""

    left: Ints
    right: Ints
    area: Floats
    shapes: Shapes  # what each pair shares, if GEOS built it on the way; else empty


class Polygons:
    """Valid polygons, with the areas, bounds and indexes that are reused from one overlay to the next."""

    alone: Flags | None = None  # if it is known: those that overlap no other, not even by a sliver

    def __init__(self, shapes: Shapes, area: Floats | None = None) -> None:
        self.shapes, self.bounds = shapes, shapely.bounds(shapes)
        self.area = shapely.area(shapes) if area is None else area
        self.vertices = shapely.get_num_coordinates(shapes)
        self.lattice = lattice_of(shapes)

    @property
    def has_many_vertices(self) -> bool:
        return bool(self.vertices.sum() > GEOS_VERTICES)

    @cached_property
    def are_boxes(self) -> bool:
        """Whether all are upright rectangles, which fill their bounds."""
        west, south, east, north = self.bounds.T
        return bool(
            (self.vertices == 5).all() and (self.area >= _ALL * (east - west) * (north - south)).all()
        )

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def near(self, others: "Polygons", rows: Ints) -> tuple[Ints, Ints]:
        """Pairs of a position in `rows` and one of these polygons, whose boxes meet or come close."""
        if self.lattice:
            return self.lattice.near(others.bounds[rows])
        return self.tree.query(others.shapes[rows])

    @cached_property
    def edges(self) -> Any:
        from rezone.geometry.kernel import Edges, wait_until_ready

        wait_until_ready()
        return Edges(self.shapes)


def overlaps(left: Polygons, right: Polygons, *, noise: float = NOISE, step: str) -> Overlaps:
    """The pairs that share more than `noise` times the area of the smaller polygon."""
    # It pays to ask which polygon of the coarser layer holds each of the finer.
    if left.alone is not None and len(left.shapes) < len(right.shapes) and not right.lattice:
        theirs, ours, area, shapes = _overlaps(right, left, np.arange(len(right.shapes)), noise, step)
        order = np.argsort(ours, kind="stable")
        return Overlaps(ours[order], theirs[order], area[order], shapes)
    return _overlaps(left, right, np.arange(len(left.shapes)), noise, step)


def overlaps_within(layer: Polygons, least: float, step: str) -> Overlaps:
    """The pairs of one layer that share more than `least` times the smaller, each once. It finds those `alone` too."""
    if layer.lattice:
        return Overlaps(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.empty(0, object))
    everything = np.arange(len(layer.shapes))
    if not layer.has_many_vertices:
        return _overlaps(layer, layer, everything, least, step)
    suspects = np.flatnonzero(layer.edges.on_a_border())
    # If the suspects overlap others by slivers at most, no others overlap.
    for asked in (suspects, everything) if len(suspects) < len(everything) / 2 else (everything,):
        left, right, area, shapes = _overlaps(layer, layer, asked, NOISE, step)
        if not (large := area > least * np.minimum(layer.area[left], layer.area[right])).any():
            break
    layer.alone = ~np.isin(everything, np.r_[left, right])
    return Overlaps(left[large], right[large], area[large], shapes)


def _overlaps(left: Polygons, other: Polygons, asked: Ints, noise: float, step: str) -> Overlaps:
    """The overlaps of the `asked` polygons of the left layer. Within one layer, each pair is listed once."""
    pairs, is_asked = [0], np.zeros(len(left.shapes), bool)
    is_asked[asked] = True
    _refuse_too_many_pairs(left, other, asked)
    by_kernel = _kernel_of(left, other) if _is_large(left, other) else None
    other.near(left, asked[:0])  # so that the threads find its index built

    def work(chunk: slice) -> Overlaps:
        rows = asked[chunk]
        a, b = other.near(left, rows)
        a = rows[a]
        pairs.append(len(a))
        if sum(pairs) > limits.OVERLAPS:
            _check_pairs(max(count_meeting(left.bounds[asked], other.bounds), sum(pairs)))
        if other is left:
            once = (a < b) | ~is_asked[b]
            a, b = a[once], b[once]
        windows, theirs = left.bounds.take(a, axis=0), other.bounds.take(b, axis=0)
        for side, inner in enumerate((np.maximum, np.maximum, np.minimum, np.minimum)):
            inner(windows[:, side], theirs[:, side], out=windows[:, side])
        least = noise * np.minimum(left.area[a], other.area[b])
        possible = np.maximum(windows[:, 2] - windows[:, 0], 0) * (windows[:, 3] - windows[:, 1]) > least
        a, b = a[possible], b[possible]
        shapes = np.empty(0, object) if by_kernel else _by_geos(left.shapes[a], other.shapes[b])
        area = by_kernel(a, b, windows[possible]) if by_kernel else shapely.area(shapes)
        real = area > least[possible]
        return Overlaps(a[real], b[real], area[real], shapes if by_kernel else shapes[real])

    return Overlaps(*map(np.concatenate, zip(*in_chunks(work, len(asked), step, most=2048), strict=True)))


def _kernel_of(left: Polygons, right: Polygons) -> Callable[[Ints, Ints, Floats], Floats]:
    """The function that gives the areas of some pairs, from their rows and the boxes that they have in common."""
    ours = left.edges
    if right.are_boxes:
        return lambda a, _, windows: ours.in_boxes(a, windows)
    theirs, alone = right.edges, right.alone
    if alone is None or right is left:
        return partial(ours.shared, theirs)

    def holders_first(a: Ints, b: Ints, windows: Floats) -> Floats:
        """A polygon that lies wholly inside one that is alone shares nothing with the others."""
        area, may_hold = np.zeros(len(a)), (windows == left.bounds.take(a, axis=0)).all(axis=1)
        area[may_hold] = ours.shared(theirs, a[may_hold], b[may_hold], windows[may_hold])
        rest = ~may_hold & ~np.isin(a, a[(area >= _ALL * left.area[a]) & alone[b]])
        area[rest] = ours.shared(theirs, a[rest], b[rest], windows[rest])
        return area

    return holders_first


def _refuse_too_many_pairs(left: Polygons, other: Polygons, asked: Ints) -> None:
    """A sample tells whether there may be too many. They are then counted, before any is worked on."""
    if len(asked) * len(other.shapes) > limits.OVERLAPS:
        sample = asked[:: -(-len(asked) // _SAMPLED)]
        found = sum(len(other.near(left, rows)[0]) for rows in np.array_split(sample, _SAMPLE_PARTS))
        if 2 * found * len(asked) > limits.OVERLAPS * len(sample):
            _check_pairs(count_meeting(left.bounds[asked], other.bounds))


def _check_pairs(count: int) -> None:
    limits.check(count, limits.OVERLAPS, "The overlay", "pairs of zones", "Remove repeated zones.")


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
