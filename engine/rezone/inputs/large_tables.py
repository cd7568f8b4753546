"""Reading a long text table quickly. Its first and last rows show the layout, and Arrow reads the rest.

The outcome is that of reading every cell one by one. Wherever that is not certain, this gives up.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from rezone.common.arrays import Flags
from rezone.inputs.column_types import numerals
from rezone.inputs.column_types.cells import typed_cells
from rezone.inputs.column_types.guesses import is_surely_a_code, looks_like_a_code
from rezone.inputs.opening.raw_table import Cell, RawTable
from rezone.inputs.opening.sheets import Sheet
from rezone.specification import Reading
from rezone.table import Table

_MOST_DIGITS = 15  # that a float holds
_FIRST_NUMBERS = 20
_BLOCK_BYTES = 2**23  # a wide table's smaller blocks would hold only a few rows each
_PLAIN_TEXT = r"^[0-9A-Za-z_]*$"


def typed_whole(sheet: Sheet, sample: RawTable, name: str, reading: Reading) -> Table | None:
    """The whole table of a sheet that holds only its two ends, in which `sample` was found."""
    import pyarrow

    if (cells := _cells(sheet, sample)) is None:
        return None
    judged, how = dict(sample.columns), (name, reading.decimal, sheet.delimiter, reading.missing_codes)
    typed, facts, notices = typed_cells(judged, *how)
    may_be_plain = not reading.missing_codes and reading.decimal != ","

    def if_plain(position: int, column: str) -> pd.Series | None:
        found = (
            _if_plain(cells[column], typed[column], judged[column], column, position)
            if may_be_plain
            else None
        )
        if found is not None:
            cells[column] = None  # to free its memory
        return found

    with ThreadPoolExecutor(2) as pool:
        whole = dict(zip(cells, pool.map(if_plain, range(len(cells)), cells), strict=True))
        others = [column for column, found in whole.items() if found is None]
        distinct = dict(
            zip(others, pool.map(lambda each: _Distinct(cells.pop(each), reading), others), strict=True)
        )
        if others:
            typed, facts, notices = typed_cells(
                judged | {each: distinct[each].cells for each in others}, *how
            )
            whole |= zip(
                others, pool.map(lambda each: distinct.pop(each).whole(typed[each]), others), strict=True
            )
    pyarrow.default_memory_pool().release_unused()
    return Table(pd.DataFrame(whole, copy=False), name=name, facts=facts, notices=notices)


def _cells(sheet: Sheet, sample: RawTable) -> dict[str, Any] | None:
    """Each column's cells, if every line from the first row of data to the last is such a row, with all its cells."""
    import pyarrow
    from pyarrow import compute, csv

    assert sheet.whole is not None
    text, first, last = sheet.whole, sample.rows[0], sample.rows[-1]
    if [number for number in sheet.rows if first <= number <= last] != sample.rows:
        return None
    start, end = text.start_of_line(first), text.start_of_line(last + 1)
    names = [str(position) for position in range(len(sheet.rows[first]))]
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(pyarrow.py_buffer(text.content)[start:end]),
            csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            csv.ParseOptions(delimiter=sheet.delimiter, newlines_in_values=b'"' in text.content),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string())),
        )
    except pyarrow.ArrowInvalid:
        return None
    if len(table) != last - first + 1 or len(names) <= max(sample.positions):
        return None
    # A header that comes again begins another table, and a row with no cell is none.
    first_cells = compute.utf8_lower(compute.utf8_trim_whitespace(table.column(0)))
    headings = [str(row[0]).strip().lower() for number, row in sheet.rows.items() if number < first]
    odd = compute.is_in(first_cells, pyarrow.array(["", *headings]))
    if compute.any(odd).as_py() and any(
        not "".join(row.values()).strip() or row["0"].strip() or "" in headings
        for row in table.filter(odd).to_pylist()
    ):
        return None
    # A column with no heading was left out for being empty, as that after a comma at the end of each line is.
    left_out = (table.column(each) for each in set(range(len(names))) - set(sample.positions))
    if any(compute.max(compute.binary_length(each)).as_py() for each in left_out):
        return None
    return {
        column: table.column(position)
        for column, position in zip(sample.columns, sample.positions, strict=True)
    }


def _if_plain(
    texts: Any, typed: pd.Series, sample: list[Cell], column: str, position: int
) -> pd.Series | None:
    """A column of bare codes or plain numbers, typed as its sample is; None for any other."""
    import pyarrow
    from pyarrow import compute

    def any_of(flags: Any) -> bool:
        return bool(compute.any(flags).as_py())

    lengths = compute.binary_length(texts)
    filled = (
        compute.if_else(compute.equal(lengths, 0), None, texts)
        if compute.min(lengths).as_py() == 0
        else texts
    )
    if typed.dtype == "str":
        is_plain = typed.notna().any() and typed.dropna().str.match(_PLAIN_TEXT).all()
        is_plain = is_plain and compute.all(compute.match_substring_regex(texts, _PLAIN_TEXT)).as_py()
        return pd.Series(filled.to_pandas(), dtype="str") if is_plain else None
    has_fractions = bool((typed.dropna() % 1).any())
    try:
        values = compute.cast(filled, pyarrow.float64() if has_fractions else pyarrow.int64()).to_numpy()
    except pyarrow.ArrowInvalid:
        return None
    if has_fractions:
        is_sure = (
            position
            and not looks_like_a_code(column)
            and numerals.decimal_marks(map(str, filter(None, sample))) == {"."}
        )
        return (
            pd.Series(values)
            if is_sure and np.isfinite(values).sum() == len(values) - filled.null_count
            else None
        )
    is_key = is_surely_a_code(column) or not position
    is_a_code = any_of(compute.and_(compute.starts_with(texts, "0"), compute.greater(lengths, 1)))
    if is_a_code or compute.max(lengths).as_py() > _MOST_DIGITS or (is_key and (values < 0).any()):
        return None
    return pd.Series(values, dtype="Int64" if is_key and filled.null_count else None)


class _Distinct:
    """The few `cells` of a column that decide how it is typed, from which the `whole` column follows.

    Plain whole numbers read the same however it is typed, so the first few stand for them all. Of the others, each
    different one is there. If indentation may matter, all cells are.
    """

    def __init__(self, texts: Any, reading: Reading) -> None:
        import pyarrow
        from pyarrow import compute

        self._texts = texts = texts.combine_chunks()
        self._is_judged = ~_are_plain_whole_numbers(texts)
        self._is_judged |= compute.is_in(texts, pyarrow.array(reading.missing_codes, texts.type)).to_numpy(
            False
        )
        self._is_judged[np.flatnonzero(~self._is_judged)[:_FIRST_NUMBERS]] = True
        judged = texts.filter(self._is_judged)
        if compute.any(compute.not_equal(compute.utf8_ltrim_whitespace(judged), judged)).as_py():
            self._is_judged[:] = True
            self._rows, self.cells = np.arange(len(texts)), texts.to_pylist()
            return
        encoded = judged.dictionary_encode()
        self._rows, distinct = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
        # Whether any cell comes twice helps to tell codes from numbers.
        self.cells = [*distinct, *distinct[: len(distinct) < len(judged)]]

    def whole(self, typed: pd.Series) -> pd.Series:
        """The column, given its `cells` as they were typed."""
        import pyarrow
        from pyarrow import compute

        judged = typed.array.take(self._rows)
        if self._is_judged.all():
            return pd.Series(judged, dtype=typed.dtype)
        if typed.dtype == "str":
            replacing = pyarrow.array(judged).cast(self._texts.type)
            return pd.Series(compute.replace_with_mask(self._texts, self._is_judged, replacing), dtype="str")
        plain = compute.if_else(self._is_judged, "0", self._texts)
        if typed.dtype == object:
            found = numerals.as_ambiguous(plain.to_pandas())
        else:
            found = pd.Series(plain.cast(pyarrow.int64()).to_numpy(), dtype=typed.dtype, copy=True)
        found[self._is_judged] = judged
        return found


def _are_plain_whole_numbers(texts: Any) -> Flags:
    """Digits with no zero before them, and few enough for a float."""
    from pyarrow import compute

    lengths = compute.binary_length(texts).to_numpy()
    are_digits, begin_with_zero = (
        each.to_numpy(False) for each in (compute.ascii_is_decimal(texts), compute.starts_with(texts, "0"))
    )
    return are_digits & (lengths <= _MOST_DIGITS) & (~begin_with_zero | (lengths == 1))
