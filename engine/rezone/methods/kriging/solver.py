"""The equations of ordinary kriging, solved for many small neighbourhoods at once."""

import numpy as np

from rezone.common.arrays import Floats, Ints


def ordinary_weights(between: Floats, neighbourhood: Ints, to_place: Floats) -> Floats:
    """For each place, a row with the weights of the zones in its `neighbourhood`. They add up to one.

    `between` has a square matrix for each neighbourhood, and `to_place` a row for each place. Both hold
    semivariances, or both covariances.
    """
    count = between.shape[1]
    system = np.ones((len(between), count + 1, count + 1))
    system[:, count, count] = 0
    system[:, :count, :count] = between
    inverse = np.linalg.inv(system)[:, :count]
    weights = inverse[:, :, count][neighbourhood]
    for column in range(count):
        weights += inverse[:, :, column][neighbourhood] * to_place[:, column, None]
    return weights
