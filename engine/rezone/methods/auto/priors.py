"""The prior weight of each counting layer. With few sources, noise can do well in cross-validation by luck."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rezone.common.arrays import Floats, divide
from rezone.methods.auto.joint import class_shares, log_ratios, scale_of, standardised
from rezone.methods.auto.neighbourhood import Neighbourhood
from rezone.methods.auto.predictors import Predictor

# A layer's support is the share of variance that it explains. With this much, it has the full prior weight.
_FULL_SUPPORT = 0.2
# Pure noise gets about this much support. It is added to every layer's, so one with none has a prior of a tenth.
_BY_CHANCE = 0.02
# With this many sources, a useful layer is expected to show half of the full support.
_HALF_SUPPORT_SOURCES = 50
_POWERS = (0, 0.25, 0.5, 1)  # the exponents tried for a predictor, from ignoring it to following it


def with_priors(
    predictors: Sequence[Predictor], sizes: Predictor | None, neighbours: Neighbourhood, counts: Floats
) -> list[Predictor]:
    """The predictors, with a prior weight from 0 to 1 set on each counting layer.

    The prior is high if the layer explains the sources' densities, or correlates with another predictor over the
    intersections. It is low if another predictor does better, or if there are enough sources for any support to
    have shown.
    """
    compared = [*predictors, sizes] if sizes else list(predictors)
    area = neighbours.intersections.area * neighbours.intersections.counted
    scales = np.column_stack(
        [standardised(_log_density(predictor, neighbours.intersections.area), area) for predictor in compared]
    )
    correlations = scales.T * area @ scales / area.sum()
    np.fill_diagonal(correlations, 0)
    support = np.maximum(
        correlations.max(axis=1) ** 2, [_explained(predictor, neighbours, counts) for predictor in compared]
    )
    expected = np.clip(
        support.max(), _FULL_SUPPORT * len(counts) / (len(counts) + _HALF_SUPPORT_SOURCES), _FULL_SUPPORT
    )
    prior = np.minimum((support + _BY_CHANCE) / (expected + _BY_CHANCE), 1)
    return [
        predictor if predictor.amount is None else replace(predictor, prior=float(own))
        for predictor, own in zip(predictors, prior, strict=False)
    ]


def _log_density(predictor: Predictor, area: Floats) -> Floats:
    """The log density that a predictor expects in each intersection, before any fit."""
    if predictor.classes is None or predictor.class_prior is None:
        return scale_of(predictor, area)
    return np.log(class_shares(predictor.classes) @ np.exp(predictor.class_prior))


def _explained(predictor: Predictor, neighbours: Neighbourhood, counts: Floats) -> float:
    """The share of the differences in log density between neighbours that the predictor's best power explains."""
    area, contrasts = neighbours.intersections.area, neighbours.contrasting(np.ones(len(counts)))
    scale, unexplained = _log_density(predictor, area), []
    for power in _POWERS:
        residuals = log_ratios(counts, neighbours.sums(area * np.exp(power * scale)))
        unexplained.append(np.sum(contrasts(residuals) ** 2))
    # This is Akaike's penalty for one fitted parameter.
    penalty = 2 / max(len(counts) - 2, 1)
    return 1 - float(divide(min(unexplained), unexplained[0], 1.0)) - penalty
