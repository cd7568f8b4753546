"""A model that uses several predictors at once, regularised so that a few sources cannot mislead it.

The multiplicative model is  weight = area × Π densityᵞ × Π (Σ class share × class factor).  It is fitted
to the differences between neighbouring sources, robustly, under a normal prior on γ and the log factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rezone.common.arrays import TINY, Floats, divide
from rezone.methods.auto.neighbourhood import Neighbourhood
from rezone.methods.auto.predictors import Predictor
from rezone.methods.auto.screening import log_bayes_factor
from rezone.methods.auto.settings import SETTINGS

_T_VARIANCE = 1.5  # a t distribution's variance overstates its squared scale by about this
_STEPS = 12
_STEP_SHARE = 0.8  # a full Gauss-Newton step overshoots, as the robust weights move with it
_LONGEST_STEP = 1
_TOLERANCE = 0.01
_LARGEST_LOG = 40  # far beyond any real contrast, and safe from overflow


def safe_exp(logs: Floats) -> Floats:
    return np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG))


def log_ratios(neighbours: Neighbourhood, counts: Floats, expected: Floats) -> Floats:
    """The log of each count over its expected share of the total, with a little added to both."""
    extra = SETTINGS.damping * neighbours.round_mean(counts)
    due = expected * divide(neighbours.round_total(counts), neighbours.round_total(expected))
    return np.log((counts + extra) / (due + extra))


def _sizes(neighbours: Neighbourhood, counts: Floats) -> Floats:
    """The weight of each source in a fit."""
    relative = counts / neighbours.round_mean(counts)
    return np.minimum((relative + SETTINGS.damping) ** SETTINGS.size_power, SETTINGS.most_size)


def _robust_precision(neighbours: Neighbourhood, residuals: Floats, size: Floats) -> Floats:
    """The inverse of each source's variance under Student's t errors, which gives outliers less weight."""
    freedom, squares = np.maximum(neighbours.counts - 2, 1), size * residuals**2
    scale = (neighbours.by_round(squares) + SETTINGS.least_squares) / freedom / _T_VARIANCE
    robust = (SETTINGS.t_freedom + 1) / (SETTINGS.t_freedom + squares / scale[neighbours.round])
    variance = (
        SETTINGS.shared_evidence * (neighbours.by_round(robust * squares) + SETTINGS.least_squares) / freedom
    )
    return size * robust / variance[neighbours.round]


@dataclass(eq=False)
class Multiplicative:
    """The multiplicative model for one set of predictors. Its coefficients are the powers, then the log factors."""

    area: Floats
    logs: Floats  # a row for each predictor that has a power
    class_shares: list[Floats]  # a matrix for each layer of classes, with a row for each class
    prior: Floats  # the prior means of the coefficients
    deviation: Floats  # and their prior standard deviations
    start: Floats  # the coefficients that a fit starts from

    @classmethod
    def of(cls, predictors: Sequence[Predictor], area: Floats) -> "Multiplicative":
        powered = [each for each in predictors if each.classes is None]
        logs = np.vstack([np.zeros((0, len(area))), *(each.scale for each in powered)])
        shares = [each.classes.T.copy() for each in predictors if each.classes is not None]
        # An indicator gets no share of the power, since its effect may have either sign.
        powers = np.array(
            [SETTINGS.power_shares.get(each.kind, 1) * (each.level is None) for each in powered]
        )
        factors = [each.class_prior for each in predictors if each.class_prior is not None]
        prior = np.concatenate([SETTINGS.shared_power * powers / max(powers.sum(), 1), *factors])
        deviation = np.where(np.arange(len(prior)) < len(logs), SETTINGS.power_sd, SETTINGS.class_sd)
        return cls(area, logs, shares, prior, deviation, prior)

    def fit(self, neighbours: Neighbourhood, counts: Floats) -> Floats:
        """The weight of each intersection at the posterior mode."""
        return self._weights(self._modes(neighbours, counts))[0].ravel()

    def weights_at_start(self) -> Floats:
        """The weight of each intersection with no further fit."""
        return self._weights(self.start[None])[0].ravel()

    def settle(self, neighbours: Neighbourhood, counts: Floats) -> Floats:
        """The posterior mode of one round, which later fits then start from."""
        (self.start,) = self._modes(neighbours, counts)
        return self.start

    def evidence(self, neighbours: Neighbourhood, counts: Floats) -> float:
        """The log of the Bayes factor for this model against area alone, with the model linearised at its mode."""
        mode = self.settle(neighbours, counts)
        linearised, size = self._linearised(mode[None], neighbours, counts), _sizes(neighbours, counts)
        slopes = linearised[:, 1:]
        residuals = linearised[:, 0] + slopes @ (mode - self.prior)
        by_area = log_ratios(neighbours, counts, neighbours.sums(self.area))
        columns = np.column_stack([by_area, residuals, slopes * self.deviation])
        columns = neighbours.contrasting(size)(columns) * np.sqrt(size)[:, None]
        return log_bayes_factor(columns[:, 0], columns[:, 1], columns[:, 2:])

    def _modes(self, neighbours: Neighbourhood, counts: Floats) -> Floats:
        """The coefficients of each round, found by damped Gauss-Newton steps."""
        size, precision = _sizes(neighbours, counts), self.deviation**-2.0
        contrasts, is_moving = neighbours.contrasting(size), np.ones((neighbours.rounds, 1), bool)
        coefficients = np.repeat(self.start[None], neighbours.rounds, axis=0)
        for _ in range(_STEPS):
            columns = contrasts(self._linearised(coefficients, neighbours, counts))
            weighted = columns[:, 1:] * _robust_precision(neighbours, columns[:, 0], size)[:, None]
            products = neighbours.products(weighted, columns)
            gradient = products[:, :, 0] - precision * (coefficients - self.prior)
            step = np.linalg.solve(products[:, :, 1:] + np.diag(precision), gradient[:, :, None])[:, :, 0]
            coefficients += is_moving * _STEP_SHARE * step.clip(-_LONGEST_STEP, _LONGEST_STEP)
            is_moving &= np.abs(step).max(axis=1, keepdims=True) >= _TOLERANCE
            if not is_moving.any():
                break
        return coefficients

    def _linearised(self, coefficients: Floats, neighbours: Neighbourhood, counts: Floats) -> Floats:
        """A column of each source's log residual, and then the derivatives of its log expected count.

        The total is held fixed.
        """
        weight, log_slopes = self._weights(coefficients)
        # Each coefficient has a row, because NumPy is far quicker along the long axis.
        rows = np.empty((1 + len(self.prior), *weight.shape))
        rows[0], start = weight, 1
        for slopes in log_slopes:
            np.multiply(slopes, weight, out=rows[start : start + len(slopes)])
            start += len(slopes)
        sums = neighbours.sums(rows.reshape(len(rows), -1).T)
        totals, of_counts = neighbours.by_round(sums), neighbours.by_round(counts)
        scale = (of_counts / (totals[:, 0] + TINY))[neighbours.round]
        extra = (SETTINGS.damping * of_counts / neighbours.counts)[neighbours.round]
        expected = scale * sums[:, 0] + extra
        sums -= sums[:, :1] * (totals / (totals[:, :1] + TINY)).take(neighbours.round, axis=0)
        sums *= (scale / expected)[:, None]
        sums[:, 0] = np.log((counts + extra) / expected)
        return sums

    def _weights(self, coefficients: Floats) -> tuple[Floats, list[Floats]]:
        """Each intersection's weight, by round; and the derivatives of its logarithm, by coefficient and round."""
        start = len(self.logs)
        weight = self.area * safe_exp(np.einsum("rc,cp->rp", coefficients[:, :start], self.logs))
        slopes = [self.logs[:, None]]
        for shares in self.class_shares:
            by_class = shares[:, None] * np.exp(coefficients[:, start : start + len(shares)].T[:, :, None])
            factor = by_class.sum(axis=0)
            weight, start = weight * factor, start + len(shares)
            slopes.append(by_class / factor)
        return weight, slopes
