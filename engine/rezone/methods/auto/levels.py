"""The ways in which `auto` lets a share, a ratio or a mean vary inside a source.

Each is a ridge regression on the differences between neighbouring sources, on a scale that suits the variable.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rezone.common.arrays import TINY, Floats, digest, divide
from rezone.common.cache import Cache
from rezone.geometry.intersections import Intersections
from rezone.methods.auto.candidates import Candidate
from rezone.methods.auto.joint import safe_exp
from rezone.methods.auto.neighbourhood import Neighbourhood
from rezone.methods.auto.predictors import Predictor, standardised
from rezone.methods.auto.screening import log_bayes_factor
from rezone.methods.auto.settings import SETTINGS
from rezone.methods.auto.straddling import Fragments

_LEAST_UNEXPLAINED = 1e-9
_KEPT = 4  # designs of one set of regressions, and sets of candidates of one design


class Link(NamedTuple):
    """A link function and its inverse, which set the scale on which a variable is modelled."""

    forward: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    ceiling: float = np.inf  # the largest value that the link accepts


IDENTITY = Link(np.asarray, np.asarray)
LOG = Link(lambda level: np.log(level + TINY), safe_exp)
LOGIT = Link(
    lambda share: np.log((share + TINY) / (1 - share + TINY)), lambda odds: 1 / (1 + safe_exp(-odds)), 1
)


def on_scale(link: Link, neighbours: Neighbourhood, values: Floats, sizes: Floats) -> Floats:
    """The sources' values on the link's scale. Those of small sources are first shrunk towards the mean."""
    if link is IDENTITY:
        return values
    amounts = values * sizes
    extra_amount, extra_size = (SETTINGS.damping * neighbours.round_mean(each) for each in (amounts, sizes))
    return link.forward((amounts + extra_amount) / (sizes + extra_size))


def _columns(predictor: Predictor, real: Intersections, weight: Floats, link: Link, typical: float) -> Floats:
    """The columns that a predictor adds to the design matrix, with a row for each intersection."""
    if predictor.classes is not None:
        return SETTINGS.class_scale * predictor.classes
    if predictor.level is None or predictor.mapped is None:
        return standardised(predictor.scale, weight)[:, None]
    # Where an indicator has no value, it is taken to be as in the rest of the source.
    known = predictor.mapped * weight
    usual = float(divide(predictor.level @ known, known.sum()))
    rest = divide(real.by_source(predictor.level * known), real.by_source(known), usual)[real.source]
    level = rest + predictor.mapped * (predictor.level - rest)
    # An earlier share predicts best as a logit, and an earlier price as a logarithm.
    is_alike = typical / SETTINGS.alike < usual < min(typical * SETTINGS.alike, link.ceiling)
    if is_alike and level.min() >= 0 and level.max() <= link.ceiling:
        level = link.forward(level + SETTINGS.shrinkage * (usual - level))
    return standardised(level, weight)[:, None]


@dataclass(frozen=True, eq=False)
class LevelCandidate(Candidate):
    """A regression on some of the design matrix's `columns`. `zones` are those of a straddling indicator among them."""

    columns: tuple[int, ...]
    zones: Fragments | None = None


def regressions_of(
    predictors: Sequence[Predictor],
    real: Intersections,
    neighbours: Neighbourhood,
    weight: Floats,
    link: Link,
    typical: float,
    has_base: bool,
) -> "Regressions":
    """They are kept for the next column, since the parts of a total all have the same."""
    # Only an indicator's column depends on the variable itself.
    about = (link, typical) if any(each.level is not None for each in predictors) else ()
    return neighbours.cache.get(
        (digest(weight), has_base, about, *predictors),
        lambda: Regressions(predictors, real, weight, link, typical, has_base),
    )


class Regressions:
    """The regressions of a level on the predictors. Each includes the density of the base, if there is a base.

    `real` are the overlay's own intersections. `weight` may have them several times over, for a stack of rounds.
    """

    def __init__(
        self,
        predictors: Sequence[Predictor],
        real: Intersections,
        weight: Floats,
        link: Link,
        typical: float,
        has_base: bool,
    ) -> None:
        self.weight, self._designs = weight, Cache(_KEPT)
        copies = len(weight) // len(real)
        usual = weight.reshape(copies, -1).mean(axis=0)
        blocks = [np.tile(_columns(each, real, usual, link, typical), (copies, 1)) for each in predictors]
        owners = [each for each, block in zip(predictors, blocks, strict=True) for _ in block.T]
        kept = [SETTINGS.other_slope if each.level is None else SETTINGS.indicator_slope for each in owners]
        self._base: tuple[int, ...] = (len(owners),) if has_base else ()
        if has_base:
            density = Predictor.of_amount("", "covariate", weight, np.tile(real.area, copies))
            blocks.append(standardised(density.scale, weight)[:, None])
            kept.append(SETTINGS.other_slope)
        # The design matrix holds the columns of all predictors side by side.
        self._columns, self._kept = np.hstack([np.zeros((len(weight), 0)), *blocks]), np.array(kept)
        self._owned = {
            each: tuple(n for n, owner in enumerate(owners) if owner is each) for each in predictors
        }

    def candidates(self, predictors: Sequence[Predictor]) -> list[LevelCandidate]:
        found = [LevelCandidate("the same level throughout a source", (), True, ())]
        if self._base:
            found.append(self._fit("the base's density", []))
        found += [self._fit(each.label, [each]) for each in predictors]
        if len(predictors) > 1:
            found.append(self._fit("all layers", predictors))
        return found

    def design(self, neighbours: Neighbourhood) -> "Design":
        return self._designs.get(
            neighbours, lambda: Design(neighbours, self._columns, self.weight, self._kept)
        )

    def evidence(self, predictor: Predictor, neighbours: Neighbourhood, levels: Floats) -> float:
        """The log of the Bayes factor for adding a predictor."""
        design = self.design(neighbours)
        response = design.contrasts(levels) * np.sqrt(design.size)
        deviation = SETTINGS.level_slope_sd * np.sqrt(design.size * design.variances(levels[:, None])[0])
        slopes = design.contrasted * deviation[:, None]
        added, without = (
            log_bayes_factor(response, response, slopes[:, list(chosen)])
            for chosen in (self._base + self._owned[predictor], self._base)
        )
        return added - without if np.isfinite(without) else without

    def _fit(self, subject: str, chosen: Sequence[Predictor]) -> LevelCandidate:
        zones = next((each.zones for each in chosen if each.zones), None)
        columns = self._base + tuple(column for each in chosen for column in self._owned[each])
        return LevelCandidate(
            f"a fit to {subject}", tuple(each.label for each in chosen), False, columns, zones
        )


class _Axes(NamedTuple):
    """The principal axes of each candidate's columns, side by side. Along them a ridge regression is a division."""

    vectors: Floats  # by round, column and axis
    variances: Floats  # by round and axis
    owners: Floats  # by axis and candidate: 1 where the axis is that candidate's


class Design:
    """The design matrix as some sources see it. It depends on no variable."""

    def __init__(self, neighbours: Neighbourhood, columns: Floats, weight: Floats, kept: Floats) -> None:
        self._neighbours, self._kept, self._axes = neighbours, kept, Cache(_KEPT)
        per_round = len(neighbours.intersections) // neighbours.rounds
        self._columns = columns.reshape(len(columns) // per_round, per_round, len(kept))
        self.weight = neighbours.in_each(weight)
        self.weights = neighbours.sums(self.weight)  # of the sources
        size = self.weights**SETTINGS.level_size_power
        self.size = size / neighbours.round_mean(size)  # each source's weight in a fit
        self.contrasts = neighbours.contrasting(self.size)
        self.contrasted = self.contrasts(self.means(neighbours.in_each(columns)))
        self._weighted = self.contrasted * self.size[:, None]

    def means(self, by_intersection: Floats) -> Floats:
        """The weighted mean of each source. `by_intersection` may have columns."""
        return (self._neighbours.sums((by_intersection.T * self.weight).T).T / self.weights).T

    def variances(self, levels: Floats) -> Floats:
        """For each round, the weighted variance of each column of the sources' levels."""
        neighbours, size = self._neighbours, self.size[:, None]
        centred = levels - neighbours.round_mean(size * levels)
        return neighbours.by_round(size * centred**2) / neighbours.counts[:, None] + TINY

    def trends(self, candidates: Sequence[LevelCandidate], levels: Floats, mixing: Floats) -> Floats:
        """Each intersection's level on the link's scale, up to a constant by source.

        `mixing` has a row for each candidate. Each of its columns gives a column here: that weighted sum of theirs.
        """
        neighbours, blurred = self._neighbours, self._blurred(candidates, levels)
        responses = np.repeat(levels[:, None], len(candidates), axis=1)
        for place, each in blurred.items():
            responses[:, place] = self.means(each)
        slopes, explained = self._ridge(tuple(each.columns for each in candidates), responses)
        trends = self._columns @ (self._kept[:, None] * slopes @ mixing)
        for place, each in blurred.items():
            by_round = (
                SETTINGS.indicator_slope * explained[:, place, None] * each.reshape(neighbours.rounds, -1)
            )
            trends -= by_round[:, :, None] * mixing[place]
        return trends.reshape(len(self.weight), -1)

    def _blurred(self, candidates: Sequence[LevelCandidate], levels: Floats) -> dict[int, Floats]:
        """A straddling indicator knows only its own zones, so it is compared with the levels as those show them."""
        neighbours, found = self._neighbours, {}
        for zones in {each.zones for each in candidates if each.zones}:
            weight = self.weight * neighbours.known[neighbours.intersections.source]
            by_round = (each.reshape(neighbours.rounds, -1) for each in (levels[neighbours.row], weight))
            found[zones] = np.concatenate(list(map(zones.averaged_by_zone, *by_round)))
        return {place: found[each.zones] for place, each in enumerate(candidates) if each.zones}

    def _ridge(self, columns: tuple[tuple[int, ...], ...], levels: Floats) -> tuple[Floats, Floats]:
        """The slopes by round, column and candidate; and the share of the contrasts that each candidate explains.

        The ridge follows the share of the levels' variance that is left unexplained, so a weak layer is shrunk most.
        """
        neighbours, responses = self._neighbours, self.contrasts(levels)
        vectors, variances, owners = self._axes.get(columns, lambda: self._principal_axes(columns))
        moments = (vectors * (neighbours.products(self._weighted, responses) @ owners.T)).sum(axis=1)
        total = neighbours.by_round(self.size[:, None] * responses**2)
        scale = np.maximum(neighbours.counts - 2, 1)[:, None] * self.variances(levels)
        unexplained = np.ones(total.shape)
        for _ in range(SETTINGS.ridge_steps):
            along = moments / (
                variances + SETTINGS.ridge * np.maximum(unexplained, _LEAST_UNEXPLAINED) @ owners.T
            )
            unexplained = (total - along * (2 * moments - variances * along) @ owners) / scale
        return vectors * along[:, None] @ owners, along * moments @ owners / (total + TINY)

    def _principal_axes(self, columns: tuple[tuple[int, ...], ...]) -> _Axes:
        gram = self._neighbours.products(self._weighted, self.contrasted)
        owner = np.repeat(np.arange(len(columns)), list(map(len, columns)))
        vectors, variances = np.zeros((*gram.shape[:2], len(owner))), np.zeros((len(gram), len(owner)))
        for candidate, own in enumerate(np.array(each, int) for each in columns):
            axes = np.flatnonzero(owner == candidate)
            variances[:, axes], vectors[:, own[:, None], axes] = np.linalg.eigh(gram[:, own[:, None], own])
        return _Axes(vectors, np.maximum(variances, 0), np.eye(len(columns))[owner])
