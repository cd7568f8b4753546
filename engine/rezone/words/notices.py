"""What must be said about estimates: every repair, fallback and assumption, and all that went astray."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from rezone.allocation.aggregate import Account
from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.running import move
from rezone.assessment.sampling import has_margin
from rezone.assessment.unmapped import unmapped
from rezone.common.arrays import Floats
from rezone.common.phrases import listing, number, quoted
from rezone.inputs.column_types import columns
from rezone.methods.auto.method import AUTO
from rezone.methods.base import Method
from rezone.specification import Specification, Sum
from rezone.table import Table
from rezone.variables.sums import EXACT, adds_up
from rezone.variables.variable import Variable, sums_of, with_dependencies
from rezone.words import explanation
from rezone.words.crosswalks import crosswalk_notices
from rezone.words.guesses import guess_notices
from rezone.words.meanings import OF_A_GRID

_ROUNDING = 1e-9  # of a total
_NOTABLE_SURPLUS = 1e-6  # of a total; nearly every real layer has slivers worth less
_NAMED_PARTS = 4
_NAMED_UNMAPPED = 8
_NAMED_MATCHES = 20


def result_notices(spec: Specification, estimates: Sequence[Estimate]) -> list[str]:
    """All about the zones and about each estimate, each sentence once."""
    said = [notice for estimate in estimates for notice in estimate_notices(estimate)]
    data = estimates[0].data
    general = [*data.notices, *guess_notices(data.source, spec), *crosswalk_notices(estimates)]
    return list(dict.fromkeys([*general, *_families(estimates), *_nested(estimates), *said]))


def year_notices(analysis: Analysis, names: Collection[str]) -> list[str]:
    """How the years' columns were matched, and all about the earlier years' estimates of these variables."""
    said: list[str] = []
    for year in analysis.spec.years if analysis.years else ():
        own = analysis.years[year.name]
        needed = {column for name in names for column in analysis.asked[name].columns}
        if same := [
            f"'{name}' is '{other}'" for name, other in year.same if name in needed and other is not None
        ]:
            said.append(f"In {year.name}, {listing(same, _NAMED_MATCHES)}.")
        if lacking := [name for name in names if name not in own.asked]:
            said.append(
                f"{year.name} has no column for {quoted(lacking)}, so no change is shown from that year."
            )
        variables = [own.variable(name) for name in names if name in own.asked]
        if variables and year != analysis.spec.year:
            unguessed = replace(own.spec, variables=())
            notices = result_notices(unguessed, move(own, own.main_run, variables))
            said += [f"{year.name}: {notice}" for notice in notices]
    return said


def estimate_notices(estimate: Estimate) -> list[str]:
    """All about one estimate: its column, its layers, its method, its gaps and its ledger."""
    notices = [*estimate.values.notices, *_layers(estimate), *_method(estimate), *_gaps(estimate)]
    for column, account in estimate.ledger.items():
        notices += _ledger(estimate, column, account)
    return notices


def _layers(estimate: Estimate) -> Iterator[str]:
    if estimate.spare_layers:
        used, others = estimate.given.measure.label, listing(layer.label for layer in estimate.spare_layers)
        yield f"The method '{estimate.method.name}' takes one layer: it used {used}, and not {others}."
    for measure in estimate.given.measures:
        yield from measure.notices


def _method(estimate: Estimate) -> Iterator[str]:
    for each in filter(None, [estimate.base, *estimate.terms]):
        yield from _method(each)
    # What guided a total is said once. `explain` has the same for each of its parts.
    if estimate.blend is not None and estimate.variable.family is None and not estimate.terms:
        yield explanation.summary(estimate.blend)
    if estimate.blend is not None and not estimate.terms:
        yield from explanation.built_in_notices(estimate.blend)
    yield from estimate.weights.notices
    if estimate.data.source.is_grid:
        yield OF_A_GRID
    yield from filter(None, [unmapped_zones(estimate)])


def unmapped_zones(estimate: Estimate) -> str:
    """Where the layer that guided an estimate may be incomplete; empty if it seems whole."""
    if (found := unmapped(estimate)) is None or not found.targets.any():
        return ""
    zones = listing(estimate.overlay.targets.labels[found.targets], _NAMED_UNMAPPED)
    return (
        f"Check {zones}: {found.layer} shows next to nothing there, though other evidence suggests much. The layer "
        "may be incomplete, and counts there far too low."
    )


def _gaps(estimate: Estimate) -> Iterator[str]:
    name = estimate.variable.name
    sources, targets = estimate.overlay.sources, estimate.overlay.targets
    if np.any(estimate.by_area):
        yield (
            f"With {estimate.weights.lacking}, {sources.named(estimate.by_area)} fell back to "
            f"areal weighting for '{name}'."
        )
    if estimate.unknown.any():
        yield f"'{name}' is missing in {sources.named(estimate.unknown)}. {_after_missing(estimate)}"
    undefined = np.isnan(estimate.by_target) & ~estimate.blank
    reasons = {"ratio": "its denominator is zero", "median": "all its bins are zero"}
    if estimate.variable.is_contest:
        reasons["category"] = "there is a tie, or there are no votes"
    if estimate.base is not None:
        reasons["mean"] = f"its base '{estimate.base.variable.name}' is zero"
    if undefined.any() and (reason := reasons.get(estimate.variable.kind)):
        yield f"'{name}' is missing in {targets.named(undefined)}, as {reason}."
    if estimate.is_open.any():
        yield (
            f"In {targets.named(estimate.is_open)}, the median '{name}' lies in the open last bin. It is given as "
            f"{number(estimate.variable.edges[-1])}, which means 'at least' that."
        )
    if has_margin(estimate):
        yield (
            "With margins, intervals cover sampling and interpolation together. The margins take the sources' errors "
            "as independent, and grow less exact as more sources are summed."
        )


def _after_missing(estimate: Estimate) -> str:
    if not estimate.incomplete.any():
        return "No target is affected."
    affected, column = estimate.overlay.targets.named(estimate.incomplete), estimate.variable.column
    if not estimate.adds_up or estimate.missing == "skip":
        return f"For {affected}, only the known part is used."
    if column not in estimate.ledger:
        return f"So it is left missing in {affected}."
    return (
        f"So it is left missing in {affected}, where {number(estimate.ledger[column].withheld)} of '{column}' is "
        "known. The rule for missing counts can sum the known part instead (missing='skip')."
    )


def _ledger(estimate: Estimate, column: str, account: Account) -> Iterator[str]:
    given, found = account.given, account.allocated + account.outside
    # Values of both signs may add up to nearly nothing.
    rounding = _ROUNDING * (abs(given) + abs(account.allocated) + np.nansum(np.abs(estimate.values.own)))
    if abs(account.outside) > rounding:
        yield f"Of {number(given)} in '{column}', {number(account.outside)} lies outside every target."
    if abs(found - given) > max(rounding, _NOTABLE_SURPLUS * abs(given)):
        if estimate.method.keeps_totals:
            cause = "targets overlap, if only by slivers"
        else:
            cause = f"'{estimate.method.name}' does not keep totals"
        yield f"'{column}' adds up to {number(found)}, not the {number(given)} given, because {cause}."


def _families(estimates: Sequence[Estimate]) -> Iterator[str]:
    """Which columns were kept adding up, and which bins do not."""
    variables, data = [estimate.variable for estimate in estimates], estimates[0].data
    counts = {
        each.column: data.values(each).own
        for each in with_dependencies(variables)
        if each.kind == "count" and not each.summed and not each.signs
    }
    for each in sums_of(variables):
        yield sum_notice(data.source, each, estimates[0].method)
    for variable in variables:
        if variable.kind == "median":
            yield from _unmatched_bins(variable, counts)


def _nested(estimates: Sequence[Estimate]) -> Iterator[str]:
    """Which counts `auto` kept inside which. The parts of a total are named elsewhere."""
    inside: dict[str, list[str]] = {}
    for each in estimates:
        variable = each.variable
        is_a_part = variable.family is not None and not variable.family.is_partial
        if each.method is AUTO and variable.kind == "count" and variable.base and not is_a_part:
            inside.setdefault(variable.base.column, []).append(variable.column)
    for whole, names in inside.items():
        yield (
            f"No source has more of {quoted(names, _NAMED_PARTS, last='or')} than of '{whole}', and that was kept so "
            "in every target."
        )


def sum_notice(table: Table, found: Sum, method: Method) -> str:
    whole, *parts = (columns.numbers(table, name)[0] for name in (found.total, *found.parts))
    gap, named = whole - np.sum(parts, axis=0), quoted(found.parts, _NAMED_PARTS)
    if np.nansum(np.abs(gap)) <= EXACT * np.nansum(np.abs(whole)):
        said = f"{named} add up to '{found.total}' in the sources"
    elif adds_up(whole, parts):
        most = number(np.nanmax(np.abs(gap)))
        said = f"{named} add up to '{found.total}' in the sources, but for rounding of up to {most}"
    else:
        return (
            f"{named} do not add up to '{found.total}': {number(np.nansum(gap))} of it is in no part, so one may be "
            "missing. That rest is spread as the total is."
        )
    if not method.keeps_totals:
        return f"{said}. They need not in the targets, as '{method.name}' does not keep totals."
    return f"{said}, and were moved together so that they do in every target."


def _unmatched_bins(median: Variable, counts: dict[str, Floats]) -> Iterator[str]:
    """A warning if the bins come near a count that is being moved, but do not make it."""
    names = [term.column for term in median.terms]
    bins = [counts[name] for name in names]
    others = {name: each for name, each in counts.items() if name not in names}
    if not others or any(adds_up(whole, bins) for whole in others.values()):
        return
    together = np.nansum(bins)
    nearest = min(others, key=lambda name: abs(np.nansum(others[name]) - together))
    yield (
        f"The bins of the median '{median.name}' do not add up to any count that is moved: they hold "
        f"{number(together)}, and the nearest, '{nearest}', {number(np.nansum(others[nearest]))}. If one is missing "
        "or is there twice, the median is wrong."
    )
