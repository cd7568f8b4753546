"""Cleaning shapes and projecting them, so that they can be measured."""

import numpy as np
import shapely
from pyproj import CRS

from rezone.common.arrays import Flags, Floats, Shapes
from rezone.geometry import globe
from rezone.geometry.crs import DEGREES, densify
from rezone.geometry.plane import Plane
from rezone.geometry.validity import KIND_NAMES, LINES, POINTS, POLYGONS, main_dimension, make_valid, only

__all__ = ["KIND_NAMES", "LINES", "POINTS", "POLYGONS", "clean", "main_dimension", "on_plane", "only"]


def clean(shapes: Shapes, crs: CRS, dimension: int) -> tuple[Shapes, dict[str, Flags]]:
    """Flat, valid shapes of one dimension; and for each kind of repair, the rows that needed it."""
    high = shapely.has_z(shapes)
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    shapes = only(shapes, dimension)
    shapes[high] = shapely.force_2d(shapes[high])
    repairs = {
        "had heights, which were ignored": high,
        f"mixed several kinds of shape, of which the {KIND_NAMES[dimension]} were kept": mixed,
    }
    shapes, repairs["crossed the date line, taken the short way round"] = globe.unwrap_date_line(shapes, crs)
    if dimension == POLYGONS:
        shapes, repairs["had a self-crossing or otherwise invalid outline, now repaired"] = make_valid(shapes)
    return shapes, {repair: rows for repair, rows in repairs.items() if rows.any()}


def on_plane(shapes: Shapes, crs: CRS, plane: Plane, dimension: int) -> tuple[Shapes, Floats]:
    """The shapes, and the area in km² of whatever was cut off them for lying too far from the study."""
    beyond = np.zeros(len(shapes))
    if crs == plane.crs:
        return shapes, beyond
    moved, window = plane.receive(shapes, crs), plane.surroundings()
    if window is not None:
        boxes = globe.to_degrees(densify(shapely.envelope(shapes), crs), crs)
        near = shapely.covers(window, globe.turned_towards(boxes, plane.longitude))
        far = np.flatnonzero(~near & ~shapely.is_empty(shapes))
        whole = globe.within_map(globe.to_degrees(densify(shapes[far], crs), crs), plane.longitude)
        whole = shapely.make_valid(whole)
        kept = only(shapely.intersection(whole, window), dimension)
        moved[far] = plane.receive(kept, DEGREES)
        beyond[far] = np.maximum(globe.earth_area(whole) - globe.earth_area(kept), 0)
    moved = only(moved, dimension)
    if dimension == POLYGONS:
        # Parts that met at the date line now touch, and projecting can cross two close edges.
        moved = make_valid(moved)[0]
        if plane.near_pole:
            moved = globe.without_slits(moved, shapes, crs, plane.metres)
    return moved, np.nan_to_num(beyond)
