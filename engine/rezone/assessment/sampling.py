"""A survey's margins of error, carried to the targets by the US Census Bureau's formulas (ACS handbook, chapter 8).

They take the sources' errors as independent, and grow less exact as more are summed.
"""

import numpy as np

from rezone.allocation.aggregate import Aggregate
from rezone.common.arrays import Floats, divide
from rezone.errors import InputError

Z_90 = 1.645  # a published margin ÷ its standard error


def has_margin(estimate: Aggregate) -> bool:
    """A ratio needs its numerator's margin, and a median those of its bins. A count with none is taken as exact."""
    if estimate.variable.is_contest:
        return False
    return estimate.values.margin is not None or any(map(has_margin, estimate.terms))


def margin(estimate: Aggregate) -> Floats:
    """The 90% margin of each target's value.

    It is NaN where that of one of its sources is missing, and for a median in the open last bin.
    """
    if not has_margin(estimate):
        raise InputError(
            f"'{estimate.variable.name}' has no margins. Give them for its counts, as in margins={{'pop': 'pop_moe'}}."
        )
    found = known_margin(estimate)
    if estimate.variable.kind == "median":
        low, high = estimate.around_median(found)
        found = (high - low) / 2
    return np.where(
        _lacks_a_margin(estimate) | np.isnan(estimate.by_target) | estimate.is_open, np.nan, found
    )


def known_margin(estimate: Aggregate) -> Floats:
    """The margin from the sources that have one. A median's is that of the share below it."""
    if estimate.variable.kind == "ratio":
        return _of_ratio(estimate)
    if estimate.variable.kind == "median":
        return _of_share_below(estimate)
    if estimate.variable.signs:
        return np.linalg.norm([known_margin(term) for term in estimate.terms], axis=0)
    if estimate.values.margin is None:
        return np.zeros(estimate.intersections.targets)
    given = np.nan_to_num(estimate.values.margin)[estimate.intersections.source]
    return _of_count(estimate, given) if estimate.variable.kind == "count" else _of_mean(estimate, given)


def _lacks_a_margin(estimate: Aggregate) -> Floats:
    lacks = np.zeros(estimate.intersections.targets, bool)
    if estimate.values.margin is not None:
        gaps = np.isnan(estimate.values.margin)[estimate.intersections.source]
        weight = estimate.allocation.share if estimate.variable.kind == "count" else estimate.weight_in_target
        lacks |= estimate.total(gaps * weight) > 0
    counts = [*estimate.terms, estimate.base] if estimate.variable.kind == "ratio" else estimate.terms
    for each in filter(None, counts):
        lacks |= _lacks_a_margin(each)
    return lacks


def _of_count(estimate: Aggregate, given: Floats) -> Floats:
    """√Σ(share × margin)². Of the sources whose estimate is zero, only the largest such margin counts."""
    intersections = estimate.intersections
    carried, zero = estimate.allocation.share * given, (estimate.values.own == 0)[intersections.source]
    largest = np.zeros(intersections.targets)
    np.maximum.at(largest, intersections.target[intersections.inside], (carried * zero)[intersections.inside])
    return np.sqrt(estimate.total((carried * ~zero) ** 2) + largest**2)


def _of_mean(estimate: Aggregate, given: Floats) -> Floats:
    """√Σ(weight × margin)², with each source's weight in the target taken as known."""
    weight = estimate.weight_in_target
    return divide(np.sqrt(estimate.total((weight * given) ** 2)), estimate.total(weight), np.nan)


def _of_ratio(estimate: Aggregate) -> Floats:
    """√(Mx² ∓ R²My²) ÷ Y: less for a proportion, unless that is negative, and plus for any other ratio."""
    assert estimate.base is not None
    top = known_margin(estimate.terms[0]) ** 2
    bottom = (estimate.by_target * known_margin(estimate.base)) ** 2
    squares = top + bottom
    if estimate.is_share:
        squares = np.where(top >= bottom, top - bottom, squares)
    return divide(np.sqrt(squares), np.abs(estimate.total(estimate.weight_in_target)), np.nan)


def _of_share_below(estimate: Aggregate) -> Floats:
    """An error in a bin on either side of the median moves the share below it by half that error."""
    margins = np.column_stack([known_margin(term) for term in estimate.terms])
    return divide(np.linalg.norm(margins, axis=1) / 2, estimate.bins.sum(axis=1), np.nan)
