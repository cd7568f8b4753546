"""Additive models of a count: α·area + Σ β·x (Do eq. 3, 22 and 26)."""

from collections.abc import Callable, Sequence

import numpy as np

from rezone.ancillary.kinds import KINDS
from rezone.ancillary.measure import UNITS, Measure
from rezone.arrays import Floats
from rezone.geometry.parts import Parts
from rezone.methods import fitting
from rezone.methods.base import Fit, Method, Option, Task, Weights
from rezone.phrases import quoted

AREA_TERM = "area (per km²)"
COUNT_KINDS = ("covariate", "points", "lines")


def class_terms(measure: Measure) -> dict[str, Floats]:
    """Areas that add up to each part's."""
    terms = {
        f"{measure.label}: {name}": area
        for name, area in zip(measure.classes, measure.by_class.T, strict=True)
    }
    if measure.unmapped.any():
        terms[f"{measure.label}: (not mapped)"] = measure.unmapped
    return {f"{name} (per km²)": area for name, area in terms.items()}


def additive_terms(parts: Parts, measures: Sequence[Measure]) -> dict[str, Floats]:
    # Classes take the place of area, so that any of them can be as low as zero.
    terms = {} if any(m.layer.kind == "classes" for m in measures) else {AREA_TERM: parts.area}
    for measure in measures:
        if measure.layer.kind == "classes":
            terms |= class_terms(measure)
        elif measure.is_indicator:
            level = measure.mean_level - min(0, measure.mean_level.min())
            terms[f"{measure.label} × area"] = level * parts.area
        else:
            terms[f"{measure.label} (per {UNITS[measure.layer.kind]})"] = measure.total
    return terms


Solver = Callable[[Floats, Floats], tuple[Floats, Floats, bool]]


def _by_likelihood(design: Floats, counts: Floats) -> tuple[Floats, Floats, bool]:
    estimates, converged = fitting.nonnegative_poisson(design, counts)
    fitted, errors = design @ estimates, np.full(len(estimates), np.nan)
    errors[estimates > 0] = fitting.standard_errors(design[:, estimates > 0], fitted, counts - fitted)
    return estimates, errors, converged


def fit_additive(
    parts: Parts, terms: dict[str, Floats], values: Floats, variable: str = "", solve: Solver = _by_likelihood
) -> Weights:
    """Fit the terms to the sources; the weight is the fitted count of each part."""
    names, design = list(terms), np.column_stack(list(terms.values()))
    known = ~np.isnan(values) & (parts.by_source(parts.area) > 0)
    by_source, counts = parts.by_source(design)[known], values[known]
    keep, notices = fitting.usable_terms(by_source, names, len(counts))
    estimates, errors = np.zeros(len(names)), np.full(len(names), np.nan)
    estimates[keep], errors[keep], converged = solve(by_source[:, keep], counts)
    if counts.any() and (bound := keep & (estimates == 0)).any():
        notices.append(
            f"The fit of '{variable}' holds {quoted(np.array(names)[bound], 4)} at zero, so that no count is negative."
        )
    if not converged:
        notices.append("The Poisson fit did not converge; its last state was used.")
    table = fitting.coefficient_table(names, estimates, errors)
    fit = Fit(table, fitting.poisson_deviance(counts, by_source @ estimates), converged)
    return Weights(design @ estimates, notices, lacking="a fitted count of zero", fit=fit)


def _poisson(task: Task, values: Floats) -> Weights:
    return fit_additive(task.parts, additive_terms(task.parts, task.measures), values, task.variable)


def _composite(task: Task, _: Floats) -> Weights:
    return Weights(task.options["alpha"] * task.parts.area + task.options["beta"] * task.measure.total)


POISSON = Method(
    "poisson",
    "Poisson regression",
    "One formula of area and the ancillary layers, fitted to all sources, holds everywhere.",
    _poisson,
    uses=tuple(KINDS),
    many_layers=True,
    keeps_totals=False,
    negative_counts=False,
)

SCALED_POISSON = Method(
    "scaled_poisson",
    "Scaled Poisson regression",
    "A formula fitted to all sources says how each source's own total is shared out.",
    _poisson,
    uses=tuple(KINDS),
    many_layers=True,
    negative_counts=False,
)

COMPOSITE = Method(
    "composite",
    "Composite",
    "Part of the figure follows area and part follows a related count, at rates that you give.",
    _composite,
    uses=COUNT_KINDS,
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
