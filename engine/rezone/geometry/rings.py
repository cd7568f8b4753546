"""One shape's rings and lines in degrees, made whole across the date line and round the poles."""

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely

from rezone.common.arrays import Flags, Floats
from rezone.geometry.repair import POLYGONS, only, valid_only

# A file's edge that spans more degrees than this goes the short way. Up to it, wide boxes are as drawn.
JUMP = 240
# In degrees: how near ±180 or a pole a rounded coordinate still counts as on it.
_ON_EDGE = 1e-6
# A box this tall whose sides are this near the date line is the world, not a needle across the line.
_WORLD_HEIGHT, _WORLD_MARGIN = 5.0, 0.1
# A file's ring that goes once round the Earth is a polar cap only if all of it is beyond this latitude.
_CAP_LATITUDE = 45.0

Reading = Callable[[Floats, bool], Floats | None]


def as_meant(points: Floats, closed: bool, has_poles: bool) -> Floats | None:
    """A file's ring or line with its longitudes unwrapped; None if it needs no unwrapping."""
    lon, lat = points.T
    steps = np.diff(lon)
    turns = np.where(np.abs(steps) > JUMP, -np.round(steps / 360), 0)
    if closed:
        turns[_spans_world(points)] = 0
    if closed and turns.sum():
        on_pole = np.abs(lat) > 90 - _ON_EDGE
        along_pole = np.flatnonzero(on_pole[:-1] & on_pole[1:])
        if has_poles and len(along_pole):
            turns[along_pole[np.abs(steps[along_pole]).argmax()]] -= turns.sum()
        elif not has_poles or max(lat.min(), -lat.max()) < _CAP_LATITUDE:
            return None
    if not turns.any():
        return None
    return np.column_stack([lon + 360 * np.r_[0, turns.cumsum()], lat])


def _spans_world(ring: Floats) -> Flags:
    """The edges that really run from one side of the map to the other, as those of a world box do."""
    lon, lat = ring.T
    steps = np.abs(np.diff(lon))
    at_sides = np.minimum(lon - lon.min(), lon.max() - lon) < _WORLD_MARGIN
    if at_sides.all() and np.ptp(lat) > _WORLD_HEIGHT:
        return steps > 360 - _WORLD_MARGIN
    # A ring that only steps over the date line does not also run up it.
    moves = np.flatnonzero(np.diff(ring, axis=0).any(axis=1))
    upright = steps[moves] < _ON_EDGE
    beside_upright = np.zeros(len(steps), bool)
    beside_upright[moves] = np.roll(upright, 1) | np.roll(upright, -1)
    return (np.abs(steps - 360) < _ON_EDGE) & beside_upright


def rebuilt(shape: shapely.Geometry, read: Reading) -> shapely.Geometry | None:
    """The shape with each ring, line and point as `read` gives it; None if that changes none of them."""
    if shape.is_empty:
        return None
    if hasattr(shape, "geoms"):
        repaired = [rebuilt(part, read) for part in shape.geoms]
        if not any(part is not None for part in repaired):
            return None
        parts = [old if new is None else new for old, new in zip(shape.geoms, repaired, strict=True)]
        whole = shapely.GeometryCollection(parts)
        if shape.geom_type == "GeometryCollection":
            return whole
        return only(np.array([whole]), shapely.get_dimensions(shape))[0]
    if shape.geom_type == "Polygon":
        return _polygon([shapely.get_coordinates(ring) for ring in shapely.get_rings(shape)], read)
    points = read(shapely.get_coordinates(shape), False)
    if points is None:
        return None
    return shapely.Point(points[0]) if shape.geom_type == "Point" else shapely.LineString(points)


def _polygon(given: list[Floats], read: Reading) -> shapely.Geometry | None:
    repaired = [read(ring, True) for ring in given]
    if all(ring is None for ring in repaired):
        return None
    shell, *holes = (old if new is None else new for old, new in zip(given, repaired, strict=True))
    if any(map(_circles_pole, [shell, *holes])):
        return shapely.difference(_region(shell), shapely.union_all([_region(hole) for hole in holes]))
    shell = _east_of(shell, -180)
    return shapely.Polygon(shell, [_east_of(hole, shell[:, 0].min() - _ON_EDGE) for hole in holes])


def _east_of(ring: Floats, west: float) -> Floats:
    """The ring, turned by whole circles to begin within one circle east of `west`."""
    ring = ring - [360 * np.floor((ring[:, 0].min() - west) / 360), 0]
    ring[-1] = ring[0]
    return ring


def _circles_pole(ring: Floats) -> bool:
    return bool(abs(ring[-1, 0] - ring[0, 0]) > 180)


def _region(ring: Floats) -> shapely.Geometry:
    """What a ring encloses, between −180 and 180. One round the Earth encloses the nearer pole."""
    if not _circles_pole(ring):
        return wrapped(shapely.Polygon(_east_of(ring, -180)), 0)
    pole = np.copysign(90, np.diff(ring[:, 0]) @ ring[1:, 1] * np.sign(ring[-1, 0] - ring[0, 0]))
    circle = np.array([np.copysign(360, ring[-1, 0] - ring[0, 0]), 0])
    # Laid out several times, the ring is cut at the date line alone, and not also where it began.
    ring = ring - [360 * np.round(ring[0, 0] / 360), 0]
    path = np.concatenate([ring[:-1] + turn * circle for turn in range(-2, 3)])
    cap = _valid(shapely.Polygon(np.r_[path, [[path[-1, 0], pole], [path[0, 0], pole]]]))
    return _valid(shapely.intersection(cap, shapely.box(-180, -91, 180, 91)))


def _valid(polygon: shapely.Geometry) -> shapely.Geometry:
    return valid_only(np.array([polygon]))[0]


def wrapped(shape: shapely.Geometry, longitude: float) -> shapely.Geometry:
    """The shape, cut opposite `longitude`, with what lay beyond the cut brought round."""
    dimension, parts = shapely.get_dimensions(shape), shapely.get_parts(shape)
    if dimension == POLYGONS:
        parts = valid_only(parts)
    turned = np.concatenate([shapely.transform(parts, partial(np.add, [turn, 0])) for turn in (-360, 0, 360)])
    pieces = shapely.intersection(turned, shapely.box(longitude - 180, -91, longitude + 180, 91))
    return valid_only(np.array([shapely.GeometryCollection(list(pieces))]), dimension)[0]
