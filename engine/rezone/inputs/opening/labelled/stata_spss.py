"""Stata's and SPSS's data files, with their variable labels and value labels."""

import json
import subprocess
import sys
from typing import Any

from rezone.common import limits
from rezone.common.labels import as_text
from rezone.common.phrases import listing, quoted
from rezone.errors import InputError
from rezone.inputs.column_types.guesses import is_surely_a_code
from rezone.inputs.opening.labelled import readstat
from rezone.inputs.opening.labelled.classes import codes_and_names
from rezone.inputs.opening.raw_table import Cell, RawTable, as_cell, check_cells
from rezone.inputs.opening.text import require_codec
from rezone.table import ColumnFacts

# A variable is one of classes if this share of its different values have labels. An amount may have a few.
_LABELLED = 0.9
_LONGEST_READING = 600  # seconds


def stata(content: bytes, name: str, encoding: str | None) -> dict[str, RawTable]:
    # The value labels come last, and pyreadstat does not miss them.
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content:
        raise InputError(f"{name} is damaged: its end is missing. Download it again.")
    return {name: _table(_read(content, "dta", "a Stata file", name, encoding), name)}


def spss(content: bytes, name: str, encoding: str | None) -> dict[str, RawTable]:
    return {name: _table(_read(content, "sav", "an SPSS file", name, encoding), name)}


def _read(content: bytes, ending: str, kind: str, name: str, encoding: str | None) -> dict[str, Any]:
    """What the program `readstat` makes of a file."""
    # iconv's names have hyphens where Python's have underscores.
    codec = require_codec(encoding).replace("_", "-") if encoding else ""
    command = [sys.executable, "-P", readstat.__file__, ending, codec, str(limits.TABLE_CELLS)]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, check=True, timeout=_LONGEST_READING
        )
    except subprocess.SubprocessError as error:
        raise InputError(
            f"{name} is damaged or is not {kind}. Save it again or, if its text is in a legacy code page, "
            "give that (--encoding)."
        ) from error
    found = json.loads(done.stdout, parse_constant=lambda _: None)
    check_cells(found["cells"], name)
    return found


def _table(found: dict[str, Any], name: str) -> RawTable:
    cells = {column: list(map(as_cell, values)) for column, values in found["values"].items()}
    columns: dict[str, list[Cell]] = {}
    notices, classed = [], []
    for column, values in cells.items():
        labels = dict(found["value labels"].get(column, ()))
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
    if declared := found["with missing codes"]:
        notices.append(f"{name} declares codes for missing in {quoted(declared, 5)}; they were taken so.")
    facts = {column: ColumnFacts(label) for column, label in found["labels"].items() if label}
    return RawTable(columns, facts, notices)
