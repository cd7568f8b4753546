"""The length of each line in each intersection."""

import numpy as np
import pandas as pd
import shapely

from rezone.common.arrays import Floats, Ints, Shapes, divide, sum_by
from rezone.common.threads import in_chunks
from rezone.geometry.boxes import BoxIndex
from rezone.geometry.locate import Located, locate, tolerance_of
from rezone.geometry.overlay import Overlay


def segments_of(strokes: Shapes) -> tuple[Floats, Floats, Ints]:
    """The start and the end of every segment, and the line or ring that it belongs to."""
    points, stroke = shapely.get_coordinates(strokes, return_index=True)
    real = (stroke[1:] == stroke[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    real &= np.isfinite(points[1:] + points[:-1]).all(axis=1)
    return points[:-1][real], points[1:][real], stroke[1:][real]


def _strokes(lines: Shapes) -> tuple[Shapes, Ints]:
    """Single lines, and the row that each came from. Taking shapes apart copies them, so it is avoided."""
    several = shapely.get_num_geometries(lines) > 1
    parts, owner = shapely.get_parts(lines[several], return_index=True)
    return np.r_[lines[~several], parts], np.r_[np.flatnonzero(~several), np.flatnonzero(several)[owner]]


def locate_lines(overlay: Overlay, lines: Shapes) -> Located:
    """Cut the lines wherever they meet a border, and locate each stretch by its longest segment."""
    strokes, line = _strokes(lines)
    start, end, stroke = segments_of(strokes)
    if not len(stroke):
        return Located(stroke, stroke, np.zeros(0))
    cut, at = _crossings(overlay, start, end)

    # Every segment begins a bit, and so does every cut. A stretch is the bits between two cuts.
    segment = np.r_[np.arange(len(start)), cut]
    begin = np.r_[np.zeros(len(start)), at]
    opens = np.r_[True, np.diff(stroke) != 0, np.ones(len(cut), bool)]
    order = np.argsort(2 * segment + begin, kind="stable")
    segment, begin, stretch = segment[order], begin[order], np.cumsum(opens[order]) - 1
    finish = np.r_[np.where(np.diff(segment) == 0, begin[1:], 1.0), 1.0]
    step = (end - start)[segment]
    full = np.hypot(*step.T)
    length = (finish - begin) * full

    stretch_length = sum_by(stretch, length, stretch[-1] + 1)
    longest = np.zeros(len(stretch_length), int)
    is_longest = length == np.maximum.reduceat(length, np.flatnonzero(opens[order]))[stretch]
    longest[stretch[is_longest]] = np.flatnonzero(is_longest)
    real = stretch_length > 0
    longest, stretch_length = longest[real], stretch_length[real]
    middle = start[segment[longest]] + step[longest] * ((begin + finish)[longest, None] / 2)
    normal = step[longest, ::-1] * [-1, 1] / full[longest, None]
    found = locate(overlay, middle, np.stack([normal, -normal], axis=1))
    item = line[stroke[segment[longest]]][found.item]
    of_line = divide(stretch_length[found.item], shapely.length(lines)[item])
    return Located(item, found.intersection, found.share * of_line)


def _borders(zones: Shapes) -> tuple[Floats, Floats]:
    """The two ends of the zones' edges. An edge that two neighbours share is listed only once.

    The steps from one ring of a zone to the next are listed too. They are harmless, as they only add needless cuts.
    """
    a, b, _ = segments_of(zones)
    first, second = a.view(complex).ravel(), b.view(complex).ravel()
    lower, upper = np.minimum(first, second), np.maximum(first, second)
    # Equal edges have equal hashes; whether an edge really equals the first with its hash is then checked.
    code = pd.factorize(lower.real + np.pi * lower.imag + np.e * upper.real + np.sqrt(2) * upper.imag)[0]
    earliest = np.flatnonzero(np.diff(np.maximum.accumulate(code), prepend=-1))[code]
    new = (earliest == np.arange(len(a))) | (lower != lower[earliest]) | (upper != upper[earliest])
    return a[new], b[new]


def _crossings(overlay: Overlay, start: Floats, end: Floats) -> tuple[Ints, Floats]:
    """The segments that a border meets, and how far along each, from 0 to 1."""
    tolerance = tolerance_of(overlay)
    low, high = np.minimum(start, end) - tolerance, np.maximum(start, end) + tolerance
    tree = BoxIndex(np.hstack([low, high]))
    a, b = _borders(np.r_[overlay.sources.shapes, overlay.targets.shapes])

    def work(rows: slice) -> tuple[Ints, Floats]:
        edge, segment = tree.meeting(np.hstack([np.minimum(a[rows], b[rows]), np.maximum(a[rows], b[rows])]))
        edge += rows.start
        step = end[segment] - start[segment]
        length = np.hypot(*step.T)
        # Both ends of the edge, measured along the segment and across it.
        ends = np.stack([a[edge], b[edge]]) - start[segment]
        along = (ends[..., 0] * step[:, 0] + ends[..., 1] * step[:, 1]) / length
        across = (ends[..., 0] * step[:, 1] - ends[..., 1] * step[:, 0]) / length
        on_line = np.abs(across) <= tolerance
        crosses = (across[0] * across[1] < 0) & ~on_line.any(axis=0)
        crossing = along[0] + (along[1] - along[0]) * divide(across[0], across[0] - across[1])
        pair = np.r_[np.flatnonzero(crosses), np.nonzero(on_line)[1]]
        distance = np.r_[crossing[crosses], along[on_line]]
        near = (distance >= -tolerance) & (distance <= length[pair] + tolerance)
        return segment[pair[near]], np.clip(distance[near] / length[pair[near]], 0, 1)

    cut, at = map(np.concatenate, zip(*in_chunks(work, len(a), "Cutting lines", most=20_000), strict=True))
    return cut, at
