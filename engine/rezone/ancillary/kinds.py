"""The five kinds of ancillary layer."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import Any, ClassVar

import geopandas as gpd
import shapely

from rezone.arrays import digest
from rezone.inputs import columns, origin
from rezone.inputs.layers import Layer, as_frame
from rezone.inputs.rasters import Raster, is_raster


@dataclass(frozen=True, eq=False)
class Ancillary:
    """A layer that hints at where things are inside the sources.

    `layer` is a path or a GeoDataFrame, read once, when first needed. `name` labels it in results.
    `crs` is used if the layer has none of its own.
    """

    layer: Layer | Raster = field(repr=False)
    column: str | None = None
    _: KW_ONLY
    name: str | None = None
    crs: Any = None

    kind: ClassVar[str]
    meaning: ClassVar[str]

    @cached_property
    def data(self) -> gpd.GeoDataFrame | Raster:
        if isinstance(self.layer, Raster):
            return self.layer
        if is_raster(self.layer):
            return Raster.of(self.layer, self.crs)
        return as_frame(self.layer, f"the {self.kind} layer", self.crs)

    @cached_property
    def label(self) -> str:
        if self.name:
            return self.name
        file = self.data.name if isinstance(self.data, Raster) else origin.recall(self.data, "name")
        stem = self.kind if file == f"the {self.kind} layer" else PurePath(file).stem
        return f"{stem} ({self.column})" if self.column else stem

    @cached_property
    def key(self) -> str:
        """The same for layers of the same content."""
        data = self.data
        if isinstance(data, Raster):
            return digest(self.kind, self.label, self.column, data.key)
        shapes = data.geometry.to_numpy()
        values = None if self.column is None else columns.require(data, self.column).to_numpy()
        outline = (
            shapely.get_coordinates(shapes),
            shapely.get_num_coordinates(shapes),
            shapely.get_type_id(shapes),
        )
        return digest(self.kind, self.label, values, data.crs and data.crs.srs, *outline)


class Classes(Ancillary):
    """Polygons or a raster of class codes. With no column, all polygons are one class."""

    kind = "classes"
    meaning = "kinds of land, such as land use (polygons or a raster)"


class Lines(Ancillary):
    """Roads or other lines. The column, if any, is the road class."""

    kind = "lines"
    meaning = "roads or other lines"


class Points(Ancillary):
    """Schools, addresses or other points. The column, if any, is a weight."""

    kind = "points"
    meaning = "places, such as schools or addresses"


class Covariate(Ancillary):
    """A related count, on polygons or a raster."""

    kind = "covariate"
    meaning = "a related count, such as homes by block (polygons or a raster)"


class Indicator(Ancillary):
    """A rate or level, on polygons or a raster."""

    kind = "indicator"
    meaning = "a rate or level, such as cars per household (polygons or a raster)"


KINDS: dict[str, type[Ancillary]] = {
    kind.kind: kind for kind in (Classes, Lines, Points, Covariate, Indicator)
}
