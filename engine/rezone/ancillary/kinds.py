"""The six kinds of ancillary layer."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any, ClassVar

import geopandas as gpd
import pandas as pd
import shapely

from rezone.ancillary.building_floors import floor_columns
from rezone.ancillary.building_uses import use_columns
from rezone.common.arrays import digest
from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.inputs.layers import LayerLike, as_layer
from rezone.inputs.rasters.raster import Raster
from rezone.inputs.rasters.raster_files import is_raster
from rezone.specification.choices import LAYER_MEANINGS
from rezone.table import Layer, Table


@dataclass(frozen=True, eq=False)
class Ancillary:
    """A layer that hints at where things are inside the sources.

    `layer` is a path or a GeoDataFrame, read once, when first needed. `name` labels it in results.
    `crs` is used if the layer has none of its own.
    """

    layer: LayerLike | Layer | Raster = field(repr=False)
    column: str | None = None
    _: KW_ONLY
    name: str | None = None
    crs: Any = None

    kind: ClassVar[str]
    meaning: ClassVar[str]

    def __init_subclass__(cls) -> None:
        cls.meaning = LAYER_MEANINGS[cls.kind]

    @cached_property
    def content(self) -> Layer | Raster:
        if isinstance(self.layer, Raster):
            return self.layer
        if not isinstance(self.layer, Layer) and is_raster(self.layer):
            return Raster.of(self.layer, self.crs)
        return as_layer(self.layer, f"the {self.kind} layer", self.crs)

    @property
    def data(self) -> gpd.GeoDataFrame | Raster:
        """The layer as it was read, for a program."""
        return self.content.to_frame() if isinstance(self.content, Layer) else self.content

    @cached_property
    def file_name(self) -> str:
        """The name of its file, found without reading that."""
        if isinstance(self.layer, str | os.PathLike) and not os.path.isdir(self.layer):
            return PurePath(self.layer).name
        return self.content.name

    @cached_property
    def label(self) -> str:
        if self.name:
            return self.name
        is_nameless = self.file_name == f"the {self.kind} layer"
        return default_name(self.kind if is_nameless else self.file_name, self.column)

    @cached_property
    def key(self) -> str:
        """The same for layers of the same content."""
        data = self.content
        if isinstance(data, Raster):
            return digest(self.kind, self.label, self.column, data.key)
        return digest(self.kind, self.label, *self._values(data), self.shapes_key)

    @cached_property
    def shapes_key(self) -> str:
        """The same for layers of the same shapes, whatever their columns. A raster has none."""
        data = self.content
        assert not isinstance(data, Raster)
        shapes = data.frame.geometry.to_numpy()
        outline = (
            shapely.get_coordinates(shapes),
            shapely.get_num_coordinates(shapes),
            shapely.get_type_id(shapes),
        )
        return digest(data.frame.crs and data.frame.crs.srs, *outline)

    def _values(self, table: Table) -> list[Any]:
        """All that is read from the layer's columns."""
        return [None if self.column is None else _digest_of(columns.require(table, self.column))]


def _digest_of(cells: pd.Series) -> str:
    """Tags and classes repeat, so their texts are numbered first."""
    if cells.dtype != "str":
        return digest(cells.to_numpy())
    codes, texts = pd.factorize(cells)
    return digest(codes, texts.to_numpy())


class Classes(Ancillary):
    """Kinds of land, such as land use.

    Parameters
    ----------
    layer : path or GeoDataFrame
        Polygons, or a raster of class codes.
    column : str, optional
        The class, or a raster's band. With none, all polygons are one class.
    name : str, optional
        What results call it.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> rezone.Classes("landuse.gpkg", "use", name="land").label
    'land'
    """

    kind = "classes"


class Lines(Ancillary):
    """Roads or other lines, which count by their length.

    Parameters
    ----------
    layer : path or GeoDataFrame
        The lines.
    column : str, optional
        The class of each, such as the kind of road; or its number of houses, for `network` with `houses`.
    name : str, optional
        What results call it.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> rezone.Lines("roads.gpkg", "highway").kind
    'lines'
    """

    kind = "lines"


class Points(Ancillary):
    """Schools, addresses or other points.

    Parameters
    ----------
    layer : path or GeoDataFrame
        The points, or a table with their coordinates.
    column : str, optional
        The weight of each; by default 1.
    name : str, optional
        What results call it.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> rezone.Points("schools.csv", "pupils").column
    'pupils'
    """

    kind = "points"


class Covariate(Ancillary):
    """A related count, such as homes by block.

    Parameters
    ----------
    layer : path or GeoDataFrame
        Polygons, points or a raster.
    column : str, optional
        The count, or a raster's band.
    name : str, optional
        What results call it.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> rezone.Covariate(rezone.DEMO_DATA / "nyc_homes" / "covariate.gpkg", "pop2011").label
    'covariate (pop2011)'
    """

    kind = "covariate"


class Indicator(Ancillary):
    """A rate or level, such as cars per household.

    Parameters
    ----------
    layer : path or GeoDataFrame
        Polygons or a raster.
    column : str, optional
        The level, or a raster's band.
    name : str, optional
        What results call it.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> rezone.Indicator("wards.gpkg", "cars").kind
    'indicator'
    """

    kind = "indicator"


class Buildings(Ancillary):
    """Building footprints, which count by the floor area that is likely to be lived in.

    That is footprint × floors × a share by use, so sheds and warehouses count for little. Uses are read
    from a column such as `building`, `class` or `use`. docs/layers.md gives the shares.

    Parameters
    ----------
    layer : path or GeoDataFrame
        The footprints, as polygons.
    column : str, optional
        The floors, or the height in metres. By default the usual columns are looked for, such as
        `building:levels`, `num_floors` and `height`. Unknown floors are those of like buildings.
    name : str, optional
        What results call it.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> rezone.Buildings("footprints.gpkg", "floors").kind
    'buildings'
    """

    kind = "buildings"

    def _values(self, table: Table) -> list[Any]:
        names = [*floor_columns(table), *use_columns(table)]
        return [*super()._values(table), *names, *(_digest_of(table[name]) for name in names)]


KINDS: dict[str, type[Ancillary]] = {
    kind.kind: kind for kind in (Classes, Lines, Points, Covariate, Indicator, Buildings)
}


# Those that count something, and so can be weighed against area; the most telling first.
COUNT_KINDS = ("covariate", "buildings", "points", "lines")


def default_name(file: str, column: str | None) -> str:
    """What results call a layer that the user did not name."""
    return f"{PurePath(file).stem} ({column})" if column else PurePath(file).stem


def distinctly_named(layers: Sequence[Ancillary]) -> tuple[Ancillary, ...]:
    """The layers, numbered where two have the same label."""
    named: list[Ancillary] = []
    for layer in layers:
        label = unused(layer.label, (other.label for other in named), "{name} {n}")
        named.append(layer if label == layer.label else replace(layer, name=label))
    return tuple(named)


def ancillary_layers(layers: Iterable[Ancillary] | None, crs: Any) -> tuple[Ancillary, ...]:
    """The layers that a program gave, checked, with `crs` for those that were given none."""
    if layers is None:
        return ()
    given = [layers] if isinstance(layers, Ancillary) else list(layers)
    if not all(isinstance(layer, tuple(KINDS.values())) for layer in given):
        raise InputError(
            "Say what kind each ancillary layer is: Classes, Lines, Points, Covariate, Indicator or Buildings."
        )
    return tuple(
        layer if crs is None or layer.crs is not None else replace(layer, crs=crs) for layer in given
    )
