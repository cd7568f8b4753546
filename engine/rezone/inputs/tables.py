"""A text table or a workbook as a DataFrame, however it was saved."""

import re
from collections.abc import Iterable

import pandas as pd

from rezone.common import origin
from rezone.common.phrases import quoted
from rezone.errors import InputError
from rezone.inputs.column_types.cells import typed_columns
from rezone.inputs.column_types.recoding import Codes, code_texts, recode
from rezone.inputs.header.layout import Layout, find_table
from rezone.inputs.header.rows import filled, is_number
from rezone.inputs.opening.files import File, Files, gather, written
from rezone.inputs.opening.sheets import Cell, Sheet, read_sheets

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
) -> pd.DataFrame:
    """Read a table of figures as a DataFrame, leaving out its titles, footnotes and total.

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

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("t.csv").write_text("Census 2021\\nward;people\\nNorth;1.200\\nSouth;950")
    >>> rezone.read_table("t.csv", decimal=",")["people"].tolist()
    [1200, 950]
    """
    first, *others = gather(file)
    if others:
        raise InputError("Several files were given as one table. Give one CSV, TSV or Excel file.")
    rows, codes = _checked_rows(header_rows), code_texts(missing_codes)
    table = table_of(first, sheet, encoding, decimal, rows, codes, dash_is_zero)
    how = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "header_rows": rows}
    meanings = {"missing_codes": codes or None, "dash_is_zero": dash_is_zero or None}
    origin.remember(table, recipe=origin.call("read_table", written(file), **how, **meanings))
    return table


def _checked_rows(header_rows: int | Iterable[int] | None) -> list[int] | None:
    if header_rows is None:
        return None
    rows = list(header_rows) if isinstance(header_rows, Iterable) else [header_rows]
    if not all(pd.api.types.is_integer(row) and row >= 0 for row in rows):
        raise InputError(f"The header rows cannot be {header_rows!r}. Give their numbers, such as [3, 4].")
    return [int(row) for row in rows if row]


def row_numbers(text: str) -> list[int]:
    """The header rows that a user typed: '3', '3,4' or '3-5'."""
    if not re.fullmatch(r"\s*\d{1,4}(\s*[-, ]\s*\d{1,4})*\s*", text):
        raise InputError(
            f"The header rows cannot be '{text}'. Give their numbers, such as 3,4; or 0 for none."
        )
    spans = re.findall(r"(\d+)(?:\s*-\s*(\d+))?", text)
    return [row for first, last in spans for row in range(int(first), int(last or first) + 1)]


def sheet_names(file: Files) -> list[str]:
    return tables_in(read_sheets(gather(file)[0], None))


def tables_in(sheets: dict[str, Sheet]) -> list[str]:
    """The sheets that hold tables, and are neither empty nor notes."""

    def has_figures(sheet: Sheet) -> bool:
        rows = list(sheet.rows.values())[:_JUDGED_ROWS]
        return sum(len(filled(row)) > 1 and any(map(is_number, row)) for row in rows) > 1

    tables = [name for name, sheet in sheets.items() if has_figures(sheet)]
    return [name for name in tables if not _ABOUT_THE_TABLE.search(name)] or tables or list(sheets)[:1]


def table_of(
    file: File,
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
    header_rows: list[int] | None = None,
    missing_codes: list[str] | None = None,
    dash_is_zero: bool = False,
) -> pd.DataFrame:
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark cannot be {decimal!r}. Give '.' or ','.")
    name = file.name.name
    chosen = _chosen(read_sheets(file, encoding), sheet, name)
    layout = find_table(chosen, name, chosen.header_rows if header_rows is None else header_rows)
    cells, notices = _unpacked(layout.columns), [*chosen.notices, *layout.notices]
    frame = typed_columns(cells, name, decimal, chosen.delimiter, missing_codes or [])
    notices += origin.recall(frame, "notices")
    facts = _facts(layout)
    for column, sign in origin.recall(frame, "signs").items():
        facts[column] = {**facts.get(column, {}), "sign": sign}
    origin.remember(frame, name=name, notices=notices, header_rows=layout.header_rows, columns=facts)
    recode(frame, missing_codes or [], dash_is_zero)
    return frame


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


def _facts(layout: Layout) -> dict[str, dict[str, object]]:
    """What a header of several rows says beyond the columns' names."""
    return {
        name: {"label": heading.label, "headings": heading.levels}
        for name, heading in layout.headings.items()
        if len(heading.levels) > 1
    }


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
