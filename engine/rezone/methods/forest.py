"""A random forest of log density that is fitted to the sources and predicts the intersections, as WorldPop does."""

import numpy as np
import pandas as pd

from rezone.ancillary.kinds import KINDS
from rezone.ancillary.measure import Measure
from rezone.common.arrays import Floats, divide, sum_by
from rezone.methods import fitting
from rezone.methods.base import Fit, Method, MethodInput, Option, Weights
from rezone.methods.overlapping import additive_where_overlapped
from rezone.methods.regression import additive_terms

_FEWEST_SOURCES = 4  # with fewer, most trees see one or two
_EMPTY = 0.01  # this share of the mean density is added, so that an empty source has a logarithm
_TRIED_AT_A_SPLIT = 1 / 3  # of the features, as is usual for regression
_MOST_SOURCES_A_TREE = 5000  # bounds the time and the memory of a large study
# The least difference can change a tree's splits, so rounding noise is removed from its inputs.
_DECIMALS, _BITS = 7, 16


def _forest(given: MethodInput, counts: Floats) -> Weights:
    from sklearn.ensemble import RandomForestRegressor

    intersections = given.intersections
    known = fitting.enough_sources(intersections, counts, _FEWEST_SOURCES, "a forest")
    if not counts[known].any():
        return Weights(intersections.area)
    by_layer = [_amounts(measure) for measure in given.measures]
    amounts, area = np.hstack(by_layer), intersections.source_areas[known]
    features = _rounded(intersections.by_source(amounts)[known] / area[:, None])
    floor = _EMPTY * counts[known].sum() / area.sum()
    log_density = _rounded(np.log1p(counts[known] / area / floor))
    forest = RandomForestRegressor(
        given.options["trees"],
        max_features=_TRIED_AT_A_SPLIT,
        max_samples=min(len(area), _MOST_SOURCES_A_TREE),
        random_state=np.random.RandomState(np.random.MT19937(given.seed)),
    )
    order = np.lexsort([*features.T, log_density])  # so that the draws do not depend on row order
    forest.fit(features[order], log_density[order])

    rows = np.vstack([features, _rounded(divide(amounts, intersections.area[:, None]))])
    of_sources, of_intersections = np.split(floor * np.expm1(forest.predict(rows)), [len(area)])
    fitted = of_intersections * intersections.area
    weight, notices = additive_where_overlapped(
        given, fitted, lambda: _linear_approximation(given, fitted), "a linear fit to the forest"
    )
    by_tree = np.column_stack([tree.feature_importances_ for tree in forest.estimators_])
    table = _importances(given, [each.shape[1] for each in by_layer], by_tree)
    fit = Fit(table, fitting.poisson_deviance(counts[known], of_sources * area))
    return Weights(weight, notices, lacking="a fitted density of zero", fit=fit)


def _amounts(measure: Measure) -> Floats:
    """A column of additive amounts for each feature. Divided by area, they are shares, densities or levels."""
    if measure.is_indicator:
        return (measure.mean_level * measure.intersections.area)[:, None]
    if measure.layer.kind == "classes":
        return measure.by_class
    return measure.total[:, None]


def _rounded(values: Floats) -> Floats:
    fraction, exponent = np.frexp(np.round(values, _DECIMALS))
    return np.ldexp(np.round(fraction * 2**_BITS), exponent - _BITS)


def _linear_approximation(given: MethodInput, fitted: Floats) -> Floats:
    """The sum of the layers' amounts that comes nearest to the forest's counts."""
    design = np.column_stack(list(additive_terms(given.intersections, given.measures).values()))
    real = design.any(axis=1)
    return design @ fitting.nonnegative_poisson(design[real], fitted[real])[0]


def _importances(given: MethodInput, widths: list[int], by_tree: Floats) -> pd.DataFrame:
    """Each layer's share of the variance that the splits remove, with its standard error over the trees."""
    shares = sum_by(np.repeat(np.arange(len(widths)), widths), by_tree, len(widths))
    if (split := shares.any(axis=0)).any():
        shares = shares[:, split]
    names = [f"{measure.label} (importance)" for measure in given.measures]
    errors = shares.std(axis=1) / np.sqrt(shares.shape[1])
    return fitting.coefficient_table(names, shares.mean(axis=1), errors)


FOREST = Method(
    "forest",
    "Random forest",
    _forest,
    needs=tuple(KINDS),
    many_layers=True,
    options=(
        Option(
            "trees",
            "Trees",
            "More give a steadier answer, and take longer.",
            "integer",
            100,
            lowest=1,
            highest=2000,
        ),
    ),
    negative_counts=False,
)
