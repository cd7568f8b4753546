"""The cells of a table's file, before any is taken for a heading or a value."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rezone.common import limits
from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.inputs.drivers import dbase
from rezone.inputs.drivers.found import parts_of
from rezone.inputs.opening import codebooks, workbooks
from rezone.inputs.opening.codebooks import Codebook
from rezone.inputs.opening.delimited import DelimitedText
from rezone.inputs.opening.files import File, gunzipped, unzipped
from rezone.inputs.opening.labelled import json_stat, pc_axis, stata_spss
from rezone.inputs.opening.raw_table import Cell, RawTable, kept_rows

TEXT_ENDINGS = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
ENDINGS = TEXT_ENDINGS + WORKBOOK_ENDINGS
_LABELLED: dict[str, Callable[[bytes, str, str | None], dict[str, RawTable]]] = {
    ".dta": stata_spss.stata,
    **dict.fromkeys((".sav", ".zsav"), stata_spss.spss),
    ".px": pc_axis.tables,
    **dict.fromkeys((".json", ".jsonstat", ".json-stat"), json_stat.tables),
}
FORMATS = "CSV, TSV, Excel, OpenDocument, dBase, Stata, SPSS, PC-Axis or JSON-stat"
_UNREAD = {
    ".xlsb": "a binary workbook",
    ".numbers": "an Apple Numbers file",
    ".sas7bdat": "a SAS file",
    ".pdf": "a PDF",
}


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, by their numbers in the file. An empty cell is ''."""

    rows: dict[int, list[Cell]]
    delimiter: str = ""
    notices: list[str] = field(default_factory=list)
    # For a row, the columns that a merged cell reaches into, each with the column where that begins.
    spans: dict[int, dict[int, int]] = field(default_factory=dict)
    header_rows: list[int] | None = None  # if the format says which they are
    codebooks: Sequence[Codebook] = ()  # those in the same archive
    whole: DelimitedText | None = None  # a long text, of which `rows` are only the two ends

    def in_full(self) -> "Sheet":
        return self if self.whole is None else replace(self, rows=self.whole.rows(), whole=None)


Sheets = dict[str, Sheet | RawTable]


def is_labelled(file: File) -> bool:
    """Whether a file is a table in a format that names its own columns."""
    return json_stat.is_json_stat(file) if file.ending == ".json" else file.ending in _LABELLED


def read_sheets(file: File, encoding: str | None, members: list[File] | None = None) -> Sheets:
    """A workbook's sheets, an archive's tables, or a file's one table; each by its name."""
    if file.ending == ".zip":
        return _archive(file, encoding)
    if file.ending == ".gz":
        with tempfile.TemporaryDirectory(prefix="rezone-") as folder:
            return read_sheets(gunzipped(file, Path(folder) / "table"), encoding)
    name = file.name.name
    if file.ending == ".dbf":
        return {file.name.stem: _dbase(file, members or [file], encoding)}
    if file.ending not in (*ENDINGS, *_LABELLED):
        what = (
            f"{_UNREAD[file.ending]}, which Rezone does not read" if file.ending in _UNREAD else "not a table"
        )
        raise InputError(f"{name} is {what}. Give {FORMATS}, zipped or not.")
    content = file.read_at_most(limits.UPLOAD_BYTES)
    if file.ending in _LABELLED:
        return {**_LABELLED[file.ending](content, name, encoding)}
    if content.startswith((workbooks.ZIP_SIGNATURE, workbooks.OLD_EXCEL_SIGNATURE)):
        return {grid.title: _workbook_sheet(grid, name) for grid in workbooks.grids(file, content)}
    return {file.name.stem: _text_sheet(DelimitedText(content, name, encoding))}


def _archive(file: File, encoding: str | None) -> Sheets:
    """An archive's tables, by the names of their files. A .txt file is read only if there is no other table."""
    sheets: Sheets = {}
    with unzipped(file, sought={*ENDINGS, *_LABELLED, ".dbf"} - {".txt", ".json"}) as members:
        tables = [each for each in members if each.ending in (*ENDINGS, ".dbf") or is_labelled(each)]
        tables = [each for each in tables if not codebooks.kind_of(each)] or tables
        for member in [each for each in tables if each.ending != ".txt"] or tables:
            found = read_sheets(member, encoding, members)
            books = list(map(codebooks.read, codebooks.of_table(member, members)))
            for title, sheet in found.items():
                title = member.name.name if len(found) == 1 else f"{member.name.name}: {title}"
                sheets[unused(title, sheets)] = (
                    replace(sheet, codebooks=books) if isinstance(sheet, Sheet) else sheet
                )
    return sheets


def _dbase(file: File, others: list[File], encoding: str | None) -> Sheet:
    notices: list[str] = []
    rows, guessed = dbase.rows(file, encoding or dbase.declared_code_page(parts_of(file, others), notices))
    return Sheet(kept_rows(rows, file.name.name), notices=[*notices, *guessed], header_rows=[1])


def _workbook_sheet(grid: workbooks.Grid, name: str) -> Sheet:
    rows, spans = kept_rows(grid.rows, name), dict[int, dict[int, int]]()
    for (top, left), (bottom, right) in grid.merges:
        first = rows.get(top + 1, [])
        if left >= len(first):
            continue
        spans.setdefault(top + 1, {}).update(dict.fromkeys(range(left, min(right + 1, len(first))), left))
        # A long table merges a zone's name down its rows. A value that is merged so must not be doubled.
        if isinstance(first[left], str) or left == 0:
            for number in rows.keys() & range(top + 2, min(bottom + 1, len(grid.rows)) + 1):
                rows[number][left] = first[left]
    return Sheet(rows, spans=spans)


def _text_sheet(text: DelimitedText) -> Sheet:
    ends = text.ends()
    return Sheet(ends or text.rows(), text.delimiter, text.notices, whole=text if ends else None)
