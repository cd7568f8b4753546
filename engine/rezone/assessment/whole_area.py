"""A value for the whole area, to set a zone's against."""

import numpy as np

from rezone.allocation.estimate import Estimate
from rezone.common.arrays import Flags, Floats, divide
from rezone.geometry.intersections import Intersections

_FEWEST_TARGETS = 4  # fewer are places of interest, and not an area divided up


def is_the_targets(intersections: Intersections) -> bool:
    """Whether the whole area is all the targets together. If they are few or overlap, it is all the sources."""
    return intersections.targets >= _FEWEST_TARGETS and not intersections.overlapped.any()


def whole_area(estimate: Estimate) -> float:
    """The total of a count; else the ratio, mean, median or commonest class of the whole."""
    intersections = estimate.intersections
    inside = intersections.target >= 0 if is_the_targets(intersections) else intersections.counted
    return value_over(estimate, inside)


def whole_density(estimate: Estimate) -> float:
    """A count per km² of the whole area. Zones with no value are left out."""
    data, values = estimate.data, estimate.by_target
    if is_the_targets(estimate.intersections) or data.source.is_grid or not data.overlay.is_cut:
        return float(divide(np.nansum(values), data.covered_areas[~np.isnan(values)].sum(), np.nan))
    return float(divide(whole_area(estimate), data.overlay.sources.areas[~estimate.unknown].sum(), np.nan))


def value_over(estimate: Estimate, inside: Flags) -> float:
    """The same for some of the intersections. Those of a source with no value are left out."""
    known = inside & ~estimate.unknown[estimate.intersections.source]

    def total(by_intersection: Floats) -> Floats:
        return np.nansum(by_intersection[known], keepdims=True)

    if estimate.variable.kind != "category" or estimate.terms:
        return float(estimate.value_by(total)[0])
    weight, classes = estimate.weight_in_target, range(len(estimate.values.classes))
    return float(np.argmax([total(weight * (estimate.by_intersection == each)) for each in classes]))
