"""What lies within reach of some sites, in a study whose targets are distance bands."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.frames import class_names
from rezone.allocation.grouping import as_one_zone
from rezone.allocation.running import move
from rezone.allocation.sites import by_site, sites_of
from rezone.assessment.whole_area import value_over
from rezone.common.phrases import Names
from rezone.inputs.bands import band_ends
from rezone.specification.choices import LEVEL
from rezone.variables.styles import SHARE, Style, StyledTable
from rezone.variables.variable import Variable
from rezone.words.answers import Answer, answer_of, has_only_bounds

HEADING = "Within reach"
EXPLANATION = (
    "Each distance includes the shorter ones, and is measured in a straight line. Nobody counts twice where sites "
    "are close together. A percentage after a count is the share of that group in the whole area."
)
_REST, _WHOLE = "Rest of the area", "Whole area"
BY_SITE = "Site by site"
OF_SITES = (
    "Each place counts for its nearest site only, so nobody counts twice, and the sites add up to the whole but for "
    "rounding. Low, High and Trust are about the longest distance."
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
    said = f"{label}: {answer.text(0)} within {_metres(ends[-1])}{_of_what(analysis)}"
    if reach := _range(answer):
        said += f" ({'at the extremes' if has_only_bounds(answer.estimate) else 'likely'} {reach})"
    if not np.isnan(share := _share(answer)):
        return f"{said}. That is {SHARE.text(share)} of the whole area's {answer.text_of(_whole(answer.estimate))}."
    rest = _text(answer, _rest(answer))
    return f"{said}, against {rest} in the rest of the area." if rest else f"{said}."


def _of_what(analysis: Analysis) -> str:
    if (sites := sites_of(analysis)) is None:
        return ""
    return " of the site" if len(sites.frame) == 1 else " of a site"


def catchment_table(analysis: Analysis, level: float | None = LEVEL) -> pd.DataFrame | None:
    """A row a variable, with its running totals and the rest of the area, as text. None if there are no bands."""
    if not (ends := distances(analysis)):
        return None
    cells: dict[str, list[str | None]] = {}
    for band, end in enumerate(ends):
        answers = _within(analysis, list(analysis.variables), band, level)
        cells[f"Within {_metres(end)}"] = [_with_share(each) for each in answers]
    cells[f"Range within {_metres(ends[-1])}"] = [_range(each) for each in answers]
    cells[_REST] = [_text(each, _rest(each)) for each in answers]
    cells[_WHOLE] = [_text(each, _rest(each)) and each.text_of(_whole(each.estimate)) for each in answers]
    labels = pd.Index([each.style.label for each in answers], name="Variable")
    return pd.DataFrame(cells, labels).dropna(axis="columns", how="all")


def catchment_numbers(analysis: Analysis, level: float | None = LEVEL) -> StyledTable | None:
    """The same as numbers, for a spreadsheet: a row a distance, and a few columns a variable."""
    if not (ends := distances(analysis)):
        return None
    rows = pd.Index([*(f"Within {_metres(end)}" for end in ends), _REST, _WHOLE], name="Where")
    by_band = [_within(analysis, list(analysis.variables), band, level) for band in range(len(ends))]
    cells, styles, headings = {}, {}, Names([rows.name], "{name} ({n})")
    for answers in zip(*by_band, strict=True):
        for heading, values, style in _columns_of(answers):
            cells[heading := headings.take(heading)] = values
            styles[heading] = style
    table = pd.DataFrame(cells, rows).dropna(axis="columns", how="all").dropna(how="all")
    return StyledTable(table, styles)


def _columns_of(answers: Sequence[Answer]) -> Iterator[tuple[str, np.ndarray, Style]]:
    """One variable's headings, cells and styles, from its answer within each distance."""
    longest, label = answers[-1], answers[-1].style.label
    whole = _whole(longest.estimate)
    values = np.array([*(each.values[0] for each in answers), _rest(longest), whole])
    yield label, class_names(values, longest.classes) if longest.classes else values, longest.value_style
    shares = [_share(each) for each in answers]
    yield f"{label}, % of the whole area", np.array([*shares, 1 - shares[-1], np.nan]), SHARE
    for end, found in (("low", [each.low for each in answers]), ("high", [each.high for each in answers])):
        ends = np.array([*(np.nan if each is None else each[0] for each in found), np.nan, np.nan])
        yield f"{label}: {end}", np.where(np.isfinite(ends), ends, np.nan), longest.style


def has_several_sites(analysis: Analysis) -> bool:
    sites = sites_of(analysis)
    return sites is not None and len(sites.frame) > 1 and analysis.overlay.is_cut


def sites_table(analysis: Analysis, variable: Variable, level: float | None = LEVEL) -> StyledTable:
    """A row a site, the highest first: one variable within each distance, and its range within the longest."""
    cells, styles = dict[str, pd.Series](), dict[str, Style]()
    for end in distances(analysis):
        sites = by_site(analysis, end)
        (estimate,) = move(sites, sites.main_run, [variable])
        answer, names = answer_of(sites, estimate, level), sites.overlay.targets.labels
        values = class_names(answer.values, answer.classes) if answer.classes else answer.values
        cells[f"Within {_metres(end)}"] = longest = pd.Series(values, names)
        styles[f"Within {_metres(end)}"] = answer.value_style
    if answer.low is not None:
        cells |= {"Low": pd.Series(answer.low, names), "High": pd.Series(answer.high, names)}
        cells["Trust"] = pd.Series(answer.trust, names)
    table = pd.DataFrame(cells).loc[longest.sort_values(ascending=False, kind="stable").index]
    return StyledTable(
        table.rename_axis("Site"), {} if answer.classes else dict.fromkeys(table, answer.style) | styles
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


def _rest(answer: Answer) -> float:
    estimate, whole = answer.estimate.original, _whole(answer.estimate)
    if np.isnan(whole):
        return np.nan
    if estimate.variable.kind == "count":
        # From the rounded value, so that the two add up.
        rest = whole - answer.values[0]
        return max(rest, 0) if (estimate.values.own >= 0).all() else rest
    beyond = estimate.intersections.counted & (estimate.intersections.target < 0)
    return value_over(estimate, beyond) if beyond.any() else np.nan


def _share(answer: Answer) -> float:
    estimate = answer.estimate
    if estimate.variable.kind != "count" or (estimate.values.own < 0).any() or not _whole(estimate) > 0:
        return np.nan
    return estimate.by_target[0] / _whole(estimate)


def _text(answer: Answer, value: float) -> str | None:
    return None if np.isnan(value) else answer.text_of(value)


def _with_share(answer: Answer) -> str | None:
    text, share = _text(answer, answer.values[0]), _share(answer)
    return text if np.isnan(share) else f"{text} ({SHARE.text(share)})"


def _range(answer: Answer) -> str | None:
    if answer.low is None or answer.high is None or not -np.inf < answer.low[0] < answer.high[0] < np.inf:
        return None
    return f"{answer.style.text(answer.low[0])} to {answer.style.text(answer.high[0])}"


def _metres(distance: float) -> str:
    return f"{distance:,g} m"
