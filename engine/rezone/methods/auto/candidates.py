"""The candidate models that `auto` tries for a count."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rezone.common.arrays import Floats
from rezone.common.phrases import listing
from rezone.methods.auto.joint import Multiplicative
from rezone.methods.auto.neighbourhood import Neighbourhood
from rezone.methods.auto.predictors import Predictor, with_floor
from rezone.methods.auto.settings import SETTINGS
from rezone.methods.fitting import nonnegative_poisson

# A function from the sources' neighbourhood and their known values to a number for each intersection.
Weigh = Callable[[Neighbourhood, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Candidate:
    """One way of splitting a source, with the labels of the layers that it uses.

    It is `additive` if a zone's weight is the sum of its intersections' weights, however it is cut.
    """

    label: str
    layers: tuple[str, ...]
    additive: bool


@dataclass(frozen=True, eq=False)
class CountCandidate(Candidate):
    weigh: Weigh
    model: Multiplicative | None = None  # set only for a multiplicative fit


def for_counts(predictors: Sequence[Predictor], area: Floats) -> list[CountCandidate]:
    """The candidates for a count. Each of them gives a weight for every intersection."""
    places = [each for each in predictors if each.kind in ("towns", "places")]
    sizes = [each for each in predictors if each.kind == "sizes"]
    layers = [each for each in predictors if each not in (*places, *sizes)]
    # Towns look better on merged sources than they are, so beside a finer layer they only join its fit.
    own_places = [] if any(each.level is None for each in layers) else places
    alone = [*layers, *own_places, *sizes]
    found = [CountCandidate("area", (), True, _fixed(area))]
    for predictor in alone:
        found += _following(predictor, area)
    found += _area_plus(layers, area)
    together = [layers, [*layers, *sizes], [*layers, *places], [*own_places, *sizes]]
    subsets = dict.fromkeys(map(tuple, [*([each] for each in alone), *together]))
    return [*found, *(_fit(subset, layers, area) for subset in subsets if subset)]


def _following(predictor: Predictor, area: Floats) -> Iterator[CountCandidate]:
    if predictor.amount is None:
        return
    if predictor.kind == "sizes":
        yield CountCandidate(
            "equally many in each target", (predictor.label,), False, _fixed(predictor.amount)
        )
    else:
        weigh = _fixed(with_floor(predictor.amount, area, SETTINGS.floor))
        yield CountCandidate(f"following {predictor.label}", (predictor.label,), True, weigh)


def _area_plus(layers: Sequence[Predictor], area: Floats) -> Iterator[CountCandidate]:
    if amounts := {each.label: each.amount for each in layers if each.amount is not None}:
        weigh = partial(_added, np.column_stack([area, *amounts.values()]))
        yield CountCandidate(f"area plus {listing(amounts, 3)}", tuple(amounts), True, weigh)


def _fit(predictors: Sequence[Predictor], layers: Sequence[Predictor], area: Floats) -> CountCandidate:
    labels = tuple(each.label for each in predictors)
    has_all = len(layers) > 1 and set(layers) <= set(predictors)
    subject = " and ".join(["all layers", *labels[len(layers) :]] if has_all else labels)
    only_classes = len(predictors) == 1 and predictors[0].classes is not None
    model = Multiplicative.of(predictors, area)
    return CountCandidate(f"a fit to {subject}", labels, only_classes, model.fit, model)


def _fixed(weight: Floats) -> Weigh:
    return lambda neighbours, _: neighbours.in_each(weight)


def _added(terms: Floats, neighbours: Neighbourhood, counts: Floats) -> Floats:
    """The weights of an additive Poisson fit, as in `scaled_poisson`. The first term is area."""
    sums = neighbours.sums(neighbours.in_each(terms))
    rates = (nonnegative_poisson(sums[rows], counts[rows])[0] for rows in neighbours.of_rounds)
    return np.concatenate([with_floor(terms @ each, terms[:, 0], SETTINGS.floor) for each in rates])
