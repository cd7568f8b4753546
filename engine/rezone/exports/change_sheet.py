"""The workbook's sheet of change: for each variable its findings, and then its zones from rise to fall."""

from typing import Any

import numpy as np

from rezone.assessment.change import change_of
from rezone.drawing.scales import DIVERGING
from rezone.exports.columns import as_floats
from rezone.exports.export import Export
from rezone.exports.reader_sheet import number_format
from rezone.specification.choices import LEVEL
from rezone.variables.styles import Style
from rezone.words.changes import change_findings, year_heading
from rezone.words.meanings import CHANGES

_MOST_ROWS = 1_048_576
_WIDTHS = (34, 14)  # of the zones' names, and of the other columns
# The look of a row that is clearly down, not clear, and clearly up: the map's colours, and muted between them.
_LOOKS = ({"bg_color": DIVERGING[2]}, {"font_color": "#70767c"}, {"bg_color": DIVERGING[-3]})


def add_change_sheet(book: Any, export: Export) -> None:
    """It is left out if no variable has a change."""
    changes = [(each, change_of(export.analysis, each, export.level or LEVEL)) for each in export.estimates]
    names, row, sheet = export.overlay.targets.labels, 0, None
    bold = book.add_format({"bold": True})
    for estimate, change in changes:
        if change is None:
            continue
        sheet = sheet or _new_sheet(book)
        name = estimate.variable.name
        style = export.analysis.styles[name]
        if row + len(names) > _MOST_ROWS - len(CHANGES) * 2:
            sheet.write_string(
                row, 0, "This sheet is full. The sheet Estimates has the change of every variable."
            )
            return
        own = [each for each in export.columns if each.variable == name]
        years = {str(each.year or "Estimate"): as_floats(each) for each in own if not each.ending}
        if change.before.estimate is None:
            years = {year_heading(change.before): change.before.values, **years}
        headings = {"change": "Change", "change_lower": "Low", "change_upper": "High"}
        changed = {headings[each.ending]: each.values for each in own if each.ending in headings}
        for words, look in (
            (style.label, bold),
            *((each, None) for each in change_findings(change, style, names)),
        ):
            sheet.write_string(row, 0, words, look)
            row += 1
        for position, heading in enumerate(["Zone", *years, *changed, "Trend"]):
            sheet.write_string(row, position, heading, bold)
        columns = [
            *((each, style) for each in years.values()),
            *((each, style.for_changes) for each in changed.values()),
        ]
        _write_zones(book, sheet, row + 1, names, columns, change.change, change.clear)
        row += len(names) + 2


def _new_sheet(book: Any) -> Any:
    sheet = book.add_worksheet("Change")
    sheet.set_column(0, 0, _WIDTHS[0])
    sheet.set_column(1, 30, _WIDTHS[1])
    return sheet


def _write_zones(
    book: Any,
    sheet: Any,
    first_row: int,
    names: np.ndarray,
    columns: list[tuple[np.ndarray, Style]],
    change: np.ndarray,
    clear: np.ndarray,
) -> None:
    plain = [book.add_format(look) for look in _LOOKS]
    formats = [
        [book.add_format({**look, "num_format": number_format(style, values)}) for look in _LOOKS]
        for values, style in columns
    ]
    for row, zone in enumerate(np.argsort(-change, kind="stable"), first_row):
        trend = int(np.nan_to_num(clear[zone])) + 1
        sheet.write_string(row, 0, names[zone], plain[trend])
        for position, (values, _) in enumerate(columns):
            if np.isfinite(values[zone]):
                sheet.write_number(row, position + 1, values[zone], formats[position][trend])
        if not np.isnan(clear[zone]):
            sheet.write_string(row, len(columns) + 1, CHANGES[trend], plain[trend])
