"""One variable's scores as tables with headings for people."""

import numpy as np
import pandas as pd

from rezone.allocation.frames import by_intersection, class_names, readable
from rezone.assessment import split_zones
from rezone.assessment.intervals import has_interval, interpolation_reach, interval, reliability
from rezone.assessment.measures import percentage_errors
from rezone.assessment.sampling import has_margin, margin
from rezone.assessment.scores import Scores
from rezone.variables.styles import StyledTable
from rezone.words.answers import answer_of
from rezone.words.contests import zones_table
from rezone.words.meanings import CHANGES, PLAIN
from rezone.words.sentences import grade_names

_LEAST_MILLISECONDS = 0.1  # less would be shown as no time at all
_FURTHER_MEASURES = (
    "MAPE %",
    "Adjusted RMSE",
    "APE range %",
    "Relative error %",
    "Target deviance",
    "Source deviance",
    "Run time, ms",
)
_SURPLUS_DIGITS = 6  # beyond these a surplus is rounding


def scoreboard(scores: Scores, with_coverage: bool = False) -> pd.DataFrame:
    """A row a run: its errors, beside what can be known without the truth."""
    estimates = scores.estimates
    errors = scores.errors_and_coverage if with_coverage else scores.errors
    table = errors.reindex(pd.Index(list(estimates), name="Method"))
    if deviances := {title: each.fit.source_deviance for title, each in estimates.items() if each.fit}:
        table["Source deviance"] = pd.Series(deviances)
    times = [round(1000 * each.seconds, 1) for each in estimates.values()]
    table["Run time, ms"] = np.maximum(times, _LEAST_MILLISECONDS)
    return table


def in_plain_words(scores: Scores, errors: pd.DataFrame, every_measure: bool = False) -> StyledTable:
    """A table of errors under plain headings: with three measures, until every one is asked for."""
    styles = {PLAIN.get(name, name): style for name, style in scores.with_units(errors).styles.items()}
    if not every_measure:
        errors = errors.drop(columns=[name for name in _FURTHER_MEASURES if name in errors])
    return StyledTable(errors.rename(columns=PLAIN), styles)


def lowest_wins(table: StyledTable) -> list[str]:
    """The headings of a table of errors under which the least value is the best."""
    return [heading for heading in table.frame if heading in (*PLAIN.values(), "Wrong class %")]


def disagreement(scores: Scores) -> StyledTable:
    """The gap between each two runs."""
    titles = list(scores.estimates)
    gaps = {first: [scores.gap(first, second) for second in titles] for first in titles}
    return StyledTable(
        pd.DataFrame(gaps, pd.Index(titles, name="Method")), dict.fromkeys(titles, scores.style.for_gaps)
    )


def ranges(scores: Scores, title: str) -> StyledTable:
    """A row a target: one run's estimate, its interval and how far it can be trusted."""
    estimate = scores.estimates[title]
    found = interval(estimate)
    table = pd.DataFrame(
        {
            "Zone": scores.overlay.targets.labels,
            "Estimate": estimate.by_target,
            "Low": found.low,
            "High": found.high,
            "Reliability": class_names(reliability(estimate), grade_names(estimate)),
        }
    )
    if scores.truth is not None:
        table["Truth"] = scores.true_values
    styles = dict.fromkeys(("Estimate", "Low", "High", "Truth", "Other year"), scores.style)
    if has_margin(estimate):
        table["From sampling, ±"] = margin(estimate)
        table["From interpolating, ±"] = interpolation_reach(estimate)
    if change := scores.change(title):
        table["Other year"], table["Change"] = change.before.values, change.change
        table["Trend"] = class_names(change.clear + 1, CHANGES)
    gaps = dict.fromkeys(("From sampling, ±", "From interpolating, ±", "Change"), scores.style.for_gaps)
    return StyledTable(table, styles | gaps)


def answers(scores: Scores, density: bool = False) -> StyledTable:
    """A row a target: the main run's estimate as people read it and, if it has them, its range, trust and change."""
    if scores.variable.is_contest:
        return zones_table(scores.analysis, scores.main)
    answer = answer_of(scores.analysis, scores.main, density=density)
    heading = "Estimate" if answer.style == scores.style else "Per km²"
    values = answer.values if scores.is_numeric else readable(scores.main)
    table = pd.DataFrame({"Zone": scores.overlay.targets.labels, heading: values})
    if answer.low is not None:
        table["Low"], table["High"], table["Trust"] = answer.low, answer.high, answer.trust
        if answer.style == scores.style and (change := scores.change()):
            table["Change"], table["Trend"] = change.change, class_names(change.clear + 1, CHANGES)
    styles = dict.fromkeys((heading, "Low", "High"), answer.style)
    return StyledTable(table, styles | {"Change": scores.style.for_gaps})


def by_zone(scores: Scores) -> StyledTable:
    """A row a target: each run's estimate and interval and, with a truth, its error."""
    table: dict[str, object] = {"Zone": scores.overlay.targets.labels}
    truth, measurable = scores.true_values, scores.truth is not None and scores.is_numeric
    if measurable:
        table["Truth"] = truth
    for title, estimate in scores.estimates.items():
        table[title] = readable(estimate)
        if has_interval(estimate):
            found = interval(estimate)
            table[f"{title}: low"], table[f"{title}: high"] = found.low, found.high
        if measurable:
            table[f"{title}: error"] = estimate.by_target - truth
            table[f"{title}: error %"] = percentage_errors(estimate.by_target, truth)
    if scores.truth is None and scores.is_numeric and len(scores.estimates) > 1:
        table["Gap between methods"] = scores.spread
    gaps = ["Gap between methods", *(f"{title}: error" for title in scores.estimates)]
    values = ["Truth", *(title + end for title in scores.estimates for end in ("", ": low", ": high"))]
    styles = dict.fromkeys(values, scores.style) | dict.fromkeys(gaps, scores.style.for_gaps)
    return StyledTable(pd.DataFrame(table), styles)


def ledger(*variables: Scores) -> pd.DataFrame:
    """A row for each run and count: where it went."""
    rows = []
    for scores in variables:
        for title, estimate in scores.estimates.items():
            for count, (given, allocated, outside, withheld) in estimate.ledger.items():
                surplus = round(allocated + outside - given, _SURPLUS_DIGITS) + 0.0  # never "−0"
                label = scores.analysis.label_of(count)
                rows.append((title, label, given, allocated, outside, surplus, withheld))
    names = ["Method", "Count", "Given", "Allocated", "Outside", "Surplus", "In missing targets"]
    table = pd.DataFrame(rows, columns=names).set_index("Method")
    if table["In missing targets"].any():
        return table
    return table.drop(columns="In missing targets")


def feeders(scores: Scores, target: int) -> StyledTable:
    """The sources of one target, the largest intersection first, and what each gave it in each run.

    For a count that is an amount. For other variables it is the intersection's own level, and its weight in the target.
    """
    intersections, sources = scores.overlay.intersections, scores.overlay.sources
    inside = np.flatnonzero(intersections.target == target)
    inside = inside[np.argsort(-intersections.area[inside], kind="stable")]
    source = intersections.source[inside]
    own = scores.source_values[source]
    table = pd.DataFrame(index=pd.Index(sources.labels[source], name="Source"))
    table["Its own value"] = own if scores.is_numeric else class_names(own, scores.classes)
    if scores.overlay.is_cut:
        table["Its area inside, %"] = 100 * intersections.area[inside] / sources.areas[source]
    elif scores.estimates:
        table["Its share, %"] = 100 * scores.main.allocation.share[inside]
    for title, estimate in scores.estimates.items():
        rows = by_intersection(estimate).iloc[inside]
        if scores.is_numeric:
            table[title] = rows["value"].to_numpy()
        if scores.variable.kind != "count":
            table[f"{title}: weight, %"] = 100 * rows["share_of_target"].to_numpy()
    if scores.is_numeric and len(table) > 1:
        totals = {title: [estimate.by_target[target]] for title, estimate in scores.estimates.items()}
        first = pd.DataFrame(totals, pd.Index(["All together"], name="Source"))
        table = pd.concat([first, table])[table.columns]
    return StyledTable(table, dict.fromkeys(["Its own value", *scores.estimates], scores.style))


def split_zone_factors(scores: Scores) -> pd.DataFrame:
    """A row a target: what makes it hard to estimate (Lam)."""
    return split_zones.split_table(next(iter(scores.estimates.values())), scores.source_values)


def split_zone_regressions(scores: Scores) -> pd.DataFrame:
    """How far those factors explain each run's true errors."""
    rows = [
        (title, measure, fit.multiple_r, *fit.slopes)
        for title, estimate in scores.estimates.items()
        for measure, fit in split_zones.error_regressions(estimate, scores.true_values).items()
    ]
    names = ["Method", "Error", "Multiple R", *(f"Slope: {factor.lower()}" for factor in split_zones.FACTORS)]
    return pd.DataFrame(rows, columns=names).set_index("Method")
