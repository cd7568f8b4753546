"""A layer cleaned and placed on the study's plane."""

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from rezone.common.arrays import Flags, Floats, Ints, Shapes
from rezone.common.labels import guess_id, labels, repeated_name
from rezone.common.phrases import counted, listing
from rezone.errors import CrsError, InputError
from rezone.geometry import globe
from rezone.geometry.crs import DEGREES, densify, describe_extent, settle_crs
from rezone.geometry.plane import Plane, choose_plane
from rezone.geometry.repair import KIND_NAMES, POINTS, POLYGONS, main_dimension, make_valid, only, valid_only
from rezone.table import Layer, once_for_each_table

_SAMPLE = 200  # polygons; enough for a median, and quick for any layer
_NOWHERE = Plane(DEGREES, 1.0)


@dataclass(frozen=True, eq=False)
class Zones:
    """A layer's shapes and what they are called, without its other columns.

    `given` are the shapes as the user gave them. `shapes` are valid, on the plane, and empty where there was none.
    """

    name: str  # of the layer
    given: gpd.GeoSeries
    crs: CRS
    shapes: Shapes
    plane: Plane
    noun: str
    id_cells: pd.Series | pd.Index
    name_cells: pd.Series | None
    repairs: dict[str, Flags]
    crs_notices: list[str]
    beyond: Floats  # the area of each that is too far away to be on the plane
    simulated: bool

    def __len__(self) -> int:
        return len(self.shapes)

    @property
    def has_shapes(self) -> bool:
        return self.plane is not _NOWHERE

    @cached_property
    def areas(self) -> Floats:
        """In km²."""
        return self.areas_on_plane * self.plane.km**2 + self.beyond

    @cached_property
    def areas_on_plane(self) -> Floats:
        """In its own units."""
        return shapely.area(self.shapes.copy())  # shapely locks an array while it reads it

    @cached_property
    def ids(self) -> np.ndarray:
        return labels(self.id_cells)

    @cached_property
    def labels(self) -> np.ndarray:
        """Names, with the id where the name alone would not tell zones apart."""
        if self.name_cells is None:
            return self.ids
        names = labels(self.name_cells)
        return np.where(pd.Series(names).duplicated(keep=False), names + " (" + self.ids + ")", names)

    @property
    def extent(self) -> str:
        """Where they lie, in words."""
        return describe_extent(self.given, self.crs)

    def take(self, rows: Ints) -> "Zones":
        """Some of the zones, which go by their ids."""
        return replace(
            self,
            given=self.given.iloc[rows],
            shapes=self.shapes[rows],
            id_cells=self.id_cells.take(rows),
            name_cells=None,
            repairs={},
            beyond=self.beyond[rows],
        )

    def named(self, rows: Flags | Ints) -> str:
        """'2 sources (a and b)'."""
        labels = self.labels[rows]
        return f"{counted(len(labels), self.noun)} ({listing(labels)})"

    @cached_property
    def notices(self) -> list[str]:
        mended = [f"In {self.name}, {self.named(rows)} {what}." for what, rows in self.repairs.items()]
        return [*self.crs_notices, *mended]


def without_shapes(layer: Layer, noun: str, ids: pd.Series | pd.Index, names: pd.Series | None) -> Zones:
    """Zones that are known only by their codes."""
    count = len(layer.frame)
    shapes, beyond = np.full(count, shapely.Polygon()), np.zeros(count)
    given = layer.frame.geometry
    return Zones(
        layer.name, given, DEGREES, shapes, _NOWHERE, noun, ids, names, {}, [], beyond, layer.simulated
    )


def in_degrees(zones: Zones) -> Shapes:
    """Their shapes in longitude and latitude, to be found in a published layer."""
    if not zones.plane.on_earth:
        raise CrsError(
            f"{zones.name} is in a local coordinate system, so it cannot be found in an extract. "
            "Give its coordinate system as a code such as EPSG:27700 (--crs on the command line)."
        )
    return globe.convert(zones.shapes, zones.plane.crs, DEGREES)


@once_for_each_table
def typical_area(layer: Layer) -> float:
    """The median area of a layer's polygons in km², from a sample of them."""
    drawn = layer.frame[shapely.area(layer.frame.geometry.to_numpy()) > 0]
    return float(np.median(prepare(layer.with_frame(drawn.iloc[:: len(drawn) // _SAMPLE + 1]), "zone").areas))


def require_dimension(layer: Layer, dimension: int, noun: str) -> None:
    """A quick refusal of, say, points given as zones."""
    if not (shapely.get_dimensions(layer.frame.geometry.to_numpy()) == dimension).any():
        raise _wrong_shapes(layer, dimension, noun)


def _wrong_shapes(layer: Layer, dimension: int, noun: str) -> InputError:
    found, wanted = main_dimension(layer.frame.geometry.to_numpy()), KIND_NAMES[dimension]
    held = "no usable shapes" if found in (-1, dimension) else f"{KIND_NAMES[found]}, not {wanted}"
    return InputError(f"In {layer.name} there are {held}. Choose a layer of {wanted} for the {noun}s.")


def prepare(
    layer: Layer,
    noun: str,
    plane: Plane | None = None,
    *,
    id_column: str | None = None,
    name_column: str | None = None,
    dimension: int = POLYGONS,
) -> Zones:
    """Clean a layer. The sources come first and with no plane: they choose it."""
    frame, (crs, crs_notices) = layer.frame, settle_crs(layer)
    shapes, repairs = _clean(frame.geometry.to_numpy(), crs, dimension)
    if shapely.is_empty(shapes).all():
        raise _wrong_shapes(layer, dimension, noun)
    plane = plane or choose_plane(shapes, crs)
    if (blank := shapely.is_empty(shapes)).any():
        repairs[f"had no {('position', 'length', 'area')[dimension]}"] = blank
    shapes, beyond = on_plane(shapes, crs, plane, dimension)
    crs_notices += plane.datum_notices(crs, layer.name)
    if id_column is None and (id_column := guess_id(frame)) is not None:
        name_column = name_column or repeated_name(frame)
    ids = frame.index.to_flat_index() if id_column is None else frame[id_column]
    names = None if name_column is None else frame[name_column]
    return Zones(
        layer.name,
        frame.geometry,
        crs,
        shapes,
        plane,
        noun,
        ids,
        names,
        repairs,
        crs_notices,
        beyond,
        layer.simulated,
    )


def prepare_features(layer: Layer, plane: Plane | None = None, name_column: str | None = None) -> Zones:
    """The same for a layer of points, lines or polygons, whichever most of its shapes are."""
    dimension = max(main_dimension(layer.frame.geometry.to_numpy()), POINTS)
    return prepare(layer, "feature", plane, name_column=name_column, dimension=dimension)


def _clean(shapes: Shapes, crs: CRS, dimension: int) -> tuple[Shapes, dict[str, Flags]]:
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


def on_plane(shapes: Shapes, crs: CRS, plane: Plane, dimension: int = POLYGONS) -> tuple[Shapes, Floats]:
    """The shapes, and the area in km² of whatever was cut off them for lying too far from the study."""
    beyond = np.zeros(len(shapes))
    if crs == plane.crs:
        return shapes, beyond
    moved, window = plane.receive(shapes, crs), plane.surroundings()
    # Most layers lie near as a whole, which spares asking each shape.
    if (
        window is not None
        and not _are_near(np.array([shapely.box(*shapely.total_bounds(shapes))]), crs, plane)[0]
    ):
        far = np.flatnonzero(~_are_near(shapely.envelope(shapes), crs, plane) & ~shapely.is_empty(shapes))
        whole = globe.within_map(globe.to_degrees(densify(shapes[far], crs), crs), plane.longitude)
        whole = shapely.make_valid(whole)
        kept = only(shapely.intersection(whole, window), dimension)
        moved[far] = plane.receive(kept, DEGREES)
        beyond[far] = np.maximum(globe.earth_area(whole) - globe.earth_area(kept), 0)
    # Parts that met at the date line now touch, and projecting can cross two close edges.
    moved = valid_only(moved, dimension)
    if dimension == POLYGONS and plane.near_pole:
        moved = globe.without_slits(moved, shapes, crs, plane.metres)
    return moved, np.nan_to_num(beyond)


def _are_near(boxes: Shapes, crs: CRS, plane: Plane) -> Flags:
    """Whether each box lies within the plane's surroundings."""
    in_degrees = globe.to_degrees(densify(boxes, crs), crs)
    return shapely.covers(plane.surroundings(), globe.turned_towards(in_degrees, plane.longitude))
