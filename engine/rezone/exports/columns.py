"""The columns that are handed out for each variable."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.frames import class_names, readable
from rezone.allocation.running import move
from rezone.assessment.change import Change, change_of
from rezone.assessment.contests import outcome_of
from rezone.assessment.intervals import has_interval, interval
from rezone.assessment.sampling import has_margin, margin
from rezone.common.phrases import Names
from rezone.geometry.zones import Zones
from rezone.specification import YearName
from rezone.specification.choices import LEVEL
from rezone.variables.rounding import round_together
from rezone.variables.styles import Style, StyledTable
from rezone.variables.variable import sums_of
from rezone.words.answers import Answer
from rezone.words.contests import TOO_CLOSE
from rezone.words.meanings import CHANGES

_END_DIGITS = 6  # an end of 3.0000001 is 3, and must not be rounded up to 4


class Column(NamedTuple):
    variable: str
    ending: str  # what it holds, such as 'low'; empty for the estimate itself
    style: Style  # for people
    values: Any
    year: YearName | None = None  # in a study of several; a change has none
    name: str = ""  # in data files


def columns_of(
    estimates: Sequence[Estimate], analysis: Analysis, level: float | None, whole_numbers: bool = False
) -> list[Column]:
    """Each variable's own column, and then those that go with it: for each year, and then for its change.

    Variables have the first claim to a name.
    """
    by_year: dict[YearName | None, dict[str, list[Column]]] = {
        year: _of_one_year(
            move(each, each.main_run, each.variables), each, analysis.styles, level, whole_numbers
        )
        for year, each in list(analysis.years.items())[:-1]
    }
    by_year[next(reversed(analysis.years), None)] = _of_one_year(
        estimates, analysis, analysis.styles, level, whole_numbers
    )
    taken, columns = Names(analysis.styles), []
    for estimate in estimates:
        name = estimate.variable.name
        found = [_dated(each, year) for year, of_year in by_year.items() for each in of_year.get(name, ())]
        if change := change_of(analysis, estimate, level or LEVEL):
            found += _change(change, found, analysis.styles[name], level is not None)
        for column in found:
            words = [str(each) for each in (name, column.year, column.ending) if each not in (None, "")]
            columns.append(column._replace(name=taken.take("_".join(words)) if len(words) > 1 else str(name)))
    return columns


def _of_one_year(
    estimates: Sequence[Estimate],
    analysis: Analysis,
    styles: Mapping[str, Style],
    level: float | None,
    whole_numbers: bool,
) -> dict[str, list[Column]]:
    counts, columns = {}, {}
    if whole_numbers:
        exact = {each.variable.name: each.by_target for each in estimates if each.variable.kind == "count"}
        counts = round_together(exact, sums_of(each.variable for each in estimates))
    for estimate in estimates:
        name = estimate.variable.name
        style, rounded = styles[name], counts.get(name)
        values = readable(estimate) if rounded is None else pd.array(rounded, "Int64")
        columns[name] = [
            Column(name, "", style.for_values(estimate.variable), values),
            *_classes(estimate, style),
            *_contest(analysis, estimate, style, level),
            *_doubts(estimate, style, level, rounded is not None),
        ]
    return columns


def for_reading(columns: Sequence[Column], analysis: Analysis, answers: Sequence[Answer]) -> list[Column]:
    """The columns, with the last year's numbers and ranges as people read them."""
    last, shown = next(reversed(analysis.years), None), dict[tuple[str, str, YearName | None], Any]()
    for answer in answers:
        if answer.estimate.variable.kind != "category":
            ends = {"": answer.values, "low": answer.low, "high": answer.high}
            shown |= {
                (answer.estimate.variable.name, ending, last): values for ending, values in ends.items()
            }
    return [
        each._replace(values=shown.get((each.variable, each.ending, each.year), each.values))
        for each in columns
    ]


def for_people(columns: Sequence[Column], targets: Zones) -> StyledTable:
    """A table with labels for headings and formats for numbers, and the targets' names as its index."""
    labels = Names(pattern="{name} ({n})")
    shown = {labels.take(column.style.label): column for column in columns}
    table = pd.DataFrame({label: each.values for label, each in shown.items()})
    table.index = pd.Index(targets.labels, name="Zone")
    return StyledTable(table, {label: each.style for label, each in shown.items()})


def as_floats(column: Column) -> Any:
    return pd.Series(column.values).to_numpy(float, na_value=np.nan)


def _headed(style: Style, what: str) -> Style:
    return replace(style, label=f"{style.label}: {what}")


def _dated(column: Column, year: YearName | None) -> Column:
    if year is None:
        return column
    return column._replace(year=year, style=replace(column.style, label=f"{column.style.label}, {year}"))


def _classes(estimate: Estimate, style: Style) -> Iterator[Column]:
    for position, name in enumerate(estimate.values.classes):
        headed = _headed(Style(style.label, "share"), style.classes[position] if style.classes else name)
        yield Column(estimate.variable.name, name, headed, estimate.class_shares[:, position])


def _contest(analysis: Analysis, estimate: Estimate, style: Style, level: float | None) -> Iterator[Column]:
    if not estimate.variable.is_contest:
        return
    name, outcome = estimate.variable.name, outcome_of(analysis, estimate, level)
    points, share = Style(style.label, "share gap"), Style(style.label, "share")
    yield Column(name, "lead", _headed(points, "lead"), outcome.lead)
    if outcome.low is not None:
        yield Column(name, "lead_low", _headed(points, "lead, low"), outcome.low)
        yield Column(name, "lead_high", _headed(points, "lead, high"), outcome.high)
        said = class_names(np.where(np.isnan(outcome.lead), np.nan, outcome.is_close), ("clear", TOO_CLOSE))
        yield Column(name, "call", _headed(style, "call"), said)
    if outcome.chances is not None:
        for column, label, chances in zip(
            estimate.values.classes, style.classes, outcome.chances.T, strict=True
        ):
            yield Column(name, f"chance_{column}", _headed(share, f"chance of {label}"), chances)


def _doubts(estimate: Estimate, style: Style, level: float | None, rounds: bool) -> Iterator[Column]:
    name = estimate.variable.name
    if level is not None and has_interval(estimate):
        ends = interval(estimate, level)
        for end, values, outward in (("low", ends.low, np.floor), ("high", ends.high, np.ceil)):
            whole = pd.array(outward(values.round(_END_DIGITS)), "Int64") if rounds else values
            yield Column(name, end, _headed(style, end), whole)
    if has_margin(estimate):
        yield Column(name, "moe", _headed(style.for_gaps, "sampling margin"), margin(estimate))


def _change(change: Change, columns: Sequence[Column], style: Style, with_range: bool) -> list[Column]:
    """The change is that between the columns as they are handed out, which may be rounded."""
    name, gaps = columns[0].variable, style.for_changes
    values = {each.year: as_floats(each) for each in columns if not each.ending}
    difference = list(values.values())[-1] - values.get(change.before.year, change.before.values)
    found = [Column(name, "change", _headed(gaps, "change"), difference)]
    if with_range:
        low, high = np.minimum(change.low, difference), np.maximum(change.high, difference)
        found += [
            Column(name, "trend", _headed(style, "trend"), class_names(change.clear + 1, CHANGES)),
            Column(name, "change_lower", _headed(gaps, "change, low"), low),
            Column(name, "change_upper", _headed(gaps, "change, high"), high),
        ]
    return found
