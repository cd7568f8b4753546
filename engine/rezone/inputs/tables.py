"""A text table or a workbook as a DataFrame, however it was saved."""

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from rezone.common.labels import listed_texts
from rezone.common.phrases import quoted
from rezone.errors import InputError
from rezone.inputs.column_types.cells import typed_columns
from rezone.inputs.column_types.recoding import Codes, recoded
from rezone.inputs.header.layout import find_table
from rezone.inputs.header.rows import filled, is_number
from rezone.inputs.opening.files import File, Files, gather, paths_of
from rezone.inputs.opening.sheets import Cell, Sheet, read_sheets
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
        CSV, TSV, Excel, OpenDocument or dBase, which may be zipped or gzipped.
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


def open_table(file: Files, reading: Reading) -> Table:
    """What `read_table` reads, as a typed table."""
    first, *others = gather(file)
    if others:
        raise InputError("Several files were given as one table. Give one CSV, TSV or Excel file.")
    return replace(recoded(table_of(first, reading), reading), paths=paths_of([first]))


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
    return tables_in(read_sheets(gather(file)[0], None))


def tables_in(sheets: dict[str, Sheet]) -> list[str]:
    """The sheets that hold tables, and are neither empty nor notes."""

    def has_values(sheet: Sheet) -> bool:
        rows = list(sheet.rows.values())[:_JUDGED_ROWS]
        return sum(len(filled(row)) > 1 and any(map(is_number, row)) for row in rows) > 1

    tables = [name for name, sheet in sheets.items() if has_values(sheet)]
    return [name for name in tables if not _ABOUT_THE_TABLE.search(name)] or tables or list(sheets)[:1]


def table_of(file: File, reading: Reading) -> Table:
    """The three steps for one file: open it, find its header, and type its columns."""
    if reading.decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark cannot be {reading.decimal!r}. Give '.' or ','.")
    name = file.name.name
    sheet = _chosen(read_sheets(file, reading.encoding), reading.layer, name)
    layout = find_table(
        sheet, name, sheet.header_rows if reading.header_rows is None else list(reading.header_rows)
    )
    cells = _unpacked(layout.columns)
    table = typed_columns(cells, name, reading.decimal, sheet.delimiter, reading.missing_codes)
    # A header of several rows says more than the columns' names do.
    labelled = {
        column: replace(table.about(column), label=heading.label, headings=tuple(heading.levels))
        for column, heading in layout.headings.items()
        if len(heading.levels) > 1
    }
    return replace(
        table, facts={**table.facts, **labelled}, notices=(*sheet.notices, *layout.notices, *table.notices)
    )


def _chosen(sheets: dict[str, Sheet], sheet: str | None, name: str) -> Sheet:
    if sheet is None:
        tables = tables_in(sheets)
        if not tables:
            raise InputError(f"{name} holds no table. Give a CSV, TSV, Excel, OpenDocument or dBase file.")
        if len(tables) > 1:
            raise InputError(
                f"{name} holds several tables, in the sheets {quoted(tables)}. Choose one of them."
            )
        return sheets[tables[0]]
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
