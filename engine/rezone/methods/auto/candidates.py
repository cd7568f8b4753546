"""The candidate models that `auto` tries for a count."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rezone.common.arrays import Floats
from rezone.common.phrases import listing
from rezone.methods.auto import joint
from rezone.methods.auto.joint import Multiplicative, with_floor
from rezone.methods.auto.neighbourhood import Neighbourhood
from rezone.methods.auto.predictors import Predictor
from rezone.methods.auto.straddling import Fragments
from rezone.methods.fitting import nonnegative_poisson

# Prior weights, relative to 1 for a plain candidate. Regularised fits seldom win by luck, so they are favoured. Free
# class densities are not regularised, so they must explain nearly everything to win.
_PRIOR_FREE_DENSITIES = 0.25
_PRIOR_FIT_TO_ALL = 2
_PRIOR_FIT_WITH_SIZES = 4
# A layer's zones straddle merged sources less often than real ones, so cross-validation understates the gain from
# matching.
_PRIOR_MATCHED = 4
# The built-in places keep this much prior weight beside a trusted layer of the user's, which is nearly always finer.
_PLACES_BESIDE_LAYERS = 0.1
_MATCHING_STEPS = 3  # more would force the layer's own noise on the estimate

# The share of a count that is spread by area whatever a candidate predicts, so that no place is ruled out. The vaguer
# the predictor, the larger the share.
_FLOOR_NEAR = 0.01
_FLOOR_FOLLOWING = 0.001
_FLOOR_ADDED = 1e-4

# Only part of a source's surplus over its neighbours is a trend that runs on across the border.
_TREND = 0.7
# This share of the mean count is added to each count, since a nearly empty source says little about the trend.
_TREND_DAMPING = 0.1

# A function from the sources' neighbourhood and their known values to a number for each intersection.
Weigh = Callable[[Neighbourhood, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Candidate:
    """One way of splitting a source, with the labels of the layers that it uses.

    It is `additive` if a zone's weight is the sum of its intersections' weights, however it is cut.
    """

    label: str
    layers: tuple[str, ...]
    weigh: Weigh
    prior: float = 1.0
    additive: bool = False
    model: Multiplicative | None = None  # set only for a multiplicative fit


def for_counts(
    predictors: Sequence[Predictor], places: Predictor | None, sizes: Predictor | None, area: Floats
) -> list[Candidate]:
    """The candidates for a count. Each of them gives a weight for every intersection."""
    found = [Candidate("area", (), _fixed(area), additive=True)]
    for predictor in predictors:
        found += _from_one_layer(predictor, area)
        if len(predictors) > 1:
            found.append(_fit([predictor], predictor.label, area, predictor.prior))
    subject = "all layers" if len(predictors) > 1 else "".join(_labels(predictors))
    found += _area_plus_layers(predictors, area)
    if predictors:
        found.append(_fit(predictors, subject, area, _PRIOR_FIT_TO_ALL))
    if sizes is not None and sizes.amount is not None:
        found.append(Candidate("equally many in each target", (sizes.label,), _fixed(sizes.amount)))
        subject = f"{subject} and {sizes.label}" if predictors else sizes.label
        found.append(_fit([*predictors, sizes], subject, area, _PRIOR_FIT_WITH_SIZES))
    if places is not None:
        found += _from_places(places, predictors, sizes, area)
    return found


def _from_places(
    places: Predictor, predictors: Sequence[Predictor], sizes: Predictor | None, area: Floats
) -> Iterator[Candidate]:
    best_prior = max((predictor.prior for predictor in predictors if predictor.level is None), default=0)
    prior = max(1 - best_prior, _PLACES_BESIDE_LAYERS)
    places = replace(places, prior=prior)
    yield from _from_one_layer(places, area)
    yield from _area_plus_layers([places], area)
    yield _fit([places], places.label, area, prior)
    if sizes is not None:
        yield _fit([places, sizes], f"{places.label} and {sizes.label}", area, _PRIOR_FIT_TO_ALL * prior)
    if predictors:
        yield _fit([*predictors, places], f"all layers and {places.label}", area, 1)


def _from_one_layer(predictor: Predictor, area: Floats) -> Iterator[Candidate]:
    def additive(how: str, weigh: Weigh, prior: float = predictor.prior) -> Candidate:
        return Candidate(f"{how} {predictor.label}", (predictor.label,), weigh, prior, additive=True)

    if predictor.amount is not None:
        yield additive("following", _fixed(with_floor(predictor.amount, area, _FLOOR_FOLLOWING)))
    if predictor.amount is not None and predictor.zones is not None:
        yield additive("matched to", partial(_matched, predictor.zones), _PRIOR_MATCHED * predictor.prior)
    if predictor.nearby is not None:
        yield additive("near", _fixed(with_floor(predictor.nearby, area, _FLOOR_NEAR)))
    if predictor.classes is not None:
        terms = np.column_stack([area, predictor.classes])
        yield additive("free densities of", partial(_added, terms), _PRIOR_FREE_DENSITIES)


def _area_plus_layers(predictors: Sequence[Predictor], area: Floats) -> Iterator[Candidate]:
    counting = [predictor for predictor in predictors if predictor.amount is not None]
    if counting:
        terms = np.column_stack([area, *(each.amount for each in counting if each.amount is not None)])
        prior = float(np.mean([predictor.prior for predictor in counting]))
        label = f"area plus {listing(_labels(counting), 3)}"
        yield Candidate(label, _labels(counting), partial(_added, terms), prior, additive=True)


def _fit(predictors: Sequence[Predictor], subject: str, area: Floats, prior: float) -> Candidate:
    only_classes = len(predictors) == 1 and predictors[0].classes is not None
    model = Multiplicative.of(predictors, area)
    return Candidate(f"a fit to {subject}", _labels(predictors), model.fit, prior, only_classes, model)


def _labels(predictors: Sequence[Predictor]) -> tuple[str, ...]:
    return tuple(predictor.label for predictor in predictors)


def _fixed(weight: Floats) -> Weigh:
    return lambda *_: weight


def _added(terms: Floats, neighbours: Neighbourhood, counts: Floats) -> Floats:
    """The weights of an additive Poisson fit, as in `scaled_poisson`. The first term is area."""
    rates = nonnegative_poisson(neighbours.sums(terms), counts)[0]
    return with_floor(terms @ rates, terms[:, 0], _FLOOR_ADDED)


def _matched(zones: Fragments, neighbours: Neighbourhood, counts: Floats) -> Floats:
    """A straddling layer's count, shifted within each of its zones towards the sources with a surplus."""
    amount, known = zones.amount, neighbours.known[neighbours.intersections.source]
    for _ in range(_MATCHING_STEPS):
        surplus = joint.log_ratios(counts, neighbours.sums(zones.by_intersection(amount)))
        amount = zones.shifted(amount, np.exp(known * surplus[neighbours.row]))
    return with_floor(zones.by_intersection(amount), zones.intersections.area, _FLOOR_FOLLOWING)


def smoothed_weight(weight: Floats, neighbours: Neighbourhood, counts: Floats) -> Floats:
    """The weights times a trend, which is found by kriging the sources' residuals across their borders."""
    return weight * np.exp(neighbours.krige(trend_by_source(weight, neighbours, counts)))


def trend_by_source(weight: Floats, neighbours: Neighbourhood, counts: Floats) -> Floats:
    """The logarithm of each source's trend: a damped share of the log ratio of its count to its prediction."""
    return _TREND * joint.log_ratios(counts, neighbours.sums(weight), _TREND_DAMPING)


def smoothed_level(level: Floats, weight: Floats, neighbours: Neighbourhood, levels: Floats) -> Floats:
    """The levels plus a trend, which is found by kriging the sources' residuals."""
    return level + _TREND * neighbours.krige(levels - neighbours.means(level, weight))
