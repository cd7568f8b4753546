"""The inputs of a specification, from the paths and frames that a program gives."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from rezone.ancillary.kinds import Ancillary, distinctly_named
from rezone.ancillary.raster_cells import GRID_WORDS
from rezone.common.labels import complete_name, listed
from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.geometry.crs import parse_crs
from rezone.inputs.layers import LayerLike, as_layer, holds_a_map_layer
from rezone.inputs.rasters.raster import Raster
from rezone.inputs.rasters.raster_files import is_raster
from rezone.loading.given_crosswalk import Crosswalk, as_table
from rezone.loading.input_file import InputFile, InputFiles, input_called
from rezone.loading.load import described
from rezone.specification import Input, Join, Reading, Role, Specification
from rezone.table import Layer, Table


class Gathered:
    """The inputs that a program gives, gathered one by one into `spec` and `files`. `crs` is for layers with none."""

    def __init__(self, crs: Any) -> None:
        self.spec, self.files, self._crs = Specification(), dict[str, InputFile](), crs

    def _add(self, given: Any, content: Table, role: Role, **more: Any) -> Input:
        crs = self._crs if isinstance(content, Layer) else None
        added = replace(_added(self.files, given, content, content.name, role, crs), **more)
        self.spec = replace(self.spec, inputs=(*self.spec.inputs, added))
        return added

    def zones(self, given: LayerLike, role: Role, id_column: Any = None, name: str | None = None) -> Input:
        layer = as_layer(given, name or f"the {role} layer", self._crs)
        id_column = None if id_column is None else str(id_column)
        name_column = complete_name(layer.frame) if role == "target" else None
        return self._add(given, layer, role, id_column=id_column, name_column=name_column)

    def grid(self, given: Any) -> None:
        """A raster of counts, as the source."""
        raster = Raster.of(given, self._crs)
        reading = Reading(crs=None if self._crs is None else parse_crs(self._crs).srs)
        self.files[raster.name] = InputFile(given)
        added = Input(raster.name, raster.name, "source", reading)
        self.spec = replace(self.spec, inputs=(*self.spec.inputs, added), source_words=GRID_WORDS)

    def values(self, given: LayerLike, name: str = "the table") -> Input:
        """Sources that need no shapes: a table, or else a layer."""
        if has_shapes(given):
            return self.zones(given, "source", name=name)
        return self._add(given, as_table(given, name), "source table")

    def crosswalk(self, given: Crosswalk, key: Any = None) -> Input:
        """A crosswalk, and its zones unless there are targets already. `key` is that of the sources."""
        if given.zones is not None and not self.spec.inputs_with("target"):
            self.zones(given.zones, "target")
        join = Join(listed(key), given.source)
        return self._add(given.file, given.table, "crosswalk", join=join, crosswalk=given.columns)


def has_shapes(given: LayerLike) -> bool:
    """Whether what a program gave is a map layer, and not a table."""
    if isinstance(given, pd.DataFrame | pd.Series):
        return isinstance(given, gpd.GeoDataFrame | gpd.GeoSeries)
    return isinstance(given, Layer) or holds_a_map_layer(given)


def from_zones(
    source: LayerLike, target: LayerLike | Crosswalk, ids: Sequence[Any], crs: Any
) -> tuple[Specification, InputFiles]:
    """A specification of the two sets of zones alone. `ids` are their id columns, or None."""
    gathered, (source_id, target_id) = Gathered(crs), ids
    if isinstance(source, Crosswalk):
        raise InputError(
            "A crosswalk stands for the targets. Give the table first, and the crosswalk second."
        )
    grid = source.layer if isinstance(source, Ancillary) else source
    if not isinstance(target, Crosswalk):
        if not isinstance(grid, Layer | pd.DataFrame | pd.Series) and is_raster(grid):
            gathered.grid(grid)
        else:
            gathered.zones(source, "source", source_id)
        gathered.zones(target, "target", target_id)
    elif target_id is not None:
        raise InputError("A crosswalk has its own codes for the targets. Name their column as its 'target'.")
    else:
        gathered.values(source)
        gathered.crosswalk(target, source_id)
    return gathered.spec, gathered.files


def with_layers(
    spec: Specification, files: InputFiles, layers: Sequence[Ancillary]
) -> tuple[Specification, InputFiles]:
    """The same study, with these layers in place of its own."""
    inputs = tuple(each for each in spec.inputs if each.role != "layer")
    kept = {each.name: files[each.name] for each in inputs}
    return with_more_layers(replace(spec, inputs=inputs, layers=()), kept, layers)


def with_more_layers(
    spec: Specification, files: InputFiles, layers: Sequence[Ancillary]
) -> tuple[Specification, InputFiles]:
    """The same study, with these layers beside its own."""
    kept, inputs, named = dict(files), list(spec.inputs), list(spec.layers)
    last: object = None
    for layer in distinctly_named(layers):
        if (label := unused(layer.label, [each.name for each in named], "{name} {n}")) != layer.label:
            layer = replace(layer, name=label)
        # Several columns of one fetched layer are one input.
        if layer.layer is not last or not isinstance(last, Layer):
            inputs.append(_added(kept, layer.layer, layer, layer.file_name, "layer", layer.crs))
        named.append(described(layer, inputs[-1].name))
        last = layer.layer
    return replace(spec, inputs=tuple(inputs), layers=tuple(named)), kept


def _added(
    files: dict[str, InputFile], given: Any, content: Table | Ancillary, name: str, role: Role, crs: Any
) -> Input:
    """One more input, whose file is added to `files`."""
    reading = Reading(crs=None if crs is None else parse_crs(crs).srs)
    if isinstance(given, pd.DataFrame | pd.Series | Layer):
        found, path = input_called(name, role), None
    else:
        found, path = (
            Input(name, name, role, reading),
            Path(given) if isinstance(given, os.PathLike) else given,
        )
    found = replace(found, name=unused(name, files, "{name} {n}"))
    files[found.name] = InputFile(path, content, found.reading)
    return found
