"""Reading and joining what a specification names. Each step is kept with its file, and is made once."""

import re
from functools import partial
from pathlib import Path
from typing import Literal

from rezone.ancillary.kinds import KINDS, Ancillary
from rezone.ancillary.osm import read_extract
from rezone.errors import InputError
from rezone.geometry.drawn import drawn_layer
from rezone.inputs import grids
from rezone.inputs.drivers.osm_file import is_extract
from rezone.inputs.joining.joins import Joined, join
from rezone.inputs.opening.files import gather, paths_of
from rezone.inputs.rasters.raster import Raster
from rezone.loading.input_file import InputFile, InputFiles
from rezone.specification import Input, LayerSpec, Role, Specification, Targets
from rezone.table import Layer

Side = Literal["source", "target"]
TABLES_OF: dict[Side, Role] = {"source": "source table", "target": "target table"}


def used_inputs(spec: Specification) -> list[Input]:
    """The inputs that the study needs as it stands."""
    of_targets = {"file": "target", "bands": "band features"}.get(spec.targets.way, "source")
    roles, of_layers = {"source", of_targets, *TABLES_OF.values()}, {layer.input for layer in spec.layers}
    return [each for each in spec.inputs if each.role in roles or each.name in of_layers]


def zones_of(spec: Specification, files: InputFiles, side: Side) -> Layer:
    """The sources or the targets, with their tables' columns."""
    zones = bare_zones(spec, files, side)
    for table in spec.inputs_with(TABLES_OF[side]):
        zones = joined(zones, table, files[table.name]).layer
    return zones


def bare_zones(spec: Specification, files: InputFiles, side: Side) -> Layer:
    """The sources or the targets, before any table is joined to them."""
    targets = spec.targets
    if side == "source" or targets.way == "file":
        return _layer(spec, files, side)[0]
    around, file = _layer(spec, files, "band features" if targets.way == "bands" else "source")
    return file.large.get(("targets", around, targets), partial(_made_targets, around, targets))


def _layer(spec: Specification, files: InputFiles, role: Role) -> tuple[Layer, InputFile]:
    (given,) = spec.inputs_with(role)
    return files[given.name].layer(given.reading), files[given.name]


def _made_targets(around: Layer, targets: Targets) -> Layer:
    if targets.way == "drawn":
        return drawn_layer(targets.drawn)
    maker, size = grids.maker_of(targets)
    return Layer.from_frame(maker(around, size), "the targets")


def joined(zones: Layer, table: Input, file: InputFile) -> Joined:
    key = ("joined", zones, table.reading, table.join)
    return file.cache.get(key, lambda: join(zones, file.table(table.reading), table.join))


def extract_layers(spec: Specification, files: InputFiles, file: InputFile) -> dict[str, Ancillary]:
    """The layers of an OpenStreetMap extract under this study's sources."""
    source = bare_zones(spec, files, "source")
    return file.cache.get(("extract", source), lambda: read_extract(file.files or (), source))


def layer_data(spec: Specification, files: InputFiles, given: Input) -> Layer | Raster:
    """What an input holds, as ancillary data."""
    file = files[given.name]
    if file.is_raster:
        return file.raster(given.reading)
    if not is_extract(file.files):
        return file.layer(given.reading)
    if (found := extract_layers(spec, files, file).get(given.reading.layer or "")) is None:
        raise InputError(
            f"{given.file} has no {given.reading.layer} under the sources. Leave that layer out."
        )
    return found.content


def layers_of(spec: Specification, files: InputFiles) -> dict[str, Ancillary]:
    """The ancillary layers, by name."""

    def ancillary(layer: LayerSpec) -> Ancillary:
        if layer.input is None:
            return KINDS[layer.kind](zones_of(spec, files, "target"), layer.column, name=layer.name)
        file = files[layer.input]
        # A program's own layer is not read until a method needs it.
        if isinstance(file.stored, Ancillary) and layer == described(file.stored, layer.input):
            return file.stored
        data = layer_data(spec, files, spec.input_named(layer.input))
        return file.cache.get((layer, data), lambda: KINDS[layer.kind](data, layer.column, name=layer.name))

    return {layer.name: ancillary(layer) for layer in spec.layers}


def described(layer: Ancillary, input_name: str | None) -> LayerSpec:
    return LayerSpec(layer.label, layer.kind, layer.column, input_name)


def title_of(source: Layer, target: Layer) -> str:
    """'tracts to wards', from the names of the two files."""
    return " to ".join(re.sub(r"\.[A-Za-z]+(?= \(|$)", "", layer.name) for layer in (source, target))


def input_paths(files: InputFiles) -> set[Path]:
    """The files on disk that a study reads, as far as they are known."""
    paths: list[str] = []
    for file in files.values():
        stored = file.stored
        if isinstance(stored, Ancillary):
            stored = stored.content if file.files is None else None  # type: ignore[assignment]
        paths += stored.paths if isinstance(stored, Layer) else ()
        if isinstance(file.files, str | Path) and Path(file.files).exists():
            paths += paths_of(gather(file.files))
    return set(map(Path, paths))
