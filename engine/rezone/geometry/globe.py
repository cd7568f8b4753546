"""The round Earth on flat maps: the date line, the poles, the edges of world maps and other prime meridians.

Between two coordinate systems a shape is in degrees whose longitudes run on past 180, so that no edge jumps.
"""

from functools import partial
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from rezone.common.arrays import Flags, Floats, Shapes
from rezone.errors import OutputError
from rezone.geometry import rings
from rezone.geometry.crs import DEGREES, degrees_per_unit, densify, on_earth, reproject, torn_map, transformer
from rezone.geometry.repair import valid_only

# An edge that spans more degrees of longitude than this is bent by the nearness of a pole.
_BENT = 1.0
# Nearer the equator than this, no densified edge spans as much.
_POLAR = 75.0
# Halving an edge this often brings it within a millimetre of a pole that it passes through.
_HALVINGS = 25
# In degrees, under a millimetre: keeps a point on the edge of a map from being rounded off it.
_EPSILON = 1e-9
# In degrees. A shape this near the edge of a map may have been rounded or shifted across it.
_NEAR_EDGE = 1.0
# Far more than rounding opens a cut by, and far less than any real gap.
_SLIT_METRES = 0.001
# Points added to a bent edge of a cell; with them it strays by under a hundredth of its length.
_ARC_POINTS = 32


def unwrap_date_line(shapes: Shapes, crs: CRS) -> tuple[Shapes, Flags]:
    """The shapes with edges that jump across the map redrawn the short way, and flags for those that had any."""
    jumped, circle = np.zeros(len(shapes), bool), _circle(crs)
    if circle is None:
        return shapes, jumped
    # A projected map has no pole to go round; its y is scaled only to keep shapes in proportion.
    scale, shapes = 360 / circle, shapes.copy()
    bounds = shapely.bounds(shapes) * scale
    for row in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > rings.JUMP):
        read = partial(rings.as_meant, has_poles=crs.is_geographic)
        if repaired := rings.rebuilt(_scaled(shapes[row], scale), read):
            shapes[row], jumped[row] = _scaled(repaired, 1 / scale), True
    return shapes, jumped


def _circle(crs: CRS) -> float | None:
    """The width of the world in the units of a CRS, if that is the same at all latitudes."""
    if crs.is_geographic:
        return 360 / degrees_per_unit(crs)
    torn = torn_map(crs)
    return torn.width if torn else None


def _scaled(shapes: Shapes, factor: float) -> Shapes:
    return shapes if factor == 1 else shapely.transform(shapes, partial(np.multiply, factor))


def to_degrees(shapes: Shapes, crs: CRS, datum: CRS = DEGREES) -> Shapes:
    """Densified shapes in degrees on a geographic CRS: unbroken, and closed over a pole that they hold."""
    scale = degrees_per_unit(datum)
    if crs == datum:
        return _scaled(shapes, scale)
    moved = reproject(shapes, crs, datum)
    lost = shapely.is_missing(moved) & ~shapely.is_missing(shapes)
    if lost.any() and torn_map(crs):
        # Generated cells may reach beyond the outline of a map of the world.
        shapes = shapes.copy()
        shapes[lost] = _same_kind(shapely.intersection(shapes[lost], _outline(crs)), shapes[lost])
        moved[lost] = reproject(shapes[lost], crs, datum)
    moved = _scaled(moved, scale)
    awkward = _polar_or_wide(moved)
    for row in awkward:
        moved[row] = rings.rebuilt(shapes[row], partial(_followed, crs=crs, datum=datum))
    # A corner on a pole has no longitude, and may twist its ring.
    moved[awkward] = _same_kind(moved[awkward], shapes[awkward])
    return moved


def _polar_or_wide(in_degrees: Shapes) -> np.ndarray:
    """The rows of the shapes whose edges may bend near a pole or jump across the date line."""
    west, south, east, north = shapely.bounds(in_degrees).T
    bent = (east - west > _BENT) & (np.maximum(north, -south) > _POLAR)
    return np.flatnonzero(bent | (east - west > 180))


def _followed(points: Floats, closed: bool, crs: CRS, datum: CRS) -> Floats:
    """A ring or line in unbroken degrees, with more points where it bends round a pole."""
    move, scale = transformer(crs, datum), degrees_per_unit(datum)
    for _ in range(_HALVINGS):
        degrees = np.column_stack(move.transform(*points.T)) * scale
        degrees = degrees[finite := np.isfinite(degrees).all(axis=1)]
        points, degrees[:, 0] = points[finite], np.unwrap(degrees[:, 0], period=360)
        bent = np.flatnonzero(np.abs(np.diff(degrees[:, 0])) > _BENT)
        if not len(bent):
            break
        points = np.insert(points, bent + 1, (points[bent] + points[bent + 1]) / 2, axis=0)
    return degrees


def _outline(crs: CRS) -> shapely.Geometry:
    """The outline of the whole Earth on a projected world map."""
    torn = torn_map(crs)
    assert torn is not None
    # Near a pole, heights on an equal-area map differ by less than their rounding.
    latitude = 90 - 1e4 * _EPSILON
    world = shapely.box(torn.middle - 180 + _EPSILON, -latitude, torn.middle + 180 - _EPSILON, latitude)
    outline = _project(densify(np.array([world]), DEGREES), crs)[0]
    return shapely.make_valid(outline)


def _project(in_degrees: Shapes, crs: CRS) -> Shapes:
    """Project shapes from degrees on the CRS's own datum, without wrapping their longitudes."""
    datum = _datum(crs)
    shapes = _scaled(in_degrees, 1 / degrees_per_unit(datum))
    return shapes if crs.is_geographic else reproject(shapes, datum, crs, force_over=True)


def from_corners(corners: list[Floats]) -> Shapes:
    """Polygons in degrees, cut at the date line, from corners that are joined the shortest way."""
    owner = np.repeat(np.arange(len(corners)), [len(each) for each in corners])
    shapes = shapely.polygons(shapely.linearrings(np.concatenate(corners), indices=owner))
    awkward = _polar_or_wide(shapes)
    for row in awkward:
        shapes[row] = rings.rebuilt(shapes[row], _along_arcs)
    shapes[awkward] = within_map(shapes[awkward], 0)
    return shapes


def _along_arcs(points: Floats, closed: bool) -> Floats:
    geod, path = DEGREES.get_geod(), [points[0]]
    assert geod is not None
    for start, end in pairwise(points):
        # Decided edge by edge, so that both cells along an edge draw it alike.
        if max(abs(start[1]), abs(end[1])) > _POLAR and abs((end[0] - start[0] + 180) % 360 - 180) > _BENT:
            path += geod.npts(start[0], start[1], end[0], end[1], _ARC_POINTS)
        path.append(end)
    lon, lat = np.array(path).T
    return np.column_stack([np.unwrap(lon, period=360), lat])


def turned_towards(in_degrees: Shapes, longitude: float) -> Shapes:
    """The shapes with each part shifted by a multiple of 360° to lie as near `longitude` as it can."""
    far = _beyond_map(in_degrees, longitude)
    if not len(far):
        return in_degrees
    parts = shapely.get_parts(in_degrees[far])
    turns = np.nan_to_num(np.round((longitude - shapely.bounds(parts)[:, ::2].mean(axis=1)) / 360))
    shift = np.repeat(turns, shapely.get_num_coordinates(parts))[:, None] * [360, 0]
    shapes = in_degrees.copy()
    shapes[far] = shapely.transform(shapes[far], lambda xy: xy + shift)
    return shapes


def _beyond_map(in_degrees: Shapes, longitude: float) -> np.ndarray:
    return np.flatnonzero(np.abs(shapely.bounds(in_degrees)[:, ::2] - longitude).max(axis=1) > 180)


def within_map(in_degrees: Shapes, longitude: float) -> Shapes:
    """Shapes on a world map centred on `longitude`: what runs off one edge comes back at the other."""
    shapes = turned_towards(in_degrees, longitude).copy()
    for row in _beyond_map(shapes, longitude):
        shapes[row] = rings.wrapped(shapes[row], longitude)
    return shapes


def _same_kind(shapes: Shapes, like: Shapes) -> Shapes:
    """The shapes without the stray points and lines that cutting leaves, and with polygons made valid."""
    shapes, dimensions = shapes.copy(), shapely.get_dimensions(like)
    for dimension in np.unique(dimensions[dimensions >= 0]):
        shapes[dimensions == dimension] = valid_only(shapes[dimensions == dimension], dimension)
    return shapes


def convert(shapes: Shapes, start: CRS, end: CRS, middle: float | None = None) -> Shapes:
    """Shapes in another CRS, cut where they cross the edge of its map. Those that it cannot hold are None.

    `middle` moves that edge: it is the longitude at the centre of a map that may run on past 180.
    """
    shapes = densify(shapes, start)
    torn = None if end.is_geographic else torn_map(end)
    if end.is_geographic or (torn and middle is not None):
        return _project(within_map(to_degrees(shapes, start, _datum(end)), middle or 0), end)
    moved = reproject(shapes, start, end)
    if (lost := shapely.is_missing(moved)).any() and torn_map(start):
        moved[lost] = reproject(to_degrees(shapes[lost], start), DEGREES, end)
    if torn:
        # Only a shape that now lies on both sides of the map's middle can have been torn.
        bounds = shapely.bounds(moved)
        rows = np.flatnonzero((bounds[:, 0] < torn.x) & (bounds[:, 2] > torn.x))
        whole = turned_towards(to_degrees(shapes[rows], start, _datum(end)), torn.middle)
        near = np.abs(shapely.bounds(whole)[:, ::2] - torn.middle).max(axis=1) > 180 - _NEAR_EDGE
        moved[rows[near]] = _project(within_map(whole[near], torn.middle), end)
    return moved


def without_slits(moved: Shapes, given: Shapes, crs: CRS, metres: float) -> Shapes:
    """Polygons on a polar map, healed where the map that they were `given` on had cut them open.

    Such a slit has no area, but it misleads the counting of cells.
    """
    circle, bounds = _circle(crs), shapely.bounds(given)
    if circle is None:
        return moved
    moved, cut = moved.copy(), np.isclose(bounds[:, 2] - bounds[:, 0], circle)
    for distance in (_SLIT_METRES / metres, -_SLIT_METRES / metres):
        moved[cut] = shapely.buffer(moved[cut], distance, join_style="mitre")
    return moved


def _datum(crs: CRS) -> CRS:
    assert crs.geodetic_crs is not None
    return crs.geodetic_crs


def middle_of_map(crs: CRS, bounds: Floats) -> float | None:
    """For `convert`: the longitude at the centre of a raster, if the usual edge of its map will not do."""
    x = float(bounds[::2].mean())
    if crs.is_geographic:
        return x * degrees_per_unit(crs)
    torn = torn_map(crs)
    if torn and torn.width and np.abs(bounds[::2] - torn.x).max() > torn.width / 2:
        return torn.middle + (x - torn.x) / torn.width * 360
    return None


def earth_area(in_degrees: Shapes) -> Floats:
    """The area on the Earth, in km², of shapes that are in degrees."""
    return shapely.area(reproject(in_degrees, DEGREES, CRS.from_epsg(6933), force_over=True)) / 1e6


def for_geojson(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The frame as RFC 7946 asks: in degrees, cut at the date line, with exteriors anticlockwise.

    A frame that is not tied to the Earth keeps its coordinates.
    """
    shapes, crs = frame.geometry.to_numpy(), frame.crs
    if crs is not None and on_earth(crs):
        given = unwrap_date_line(shapes, crs)[0]
        if crs != DEGREES:
            given = densify(given, crs)
        shapes, crs = within_map(to_degrees(given, crs), 0), DEGREES
        if (lost := shapely.is_missing(shapes) & ~shapely.is_missing(given)).any():
            raise OutputError(
                f"GeoJSON is in degrees, but {lost.sum():,} of the shapes reach beyond the Earth in "
                f"{frame.crs.name}. Check the coordinate system, or save a GeoPackage."
            )
    frame = frame.copy()
    frame[frame.geometry.name] = gpd.array.from_shapely(shapely.orient_polygons(shapes), crs)
    return frame.set_crs(crs, allow_override=True)
