"""A packed R-tree over plain arrays. shapely's needs a Python object for every box."""

import numpy as np

from rezone.common.arrays import Floats, Ints
from rezone.geometry.compiling import compiled

_FANOUT = 8


class BoxTree:
    """Level 0 holds the boxes, near ones together; each higher node encloses _FANOUT of the level below."""

    def __init__(self, boxes: Floats) -> None:
        self._order = _z_order(np.nan_to_num(boxes[:, :2]) / 2 + np.nan_to_num(boxes[:, 2:]) / 2)
        levels = [boxes[self._order]]
        while len(below := levels[-1]) > 1:
            starts = np.arange(0, len(below), _FANOUT)
            corners = np.minimum.reduceat(below[:, :2], starts), np.maximum.reduceat(below[:, 2:], starts)
            levels.append(np.hstack(corners))
        self._nodes, self._starts = np.vstack(levels, dtype=float), np.cumsum([0, *map(len, levels)])

    def query(self, windows: Floats) -> tuple[Ints, Ints]:
        windows, capacity = np.ascontiguousarray(windows, float), 16 * len(windows)
        while True:
            pairs = np.empty((2, capacity), np.int64)
            count = _search(self._nodes, self._starts, windows, pairs)
            if count <= capacity:
                return pairs[0, :count], self._order[pairs[1, :count]]
            capacity = count


def _z_order(centres: Floats) -> Ints:
    """The Z-order of the centres' ranks, which keeps nearby boxes together however they cluster."""
    code = np.zeros(len(centres), np.int64)
    for axis in range(2):
        rank = np.empty(len(centres), np.int64)
        rank[np.argsort(centres[:, axis])] = np.arange(len(centres)) * 2**16 // len(centres)
        for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
            rank = (rank | rank << shift) & mask
        code |= rank << axis
    return np.argsort(code)


@compiled
def _search(nodes: Floats, starts: Ints, windows: Floats, pairs: Ints) -> int:
    """Fills `pairs` as far as it has capacity, and returns how many there are in all."""
    top, count = len(starts) - 2, 0
    stack = np.empty((_FANOUT * len(starts), 2), np.int64)
    for window in range(len(windows)):
        west, south = windows[window, 0], windows[window, 1]
        east, north = windows[window, 2], windows[window, 3]
        stack[0, 0], stack[0, 1], depth = top, 0, 1
        while depth:
            depth -= 1
            level, first = stack[depth, 0], stack[depth, 1]
            for at in range(starts[level] + first, min(starts[level] + first + _FANOUT, starts[level + 1])):
                if (
                    (nodes[at, 0] <= east)
                    & (nodes[at, 1] <= north)
                    & (nodes[at, 2] >= west)
                    & (nodes[at, 3] >= south)
                ):
                    if level:
                        stack[depth, 0], stack[depth, 1] = level - 1, (at - starts[level]) * _FANOUT
                        depth += 1
                    else:
                        if count < pairs.shape[1]:
                            pairs[0, count], pairs[1, count] = window, at
                        count += 1
    return count
