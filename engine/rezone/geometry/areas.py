"""The area that each polygon of one layer shares with each of another."""

from typing import NamedTuple

import numpy as np
import shapely

from rezone.arrays import Floats, Ints, Shapes
from rezone.inputs import limits
from rezone.threads import in_chunks

# Zones that merely touch share rounding noise, far below this share of the smaller one.
NOISE = 1e-9


class Overlaps(NamedTuple):
    """Sorted by `left`. Areas are in the units of the coordinates."""

    left: Ints
    right: Ints
    area: Floats


def overlaps(left: Shapes, right: Shapes | None = None, *, noise: float = NOISE, step: str) -> Overlaps:
    """Pairs that share area. With no `right`, the pairs within `left`, each once."""
    within = right is None
    right = left if right is None else right
    tree = shapely.STRtree(right)
    left_area, right_area = shapely.area(left), shapely.area(right)

    def work(rows: slice) -> Overlaps:
        a, b = tree.query(left[rows].copy())
        a += rows.start
        limits.check(len(a), limits.OVERLAPS, "The overlay", "overlapping pairs", "Remove repeated zones.")
        if within:
            a, b = a[a < b], b[a < b]
        area = _shared_by_geos(left[a], right[b])
        real = area > noise * np.minimum(left_area[a], right_area[b])
        return Overlaps(a[real], b[real], area[real])

    return Overlaps(*map(np.concatenate, zip(*in_chunks(work, len(left), step, most=512), strict=True)))


def _shared_by_geos(left: Shapes, right: Shapes) -> Floats:
    # Most pairs are neighbours, and finding that out is far cheaper than building their common border.
    inside = shapely.relate_pattern(left, right, "T********")
    area = np.zeros(len(left))
    area[inside] = shapely.area(shapely.intersection(left[inside], right[inside]))
    return area
