"""Regression on control zones by EM, for counts, shares and means (Flowerdew §5 and §8)."""

from dataclasses import replace
from functools import partial

import numpy as np

from rezone.ancillary.control import Atoms, atoms_of
from rezone.common.arrays import Floats, divide, sum_by
from rezone.errors import MethodError
from rezone.methods import em_fit, fitting
from rezone.methods.base import Fit, Method, MethodInput, Option, Weights
from rezone.methods.em_fit import Family, Problem

_POPULATIONS = ("covariate", "buildings")
_CONTROLS = ("classes", "indicator")
_ITERATIONS = Option(
    "iterations", "Most iterations", "EM stops here at the latest.", "integer", 200, lowest=1, highest=10_000
)


def _atoms(given: MethodInput) -> Atoms:
    return atoms_of(given.overlay, [measure for measure in given.measures if measure.layer.kind in _CONTROLS])


def _fit(given: MethodInput, family: Family, atoms: Atoms, size: Floats, observed: Floats) -> Weights:
    """Fit the model by EM. An intersection's weight is the sum over its atoms of size × the rate from the E-step."""
    intersections = given.intersections
    source = intersections.source[atoms.intersection]
    fitted_size = size * intersections.counted[atoms.intersection] * ~np.isnan(observed)[source]
    whole = Problem(family, atoms.design, fitted_size, source, np.nan_to_num(observed))
    known = whole.source_size > 0
    if not known.any():
        return Weights(sum_by(atoms.intersection, size, len(intersections)))
    keep, notices = fitting.usable_terms(whole.by_source(atoms.design)[known], atoms.terms)
    problem = replace(whole, design=atoms.design[:, keep])
    most = given.options["iterations"]
    found, deviances, converged = em_fit.expectation_maximisation(problem, most)
    if not converged:
        notices.append(fitting.not_converged(f"The EM fit of '{given.variable}'", most))

    expected, (slopes, variance) = problem.expected(found), problem.information(found)
    residual = (problem.observed - expected) * problem.source_size
    coefficients, covariance = np.zeros(len(keep)), np.zeros((len(keep),) * 2)
    coefficients[keep] = found
    least_dispersion = 0 if family is em_fit.GAUSSIAN else 1
    covariance[np.ix_(keep, keep)] = fitting.covariance(
        slopes[known], variance[known], residual[known], least_dispersion
    )
    errors = np.sqrt(np.abs(np.diag(atoms.to_user_units @ covariance @ atoms.to_user_units.T)))
    table = fitting.coefficient_table(atoms.terms, atoms.to_user_units @ coefficients, errors)[keep]
    deviance = family.deviance(problem.observed, expected, problem.source_size)
    fit = Fit(table, deviance, converged, tuple(-each / 2 for each in deviances))
    rate = np.where(known[source], problem.complete(found), 1.0)
    weight = sum_by(atoms.intersection, size * rate, len(intersections))
    return Weights(weight, notices, "a fitted count of zero", fit)


def _counts(given: MethodInput, values: Floats) -> Weights:
    atoms, density = _atoms(given), divide(values, given.intersections.source_areas, np.nan)
    return _fit(given, em_fit.POISSON, atoms, atoms.area, density)


def _populations(given: MethodInput, _: Floats) -> Weights:
    """Counts that the model does not explain follow a covariate or buildings if there are any, else area."""
    covariate = next(
        (each for kind in _POPULATIONS for each in given.measures if each.layer.kind == kind), None
    )
    notice = f"The count '{given.variable}' is shared out by {covariate.label if covariate else 'area'}, not by EM."
    if covariate is None:
        return Weights(given.intersections.area, [notice])
    return Weights(covariate.total, [notice], f"nothing of {covariate.label}")


def _successes(given: MethodInput, top: Floats, bottom: Floats, population: Floats) -> Weights:
    if (top > bottom).any():
        raise MethodError(
            f"The method 'em_binomial' is for shares, but '{given.variable}' exceeds its denominator in "
            f"{given.overlay.sources.named((top > bottom)[given.group])}. Use 'em_poisson' for such a ratio."
        )
    atoms = _atoms(given)
    size = atoms.area * divide(np.nan_to_num(population), given.intersections.area)[atoms.intersection]
    return _fit(given, em_fit.BINOMIAL, atoms, size, divide(top, bottom, np.nan))


def _levels(given: MethodInput, values: Floats, _: Floats) -> Weights:
    atoms = _atoms(given)
    weights = _fit(given, em_fit.GAUSSIAN, atoms, atoms.area, values)
    area = sum_by(atoms.intersection, atoms.area, len(given.intersections))
    return replace(weights, weight=divide(weights.weight, area))


_em_method = partial(Method, needs=_CONTROLS, many_layers=True, options=(_ITERATIONS,))
EM_POISSON = _em_method(
    "em_poisson",
    "EM for counts",
    _counts,
    negative_counts=False,
)

EM_BINOMIAL = _em_method(
    "em_binomial",
    "EM for shares",
    _populations,
    may_use=_POPULATIONS,
    negative_counts=False,
    made_for="ratio",
    numerator=_successes,
)

EM_GAUSSIAN = _em_method(
    "em_gaussian",
    "EM for means",
    _populations,
    made_for="mean",
    level=_levels,
)
