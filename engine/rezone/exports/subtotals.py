"""Subtotals by a column of the targets, such as district. Each has a range of its own."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.grouping import grouped, groups_of
from rezone.allocation.running import move
from rezone.exports.columns import Column, as_floats, columns_of
from rezone.exports.export import Export
from rezone.geometry.grouped import GroupedOverlay

_LARGER_AREA = re.compile(
    r"district|borough|boro|county|region|municip|province|constituen|authority|ward|parish|neighbou?rhood|^lad\d*",
    re.IGNORECASE,
)
_MOST_GROUPS = 500


class Subtotals(NamedTuple):
    heading: str
    analysis: Analysis  # whose targets are the groups
    zones: pd.Series  # the number in each group
    columns: list[Column]


def grouping_columns(analysis: Analysis) -> list[str]:
    """The targets' columns that could put them in groups: of names or codes, each shared by two targets on average."""
    table, overlay = analysis.data.target, analysis.overlay
    if overlay.ungrouped or (overlay.is_cut and len(overlay.overlapping_targets[0])):
        return []
    values = {name for each in analysis.spec.variables for name in (each.name, *each.truth, each.earlier)}

    def groups_them(name: str) -> bool:
        cells, kind = table[name], pd.api.types.infer_dtype(table[name])
        is_code = kind in ("integer", "floating") and _LARGER_AREA.search(str(name))
        if name in values or not (is_code or kind in ("string", "categorical")):
            return False
        return 2 <= cells.nunique() <= min(len(cells) / 2, _MOST_GROUPS)

    return analysis.data.cache.get(
        ("grouping columns", *values), lambda: list(filter(groups_them, table.columns))
    )


def likely_grouping(analysis: Analysis) -> str:
    """One that is named like a larger area, with names before codes; empty if there is none."""
    named = [name for name in grouping_columns(analysis) if _LARGER_AREA.search(str(name))]
    return min(
        named, key=lambda name: analysis.data.target[name].astype(str).str.contains(r"\d").mean(), default=""
    )


def subtotals_of(export: Export) -> Subtotals | None:
    """None if no column is chosen, and none is likely."""
    name = likely_grouping(export.analysis) if export.subtotals is None else export.subtotals
    if name == "":
        return None
    analysis = grouped(export.analysis, groups_of(export.analysis.data.target, name), with_shapes=False)
    overlay = analysis.overlay
    assert isinstance(overlay, GroupedOverlay)
    estimates = move(analysis, analysis.main_run, analysis.variables)
    columns = columns_of(estimates, analysis, export.level, export.whole_numbers)
    if export.whole_numbers:
        columns = [_as_the_sum_of_its_rows(each, export, overlay) for each in columns]
    zones = pd.Series(overlay.by_group(np.ones(len(overlay.group))).astype(int), overlay.targets.given.index)
    return Subtotals(str(name), analysis, zones, columns)


def _as_the_sum_of_its_rows(column: Column, export: Export, overlay: GroupedOverlay) -> Column:
    """A rounded count must be the sum of the rounded counts that a reader can see."""
    if column.ending or export.analysis.asked[column.variable].moved_as != "count":
        return column
    rows = next(each for each in export.columns if each.name == column.name)
    sums = np.where(np.isnan(as_floats(column)), np.nan, overlay.by_group(np.nan_to_num(as_floats(rows))))
    return column._replace(values=pd.array(sums, "Int64"))
