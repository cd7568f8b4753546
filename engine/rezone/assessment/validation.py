"""Testing any method without the truth: merge neighbouring sources, split them back, and compare."""

from dataclasses import dataclass, fields, replace

import numpy as np

from rezone.allocation.allocate import allocate
from rezone.allocation.crosswalk import Allocation, combine
from rezone.allocation.estimate import Estimate
from rezone.common.arrays import Flags, Floats, divide
from rezone.common.progress import report, working_on
from rezone.errors import MethodError
from rezone.methods.auto.merging import FEWEST_SOURCES, Round, merge_rounds, stacked_rounds
from rezone.methods.auto.method import AUTO
from rezone.methods.fitting import usable_sources
from rezone.variables.bins import quantile, shares_below
from rezone.variables.values import Values


@dataclass(frozen=True, eq=False)
class Trials:
    """What splitting back gave, with an entry for each merged source in each round."""

    estimate: Floats
    actual: Floats
    miss: Floats  # the estimate less the actual value; for a median, the same for the share below it
    share: Floats  # the source's estimated share of its group
    area_share: Floats
    whole: Floats  # the group's count, ratio or mean; for a median, a half
    size: Floats  # the source's base; for a count, how much of it its group has to misplace
    source: Floats  # its number
    group: Floats  # the same for the sources that were merged with it, and for no others in any round

    @property
    def error(self) -> float:
        """The mean absolute error."""
        return float(np.abs(self.estimate - self.actual).mean())

    def informative(self) -> "Trials | None":
        """Without the groups that held nothing, which no method can get wrong; None if too few remain."""
        kept: Flags = (self.whole != 0) | (self.actual != 0)
        if kept.sum() < FEWEST_SOURCES:
            return None
        return Trials(*(getattr(self, field.name)[kept] for field in fields(self)))


def validate(estimate: Estimate, whole: bool = False) -> Trials | None:
    """The trials of an estimate's method on its variable. In each round it is fitted to the merged sources alone.

    None for a category, a crosswalk or a grid, if the sources are too few to merge, or if the method cannot be fitted
    once they are. In a large study `auto` is tried on its sample, unless it is compared with others on the `whole`.
    """
    return _trials(estimate.original if whole else estimate.on_sample or estimate.original, keep_blend=False)


def validate_with_its_blend(estimate: Estimate) -> Trials | None:
    """As `validate`, but `auto` keeps its blend, and only its candidates are fitted anew.

    That is many times quicker. It flatters `auto`, so it serves only to scale ranges, which are calibrated for it.
    """
    return _trials(estimate.on_sample or estimate.original, keep_blend=estimate.method is AUTO)


def _trials(estimate: Estimate, keep_blend: bool) -> Trials | None:
    if estimate.variable.kind == "category" or not estimate.overlay.is_cut or estimate.data.source.is_grid:
        return None
    with working_on(estimate.run):
        return estimate.assessments.get(("trials", keep_blend), lambda: _all_rounds(estimate, keep_blend))


def _all_rounds(estimate: Estimate, keep_blend: bool) -> Trials | None:
    usable = ~estimate.unknown & usable_sources(estimate.intersections, estimate.values.own)
    rounds = (stacked_rounds if keep_blend else merge_rounds)(estimate.given, usable)
    found, groups = [np.zeros((len(fields(Trials)), 0))], 0
    for done, merged in enumerate(rounds):
        report(done / len(rounds), f"Testing {estimate.method.label}")
        try:
            found.append(_one_round(estimate, merged, groups, keep_blend))
        except MethodError:
            return None
        groups += merged.groups
    columns = np.hstack(found)
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    return Trials(*columns) if columns.size else None


def _one_round(estimate: Estimate, merged: Round, first_group: int, keep_blend: bool) -> Floats:
    """A row for each field of `Trials`, and a column for each source that was merged."""
    intersections, kind = merged.repeated(estimate.intersections), estimate.variable.kind
    actual, back = merged.in_each(estimate.values.shown(kind)), _split_back(estimate, merged, keep_blend)
    if kind == "count" or back.base is None:
        estimated, size = (
            intersections.by_source(back.amount),
            _merged_values(estimate, merged).size[merged.group],
        )
        share = intersections.by_source(back.share)
    else:
        size = intersections.by_source(back.base)
        estimated = divide(intersections.by_source(back.amount), size, np.nan)
        share = divide(size, merged.totals(size)[merged.group])
    if kind == "median":
        amounts = np.column_stack([_split_back(term, merged, keep_blend).amount for term in estimate.terms])
        bins = intersections.by_source(amounts)
        estimated, whole = quantile(bins, estimate.variable.edges), np.full(intersections.sources, 0.5)
        below = shares_below(estimate.variable.edges, actual)
        true_bins = merged.in_each(np.column_stack([term.values.own for term in estimate.terms]))
        miss = _share(below, bins) - _share(below, true_bins)
    else:
        miss, whole = estimated - actual, _merged_values(estimate, merged).shown(kind)[merged.group]
    area_share = divide(intersections.source_areas, merged.totals(intersections.source_areas)[merged.group])
    source, group = (
        np.arange(intersections.sources) % estimate.intersections.sources,
        merged.group + first_group,
    )
    return np.array([estimated, actual, miss, share, area_share, whole, size, source, group])[
        :, merged.tested
    ]


def _share(of_each: Floats, bins: Floats) -> Floats:
    return divide((of_each * bins).sum(axis=1), bins.sum(axis=1), np.nan)


def _split_back(estimate: Estimate, merged: Round, keep_blend: bool) -> Allocation:
    """The allocation that the method would have made, had it known only the merged sources.

    A part of a total is tested as it was before raking, so that it need not wait for all the others.
    """
    estimate = estimate.unraked or estimate

    def split() -> Allocation:
        base = None if estimate.base is None else _split_back(estimate.base, merged, keep_blend)
        intersections = merged.intersections(estimate.intersections)
        if estimate.terms:
            terms = [_split_back(term, merged, keep_blend) for term in estimate.terms]
            return combine(terms, base, estimate.variable.signs)
        blend = estimate.blend if keep_blend else estimate.given.blend
        given = replace(estimate.given, intersections=intersections, blend=blend)
        values = _merged_values(estimate, merged)
        return allocate(estimate.method, given, estimate.variable, values, base).allocation

    kept = estimate.data.stacked_trials if merged.copies > 1 else estimate.data.trials
    return kept.get((estimate.identity, merged, keep_blend), split)


def _merged_values(estimate: Estimate, merged: Round) -> Values:
    values = estimate.values
    base = None if values.base is None else merged.totals(values.base)
    if estimate.variable.kind != "mean":
        gross = None if values.gross is None else merged.totals(values.gross)
        return Values(merged.totals(values.own), base, gross=gross)
    weight = estimate.intersections.source_areas if values.base is None else np.nan_to_num(values.base)
    return Values(merged.means(values.own, weight), base)
