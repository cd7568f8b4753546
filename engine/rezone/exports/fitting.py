"""Converting columns to what a format can hold. Any other column becomes text or is left out, with a notice."""

import io
import json
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from rezone.common.labels import attributes
from rezone.common.phrases import counted, quoted, unused
from rezone.errors import OutputError

_NESTED = (list, tuple, set, dict, np.ndarray)
_BINARY = (bytes, bytearray, memoryview)
_NUMBERS = ("integer", "floating", "mixed-integer-float", "boolean")  # as pandas infers them


@dataclass(frozen=True)
class Room:
    """The limits of an output format: the types, the number of columns and the length of text that it can hold."""

    label: str
    holds: Callable[[pd.Series], pd.Series | None]  # converts a column to a supported type, or returns None
    most_columns: int | None = None
    longest_text: int | None = None
    ignores_case: bool = False  # in columns' names
    drops_m: bool = False  # the M values of shapes


def fit(frame: pd.DataFrame, room: Room, estimates: Collection[str] = ()) -> tuple[pd.DataFrame, list[str]]:
    """The frame as `room` can hold it, and what was changed. The `estimates` are never left out."""
    frame, notices = _within_width(frame, room, estimates)
    names = _distinct(list(frame.columns), room.ignores_case)
    columns, texts, cut = {}, [], []
    # Estimates that are numbers fit as they are, and may be many thousands.
    is_plain = np.array(
        [name in estimates and kind.kind in "iuf" for name, kind in zip(names, frame.dtypes, strict=True)],
        bool,
    )
    for place in np.flatnonzero(~is_plain):
        name, held = names[place], frame.iloc[:, place]
        if name not in estimates and held.dtype.name != "geometry":
            held = room.holds(held)
        if held is None:
            held = _as_text(frame.iloc[:, place])
            texts.append(name)
        if room.longest_text and held.dtype == "str" and (held.str.len() > room.longest_text).any():
            held = held.str.slice(0, room.longest_text)
            cut.append(name)
        columns[name] = held.reset_index(drop=True)
    if texts:
        notices.append(
            f"{room.label} cannot hold the values of {quoted(texts)}, so they are written as text."
        )
    if cut:
        notices.append(
            f"A cell in {room.label} holds {room.longest_text:,} characters, so longer text in {quoted(cut)} "
            "is cut short. CSV keeps it whole."
        )
    notices += [
        f"{room.label} cannot have a column named {old!r} here, so it is written as '{new}'."
        for old, new in zip(frame.columns, names, strict=True)
        if old != new
    ]
    fitted = pd.DataFrame(columns, pd.RangeIndex(len(frame)))
    if is_plain.any():
        plain = pd.DataFrame(frame).set_axis(names, axis=1).loc[:, is_plain].reset_index(drop=True)
        fitted = pd.concat([fitted, plain], axis=1)[names]
    fitted = fitted.set_axis(frame.index)
    if isinstance(frame, gpd.GeoDataFrame):
        shapes = names[list(frame.columns).index(frame.active_geometry_name)]
        fitted = gpd.GeoDataFrame(fitted, geometry=shapes)
    return fitted, notices


def _within_width(
    frame: pd.DataFrame, room: Room, estimates: Collection[str]
) -> tuple[pd.DataFrame, list[str]]:
    names = attributes(frame)
    if room.most_columns is None or len(names) <= room.most_columns:
        return frame, []
    own, surplus = [name for name in names if name not in estimates], len(names) - room.most_columns
    limit = f"{room.label} holds at most {room.most_columns:,} columns"
    if surplus > len(own):
        raise OutputError(f"{limit}, and the estimates need more. Save them as CSV or GeoParquet.")
    return frame.drop(columns=own[-surplus:]), [
        f"{limit}, so it leaves out {counted(surplus, 'column')} of the targets: {quoted(own[-surplus:], 3)}. "
        "CSV and GeoParquet keep them all."
    ]


def _distinct(columns: list[Any], ignores_case: bool) -> list[str]:
    """Names that are text, and that the format can tell apart."""
    wanted = [_storable(str(column)) or "column" for column in columns]
    fold = str.lower if ignores_case else str
    names: list[str] = []
    seen = set()
    for name in wanted:
        names.append(unused(name, [*wanted, *names]) if fold(name) in seen else name)
        seen.add(fold(name))
    return names


def _as_text(values: pd.Series) -> pd.Series:
    """Binary data in hexadecimal, lists and records as JSON, and all else as Python prints it."""
    cells = zip(values.astype(object), values.isna(), strict=True)
    return pd.Series([None if gap else _text(value) for value, gap in cells], dtype="str")


def _text(value: Any) -> str:
    if isinstance(value, _BINARY):
        return value.hex()
    if isinstance(value, _NESTED):
        value = json.dumps(_for_json(value), ensure_ascii=False)
    return _storable(str(value))


def _for_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if isinstance(value, dict):
        return {_text(key): _for_json(each) for key, each in value.items()}
    if isinstance(value, _NESTED):
        return [_for_json(each) for each in value]
    return value if value is None or isinstance(value, int | float) else _text(value)


def _storable(text: str) -> str:
    """The text with NUL characters and lone surrogates replaced, since a C string in UTF-8 can hold neither."""
    return text.encode(errors="replace").decode().replace("\0", "\ufffd")


def _plain(values: pd.Series) -> pd.Series:
    """A column in the most usual type that holds its values exactly."""
    if isinstance(values.dtype, pd.CategoricalDtype | pd.ArrowDtype | pd.SparseDtype | pd.StringDtype):
        if values.dtype == "str":
            return values
        values = values.astype(object)
    if values.dtype == np.float16:
        return values.astype(np.float32)
    if values.dtype != object:
        return values
    kind = pd.api.types.infer_dtype(values)
    try:
        if kind in ("string", "empty") or values.isna().all():
            return values.astype("str")
        if kind in _NUMBERS:
            return values.astype({"integer": "Int64", "boolean": "boolean"}.get(kind, "Float64"))
    except (UnicodeError, OverflowError, TypeError, ValueError):
        pass
    return values


def _in_text(values: pd.Series) -> pd.Series | None:
    """The column for CSV; None if it has nested or binary values, or text that cannot be stored."""
    values = _plain(values)
    if values.dtype == object and any(
        isinstance(value, _NESTED + _BINARY) or (isinstance(value, str) and value != _storable(value))
        for value in values
    ):
        return None
    return values


def _in_cells(values: pd.Series) -> pd.Series | None:
    """The column for Excel; None unless it holds numbers, text or dates."""
    values = _plain(values)
    return values if values.dtype == "str" or values.dtype.kind in "biufM" else None


def _in_fields(values: pd.Series) -> pd.Series | None:
    """The column in one of GDAL's field types; None if none can hold it."""
    values = _plain(values)
    if values.dtype == "str":
        return None if values.str.contains("\0", regex=False).any() else values
    if values.dtype.kind == "u":
        return None if (values > np.iinfo(np.int64).max).any() else values.astype("Int64")
    if values.dtype.kind == "M":
        return values if values.dt.year.dropna().between(1, 9999).all() else None
    return values if values.dtype.kind in "bif" else None


def _in_json(values: pd.Series) -> pd.Series | None:
    held = _in_fields(values)
    return None if held is None or (held.dtype.kind == "f" and np.isinf(held).any()) else held


def _in_parquet(values: pd.Series) -> pd.Series | None:
    """The column for Parquet; None if Arrow cannot write it and read it back."""
    import pyarrow

    if isinstance(values.dtype, pd.SparseDtype):
        values = values.sparse.to_dense()
    if values.dtype == "str" or (
        values.dtype.kind in "biufM" and not isinstance(values.dtype, pd.ArrowDtype)
    ):
        return values
    for candidate in (values, values.astype(object)):
        try:
            pd.read_parquet(io.BytesIO(candidate.to_frame("values").to_parquet(index=False)))
        except (pyarrow.ArrowException, OverflowError, TypeError, ValueError):
            continue
        return candidate
    return None


CSV = Room("CSV", _in_text)
EXCEL = Room("Excel", _in_cells, most_columns=16_384, longest_text=32_767)
# SQLite allows 2,000 columns, of which the id and the shapes take two.
GEOPACKAGE = Room("GeoPackage", _in_fields, most_columns=1_998, ignores_case=True, drops_m=True)
GEOJSON = Room("GeoJSON", _in_json, drops_m=True)
GEOPARQUET = Room("GeoParquet", _in_parquet)
