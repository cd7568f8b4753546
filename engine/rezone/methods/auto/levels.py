"""The ways in which `auto` lets a share, a ratio or a mean vary inside a source.

Each is a ridge regression on the differences between neighbouring sources, on a scale that suits the variable.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rezone.common.arrays import TINY, Floats, Ints, divide
from rezone.geometry.intersections import Intersections
from rezone.methods.auto import joint
from rezone.methods.auto.candidates import Candidate
from rezone.methods.auto.joint import safe_exp
from rezone.methods.auto.neighbourhood import Neighbourhood
from rezone.methods.auto.predictors import Predictor
from rezone.methods.auto.straddling import Fragments
from rezone.methods.fitting import solve_positive

_PRIOR_EVEN = 2  # levels vary far less than densities
_CLASS_SCALE = 2  # class shares run from 0 to 1; doubled, they vary about as much as a standardised level
_ALIKE = 2  # an indicator within this factor of the typical value may be the same variable for another year
_SHRINKAGE = 0.02  # an indicator is shrunk this far towards its mean, so that 0 and 1 have a logit
_SIZE_POWER, _MOST_SIZE = 0.5, 3  # a larger source has more weight, up to that of three average ones
_RIDGE = 2  # contrasts reuse each other's sources, so each counts for about half
_RIDGE_STEPS = 3
_LEAST_UNEXPLAINED = 1e-9
# A layer's own noise averages out over a source, but not over an intersection. So a slope that holds between sources
# is too steep inside them, and this much of it is kept.
_INSIDE = 0.8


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


def on_scale(link: Link, values: Floats, sizes: Floats) -> Floats:
    """The sources' values on the link's scale. Those of small sources are first shrunk towards the mean."""
    if link is IDENTITY:
        return values
    extra = joint.DAMPING * sizes.mean()
    return link.forward((values * sizes + extra * (values @ sizes) / sizes.sum()) / (sizes + extra))


def for_levels(
    predictors: Sequence[Predictor],
    intersections: Intersections,
    weight: Floats,
    link: Link,
    typical: float,
    has_base: bool,
) -> list[Candidate]:
    """The candidates for a mean or a ratio. Each gives levels on the link's scale, up to a constant by source."""
    even = np.zeros(len(intersections))
    found = [Candidate("the same level throughout a source", (), lambda *_: even, _PRIOR_EVEN, additive=True)]
    base_density = [Predictor("", "covariate", weight)] if has_base else []
    everything = [*base_density, *predictors]
    if not everything:
        return found
    design = _Design([_columns(each, intersections, weight, link, typical) for each in everything], weight)

    def fit(subject: str, chosen: Sequence[Predictor]) -> Candidate:
        blocks = [everything.index(each) for each in (*base_density, *chosen)]
        zones = next((each.zones for each in chosen if each.level is not None and each.zones), None)
        weigh = partial(design.trend, design.positions(blocks), zones)
        return Candidate(f"a fit to {subject}", tuple(predictor.label for predictor in chosen), weigh)

    if has_base:
        found.append(fit("the base's density", []))
    found += [fit(predictor.label, [predictor]) for predictor in predictors]
    if len(predictors) > 1:
        found.append(fit("all layers", predictors))
    return found


def _columns(
    predictor: Predictor, intersections: Intersections, weight: Floats, link: Link, typical: float
) -> Floats:
    """The columns that a predictor adds to the design matrix, with a row for each intersection."""
    if predictor.classes is not None:
        return _CLASS_SCALE * joint.class_shares(predictor.classes)
    if predictor.level is None or predictor.mapped is None:
        return joint.standardised(joint.scale_of(predictor, intersections.area), weight)[:, None]
    # Where an indicator has no value, it is taken to be as in the rest of the source.
    real, known = intersections.unmerged or intersections, predictor.mapped * weight
    usual = float(divide(predictor.level @ known, known.sum()))
    rest = divide(real.by_source(predictor.level * known), real.by_source(known), usual)[real.source]
    level = rest + predictor.mapped * (predictor.level - rest)
    # An earlier share predicts best as a logit, and an earlier price as a logarithm.
    is_alike = typical / _ALIKE < usual < min(typical * _ALIKE, link.ceiling)
    if is_alike and level.min() >= 0 and level.max() <= link.ceiling:
        level = link.forward(level + _SHRINKAGE * (usual - level))
    return joint.standardised(level, weight)[:, None]


class _Design:
    """The design matrix, which holds the columns of all predictors side by side."""

    def __init__(self, blocks: Sequence[Floats], weight: Floats) -> None:
        self._columns, self._weight = np.hstack(blocks), weight
        self._starts = np.cumsum([0, *(block.shape[1] for block in blocks)])
        self._latest: tuple[Neighbourhood, Floats, Callable[[Floats], Floats], Floats] | None = None

    def positions(self, blocks: Sequence[int]) -> Ints:
        return np.concatenate([np.arange(*self._starts[block : block + 2]) for block in blocks])

    def trend(
        self, chosen: Ints, zones: Fragments | None, neighbours: Neighbourhood, levels: Floats
    ) -> Floats:
        """Each intersection's level from the chosen columns. `zones` are those of a straddling indicator among them."""
        size, contrasts, columns = self._contrasted(neighbours)
        blurred = np.zeros(len(self._weight))
        if zones is not None:
            # The indicator knows only its own zones, so it is compared with the value as those would show it.
            weight = self._weight * neighbours.known[neighbours.intersections.source]
            blurred = zones.averaged_by_zone(levels[neighbours.row], weight)
            levels = neighbours.means(blurred, self._weight)
        slopes, explained = _ridge(columns[:, chosen], contrasts(levels), size, levels)
        return _INSIDE * (self._columns[:, chosen] @ slopes - explained * blurred)

    def _contrasted(self, neighbours: Neighbourhood) -> tuple[Floats, Callable[[Floats], Floats], Floats]:
        """The sources' weights, the contrast function and the contrasted columns, cached for the current round."""
        if self._latest is None or self._latest[0] is not neighbours:
            size = neighbours.sums(self._weight)
            size = np.minimum((size / size.mean()) ** _SIZE_POWER, _MOST_SIZE)
            size /= size.mean()
            contrasts = neighbours.contrasting(size)
            columns = contrasts(neighbours.means(self._columns, self._weight))
            self._latest = neighbours, size, contrasts, columns
        return self._latest[1:]


def _ridge(columns: Floats, response: Floats, size: Floats, levels: Floats) -> tuple[Floats, float]:
    """The slopes, and the share of the contrasts that they explain.

    The ridge follows the share of the levels' variance that is left unexplained, so a weak layer is shrunk most.
    """
    variance = size @ (levels - size @ levels / size.sum()) ** 2 / size.sum() + TINY
    gram, moments, total = columns.T * size @ columns, columns.T @ (size * response), size @ response**2
    unexplained, slopes, unit = 1.0, moments, _RIDGE * np.eye(len(moments))
    for _ in range(_RIDGE_STEPS):
        slopes = solve_positive(gram + max(unexplained, _LEAST_UNEXPLAINED) * unit, moments)
        squares = total - slopes @ (2 * moments - gram @ slopes)
        unexplained = squares / max(len(levels) - 2, 1) / variance
    return slopes, float(slopes @ moments / (total + TINY))
