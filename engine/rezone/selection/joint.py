"""Models that use several clues at once, shrunk so that a few sources cannot mislead them.

The multiplicative model is  weight = base × Π densityᵞ × Π (Σ class share × class factor).  It is fitted
to the differences between neighbouring sources, robustly, under a normal prior on γ and the log factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rezone.arrays import Floats, divide
from rezone.methods.regression import COUNT_KINDS
from rezone.selection.clues import Clue
from rezone.selection.surroundings import Surroundings

_STEPS = 12
_SHARED_POWER = 0.8  # what the powers of the counting layers are expected to add up to
_POWER_SPREAD = 0.25
_CLASS_SPREAD = 2.0  # a class may well be ten times as dense as was guessed
_TAIL = 4  # degrees of freedom of the errors' t distribution
_SHARED_EVIDENCE = 3  # contrasts reuse each other's sources, so each counts for a third


def with_floor(amount: Floats, base: Floats, floor: float) -> Floats:
    """As shares of the whole, with a little of `base` mixed in: no place is ever ruled out."""
    return amount / amount.sum() + floor * base / base.sum()


def scale_of(clue: Clue, area: Floats) -> Floats:
    """A clue as one number for each part: the log of its density, or its standardised level."""
    if clue.amount is None:
        assert clue.level is not None
        return standardised(clue.level, area)
    amount = clue.amount if clue.nearby is None else with_floor(clue.nearby, clue.amount, 1 / 3)
    return np.log(divide(with_floor(amount, area, 0.01), area / area.sum(), 1.0))


def class_shares(areas: Floats) -> Floats:
    return divide(areas, areas.sum(axis=1, keepdims=True), 1 / areas.shape[1])


def standardised(level: Floats, area: Floats) -> Floats:
    level = level - np.average(level, weights=area)
    spread = np.sqrt(np.average(level**2, weights=area))
    return (
        np.clip(level / spread, -4, 4)
        if spread > 1e-9 * np.abs(level).max(initial=1e-290)
        else np.zeros(len(level))
    )


def log_ratios(counts: Floats, expected: Floats, damping: float) -> Floats:
    """Damped, so that small counts do not dominate."""
    extra = damping * counts.mean()
    return np.log((counts + extra) / (divide(expected, expected.sum()) * counts.sum() + extra))


@dataclass(frozen=True, eq=False)
class Multiplicative:
    base: Floats
    logs: Floats  # a column for each clue that has a power
    class_shares: list[Floats]
    prior: Floats  # the expected powers, then the expected log factors of the classes

    @classmethod
    def of(cls, clues: Sequence[Clue], area: Floats, base: Floats | None = None) -> "Multiplicative":
        """With a `base`, such as a ratio's denominator, no clue is expected to add anything."""
        powered = [clue for clue in clues if clue.classes is None]
        logs = np.column_stack([np.zeros((len(area), 0)), *(scale_of(clue, area) for clue in powered)])
        counting = np.array([clue.credence * (clue.kind in COUNT_KINDS) for clue in powered])
        guesses = [clue.first_guess for clue in clues if clue.first_guess is not None]
        prior = np.concatenate([_SHARED_POWER * counting / max(counting.sum(), 1), *guesses])
        shares = [class_shares(clue.classes) for clue in clues if clue.classes is not None]
        return cls(area, logs, shares, prior) if base is None else cls(base, logs, shares, 0 * prior)

    def fit(self, around: Surroundings, counts: Floats) -> Floats:
        """The weight of each part, by damped Gauss-Newton steps."""
        extra, free = 0.05 * counts.mean(), max(len(counts) - 2, 1)
        size = np.minimum(((counts + extra) / (counts.mean() + extra)) ** 0.75, 3)
        spread = np.where(np.arange(len(self.prior)) < self.logs.shape[1], _POWER_SPREAD, _CLASS_SPREAD)
        found = self.prior
        for _ in range(_STEPS):
            weight, slopes = self._weights(found)
            weight = weight * divide(counts.sum(), around.sums(weight).sum())
            expected, slopes = around.sums(weight), around.sums(slopes * weight[:, None])
            slopes = (slopes - np.outer(expected, slopes.sum(axis=0) / counts.sum())) / (expected + extra)[
                :, None
            ]
            misses, slopes = (
                around.contrasts(log_ratios(counts, expected, 0.05), size),
                around.contrasts(slopes, size),
            )
            trust = size * (_TAIL + 1) / (_TAIL + 1.5 * size * misses**2 / (size @ misses**2 / free + 1e-12))
            # The addition keeps a few sources that happen to fit from being believed without limit.
            trust /= _SHARED_EVIDENCE * (trust @ misses**2 + 0.1) / free
            gradient = slopes.T @ (trust * misses) - (found - self.prior) / spread**2
            step = np.linalg.solve(slopes.T * trust @ slopes + np.diag(spread**-2.0), gradient)
            found = found + 0.8 * np.clip(step, -1, 1)
            if np.abs(step).max() < 0.01:
                break
        return self._weights(found)[0]

    def _weights(self, found: Floats) -> tuple[Floats, Floats]:
        """Each part's weight, and the slopes of its logarithm."""
        start = self.logs.shape[1]
        weight, slopes = self.base * np.exp(np.clip(self.logs @ found[:start], -40, 40)), [self.logs]
        for shares in self.class_shares:
            factors = shares * np.exp(found[start : start + shares.shape[1]])
            weight, start = weight * factors.sum(axis=1), start + shares.shape[1]
            slopes.append(factors / factors.sum(axis=1, keepdims=True))
        return weight, np.hstack(slopes)


def level_trend(around: Surroundings, design: Floats, means: Floats) -> Floats:
    """For a mean: a ridge regression on the differences between neighbours."""
    area, even = around.parts.area, np.ones(len(means))
    columns = around.contrasts(around.sums(design * area[:, None]) / around.sums(area)[:, None], even)
    wanted = around.contrasts(means, even)
    slopes, unexplained = np.zeros(design.shape[1]), 1.0
    for _ in range(4):
        ridge = _SHARED_EVIDENCE * max(unexplained, 1e-9) * np.eye(len(slopes))
        slopes = np.linalg.solve(columns.T @ columns + ridge, columns.T @ wanted)
        unexplained = float(divide(float(np.mean((wanted - columns @ slopes) ** 2)), means.var(), 1.0))
    return design @ slopes
