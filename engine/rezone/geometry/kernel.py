"""The area shared by two polygons, from their edges alone.

Give each edge that is not vertical the sign +1 if the polygon lies below it and −1 if above. Then

    area(A ∩ B) = Σ over edges e of A and f of B:  sign(e) · sign(f) · ∫ min(e(x), f(x)) dx

over the x-range that the two edges share, with heights measured from any level. No topological test is
needed, so shared borders are no special case. Heights are measured from the bottom of the common
bounding box: edges wholly below it add nothing, and rounding stays relative to that box.
"""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numpy as np
import shapely

from rezone.common.arrays import Flags, Floats, Ints, Shapes
from rezone.common.progress import report
from rezone.common.threads import in_chunks
from rezone.geometry import screening
from rezone.geometry.compiling import compiled

_PATIENCE_SECONDS = 1  # loading it from disk takes less


class Edges:
    """The edges of valid polygons, each polygon's sorted by their left ends.

    An edge is named by its first vertex. Polygon p has vertices start[p] to start[p + 1], and the first
    count[p] entries of `order` from start[p] are its edges. `reach` holds, for each run of them, the
    furthest right end, so that a small window skips most of a large polygon.
    """

    def __init__(self, polygons: Shapes) -> None:
        start = np.r_[0, np.cumsum(shapely.get_num_coordinates(polygons), dtype=np.int64)]
        runs = np.r_[0, np.cumsum(np.sqrt(np.diff(start)).astype(np.int64) + 2)]
        xy = np.empty((start[-1], 2))
        turn, order = np.empty(start[-1], np.int8), np.empty(start[-1], np.int32)
        count, reach = np.zeros(len(polygons), np.int64), np.empty(runs[-1])
        self.arrays = xy, turn, order, start, count, runs, reach

        def work(rows: slice) -> None:
            chunk = polygons[rows].copy()
            xy[start[rows.start] : start[rows.stop]] = shapely.get_coordinates(chunk)
            sizes, holes = _rings(chunk, _has_rings(xy, start[rows.start : rows.stop + 1]))
            _sort_edges(self.arrays, rows.start, rows.stop, sizes, holes)

        in_chunks(work, len(polygons), "Sorting edges")

    def on_a_border(self) -> Flags:
        """The polygons that are not wholly enclosed by neighbours with the very same edges."""
        xy, turn, _, start, *_ = self.arrays
        return screening.on_a_border(xy.view(np.uint64), turn, start)

    def shared(self, other: "Edges", left: Ints, right: Ints, windows: Floats) -> Floats:
        """The area that each pair of polygons shares. `windows` are the intersections of their bounding boxes."""
        return _shared(self.arrays, other.arrays, left, right, windows)

    def in_boxes(self, rows: Ints, boxes: Floats) -> Floats:
        """The area that each of these polygons has in its upright rectangle."""
        return _in_boxes(self.arrays, rows, boxes)


@cache
def _loading() -> "Future[object]":
    """The kernel's first use, which loads it from disk or compiles it. It goes on even if its visitor cancels."""

    def first_use() -> None:
        square, first = np.array([shapely.box(0, 0, 1, 1)]), np.zeros(1, np.int64)
        Edges(square).shared(Edges(square), first, first, shapely.bounds(square))
        Edges(square).in_boxes(first, shapely.bounds(square))
        Edges(square).on_a_border()
        screening.surely_valid(square)

    pool = ThreadPoolExecutor(1)
    future: Future[object] = pool.submit(first_use)
    pool.shutdown(wait=False)
    return future


def wait_until_ready() -> None:
    """Say what is going on while the kernel compiles, since it would otherwise be a long silence."""
    while wait([_loading()], _PATIENCE_SECONDS).not_done:
        report(0, "Compiling the fast geometry, which takes about a quarter of a minute the first time")
    _loading().result()


def _rings(polygons: Shapes, several: Flags) -> tuple[Ints, Flags]:
    """Each ring's number of vertices, and whether it is a hole. Only polygons with several are taken apart."""
    parts, owner = shapely.get_parts(polygons[several], return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    order = np.argsort(np.r_[np.flatnonzero(~several), np.flatnonzero(several)[owner[part]]], kind="stable")
    sizes = np.r_[shapely.get_num_coordinates(polygons[~several]), shapely.get_num_coordinates(rings)]
    holes = np.r_[np.zeros((~several).sum(), bool), np.diff(part, prepend=-1) == 0]
    return sizes[order].astype(np.int64), holes[order]


@compiled
def _has_rings(xy: Floats, start: Ints) -> Flags:
    """Whether a polygon's first vertex comes again before its last."""
    several = np.zeros(len(start) - 1, np.bool_)
    for polygon in range(len(several)):
        first = start[polygon]
        for vertex in range(first + 1, start[polygon + 1] - 1):
            if xy[vertex, 0] == xy[first, 0] and xy[vertex, 1] == xy[first, 1]:
                several[polygon] = True
                break
    return several


@compiled
def _sort_edges(arrays: Any, first: int, last: int, sizes: Ints, holes: Flags) -> None:
    xy, turn, order, start, count, runs, reach = arrays
    begin = start[first]
    for ring in range(len(sizes)):
        end, twice_area = begin + sizes[ring], 0.0
        for v in range(begin, end - 1):
            twice_area += (xy[v + 1, 0] - xy[v, 0]) * (
                (xy[v, 1] - xy[begin, 1]) + (xy[v + 1, 1] - xy[begin, 1])
            )
        # +1 where the polygon lies below an edge that runs to the right; 0 at a ring's last vertex.
        for v in range(begin, end):
            turn[v] = 0 if v == end - 1 else 1 if (twice_area > 0) != holes[ring] else -1
        begin = end

    longest = 0
    for polygon in range(first, last):
        longest = max(longest, start[polygon + 1] - start[polygon])
    lefts, edges = np.empty(longest), np.empty(longest, np.int32)
    for polygon in range(first, last):
        base, n = start[polygon], 0
        for v in range(base, start[polygon + 1]):
            if turn[v] != 0 and xy[v, 0] != xy[v + 1, 0]:
                lefts[n], edges[n] = min(xy[v, 0], xy[v + 1, 0]), v
                n += 1
        _shell_sort(lefts, edges, n)
        count[polygon], run = n, int(np.sqrt(n)) + 1
        for i in range(n):
            order[base + i], slot = edges[i], runs[polygon] + i // run
            right = max(xy[edges[i], 0], xy[edges[i] + 1, 0])
            reach[slot] = right if i % run == 0 else max(reach[slot], right)


@compiled
def _shell_sort(keys: Floats, items: Ints, n: int) -> None:
    """In place and without allocating, which on short arrays is several times as fast as argsort."""
    gap = n
    while gap > 1:
        gap = 1 if gap < 40 else gap * 4 // 11 | 1
        for i in range(gap, n):
            key, item, j = keys[i], items[i], i
            while j >= gap and keys[j - gap] > key:
                keys[j], items[j] = keys[j - gap], items[j - gap]
                j -= gap
            keys[j], items[j] = key, item


@compiled
def _in_window(arrays: Any, polygon: int, west: float, south: float, east: float, found: Floats) -> int:
    """Fills rows of `found` with left, right, height at the left, slope and sign, still sorted."""
    xy, turn, order, start, count, runs, reach = arrays
    base, n, kept = start[polygon], count[polygon], 0
    run = int(np.sqrt(n)) + 1
    for number in range((n + run - 1) // run):
        if reach[runs[polygon] + number] <= west:
            continue
        for i in range(number * run, min(n, (number + 1) * run)):
            # Unsigned, or numba would test each index for counting from the end.
            v, row = np.uint32(order[np.uint64(base + i)]), np.uint64(kept)
            x0, y0, x1, y1 = xy[v, 0], xy[v, 1], xy[v + np.uint32(1), 0], xy[v + np.uint32(1), 1]
            left, right, left_y = min(x0, x1), max(x0, x1), y0 if x0 < x1 else y1
            if left >= east:
                return kept
            # Every edge is written and only some are kept, which is quicker than a branch that cannot be guessed.
            slope = (y1 - y0) / (x1 - x0)
            found[row, 0], found[row, 1] = max(left, west), min(right, east)
            found[row, 2] = (left_y - south) + slope * (max(left, west) - left)
            found[row, 3], found[row, 4] = slope, np.copysign(1.0, x1 - x0) * turn[v]
            # An edge along the bottom stays: it cancels the others against whatever dips below.
            kept += (right > west) & (max(y0, y1) >= south) & np.isfinite(slope)
    return kept


@compiled
def _sweep(a: Floats, a_count: int, b: Floats, b_count: int, strictly: bool) -> tuple[float, float]:
    """The sum over pairs whose edge from `b` begins within the one from `a`, and the sum of its terms' sizes."""
    total, size, first = 0.0, 0.0, 0
    for i in range(a_count):
        left, right = a[i, 0], a[i, 1]
        while first < b_count and (b[first, 0] < left or (strictly and b[first, 0] == left)):
            first += 1
        for j in range(first, b_count):
            if b[j, 0] >= right:
                break
            width = min(right, b[j, 1]) - b[j, 0]
            e0, f0 = a[i, 2] + a[i, 3] * (b[j, 0] - left), b[j, 2]
            e1, f1 = e0 + a[i, 3] * width, f0 + b[j, 3] * width
            twice_mean = min(e0, f0) + min(e1, f1)
            crossing = (e0 - f0) * (e1 - f1)
            if crossing < 0:
                twice_mean -= crossing / abs((e0 - f0) - (e1 - f1))
            total += a[i, 4] * b[j, 4] * width * twice_mean
            size += width * abs(twice_mean)
    return total / 2, size / 2


@compiled
def _shared(one: Any, other: Any, left: Ints, right: Ints, windows: Floats) -> Floats:
    most = 0
    for pair in range(len(left)):
        most = max(most, one[4][left[pair]], other[4][right[pair]])
    a, b, areas = np.empty((most, 5)), np.empty((most, 5)), np.zeros(len(left))
    for pair in range(len(left)):
        west, south, east = windows[pair, 0], windows[pair, 1], windows[pair, 2]
        a_count = _in_window(one, left[pair], west, south, east, a)
        b_count = _in_window(other, right[pair], west, south, east, b) if a_count else 0
        if b_count:
            total, size = _sweep(a, a_count, b, b_count, np.bool_(False))
            more, more_size = _sweep(b, b_count, a, a_count, np.bool_(True))
            # Polygons that merely touch leave rounding noise, which must become exactly nothing.
            if total + more > 1e-14 * (size + more_size):
                areas[pair] = total + more
    return areas


@compiled
def _in_boxes(arrays: Any, rows: Ints, boxes: Floats) -> Floats:
    """A rectangle's top and bottom are level, so the sum is that of sign(e) · ∫ e(x) dx with e kept between them."""
    most = 0
    for polygon in rows:
        most = max(most, arrays[4][polygon])
    edges, areas = np.empty((most, 5)), np.zeros(len(rows))
    for pair in range(len(rows)):
        west, south, east, north = boxes[pair, 0], boxes[pair, 1], boxes[pair, 2], boxes[pair, 3]
        total, size, height = 0.0, 0.0, north - south
        for i in range(_in_window(arrays, rows[pair], west, south, east, edges)):
            width, start = edges[i, 1] - edges[i, 0], edges[i, 2]
            end = start + edges[i, 3] * width
            mean = height
            if min(start, end) < height:
                mean = _mean_above_zero(start, end) - _mean_above_zero(start - height, end - height)
            total += edges[i, 4] * width * mean
            size += width * mean
        if total > 1e-14 * size:
            areas[pair] = total
    return areas


@compiled
def _mean_above_zero(start: float, end: float) -> float:
    """The mean height of a straight line, counting what is below zero as zero."""
    if start >= 0 and end >= 0:
        return (start + end) / 2
    return max(start, end, 0.0) ** 2 / (2 * abs(start - end)) if max(start, end) > 0 else 0.0
