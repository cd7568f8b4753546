"""The workbook's sheet for people: a row a zone, with labels, number formats, percentages and marks on weak values."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rezone.allocation.frames import class_names
from rezone.exports.export import Export
from rezone.variables.styles import PLAIN_NUMBERS, Style
from rezone.words.answers import Answer
from rezone.words.contests import zones_table
from rezone.words.profiles import whole_heading
from rezone.words.sentences import heading_of
from rezone.words.settings import layer_credit

_MOST_COLUMNS = 16_383  # beside the zones' names
_WIDEST_NAME, _NUMBER_WIDTH, _HEADING_HEIGHT, _LINE_HEIGHT = 40, 15, 48, 15
_CREDIT_COLUMNS, _CREDIT_LETTERS = 6, 80  # that a line of the credit spans
_MOST_ON_A_PAGE, _PRINT_SCALE = 12, 65  # columns; with more, the sheet is printed at this percentage
_FIRST_ROW = 4  # of the zones; above are the title, the note, the headings and the whole area
_FORMATS = {"whole": "#,##0", "year": "0", "share": "0.0%", "share gap": "0.0%", "percent": '0.0"%"'}
_QUIET = {"font_color": "#52606b"}
_WEAK = {"italic": True, "bg_color": "#fee0b6"}
_HEADING = {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1}


class _Column(NamedTuple):
    heading: str
    values: np.ndarray
    whole: float | str = np.nan
    number_format: str = ""
    weak: np.ndarray | None = None
    style: Style = PLAIN_NUMBERS


def number_format(style: Style, values: np.ndarray) -> str:
    """Excel's pattern for a style, with as many decimals as the values' size calls for."""
    if style.format in _FORMATS:
        return _FORMATS[style.format]
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    typical = np.median(sizes) if sizes.size else 100
    decimals = int(np.clip(2 - np.floor(np.log10(typical)), 0, 8))
    decimals = 2 if style.prefix and decimals else decimals
    sign = f'"{style.prefix}"' if style.prefix else ""
    return f"{sign}#,##0{'.' * bool(decimals)}{'0' * decimals}"


def cell_format(pattern: str, style: Style, value: float) -> str:
    """A column's pattern for one of its cells, which may lie in an open bin."""
    return f'"{words}"{pattern}' if (words := style.at_least(value)) else pattern


def add_reader_sheet(book: Any, export: Export) -> None:
    """The workbook opens on it. It is not the first sheet, which is the one that programs read."""
    sheet, analysis, names = book.add_worksheet("Results"), export.analysis, export.overlay.targets.labels
    columns = [column for answer in export.answers for column in _columns(export, answer)][:_MOST_COLUMNS]
    look = cache(lambda **how: book.add_format(how))
    sheet.write_string(0, 0, heading_of(analysis), look(bold=True, font_size=14))
    sheet.write_string(1, 0, _note(export), look(**_QUIET))
    sheet.write_string(2, 0, "Zone", look(**_HEADING))
    sheet.write_string(3, 0, whole_heading(export.estimates[0].original), look(bold=True))
    for row, name in enumerate(names, _FIRST_ROW):
        sheet.write_string(row, 0, name)
    for place, column in enumerate(columns, 1):
        sheet.write_string(2, place, column.heading, look(**_HEADING, align="right"))
        for row, value in enumerate([column.whole, *column.values.tolist()], _FIRST_ROW - 1):
            is_weak = column.weak is not None and row >= _FIRST_ROW and column.weak[row - _FIRST_ROW]
            how = _WEAK if is_weak else {"bold": row < _FIRST_ROW}
            if isinstance(value, str):
                sheet.write_string(row, place, value, look(**how, align="right"))
            elif value is not None and np.isfinite(value):
                pattern = cell_format(column.number_format, column.style, value)
                sheet.write_number(row, place, value, look(**how, num_format=pattern))
    # Below the table, where it can wrap without making the frozen rows taller.
    if credit := _credit(export):
        row, look_of_credit = _FIRST_ROW + len(names) + 1, look(**_QUIET, text_wrap=True, valign="top")
        sheet.merge_range(row, 0, row, _CREDIT_COLUMNS - 1, "", look_of_credit)
        sheet.write_string(row, 0, credit, look_of_credit)
        sheet.set_row(row, _LINE_HEIGHT * (1 + len(credit) // _CREDIT_LETTERS))
    sheet.set_column(0, 0, min(max(_NUMBER_WIDTH, *(len(name) + 2 for name in names)), _WIDEST_NAME))
    sheet.set_column(1, len(columns), _NUMBER_WIDTH)
    sheet.set_row(2, _HEADING_HEIGHT)
    sheet.freeze_panes(_FIRST_ROW, 1)
    sheet.set_landscape()
    if len(columns) <= _MOST_ON_A_PAGE:
        sheet.fit_to_pages(1, 0)
    else:
        sheet.set_print_scale(_PRINT_SCALE)
    sheet.repeat_rows(2)
    sheet.repeat_columns(0)
    sheet.activate()


def _note(export: Export) -> str:
    said = ["These are estimates, rounded for reading."]
    if year := export.analysis.spec.year:
        said = [f"These are estimates for {year.name}."]
    if any(answer.weak.any() for answer in export.answers):
        said.append("A shaded value is weak: it could be off by more than half.")
    return " ".join(said)


def _credit(export: Export) -> str:
    credit = export.analysis.spec.credit
    of_the_data = f"Data: {credit.rstrip('.')}." if credit else ""
    return f"{of_the_data} {layer_credit(export.analysis)}".strip()


def _of_a_contest(export: Export, answer: Answer) -> Iterator[_Column]:
    table = zones_table(export.analysis, answer.estimate, export.level).frame
    yield _Column(answer.style.label, table["Winner"].to_numpy(object, na_value=None), answer.whole_text)
    for name, heading in (("Lead", "Lead"), ("Low", "Lead: low"), ("High", "Lead: high")):
        if name in table:
            yield _Column(f"{heading}, in points", 100 * table[name].to_numpy(), number_format="0.0")
    if "Chance" in table:
        yield _Column("Chance that it won", table["Chance"].to_numpy(object, na_value=None))


def _columns(export: Export, answer: Answer) -> Iterator[_Column]:
    label, classes = answer.style.label, answer.classes
    if answer.estimate.variable.is_contest:
        yield from _of_a_contest(export, answer)
        return
    if classes:
        yield _Column(label, class_names(answer.values, classes), answer.whole_text)
        return
    pattern = number_format(answer.style, answer.values)
    yield _Column(label, answer.values, answer.whole, pattern, answer.weak, answer.value_style)
    if shares := answer.shares:
        yield _Column(
            f"{label}, % of {shares.base}", shares.values, shares.whole, _FORMATS["share"], answer.weak
        )
    if answer.low is not None and answer.high is not None:
        yield _Column(f"{label}: low", answer.low, number_format=pattern)
        yield _Column(f"{label}: high", answer.high, number_format=pattern)
