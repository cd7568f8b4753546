"""A pass/warn table of a study's inputs."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.study_data import StudyData
from rezone.ancillary.measuring import measure_layer
from rezone.common.phrases import counted, number, quoted
from rezone.errors import RezoneError
from rezone.geometry.intersections import SLIVER
from rezone.geometry.overlay import Overlay
from rezone.methods.catalog import method_of
from rezone.variables.margins import lone_margins
from rezone.variables.sums import is_complete
from rezone.variables.values import Values, baseless
from rezone.variables.variable import Variable, sums_of
from rezone.words.notices import sum_notice

# Notices that only say what was done as usual, and are no cause for doubt.
_ROUTINE = re.compile(r" was matched to |© OpenStreetMap|each building counts by")


def input_checks(analysis: Analysis) -> pd.DataFrame:
    rows = []
    for subject, fine, notices in _findings(analysis):
        if all(map(_ROUTINE.search, notices)):
            rows.append((subject, "✓\N{NO-BREAK SPACE}pass", " ".join([fine, *notices])))
        else:
            rows.append((subject, "⚠\N{NO-BREAK SPACE}warn", " ".join(notices)))
    return pd.DataFrame(rows, columns=["Check", "Result", "Finding"]).set_index("Check")


def _findings(analysis: Analysis) -> Iterator[tuple[str, str, Sequence[str]]]:
    data, overlay, intersections = analysis.data, analysis.overlay, analysis.overlay.intersections
    yield from _of_the_zones(data)
    for year, earlier in analysis.earlier_data.items():
        for subject, fine, notices in _of_the_zones(earlier):
            if subject != "Targets":
                yield f"{subject}, {year}", fine, notices
    for variable in analysis.variables:
        yield analysis.styles[variable.name].label, *_of_a_variable(overlay, variable, data.values(variable))
    for found in sums_of(analysis.variables):
        said = sum_notice(data.source, found, method_of(analysis.main_run))
        yield f"Parts of {found.total}", said, [] if is_complete(data.source, found) else [said]
    if lone := lone_margins(data.source):
        said = f"The margin {quoted(lone, 4)} has no estimate of a matching name, so it is not used."
        yield "Margins", "", [said]
    for layer in analysis.layers.values() if overlay.is_cut else ():
        try:
            measure = measure_layer(overlay, layer)
        except RezoneError as error:
            yield layer.label, "", [str(error)]
            continue
        reached = int((intersections.by_source(measure.total) > 0).sum())
        said = f"{layer.kind.capitalize()}, found in {reached:,} of {intersections.sources:,} sources."
        yield layer.label, said, measure.notices


def _of_the_zones(data: StudyData) -> Iterator[tuple[str, str, Sequence[str]]]:
    overlay, intersections = data.overlay, data.overlay.intersections
    for subject, zones in (("Sources", overlay.sources), ("Targets", overlay.targets)):
        said = f"{counted(len(zones), 'valid zone')} in {zones.crs.name}."
        yield (
            subject,
            said if zones.has_shapes else f"{counted(len(zones), 'zone')}.",
            data.zone_notices(zones),
        )
    if not overlay.is_cut:
        yield "Fit", "Every source leads to a target.", overlay.fit_notices
        return
    fits = "No zones overlap by more than a sliver, and sources cover every target."
    yield "Fit", " ".join([fits, *overlay.plane_notices]), overlay.fit_notices
    outside = intersections.area[intersections.outside].sum() / overlay.sources.areas.sum()
    spill = [f"{outside:.1%} of the sources' area lies outside every target."] if outside > SLIVER else []
    yield "Reach", "Targets cover the sources.", spill


def _of_a_variable(overlay: Overlay, variable: Variable, values: Values) -> tuple[str, list[str]]:
    if variable.is_contest:
        return f"A contest of {counted(len(variable.terms), 'party', 'parties')}.", []
    warnings, gaps = list(values.notices), np.isnan(values.own)
    if variable.kind == "ratio" and values.base is not None:
        gaps |= np.isnan(values.base)
    if gaps.any():
        warnings.append(f"Missing in {overlay.sources.named(gaps)}.")
    if variable.kind == "mean" and variable.base is None and not variable.about_land:
        warnings.append(baseless(variable.name))
    fine = f"A {variable.kind} with no gaps"
    if variable.kind == "count":
        fine += f", {number(np.nansum(values.own))} in all"
        if warnings:
            warnings.append(f"It was read as {number(np.nansum(values.own))} in all.")
    elif variable.kind == "mean":
        fine += ", averaged by area" if variable.base is None else f", over '{variable.base.name}'"
    return f"{fine}.", list(dict.fromkeys(warnings))
