"""How far to believe a counting layer before it is tested. With few sources, noise can pass a test by luck."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rezone.arrays import Floats, divide
from rezone.selection.clues import Clue
from rezone.selection.joint import class_shares, log_ratios, scale_of, standardised
from rezone.selection.surroundings import Surroundings

# Shares of variance explained.
_CONVINCING = 0.2
_BY_CHANCE = 0.02
_TELLING_SOURCES = 50


def weighed(clues: Sequence[Clue], sizes: Clue | None, around: Surroundings, counts: Floats) -> list[Clue]:
    """A layer is believed if it explains the sources' densities, or agrees with another clue on the parts.

    It is doubted beside a clue that does better, or if the sources are so many that support would have shown.
    """
    witnesses = [*clues, *filter(None, [sizes])]
    area = around.parts.area * around.parts.counted
    scales = np.column_stack(
        [standardised(_log_density(clue, around.parts.area), area) for clue in witnesses]
    )
    correlations = scales.T * area @ scales / area.sum()
    np.fill_diagonal(correlations, 0)
    support = np.maximum(
        correlations.max(axis=1) ** 2, [_explained(clue, around, counts) for clue in witnesses]
    )
    expected = np.clip(
        support.max(), _CONVINCING * len(counts) / (len(counts) + _TELLING_SOURCES), _CONVINCING
    )
    credence = np.minimum((support + _BY_CHANCE) / (expected + _BY_CHANCE), 1)
    return [
        clue if clue.amount is None else replace(clue, credence=float(own))
        for clue, own in zip(clues, credence, strict=False)
    ]


def _log_density(clue: Clue, area: Floats) -> Floats:
    if clue.classes is None or clue.first_guess is None:
        return scale_of(clue, area)
    return np.log(class_shares(clue.classes) @ np.exp(clue.first_guess))


def _explained(clue: Clue, around: Surroundings, counts: Floats) -> float:
    """Of the differences in log density between neighbouring sources, by the best power of the clue."""
    area, even = around.parts.area, np.ones(len(counts))
    scale = _log_density(clue, area)
    left = [
        np.sum(
            around.contrasts(log_ratios(counts, around.sums(area * np.exp(power * scale)), 0.05), even) ** 2
        )
        for power in (0, 0.25, 0.5, 1)
    ]
    # Akaike's allowance for what one fitted number gains by luck.
    return 1 - float(divide(min(left), left[0], 1.0)) - 2 / max(len(counts) - 2, 1)
