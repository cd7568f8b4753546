"""The cells of an Excel or OpenDocument workbook.

calamine reads them. It gives an error as an empty cell and an uncalculated formula as zero, and it holds a
sheet's whole rectangle in memory. So each sheet's XML is checked and patched first.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from rezone.common import limits
from rezone.errors import InputError, RezoneError
from rezone.inputs.column_types.numerals import UNCALCULATED
from rezone.inputs.opening.files import File, unzipped

ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_PLACE = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"')
_ERROR = re.compile(rb'(<(?:\w+:)?c [^>]*?\bt=)"e"')
_FORMULA = re.compile(
    rb"<((?:\w+:)?)c ([^>]*)>\s*<\1f\b(?:[^>]*/>|[^>]*>[^<]*</\1f>)\s*(?:<\1v\s*/>|<\1v>([^<]*)</\1v>)?"
)
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')
_ODS_ERROR = re.compile(rb'<table:table-cell\b[^>]*calcext:value-type="error"[^>]*>')
_ODS_VALUE = re.compile(rb' (office:(string-)?value|office:value-type)="[^"]*"')
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')
_TOO_LARGE = "Delete the stray cells far from its table, or keep only the columns that you need."

Merge = tuple[tuple[int, int], tuple[int, int]]  # the first and last row and column, from 0


class Grid(NamedTuple):
    """One sheet, from its cell A1."""

    title: str
    rows: list[list[Any]]
    merges: list[Merge]


def grids(file: File, content: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        if content.startswith(ZIP_SIGNATURE):
            content = _preprocessed(file, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for facts in book.sheets_metadata:
            if facts.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(facts.name)
                yield Grid(facts.name, sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or [])
    except (RezoneError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # on a damaged file calamine may panic, which is no Exception
        raise InputError(
            f"{file.name.name} is damaged, locked or not a workbook. Save it again as .xlsx or CSV."
        ) from error


def _preprocessed(file: File, content: bytes) -> bytes:
    """The workbook with its errors and uncalculated formulas as text, once its size is checked."""
    name = file.name.name
    # `unzipped` checks the archive, but would leave out the hidden parts that a workbook needs.
    with unzipped(file), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {path: archive.read(path) for path in archive.namelist()}
    if "xl/workbook.bin" in parts:
        raise InputError(f"{name} is a binary workbook, which Rezone does not read. Save it as .xlsx.")
    # A program that writes formulas without working them out stores zeros, and asks Excel to do it.
    placeholder_zeros = bool(_RECALCULATE.search(parts.get("xl/workbook.xml", b"")))
    marked = {}
    for path, xml in parts.items():
        if path == "content.xml":
            marked[path] = _marked_ods(xml, name)
        elif path.lower().endswith(".xml") and b"sheetData" in xml:
            marked[path] = _marked_sheet(xml, name, placeholder_zeros)
    if all(parts[path] == xml for path, xml in marked.items()):
        return content
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, part in (parts | marked).items():
            archive.writestr(path, part)
    return stream.getvalue()


def _marked_sheet(xml: bytes, name: str, placeholder_zeros: bool) -> bytes:
    rows, columns = 0, set()
    for place in _PLACE.finditer(xml):
        # A cell that closes at once holds only a style.
        if xml[xml.index(b">", place.end()) - 1] != ord("/"):
            rows = max(rows, int(place[2]))
            columns.add(place[1])
    width = max(map(_column_number, columns), default=0)
    limits.check(rows * width, limits.TABLE_CELLS, f"A sheet of {name}", "cells", _TOO_LARGE)

    def mark(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, result = cell.groups()
        is_text = b't="str"' in attributes
        if is_text or (result and not (placeholder_zeros and result == b"0")):
            return cell[0]
        attributes = re.sub(rb'\bt="\w*"', b"", attributes)
        return b'<%sc %s t="str"><%sv>%s</%sv>' % (prefix, attributes, prefix, UNCALCULATED.encode(), prefix)

    return _ERROR.sub(rb'\1"str"', _FORMULA.sub(mark, xml))


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _marked_ods(xml: bytes, name: str) -> bytes:
    for sheet in xml.split(b"<table:table ")[1:]:
        # Empty cells are repeated to the sheet's far edge, and cost nothing after the last value.
        rows = _up_to_last_value(sheet).split(b"<table:table-row")[1:]
        height = sum(_repeats(row.partition(b">")[0]) + 1 for row in rows)
        cells = (_up_to_last_value(row.partition(b">")[2]) for row in rows)
        width = max((_repeats(row) + row.count(b"<table:table-cell") for row in cells), default=0)
        limits.check(height * width, limits.TABLE_CELLS, f"A sheet of {name}", "cells", _TOO_LARGE)
    return _ODS_ERROR.sub(
        lambda cell: _ODS_VALUE.sub(b"", cell[0])[:-1] + b' office:value-type="string">', xml
    )


def _up_to_last_value(xml: bytes) -> bytes:
    last = max(xml.rfind(b"office:value-type"), xml.rfind(b"table:formula"))
    return xml[: xml.find(b">", last) + 1] if last >= 0 else b""


def _repeats(xml: bytes) -> int:
    """How many more rows or cells there are than elements for them."""
    return sum(int(count) - 1 for count in _ODS_REPEATS.findall(xml))
