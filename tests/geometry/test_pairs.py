"""Too many pairs of zones are counted, and refused, without being listed."""

import numpy as np
import pytest
import shapely

import rezone
from rezone.geometry.pairs import count_meeting
from worlds import boxes


@pytest.mark.parametrize("seed", range(5))
def test_the_count_is_that_of_a_tree(seed):
    rng = np.random.default_rng(seed)
    corners = (rng.integers(0, 12, (count, 2)) for count in rng.integers(1, 150, 2))
    left, right = (np.hstack([each, each + rng.integers(1, 5, each.shape)]) * 1.0 for each in corners)
    assert (
        count_meeting(left, right)
        == shapely.STRtree(shapely.box(*right.T)).query(shapely.box(*left.T)).shape[1]
    )


def test_a_stack_of_copies_is_refused_with_its_true_size():
    stack = boxes(*[(0, 0, 1, 1)] * 11_000)
    with pytest.raises(rezone.RezoneError, match="121,000,000 pairs"):
        rezone.Study(stack, stack)
