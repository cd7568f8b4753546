"""Counting the pairs of boxes that meet, without listing them. A box is a row of west, south, east and north."""

from itertools import product

import numpy as np

from rezone.common.arrays import Floats


def count_meeting(left: Floats, right: Floats) -> int:
    """All pairs, less those that are apart along either axis, plus those that were taken off twice."""
    left, right = (boxes[~np.isnan(boxes).any(axis=1)] for boxes in (left, right))
    # For each axis, the two ways of being apart: each is a left coordinate that is less than a right one.
    across, down = (
        [(left[:, axis + 2], right[:, axis]), (-left[:, axis], -right[:, axis + 2])] for axis in (0, 1)
    )
    apart = sum(int(np.searchsorted(np.sort(ours), theirs).sum()) for ours, theirs in (*across, *down))
    return len(left) * len(right) - apart + sum(_less_in_both(*x, *y) for x, y in product(across, down))


def _less_in_both(x: Floats, other_x: Floats, y: Floats, other_y: Floats) -> int:
    """The pairs of a point and another point in which the first is less in both x and y."""
    # The others come first, so that a tie counts as not less.
    by_x = np.argsort(np.r_[other_x, x], kind="stable")
    rank = np.argsort(np.argsort(np.r_[other_y, y], kind="stable"))[by_x]
    is_other, count = by_x < len(other_x), 0
    # Each pair is counted at the highest bit in which its ranks differ. The order of x is kept within each block.
    for bit in reversed(range(len(rank).bit_length())):
        is_high = (rank >> bit) & 1 == 1
        lower_before = np.r_[0, np.cumsum(~is_other & ~is_high)]
        places = np.flatnonzero(is_other & is_high)
        count += int((lower_before[places] - lower_before[places >> (bit + 1) << (bit + 1)]).sum())
        order = np.argsort(rank >> bit, kind="stable")
        rank, is_other = rank[order], is_other[order]
    return count
