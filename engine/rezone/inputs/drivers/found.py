"""What a driver gives, and how columns and shapes become its frame."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.inputs.opening.files import File
from rezone.table import Layer

# The layers that a file holds: the name of each, and what reads it, given the user's encoding if there is one.
Reader = Callable[[str | None], Layer]
Found = list[tuple[str, Reader]]

# It takes a file, all the files that came with it, and an empty folder to work in.
Driver = Callable[[File, list[File], Path], Found]


def expect(file: File, signature: bytes, kind: str) -> None:
    if file.read(len(signature)) != signature:
        raise InputError(f"{file.name.name} is not a {kind}, whatever its name says. Export the layer again.")


def parts_of(file: File, others: list[File]) -> dict[str, File]:
    """The files that differ from `file` only in their endings, by ending."""
    stem = str(file.name.with_suffix("")).lower()
    return {other.ending: other for other in others if str(other.name).lower() == stem + other.ending}


def assemble(
    fields: Iterable[tuple[str, Any]], shapes: Any, crs: Any, name: str, notices: Iterable[str] = ()
) -> Layer:
    """A layer of named columns. Each keeps its name, unless an earlier one has exactly the same."""
    fields, said = list(fields), list(notices)
    columns: dict[str, Any] = {}
    for field, values in fields:
        label = field
        if field in columns:
            label = unused(field, [*columns, *(other for other, _ in fields)])
            said.append(f"{name} has several columns named '{field}'. A later one is called '{label}'.")
        columns[label] = values
    shapes_name = unused("geometry", columns) if "geometry" in columns else "geometry"
    columns[shapes_name] = gpd.array.from_shapely(shapes, crs)
    frame = gpd.GeoDataFrame(pd.DataFrame(columns), geometry=shapes_name)
    return Layer(frame, name=name, notices=tuple(said))


def with_feature_ids(layer: Layer, name: str, ids: pd.Series) -> Layer:
    """The layer with its features' ids as the last column. A row counter is only noted, for joins."""
    name = unused(name, layer.frame.columns)
    if ids.dtype.kind == "i" and len(ids) and not ids.hasnans:
        first = int(ids.iloc[0])
        if first in (0, 1) and np.array_equal(ids, np.arange(first, first + len(ids))):
            return replace(layer, row_id=(name, first))
    frame = layer.frame.copy(deep=False)
    frame.insert(frame.shape[1] - 1, name, ids.array)
    return layer.with_frame(frame)


def typed(values: list[Any]) -> pd.Series:
    """Values from JSON as a column. Whole numbers stay exact, whatever their size and their gaps."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {int} and all(value is None or abs(value) < 2**63 for value in values):
        return pd.Series(values, dtype="Int64" if None in values else "int64")
    if kinds <= {int, str}:
        return pd.Series([None if value is None else str(value) for value in values], dtype="str")
    return pd.Series(values)
