"""Errors against true target values (Zhang eq. 22–27, Flowerdew's deviance, Do eq. 7)."""

import numpy as np

from rezone.common.arrays import Floats, divide
from rezone.methods.fitting import binomial_deviance, poisson_deviance


def percentage_errors(estimate: Floats, truth: Floats) -> Floats:
    """The absolute percentage error (APE) of each estimate; NaN where the truth is zero."""
    return 100 * divide(np.abs(estimate - truth), np.abs(truth), np.nan)


def error_measures(
    estimate: Floats, truth: Floats, kind: str, trials: Floats | None = None
) -> dict[str, float]:
    """Error measures over the targets that have both values. `trials` is a ratio's true denominator, if known."""
    both = ~np.isnan(estimate) & ~np.isnan(truth)
    estimate, truth = estimate[both], truth[both]
    if not both.any():
        return {}
    if kind == "category":
        return {"Wrong class %": 100 * float((estimate != truth).mean())}
    error = estimate - truth
    measures = {"MAE": np.abs(error).mean(), "RMSE": np.sqrt((error**2).mean())}
    if (nonzero := truth != 0).any():
        ape, weight = percentage_errors(estimate, truth)[nonzero], np.abs(estimate[nonzero])
        measures["MAPE %"] = ape.mean()
        measures["PWMAPE %"] = divide(weight @ ape, weight.sum(), np.nan)
        measures["Adjusted RMSE"] = np.sqrt(((ape / 100) ** 2).mean())
        measures["APE range %"] = np.ptp(ape)
    least, most = min(truth.min(), estimate.min()), max(truth.max(), estimate.max())
    if kind == "count" and least >= 0:
        measures["Relative error %"] = 100 * divide(np.sqrt(error @ error), truth.sum(), np.nan)
        measures["Target deviance"] = poisson_deviance(truth, estimate)
    elif trials is not None and least >= 0 and most <= 1:
        measures["Target deviance"] = binomial_deviance(truth * trials[both], trials[both], estimate)
    return {name: float(value) for name, value in measures.items()}


def gini(values: Floats, weights: Floats) -> float:
    """The Gini coefficient of `values`, each standing for `weights` of the whole."""
    order = np.argsort(values)
    held = np.cumsum((values * weights)[order])
    if not held[-1] > 0:
        return 0.0
    return float(1 - weights[order] @ (held + np.r_[0, held[:-1]]) / (held[-1] * weights.sum()))


def correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(divide(first @ second, np.sqrt((first @ first) * (second @ second)), np.nan))
