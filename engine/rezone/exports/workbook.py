"""An Excel workbook. Every text is written as text, so none can become a formula."""

import io
import math
from collections.abc import Mapping
from functools import cache
from numbers import Real
from typing import Any

import pandas as pd

from rezone.assessment.scores import Scores
from rezone.common.labels import attributes
from rezone.common.phrases import unused
from rezone.errors import OutputError
from rezone.exports import fitting
from rezone.exports.change_sheet import add_change_sheet
from rezone.exports.export import Export
from rezone.exports.fitted import fitted_layer
from rezone.exports.reader_sheet import add_reader_sheet, cell_format, number_format
from rezone.exports.subtotals import subtotals_of
from rezone.variables.styles import PLAIN_NUMBERS, Style, StyledTable
from rezone.words import catchments, contests
from rezone.words.score_tables import scoreboard

_MOST_ROWS = 1_048_570  # between the headings and the credit
_MOST_RANKED = 12  # variables; validating `auto` takes several times as long as running it


def workbook_bytes(export: Export) -> bytes:
    import xlsxwriter

    if len(export.layer) > _MOST_ROWS:
        raise OutputError("There are more targets than an Excel sheet holds. Save the estimates as CSV.")
    estimates = fitted_layer(export, fitting.EXCEL)[0]
    errors = {
        each.variable.name: _errors(each, place < _MOST_RANKED) for place, each in enumerate(export.scores)
    }
    sheets: dict[str, StyledTable | pd.DataFrame] = {
        "Estimates": estimates[attributes(estimates)],
        **_seats(export),
        **_catchment(export),
        **_subtotals(export),
        "Errors": pd.concat(errors, names=["Variable", "Method"]).reset_index(),
        "Ledger": _ledger(export),
        "Settings": export.settings().reset_index(),
        "Notices": pd.DataFrame({"Notice": export.notices}),
        "Columns": pd.DataFrame(
            [(each.name, each.style.label) for each in export.columns], columns=["Column", "Label"]
        ),
    }
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for name, table in sheets.items():
            _write(book, name, StyledTable.of(table))
            if name == "Estimates":
                add_reader_sheet(book, export)
                add_change_sheet(book, export)
    return stream.getvalue()


def _seats(export: Export) -> dict[str, StyledTable]:
    tables = {
        each.style.label: contests.seats_table(export.analysis, each.estimate, export.level)
        for each in export.answers
        if each.estimate.variable.is_contest
    }
    return {contests.SEATS: _one_below_another(tables, "Contest")} if tables else {}


def _one_below_another(tables: Mapping[str, StyledTable], heading: str) -> StyledTable:
    together = pd.concat({label: each.frame for label, each in tables.items()}, names=[heading])
    return next(iter(tables.values())).with_frame(together.reset_index())


def _catchment(export: Export) -> dict[str, StyledTable]:
    analysis = export.analysis
    if (table := catchments.catchment_numbers(analysis, export.level)) is None:
        return {}
    sheets = {catchments.HEADING: table.with_frame(table.frame.reset_index())}
    if catchments.has_several_sites(analysis):
        columns, styles = dict[str, pd.Series](), dict[str, Style]()
        for variable in analysis.variables:
            found, label = (
                catchments.sites_table(analysis, variable, export.level),
                analysis.styles[variable.name].label,
            )
            columns |= {f"{label}: {name.lower()}": cells for name, cells in found.frame.items()}
            styles |= {f"{label}: {name.lower()}": style for name, style in found.styles.items()}
        sheets[catchments.BY_SITE] = StyledTable(pd.concat(columns, axis=1).reset_index(), styles)
    return sheets


def _subtotals(export: Export) -> dict[str, StyledTable]:
    if (found := subtotals_of(export)) is None:
        return {}
    table = pd.DataFrame({each.name: each.values for each in found.columns}).replace(
        [math.inf, -math.inf], math.nan
    )
    table.insert(0, unused("zones", table.columns), found.zones.to_numpy())
    table.insert(0, unused(found.heading, table.columns), found.zones.index)
    return {"Subtotals": StyledTable(table, {each.name: each.style for each in found.columns})}


def _errors(scores: Scores, ranked: bool) -> pd.DataFrame:
    if not scores.is_numeric:
        return scoreboard(scores)
    return (
        scores.errors_and_coverage.combine_first(scores.ranking()) if ranked else scores.errors_and_coverage
    )


def _write(book: Any, name: str, table: StyledTable) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    look = cache(lambda pattern: book.add_format({"num_format": pattern}) if pattern else None)
    sheet.freeze_panes(1, 0)
    for column, (heading, values) in enumerate(table.frame.items()):
        style, pattern = table.styles.get(heading, PLAIN_NUMBERS), ""
        if heading in table.styles and pd.api.types.is_numeric_dtype(values):
            pattern = number_format(style, values.to_numpy(float, na_value=math.nan))
        sheet.write_string(0, column, str(heading), bold)
        texts = values.head(200).dropna().astype(str) if values.dtype.kind == "O" else ()
        widest = max(10, len(str(heading)), *map(len, texts))
        sheet.set_column(column, column, min(widest + 2, 100))
        for row, (value, blank) in enumerate(zip(values.tolist(), values.isna(), strict=True), 1):
            if blank:
                continue
            # Excel keeps 15 digits, which would change a long id.
            too_long = isinstance(value, int) and abs(value) >= 1e15
            if isinstance(value, Real) and math.isfinite(value) and not too_long:
                sheet.write(row, column, value, look(cell_format(pattern, style, float(value))))
            else:
                sheet.write_string(row, column, str(value))


def _ledger(export: Export) -> pd.DataFrame:
    ledger = export.ledger().reset_index()
    if ledger["withheld"].any():
        return ledger.rename(columns={"withheld": "in missing targets"})
    return ledger.drop(columns="withheld")
