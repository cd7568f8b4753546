"""What lies within reach of some sites, in a study whose targets are distance bands."""

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.frames import class_names
from rezone.allocation.grouping import as_one_zone
from rezone.allocation.running import move
from rezone.allocation.sites import by_site, sites_of
from rezone.assessment.whole_area import value_over
from rezone.inputs.bands import band_ends
from rezone.specification.choices import LEVEL
from rezone.variables.styles import SHARE, StyledTable
from rezone.variables.variable import Variable
from rezone.words.answers import Answer, answer_of, has_only_bounds

HEADING = "Within reach"
EXPLANATION = (
    "Each distance includes the shorter ones, and is measured in a straight line. Nobody counts twice where sites "
    "are close together. A percentage after a count is the share of that group in the whole area."
)
BY_SITE = "Site by site"
OF_SITES = (
    "Each place counts for its nearest site only, so nobody counts twice, and the sites add up to the whole but for "
    "rounding. Low and High are the ends of the range within the longest distance."
)


def distances(analysis: Analysis) -> list[float]:
    """Where each band ends, in metres; empty if the targets are not distance bands."""
    return band_ends(analysis.data.target.frame)


def catchment_finding(analysis: Analysis, variable: Variable, label: str, level: float | None) -> str:
    """The variable within the longest distance, against the whole area or the rest of it."""
    ends = distances(analysis)
    answer = _within(analysis, [variable], len(ends) - 1, level)[0]
    if np.isnan(answer.values[0]):
        return f"{label}: there is no estimate within {_metres(ends[-1])}, as a source's value is missing."
    said = f"{label}: {answer.text(0)} within {_metres(ends[-1])}"
    if reach := _range(answer):
        said += f" ({'at the extremes' if has_only_bounds(answer.estimate) else 'likely'} {reach})"
    if share := _share(answer):
        return f"{said}. That is {share} of the whole area's {answer.text_of(_whole(answer.estimate))}."
    rest = _rest(answer)
    return f"{said}, against {rest} in the rest of the area." if rest else f"{said}."


def catchment_table(analysis: Analysis, level: float | None = LEVEL) -> pd.DataFrame | None:
    """A row a variable, with its running totals and the rest of the area, as text. None if there are no bands."""
    if not (ends := distances(analysis)):
        return None
    cells: dict[str, list[str | None]] = {}
    for band, end in enumerate(ends):
        answers = _within(analysis, list(analysis.variables), band, level)
        cells[f"Within {_metres(end)}"] = [_with_share(each) for each in answers]
    cells[f"Range within {_metres(ends[-1])}"] = [_range(each) for each in answers]
    cells["Rest of the area"] = [_rest(each) for each in answers]
    cells["Whole area"] = [_rest(each) and each.text_of(_whole(each.estimate)) for each in answers]
    labels = pd.Index([each.style.label for each in answers], name="Variable")
    return pd.DataFrame(cells, labels).dropna(axis="columns", how="all")


def has_several_sites(analysis: Analysis) -> bool:
    sites = sites_of(analysis)
    return sites is not None and len(sites.frame) > 1 and analysis.overlay.is_cut


def sites_table(analysis: Analysis, variable: Variable, level: float | None = LEVEL) -> StyledTable:
    """A row a site, the highest first: one variable within each distance, and its range within the longest."""
    cells: dict[str, pd.Series] = {}
    for end in distances(analysis):
        sites = by_site(analysis, end)
        (estimate,) = move(sites, sites.main_run, [variable])
        answer, names = answer_of(sites, estimate, level), sites.overlay.targets.labels
        values = class_names(answer.values, answer.classes) if answer.classes else answer.values
        cells[f"Within {_metres(end)}"] = longest = pd.Series(values, names)
    if answer.low is not None:
        cells |= {"Low": pd.Series(answer.low, names), "High": pd.Series(answer.high, names)}
    table = pd.DataFrame(cells).loc[longest.sort_values(ascending=False, kind="stable").index]
    return StyledTable(
        table.rename_axis("Site"), {} if answer.classes else dict.fromkeys(table, answer.style)
    )


def _within(analysis: Analysis, variables: list[Variable], band: int, level: float | None) -> list[Answer]:
    """The bands up to this one as one zone, which has a range of its own."""
    joined = as_one_zone(analysis, range(band + 1))
    return [answer_of(joined, each, level) for each in move(joined, joined.main_run, variables)]


def _whole(estimate: Estimate) -> float:
    """The value of all the sources. A grid has no edge, and a total that lacks a source is not the whole."""
    original = estimate.original
    if original.data.source.is_grid or original.unknown.any():
        return np.nan
    return value_over(original, original.intersections.counted)


def _rest(answer: Answer) -> str | None:
    estimate, whole = answer.estimate.original, _whole(answer.estimate)
    if np.isnan(whole):
        return None
    if estimate.variable.kind == "count":
        # From the rounded value, so that the two add up.
        rest = whole - answer.values[0]
        return answer.text_of(max(rest, 0) if (estimate.values.own >= 0).all() else rest)
    beyond = estimate.intersections.counted & (estimate.intersections.target < 0)
    rest = value_over(estimate, beyond) if beyond.any() else np.nan
    return None if np.isnan(rest) else answer.text_of(rest)


def _share(answer: Answer) -> str | None:
    estimate = answer.estimate
    if estimate.variable.kind != "count" or (estimate.values.own < 0).any() or not _whole(estimate) > 0:
        return None
    return SHARE.text(estimate.by_target[0] / _whole(estimate))


def _with_share(answer: Answer) -> str | None:
    if np.isnan(answer.values[0]):
        return None
    return f"{answer.text(0)} ({share})" if (share := _share(answer)) else answer.text(0)


def _range(answer: Answer) -> str | None:
    if answer.low is None or answer.high is None or not -np.inf < answer.low[0] < answer.high[0] < np.inf:
        return None
    return f"{answer.style.text(answer.low[0])} to {answer.style.text(answer.high[0])}"


def _metres(distance: float) -> str:
    return f"{distance:,g} m"
