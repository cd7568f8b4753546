"""Finding a column, and reading it as classes or as numbers."""

import difflib
import re
from collections.abc import Hashable, Iterable, Iterator

import numpy as np
import pandas as pd

from rezone.common import limits
from rezone.common.arrays import Floats, Ints
from rezone.common.labels import as_text
from rezone.common.phrases import counted, quoted
from rezone.errors import InputError
from rezone.inputs.column_types import codes, numerals
from rezone.inputs.column_types.numerals import Form
from rezone.table import Table, once_for_each_table

_JUDGED_ROWS = 50
_FIRST_ROWS = 200
_EXAMPLES = 3
_HOW_READ = {
    Form.FLAGGED: "with a flag, read without it",
    Form.BOUND: "given only as a bound, read as that bound",
    Form.OTHER_DIGITS: "in full-width or other digits, read as numbers",
    Form.BRACKETED: "in brackets, read as positive",
}


def find(table: Table, column: Hashable) -> str | None:
    """The column that a name means: its own or, where only one fits, one in another case or by its label."""
    if column in table.uses:
        return column  # type: ignore[return-value]
    fitting = next((each[_folded(column)] for each in _other_names(table) if _folded(column) in each), [])
    return fitting[0] if len(fitting) == 1 else None


@once_for_each_table
def _other_names(table: Table) -> tuple[dict[str, list[str]], ...]:
    """The columns by their names in any case, and by their labels and headings."""
    by_name, by_label = dict[str, list[str]](), dict[str, list[str]]()
    for name in table.columns:
        for index, names in (
            (by_name, [name]),
            (by_label, [table.about(name).label, *table.about(name).headings]),
        ):
            for each in set(map(_folded, filter(None, names))):
                index.setdefault(each, []).append(name)
    return by_name, by_label


def _folded(name: object) -> str:
    return " ".join(str(name).casefold().split())


def name_of(table: Table, column: Hashable) -> str:
    """As `find`, but a name that means no one column is an error."""
    found, present = find(table, column), table.columns
    if found is not None and table.uses[found] == 1:
        return found
    files = " or ".join(dict.fromkeys(table.file_of(name) for name in (None, *present)))
    if found is None:
        folded = {_folded(other): other for other in present}
        close = difflib.get_close_matches(_folded(column), folded, 1)
        hint = f"Did you mean '{folded[close[0]]}'? " if close else ""
        message = f"There is no column '{column}' in {files}. {hint}Its columns are: {quoted(present)}."
        raise InputError(message, notices=table.notices)
    raise InputError(f"There are several columns named '{found}' in {files}. Rename all but one.")


def require(table: Table, column: Hashable) -> pd.Series:
    return table[name_of(table, column)]


def named_like(table: Table, *patterns: str) -> list[str]:
    """The columns whose whole names fit a pattern in any letter case, those of the first pattern first."""
    fitting = (name for each in patterns for name in table.columns if re.fullmatch(each, str(name), re.I))
    return list(dict.fromkeys(fitting))


def spread_out(table: Table, names: Iterable[str]) -> list[str]:
    """The names, with a long table's column replaced by all those that it was spread into."""
    spread: dict[str, list[str]] = {}
    for column in table.columns:
        spread.setdefault(_folded(table.about(column).spread_from), []).append(column)
    return [
        each
        for name in names
        for each in ([name] if name in table.uses else spread.get(_folded(name), [name]))
    ]


def _subject(table: Table, column: str) -> str:
    return f"Column '{column}' of {table.file_of(column)}"


def classes(table: Table, column: str) -> tuple[Ints, list[str]]:
    """A code for each row, −1 where it has no class, and the classes' names in order."""
    column = name_of(table, column)
    values = table[column]
    # A column of objects may hold lists, which cannot be told apart until they are text.
    first, distinct = pd.factorize(
        values.map(as_text, na_action="ignore") if values.dtype == object else values
    )
    merged, names = pd.factorize(
        pd.Series([as_text(value) or None for value in distinct.tolist()], dtype=object), sort=True
    )
    remedy = "Choose a column of a few classes."
    limits.check(len(names), limits.CLASSES, _subject(table, column), "different values", remedy)
    return np.r_[merged, -1][first], list(names)


def numbers(table: Table, column: str) -> tuple[Floats, list[str]]:
    """The column's values, NaN where missing, and notices of how they were read. The values are read-only."""
    column, read = name_of(table, column), _read_columns(table)
    if column not in read:
        try:
            read[column] = _numbers(table[column], _subject(table, column), table.about(column).real_values)
        except InputError as error:
            raise InputError(str(error), notices=table.notices) from None
        read[column][0].flags.writeable = False
    return read[column][0], list(read[column][1])


@once_for_each_table
def _read_columns(_: Table) -> dict[str, tuple[Floats, list[str]]]:
    return {}


def _numbers(cells: pd.Series, subject: str, real_values: tuple[float, ...]) -> tuple[Floats, list[str]]:
    if example := numerals.ambiguous_example(cells):
        raise InputError(
            f"{subject} is ambiguous: '{example}' could have a decimal mark or a thousands separator. "
            "Say which decimal mark the table uses (--decimal on the command line), or save it without separators."
        )
    if pd.api.types.is_numeric_dtype(cells):
        values, notices, gaps = cells.to_numpy(float, na_value=np.nan, copy=True), list[str](), list[str]()
    else:
        values, written, assumed = numerals.parse(cells, subject)
        notices = [f"{subject} is stored as text and was read as numbers{assumed}."]
        notices += _annotations(subject, written)
        gaps = [*written[Form.MISSING], *written[Form.RANGE]]
    real = codes.among(values, real_values) if real_values else np.zeros(len(values), bool)
    coded = codes.missing_codes(values) & ~real
    gaps += map(as_text, values[coded].tolist())
    if_real = " If such a number is a real value there, say so (--real-value)." if coded.any() else ""
    values[coded] = np.nan
    if np.isnan(values).all():
        only = f", only {quoted(sorted(set(gaps)), _EXAMPLES)}" if gaps else ""
        raise InputError(f"{subject} has no numbers in it{only}. Choose another column.{if_real}")
    if real.any():
        kept = quoted(map(as_text, np.unique(values[real]).tolist()))
        notices.append(
            f"{subject} has {kept} in {counted(int(real.sum()), 'row')}, read as a value, as asked."
        )
    for value in codes.far_repeats(values[~real]):
        notices.append(
            f"{subject} has {as_text(value)} in {(values == value).sum():,} rows, far from its other values. It was "
            "read as a value; if it means 'missing', name it as a missing code (--missing-code)."
        )
    if gaps:
        said = f"{subject} has {counted(len(gaps), 'value')} taken as missing: {quoted(sorted(set(gaps)))}."
        if numerals.DASHES.intersection(gaps):
            said += " If a dash means zero there, say so (--dash-is-zero)."
        notices.append(said + if_real)
    return values, notices


def _annotations(subject: str, written: dict[Form, list[str]]) -> Iterator[str]:
    for form, how in _HOW_READ.items():
        if cells := written[form]:
            said = f"{subject} has {counted(len(cells), 'value')} {how}: {quoted(dict.fromkeys(cells), _EXAMPLES)}."
            if form is Form.BRACKETED:
                said += (
                    " Brackets are ambiguous: offices mark an unreliable value with them, and accountants a "
                    "negative one. If these are negative, write them with a minus sign."
                )
            yield said


def numeric_columns(table: Table) -> list[str]:
    """Columns that hold numbers, even as text, judged by their first rows."""
    return list(_numeric_columns(table))


@once_for_each_table
def _numeric_columns(table: Table) -> list[str]:
    return [name for name in table.columns if holds_numbers(table[name])]


def ambiguous_columns(table: Table) -> list[str]:
    """Columns that cannot be read until the user says which decimal mark they use."""
    return [name for name in numeric_columns(table) if numerals.ambiguous_example(table[name])]


def holds_numbers(cells: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(cells):
        return not pd.isna(cells.array).all()
    if cells.ndim > 1:
        return False
    distinct = _distinct_texts(cells)
    found = [numerals.read(cell) for cell in distinct]
    return any(each.bare for each in found) and not any(each.form is Form.WORDS for each in found)


def _distinct_texts(cells: pd.Series) -> list[str]:
    """The first different cells, as text."""
    distinct = (
        cells.unique()
        if cells.dtype == "str" and cells.head(_FIRST_ROWS).nunique() < _JUDGED_ROWS
        else cells.array
    )
    found: dict[str, None] = {}
    for start in range(0, len(distinct), _FIRST_ROWS):
        some = distinct[start : start + _FIRST_ROWS]
        found |= dict.fromkeys(map(str, some[~pd.isna(some)].tolist()))
        if len(found) >= _JUDGED_ROWS:
            break
    return list(found)[:_JUDGED_ROWS]
