"""A text table or a workbook as a DataFrame, however it was saved."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from rezone.common.collector import collector_paused
from rezone.common.labels import listed_texts
from rezone.common.phrases import quoted
from rezone.errors import InputError
from rezone.inputs.column_types.cells import typed_columns
from rezone.inputs.column_types.recoding import Codes, recoded
from rezone.inputs.header.described import described
from rezone.inputs.header.layout import find_table
from rezone.inputs.header.rows import filled, is_number
from rezone.inputs.large_tables import typed_whole
from rezone.inputs.opening import codebooks
from rezone.inputs.opening.files import File, Files, gather, paths_of
from rezone.inputs.opening.raw_table import Cell, RawTable
from rezone.inputs.opening.sheets import FORMATS, Sheet, Sheets, read_sheets
from rezone.specification import Reading
from rezone.table import Table

_JUDGED_ROWS = 200
# What offices put beside a table, in the same workbook or archive.
_ABOUT_THE_TABLE = re.compile(r"meta[ _-]?data|notes|read ?me|codebook|licen[cs]e", re.I)
# Eurostat's first heading: 'unit,geo\TIME_PERIOD'.
_PACKED = re.compile(r"(\w+(?:,\w+)*)\\\w+|(\w+(?:,\w+)+)")


def read_table(
    file: Files,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header_rows: int | Iterable[int] | None = None,
    missing_codes: Codes | None = None,
    dash_is_zero: bool = False,
    real_values: Codes | None = None,
) -> pd.DataFrame:
    """Read a table of values as a DataFrame, leaving out its titles, footnotes and total.

    Parameters
    ----------
    file : path
        CSV, TSV, Excel, OpenDocument, dBase, Stata, SPSS, PC-Axis or JSON-stat, which may be zipped or gzipped.
        A codebook of NHGIS or data.census.gov that lies beside it gives its columns' labels.
    sheet : str, optional
        Chooses among the tables of a workbook or an archive.
    encoding : str, optional
        A legacy code page, such as "cp1250".
    decimal : "." or ",", optional
        The decimal mark, for numbers such as 1.234 that could be read either way.
    header_rows : int or list of int, optional
        The rows of headings, counted from 1 as a spreadsheet shows them; 0 for none. By default they are found.
    missing_codes : list, optional
        Further numbers or words that mean 'missing'.
    dash_is_zero : bool
        Whether a dash means zero, as it does in Brazil's and Germany's tables. By default it is missing.
    real_values : list, optional
        Numbers such as -9999 that are values in this file, and not codes for 'missing'.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("t.csv").write_text("Census 2021\\nward;people\\nNorth;1.200\\nSouth;950")
    >>> rezone.read_table("t.csv", decimal=",")["people"].tolist()
    [1200, 950]
    """
    signs = listed_texts(missing_codes), dash_is_zero, listed_texts(real_values)
    reading = Reading(sheet, None, encoding, decimal, _checked_rows(header_rows), *signs)
    return open_table(file, reading).to_frame()


@collector_paused()
def open_table(file: Files, reading: Reading) -> Table:
    """What `read_table` reads, as a typed table."""
    main, *books = files = table_files(file)
    return replace(recoded(table_of(main, reading, books), reading), paths=paths_of(files))


def table_files(file: Files) -> list[File]:
    """A table's own file, and then its codebooks, whether they were given with it or lie beside it."""
    given = gather(file)
    main, *others = [each for each in given if not codebooks.kind_of(each)] or given
    if others:
        raise InputError("Several files were given as one table. Give one CSV, TSV or Excel file.")
    return [main, *codebooks.of_table(main, given if given[1:] else codebooks.beside(main))]


def _checked_rows(header_rows: int | Iterable[int] | None) -> tuple[int, ...] | None:
    if header_rows is None:
        return None
    rows = list(header_rows) if isinstance(header_rows, Iterable) else [header_rows]
    if not all(pd.api.types.is_integer(row) and row >= 0 for row in rows):
        raise InputError(f"The header rows cannot be {header_rows!r}. Give their numbers, such as [3, 4].")
    return tuple(int(row) for row in rows if row)


def row_numbers(text: str) -> tuple[int, ...]:
    """The header rows that a user typed: '3', '3,4' or '3-5'."""
    if not re.fullmatch(r"\s*\d{1,4}(\s*[-, ]\s*\d{1,4})*\s*", text):
        raise InputError(
            f"The header rows cannot be '{text}'. Give their numbers, such as 3,4; or 0 for none."
        )
    spans = re.findall(r"(\d+)(?:\s*-\s*(\d+))?", text)
    return tuple(row for first, last in spans for row in range(int(first), int(last or first) + 1) if row)


def sheet_names(file: Files) -> list[str]:
    return tables_in(read_sheets(table_files(file)[0], None))


def tables_in(sheets: Sheets) -> list[str]:
    """The sheets that hold tables, and are neither empty nor notes."""

    def has_values(sheet: Sheet | RawTable) -> bool:
        if isinstance(sheet, RawTable):
            return True
        rows = list(sheet.rows.values())[:_JUDGED_ROWS]
        return sum(len(filled(row)) > 1 and any(map(is_number, row)) for row in rows) > 1

    tables = [name for name, sheet in sheets.items() if has_values(sheet)]
    return [name for name in tables if not _ABOUT_THE_TABLE.search(name)] or tables or list(sheets)[:1]


def table_of(file: File, reading: Reading, books: Sequence[File] = ()) -> Table:
    """The three steps for one file: open it, find its header, and type its columns."""
    if reading.decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark cannot be {reading.decimal!r}. Give '.' or ','.")
    name = file.name.name
    sheet = _chosen(read_sheets(file, reading.encoding), reading.layer, name)
    about, delimiter, table = list(map(codebooks.read, books)), "", None
    if isinstance(sheet, Sheet):
        about, delimiter = [*sheet.codebooks, *about], sheet.delimiter
        sheet, table = _table_in(sheet, name, reading)
    elif not any(sheet.columns.values()):
        raise InputError(f"{name} has no rows of data. Check the file.")
    raw = described(sheet, about, name)
    if table is None:
        table = typed_columns(_unpacked(raw.columns), name, reading.decimal, delimiter, reading.missing_codes)
    facts = {column: replace(said, sign=table.about(column).sign) for column, said in raw.facts.items()}
    return replace(table, facts={**table.facts, **facts}, notices=(*raw.notices, *table.notices))


def _table_in(sheet: Sheet, name: str, reading: Reading) -> tuple[RawTable, Table | None]:
    """A sheet's table. Of a long and plain one it is only a sample, and the whole comes typed with it."""
    header_rows, sample = sheet.header_rows if reading.header_rows is None else reading.header_rows, None
    if sheet.whole:
        with suppress(InputError):  # the whole sheet gives the error its right rows
            sample = find_table(sheet, name, header_rows)
    if (
        sample
        and sample.rows
        and _unpacked(sample.columns) is sample.columns
        and (table := typed_whole(sheet, sample, name, reading))
    ):
        return sample, table
    return find_table(sheet.in_full(), name, header_rows), None


def _chosen(sheets: Sheets, sheet: str | None, name: str) -> Sheet | RawTable:
    if sheet is None:
        tables = tables_in(sheets)
        if not tables:
            raise InputError(f"{name} holds no table. Give a {FORMATS} file.")
        if len(tables) == 1:
            return sheets[tables[0]]
        # An archive may hold its one table again for Stata or SPSS.
        if len(plain := [each for each in tables if isinstance(sheets[each], Sheet)]) != 1:
            raise InputError(
                f"{name} holds several tables, in the sheets {quoted(tables)}. Choose one of them."
            )
        notice = f"Of the tables in {name}, {quoted(tables)}, only '{plain[0]}' was read."
        return replace(sheets[plain[0]], notices=[notice, *sheets[plain[0]].notices])
    if sheet not in sheets:
        raise InputError(f"{name} has no sheet '{sheet}'. It has {quoted(sheets)}.")
    return sheets[sheet]


def _unpacked(columns: dict[str, list[Cell]]) -> dict[str, list[Cell]]:
    """The columns, with a first one that packs several fields followed by one for each field."""
    (heading, cells), *others = columns.items()
    packed = _PACKED.fullmatch(heading)
    if packed is None:
        return columns
    names, rows = (packed[1] or packed[2]).split(","), [str(cell).split(",") for cell in cells]
    if any(len(row) != len(names) for row in rows) or len({*names, *columns}) < len(names) + len(columns):
        return columns
    fields = {name: list[Cell](field) for name, field in zip(names, zip(*rows, strict=True), strict=True)}
    return {heading: cells, **fields, **dict(others)}
