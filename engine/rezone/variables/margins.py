"""A survey's margins of error in a table: which columns hold them, and what they say."""

import re

import numpy as np
import pandas as pd

from rezone.common.arrays import Floats
from rezone.common.labels import as_text
from rezone.common.phrases import counted
from rezone.errors import InputError
from rezone.inputs.column_types import columns, numerals
from rezone.inputs.joining.shared_ids import mean_column
from rezone.table import Table, once_for_each_table

# The US Census Bureau's marks for an estimate that is controlled to a known total, and so has no margin.
_CONTROLLED = ("*****", "-555555555")
# A margin's name, and the name of its estimate that follows from it.
_PAIRS = (
    (r"(.*\d_?P?)M", r"\1E"),
    (r"(.+?)[ _.]*\(?(moe|me90|margin(?: of error)?)\)?", r"\1"),
    (r"(.+?[ _.])moe", r"\1est"),
    (r"(.+?[ _.])moe", r"\1estimate"),
    (r"(.+_)m", r"\1e"),
    (r"moe[ _.](.+)", r"\1"),
    (r"M(P?_.+)", r"E\1"),  # as the CDC writes them: E_POV and M_POV
    (r"(.*?)Margin of Error(.*)", r"\1Estimate\2"),
    (r"(.*?) ?Margin of Error(.*)", r"\1\2"),
    (r"([A-Z]\d{5}[A-Z]?_?)M(\d{1,3})", r"\1E\2"),
    (r"([A-Z0-9]{3,4})M(\d{3})", r"\1E\2"),
    (r"(?-i:(.*[a-z_])M)", r"\1E"),  # as Python's tidycensus writes them: popE and popM
)
_SURELY_A_MARGIN = re.compile(r".*\d{3}P?M|(.*[ _.])?moe([ _.].*)?|.*margin of error.*", re.I)
_A_MARGIN = re.compile(r"[^-\d]*\d|\+/-")
_ANNOTATION = re.compile(r".*\d{3}P?[EM]A|annotation of .*", re.I)


@once_for_each_table
def _named_pairs(table: Table) -> dict[str, str]:
    """For each column that has one, the column that is named or labelled as its margin."""
    names = [name for name in table.columns if isinstance(name, str) and not is_annotation(table, name)]
    pairs: dict[str, str] = {}
    for called in (lambda name: name, lambda name: table.about(name).label):
        known = {called(name).casefold(): name for name in names}
        for name in names:
            fits = ((re.fullmatch(pattern, called(name), re.I), form) for pattern, form in _PAIRS)
            estimates = (fit.expand(form).casefold() for fit, form in fits if fit)
            estimate = next((known[each] for each in estimates if each and each in known), name)
            if estimate != name:
                pairs.setdefault(estimate, name)
    return pairs


def pair_margins(table: Table) -> dict[str, str]:
    """For each column that has any margins, the column that holds them."""
    return {name: margin for name, margin in _named_pairs(table).items() if _holds_margins(table[margin])}


def _holds_margins(cells: pd.Series) -> bool:
    """An office fills the column with a sign such as (X) where margins do not apply."""
    if pd.api.types.is_numeric_dtype(cells):
        return bool(((cells >= 0) | (cells == float(_CONTROLLED[1]))).any())
    return any(
        cell in _CONTROLLED or _A_MARGIN.match(cell) for cell in map(as_text, cells.dropna().to_numpy())
    )


def offered_columns(table: Table) -> list[str]:
    """All that can be chosen as a variable: not margins of error, nor notes on them, nor our own helpers."""
    hidden = {*_named_pairs(table).values(), *map(mean_column, table.columns)}
    return [
        name
        for name in table.columns
        if name not in hidden and not is_annotation(table, name) and not is_named_like_a_margin(table, name)
    ]


def lone_margins(table: Table) -> list[str]:
    """The columns that are named like margins, but pair with no estimate."""
    paired = _named_pairs(table).values()
    return [
        name
        for name in table.columns
        if is_named_like_a_margin(table, name) and not is_annotation(table, name) and name not in paired
    ]


def _matches(pattern: re.Pattern[str], table: Table, name: str) -> bool:
    return any(pattern.fullmatch(str(each)) for each in (name, table.about(name).label))


def is_annotation(table: Table, name: str) -> bool:
    """Whether a column only holds notes on an estimate or a margin."""
    return _matches(_ANNOTATION, table, name)


def is_named_like_a_margin(table: Table, name: str) -> bool:
    return _matches(_SURELY_A_MARGIN, table, name)


def read_margins(table: Table, column: str, estimates: Floats) -> tuple[Floats, list[str]]:
    """The 90% margins, zero for a controlled estimate and NaN where none is given; and notices."""
    column = columns.name_of(table, column)
    cells = table[column]
    controlled = cells.astype(str).str.strip().str.removesuffix(".0").isin(_CONTROLLED).to_numpy()
    if not pd.api.types.is_numeric_dtype(cells) and not numerals.ambiguous_example(cells):
        cells = cells.astype("str").str.replace(r"^\s*(±|\+/-|\+/−)\s*", "", regex=True)
    cells = cells.mask(controlled, 0 if pd.api.types.is_numeric_dtype(cells) else "0")
    margins, notices = columns.numbers(table.with_frame(cells.to_frame()), column)
    if (negative := margins < 0).any():
        raise InputError(
            f"The margin '{column}' of {table.file_of(column)} is negative in "
            f"{counted(int(negative.sum()), 'source')}, down to {np.nanmin(margins):g}. Correct it or, if that is a "
            "code for 'missing', name it as one (--missing-code)."
        )
    if (gaps := np.isnan(margins) & ~np.isnan(estimates)).any():
        notices.append(
            f"The margin '{column}' is missing in {counted(int(gaps.sum()), 'source')}. The targets that draw on "
            "those have no margin, and their intervals cover only the sampling error that is known."
        )
    return margins, notices
