"""The inputs of a specification, from the paths and frames that a program gives."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from rezone.ancillary.kinds import Ancillary, distinctly_named
from rezone.common.phrases import unused
from rezone.geometry.crs import parse_crs
from rezone.inputs.layers import LayerLike, as_layer
from rezone.loading.input_file import InputFile, InputFiles, input_called
from rezone.loading.load import described
from rezone.specification import Input, Reading, Role, Specification
from rezone.table import Layer


def from_zones(
    source: LayerLike, target: LayerLike, ids: Sequence[Any], crs: Any
) -> tuple[Specification, InputFiles]:
    """A specification of the two sets of zones alone. `ids` are their id columns, or None."""
    inputs, files = [], dict[str, InputFile]()
    roles: list[Role] = ["source", "target"]
    for role, given, id_column in zip(roles, (source, target), ids, strict=True):
        layer = as_layer(given, f"the {role} layer", crs)
        found = _added(files, given, layer, layer.name, role, crs)
        inputs.append(replace(found, id_column=None if id_column is None else str(id_column)))
    return Specification(tuple(inputs)), files


def with_layers(
    spec: Specification, files: InputFiles, layers: Sequence[Ancillary]
) -> tuple[Specification, InputFiles]:
    """The same study, with these layers in place of its own."""
    inputs = [each for each in spec.inputs if each.role != "layer"]
    kept, layers = {each.name: files[each.name] for each in inputs}, distinctly_named(layers)
    added = [_added(kept, layer.layer, layer, layer.file_name, "layer", layer.crs) for layer in layers]
    named = tuple(described(layer, each.name) for layer, each in zip(layers, added, strict=True))
    return replace(spec, inputs=(*inputs, *added), layers=named), kept


def _added(
    files: dict[str, InputFile], given: Any, content: Layer | Ancillary, name: str, role: Role, crs: Any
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
