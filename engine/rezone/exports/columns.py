"""The columns that are handed out for each variable."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.frames import class_names, readable
from rezone.assessment.change import change_since
from rezone.assessment.intervals import LEVEL, has_interval, interval
from rezone.assessment.sampling import has_margin, margin
from rezone.common.arrays import Floats
from rezone.common.phrases import unused
from rezone.exports.rounding import round_together
from rezone.geometry.zones import Zones
from rezone.variables.styles import Style, StyledTable
from rezone.variables.variable import sums_of
from rezone.words.meanings import CHANGES

_END_DIGITS = 6  # an end of 3.0000001 is 3, and must not be rounded up to 4


class Column(NamedTuple):
    name: str  # in data files
    style: Style  # for people
    values: Any


def columns_of(
    estimates: Sequence[Estimate], analysis: Analysis, level: float | None, whole_numbers: bool = False
) -> list[Column]:
    """Each variable's own column, and then those that go with it. Variables have the first claim to a name."""
    styles, counts = analysis.styles, {}
    if whole_numbers:
        exact = {each.variable.name: each.by_target for each in estimates if each.variable.kind == "count"}
        counts = round_together(exact, sums_of(analysis.variables))
    taken, columns = list(styles), []
    for estimate in estimates:
        name = estimate.variable.name
        own, rounded = styles[name], counts.get(name)
        value = readable(estimate) if rounded is None else pd.array(rounded, "Int64")
        columns.append(Column(str(name), own, value))
        beside = [*_classes(estimate, own), *_doubts(estimate, own, level, rounded is not None)]
        if earlier := analysis.asked[name].earlier:
            beside += _change(estimate, own, earlier, level, rounded)
        for ending, style, values in beside:
            taken.append(unused(f"{name}_{ending}", taken))
            columns.append(Column(taken[-1], style, values))
    return columns


def for_people(columns: Sequence[Column], targets: Zones) -> StyledTable:
    """A table with labels for headings and formats for numbers, and the targets' names as its index."""
    shown: dict[str, Column] = {}
    for column in columns:
        shown[unused(column.style.label, shown, "{name} ({n})")] = column
    table = pd.DataFrame({label: each.values for label, each in shown.items()})
    table.index = pd.Index(targets.labels, name="Zone")
    return StyledTable(table, {label: each.style for label, each in shown.items()})


def _headed(style: Style, what: str) -> Style:
    return replace(style, label=f"{style.label}: {what}")


def _classes(estimate: Estimate, style: Style) -> Iterator[Column]:
    for position, name in enumerate(estimate.values.classes):
        yield Column(name, _headed(Style(style.label, "share"), name), estimate.class_shares[:, position])


def _doubts(estimate: Estimate, style: Style, level: float | None, rounds: bool) -> Iterator[Column]:
    if level is not None and has_interval(estimate):
        ends = interval(estimate, level)
        for end, values, outward in (("low", ends.low, np.floor), ("high", ends.high, np.ceil)):
            whole = pd.array(outward(values.round(_END_DIGITS)), "Int64") if rounds else values
            yield Column(end, _headed(style, end), whole)
    if has_margin(estimate):
        yield Column("moe", _headed(style.for_gaps, "sampling margin"), margin(estimate))


def _change(
    estimate: Estimate, style: Style, earlier: str, level: float | None, rounded: Floats | None
) -> Iterator[Column]:
    found = change_since(estimate, earlier, level or LEVEL)
    change = found.change if rounded is None else rounded - found.earlier
    yield Column("change", _headed(style.for_gaps, "change"), change)
    if level is not None:
        yield Column("trend", _headed(style, "trend"), class_names(found.clear + 1, CHANGES))
