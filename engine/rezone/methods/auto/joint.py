"""Models that use several clues at once, shrunk so that a few sources cannot mislead them.

The multiplicative model is  weight = area × Π densityᵞ × Π (Σ class share × class factor).  It is fitted
to the differences between neighbouring sources, robustly, under a normal prior on γ and the log factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rezone.ancillary.kinds import COUNT_KINDS
from rezone.common.arrays import TINY, Floats, divide
from rezone.methods.auto.clues import Clue
from rezone.methods.auto.surroundings import Surroundings
from rezone.methods.fitting import solve_positive

# Clues as numbers.
_UNBLURRED_PART = 1 / 3  # people live near roads and points, but also right on them
_DENSITY_FLOOR = 0.01  # of the mean density, so that an empty part has a logarithm
_MOST_DEVIATIONS = 4  # beyond this a level is an outlier, and a linear trend is not to be trusted
_CONSTANT = 1e-9  # a level that varies by less than this share of itself is constant

# The prior.
_SHARED_POWER = 0.8  # what the powers of the counting layers are expected to add up to
# Each kind's claim to that. Places and sizes are rough guides, and an indicator may work either way.
_CLAIMS = {**dict.fromkeys(COUNT_KINDS, 1.0), "places": 0.5, "sizes": 0.4}
_POWER_SPREAD = 0.25
_CLASS_SPREAD = 2.0  # a class may well be ten times as dense as was guessed

# The evidence.
DAMPING = 0.05  # of the mean count, added before taking logarithms so that small counts do not dominate
_SIZE_POWER = 0.75  # a larger source is a surer witness, though less than in proportion
_MOST_SIZE = 3  # and no one source is worth more than three usual ones
_TAIL = 4  # degrees of freedom of the errors' t distribution
_TAIL_SCALE = 1.5  # a t distribution's variance overstates its squared scale by about this
_SHARED_EVIDENCE = 3  # contrasts reuse each other's sources, so each counts for a third
_LEAST_SQUARES = 0.1  # added to the squared misses, so that a few sources that happen to fit are not gospel
_PERFECT_FIT = 1e-12  # keeps a variance of zero out of a denominator

# The search.
_STEPS = 12
_STEP_SHARE = 0.8  # a full Gauss-Newton step overshoots, as the robust weights move with it
_LONGEST_STEP = 1
_SETTLED = 0.01
_LARGEST_LOG = 40  # far beyond any real contrast, and safe from overflow


def with_floor(amount: Floats, base: Floats, floor: float) -> Floats:
    """`amount` as shares of its total, plus `floor` times those of `base`: no place is ever ruled out."""
    return amount / amount.sum() + floor * base / base.sum()


def scale_of(clue: Clue, area: Floats) -> Floats:
    """A clue as one number for each part: the log of its density, or its standardised level."""
    if not clue.scale:
        clue.scale.append(_scale_of(clue, area))
    return clue.scale[0]


def _scale_of(clue: Clue, area: Floats) -> Floats:
    if clue.amount is None:
        assert clue.level is not None
        return standardised(clue.level, area)
    amount = clue.amount
    if clue.nearby is not None:
        amount = with_floor(clue.nearby, clue.amount, _UNBLURRED_PART)
    return np.log(divide(with_floor(amount, area, _DENSITY_FLOOR), area / area.sum(), 1.0))


def class_shares(areas: Floats) -> Floats:
    """Each class's share of each part; equal shares where a part has no area."""
    return divide(areas, areas.sum(axis=1, keepdims=True), 1 / areas.shape[1])


def standardised(level: Floats, weight: Floats) -> Floats:
    """The level in standard deviations from its mean, both weighted."""
    level = level - (level * weight).sum() / weight.sum()
    spread = np.sqrt((level**2 * weight).sum() / weight.sum())
    if spread <= _CONSTANT * np.abs(level).max():
        return np.zeros(len(level))
    return np.clip(level / spread, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)


def log_ratios(counts: Floats, expected: Floats, damping: float = DAMPING) -> Floats:
    """The log of each count over its expected share of the total, with `damping` × the mean added to both."""
    extra = damping * counts.mean()
    return np.log((counts + extra) / (divide(expected, expected.sum()) * counts.sum() + extra))


@dataclass(eq=False)
class Multiplicative:
    """The multiplicative model for one set of clues. Its coefficients are the powers, then the log factors."""

    area: Floats
    logs: Floats  # a row for each clue that has a power
    class_shares: list[Floats]  # for each other clue, a row a class
    prior: Floats  # the expected coefficients
    # Those last found. The rounds of a contest differ little, so each search begins where the last ended.
    latest: Floats | None = None

    @classmethod
    def of(cls, clues: Sequence[Clue], area: Floats) -> "Multiplicative":
        powered = [clue for clue in clues if clue.classes is None]
        logs = np.vstack([np.zeros((0, len(area))), *(scale_of(clue, area) for clue in powered)])
        shares = [class_shares(clue.classes).T.copy() for clue in clues if clue.classes is not None]
        claims = np.array([clue.credence * _CLAIMS.get(clue.kind, 0) for clue in powered])
        guesses = [clue.first_guess for clue in clues if clue.first_guess is not None]
        return cls(
            area, logs, shares, np.concatenate([_SHARED_POWER * claims / max(claims.sum(), 1), *guesses])
        )

    def fit(self, around: Surroundings, counts: Floats) -> Floats:
        """The weight of each part at the posterior mode, found by damped Gauss-Newton steps."""
        extra = DAMPING * counts.mean()
        size = np.minimum(((counts + extra) / (counts.mean() + extra)) ** _SIZE_POWER, _MOST_SIZE)
        spread = np.where(np.arange(len(self.prior)) < len(self.logs), _POWER_SPREAD, _CLASS_SPREAD)
        coefficients, contrasts = self.prior if self.latest is None else self.latest, around.contrasting(size)
        stiffness = np.diag(spread**-2.0)
        for _ in range(_STEPS):
            misses, slopes = self._linearised(coefficients, around, counts, extra)
            misses, slopes = contrasts(misses), contrasts(slopes)
            weighted = slopes.T * _robust_precision(misses, size)
            gradient = weighted @ misses - stiffness @ (coefficients - self.prior)
            step = solve_positive(weighted @ slopes + stiffness, gradient)
            coefficients = coefficients + _STEP_SHARE * step.clip(-_LONGEST_STEP, _LONGEST_STEP)
            if np.abs(step).max() < _SETTLED:
                break
        self.latest = coefficients
        return self._weights(coefficients)[0]

    def _linearised(
        self, coefficients: Floats, around: Surroundings, counts: Floats, extra: float
    ) -> tuple[Floats, Floats]:
        """Each source's log miss, and the slopes of its log expected count, with the total held fixed."""
        weight, log_slopes = self._weights(coefficients)
        expected, total = around.sums(weight), counts.sum()
        scale = total / (expected.sum() + TINY)
        # A row a coefficient: NumPy is far quicker along the long axis.
        expected, slopes = scale * expected, scale * around.sums((log_slopes * weight).T).T.copy()
        slopes -= np.outer(slopes.sum(axis=1) / total, expected)
        return np.log((counts + extra) / (expected + extra)), (slopes / (expected + extra)).T

    def _weights(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each part's weight, and the slopes of its logarithm: a row a coefficient."""
        start = len(self.logs)
        logs = np.einsum("c,cp->p", coefficients[:start], self.logs)
        weight = self.area * np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG))
        slopes = [self.logs]
        for shares in self.class_shares:
            by_class = shares * np.exp(coefficients[start : start + len(shares), None])
            factor = by_class.sum(axis=0)
            weight, start = weight * factor, start + len(shares)
            slopes.append(by_class / factor)
        return weight, np.vstack(slopes) if self.class_shares else self.logs


def _robust_precision(misses: Floats, size: Floats) -> Floats:
    """One over each source's variance, under t errors: a source that misses by far counts for less."""
    freedom = max(len(misses) - 2, 1)
    squares = size * misses**2
    trust = (_TAIL + 1) / (_TAIL + _TAIL_SCALE / (squares.sum() / freedom + _PERFECT_FIT) * squares)
    return size * trust / (_SHARED_EVIDENCE * ((trust * squares).sum() + _LEAST_SQUARES) / freedom)
