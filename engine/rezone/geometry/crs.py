"""Coordinate systems: settling a layer's, what kind of map each is, and moving points between them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from pyproj import CRS

from rezone.common.arrays import Floats, Shapes
from rezone.common.threads import threaded
from rezone.errors import CrsError
from rezone.geometry.transforming import Transformation
from rezone.table import Layer

DEGREES = CRS.from_epsg(4326)
METRES_PER_DEGREE = 111_195.0
# A longer edge is straight only in its own system, so it gets more vertices before it is moved.
_LONGEST_EDGE_METRES = 25_000.0
# EPSG's codes for the parameters that give the longitude in the middle of a map.
_MIDDLE_LONGITUDE = ("8802", "8812", "8822", "8833")
# The semi-major axis of WGS 84 and GRS 80. Named datums on them nearly all agree within a few metres.
_MODERN_AXIS = 6_378_137.0


def parse_crs(crs: Any) -> CRS:
    try:
        return CRS.from_user_input(crs.strip() if isinstance(crs, str) else crs)
    except pyproj.exceptions.CRSError:
        raise CrsError(f"'{crs}' is not a coordinate system. Give a code such as EPSG:27700.") from None


def with_crs(layer: Layer, crs: Any) -> Layer:
    """Give `crs`, unless it is None, to a layer that has no believable one, or only a local one."""
    if crs is None:
        return layer
    crs = parse_crs(crs)
    if not lacks_crs(layer.frame) and on_earth(layer.frame.crs):
        return layer
    return layer.with_frame(layer.frame.set_crs(crs, allow_override=True))


def on_earth(crs: CRS) -> bool:
    """False for a local (engineering) system, which does not say where it lies."""
    return crs.is_projected or crs.is_geographic


def degrees_per_unit(geographic: CRS) -> float:
    """1, or 0.9 for grads."""
    return round(float(np.degrees(geographic.axis_info[0].unit_conversion_factor)), 9)


def lacks_crs(frame: gpd.GeoDataFrame) -> bool:
    if frame.crs is None or frame.crs.name.lower().startswith("undefined"):
        return True
    return frame.crs.is_geographic and not _could_be_degrees(frame)


def settle_crs(layer: Layer) -> tuple[CRS, list[str]]:
    """The layer's CRS, and a notice if it had to be assumed."""
    frame, name = layer.frame, layer.name
    if not lacks_crs(frame):
        return frame.crs, []
    if _could_be_degrees(frame):
        return DEGREES, [
            f"No coordinate system is given for {name}. Its coordinates could be degrees, "
            "so longitude and latitude (EPSG:4326) were assumed."
        ]
    remedy = "Give its coordinate system as a code such as EPSG:27700 (--crs on the command line)."
    if frame.crs is None or not frame.crs.is_geographic:
        raise CrsError(
            f"No coordinate system is given for {name}, and its coordinates are not degrees. {remedy}"
        )
    raise CrsError(
        f"The coordinates of {name} should be degrees, but span {_span(frame.total_bounds)}. "
        f"Either latitude and longitude are swapped, or its CRS is wrong. {remedy}"
    )


def _could_be_degrees(frame: gpd.GeoDataFrame) -> bool:
    bounds = extent(frame.geometry.to_numpy())
    if frame.crs is not None and frame.crs.is_geographic:
        bounds = bounds * degrees_per_unit(frame.crs)
    return not (np.abs(bounds) > [360.01, 90.01, 360.01, 90.01]).any()


def extent(shapes: Shapes) -> Floats:
    """West, south, east and north of all that is finite; NaN if nothing is."""
    bounds = shapely.bounds(shapes)
    bounds = bounds[np.isfinite(bounds).all(axis=1)]
    return np.r_[bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)] if len(bounds) else np.full(4, np.nan)


def _span(bounds: Floats) -> str:
    return f"x {bounds[0]:,.7g} to {bounds[2]:,.7g}, y {bounds[1]:,.7g} to {bounds[3]:,.7g}"


def describe_extent(shapes: gpd.GeoSeries, crs: CRS) -> str:
    bounds = extent(shapes.to_numpy())
    text = f"{_span(bounds)} in {crs.name}"
    if crs.is_projected:
        lon, lat = transformer(crs, DEGREES).transform(bounds[::2].mean(), bounds[1::2].mean())
        text += f", near longitude {lon:.2f} and latitude {lat:.2f}"
    return text


@lru_cache(maxsize=64)
def transformer(start: CRS, end: CRS, force_over: bool = False) -> Transformation:
    try:
        return Transformation(start, end, force_over)
    except pyproj.exceptions.ProjError:
        names = [
            f"'{crs.name}'" if on_earth(crs) else f"the local system '{crs.name}'" for crs in (start, end)
        ]
        raise CrsError(
            f"Coordinates in {names[0]} cannot be converted to {names[1]}. Give all layers a coordinate "
            "system that is tied to the Earth, as a code such as EPSG:27700 (--crs on the command line)."
        ) from None


def reproject(shapes: Shapes, start: CRS, end: CRS, force_over: bool = False) -> Shapes:
    """Shapes in another CRS. Those that it cannot hold become None."""
    move, lost = transformer(start, end, force_over), np.zeros(len(shapes), bool)
    shapes = np.array(shapes, dtype=object)
    coordinates, owner = shapely.get_coordinates(shapes, return_index=True)
    moved = np.column_stack(move.transform(coordinates[:, 0], coordinates[:, 1]))
    far = ~np.isfinite(moved).all(axis=1)
    lost[owner[far]], moved[far] = True, 0
    shapes = shapely.set_coordinates(shapes, moved)
    shapes[lost] = None
    return shapes


def densify(shapes: Shapes, crs: CRS) -> Shapes:
    unit = METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    longest, length = _LONGEST_EDGE_METRES / unit, shapely.length(shapes)
    # Coordinates that are in no way on Earth must not fill the memory with vertices.
    long = (length > longest) & (length < 1e5 * longest)
    shapes = shapes.copy()
    shapes[long] = threaded(lambda chunk: shapely.segmentize(chunk, longest), shapes[long], step="Projecting")
    return shapes


@dataclass(frozen=True)
class TornMap:
    """A projection with a left and a right edge, such as Mercator: it tears the meridian opposite its middle."""

    middle: float  # in degrees from its own prime meridian
    x: float  # of that middle
    width: float | None  # from edge to edge, if that is the same at all latitudes


@lru_cache(maxsize=64)
def torn_map(crs: CRS) -> TornMap | None:
    """None for a CRS with no such edges: degrees, and transverse or azimuthal maps."""
    flat = crs.sub_crs_list[0] if crs.is_compound else crs
    flat = flat.source_crs if flat.is_bound and flat.source_crs else flat
    if not crs.is_projected or flat.coordinate_operation is None or crs.geodetic_crs is None:
        return None
    middle = 0.0
    for parameter in flat.coordinate_operation.params:
        if parameter.code in _MIDDLE_LONGITUDE or parameter.name == "lon_0":
            middle = float(np.degrees(float(parameter.value) * parameter.unit_conversion_factor))
    try:
        move = transformer(crs.geodetic_crs, crs)
    except CrsError:
        return None
    # Either side of the far meridian, and the middle; at two latitudes.
    lon, lat = np.meshgrid(middle + np.array([-180 + 1e-7, 0, 180 - 1e-7]), [10.0, 50.0])
    scale = degrees_per_unit(crs.geodetic_crs)
    x = np.array(move.transform(lon / scale, lat / scale)[0])
    if not np.isfinite(x).all():
        return None
    widths = x[:, 2] - x[:, 0]
    if widths[0] * crs.axis_info[0].unit_conversion_factor < METRES_PER_DEGREE:
        return None
    return TornMap(middle, x[0, 1], widths[0] if np.isclose(*widths) else None)


def shift_is_unknown(start: CRS, end: CRS, longitude: float, latitude: float) -> bool:
    """Whether PROJ, at this place, can only pretend that two different datums are the same."""
    if start == end or not (on_earth(start) and on_earth(end)) or (_is_modern(start) and _is_modern(end)):
        return False
    steps = transformer(start, end).steps_at(*transformer(DEGREES, start).transform(longitude, latitude))
    return "ballpark geo" in steps.lower()


def _is_modern(crs: CRS) -> bool:
    datum, ellipsoid = crs.geodetic_crs and crs.geodetic_crs.datum, crs.ellipsoid
    if datum is None or ellipsoid is None or "unknown" in datum.name.lower():
        return False
    return ellipsoid.semi_major_metre == _MODERN_AXIS
