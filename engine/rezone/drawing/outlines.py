"""Shapes as the map script draws them: in Web Mercator, snapped to a grid and delta-encoded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from rezone.common.arrays import Floats, Ints, Shapes, digest
from rezone.drawing.packing import pack
from rezone.errors import InputError
from rezone.geometry import globe, repair
from rezone.geometry.crs import DEGREES, extent, transformer
from rezone.geometry.overlay import Overlay
from rezone.geometry.plane import Plane
from rezone.geometry.zones import Zones

_EQUATOR_METRES = 40_075_016.686
_FINEST = 2**21  # steps across a layer
_MOST_VERTICES = 1_500_000
_MESH_PIXELS = 400  # along the longer side


def to_world(plane: Plane, xy: Floats) -> Floats:
    """Positions on the square of side 1 that Web Mercator makes of the Earth, with y downwards."""
    if not plane.on_earth:
        return 0.5 + xy * [1, -1] * plane.metres / _EQUATOR_METRES
    lon, lat = transformer(plane.crs, DEGREES, plane.cylinder).transform(xy[:, 0], xy[:, 1])
    with np.errstate(invalid="ignore"):
        if not plane.cylinder:
            lon = (lon - plane.longitude + 180) % 360 - 180 + plane.longitude
    return _on_square(lon, lat)


def _on_square(lon: Floats, lat: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        north = np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85)))) / (2 * np.pi)
    return np.nan_to_num(np.column_stack([0.5 + lon / 360, 0.5 - north]), nan=0.5, posinf=0.5, neginf=0.5)


def world_to_degrees(world: Floats) -> Floats:
    """The longitude and latitude of positions on the world's square."""
    latitude = np.degrees(np.arctan(np.sinh((0.5 - world[:, 1]) * 2 * np.pi)))
    return np.column_stack([(world[:, 0] - 0.5) * 360, latitude])


def from_world(plane: Plane, world: Floats) -> Floats:
    if not plane.on_earth:
        return (world - 0.5) * [1, -1] * _EQUATOR_METRES / plane.metres
    lon, lat = world_to_degrees(world).T
    return np.column_stack(transformer(DEGREES, plane.crs, plane.cylinder).transform(lon, lat))


@dataclass(frozen=True, eq=False)
class Outline:
    """A layer's shapes, ready to draw. Sent to the browser once, under `key`."""

    plane: Plane
    shapes: Shapes
    names: np.ndarray | None = None

    @cached_property
    def dimension(self) -> int:
        return repair.main_dimension(self.shapes)

    @cached_property
    def strokes(self) -> tuple[Floats, Ints, Ints]:
        """The vertices in the world, the stroke (ring, line or point) of each, and the shape of each stroke."""
        if not self._reaches_edge:
            xy, stroke, owner = self._strokes_of(self.shapes)
            return to_world(self.plane, xy), stroke, owner
        whole = globe.convert(self.shapes, self.plane.crs, DEGREES, self.plane.longitude)
        xy, stroke, owner = self._strokes_of(repair.only(whole, self.dimension))
        return _on_square(*xy.T), stroke, owner

    @property
    def _reaches_edge(self) -> bool:
        """Whether a shape may go round a pole or off the map, so that its vertices alone do not place it."""
        if not self.plane.on_earth or self.dimension < repair.LINES:
            return False
        x, y = np.meshgrid(*extent(self.shapes).reshape(2, 2).T)
        corners = transformer(self.plane.crs, DEGREES).transform(x, y)
        return self.plane.near_pole or not np.isfinite(corners).all()

    def _strokes_of(self, shapes: Shapes) -> tuple[Floats, Ints, Ints]:
        strokes, owner = shapely.get_parts(shapes, return_index=True)
        if self.dimension == repair.POLYGONS:
            strokes, part = shapely.get_rings(shapely.orient_polygons(strokes), return_index=True)
            owner = owner[part]
        xy, stroke = shapely.get_coordinates(strokes, return_index=True)
        return xy, stroke, owner

    @cached_property
    def bounds(self) -> list[float]:
        world = self.strokes[0]
        return [*world.min(axis=0).tolist(), *world.max(axis=0).tolist()]

    @cached_property
    def packed(self) -> str:
        (world, stroke, owner), corner = self.strokes, self.bounds[:2]
        step = max(self.bounds[2] - corner[0], self.bounds[3] - corner[1], 1e-9) / _FINEST
        first = np.r_[True, np.diff(stroke) != 0]
        # Snapping to a grid thins a border alike for the zones on both sides of it.
        for _ in range(8):
            snapped = np.round((world - corner) / step).astype(np.int32)
            keep = first | np.r_[True, np.diff(snapped, axis=0).any(axis=1)]
            if keep.sum() <= max(_MOST_VERTICES, 6 * len(owner)):
                break
            step *= 2
        else:
            step /= 2
        return pack(
            {
                "dimension": self.dimension,
                "corner": corner,
                "step": step,
                "moves": np.diff(snapped[keep], axis=0, prepend=0).ravel().tolist(),
                "strokeSizes": np.bincount(stroke[keep], minlength=len(owner)).tolist(),
                "shapeSizes": np.bincount(owner, minlength=len(self.shapes)).tolist(),
                "names": None if self.names is None else self.names.tolist(),
            }
        )

    @cached_property
    def key(self) -> str:
        return digest(self.packed.encode())


@dataclass(frozen=True)
class Mesh:
    """Square pixels in the world, for a surface or a raster; row by row from the top."""

    corner: tuple[float, float]
    step: float
    columns: int
    rows: int

    @classmethod
    def over(cls, outline: Outline) -> "Mesh":
        west, north, east, south = outline.bounds
        step = max(east - west, south - north) / _MESH_PIXELS
        return cls(
            (west, north), step, int(np.ceil((east - west) / step)), int(np.ceil((south - north) / step))
        )

    def centres(self, plane: Plane) -> Floats:
        column, row = np.meshgrid(np.arange(self.columns) + 0.5, np.arange(self.rows) + 0.5)
        return from_world(plane, np.column_stack([column.ravel(), row.ravel()]) * self.step + self.corner)


def outline_of(overlay: Overlay, zones: Zones) -> Outline:
    if not zones.has_shapes:
        raise InputError(
            f"A map needs the shapes of the {zones.noun}s, which this study lacks. Add them (--zones)."
        )
    return overlay.cache.get(
        ("outline", zones.noun), lambda: Outline(zones.plane, zones.shapes, zones.labels)
    )
