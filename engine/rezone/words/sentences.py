"""Sentences about one variable's scores."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.sites import sites_of
from rezone.assessment.intervals import has_interval, interpolation_reach, interval
from rezone.assessment.sampling import has_margin, margin
from rezone.assessment.scores import Scores
from rezone.common.arrays import Floats
from rezone.common.phrases import counted, listing, quoted
from rezone.variables.styles import Style, tidied
from rezone.words.answers import answer_of, has_only_bounds
from rezone.words.changes import zone_change
from rezone.words.crosswalks import RANGES, crosswalk_notices, is_by_crosswalk
from rezone.words.guesses import guess_notices
from rezone.words.meanings import OF_A_GRID, RELIABILITY, RELIABILITY_OF_BOUNDS
from rezone.words.notices import estimate_notices, year_notices


def headline(scores: Scores, titles: list[str] | None = None) -> str:
    """One sentence on what the maps of these runs show; by default, of the leading ones."""
    spec, titles, gaps = scores.analysis.spec, titles or scores.leading, scores.style.for_gaps
    values = scores.estimates[titles[0]].by_target if titles else np.zeros(len(scores.overlay.targets))
    moved = (
        f"{scores.style.label}, moved from {_how_many(scores.source_values)} {spec.source_words} "
        f"to {_how_many(values)} {spec.target_words}"
    )
    if "MAE" in scores.errors and titles:
        misses = scores.errors.loc[titles, "MAE"]
        worst, best = misses.idxmax(), misses.idxmin()
        miss = f"{moved}: {worst} misses the truth by {gaps.text(misses[worst])} on average"
        return f"{miss}." if best == worst else f"{miss}, {best} by {gaps.text(misses[best])}."
    if scores.is_numeric and len(titles) > 1:
        gap = scores.gap(titles[0], titles[1])
        return f"{moved}: {titles[0]} and {titles[1]} differ by {gaps.text(gap)} on average."
    return f"{moved}."


def heading_of(analysis: Analysis, label: str | None = None) -> str:
    """The heading of what is handed out: about one variable if it has a `label`, and else about them all."""
    title, labels = analysis.spec.title, [style.label for style in analysis.styles.values()]
    if title:
        is_enough = (
            label is None or labels == [label] or title.casefold().startswith(f"{label.casefold()} in ")
        )
        return title if is_enough else f"{label} · {title}"
    is_about_one = len(labels) == 1 or any(each.is_contest for each in analysis.variables[:1])
    subject = label or (labels[0] if is_about_one else "Estimates")
    if (sites := sites_of(analysis)) is not None:
        return f"{subject} · Distance from {tidied(PurePath(sites.name).stem)}"
    zones = tidied(PurePath(analysis.data.target.name).stem)
    # A program's frame, or a drawing, has no name of its own.
    return subject if zones.casefold().startswith(("the ", "target")) else f"{subject} · {zones}"


def result_headline(analysis: Analysis) -> str:
    """One sentence on what was moved, from where to where, and by which run."""
    spec, overlay = analysis.spec, analysis.overlay
    if analysis.years:
        return (
            f"{quoted(style.label for style in analysis.styles.values())} in {listing(analysis.years, 9)}, on "
            f"{len(overlay.targets):,} {spec.target_words}. Method: {analysis.methods}."
        )
    return (
        f"{quoted(style.label for style in analysis.styles.values())}, moved from {len(overlay.sources):,} "
        f"{spec.source_words} to {len(overlay.targets):,} {spec.target_words}. Method: {analysis.main_title}."
    )


def _how_many(values: Floats) -> str:
    known = int((~np.isnan(values)).sum())
    return f"{known:,}" if known == len(values) else f"{known:,} of {len(values):,}"


def ranking_note(scores: Scores) -> str:
    """Whether the tests can tell the best run from the others; empty if there is nothing to rank."""
    if scores.ranking()["Validation error"].count() < 2:
        return ""
    best, *level = scores.level_with_the_best()
    if level:
        return f"The evidence is too thin to rank {best} above {listing(level, last='or')}: the gap could be luck."
    return f"{best} tests clearly best."


def interval_note(scores: Scores, title: str) -> str:
    """What one run's ranges mean, and how many true values they hold."""
    if interval(scores.estimates[title]).tested:
        note = f"A range should hold the truth 9 times in 10. {what_ranges_cover([scores.estimates[title]])}"
    else:
        note = why_untested(scores.estimates[title])
    if not np.isnan(held := scores.held(title)):
        note += f" Here they hold {held:.0%} of the true values."
    return note


def why_untested(estimate: Estimate) -> str:
    """What a range is, where no cross-validation has measured the error."""
    if estimate.data.source.is_grid:
        return OF_A_GRID
    if estimate.original.overlay.is_cut:
        return "The sources are too few to test the method on, so a range is all that they allow."
    return (
        RANGES if is_by_crosswalk(estimate) else "These values were given for the zones, and were not moved."
    )


def grade_names(estimate: Estimate) -> tuple[str, ...]:
    """The words for each grade of an estimate's reliability."""
    return RELIABILITY_OF_BOUNDS if is_by_crosswalk(estimate) else RELIABILITY


def what_ranges_cover(estimates: Sequence[Estimate]) -> str:
    sampled = [has_margin(estimate) for estimate in estimates]
    if all(sampled):
        return "It covers both the survey's sampling error and the error of moving the values."
    if any(sampled):
        return (
            "It covers the error of moving the values and, for those that have margins, the sampling error."
        )
    return "It covers the error of moving the values, not errors in the values as they were given."


def zone_range(scores: Scores, title: str, target: int) -> str:
    """One zone's estimate with its range; where the doubt comes from; and its change since the other year."""
    estimate, style = scores.estimates[title], scores.style
    if not has_interval(estimate) or np.isnan(estimate.by_target[target]):
        return ""
    found, gaps = answer_of(scores.analysis, estimate), style.for_gaps
    assert found.low is not None and found.high is not None
    likely = range_text(found.low[target], found.high[target], style, no_range(estimate))
    if has_only_bounds(estimate):
        likely = likely.replace("likely", "at the extremes")
    said = f"{style.label}: {found.text(target)}, {likely}."
    if has_margin(estimate) and not estimate.is_open[target]:
        sampling = gaps.text(margin(estimate)[target])
        moving = gaps.text(interpolation_reach(estimate)[target])
        said += f" The survey's sampling accounts for ± {sampling}"
        said += f", and moving the value for ± {moving}." if estimate.original.overlay.is_cut else "."
    if change := scores.change(title):
        said += f" {zone_change(change, style, target)}"
    return said.strip()


def no_range(estimate: Estimate) -> str:
    """What stands for a range of no width. A best-fit crosswalk splits no source, and is still not exact."""
    return "not split" if has_only_bounds(estimate) else "exactly"


def range_text(low: float, high: float, style: Style, if_equal: str = "exactly") -> str:
    if np.isnan(low + high):
        return "with no range"
    if np.isinf(high):
        return f"likely {style.text(low)} or more"
    return if_equal if low == high else f"likely {style.text(low)} to {style.text(high)}"


def left_out(scores: Scores) -> str:
    """Which targets the error measures could not use."""
    if scores.truth is None or not scores.estimates:
        return ""
    truth, said = scores.true_values, []
    if scores.is_numeric and (zeros := (truth == 0).sum()):
        said.append(
            f"Left out of the percentage measures, as their truth is zero: {counted(zeros, 'target')}."
        )
    if np.isinf(scores.errors.to_numpy(float)).any():
        said.append("∞ means that a method put nothing where there is something.")
    if gaps := np.isnan(truth + scores.spread).sum():
        said.append(f"Left out for lack of a truth or an estimate: {counted(gaps, 'target')}.")
    return " ".join(said)


def score_notices(scores: Scores) -> list[str]:
    """All about the zones, the truth and every run that gave an estimate, each sentence once."""
    guessed = guess_notices(scores.analysis.data.source, scores.analysis.spec)
    of_truth = [] if scores.truth is None else scores.truth.notices
    of_years = year_notices(scores.analysis, [scores.variable.name]) if scores.estimates else []
    return list(
        dict.fromkeys([*scores.analysis.data.notices, *guessed, *of_truth, *_run_notices(scores), *of_years])
    )


def _run_notices(scores: Scores) -> list[str]:
    """The main run's, and then any others under their run's title, since they may give other numbers."""
    by_run = {
        title: [*estimate_notices(estimate), *crosswalk_notices([estimate])]
        for title, estimate in scores.estimates.items()
    }
    of_main = by_run.get(scores.analysis.main_title, next(iter(by_run.values()), []))
    others = [
        f"{title}: {notice}"
        for title, notices in by_run.items()
        for notice in notices
        if notice not in of_main
    ]
    return [*of_main, *others]


def failure_notices(scores: Scores) -> list[str]:
    """Why each run that gave no estimate did not."""
    return [f"{title}: {error}" for title, error in scores.failures.items()]
