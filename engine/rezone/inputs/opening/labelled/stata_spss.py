"""Stata's and SPSS's data files, with their variable labels and value labels."""

import io
from collections.abc import Mapping
from typing import Any

from rezone.common import limits
from rezone.common.labels import as_text
from rezone.common.phrases import listing, quoted
from rezone.errors import InputError, RezoneError
from rezone.inputs.column_types.guesses import is_surely_a_code
from rezone.inputs.opening.labelled.classes import codes_and_names
from rezone.inputs.opening.raw_table import Cell, RawTable, as_cell, check_cells
from rezone.inputs.opening.text import require_codec
from rezone.table import ColumnFacts

# A variable is one of classes if this share of its different values have labels. An amount may have a few.
_LABELLED = 0.9


def stata(content: bytes, name: str, encoding: str | None) -> dict[str, RawTable]:
    from pyreadstat import read_dta

    return {name: _table(*_parsed(read_dta, "a Stata file", content, name, encoding), name)}


def spss(content: bytes, name: str, encoding: str | None) -> dict[str, RawTable]:
    from pyreadstat import read_sav

    return {name: _table(*_parsed(read_sav, "an SPSS file", content, name, encoding), name)}


def _parsed(
    read: Any, kind: str, content: bytes, name: str, encoding: str | None
) -> tuple[dict[str, list[Cell]], Any]:
    """The cells, and pyreadstat's account of the file. Codes that it declares to be missing are empty."""
    # iconv's names have hyphens where Python's have underscores.
    how = {"encoding": encoding and require_codec(encoding).replace("_", "-"), "output_format": "dict"}
    try:
        about = read(io.BytesIO(content), metadataonly=True, user_missing=True, **how)[1]
        width = about.number_columns
        check_cells((about.number_rows or 0) * width, name)
        # A compressed file need not say how many rows it has.
        values, found = read(io.BytesIO(content), row_limit=limits.TABLE_CELLS // width + 1, **how)
        check_cells(found.number_rows * width, name)
    except RezoneError:
        raise
    except Exception as error:  # its own errors share no base class, and damage raises many of Python's
        raise InputError(
            f"{name} is damaged or is not {kind}. Save it again or, if its text is in a legacy code page, "
            "give that (--encoding)."
        ) from error
    cells = {column: [as_cell(each) if each == each else "" for each in values[column]] for column in values}
    return cells, about


def _table(cells: dict[str, list[Cell]], about: Any, name: str) -> RawTable:
    columns: dict[str, list[Cell]] = {}
    notices, classed = [], []
    for column, values in cells.items():
        labels: Mapping[Cell, str] = about.variable_value_labels.get(column, {})
        present = dict.fromkeys(value for value in values if value != "")
        labelled = [value for value in present if value in labels]
        if labelled and (is_surely_a_code(column) or len(labelled) >= _LABELLED * len(present)):
            names: list[Cell] = [labels.get(value) or as_text(value) for value in values]
            columns |= (both := codes_and_names(column, values, names, [*cells, *columns]))
            classed.append(quoted(both))
            continue
        columns[column] = values
        if labelled:
            meanings = listing(f"{as_text(value)} as '{labels[value]}'" for value in labelled)
            notices.append(
                f"Column '{column}' of {name} labels {meanings}. The values were kept; if one means 'missing', "
                "name it as a missing code (--missing-code)."
            )
    if classed:
        notices.append(
            f"In {name}, variables with value labels have a column of names and one of codes: {'; '.join(classed[:3])}"
            f"{' and so on' if classed[3:] else ''}."
        )
    if about.missing_ranges:
        notices.append(
            f"{name} declares codes for missing in {quoted(about.missing_ranges, 5)}; they were taken so."
        )
    facts = {
        column: ColumnFacts(label)
        for column, label in about.column_names_to_labels.items()
        if label and column in cells
    }
    return RawTable(columns, facts, notices)
