"""Relations between columns that tell what they are: sums, quotients and ordered quantiles."""

from collections.abc import Iterator, Sequence

import numpy as np

from rezone.common.arrays import Floats, are_whole, divide
from rezone.variables.kinds.column import Column
from rezone.variables.kinds.from_names import OF_A_MEAN
from rezone.variables.sums import sums_among

_HUNDRED = "\0"  # a name that no column has
_MOST_SEARCHED = 150  # columns, in one search for sums
_SCALES = (1, 100, 1000, 10_000, 100_000)  # that a quotient is published in
_NEAR = 0.02  # offices round and perturb the counts that they publish, but not those that they divide
_MOST_TRIED = 12  # pairs of counts, for one quotient at one scale
_COARSEST = 3  # a column whose spread is under so many of its last digit would fit by chance
_CLOSER = 0.25  # of a column's own spread: the most that a quotient may miss it by, on average
_FEWEST_ZONES = 4
_AGREEING = 0.9  # of the zones
_IN_STEP = 0.2  # the most variation of a quantile's ratio to its median
_WIDEST_QUANTILES = 6  # no quantile is more than so many times its median, or less than one over that


def in_sums(columns: Sequence[Column]) -> set[str]:
    """The columns that are a total of others, or a part of one."""
    found = (each for batch in _batches(columns) for each in sums_among(batch))
    return {name for each in found for name in (each.total, *each.parts)}


def making_a_whole(columns: Sequence[Column]) -> set[str]:
    """The columns that make 100, or 1, with others in every zone."""
    found: set[str] = set()
    for whole in (100, 1):
        parts = [each for each in columns if each.lies_within(0, whole) and each.variation]
        for batch in _batches([each for each in parts if whole > 1 or not each.is_whole]):
            total = np.full(len(parts[0].values), float(whole))
            for each in sums_among({_HUNDRED: total, **batch}, only=[_HUNDRED]):
                found.update(each.parts)
    return found


def _batches(columns: Sequence[Column]) -> Iterator[dict[str, Floats]]:
    for start in range(0, len(columns), _MOST_SEARCHED):
        yield {each.name: each.values for each in columns[start : start + _MOST_SEARCHED] if len(each.known)}


class Quotients:
    """Finds the two counts that a column is the quotient of."""

    def __init__(self, counts: Sequence[Column]) -> None:
        self._counts = counts
        self._values = np.nan_to_num([each.values for each in counts])

    def denominator_of(self, column: Column) -> Column | None:
        """That of the pair which fits best."""
        # In few zones a pair may fit by chance, so it is then trusted only for a column that is named as a mean.
        fewest = 2 if column.meanings & OF_A_MEAN else _FEWEST_ZONES
        if len(self._counts) < 2 or len(np.unique(column.known)) < fewest:
            return None
        # A numerator's sum must be that of the column times its denominator, which rules out nearly all pairs.
        sums, made = self._values @ np.isfinite(column.values), self._values @ np.nan_to_num(column.values)
        order, unit = np.argsort(sums), _last_digit(column.known)
        allowed = max(unit, _NEAR * column.known.mean())
        spread = np.median(np.abs(column.known - np.median(column.known)))
        if spread < _COARSEST * unit and fewest == _FEWEST_ZONES:
            return None
        best, least = None, np.inf
        for scale in _SCALES:
            above = np.searchsorted(sums[order], made / scale)
            tops = order[np.clip([above - 1, above], 0, len(order) - 1)]
            gaps = np.abs(sums[tops] * scale - made) / np.maximum(sums, 1)
            for side, bottom in zip(
                *np.unravel_index(np.argsort(gaps, axis=None)[:_MOST_TRIED], gaps.shape), strict=True
            ):
                top = tops[side, bottom]
                if gaps[side, bottom] > allowed or column in (self._counts[top], self._counts[bottom]):
                    continue
                misses = np.abs(
                    scale * divide(self._values[top], self._values[bottom], np.nan) - column.values
                )
                misses = misses[np.isfinite(misses)]
                if len(misses) < fewest or (misses <= allowed).mean() < _AGREEING:
                    continue
                # A column that hardly varies would fit by chance.
                if misses.mean() < min(least, _CLOSER * spread):
                    best, least = self._counts[bottom], misses.mean()
        return best


def _last_digit(values: Floats) -> float:
    """The unit that values are rounded to."""
    return next((10.0**-digits for digits in range(5) if are_whole(values * 10**digits)), 0.0)


def is_ordered_with(column: Column, median: Column) -> bool:
    """Whether a column lies on one side of a median in every zone, and keeps in step with it as a quantile does."""
    ratios = divide(column.values, median.values, np.nan)
    ratios = ratios[np.isfinite(ratios)]
    if len(ratios) < _FEWEST_ZONES or not ((ratios <= 1).all() or (ratios >= 1).all()):
        return False
    is_near = ratios.min() > 1 / _WIDEST_QUANTILES and ratios.max() < _WIDEST_QUANTILES
    return bool(is_near and ratios.std() < _IN_STEP * ratios.mean())
