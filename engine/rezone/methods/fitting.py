"""Model fitting that several methods share."""

import numpy as np
import pandas as pd

from rezone.common.arrays import TINY, Flags, Floats, divide
from rezone.common.phrases import counted, quoted
from rezone.errors import MethodError
from rezone.geometry.intersections import Intersections

_NEWTON_STEPS = 100


def poisson_deviance(observed: Floats, expected: Floats) -> float:
    from scipy.special import kl_div

    return float(2 * kl_div(observed, expected).sum())


def binomial_deviance(successes: Floats, trials: Floats, rate: Floats) -> float:
    failures = trials - successes
    return poisson_deviance(successes, trials * rate) + poisson_deviance(failures, trials * (1 - rate))


def nonnegative_poisson(design: Floats, counts: Floats) -> tuple[Floats, bool]:
    """Maximum likelihood for counts ~ Poisson(design @ β) with β ≥ 0, and whether it converged.

    The multiplicative EM update gets near the optimum safely but crawls at the bounds, so Newton steps,
    each a non-negative least-squares problem, finish the job.
    """
    from scipy.optimize import nnls

    if not counts.any():
        return np.zeros(design.shape[1]), True
    totals = design.sum(axis=0)
    terms, observed = divide(design, totals), counts / counts.sum()
    shares = (totals > 0) / (totals > 0).sum()
    for _ in range(30):
        shares = shares * ((observed / (terms @ shares + TINY)) @ terms)
    deviance, converged = poisson_deviance(observed, terms @ shares), False
    for _ in range(_NEWTON_STEPS):
        fitted = np.maximum(terms @ shares, 1e-12 / len(counts))
        # A count of zero has no curvature of its own; a little keeps the step finite.
        root = np.sqrt(observed + 1e-4 * np.maximum(fitted, 1e-4 / len(counts))) / fitted
        response = fitted * root + (observed / fitted - 1) / root
        step = nnls(terms * root[:, None], response, maxiter=100 * len(shares))[0] - shares
        while np.abs(step).max() > 1e-13:
            trial = poisson_deviance(observed, terms @ np.maximum(shares + step, 0))
            if trial <= deviance + 1e-15:
                shares, deviance = np.maximum(shares + step, 0), trial
                break
            step /= 2
        if converged := bool(np.abs(terms @ step).sum() < 1e-11):
            break
    return divide(shares / shares.sum() * counts.sum(), totals), converged


def nonnegative_least_squares(design: Floats, values: Floats) -> tuple[Floats, float]:
    """The least-squares coefficients with β ≥ 0, and the norm of the residuals."""
    from scipy.optimize import nnls

    size = np.linalg.norm(design, axis=0)
    scaled, residual = nnls(divide(design, size), values, maxiter=100 * len(size))
    return divide(scaled, size), float(residual)


def independent(design: Floats) -> Flags:
    """Which columns are linearly independent of the columns before them."""
    keep, basis = np.zeros(design.shape[1], bool), np.zeros((len(design), 0))
    for index, column in enumerate(divide(design, np.linalg.norm(design, axis=0)).T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        if (size := np.linalg.norm(rest)) > 1e-6:
            keep[index], basis = True, np.column_stack([basis, rest / size])
    return keep


def usable_sources(intersections: Intersections, values: Floats) -> Flags:
    """The sources that have both a value and an area."""
    return ~np.isnan(values) & (intersections.source_areas > 0)


def enough_sources(intersections: Intersections, values: Floats, fewest: int, model: str) -> Flags:
    """The usable sources. Raises an error if there are fewer than the model needs."""
    known = usable_sources(intersections, values)
    if known.sum() < fewest:
        raise MethodError(
            f"There are too few sources for {model}: {counted(int(known.sum()), 'source')} with a value, "
            f"where it needs {fewest}. Use a method that fits nothing, such as 'area' or 'dasymetric'."
        )
    return known


def usable_terms(design: Floats, names: list[str]) -> tuple[Flags, list[str]]:
    """Which terms can be identified from the sources (the rows), and notices that name the others."""
    terms, occurs, sources = np.array(names), design.any(axis=0), len(design)
    keep = independent(design)
    # With as many independent terms as sources, there is no way to tell whether the rest are collinear.
    if not keep.any() or keep.sum() > sources or keep.sum() == sources < occurs.sum():
        raise MethodError(
            f"There are too few sources for this model: {counted(sources, 'source')} with a value, for "
            f"{counted(int(occurs.sum()), 'term')} ({quoted(terms[occurs], 6)}). "
            "Use fewer layers or classes, or a method that fits nothing."
        )
    notices = []
    if not occurs.all():
        notices.append(f"Left out of the fit, as no source has any: {quoted(terms[~occurs])}.")
    if (repeats := occurs & ~keep).any():
        notices.append(f"Left out of the fit, as collinear with other terms: {quoted(terms[repeats])}.")
    return keep, notices


def covariance(slopes: Floats, variance: Floats, residual: Floats, least_dispersion: float) -> Floats:
    """The coefficients' covariance: the inverse information, scaled by Pearson's estimate of overdispersion."""
    free, terms = len(slopes) - slopes.shape[1], slopes.shape[1]
    if free <= 0 or not terms:
        return np.full((terms, terms), np.nan)
    precision = divide(1.0, np.where(variance > 1e-100, variance, 0))
    dispersion = max(least_dispersion, (residual**2 * precision).sum() / free)
    size = np.sqrt(precision @ slopes**2)
    unit = divide(slopes, size)
    return divide(dispersion * np.linalg.pinv(unit.T * precision @ unit), np.outer(size, size), np.nan)


def standard_errors(design: Floats, free: Flags, residual: Floats, variance: Floats | None = None) -> Floats:
    """Those of the `free` terms, and NaN for the rest. With no Poisson `variance`, they are of least squares."""
    variance, least_dispersion = (np.ones(len(design)), 0) if variance is None else (variance, 1)
    errors = np.full(len(free), np.nan)
    errors[free] = np.sqrt(np.abs(np.diag(covariance(design[:, free], variance, residual, least_dispersion))))
    return errors


def coefficient_table(names: list[str], estimates: Floats, errors: Floats) -> pd.DataFrame:
    return pd.DataFrame({"estimate": estimates, "standard error": errors}, pd.Index(names, name="term"))


def not_converged(what: str, iterations: int) -> str:
    return f"{what} did not converge in {counted(iterations, 'iteration')}; its last state was used."
