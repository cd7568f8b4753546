"""Kriging of a count's density or of a mean. With layers, the residuals of a regression on them are kriged."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rezone.ancillary.kinds import KINDS
from rezone.common.arrays import Flags, Floats, divide
from rezone.methods import fitting
from rezone.methods.base import Fit, Method, MethodInput, Option, Weights
from rezone.methods.kriging.prediction import Kriging
from rezone.methods.kriging.support import Support, support_of
from rezone.methods.kriging.variogram import fit_variogram
from rezone.methods.overlapping import additive_where_overlapped
from rezone.methods.regression import additive_terms, fit_additive

_FEWEST_SOURCES = 3  # two give one distance, from which no curve follows
_VARIOGRAM_TERMS = ["variogram: nugget (on 1 km²)", "variogram: sill", "variogram: range (km)"]


def _counts(given: MethodInput, counts: Floats) -> Weights:
    intersections = given.intersections
    known = fitting.enough_sources(intersections, counts, _FEWEST_SOURCES, "a variogram")
    if not given.measures:
        density, support, fit = _kriged(given, known, divide(counts, intersections.source_areas))
        weight = intersections.area * (support.nodes.of_intersection @ np.maximum(density, 0))
        return Weights(np.where(known[intersections.source], weight, intersections.area), fit=fit)
    trend = fit_additive(intersections, additive_terms(intersections, given.measures), counts, given.variable)
    residuals = divide(counts - intersections.by_source(trend.weight), intersections.source_areas)
    density, support, fit = _kriged(given, known, residuals)
    kriged = intersections.area * (support.nodes.of_intersection @ density) * known[intersections.source]
    weight, notices = additive_where_overlapped(
        given, np.maximum(trend.weight + kriged, 0), lambda: trend.weight, "the regression alone"
    )
    return Weights(weight, [*trend.notices, *notices], fit=_with_trend(fit, trend))


def _levels(given: MethodInput, values: Floats, _: Floats) -> Weights:
    intersections, source = given.intersections, given.intersections.source
    known = fitting.enough_sources(intersections, values, _FEWEST_SOURCES, "a variogram")
    trend = _level_trend(given, known, values) if given.measures else Weights(np.zeros(len(intersections)))
    expected = divide(intersections.by_source(trend.weight * intersections.area), intersections.source_areas)
    level, support, fit = _kriged(given, known, values - expected)
    level = np.where(known[source], trend.weight + support.nodes.of_intersection @ level, values[source])
    return Weights(level, trend.notices, fit=_with_trend(fit, trend))


def _level_trend(given: MethodInput, known: Flags, values: Floats) -> Weights:
    """Each intersection's level by least squares on the layers' amounts per km²."""
    intersections, terms = given.intersections, additive_terms(given.intersections, given.measures)
    names, amounts = list(terms), np.column_stack(list(terms.values()))
    design = intersections.by_source(amounts)[known] / intersections.source_areas[known, None]
    keep, notices = fitting.usable_terms(design, names)
    estimates = np.zeros(len(names))
    estimates[keep] = np.linalg.lstsq(design[:, keep], values[known])[0]
    residual = values[known] - design @ estimates
    errors = fitting.standard_errors(design, keep, residual)
    # A sliver that holds a point has a density far beyond any source's, where the fit says nothing.
    level = np.clip(divide(amounts @ estimates, intersections.area), values[known].min(), values[known].max())
    fit = Fit(fitting.coefficient_table(names, estimates, errors), float(residual @ residual))
    return Weights(level, notices, fit=fit)


def _kriged(given: MethodInput, known: Flags, values: Floats) -> tuple[Floats, Support, Fit]:
    """The kriged value at each node, from a value for each source, with the support and the fitted variogram."""
    support = support_of(given, known)
    variogram = fit_variogram(support, values[known])
    kriging = Kriging(support, variogram, given.options["nearest"])
    parameters = np.array([variogram.nugget, variogram.sill, variogram.range])
    table = fitting.coefficient_table(_VARIOGRAM_TERMS, parameters, np.full(len(parameters), np.nan))
    # Validation has no use for the errors.
    variances = kriging.variances(given.intersections) if given.intersections.unmerged is None else None
    fit = Fit(table, np.nan, variogram=variogram, variances=variances)
    return kriging.at_nodes(values[known]), support, fit


def _with_trend(fit: Fit, trend: Weights) -> Fit:
    if trend.fit is None:
        return fit
    table = pd.concat([fit.coefficients, trend.fit.coefficients])
    return replace(trend.fit, coefficients=table, variogram=fit.variogram, variances=fit.variances)


KRIGING = Method(
    "kriging",
    "Kriging",
    _counts,
    may_use=tuple(KINDS),
    many_layers=True,
    options=(
        Option(
            "nearest",
            "Sources used",
            "How many of the nearest sources, itself among them, each source is kriged from.",
            "integer",
            12,
            lowest=2,
            highest=64,
        ),
    ),
    negative_counts=False,
    level=_levels,
)
