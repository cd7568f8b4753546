"""Where dots lie inside their intersections: on the method's surface or its layers, and otherwise evenly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from rezone.allocation.estimate import Estimate
from rezone.ancillary.measure import Measure
from rezone.ancillary.raster import sample
from rezone.assessment.layer_gains import REAL_WEIGHT, weight_of
from rezone.common.arrays import Floats, Ints, divide
from rezone.common.threads import threaded
from rezone.geometry import repair, scatter
from rezone.geometry.intersections import WHOLE
from rezone.geometry.overlay import Overlay
from rezone.inputs.rasters.raster import Raster
from rezone.methods.fitting import nonnegative_least_squares

# A dot's place is drawn from this many uniform places, weighted by a field. If all have no weight, more are tried.
_CANDIDATES = (12, 24, 96)
_EXACT = 1e-6  # a fit with a smaller relative error has recovered the method's own formula
# Dots on one point would hide each other, so they scatter by this share of the width of the point's land.
_AROUND_POINT = 0.15


class _LayerRates(NamedTuple):
    """A layer that a method followed, and what a unit of each of its classes counts for."""

    measure: Measure
    rates: Floats


def place(estimate: Estimate, intersection: Ints, rng: np.random.Generator) -> Floats:
    """A place on the study's plane for each dot, inside its intersection."""
    overlay = estimate.overlay
    if estimate.surface:
        return _by_field(overlay, intersection, estimate.surface.at, rng)
    even, layers = _layer_rates(estimate)
    weights = np.column_stack([even, *(layer.measure.by_class @ layer.rates for layer in layers)])
    followed, places = _one_of_each_row(weights[intersection], rng), np.full((len(intersection), 2), np.nan)
    for number, layer in enumerate(layers, 1):
        if (own := followed == number).any():
            places[own] = _on_layer(overlay, layer, intersection[own], rng)
    rest = np.isnan(places).any(axis=1)
    places[rest] = scatter.in_polygons(overlay.shapes, intersection[rest], rng)
    return places


def _layer_rates(estimate: Estimate) -> tuple[Floats, list[_LayerRates]]:
    """The weight that lies evenly in each intersection, and the layers that explain the rest.

    Most methods give only a weight for each intersection, so the rates are found by fitting the layers to those
    weights. That is exact where the weight is a sum over layers and classes, and else the nearest such sum.
    """
    if followed := estimate.unraked or estimate.base:
        return _layer_rates(followed)
    area, weight = estimate.intersections.area, estimate.weights.weight
    measures = [measure for measure in estimate.given.measures if not measure.is_indicator]
    if blend := estimate.blend:
        measures = [measure for measure in measures if weight_of(blend, measure.label) >= REAL_WEIGHT]
        weight = np.nan_to_num(estimate.allocation.amount)
    if not measures:
        return area, []
    # In a small study, a fit could not tell the classes apart.
    if (stated := estimate.weights.class_rates) is not None:
        return np.zeros(len(area)), [_LayerRates(estimate.given.measure, stated)]
    terms = np.hstack([measure.by_class for measure in measures])
    rates, error = _fit(terms, weight, area)
    per_area = 0.0
    if error > _EXACT:
        with_area = _fit(np.column_stack([area, terms]), weight, area)[0]
        per_area, rates = with_area[0], with_area[1:]
    ends = np.cumsum([len(measure.classes) for measure in measures])
    return per_area * area, list(map(_LayerRates, measures, np.split(rates, ends[:-1])))


def _fit(terms: Floats, weight: Floats, area: Floats) -> tuple[Floats, float]:
    """The non-negative rates that best reproduce the weights, and the fit's relative error."""
    # Without this scaling, the largest intersections would dominate the fit.
    scale = divide(1.0, np.sqrt(area))
    terms, weight = terms * scale[:, None], weight * scale
    return nonnegative_least_squares(terms, divide(weight, float(np.linalg.norm(weight))))


def _one_of_each_row(weights: Floats, rng: np.random.Generator) -> Ints:
    """A column for each row, drawn in proportion to its weights; the first if all are zero."""
    steps = weights.cumsum(axis=1)
    return (steps < rng.random((len(weights), 1)) * steps[:, -1:]).sum(axis=1)


def _by_field(
    overlay: Overlay, intersection: Ints, field: Callable[[Floats], Floats], rng: np.random.Generator
) -> Floats:
    """Places that are likelier where a field is higher."""
    places, wanted = np.full((len(intersection), 2), np.nan), np.arange(len(intersection))
    for count in _CANDIDATES:
        if not len(wanted):
            break
        tries = scatter.in_polygons(overlay.shapes, np.repeat(intersection[wanted], count), rng)
        weights = np.fmax(field(tries), 0).reshape(-1, count)
        places[wanted] = tries[count * np.arange(len(wanted)) + _one_of_each_row(weights, rng)]
        wanted = wanted[~weights.any(axis=1)]
    return places


def _on_layer(overlay: Overlay, layer: _LayerRates, intersection: Ints, rng: np.random.Generator) -> Floats:
    """Places on a layer's features or cells; NaN where a feature only touches its intersection."""
    measure, data = layer.measure, layer.measure.layer.content
    if isinstance(data, Raster):
        return _by_field(overlay, intersection, lambda xy: _raster_weights(overlay, layer, data, xy), rng)
    assert measure.shapes is not None and measure.feature is not None and measure.feature_amount is not None
    weight = measure.amount * layer.rates[measure.code]
    fragment = scatter.choose(measure.intersection, weight, intersection, rng)
    used, owner = np.unique(fragment, return_inverse=True)
    feature = measure.feature[used]
    shapes, dimension = measure.shapes[feature], repair.main_dimension(measure.shapes)
    cut = measure.amount[used] < WHOLE * measure.feature_amount[feature]
    cut |= measure.layer.kind == "buildings"  # a small footprint is counted whole even if it is on a border
    within = overlay.shapes[measure.intersection[used[cut]]]
    shapes[cut] = threaded(shapely.intersection, shapes[cut], within, step="Placing dots")
    shapes = repair.only(shapes, dimension)
    if dimension == repair.POLYGONS:
        return scatter.in_polygons(shapes, owner, rng)
    if dimension == repair.LINES:
        return scatter.on_lines(shapes, owner, rng)
    share = measure.amount[fragment] / measure.total[intersection]
    width = np.sqrt(share * overlay.intersections.area[intersection]) / overlay.plane.km
    centres = scatter.at_points(shapes, owner, rng)
    return scatter.around(centres, _AROUND_POINT * width, overlay.shapes, intersection, rng)


def _raster_weights(overlay: Overlay, layer: _LayerRates, raster: Raster, places: Floats) -> Floats:
    """A covariate's value at each place, or the rate of the class there."""
    values = sample(layer.measure.layer, raster, places, overlay.plane)
    if layer.measure.layer.kind != "classes":
        return values
    codes = np.array(layer.measure.classes, float)
    nearest = np.minimum(np.searchsorted(codes, values), len(codes) - 1)
    return np.where(codes[nearest] == values, layer.rates[nearest], 0)
