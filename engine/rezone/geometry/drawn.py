"""Zones that a user draws by hand: polygons, and circles that are true on the ground."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from rezone.common.arrays import Floats
from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.geometry import globe
from rezone.geometry.crs import DEGREES
from rezone.geometry.plane import Plane
from rezone.geometry.zones import Zones
from rezone.specification import DrawnZone
from rezone.table import Layer

LAYER_NAME = "drawn zones"
LARGEST_RADIUS = 2_000_000  # metres; far short of a hemisphere, past which a ring has no plain inside
_CIRCLE_CORNERS = 360  # the polygon then lacks 0.005% of the circle's area
_RADIUS_SHARE = 0.1  # of the sources' breadth: a first circle that is easy to see


def drawn_layer(zones: Sequence[DrawnZone]) -> Layer:
    """The zones as a layer with the columns `id` and `name`."""
    columns = {"id": [str(zone.number) for zone in zones], "name": [zone.name for zone in zones]}
    shapes = shapely.from_wkt([zone.wkt for zone in zones])
    return Layer(gpd.GeoDataFrame(columns, geometry=shapes, crs=zones[0].crs), name=LAYER_NAME)


def as_drawn(number: int, name: str, shape: shapely.Geometry, crs: CRS) -> DrawnZone:
    return DrawnZone(number, name, shapely.to_wkt(shape, rounding_precision=-1), crs.to_string())


def next_zone(zones: Sequence[DrawnZone], shape: shapely.Geometry, noun: str, sources: Zones) -> DrawnZone:
    """One more zone, named after `noun`. A shape that meets no source is refused."""
    crs = crs_for(sources.plane)
    if not shapely.intersects(sources.plane.receive(np.array([shape], object), crs)[0], sources.shapes).any():
        raise InputError("That shape lies outside all the source zones. Draw it over at least one.")
    number = max((zone.number for zone in zones), default=0) + 1
    return as_drawn(number, unused(f"{noun} {number}", [zone.name for zone in zones]), shape, crs)


def crs_for(plane: Plane) -> CRS:
    """The system that drawn zones are kept in: degrees, unless the study's place on the Earth is unknown."""
    return DEGREES if plane.on_earth else plane.crs


def first_radius(sources: Zones) -> int:
    """A round radius in metres that suits the size of the sources."""
    radius = _RADIUS_SHARE * 1000 * np.sqrt(sources.areas.sum())
    return int(np.clip(float(f"{radius:.1g}"), 1, LARGEST_RADIUS))


def circle(plane: Plane, centre: Floats, metres: float) -> shapely.Geometry:
    """All that is within a distance of a centre, measured on the ground. Both are in `crs_for(plane)`."""
    if not 0 < metres <= LARGEST_RADIUS:
        raise InputError(f"A radius of {metres:,} m cannot be drawn. Give one up to {LARGEST_RADIUS:,} m.")
    if not plane.on_earth:
        return shapely.Point(centre).buffer(metres / plane.metres, quad_segs=_CIRCLE_CORNERS // 4)
    geod, bearings = DEGREES.get_geod(), np.linspace(360, 0, _CIRCLE_CORNERS, endpoint=False)
    assert geod is not None
    longitude, latitude, distance = (np.full(_CIRCLE_CORNERS, each, float) for each in (*centre, metres))
    return globe.from_corners([np.column_stack(geod.fwd(longitude, latitude, bearings, distance)[:2])])[0]


def polygon(plane: Plane, outline: Floats) -> shapely.Geometry:
    """All that an outline in `crs_for(plane)` encloses. One that crosses itself keeps each of its loops."""
    if len(outline) < 3:
        raise InputError("A polygon needs at least three corners. Click some more before closing it.")
    ring = shapely.node(shapely.LineString([*outline, outline[0]]))
    shape = shapely.union_all(shapely.get_parts(shapely.polygonize([ring])))
    if not shape.area:
        raise InputError("Those corners lie in a line, and enclose nothing. Draw the polygon again.")
    return globe.within_map(np.array([shape], object), 0)[0] if plane.on_earth else shape
