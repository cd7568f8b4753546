"""The flat map on which a study is measured, and how it is chosen."""

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS, Proj

from rezone.common.arrays import Floats, Shapes
from rezone.geometry import globe
from rezone.geometry.crs import (
    DEGREES,
    METRES_PER_DEGREE,
    degrees_per_unit,
    densify,
    extent,
    on_earth,
    reproject,
    shift_is_unknown,
    torn_map,
    transformer,
)

# The most by which a map's scale may be off, or vary across the sources, and still be used as it is.
_SCALE_VARIATION = 0.01
# Continental equal-area maps stretch one way by less than this; maps of the world by far more.
_MOST_STRETCH = 1.05
# How far beyond the sources a local map is trusted.
_MARGIN_DEGREES = 12
# A study beyond this latitude that goes more than half-way round is measured on a map of the pole.
_HIGH_LATITUDE = 60
# Beyond this one a cylinder is too distorted for any study.
_POLAR_LATITUDE = 85
# Sources this many degrees from the edge of their own map may have targets or cells across it.
_EDGE_DEGREES = 5


@dataclass(frozen=True)
class Plane:
    """The flat map on which a study is measured."""

    crs: CRS
    metres: float  # the length on the ground of one unit
    longitude: float = 0.0  # of the study's centre, from Greenwich
    latitude: float = 0.0
    radius: float = 0.0  # of the study, in degrees of latitude; 0 on a map that holds all of the Earth
    instead_of: CRS | None = None  # the sources' own CRS, if this is an equal-area one of our choosing

    @property
    def km(self) -> float:
        return self.metres / 1000

    @property
    def on_earth(self) -> bool:
        return self.crs.is_projected

    @property
    def chosen(self) -> bool:
        return self.instead_of is not None

    @property
    def cylinder(self) -> bool:
        """Whether it is our own map of the world, whose longitudes run on past 180."""
        return self.chosen and not self.radius

    @property
    def near_pole(self) -> bool:
        return bool(self.radius) and abs(self.latitude) + self.radius + _MARGIN_DEGREES > _POLAR_LATITUDE

    @property
    def keeps_distances(self) -> bool:
        """Whether a circle on the plane is near enough one on the ground."""
        if self.chosen or not self.on_earth:
            return not self.chosen
        factors = Proj(self.crs).get_factors(self.longitude - _prime_meridian(self.crs), self.latitude)
        return not factors.tissot_semimajor > factors.tissot_semiminor * _MOST_STRETCH

    def surroundings(self) -> shapely.Geometry | None:
        """The box, in degrees, within which a local projection is reliable. Beyond it, the map may fold over."""
        if not self.radius:
            return None
        reach = self.radius + _MARGIN_DEGREES
        across = 360 if self.near_pole else reach / np.cos(np.radians(self.latitude))
        south, north = np.clip([self.latitude - reach, self.latitude + reach], -90, 90)
        return shapely.box(self.longitude - across, south, self.longitude + across, north)

    def receive(self, shapes: Shapes, crs: CRS) -> Shapes:
        """Project shapes from another CRS onto this plane."""
        if crs == self.crs:
            return shapes
        if not self.cylinder:
            return globe.convert(shapes, crs, self.crs)
        in_degrees = globe.within_map(globe.to_degrees(densify(shapes, crs), crs), self.longitude)
        return reproject(in_degrees, DEGREES, self.crs, force_over=True)

    def once_round(self, cells: Shapes) -> Shapes:
        """Cells on this plane, trimmed at its edges if they go round the Earth and would overlap there."""
        torn, (west, south, east, north) = torn_map(self.crs), extent(cells)
        if not (self.cylinder and torn and torn.width and east - west > torn.width):
            return cells
        middle = torn.x + (self.longitude - torn.middle) / 360 * torn.width
        return shapely.clip_by_rect(cells, middle - torn.width / 2, south, middle + torn.width / 2, north)

    def datum_notices(self, crs: CRS, name: str) -> list[str]:
        """A warning if a layer in `crs` cannot be placed exactly on the sources."""
        own = self.instead_of or self.crs
        if crs == self.crs or not shift_is_unknown(crs, own, self.longitude, self.latitude):
            return []
        theirs, ours = ((each.geodetic_crs or each).datum for each in (crs, own))
        return [
            f"The shift between the datum of {name} ({theirs and theirs.name}) and that of the sources "
            f"({ours and ours.name}) is unknown here, so the layers may be misplaced by 100 m or more. "
            "Give each a full coordinate system, such as an EPSG code."
        ]


def choose_plane(shapes: Shapes, crs: CRS) -> Plane:
    """The sources' own CRS if its area scale is even across them, else an equal-area projection."""
    bounds, unit = extent(shapes), crs.axis_info[0].unit_conversion_factor
    if not on_earth(crs):
        return Plane(crs, unit)
    if crs.is_projected:
        ground, longitude, latitude = _ground_area_of_unit_square(bounds, crs)
        if not len(ground):
            return Plane(crs, unit)
        if ground.max() < ground.min() * (1 + _SCALE_VARIATION) and not _at_edge_of_map(shapes, crs):
            # Web Mercator is even across a town, but its metre is not a metre there.
            true_unit = float(np.sqrt(ground.mean()))
            radius = float(true_unit * np.hypot(*(bounds[2:] - bounds[:2])) / 2 / METRES_PER_DEGREE)
            metres = unit if abs(true_unit / unit - 1) < _SCALE_VARIATION else true_unit
            return Plane(crs, metres, longitude, latitude, radius)
    return _equal_area(_boxes(shapes, crs), crs)


def _equal_area(boxes: Floats, own: CRS) -> Plane:
    longitude = _middle_longitude(boxes[:, ::2].mean(axis=1))
    south, north = float(boxes[:, 1].min()), float(boxes[:, 3].max())
    latitude, lowest = (south + north) / 2, max(south, -north)
    # Borders drawn in degrees stay exact on the cylinder, so such sources keep it for longer.
    high = (abs(latitude) if own.is_projected else lowest) > _HIGH_LATITUDE
    if lowest > _POLAR_LATITUDE or (high and _longitudes_spanned(boxes, longitude) > 180):
        pole = float(np.copysign(90, latitude))
        polar = CRS(f"+proj=laea +lat_0={pole} +lon_0={longitude:.2f} +datum=WGS84")
        return Plane(polar, 1.0, longitude, pole, radius=90, instead_of=own)
    # The cylinder keeps meridians and parallels straight, so borders along them still meet exactly.
    true_at = np.clip(latitude, -_POLAR_LATITUDE, _POLAR_LATITUDE)
    cylinder = CRS(f"+proj=cea +lat_ts={true_at:.2f} +lon_0={longitude:.2f} +datum=WGS84")
    return Plane(cylinder, 1.0, longitude, latitude, instead_of=own)


def _boxes(shapes: Shapes, crs: CRS, datum: CRS = DEGREES) -> Floats:
    """The bounds of each part, in degrees."""
    parts = shapely.get_parts(shapes)
    boxes = shapely.envelope(parts)
    if crs != datum:
        boxes = densify(boxes, crs)
    boxes = globe.to_degrees(boxes, crs, datum)
    lost = shapely.is_missing(boxes)
    boxes[lost] = globe.to_degrees(parts[lost], crs, datum)
    bounds = shapely.bounds(globe.turned_towards(boxes, 0))
    return bounds[np.isfinite(bounds).all(axis=1)]


def _longitudes_spanned(boxes: Floats, middle: float) -> float:
    turns = np.round((middle - boxes[:, ::2].mean(axis=1, keepdims=True)) / 360)
    return float(np.ptp(boxes[:, ::2] + 360 * turns))


def _at_edge_of_map(shapes: Shapes, crs: CRS) -> bool:
    """Whether a study of under half the world lies at or across the meridian that its CRS tears."""
    torn, datum = torn_map(crs), crs.geodetic_crs
    if torn is None or datum is None:
        return False
    x, y = np.meshgrid(*extent(shapes).reshape(2, 2).T)
    corners = np.array(transformer(crs, datum, True).transform(x, y)[0]) * degrees_per_unit(datum)
    if np.isfinite(corners).all() and (np.abs((corners - torn.middle + 180) % 360 - 180) < 90).all():
        return False
    boxes = _boxes(shapes, crs, datum)
    from_edge = (
        np.abs((boxes[:, ::2].mean(axis=1) - torn.middle) % 360 - 180) - np.ptp(boxes[:, ::2], axis=1) / 2
    )
    return bool((from_edge < _EDGE_DEGREES).any()) and _longitudes_spanned(boxes, torn.middle + 180) < 180


def _middle_longitude(longitudes: Floats) -> float:
    """The longitude opposite the widest gap in the data, so that the map's edge falls in that gap."""
    around = np.sort(longitudes % 360)
    gaps = np.diff(around, append=around[0] + 360)
    return float((around[gaps.argmax()] + gaps.max() / 2) % 360 - 180)


def _ground_area_of_unit_square(bounds: Floats, crs: CRS) -> tuple[Floats, float, float]:
    """The ground area in m² of a unit square at 25 places, and the middle place in degrees from Greenwich."""
    x, y = (grid.ravel() for grid in np.meshgrid(*np.linspace(bounds[:2], bounds[2:], 5).T))
    step, degrees, geod = 100.0, crs.geodetic_crs, crs.get_geod()
    assert degrees is not None and geod is not None
    lon, lat = transformer(crs, degrees).transform(np.r_[x, x + step, x], np.r_[y, y, y + step])
    to_degrees = degrees_per_unit(degrees)
    lon, lat = lon.reshape(3, -1) * to_degrees, lat.reshape(3, -1) * to_degrees
    real = np.flatnonzero(np.isfinite(lon + lat).all(axis=0))
    areas = np.array([abs(geod.polygon_area_perimeter(lon[:, i], lat[:, i])[0]) for i in real])
    middle = real[len(real) // 2] if len(real) else 0
    return 2 * areas / step**2, float(lon[0, middle] + _prime_meridian(crs)), float(lat[0, middle])


def _prime_meridian(crs: CRS) -> float:
    """The CRS's prime meridian, in degrees east of Greenwich."""
    meridian = crs.prime_meridian
    if meridian is None:
        return 0.0
    return float(np.degrees(meridian.longitude * float(meridian.unit_conversion_factor)))
