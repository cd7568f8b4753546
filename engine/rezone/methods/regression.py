"""Additive models of a count: α·area + Σ β·x (Do eq. 3, 22 and 26; Zhang eq. 9–12)."""

from collections.abc import Sequence

import numpy as np

from rezone.ancillary.kinds import COUNT_KINDS, KINDS
from rezone.ancillary.measure import NOT_MAPPED, UNITS, Measure
from rezone.common.arrays import Floats
from rezone.common.phrases import quoted
from rezone.geometry.intersections import Intersections
from rezone.methods import fitting
from rezone.methods.base import Fit, Method, MethodInput, Option, Weights, by_class

AREA_TERM = "area (per km²)"


def class_terms(measure: Measure) -> dict[str, Floats]:
    """The area of each class in each intersection, by the name of its term. They add up to the intersection's area."""
    names, areas = measure.classes, measure.by_class
    if measure.has_gaps:
        names, areas = [*names, NOT_MAPPED], np.column_stack([areas, measure.unmapped])
    else:
        # Slivers between polygons are no class of their own: they are average land.
        areas = areas + np.outer(measure.unmapped, areas.sum(axis=0) / areas.sum())
    return {f"{measure.label}: {name} (per km²)": area for name, area in zip(names, areas.T, strict=True)}


def additive_terms(intersections: Intersections, measures: Sequence[Measure]) -> dict[str, Floats]:
    # Classes take the place of area, so that any of them can be as low as zero.
    terms = {} if any(m.layer.kind == "classes" for m in measures) else {AREA_TERM: intersections.area}
    for measure in measures:
        if measure.layer.kind == "classes":
            terms |= class_terms(measure)
        elif measure.is_indicator:
            level = measure.mean_level - min(0, measure.mean_level.min())
            terms[f"{measure.label} × area"] = level * intersections.area
        else:
            terms[f"{measure.label} (per {UNITS[measure.layer.kind]})"] = measure.total
    return terms


def fit_additive(
    intersections: Intersections,
    terms: dict[str, Floats],
    values: Floats,
    variable: str = "",
    least_squares: bool = False,
) -> Weights:
    """Fit the terms to the sources, by default as Poisson counts. The weight is each intersection's fitted count."""
    names, design = list(terms), np.column_stack(list(terms.values()))
    known = fitting.usable_sources(intersections, values)
    by_source, counts = intersections.by_source(design)[known], values[known]
    keep, notices = fitting.usable_terms(by_source, names)
    estimates, converged = np.zeros(len(names)), True
    if least_squares:
        estimates[keep] = fitting.nonnegative_least_squares(by_source[:, keep], counts)[0]
    else:
        estimates[keep], converged = fitting.nonnegative_poisson(by_source[:, keep], counts)
    fitted = by_source[:, keep] @ estimates[keep]
    variance = None if least_squares else fitted
    errors = fitting.standard_errors(by_source, estimates > 0, counts - fitted, variance)
    if counts.any() and (bound := keep & (estimates == 0)).any():
        notices.append(
            f"The fit of '{variable}' holds {quoted(np.array(names)[bound], 4)} at zero, so that no count is negative."
        )
    if not converged:
        notices.append("The Poisson fit did not converge; its last state was used.")
    table = fitting.coefficient_table(names, estimates, errors)
    fit = Fit(table, fitting.poisson_deviance(counts, by_source @ estimates), converged)
    return Weights(design @ estimates, notices, lacking="a fitted count of zero", fit=fit)


def _poisson(given: MethodInput, values: Floats) -> Weights:
    terms = additive_terms(given.intersections, given.measures)
    return fit_additive(given.intersections, terms, values, given.variable)


def _class_regression(given: MethodInput, values: Floats) -> Weights:
    if chosen := given.options["densities"]:
        return by_class(given.measure, chosen, otherwise=None, lacking="no land of any density")
    terms = class_terms(given.measure)
    return fit_additive(given.intersections, terms, values, given.variable, least_squares=True)


def _composite(given: MethodInput, _: Floats) -> Weights:
    alpha, beta = given.options["alpha"], given.options["beta"]
    return Weights(alpha * given.intersections.area + beta * given.measure.total)


POISSON = Method(
    "poisson",
    "Poisson regression",
    _poisson,
    may_use=tuple(KINDS),
    many_layers=True,
    keeps_totals=False,
    negative_counts=False,
)

SCALED_POISSON = Method(
    "scaled_poisson",
    "Scaled Poisson regression",
    _poisson,
    may_use=tuple(KINDS),
    many_layers=True,
    negative_counts=False,
)

COMPOSITE = Method(
    "composite",
    "Composite",
    _composite,
    needs=COUNT_KINDS,
    options=(
        Option(
            "alpha",
            "Count per km² (α)",
            "The count expected on a km² of empty land.",
            "number",
            required=True,
        ),
        Option(
            "beta",
            "Count per ancillary unit (β)",
            "The count that each ancillary unit adds.",
            "number",
            required=True,
        ),
    ),
    averaging="weight",
)

CLASS_REGRESSION = Method(
    "class_regression",
    "Density by class",
    _class_regression,
    needs=("classes",),
    options=(
        Option(
            "densities",
            "Density of each class",
            "Only their proportions matter. If none is given, they are fitted by least squares.",
            "class_numbers",
        ),
    ),
    negative_counts=False,
)
