"""Array types, and small array operations that several steps share."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[Any] | Any  # NumPy types `.any(axis=…)` as an array or a single flag
Shapes = NDArray[Any]  # of shapely geometries

TINY = 1e-300  # changes no real number, but keeps zero out of a logarithm or a denominator
_FAR_FROM_WHOLE = 0.1  # a mean distance from whole numbers; that of fractions which fall anywhere is 0.25
_ROUNDING = 1e-6


def sum_by(group: Ints, values: Floats, size: int) -> Floats:
    """Add up the entries, or rows, of `values` by group."""
    if values.ndim == 1:
        return np.bincount(group, values, size).astype(float, copy=False)
    totals = np.zeros((size, values.shape[1]))
    for column in range(values.shape[1]):
        totals[:, column] = np.bincount(group, values[:, column], size)
    return totals


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def divide(top: Floats | float, bottom: Floats | float, otherwise: Floats | float = 0.0) -> Floats:
    """top ÷ bottom, and `otherwise` where bottom is zero."""
    return np.where(np.equal(bottom, 0), otherwise, np.divide(top, bottom))


def ranges(starts: Ints, counts: Ints) -> Ints:
    """start, start + 1, … for each start in turn, `count` numbers each."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every pair of positions at which two arrays of small whole numbers hold the same one."""
    counts = np.bincount(right, minlength=left.max(initial=-1) + 1)
    order = np.argsort(right, kind="stable")
    return np.repeat(np.arange(len(left)), counts[left]), order[
        ranges((np.cumsum(counts) - counts)[left], counts[left])
    ]


def wholeness(values: Floats) -> float:
    """How far the values are whole numbers: 1 if all are, and 0 if they are no nearer than any others would be.

    It changes only a little when a value does. Zeros and gaps tell nothing either way.
    """
    sizes = np.abs(values[np.isfinite(values)])
    weights, distances = np.minimum(sizes, 1), np.abs(sizes - np.maximum(np.round(sizes), 1))
    return max(0.0, 1 - float(divide(weights @ distances, weights.sum())) / _FAR_FROM_WHOLE)


def are_whole(values: Floats) -> bool:
    """Whether the values are whole numbers, but for a computer's rounding."""
    return wholeness(values) > 1 - _ROUNDING


def digest(*contents: object) -> str:
    """A cache key for arrays, bytes and anything with a stable repr."""
    hasher = hashlib.sha256()
    for content in contents:
        if isinstance(content, np.ndarray):
            content = repr(content.tolist()) if content.dtype == object else content.tobytes()
        hasher.update(content if isinstance(content, bytes) else repr(content).encode())
        hasher.update(b"|")
    return hasher.hexdigest()[:32]
