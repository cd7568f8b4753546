"""A value for the whole area, to set a zone's against."""

import numpy as np

from rezone.allocation.estimate import Estimate
from rezone.common.arrays import Floats, divide
from rezone.geometry.intersections import Intersections
from rezone.variables.bins import quantile

_FEWEST_TARGETS = 4  # fewer are places of interest, and not an area divided up


def is_the_targets(intersections: Intersections) -> bool:
    """Whether the whole area is all the targets together. If they are few or overlap, it is all the sources."""
    return intersections.targets >= _FEWEST_TARGETS and not intersections.overlapped.any()


def whole_area(estimate: Estimate) -> float:
    """The total of a count; else the ratio, mean, median or commonest class of the whole."""
    intersections, kind = estimate.intersections, estimate.variable.kind
    inside = (
        intersections.target >= 0 if is_the_targets(intersections) else intersections.counted
    ) & ~estimate.unknown[intersections.source]

    def total(by_intersection: Floats) -> float:
        return float(np.nansum(by_intersection[inside]))

    if kind == "count":
        return total(estimate.allocation.amount)
    if kind == "median":
        bins = np.array([[total(term.allocation.amount) for term in estimate.terms]])
        return float(quantile(bins, estimate.variable.edges)[0])
    if kind == "category":
        classes = range(len(estimate.values.classes))
        return float(
            np.argmax(
                [total(estimate.weight_in_target * (estimate.by_intersection == each)) for each in classes]
            )
        )
    return float(divide(total(estimate.allocation.amount), total(estimate.weight_in_target), np.nan))
