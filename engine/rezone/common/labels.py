"""What a frame's columns and rows are called, as text."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

ID_NAME = re.compile(r"geo_?id|fips|(^|_)id$|code|cd$|^ward|^zip|^zcta|^tract|^key$|^zone$", re.I)


def attributes(frame: pd.DataFrame) -> list[str]:
    """All columns but the shapes."""
    return [name for name, dtype in frame.dtypes.items() if dtype.name != "geometry"]


def guess_id(frame: pd.DataFrame) -> str | None:
    """A column that tells the rows apart: one named like a code, or else one of text."""
    names = [name for name in attributes(frame) if frame[name].ndim == 1]
    coded = [name for name in names if ID_NAME.search(str(name))]
    textual = [name for name in names if pd.api.types.is_string_dtype(frame[name])]
    return next((name for name in (*coded, *textual) if frame[name].astype(str).is_unique), None)


def guess_name(frame: pd.DataFrame) -> str | None:
    return next((name for name in attributes(frame) if re.search("^name|name$|^nom$", str(name), re.I)), None)


def as_text(value: object) -> str:
    """1001.0 is '1001': a column with gaps holds its whole numbers as floats."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def labels(values: pd.Series | pd.Index) -> np.ndarray:
    """Ids or names as text. A row with no value goes by its number."""
    if values.dtype == "str" or values.dtype.kind in "iu":
        text = values.astype("str").str.strip().to_numpy(object, copy=True)
    else:
        text = np.array(list(map(as_text, values.tolist())), object)
    gaps = np.flatnonzero(pd.isna(values))
    text[gaps] = [f"row {row + 1}" for row in gaps]
    return text


def cell_texts(values: pd.Series) -> pd.Series:
    """The cells as text, numbered from 0; missing where one is blank."""
    texts = pd.Series(labels(values), dtype=object)
    return texts.where(values.notna().to_numpy() & (texts != ""))


def listed(given: object) -> tuple[Any, ...] | None:
    """One name or value, or several, as a tuple. None stays None."""
    if given is None:
        return None
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def listed_texts(given: object) -> tuple[str, ...]:
    return tuple(map(as_text, listed(given) or ()))
