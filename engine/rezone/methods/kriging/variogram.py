"""Deconvolution: the variogram of points which, averaged over the zones, best matches the zones' own."""

import numpy as np

from rezone.common.arrays import Floats, Ints, sum_by
from rezone.methods.base import Variogram
from rezone.methods.kriging.support import Support, correlation

_RANGES = 2.0 ** np.arange(7)  # in widths of a typical zone; beyond the last, all look like a straight line
# The ranks, by distance, of the zones that each is paired with: those that kriging uses, and a few to show the sill.
_PAIRED_RANKS = np.r_[0:13, 16, 21, 28, 37, 49, 65, 86, 114]
_MOST_ZONES = 300  # pairs are formed for at most this many; more would hardly change three parameters
_LAGS = 10
_LEAST_SEMIVARIANCE = 0.01  # of the largest, so that a lag at which all zones agree does not decide the fit
_DIGITS = 6  # numbers are compared to this many decimals, so that rounding noise decides nothing


def fit_variogram(support: Support, values: Floats) -> Variogram:
    """Nugget and sill by least squares on relative errors, at the best of a few ranges."""
    from scipy.optimize import nnls

    width = float(np.sqrt(np.median(support.areas)))
    left, right = _pairs(np.round((support.centres - support.centres.min(axis=0)) / width, _DIGITS))
    distance = np.hypot(*(support.centres[left] - support.centres[right]).T)
    lag = _lags(np.round(distance / width, _DIGITS))
    pairs = np.bincount(lag)

    def by_lag(by_pair: Floats) -> Floats:
        return (sum_by(lag, by_pair, len(pairs)).T / pairs).T

    lags, empirical = by_lag(distance), by_lag((values[left] - values[right]) ** 2 / 2)
    if not empirical.any():
        return Variogram(0, 0, width, lags, empirical, empirical, empirical)
    ranges_km = width * _RANGES
    of_nugget = by_lag(1 / support.areas[left] + 1 / support.areas[right]) / 2
    of_sill = by_lag(_regularised(support, left, right, ranges_km))
    weight = np.sqrt(pairs / pairs.sum()) / np.maximum(empirical, _LEAST_SEMIVARIANCE * empirical.max())
    fits = [
        nnls(np.column_stack([of_nugget, each]) * weight[:, None], empirical * weight) for each in of_sill.T
    ]
    best = int(np.argmin([round(residual, _DIGITS) for _, residual in fits]))
    (nugget, sill), range_km = fits[best][0], ranges_km[best]
    fitted = nugget * of_nugget + sill * of_sill[:, best]
    of_points = sill * (1 - correlation(lags, range_km))
    return Variogram(nugget, sill, range_km, lags, empirical, fitted, of_points)


def _pairs(centres: Floats) -> tuple[Ints, Ints]:
    """Pairs of nearby zones, each once, from all over the study."""
    from scipy.spatial import KDTree

    order = np.lexsort(centres.T)  # so that ties do not depend on row order
    chosen = order[:: -(-len(centres) // _MOST_ZONES)]
    ranks = _PAIRED_RANKS[: np.searchsorted(_PAIRED_RANKS, len(centres))]
    near = order[KDTree(centres[order]).query(centres[chosen], ranks + 1)[1]]
    pairs = np.column_stack([np.repeat(chosen, len(ranks)), near.ravel()])
    left, right = np.unique(np.sort(pairs, axis=1), axis=0).T
    return left[left != right], right[left != right]


def _lags(distance: Floats) -> Ints:
    """The class of each distance. The classes hold about as many pairs each."""
    edges = np.quantile(distance, np.arange(1, _LAGS) / _LAGS, method="lower")
    return np.unique(np.searchsorted(edges, distance), return_inverse=True)[1]


def _regularised(support: Support, left: Ints, right: Ints, ranges_km: Floats) -> Floats:
    """The semivariance of each pair of zones under a sill of one, with a column for each range."""
    zones = np.union1d(left, right)
    within = np.zeros((len(support.areas), len(ranges_km)))
    within[zones] = support.between(zones, zones, ranges_km)
    return (within[left] + within[right]) / 2 - support.between(left, right, ranges_km)
