"""The layers, the built-in places and the targets' own sizes, in the forms that `auto`'s candidates use."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from rezone.ancillary import places
from rezone.ancillary.legends import Land
from rezone.ancillary.measure import Measure
from rezone.common.arrays import Floats, Ints, divide
from rezone.geometry.intersections import Intersections
from rezone.geometry.overlay import Overlay
from rezone.methods.auto import towns
from rezone.methods.auto.spreading import blurred
from rezone.methods.auto.straddling import Fragments, straddling
from rezone.methods.base import weighted_points
from rezone.methods.regression import class_terms

TARGET_SIZES = "the targets' sizes"
# The prior density of each kind of land. These are orders of magnitude only, and a few sources outweigh them.
_USUAL_DENSITY = {Land.HOMES: 1, None: 0.1, Land.BUILT: 0.1, Land.OPEN: 0.01, Land.WATER: 0.001}

_FEWEST_TARGETS = 4  # fewer say nothing about how such zones are drawn
_EQUAL_SIZES = 0.01  # targets whose areas differ by less than this share are a grid
_LEAST_COVER = 0.9  # targets that cover less of the sources were not drawn to divide them up
_SMALLEST_TARGET = 0.02  # of the median area, added so that a sliver does not claim a whole target's count

_RURAL = 0.1  # the number of people outside all listed places, for each person inside one
# Weighted points are used where they lie only if there are about this many to an intersection. Fewer are blurred.
_POINTS_PER_INTERSECTION = 1


@dataclass(frozen=True, eq=False)
class Predictor:
    """One layer's value in each intersection: an amount, the area of each class, or a level."""

    label: str
    kind: str
    amount: Floats | None = None
    nearby: Floats | None = None  # the amount, blurred: people live near roads, not on them
    classes: Floats | None = None
    class_prior: Floats | None = None  # the prior mean of each class's log density
    level: Floats | None = None
    mapped: Floats | None = None  # the share of each intersection on which the level is known
    zones: Fragments | None = None  # the layer's own zones, if they straddle the sources' borders
    prior: float = 1.0  # the prior weight, from 0 to 1
    # The cached result of `joint.scale_of`. It is a list so that copies with another prior share it.
    scale: list[Floats] = field(default_factory=list)

    def of_intersections(self, rows: Ints, intersections: Intersections) -> "Predictor | None":
        """The predictor on a sample of the intersections; None if it has nothing there."""
        names = ("amount", "nearby", "classes", "level", "mapped")
        taken = {name: values[rows] for name in names if (values := getattr(self, name)) is not None}
        if not all(taken[name].any() for name in taken.keys() & {"amount", "nearby"}):
            return None
        zones = self.zones and self.zones.of_intersections(rows, intersections)
        return replace(self, **taken, scale=[], zones=zones)


def predictor_of(overlay: Overlay, measure: Measure) -> Predictor | None:
    """The predictor that a measured layer gives; None if it has nothing inside the sources."""
    return _cached(overlay, measure.layer.key, lambda whole: _predictor(whole, measure))


def _cached(overlay: Overlay, key: str, make: Callable[[Overlay], Predictor | None]) -> Predictor | None:
    """The predictor from `make`, cached. It is made on the whole overlay, and a sample takes its rows from that."""

    def predictor() -> Predictor | None:
        if not overlay.sampled:
            return make(overlay)
        whole = _cached(overlay.sampled.whole, key, make)
        return whole and whole.of_intersections(overlay.sampled.intersections, overlay.intersections)

    return overlay.cache.get(("predictor", key), predictor)


def _predictor(overlay: Overlay, measure: Measure) -> Predictor | None:
    if not measure.total.any():
        return None
    label, kind = measure.label, measure.layer.kind
    if kind == "classes":
        areas = np.column_stack(list(class_terms(measure).values()))
        # Unmapped land, if there is any, comes last.
        lands = [*measure.lands, None][: areas.shape[1]]
        log_density, present = np.log([_USUAL_DENSITY[land] for land in lands]), areas.any(axis=0)
        return Predictor(label, kind, classes=areas[:, present], class_prior=log_density[present])
    if kind == "indicator":
        mapped = np.minimum(divide(measure.total, overlay.intersections.area), 1)
        return Predictor(label, kind, level=measure.mean_level, mapped=mapped, zones=straddling(measure))
    if kind in ("covariate", "buildings"):
        return Predictor(label, kind, measure.total, zones=straddling(measure))
    if kind == "points" and measure.layer.column is not None:
        return _of_weighted_points(overlay, measure)
    nearby = blurred(overlay, measure)
    return Predictor(label, kind, measure.total, nearby if nearby.any() else None)


def _of_weighted_points(overlay: Overlay, measure: Measure) -> Predictor:
    """The predictor for points that have weights.

    A few heavy points are too lumpy inside a source, which cross-validation on merged sources cannot detect. So the
    fewer they are, the more they are blurred.
    """
    xy, weights = weighted_points(measure)
    if towns.are_towns(weights):
        return Predictor(measure.label, "covariate", _people_by_intersection(overlay, xy, weights))
    nearby = blurred(overlay, measure)
    if not nearby.any():
        return Predictor(measure.label, "points", measure.total)
    effective_points = measure.amount.sum() ** 2 / (measure.amount @ measure.amount)
    blur_weight = _POINTS_PER_INTERSECTION * len(overlay.intersections) / effective_points
    amount = measure.total / measure.total.sum() + blur_weight * nearby / nearby.sum()
    return Predictor(measure.label, "points", amount, nearby)


def built_in_places(overlay: Overlay) -> Predictor | None:
    """A predictor that puts people in and around the built-in named places; None where there are none."""
    return _cached(overlay, places.LABEL, _of_places)


def _of_places(overlay: Overlay) -> Predictor | None:
    found = places.places_of(overlay)
    if not len(found.people):
        return None
    amount = _people_by_intersection(overlay, found.xy, found.people)
    return Predictor(places.LABEL, "places", amount) if amount.sum() >= 1 else None


def _people_by_intersection(overlay: Overlay, xy: Floats, people: Floats) -> Floats:
    amount, area = towns.people_by_intersection(overlay, xy, people), overlay.intersections.area
    return amount + _RURAL * amount.sum() * area / area.sum()


def target_sizes(overlay: Overlay) -> Predictor | None:
    """A predictor that gives every target the same count; None where that makes no sense.

    Wards, precincts and the like are drawn to hold similar numbers, so the small ones are dense.
    """
    return _cached(overlay, TARGET_SIZES, _of_sizes)


def _of_sizes(overlay: Overlay) -> Predictor | None:
    intersections, area = overlay.intersections.ignoring_slivers, overlay.intersections.area
    sizes = overlay.targets.areas[overlay.intersections.reached]
    in_target = (intersections.target >= 0) & intersections.counted
    if (
        len(sizes) < _FEWEST_TARGETS
        or np.ptp(sizes) < _EQUAL_SIZES * sizes.max()
        or area[in_target].sum() < _LEAST_COVER * overlay.sources.areas.sum()
    ):
        return None
    target_area = overlay.targets.areas[np.maximum(intersections.target, 0)]
    density = in_target / (target_area + _SMALLEST_TARGET * np.median(sizes))
    # The area outside all targets gets the mean density of the rest of its source.
    usual = (density @ area) / (in_target @ area)
    own = divide(intersections.by_source(density * area), intersections.by_source(in_target * area), usual)
    return Predictor(TARGET_SIZES, "sizes", np.where(in_target, density, own[intersections.source]) * area)
