"""The EM algorithm for values that are known only as sums over sources (Flowerdew §5).

An atom has a size (an area or a population), a row of the design and a rate given by the model. The
E-step shifts the linear predictor of each source's atoms by one constant until they match the source.
The M-step fits a GLM to those completed rates. Both steps lower the same deviance, that of the
completed rates from the model's; for Poisson counts it is exactly the deviance of the sources.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rezone.common.arrays import Floats, Ints, divide, sum_by
from rezone.common.progress import report
from rezone.methods import fitting

_PLAIN_STEPS = 12
_FAR = 40.0  # on the scale of a log or a logit, this is effectively infinite


def _expit(x: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(x, -10 * _FAR, _FAR)))


def _logit(p: Floats) -> Floats:
    return np.log(np.maximum(p, 1e-150)) - np.log(np.maximum(1 - p, 1e-15))


@dataclass(frozen=True)
class Family:
    name: str  # in statsmodels
    link: Callable[[Floats], Floats]
    rate: Callable[[Floats], Floats]
    variance: Callable[[Floats], Floats]
    deviance: Callable[[Floats, Floats, Floats], float]  # of observed from expected rates, given sizes


POISSON = Family(
    "Poisson",
    lambda rate: np.log(np.maximum(rate, 1e-150)),
    lambda eta: np.exp(np.clip(eta, -10 * _FAR, _FAR)),
    lambda rate: rate,
    lambda seen, rate, size: fitting.poisson_deviance(seen * size, rate * size),
)
BINOMIAL = Family(
    "Binomial",
    _logit,
    _expit,
    lambda rate: rate * (1 - rate),
    lambda seen, rate, size: fitting.binomial_deviance(seen * size, size, np.minimum(rate, 1 - 1e-15)),
)
GAUSSIAN = Family(
    "Gaussian",
    lambda rate: rate,
    lambda eta: eta,
    np.ones_like,
    lambda seen, rate, size: float((size * (seen - rate) ** 2).sum()),
)


@dataclass(frozen=True, eq=False)
class Problem:
    """The data of an EM fit. `observed` is each source's rate. Atoms of size zero are predicted but not fitted."""

    family: Family
    design: Floats
    size: Floats
    source: Ints
    observed: Floats

    def by_source(self, values: Floats) -> Floats:
        return sum_by(self.source, (values.T * self.size).T, len(self.observed))

    @cached_property
    def source_size(self) -> Floats:
        return self.by_source(np.ones(len(self.size)))

    def rates(self, coefficients: Floats) -> Floats:
        """The model's rate for each atom."""
        return self.family.rate(self.design @ coefficients)

    def expected(self, coefficients: Floats) -> Floats:
        """The model's rate for each source."""
        return divide(self.by_source(self.rates(coefficients)), self.source_size)

    def complete(self, coefficients: Floats) -> Floats:
        """The E-step: each atom's rate, adjusted so that every source matches its observed rate."""
        eta = self.design @ coefficients
        if self.family is BINOMIAL:
            return self._complete_shares(eta)
        if self.family is POISSON:
            return self.family.rate(eta) * divide(self.observed, self.expected(coefficients))[self.source]
        return eta + (self.observed - self.expected(coefficients))[self.source]

    def _complete_shares(self, eta: Floats) -> Floats:
        """Newton's method on each source's shift, kept inside a bracket that always holds the answer."""
        aim, certain = _logit(self.observed), (self.observed <= 0) | (self.observed >= 1)
        low, high = aim - eta.max(), aim - eta.min()
        shift = aim - divide(self.by_source(eta), self.source_size, eta.mean())
        for _ in range(100):
            share = _expit(eta + shift[self.source])
            excess = np.where(certain, 0, self.by_source(share) - self.observed * self.source_size)
            unsolved = np.abs(excess) > 1e-13 * self.source_size
            if not unsolved.any():
                break
            low, high = np.where(excess < 0, shift, low), np.where(excess > 0, shift, high)
            newton = shift - divide(excess, self.by_source(share * (1 - share)), np.inf)
            shift = np.where(
                unsolved, np.where((low < newton) & (newton < high), newton, (low + high) / 2), shift
            )
        return np.where(certain[self.source], self.observed[self.source], share)

    def deviance(self, coefficients: Floats) -> float:
        return self.family.deviance(self.complete(coefficients), self.rates(coefficients), self.size)

    @cached_property
    def _distinct_rows(self) -> tuple[Floats, Ints]:
        """The distinct rows of the design, and each atom's row. Atoms that share a row enter the GLM as one."""
        rows, row = np.unique(self.design[self.size > 0], axis=0, return_inverse=True)
        return rows, row.ravel()

    def refit(self, coefficients: Floats) -> Floats:
        """An E-step and an M-step."""
        from statsmodels.genmod import families
        from statsmodels.genmod.generalized_linear_model import GLM

        (rows, row), used = self._distinct_rows, self.size > 0
        size = sum_by(row, self.size[used], len(rows))
        rate = sum_by(row, (self.complete(coefficients) * self.size)[used], len(rows)) / size
        rate = np.minimum(rate, 1) if self.family is BINOMIAL else rate
        # A rate weighted by its area is the same Poisson model as a count with area as its offset.
        model = GLM(rate, rows, getattr(families, self.family.name)(), var_weights=size)
        # A class whose rate is zero has its optimum at infinity, of which statsmodels warns.
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            try:
                return np.asarray(model.fit(start_params=coefficients, maxiter=25, scale=1.0).params)
            except (ValueError, np.linalg.LinAlgError):
                return coefficients

    def information(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """How each source's expected total moves with the coefficients, and that total's variance."""
        variance = self.family.variance(self.rates(coefficients))
        return self.by_source(self.design * variance[:, None]), self.by_source(variance)

    def scoring_step(self, coefficients: Floats) -> Floats:
        slopes, variance = self.information(coefficients)
        residual = self.complete(coefficients) - self.rates(coefficients)
        matrix = slopes.T * divide(1.0, variance) @ slopes
        size = divide(1.0, np.sqrt(np.diag(matrix)))
        score = self.design.T @ (residual * self.size)
        step = size * np.linalg.lstsq(matrix * np.outer(size, size), size * score, rcond=1e-12)[0]
        return step if self.family is GAUSSIAN else np.clip(step, -2, 2)


def expectation_maximisation(problem: Problem, most: int) -> tuple[Floats, list[float], bool]:
    """The coefficients, the deviance at the start and after each iteration, and whether it converged."""
    mean = problem.family.link(divide(problem.observed @ problem.source_size, problem.source_size.sum()))
    # Starting with one rate everywhere makes the first E-step areal weighting.
    used = problem.size > 0
    coefficients = np.linalg.lstsq(problem.design[used], np.full(used.sum(), mean), rcond=None)[0]
    deviances = [problem.deviance(coefficients)]
    for iteration in range(most):
        report(iteration / most, "Fitting by EM")
        best = deviances[-1]
        if (deviance := problem.deviance(trial := problem.refit(coefficients))) <= best:
            coefficients, best = trial, deviance
        # EM crawls near the optimum. A scoring step speeds it up, and is kept only if it fits better.
        if iteration >= _PLAIN_STEPS:
            step = problem.scoring_step(coefficients)
            for length in 0.25 ** np.arange(6):
                if (deviance := problem.deviance(trial := coefficients + length * step)) < best:
                    coefficients, best = trial, deviance
                    break
        deviances.append(best)
        if deviances[-2] - best <= 1e-9 * best + 1e-14 * deviances[0] + 1e-20:
            return coefficients, deviances, True
    return coefficients, deviances, False
