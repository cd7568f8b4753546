"""Hard bounds: the least and the most that a target can have, however its sources are split.

A target holds all of its whole sources, and anything from none to all of each other one.
"""

import numpy as np

from rezone.allocation.estimate import Estimate
from rezone.common.arrays import Flags, Floats, divide
from rezone.geometry.intersections import WHOLE
from rezone.variables.bins import quantile


def are_whole_sources(estimate: Estimate) -> Flags:
    """The intersections that are all of their source."""
    return estimate.area_share >= WHOLE


def bounds_of(estimate: Estimate, counts: Floats) -> tuple[Floats, Floats]:
    """For each target, the bounds of any count by source."""
    whole, value = are_whole_sources(estimate), np.nan_to_num(counts)[estimate.intersections.source]
    low, high = np.where(whole, value, np.minimum(value, 0)), np.where(whole, value, np.maximum(value, 0))
    return estimate.total(low), estimate.total(high)


def hard_bounds(estimate: Estimate) -> tuple[Floats, Floats]:
    """Those of a count. Each term of a sum or difference may be split in its own way."""
    if not estimate.variable.is_difference or estimate.variable.kind != "count":
        return bounds_of(estimate, estimate.values.own)
    signed = (
        sign * term.values.own for term, sign in zip(estimate.terms, estimate.variable.signs, strict=True)
    )
    least, most = np.sum([bounds_of(estimate, each) for each in signed], axis=0)
    return least, most


def ratio_bounds(estimate: Estimate) -> tuple[Floats, Floats]:
    """Those of a ratio of two counts that are never negative."""
    assert estimate.values.base is not None
    least, most = hard_bounds(estimate)
    if not estimate.is_share:
        fewest, largest = bounds_of(estimate, estimate.values.base)
        return divide(least, largest), divide(most, fewest, np.inf)
    least_rest, most_rest = bounds_of(estimate, estimate.values.base - estimate.values.own)
    return divide(least, least + most_rest, most > 0), divide(most, most + least_rest)


def median_bounds(estimate: Estimate) -> tuple[Floats, Floats]:
    """Those of a median.

    It is lowest if the target gets all that its split sources have below it, and nothing above. Then whole + split
    below equals whole above, so twice the whole plus the split below equals all of the whole.
    """
    by_bin = [bounds_of(estimate, term.values.own) for term in estimate.terms]
    whole, with_split = (np.column_stack(ends) for ends in zip(*by_bin, strict=True))
    bins = whole + with_split
    share = divide(whole.sum(axis=1), bins.sum(axis=1))
    return quantile(bins, estimate.variable.edges, share), quantile(bins, estimate.variable.edges, 1 - share)
