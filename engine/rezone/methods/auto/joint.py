"""Models that use several predictors at once, regularised so that a few sources cannot mislead them.

The multiplicative model is  weight = area × Π densityᵞ × Π (Σ class share × class factor).  It is fitted
to the differences between neighbouring sources, robustly, under a normal prior on γ and the log factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rezone.ancillary.kinds import COUNT_KINDS
from rezone.common.arrays import TINY, Floats, divide
from rezone.methods.auto.neighbourhood import Neighbourhood
from rezone.methods.auto.predictors import Predictor
from rezone.methods.fitting import solve_positive

# Turning predictors into numbers.
_UNBLURRED_SHARE = 1 / 3  # people live near roads and points, but also right on them
_DENSITY_FLOOR = 0.01  # of the mean density, so that an empty intersection has a logarithm
_MOST_DEVIATIONS = 4  # beyond this a level is an outlier, and a linear trend is not to be trusted
_CONSTANT = 1e-9  # a level that varies by less than this share of itself is constant

# The prior.
_SHARED_POWER = 0.8  # what the powers of the counting layers are expected to add up to
# Each kind's relative share of that sum. Places and sizes are rough predictors, and an indicator gets none, since its
# effect may have either sign.
_POWER_SHARES = {**dict.fromkeys(COUNT_KINDS, 1.0), "places": 0.5, "sizes": 0.4}
_POWER_SD = 0.25
_CLASS_SD = 2.0  # a class may well be ten times as dense as its prior mean

# The likelihood.
DAMPING = 0.05  # of the mean count, added before taking logarithms so that small counts do not dominate
_SIZE_POWER = 0.75  # a larger source has more weight, though less than in proportion to its count
_MOST_SIZE = 3  # no source has more weight than three average ones
_T_FREEDOM = 4  # degrees of freedom of the errors' t distribution
_T_SCALE = 1.5  # a t distribution's variance overstates its squared scale by about this
_SHARED_EVIDENCE = 3  # contrasts reuse each other's sources, so each counts for a third
_LEAST_SQUARES = 0.1  # added to the sum of squares, so that a close fit to a few sources is not trusted
_PERFECT_FIT = 1e-12  # keeps a variance of zero out of a denominator

# The optimisation.
_STEPS = 12
_STEP_SHARE = 0.8  # a full Gauss-Newton step overshoots, as the robust weights move with it
_LONGEST_STEP = 1
_TOLERANCE = 0.01
_LARGEST_LOG = 40  # far beyond any real contrast, and safe from overflow


def safe_exp(logs: Floats) -> Floats:
    return np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG))


def with_floor(amount: Floats, base: Floats, floor: float) -> Floats:
    """`amount` as shares of its total, plus `floor` times the shares of `base`, so that no intersection gets zero."""
    return amount / amount.sum() + floor * base / base.sum()


def scale_of(predictor: Predictor, area: Floats) -> Floats:
    """A predictor as one number for each intersection: the log of its density, or its standardised level."""
    if not predictor.scale:
        predictor.scale.append(_scale_of(predictor, area))
    return predictor.scale[0]


def _scale_of(predictor: Predictor, area: Floats) -> Floats:
    if predictor.amount is None:
        assert predictor.level is not None
        return standardised(predictor.level, area)
    amount = predictor.amount
    if predictor.nearby is not None:
        amount = with_floor(predictor.nearby, predictor.amount, _UNBLURRED_SHARE)
    return np.log(divide(with_floor(amount, area, _DENSITY_FLOOR), area / area.sum(), 1.0))


def class_shares(areas: Floats) -> Floats:
    """Each class's share of each intersection; equal shares where an intersection has no area."""
    return divide(areas, areas.sum(axis=1, keepdims=True), 1 / areas.shape[1])


def standardised(level: Floats, weight: Floats) -> Floats:
    """The level in standard deviations from its mean, both weighted."""
    level = level - (level * weight).sum() / weight.sum()
    deviation = np.sqrt((level**2 * weight).sum() / weight.sum())
    if deviation <= _CONSTANT * np.abs(level).max():
        return np.zeros(len(level))
    return np.clip(level / deviation, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)


def log_ratios(counts: Floats, expected: Floats, damping: float = DAMPING) -> Floats:
    """The log of each count over its expected share of the total, with `damping` × the mean added to both."""
    extra = damping * counts.mean()
    return np.log((counts + extra) / (divide(expected, expected.sum()) * counts.sum() + extra))


@dataclass(eq=False)
class Multiplicative:
    """The multiplicative model for one set of predictors. Its coefficients are the powers, then the log factors."""

    area: Floats
    logs: Floats  # a row for each predictor that has a power
    class_shares: list[Floats]  # a matrix for each layer of classes, with a row for each class
    prior: Floats  # the prior means of the coefficients
    # The coefficients last fitted. The rounds of cross-validation differ little, so each fit starts from these.
    latest: Floats | None = None

    @classmethod
    def of(cls, predictors: Sequence[Predictor], area: Floats) -> "Multiplicative":
        powered = [predictor for predictor in predictors if predictor.classes is None]
        logs = np.vstack([np.zeros((0, len(area))), *(scale_of(predictor, area) for predictor in powered)])
        shares = [class_shares(each.classes).T.copy() for each in predictors if each.classes is not None]
        powers = np.array([predictor.prior * _POWER_SHARES.get(predictor.kind, 0) for predictor in powered])
        factors = [predictor.class_prior for predictor in predictors if predictor.class_prior is not None]
        prior = np.concatenate([_SHARED_POWER * powers / max(powers.sum(), 1), *factors])
        return cls(area, logs, shares, prior)

    def fit(self, neighbours: Neighbourhood, counts: Floats) -> Floats:
        """The weight of each intersection at the posterior mode, found by damped Gauss-Newton steps."""
        extra = DAMPING * counts.mean()
        size = np.minimum(((counts + extra) / (counts.mean() + extra)) ** _SIZE_POWER, _MOST_SIZE)
        deviation = np.where(np.arange(len(self.prior)) < len(self.logs), _POWER_SD, _CLASS_SD)
        coefficients = self.prior if self.latest is None else self.latest
        contrasts = neighbours.contrasting(size)
        precision = np.diag(deviation**-2.0)
        for _ in range(_STEPS):
            residuals, slopes = self._linearised(coefficients, neighbours, counts, extra)
            residuals, slopes = contrasts(residuals), contrasts(slopes)
            weighted = slopes.T * _robust_precision(residuals, size)
            gradient = weighted @ residuals - precision @ (coefficients - self.prior)
            step = solve_positive(weighted @ slopes + precision, gradient)
            coefficients = coefficients + _STEP_SHARE * step.clip(-_LONGEST_STEP, _LONGEST_STEP)
            if np.abs(step).max() < _TOLERANCE:
                break
        self.latest = coefficients
        return self._weights(coefficients)[0]

    def _linearised(
        self, coefficients: Floats, neighbours: Neighbourhood, counts: Floats, extra: float
    ) -> tuple[Floats, Floats]:
        """Each source's log residual, and the derivatives of its log expected count with the total held fixed."""
        weight, log_slopes = self._weights(coefficients)
        expected, total = neighbours.sums(weight), counts.sum()
        scale = total / (expected.sum() + TINY)
        # Each coefficient has a row, because NumPy is far quicker along the long axis.
        expected, slopes = scale * expected, scale * neighbours.sums((log_slopes * weight).T).T.copy()
        slopes -= np.outer(slopes.sum(axis=1) / total, expected)
        return np.log((counts + extra) / (expected + extra)), (slopes / (expected + extra)).T

    def _weights(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each intersection's weight, and the derivatives of its logarithm, with a row for each coefficient."""
        start = len(self.logs)
        logs = np.einsum("c,cp->p", coefficients[:start], self.logs)
        weight = self.area * safe_exp(logs)
        slopes = [self.logs]
        for shares in self.class_shares:
            by_class = shares * np.exp(coefficients[start : start + len(shares), None])
            factor = by_class.sum(axis=0)
            weight, start = weight * factor, start + len(shares)
            slopes.append(by_class / factor)
        return weight, np.vstack(slopes) if self.class_shares else self.logs


def _robust_precision(residuals: Floats, size: Floats) -> Floats:
    """The inverse of each source's variance under Student's t errors, which gives outliers less weight."""
    freedom = max(len(residuals) - 2, 1)
    squares = size * residuals**2
    robust = (_T_FREEDOM + 1) / (_T_FREEDOM + _T_SCALE / (squares.sum() / freedom + _PERFECT_FIT) * squares)
    return size * robust / (_SHARED_EVIDENCE * ((robust * squares).sum() + _LEAST_SQUARES) / freedom)
