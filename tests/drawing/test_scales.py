from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from rezone.drawing import scales


def test_equal_and_quantile_breaks():
    values = np.arange(15.0)
    assert scales.sequential("", values, "equal").edges == approx(range(0, 15, 2))
    assert (
        list(np.bincount(scales.sequential("", np.arange(70.0) ** 3).classify(np.arange(70.0) ** 3)))
        == [10] * 7
    )


def test_natural_breaks_find_the_gaps():
    values = np.concatenate([centre + np.arange(3) for centre in (0.0, 50, 90, 200, 400, 450, 900)])
    assert list(scales.sequential("", values, "natural").classify(values)) == list(np.repeat(range(7), 3))


@pytest.mark.parametrize("seed", range(5))
def test_no_other_breaks_leave_less_variance_than_the_natural_ones(seed):
    values = 1e9 + np.random.default_rng(seed).lognormal(4, 1, 11).round().repeat([1, 3, *[1] * 8, 2]) * 10

    def scatter(edges):
        classes = np.searchsorted(edges, values)
        return sum(np.var(values[classes == each]) * (classes == each).sum() for each in set(classes))

    least = min(map(scatter, combinations(np.unique(values)[:-1], 6)))
    assert scatter(scales.sequential("", values, "natural").edges[1:-1]) == approx(least)


@pytest.mark.parametrize("breaks", ["quantile", "equal"])
def test_a_diverging_scale_is_centred_on_zero(breaks):
    scale = scales.diverging("", np.array([-1.0, 2, 5, 9, 40]), breaks, ("", ""))
    assert scale.edges == approx([-edge for edge in reversed(scale.edges)])
    assert list(scale.classify(np.array([-40.0, 0, 40]))) == [0, 3, 6]


@pytest.mark.parametrize("values", [[0, np.nan], [0, 0, 0, 5, np.nan]])
def test_no_data_is_not_zero(values):
    classes = scales.sequential("", np.array(values)).classify(np.array(values))
    assert (classes[0], classes[-1]) == (0, scales.NO_DATA)


def test_ticks_are_plain_numbers_and_none_is_repeated():
    def ticks(*edges):
        return scales.Scale("", ("a", "b"), edges).ticks

    assert ticks(0, 0, 1.47) == ["", "0", "1.47"]
    assert ticks(4.81e-5, 2, 3e6) == ["0", "2", "3m"]
    assert ticks(1e-5, 4.81e-5, 1) == ["0.00001", "0.0000481", "1"]
    assert ticks(999_600, 1.48e12, 2.5e15) == ["0", "1.48tn", "2,500tn"]
    assert ticks(12_340, 999_600, 2e9) == ["12.3k", "1m", "2bn"]


def test_a_few_low_values_among_many_equal_ones_get_their_own_colour():
    values = np.r_[25, np.full(50, 100.0)]
    assert list(scales.sequential("", values).classify(values)[:2]) == [0, 6]
