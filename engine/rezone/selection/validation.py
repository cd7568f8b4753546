"""Testing any method without the truth: merge neighbouring sources, split them back, and compare."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from rezone.allocate import split
from rezone.arrays import Floats, divide
from rezone.errors import MethodError
from rezone.outcome import Outcome
from rezone.progress import report
from rezone.selection.merging import FEWEST_SOURCES, Round, merge_rounds, usable_sources


@dataclass(frozen=True, eq=False)
class Trials:
    """An entry for each merged source in each round. `share` is its estimated share of its group."""

    estimate: Floats
    actual: Floats
    share: Floats
    area_share: Floats
    whole: Floats  # the group's count, ratio or mean

    def informative(self) -> "Trials | None":
        """Without the groups that held nothing, which no method can get wrong; None if too few remain."""
        kept = (self.whole != 0) | (self.actual != 0)
        return Trials(*(values[kept] for values in astuple(self))) if kept.sum() >= FEWEST_SOURCES else None

    @property
    def error(self) -> float:
        return float(np.abs(self.estimate - self.actual).mean())


def validate(outcome: Outcome) -> Trials | None:
    """None if the sources are too few to merge, or the method cannot be fitted once they are."""

    def run() -> Trials | None:
        task, table = outcome.task, outcome.values.table
        usable = usable_sources(task, table[:, :2] if outcome.variable.kind == "ratio" else table[:, 0])
        rounds, found = merge_rounds(task, usable), []
        for done, merged in enumerate(rounds):
            report(done / len(rounds), f"Testing {outcome.method.label}")
            try:
                found.append(_trial(outcome, merged))
            except MethodError:
                return None
        columns = np.hstack([np.zeros((5, 0)), *found])
        columns = columns[:, np.isfinite(columns).all(axis=0)]
        return Trials(*columns) if columns.size else None

    return None if outcome.variable.kind == "category" else outcome.cache.get("trials", run)


def _trial(outcome: Outcome, merged: Round) -> Floats:
    parts, table, kind = outcome.parts, outcome.values.table, outcome.variable.kind
    area = parts.by_source(parts.area)
    totals = merged.means(table[:, 0], area)[:, None] if kind == "mean" else merged.totals(table)
    # `auto` keeps the blend that it chose; its candidates are fitted anew.
    task = replace(outcome.task, parts=parts.merged(merged.group), blends=outcome.split.weights.blends)
    back = split(outcome.method, task, outcome.variable, totals)
    estimate, actual, whole, share = (
        parts.by_source(back.amount),
        table[:, 0],
        totals[:, 0],
        parts.by_source(back.share),
    )
    if kind != "count" and back.base is not None:
        base = parts.by_source(back.base)
        estimate, share = divide(estimate, base, np.nan), divide(base, merged.totals(base)[merged.group])
    if kind == "ratio":
        actual, whole = divide(actual, table[:, 1], np.nan), divide(whole, totals[:, 1], np.nan)
    area_share = divide(area, merged.totals(area)[merged.group])
    return np.array([estimate, actual, share, area_share, whole[merged.group]])[:, merged.tested]
