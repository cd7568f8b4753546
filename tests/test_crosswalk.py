"""Totals, means and ratios need only a table's values and a crosswalk, and no shape."""

import numpy as np
from pytest import approx

from rezone.allocation.aggregate import Aggregate
from rezone.allocation.crosswalk import Crosswalk, combine
from rezone.geometry.intersections import OUTSIDE, Intersections
from rezone.variables.values import Values
from rezone.variables.variable import Variable

# Source 0 gives 1 : 3 to the two targets. Source 1 gives half to target 1, and half lies outside both.
LINKS = Intersections(
    source=np.array([0, 0, 1, 1]),
    target=np.array([0, 1, 1, OUTSIDE]),
    area=np.ones(4),
    counted=np.ones(4, bool),
    inside=slice(0, 3),
    sources=2,
    targets=2,
)
CROSSWALK = Crosswalk.from_weights(LINKS, np.array([1.0, 3, 5, 5]))
PEOPLE = np.array([100.0, 50])


def test_a_count_is_shared_out_and_accounted_for():
    moved = Aggregate(Variable("pop", "count", "pop"), Values(PEOPLE), CROSSWALK.of_count(PEOPLE))
    assert moved.by_target == approx([25, 100]) and moved.ledger["pop"] == approx((150, 125, 25, 0))


def test_a_mean_and_a_ratio_are_weighed_by_the_people_that_moved():
    people, pay, young = CROSSWALK.of_count(PEOPLE), np.array([10.0, 30]), np.array([20.0, 30])
    mean = Aggregate(
        Variable("pay", "mean", "pay"), Values(pay, PEOPLE), people.as_base_of(pay[LINKS.source])
    )
    assert mean.by_target == approx([10, (75 * 10 + 25 * 30) / 100])
    share = combine([CROSSWALK.of_count(young)], people)
    ratio = Aggregate(Variable("share", "ratio", "young"), Values(young, PEOPLE), share)
    assert ratio.by_target == approx([0.2, (15 + 15) / 100])
