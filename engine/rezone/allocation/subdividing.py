"""Sharing an allocation out among pieces of its targets, so that the pieces add up to the targets."""

import numpy as np

from rezone.allocation.crosswalk import Allocation, Crosswalk
from rezone.common.arrays import Floats, Ints, divide, sum_by
from rezone.geometry.intersections import Intersections


def subdivided(whole: Allocation, pieces: Intersections, target_of: Ints, weight: Floats) -> Allocation:
    """What each source gave to a target is split among that target's pieces by their `weight`, or else by area."""
    targets = np.where(pieces.target >= 0, target_of[np.maximum(pieces.target, 0)], pieces.target)
    row = whole.crosswalk.intersections.find(pieces.source, targets)
    is_found, row = row >= 0, np.maximum(row, 0)  # only a sliver is in no intersection of the whole

    def portions(of: Floats, otherwise: Floats | float) -> Floats:
        of = np.nan_to_num(of) * is_found
        return divide(of, sum_by(row, of, len(whole.share))[row], otherwise)

    portion = portions(weight, portions(pieces.area, 0.0))

    def split(values: Floats) -> Floats:
        return pieces.restoring_slivers(values[row] * portion)

    base = None if whole.base is None else split(whole.base)
    return Allocation(Crosswalk(pieces, split(whole.share)), split(whole.amount), base)
