"""Cross-validation of `auto`'s candidates: measuring their errors, weighting them, and pooling their predictions.

On a small study a call of NumPy takes longer than its arithmetic. So rounds are stacked, and candidates are columns.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rezone.common.arrays import TINY, Floats, divide
from rezone.common.progress import report
from rezone.methods.auto.candidates import Candidate, CountCandidate
from rezone.methods.auto.joint import log_ratios
from rezone.methods.auto.levels import IDENTITY, LevelCandidate, Link, Regressions, on_scale
from rezone.methods.auto.merging import Round, stacked_rounds
from rezone.methods.auto.neighbourhood import Neighbourhood, neighbourhood_of
from rezone.methods.auto.settings import SETTINGS
from rezone.methods.base import Blend, MethodInput
from rezone.methods.fitting import usable_sources

# Errors below this share of the mean value are rounding noise, and must not tell perfect candidates apart.
_ROUNDING = 1e-9
_EMPTY_GROUP = 0.2  # of the mean count, added so that nearly empty merged sources do not decide

_NUMBERS_AT_ONCE, _NUMBERS_KEPT = 500_000, 2_500_000  # limits on memory

PLAIN, SMOOTHED = 0, 1


def _weights(errors: Floats) -> Floats:
    weights = (errors.min() / errors) ** SETTINGS.sharpness
    weights = np.where(weights >= SETTINGS.least_weight, weights, 0)
    return weights / weights.sum()


def _interleaved(plain: Floats, smoothed: Floats) -> Floats:
    """The columns of each candidate's two variants."""
    return np.stack([plain, smoothed], axis=2).reshape(len(plain), -1)


class CrossValidation(ABC):
    """The cross-validation of the candidates on one column.

    Each candidate is tried in two variants: plain, and smoothed by kriging the sources' residuals across their borders.
    """

    candidates: Sequence[Candidate]
    most_rounds: int | None = None

    def __init__(self, given: MethodInput, values: Floats) -> None:
        self.given, self.values = given, values
        self.intersections = given.intersections.ignoring_slivers
        self.usable = usable_sources(given.intersections, values)
        self.neighbours = neighbourhood_of(given.overlay, self.intersections, self.usable)

    def fit(self, chances: Mapping[str, float]) -> Blend:
        """The blend that weights each variant by its errors when merged sources are split back.

        `chances` are those from the screening of the predictors, which the blend keeps as a record.
        """
        stacks, misses = stacked_rounds(self.given, self.usable, self.most_rounds), []
        for done, merged in enumerate(stacks):
            if not self.given.intersections.unmerged:
                report(done / len(stacks), "Testing the candidates")
            misses.append(self._misses(merged))
        importance = np.concatenate([self._importance(merged) for merged in stacks])
        errors = (importance @ np.abs(np.concatenate(misses)) / importance.sum()).reshape(-1, 2)
        loss = errors + _ROUNDING * np.abs(self.values[self.usable]).mean()
        additive = np.array([(candidate.additive, False) for candidate in self.candidates])
        return Blend(
            column=self.given.variable,
            chances=chances,
            layers={candidate.label: candidate.layers for candidate in self.candidates},
            weights=_weights(loss),
            additive_weights=_weights(np.where(additive, loss, np.inf)),
            errors=errors,
        )

    def _misses(self, merged: Round) -> Floats:
        """Each estimate minus the known value, with a row for each tested source and a column for each variant."""
        usable = merged.totals(self.usable * 1.0) > 0
        neighbours = neighbourhood_of(self.given.overlay, merged.intersections(self.intersections), usable)
        at_once = max(_NUMBERS_AT_ONCE // len(neighbours.intersections), 1)
        estimates = [
            self._estimates(slice(start, start + at_once), neighbours, merged)
            for start in range(0, len(self.candidates), at_once)
        ]
        return np.hstack(estimates) - merged.in_each(self.values)[merged.tested, None]

    def _importance(self, merged: Round) -> Floats:
        """The weight of each tested source's error in the mean."""
        return np.ones(len(merged.tested))

    @abstractmethod
    def _estimates(self, some: slice, neighbours: Neighbourhood, merged: Round) -> Floats:
        """Each tested source's value by each variant of some candidates, which are fitted to the merged sources."""

    @abstractmethod
    def predict(self, blend: Blend) -> Floats:
        """A number for each intersection: the variants' predictions, combined by the weights of the blend."""


class CountValidation(CrossValidation):
    """Cross-validation for a count. A prediction is each intersection's weight."""

    candidates: Sequence[CountCandidate]

    def __init__(self, given: MethodInput, values: Floats, candidates: Sequence[CountCandidate]) -> None:
        super().__init__(given, values)
        self.candidates = candidates
        self._kept: dict[Round, tuple[Neighbourhood, Floats, Floats]] = {}

    def fit(self, chances: Mapping[str, float]) -> Blend:
        """The blend, with its pooled prediction in each round, so that the intervals need not compute it again."""
        counts = self.values[self.neighbours.known]
        # The rounds differ little from the real sources, so their fits start from where those end.
        fitted = {
            each.label: each.model.settle(self.neighbours, counts) for each in self.candidates if each.model
        }
        blend, pooled = super().fit(chances), {}
        for merged, (neighbours, plain, trends) in self._kept.items():
            intersections = merged.intersections(self.given.intersections)
            logs = np.log(plain + TINY) @ blend.weights.sum(axis=1)
            logs += neighbours.krige(trends @ blend.weights[:, SMOOTHED])
            pooled[intersections.key] = intersections.restoring_slivers(np.exp(logs))
        return replace(blend, fitted=fitted, on_merged=pooled)

    def _estimates(self, some: slice, neighbours: Neighbourhood, merged: Round) -> Floats:
        counts = merged.totals(self.values)[neighbours.known]
        plain = np.column_stack([each.weigh(neighbours, counts) for each in self.candidates[some]])
        trends = _trends(plain, neighbours, counts)
        if self._may_keep(plain):
            self._kept[merged] = neighbours, plain, trends
        both = _interleaved(plain, plain * np.exp(neighbours.krige(trends)))
        row = neighbours.row_of_source[merged.group[merged.tested]]
        return (
            merged.tested_sums(self.intersections, both) * divide(counts[:, None], neighbours.sums(both))[row]
        )

    def _may_keep(self, plain: Floats) -> bool:
        intersections = self.given.intersections
        has_room = (
            plain.shape[1] == len(self.candidates) and (len(self._kept) + 1) * plain.size <= _NUMBERS_KEPT
        )
        return has_room and not intersections.unmerged and not intersections.overlapped.any()

    def predict(self, blend: Blend) -> Floats:
        """The weighted geometric mean of the weights.

        Where targets overlap it is the arithmetic mean of the additive candidates' shares, since only they
        give a place the same amount in every target that holds it.
        """
        # On the log scale the trends add up, so they are kriged only once.
        neighbours, overlapped = self.neighbours, self.given.intersections.overlapped
        counts = self.values[neighbours.known]
        logs, added = np.zeros((2, len(self.intersections)))
        trend, additive_weights = np.zeros(len(counts)), blend.additive_weights[:, PLAIN] * overlapped.any()
        for candidate, weights, additive in zip(
            self.candidates, blend.weights, additive_weights, strict=True
        ):
            if not weights.any() and not additive:
                continue
            plain = self._weigh(candidate, blend, counts)
            logs += weights.sum() * np.log(plain + TINY)
            trend += weights[SMOOTHED] * _trends(plain[:, None], neighbours, counts)[:, 0]
            if additive:
                added += additive * self.intersections.shares(plain)
        pooled = np.where(
            overlapped[self.intersections.source], added, np.exp(logs + neighbours.krige(trend))
        )
        return self.given.intersections.restoring_slivers(pooled)

    def _weigh(self, candidate: CountCandidate, blend: Blend, counts: Floats) -> Floats:
        """A model keeps the blend's coefficients, even those from a sample, unless it is tested on merged sources."""
        if candidate.model is None:
            return candidate.weigh(self.neighbours, counts)
        candidate.model.start = blend.fitted[candidate.label]
        if self.given.intersections.unmerged and self.given.blend:
            return candidate.weigh(self.neighbours, counts)
        return candidate.model.weights_at_start()

    def _importance(self, merged: Round) -> Floats:
        totals = merged.totals(self.values)[merged.group[merged.tested]]
        return (totals / self.values[self.usable].mean() + _EMPTY_GROUP) ** -SETTINGS.error_power


def _trends(weights: Floats, neighbours: Neighbourhood, counts: Floats) -> Floats:
    """For each column of weights, the logarithm of each source's trend: a share of that of its count to its due."""
    return SETTINGS.trend * log_ratios(neighbours, counts[:, None], neighbours.sums(weights))


class LevelValidation(CrossValidation):
    """Cross-validation for a mean or a ratio. A prediction is each intersection's level.

    Levels are averaged by the regressions' `weight`, which is area or the count that they are over.
    """

    candidates: Sequence[LevelCandidate]

    def __init__(
        self,
        given: MethodInput,
        values: Floats,
        regressions: Regressions,
        candidates: Sequence[LevelCandidate],
        link: Link,
    ) -> None:
        super().__init__(given, values)
        self.regressions, self.candidates, self.link = regressions, candidates, link
        self.most_rounds = SETTINGS.level_rounds

    def predict(self, blend: Blend) -> Floats:
        """The weighted mean of the levels, on the link's scale. Their trends add up, so they are kriged only once."""
        neighbours, actual = self.neighbours, self.values[self.neighbours.known]
        design = self.regressions.design(neighbours)
        known = on_scale(self.link, neighbours, actual, design.weights)
        mixing = np.column_stack([blend.weights.sum(axis=1), blend.weights[:, SMOOTHED]])
        of_all, of_smoothed = design.trends(self.candidates, known, mixing).T
        residuals = mixing[:, 1].sum() * known - design.means(of_smoothed)
        raw = of_all + SETTINGS.trend * neighbours.krige(residuals)
        return self._levels(raw[:, None], neighbours, actual, known)[:, 0]

    def _estimates(self, some: slice, neighbours: Neighbourhood, merged: Round) -> Floats:
        design, source_weights = (
            self.regressions.design(neighbours),
            self.intersections.by_source(self.regressions.weight),
        )
        actual = merged.means(self.values, source_weights)[neighbours.known]
        known = on_scale(self.link, neighbours, actual, design.weights)
        plain = design.trends(self.candidates, known, np.eye(len(self.candidates))[:, some])
        smoothed = plain + SETTINGS.trend * neighbours.krige(known[:, None] - design.means(plain))
        levels = self._levels(_interleaved(plain, smoothed), neighbours, actual, known)
        amounts = merged.tested_sums(self.intersections, levels * design.weight[:, None])
        return divide(amounts, merged.in_each(source_weights)[merged.tested, None])

    def _levels(self, raw: Floats, neighbours: Neighbourhood, actual: Floats, known: Floats) -> Floats:
        """Columns on the link's scale, as levels that keep each source's `actual` value."""
        means = self.regressions.design(neighbours).means
        levels = self.link.inverse(raw + (known[:, None] - means(raw)).take(neighbours.row, axis=0))
        if self.link is not IDENTITY:
            levels *= divide(actual[:, None], means(levels)).take(neighbours.row, axis=0)
        return levels
