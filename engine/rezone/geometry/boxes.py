"""A spatial index of boxes. A box is a row of west, south, east and north; one with NaN intersects nothing."""

import numpy as np
import shapely

from rezone.common.arrays import Floats, Ints, Shapes

# Below this many boxes, shapely's tree takes at most a fifth of a second, so small layers need not load numba.
MANY_BOXES = 120_000


class BoxIndex:
    """An index of boxes that is safe to query from several threads."""

    def __init__(self, boxes: Floats) -> None:
        self._rows = np.flatnonzero(~np.isnan(boxes).any(axis=1))
        if len(self._rows) < MANY_BOXES:
            tree = shapely.STRtree(_diagonals(boxes[self._rows]))
            self._query = lambda windows: tree.query(_diagonals(windows))
        else:
            from rezone.geometry.box_tree import BoxTree

            self._query = BoxTree(boxes[self._rows]).query

    def meeting(self, windows: Floats) -> tuple[Ints, Ints]:
        """Pairs of a window and a box that overlap or touch, sorted by window."""
        rows = np.flatnonzero(~np.isnan(windows).any(axis=1))
        window, box = self._query(windows[rows])
        return rows[window], self._rows[box]


def _diagonals(boxes: Floats) -> Shapes:
    return shapely.linestrings(boxes.reshape(-1, 2, 2))
