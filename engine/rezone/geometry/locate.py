"""Which intersections hold each point, stretch of a line or polygon. Whatever lies on a border counts once.

A place is tested at a tiny distance to each side of itself. On a border the tests land in different
zones, which then share it equally; no tie is broken by row order or by rounding.
"""

from typing import NamedTuple

import numpy as np
import shapely

from rezone.common.arrays import Floats, Ints, Shapes, matches
from rezone.common.threads import in_chunks
from rezone.geometry.areas import Polygons, overlaps
from rezone.geometry.boxes import BoxIndex
from rezone.geometry.crs import extent
from rezone.geometry.intersections import COVERED, OUTSIDE
from rezone.geometry.overlay import Overlay

# Four directions along which no real border runs.
_AROUND = np.array([[np.cos(angle), np.sin(angle)] for angle in 0.7137 + np.arange(4) * np.pi / 2])
_MANY_TO_AN_INTERSECTION = 10  # with fewer polygons, too few lie wholly inside one to be worth a search
_STEP = "Measuring a layer"


class Located(NamedTuple):
    """An `intersection` holds a `share` of an `item`. The same two may be listed several times."""

    item: Ints
    intersection: Ints
    share: Floats


def tolerance_of(overlay: Overlay) -> float:
    """A distance well above the coordinates' rounding and well below any real one."""
    bounds = extent(overlay.sources.shapes)
    return float(max(1e-12 * np.abs(bounds).max(), 1e-10 * (bounds[2:] - bounds[:2]).max()))


def locate(overlay: Overlay, places: Floats, sides: Floats | None = None) -> Located:
    """The intersections that hold each place.

    `sides` gives the unit directions in which to test each place, with the shape (places, tests, 2). By default a
    place is tested in four directions.
    """
    tolerance, intersections = tolerance_of(overlay), overlay.intersections
    probes = places[:, None, :] + tolerance * (_AROUND[None] if sides is None else sides)
    tests = probes.shape[1]
    tree = BoxIndex(np.hstack([places, places]))
    probe, source = _containing(overlay.sources.shapes, tree, probes, tolerance)
    target_probe, target = _containing(overlay.targets.shapes, tree, probes, tolerance)

    hit, other = matches(probe, target_probe)
    inside = intersections.find(source[hit], target[other])
    hit, inside, in_target = hit[inside >= 0], inside[inside >= 0], np.zeros(len(probe), bool)
    in_target[hit] = True
    rest = intersections.find(source, np.where(in_target, COVERED, OUTSIDE))
    probe, intersection = np.r_[probe[hit], probe[rest >= 0]], np.r_[inside, rest[rest >= 0]]

    # On the study's outer edge, the tests that landed inside carry the whole item.
    landed = np.zeros((len(places), tests), bool)
    landed.flat[probe] = True
    return Located(probe // tests, intersection, 1 / landed.sum(axis=1)[probe // tests])


def _containing(zones: Shapes, places: BoxIndex, probes: Floats, tolerance: float) -> Ints:
    """Two rows: probes, as indices into the flattened probes, and the zones that contain them."""

    def work(rows: slice) -> Ints:
        chunk = zones[rows].copy()
        zone, place = places.meeting(shapely.bounds(chunk) + tolerance * np.array([-1, -1, 1, 1]))
        # Prepared shapes are not safe to share between threads, and the originals may be the user's.
        copies = shapely.transform(chunk, np.copy)
        shapely.prepare(copies)
        x, y = probes[place].transpose(2, 0, 1)
        pair, test = np.nonzero(shapely.intersects_xy(copies[zone, None], x, y))
        return np.array([place[pair] * probes.shape[1] + test, zone[pair] + rows.start])

    return np.hstack(in_chunks(work, len(zones), "Placing points and lines"))


def locate_polygons(overlay: Overlay, polygons: Shapes, areas: Floats) -> Located:
    """The intersections that hold each polygon. `areas` are the polygons' own areas, in km².

    Most buildings or plots lie wholly inside one intersection. Only the rest are intersected, so a town's layer
    does not need the compiled kernel.
    """
    holder, whole = np.zeros((2, 0), int)
    if overlay.is_tiling and len(polygons) > _MANY_TO_AN_INTERSECTION * len(overlay.intersections):
        holder, whole = _wholly_inside(overlay.shapes, polygons)
    rest = np.delete(np.arange(len(polygons)), whole)
    intersection, cut, area, _ = overlaps(
        Polygons(overlay.shapes), Polygons(polygons[rest]), noise=overlay.noise, step=_STEP
    )
    share = area * overlay.plane.km**2 / areas[rest[cut]]
    return Located(np.r_[whole, rest[cut]], np.r_[holder, intersection], np.r_[np.ones(len(whole)), share])


def _wholly_inside(zones: Shapes, polygons: Shapes) -> Ints:
    """An array of two rows: the zones, and the polygons that lie wholly inside them."""
    tree = shapely.STRtree(polygons)

    def work(rows: slice) -> Ints:
        return tree.query(zones[rows].copy(), "contains_properly") + np.array([[rows.start], [0]])

    return np.hstack(in_chunks(work, len(zones), _STEP))
