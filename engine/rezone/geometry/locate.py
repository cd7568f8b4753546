"""Which parts hold each point, or each stretch of a line. Whatever lies on a border counts once.

A place is tested a hair's breadth to each side of itself. On a border the tests land in different
zones, which then share it equally; no tie is broken by row order or by rounding.
"""

from typing import NamedTuple

import numpy as np
import shapely

from rezone.arrays import Floats, Ints, Shapes, divide, matches
from rezone.geometry.overlay import Overlay
from rezone.geometry.parts import COVERED, OUTSIDE
from rezone.inputs.crs import extent
from rezone.threads import in_chunks

# Four directions along which no real border runs.
_AROUND = np.array([[np.cos(angle), np.sin(angle)] for angle in 0.7137 + np.arange(4) * np.pi / 2])


class Located(NamedTuple):
    """Part `part` holds a share `share` of item `item`."""

    item: Ints
    part: Ints
    share: Floats


def hair(overlay: Overlay) -> float:
    """A distance well above the coordinates' rounding and well below any real one."""
    bounds = extent(overlay.sources.shapes)
    return float(max(1e-12 * np.abs(bounds).max(), 1e-10 * (bounds[2:] - bounds[:2]).max()))


def locate(overlay: Overlay, places: Floats, sides: Floats | None = None) -> Located:
    """`sides` holds each place's unit steps, as (places, tests, 2); a point is tested all around."""
    reach, parts = hair(overlay), overlay.parts
    probes = places[:, None, :] + reach * (_AROUND[None] if sides is None else sides)
    tests = probes.shape[1]
    boxes = shapely.box(*(places - reach).T, *(places + reach).T)
    probe, source = _containing(overlay.sources.shapes, boxes, probes)
    target_probe, target = _containing(overlay.targets.shapes, boxes, probes)

    keys = parts.source * (parts.targets + 2) + parts.target + 2

    def parts_of(sources: Ints, targets: Ints | int) -> tuple[Ints, Ints]:
        return matches(sources * (parts.targets + 2) + targets + 2, keys)

    hit, other = matches(probe, target_probe)
    found, piece = parts_of(source[hit], target[other])
    in_piece = np.zeros(len(probe), bool)
    in_piece[hit[found]] = True
    other_hit, other_part = parts_of(source, np.where(in_piece, COVERED, OUTSIDE))
    hit, part = np.r_[hit[found], other_hit], np.r_[piece, other_part]

    # On the study's outer edge, the tests that landed inside carry the whole item.
    landed = np.bincount(np.unique(probe[hit]) // tests, minlength=len(places))
    cell, count = np.unique(probe[hit] // tests * len(parts) + part, return_counts=True)
    item = cell // len(parts)
    return Located(item, cell % len(parts), divide(count, landed[item]))


def _containing(zones: Shapes, boxes: Shapes, probes: Floats) -> tuple[Ints, Ints]:
    """Pairs of a probe, numbered through, and a zone that holds it."""
    tree, tests = shapely.STRtree(boxes), probes.shape[1]

    def work(rows: slice) -> tuple[Ints, Ints]:
        zone, place = tree.query(zones[rows].copy())
        # Prepared shapes are not safe to share between threads, and the originals may be the user's.
        used, own = np.unique(zone, return_inverse=True)
        copies = shapely.transform(zones[rows][used], lambda xy: xy)
        shapely.prepare(copies)
        pair, test = np.nonzero(
            shapely.intersects_xy(copies[own, None], probes[place, :, 0], probes[place, :, 1])
        )
        return place[pair] * tests + test, zone[pair] + rows.start

    probe, zone = map(
        np.concatenate, zip(*in_chunks(work, len(zones), "Placing points and lines"), strict=True)
    )
    return probe, zone
