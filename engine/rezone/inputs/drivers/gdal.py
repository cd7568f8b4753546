"""Reading through GDAL, so that no code is changed and no single cell spoils a file."""

import json
import re
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely

from rezone.common import limits
from rezone.common.phrases import counted
from rezone.inputs.drivers.found import Found, assemble, with_feature_ids
from rezone.inputs.opening.files import File
from rezone.inputs.opening.text import assumed_code_page, is_mostly_utf8
from rezone.table import Layer

# It keeps a file's own text out of the first bytes, by which GDAL's other drivers know their files.
PADDING = 20_000

_BYTES = "ISO-8859-1"  # gives each byte a character of its own, so that it can be decoded later
EXACT_FLOATS = 2**53  # up to here a float holds every whole number
_FEW_FEATURES = 10_000  # room for these costs nothing, and spares most files with no count a second reading
_SETTINGS_LOCK = threading.Lock()
_DATES = ("OFTDate", "OFTDateTime")
_M_DROPPED = "Measured "  # how pyogrio's warning begins
_LIKE_AN_ADDRESS = re.compile(r"[!;?#%]|^[\\/]{2}")


def local(file: File, folder: Path) -> Path:
    """A path that GDAL can open: the file's own, unless pyogrio would take that apart as an address."""
    if file.path and not _LIKE_AN_ADDRESS.search(str(file.path.absolute())):
        return file.path.absolute()
    return file.copy_to(folder / f"layer{file.ending}")


@contextmanager
def switched_on(setting: str) -> Iterator[None]:
    """One of GDAL's settings, which all threads share, for as long as the block runs."""
    with _SETTINGS_LOCK:
        pyogrio.set_gdal_config_options({setting: True})
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options({setting: None})


@contextmanager
def _noting_m(name: str) -> Iterator[list[str]]:
    """A list that, after the block, holds a notice in place of pyogrio's warnings that it drops M values."""
    notices: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _M_DROPPED)
        yield notices
    if any(str(each.message).startswith(_M_DROPPED) for each in caught):
        notices.append(f"The shapes of {name} have M values, which were left out.")


def layers(path: str, name: str) -> Found:
    """The layers with shapes of a file whose text is UTF-8."""

    def read_one(layer: str, encoding: str | None) -> Layer:
        return read(path, layer, name, keep_ids=True)

    with _noting_m(name):  # the layer that is read will say so
        held = pyogrio.list_layers(path)
    return [(layer, partial(read_one, layer)) for layer, geometry in held if geometry]


def numbered_shapes(path: str, count: int, **options: str) -> np.ndarray:
    """The shapes of a file of our own writing, whose one column is their rows among `count`."""
    shapes = np.full(count, None, object)
    _, _, drawn, (rows,) = pyogrio.raw.read(path, **options)
    shapes[rows] = shapely.from_wkb(drawn, on_invalid="fix")
    return shapes


def read(
    path: str,
    layer: str | None,
    name: str,
    encoding: str | None = "utf-8",
    *,
    keep_ids: bool = False,
    labels: list[str] | None = None,
    **options: str,
) -> Layer:
    """A layer, whose text is in `encoding`, or with None in one to be guessed.

    `labels` replace the columns' names, and `options` are the driver's open options.
    """

    def through(transport: str) -> Layer:
        facts = pyogrio.read_info(path, layer, encoding=transport, **options)
        limits.check_features(facts["features"], name)
        # pyogrio sets aside room for `most` rows of every column. A file may hold more than it declares.
        for most in (max(facts["features"], _FEW_FEATURES) + 1, limits.FEATURES + 1):
            how = {"encoding": transport, "max_features": most, "datetime_as_string": True}
            fetch = partial(pyogrio.raw.read, path, **how, **options)
            ids, shapes, arrays = _arrays(fetch, layer, facts)
            if len(shapes) < most:
                break
        if len(shapes) < facts["features"]:
            raise ValueError("features are missing")
        names, notices = labels or list(facts["fields"]), list[str]()
        if transport == _BYTES:
            codec, notices = (encoding, []) if encoding else _guess(facts["fields"], arrays, name)
            names = labels or [field.encode(_BYTES).decode(codec, "replace") for field in names]
            notices += _decode(zip(names, arrays, strict=True), codec, name)
        columns = _columns(arrays, facts, partial(_filled_cells, fetch, layer))
        fields = list(zip(names, columns, strict=True))
        notices += [
            f"Column '{field}' of {name} holds an impossible date, and is kept as text."
            for (field, values), kind in zip(fields, facts["ogr_types"], strict=True)
            if kind in _DATES and values.dtype.kind != "M"
        ]
        found = assemble(fields, shapely.from_wkb(shapes, on_invalid="fix"), facts["crs"], name, notices)
        if keep_ids and facts["fid_column"] and facts["fid_column"] not in found.frame:
            return with_feature_ids(found, facts["fid_column"], pd.Series(ids))
        return found

    def decoded() -> Layer:
        if encoding in (None, "utf-8"):  # text in a code page is hardly ever valid UTF-8
            with suppress(UnicodeError):
                return through("UTF-8")
        return through(_BYTES)

    with _noting_m(name) as dropped:
        whole = decoded()
    return whole.with_notices(*dropped)


def _columns(arrays: list[Any], facts: dict[str, Any], exactly: Callable[[str], np.ndarray]) -> Iterator[Any]:
    """Each column in the type that its file declares."""
    for values, field, kind, subkind in zip(
        arrays, facts["fields"], facts["ogr_types"], facts["ogr_subtypes"], strict=True
    ):
        if kind in ("OFTInteger", "OFTInteger64") and values.dtype.kind == "f":
            yield _with_gaps(values, subkind, partial(exactly, field))
        elif kind in _DATES and values.dtype == object:
            yield _dates(values)
        elif subkind == "OFSTJSON":
            yield pd.Series([_nested(value) for value in values])
        else:
            yield values


def _arrays(
    fetch: Callable[..., Any], layer: str | None, facts: dict[str, Any]
) -> tuple[Any, Any, list[Any]]:
    """The ids, the shapes as WKB, and the columns."""
    dates = [f for f, kind in zip(facts["fields"], facts["ogr_types"], strict=True) if kind == "OFTDate"]
    try:
        return fetch(layer, return_fids=True)[1:]
    except ValueError as error:
        if not dates or isinstance(error, UnicodeError):
            raise
    # pyogrio stops at a day such as 30 February, so the dates are fetched apart, as text.
    others = [field for field in facts["fields"] if field not in dates]
    _, ids, shapes, plain = fetch(layer, return_fids=True, columns=others)
    casts = ", ".join(f"CAST({_quoted(field)} AS character)" for field in dates)
    query = f"SELECT {casts} FROM {_quoted(facts['layer_name'])}"
    texts, rest = iter(fetch(sql=query, sql_dialect="OGRSQL", read_geometry=False)[3]), iter(plain)
    return ids, shapes, [next(texts if field in dates else rest) for field in facts["fields"]]


def _quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def _filled_cells(fetch: Callable[..., Any], layer: str | None, field: str) -> np.ndarray:
    return fetch(layer, columns=[field], read_geometry=False, where=f"{_quoted(field)} IS NOT NULL")[3][0]


def _with_gaps(floats: np.ndarray, subkind: str, exactly: Callable[[], np.ndarray]) -> Any:
    """Whole numbers that pyogrio gave as floats for their gaps' sake, as whole numbers again."""
    gaps = np.isnan(floats)
    if subkind == "OFSTBoolean":
        return pd.arrays.BooleanArray(floats == 1, gaps)
    whole = np.zeros(len(floats), np.int64)
    whole[~gaps] = exactly() if (np.abs(floats) >= EXACT_FLOATS).any() else floats[~gaps]
    return pd.arrays.IntegerArray(whole, gaps)


def _dates(values: np.ndarray) -> pd.Series:
    """Dates, or their text if one of them is impossible."""
    texts = pd.Series(values, dtype="str").str.replace("/", "-")
    try:
        dates = pd.to_datetime(texts, format="ISO8601", errors="coerce")
    except ValueError:  # several time zones
        dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    return texts if dates.count() < texts.count() else dates.dt.as_unit("ms")


def _beyond_ascii(values: np.ndarray) -> list[int]:
    if values.dtype != object:
        return []
    return [row for row, value in enumerate(values) if isinstance(value, str) and not value.isascii()]


def _guess(fields: np.ndarray, arrays: list[Any], name: str) -> tuple[str, list[str]]:
    """The encoding of text that is not all UTF-8, and a notice if it is taken for another."""
    texts = [values[row] for values in (fields, *arrays) for row in _beyond_ascii(values)]
    if is_mostly_utf8(" ".join(texts).encode(_BYTES)):
        return "utf-8", []
    return "cp1252", [assumed_code_page(name)]


def _decode(fields: Iterable[tuple[str, np.ndarray]], encoding: str, name: str) -> Iterator[str]:
    """Decode the columns in place, and yield a notice for each that has a wrong byte."""
    for field, values in fields:
        rows = _beyond_ascii(values)
        for row in rows:
            values[row] = values[row].encode(_BYTES).decode(encoding, "replace")
        if spoilt := sum("\ufffd" in values[row] for row in rows):
            yield (
                f"Column '{field}' of {name} has {counted(spoilt, 'value')} with bytes that are not "
                f"{encoding} text, shown as \ufffd."
            )


def _nested(text: str | None) -> Any:
    """A list or an object from its JSON. GDAL also calls a column JSON if it mixes codes and numbers."""
    if text and text.startswith(("[", "{")):
        with suppress(ValueError):
            return json.loads(text)
    return text
