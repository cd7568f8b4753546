"""What a frame's columns and rows are called, as text."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from geopandas.array import GeometryDtype

ID_NAME = re.compile(r"geo_?id|fips|(^|_)id$|code|cd$|^ward|^zip|^zcta|^tract|^key$|^zone$", re.I)
# 'WD21NM' is the British form, and 'GEN' the German one.
_NAME = re.compile(r"^name|name$|\dnm$|^(nom|naam|nombre|nome|navn|namn|nazwa|nimi|gen)$", re.I)
_CODE_WORD = re.compile(
    r"(^|[ _])(n[or]|num(ber|mer|ero)?|[ck]od[eo]?|codigo)($|[ _])|[a-z](nr|no|id)$", re.I
)
_CODE = re.compile(r"[A-Za-z]{0,4}[-_.]?\d[-\w.]{0,19}")
_GIS_ROW_ID = re.compile(
    r"id_\d|o?fid(_\d+)?|ogc_fid|[og]id|objectid(_\d+)?|cartodb_id|index|level_0|row.*", re.I
)
_FIRST_ROWS = 100  # most columns that repeat a value do so here already
_DENSE = 3  # whole numbers that span at most so many times their count are numbered, and not measured


def attributes(frame: pd.DataFrame) -> list[str]:
    """All columns but the shapes."""
    return [name for name, dtype in frame.dtypes.items() if not isinstance(dtype, GeometryDtype)]


def guess_id(frame: pd.DataFrame) -> str | None:
    """A column that tells the rows apart: one named like a code, or of text, or else a code beside repeated names."""
    repeated, dtypes = set(frame.columns[frame.columns.duplicated()]), dict(frame.dtypes.items())
    names = [name for name in attributes(frame) if name not in repeated]
    coded = [name for name in names if ID_NAME.search(str(name))]
    textual = [
        name for name in names if dtypes[name].kind not in "iuf" and pd.api.types.is_string_dtype(frame[name])
    ]
    numbered = code_columns(frame) if repeated_name(frame) else []
    return next((name for name in (*coded, *textual, *numbered) if _tells_rows_apart(frame[name])), None)


def _tells_rows_apart(values: pd.Series) -> bool:
    return not any(has_repeats(each) for each in (values.head(_FIRST_ROWS), values))


def has_repeats(values: pd.Series) -> bool:
    """Whether two cells read the same. Only cells of mixed types need to be made text for that."""
    comparable = values if values.dtype == "str" or values.dtype.kind in "iu" else values.map(str)
    return comparable.nunique(dropna=False) < len(values)


def guess_name(frame: pd.DataFrame) -> str | None:
    return next((name for name in attributes(frame) if _NAME.search(str(name))), None)


def complete_name(frame: pd.DataFrame) -> str | None:
    """The column of names, if every row has one."""
    name = guess_name(frame)
    return str(name) if name is not None and frame[name].ndim == 1 and frame[name].notna().all() else None


def repeated_name(frame: pd.DataFrame) -> str | None:
    """The column of names, if some rows share theirs."""
    name = guess_name(frame)
    repeats = name is not None and frame[name].ndim == 1 and has_repeats(frame[name].dropna())
    return name if repeats else None


def has_leading_zeros(values: pd.Series) -> bool:
    texts = values if values.dtype == "str" else values.map(str).astype(str)
    return bool(texts[texts.str.startswith("0")].str.match(r"0\d").any())


def code_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that may hold the codes of zones that have names, whatever they are called. The surest come first."""
    names, own_name = attributes(frame), guess_name(frame)
    doubts = {}  # an 'id' comes last, since it may only number the rows
    for position, name in enumerate(names):
        values = frame[name]
        if name == own_name or values.ndim > 1 or values.isna().any() or _GIS_ROW_ID.fullmatch(str(name)):
            continue
        is_named = bool(ID_NAME.search(str(name)) or _CODE_WORD.search(str(name)))
        is_text = pd.api.types.is_string_dtype(values)
        if is_text:
            fits = values.str.fullmatch(_CODE.pattern).all() and (is_named or not _are_like_counts(values))
        elif fits := values.dtype.kind in "iuf" and not (values % 1).any() and values.min() >= 0:
            is_dense = values.max() - values.min() < _DENSE * len(values)
            is_even = len(as_text(values.min())) == len(as_text(values.max()))
            fits = is_named or is_dense or (is_even and own_name in names[position + 1 : position + 2])
        if fits:
            doubts[name] = (
                str(name).lower() == "id" and not has_leading_zeros(values),
                not is_text,
                not is_named,
            )
    return sorted(doubts, key=doubts.__getitem__)


def _are_like_counts(texts: pd.Series) -> bool:
    """Whether texts are numbers of several lengths with no leading zero, as counts are and codes are not."""
    are_numbers = pd.to_numeric(texts, errors="coerce").notna().all()
    return bool(are_numbers and texts.str.len().nunique() > 1 and not has_leading_zeros(texts))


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


def indentation(cell: object) -> int:
    return len(str(cell)) - len(str(cell).lstrip())


def outline(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[str, ...]]:
    """For each line, given with its indentation, the lines that it is indented under and then itself."""
    above: list[tuple[int, str]] = []
    for indent, text in lines:
        above = [*(level for level in above if level[0] < indent), (indent, text)]
        yield tuple(text for _, text in above)


def listed(given: object) -> tuple[Any, ...] | None:
    """One name or value, or several, as a tuple. None stays None."""
    if given is None:
        return None
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def listed_texts(given: object) -> tuple[str, ...]:
    return tuple(map(as_text, listed(given) or ()))
