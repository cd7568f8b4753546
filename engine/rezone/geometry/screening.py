"""Quick tests that clear most polygons of a large layer, so that only the rest need the thorough ones."""

import numpy as np
import shapely

from rezone.common.arrays import Flags, Floats, Ints, Shapes
from rezone.geometry.compiling import compiled

_RUN = 8  # edges whose common box is tried before they are
_MOST_VERTICES = 4000  # the test is quadratic in the runs, so GEOS is quicker beyond this
_TOLERANCE = 1e-12  # a determinant below this share of its terms has an unreliable sign
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64)  # large odd numbers, to scatter bits


def surely_valid(polygons: Shapes) -> Flags:
    """The polygons that are one ring which plainly never meets itself. The others may be valid too."""
    start = np.r_[0, np.cumsum(shapely.get_num_coordinates(polygons), dtype=np.int64)]
    return _simple_rings(shapely.get_coordinates(polygons), start)


@compiled
def _side(xy: Floats, a: int, b: int, c: int) -> int:
    """1 if c is surely left of the line from a to b, −1 if surely right of it, and else 0."""
    first = (xy[b, 0] - xy[a, 0]) * (xy[c, 1] - xy[a, 1])
    second = (xy[b, 1] - xy[a, 1]) * (xy[c, 0] - xy[a, 0])
    tolerance = _TOLERANCE * (abs(first) + abs(second))
    return int(first - second > tolerance) - int(second - first > tolerance)


@compiled
def _may_meet(xy: Floats, a: int, b: int) -> bool:
    """Whether the edges that begin at vertices a and b may intersect."""
    for axis in range(2):
        if max(xy[a, axis], xy[a + 1, axis]) < min(xy[b, axis], xy[b + 1, axis]):
            return False
        if max(xy[b, axis], xy[b + 1, axis]) < min(xy[a, axis], xy[a + 1, axis]):
            return False
    if _side(xy, a, a + 1, b) * _side(xy, a, a + 1, b + 1) > 0:
        return False
    return _side(xy, b, b + 1, a) * _side(xy, b, b + 1, a + 1) <= 0


@compiled
def _outside(xy: Floats, edge: int, boxes: Floats, run: int) -> bool:
    """Whether an edge lies clear of a run's box."""
    x0, y0, x1, y1 = xy[edge, 0], xy[edge, 1], xy[edge + 1, 0], xy[edge + 1, 1]
    beside = (max(x0, x1) < boxes[run, 0]) | (min(x0, x1) > boxes[run, 2])
    return beside | (max(y0, y1) < boxes[run, 1]) | (min(y0, y1) > boxes[run, 3])


@compiled
def _simple_rings(xy: Floats, start: Ints) -> Flags:
    simple, boxes = np.zeros(len(start) - 1, np.bool_), np.empty((_MOST_VERTICES // _RUN + 1, 4))
    for polygon in range(len(simple)):
        first, last = start[polygon], start[polygon + 1] - 1
        # A polygon of several rings comes back to its first vertex early, which counts as meeting itself.
        if 3 <= last - first < _MOST_VERTICES and xy[first, 0] == xy[last, 0] and xy[first, 1] == xy[last, 1]:
            simple[polygon] = _never_doubles_back(xy, first, last) and _never_meets(xy, first, last, boxes)
    return simple


@compiled
def _never_doubles_back(xy: Floats, first: int, last: int) -> bool:
    for vertex in range(first, last):
        before, after = vertex - 1 if vertex > first else last - 1, vertex + 1
        onward = 0.0
        for axis in range(2):
            onward += (xy[vertex, axis] - xy[before, axis]) * (xy[after, axis] - xy[vertex, axis])
        if not np.isfinite(onward) or (onward <= 0 and _side(xy, before, vertex, after) == 0):
            return False
    return True


@compiled
def _never_meets(xy: Floats, first: int, last: int, boxes: Floats) -> bool:
    for run in range((last - first + _RUN - 1) // _RUN):
        begin, end = first + run * _RUN, min(first + (run + 1) * _RUN, last)
        for axis in range(2):
            low = high = xy[begin, axis]
            for vertex in range(begin + 1, end + 1):
                low, high = min(low, xy[vertex, axis]), max(high, xy[vertex, axis])
            boxes[run, axis], boxes[run, axis + 2] = low, high
        for other in range(run + 1):
            apart = (boxes[other, 0] > boxes[run, 2]) | (boxes[other, 2] < boxes[run, 0])
            if apart | (boxes[other, 1] > boxes[run, 3]) | (boxes[other, 3] < boxes[run, 1]):
                continue
            for b in range(begin, end):
                if _outside(xy, b, boxes, other):
                    continue
                for a in range(first + other * _RUN, min(first + (other + 1) * _RUN, b - 1)):
                    if (a > first or b < last - 1) and _may_meet(xy, a, b):
                        return False
    return True


@compiled
def on_a_border(bits: Ints, turn: Ints, start: Ints) -> Flags:
    """The polygons with an edge that no neighbour has from the other side. The arrays are those of `Edges`.

    Where polygons overlap, the rim of the overlap is made of such edges. So if none of these polygons overlaps
    another, then no two do.

    Each edge adds a checksum to a slot, with the sign of the side that its polygon is on. The two sides of a
    border cancel. An edge may be left over only because it shares its slot with an unmatched one, so those that
    are left are tried once more, in other slots.
    """
    width = max(int(np.log2(len(turn) + 1)), 4)
    keys, checksums = np.zeros(len(turn), np.uint64), np.zeros(len(turn), np.uint32)
    here = np.uint64(0)
    for vertex in range(len(turn) - 1, -1, -1):
        x, y, following = bits[vertex, 0], bits[vertex, 1], here
        here = (x ^ (x >> np.uint64(32))) * _MIXERS[0] + y
        here = (here ^ (here >> np.uint64(32))) * _MIXERS[1]
        checksum = (here >> np.uint64(24)) - (following >> np.uint64(24))
        keys[vertex] = here + following
        checksums[vertex] = np.uint32(checksum if turn[vertex] > 0 else -checksum)
    left, shift = np.flatnonzero(turn), np.uint64(64 - width)
    for mixer in _MIXERS:
        slots, kept = np.zeros(1 << width, np.uint32), 0
        for edge in left:
            slots[(keys[edge] * mixer) >> shift] += checksums[edge]
        for edge in left:
            left[kept] = edge
            kept += slots[(keys[edge] * mixer) >> shift] != 0
        left = left[:kept]
    found = np.zeros(len(start) - 1, np.bool_)
    found[np.searchsorted(start, left, side="right") - 1] = True
    return found
