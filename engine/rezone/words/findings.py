"""What one variable's estimates say about named zones, in plain words."""

from dataclasses import replace

import numpy as np

from rezone.allocation.estimate import Estimate
from rezone.assessment.intervals import has_interval, interpolation_reach, interval, reliability
from rezone.assessment.sampling import has_margin, margin
from rezone.assessment.scores import Scores
from rezone.assessment.unmapped import unmapped
from rezone.common.arrays import Flags
from rezone.common.phrases import counted, listing, number
from rezone.specification.choices import LEVEL
from rezone.variables.styles import Style
from rezone.words.advice import layer_advice
from rezone.words.answers import Answer, answer_of, has_only_bounds
from rezone.words.catchments import catchment_finding, distances
from rezone.words.changes import change_findings
from rezone.words.contests import close_finding, seats_finding
from rezone.words.crosswalks import is_by_crosswalk
from rezone.words.meanings import OF_A_GRID
from rezone.words.notices import unmapped_zones

_NAMED = 3  # zones in a sentence
_NOTABLE = 0.001  # of a total
_ROUNDING = 1e-9  # of a value


def findings(scores: Scores, with_intervals: bool = True, density: bool = False) -> list[str]:
    """The main run's highest and lowest zones, its clear changes, and the weak zones."""
    estimate, year = scores.main, scores.analysis.spec.year
    said = [level_finding(scores, with_intervals, density=density)]
    if scores.variable.is_contest:
        close = close_finding(scores.analysis, estimate, LEVEL if with_intervals else None)
        return list(filter(None, [*said, close, unmapped_zones(estimate)]))
    if np.isnan(estimate.by_target).all() or not scores.is_numeric:
        return said
    ranged = with_intervals and has_interval(estimate)
    if ranged and (change := scores.change()):
        changes = change_findings(change, scores.style, scores.overlay.targets.labels)
        said = (
            [*said, *changes]
            if year is None
            else [*changes, level_finding(scores, with_whole=False, density=density)]
        )
    if ranged:
        answer = answer_of(scores.analysis, estimate, density=density)
        if year is None or has_only_bounds(estimate) or answer.weak.any():
            said.append(trust_finding(answer))
    is_catchment = bool(distances(scores.analysis))
    return list(filter(None, [*said, unmapped_zones(estimate), _left_out(estimate, is_catchment)]))


def level_finding(
    scores: Scores, with_intervals: bool = True, with_whole: bool = True, density: bool = False
) -> str:
    """Where the variable is highest and lowest, or which class leads. For distance bands, what is within reach."""
    level = LEVEL if with_intervals else None
    answer = answer_of(scores.analysis, scores.main, level, density)
    estimate, style, year = scores.main, answer.style, scores.analysis.spec.year
    style = replace(style, label=_label_with_total(answer))
    if year is not None:
        style = replace(style, label=f"{style.label} in {year.name}")
    if scores.variable.is_contest:
        return seats_finding(scores.analysis, estimate, style.label, level)
    if np.isnan(estimate.by_target).all():
        return f"No zone has an estimate of {style.label}."
    if not scores.is_numeric:
        return _commonest(estimate, style)
    if distances(scores.analysis) and not (density and estimate.variable.kind == "count"):
        return catchment_finding(scores.analysis, scores.variable, style.label, level)
    ranged = with_intervals and has_interval(estimate) and not has_only_bounds(estimate)
    return _extremes(replace(answer, style=style), ranged, with_whole)


def _label_with_total(answer: Answer) -> str:
    """The label that a finding begins with. A part's own, such as 'Under $200,000', says little without its total's."""
    label, shares = answer.style.label, answer.shares
    if shares is None or not shares.is_of_its_total or shares.base.casefold() in label.casefold():
        return label
    return f"{shares.base} ({label})"


def _names(estimate: Estimate, chosen: Flags) -> str:
    return listing(estimate.overlay.targets.labels[chosen], _NAMED)


def _commonest(estimate: Estimate, style: Style) -> str:
    classes = estimate.by_target[~np.isnan(estimate.by_target)].astype(int)
    first = int(np.bincount(classes).argmax())
    leads = estimate.by_target == first
    return (
        f"{style.label}: {estimate.values.classes[first]} leads in {int(leads.sum()):,} of "
        f"{counted(len(classes), 'zone')} ({_names(estimate, leads)})."
    )


def _extremes(answer: Answer, ranged: bool, with_whole: bool) -> str:
    estimate, values, label = answer.estimate, answer.values, answer.style.label
    names = estimate.overlay.targets.labels
    # A zone whose value is mostly doubt should not make the headline, unless all are like it.
    eligible = ~np.isnan(values)
    if ranged and estimate.variable.kind != "count" and (eligible & ~answer.weak).sum() > 1:
        eligible &= ~answer.weak
    if (found := unmapped(estimate)) and (eligible & ~found.targets).sum() > 1:
        eligible &= ~found.targets
    among = "" if eligible.sum() == (~np.isnan(values)).sum() else ", leaving out doubtful zones"
    high, low = (int(pick(np.where(eligible, values, np.nan))) for pick in (np.nanargmax, np.nanargmin))
    top, bottom = answer.text(high), answer.text(low)
    if eligible.sum() == 1:
        return f"{label}: {top if top.startswith('at least') else f'about {top}'} in {names[high]}."
    if values[high] - values[low] <= _ROUNDING * abs(values[high]):
        return f"{label}: {top} in every zone."
    said = f"{label}: highest in {names[high]} ({top}) and lowest in {names[low]} ({bottom}){among}."
    if with_whole:
        said += f" The whole area has {answer.whole_text}."
    if ranged and answer.low is not None and answer.high is not None and answer.low[high] < answer.high[low]:
        said += " Their ranges overlap, so the order is not certain."
    return said


def trust_finding(answer: Answer) -> str:
    """Which zones are weak, or why that cannot be told."""
    estimate, weak = answer.estimate, answer.weak
    if estimate.data.source.is_grid:
        return OF_A_GRID
    if is_by_crosswalk(estimate):
        return "A crosswalk's own error is unknown, so ranges show only the least and the most that are possible."
    if answer.is_mostly_weak and weak.sum() > _NAMED:
        how_many = f"{int(weak.sum()):,} of the {counted(len(weak), 'zone')}"
        return f"In {how_many} the value could be off by more than half, so read the pattern and not single zones."
    if weak.any():
        return f"Do not rely on the value for {_names(estimate, weak)}: it could be off by more than half."
    if not np.nanmax(reliability(estimate)):
        return "Every zone is made of whole sources, so the values are exact."
    return "No zone's value is likely to be off by more than half."


def _left_out(estimate: Estimate, is_catchment: bool) -> str:
    """How much of a count is in no zone's estimate; empty if that is next to nothing."""
    if estimate.variable.kind != "count" or estimate.terms:
        return ""
    account, said = estimate.ledger[estimate.variable.column], []
    # A catchment's first finding gives its share of the whole, if the whole is known.
    is_said = is_catchment and not estimate.unknown.any()
    if abs(account.outside) > _NOTABLE * abs(account.given) and not (estimate.data.source.is_grid or is_said):
        said.append(
            f"Of the sources' {number(account.given)}, {number(account.outside)} lie outside these zones."
        )
    if (gaps := estimate.blank & estimate.intersections.reached).any():
        said.append(f"There is no estimate for {_names(estimate, gaps)}, as a source's value is missing.")
    return " ".join(said)


def needs_a_layer(scores: Scores) -> bool:
    """Whether a layer could make the main run's estimates better."""
    estimate = scores.main
    if not has_interval(estimate) or not estimate.overlay.is_cut or not estimate.method.uses:
        return False
    return interval(estimate).tested and bool(np.nansum(interpolation_reach(estimate)))


def improvement(scores: Scores) -> str:
    """What would make the main run's estimates better; empty if they are exact, or have no interval."""
    estimate, data = scores.main, scores.analysis.data
    if not has_interval(estimate) or not np.nansum(reach := interpolation_reach(estimate)):
        return ""
    if data.source.is_grid:
        return "With a census's own zones as the sources, the error could be measured."
    if not estimate.original.overlay.is_cut:
        return "With the shapes of both sets of zones in place of the crosswalk, the error could be measured."
    if has_margin(estimate) and np.nansum(margin(estimate)) > np.nansum(reach):
        return (
            "Most of the doubt is the survey's own, which no layer can lessen. Larger zones would have less."
        )
    if not interval(estimate).tested:
        return "The sources are too few to test a method on. Smaller sources would help most."
    if estimate.variable.kind != "count" and not scores.has_change:
        return "The same variable for an earlier year, on these zones, would improve it most."
    kinds = frozenset(layer.kind for layer in scores.analysis.spec.layers)
    return data.cache.get(("advice", kinds), lambda: layer_advice(data.source, data.target, kinds))
