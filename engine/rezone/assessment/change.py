"""The change from one year to another, and the range of that change. docs/years.md gives the method."""

from typing import NamedTuple

import numpy as np

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.assessment import shared_error
from rezone.assessment.bounds import bounds_of
from rezone.assessment.history import Dated, history
from rezone.assessment.intervals import Interval, has_interval, interpolation_interval, interval
from rezone.common.arrays import Floats, divide
from rezone.specification.choices import LEVEL

_ROUNDING = 1e-9  # of the value
# The change that the sources show is uncertain by this share of the whole change's reach.
_DOUBT_BY_SOURCE = 0.1
_REDRAWN_EDGE = (
    0.02  # of a target; years that differ by less in what they cover only draw its edge differently
)
_DENSER = 2  # land that a year does not cover is taken to be at most so much denser than the rest


class Change(NamedTuple):
    """The change in each target, with its range."""

    before: Dated
    after: Dated
    change: Floats
    low: Floats
    high: Floats
    clear: Floats  # 1 or −1 where the range is all above or all below zero, else 0; NaN if it cannot be told
    by_chance: float  # the most targets that are expected to be clear if nothing has changed


class _Reach(NamedTuple):
    """How far a range reaches below and above its estimate."""

    down: Floats
    up: Floats


def change_of(analysis: Analysis, estimate: Estimate, level: float = LEVEL) -> Change | None:
    """The change that a study shows for an estimate: since its chosen year, or else its first. None if it has none."""
    if not (years := history(analysis, estimate)):
        return None
    before = next((each for each in years[:-1] if each.year == analysis.spec.since), years[0])
    return change_between(before, years[-1], level)


def change_between(before: Dated, after: Dated, level: float = LEVEL) -> Change:
    """The later value less the earlier."""
    assert after.estimate is not None
    key = "change", before.year, after.year, before.estimate and before.estimate.identity, level
    ends = after.estimate.assessments.get(key, lambda: _ends(before, after, level))
    return Change(before, after, *ends)


@np.errstate(invalid="ignore")  # an end may be infinite
def _ends(before: Dated, after: Dated, level: float) -> tuple[Floats, Floats, Floats, Floats, float]:
    change = after.values - before.values
    estimates = [each.estimate for each in (before, after) if each.estimate is not None]
    if not all(map(has_interval, estimates)):
        unknown = np.full(len(change), np.nan)
        return change, unknown, unknown, unknown, 0.0
    (old, old_moved), (new, new_moved) = (_reaches(each, level) for each in (before, after))
    cancelled = _cancelled(before, after, old_moved, new_moved, level)
    low = change - np.sqrt(np.maximum(new.down**2 + old.up**2 - cancelled.down, 0))
    high = change + np.sqrt(np.maximum(new.up**2 + old.down**2 - cancelled.up, 0))
    if (by_source := _by_source(before, after, old_moved, new_moved, level)) is not None:
        # Where no source is split there is no error for the change to be mistaken for.
        is_split = old_moved.up + old_moved.down + new_moved.up + new_moved.down > 0
        low = np.where(is_split, np.minimum(low, by_source - _DOUBT_BY_SOURCE * (change - low)), low)
        high = np.where(is_split, np.maximum(high, by_source + _DOUBT_BY_SOURCE * (high - change)), high)
    low, high = low - _uncovered(before, after), high + _uncovered(after, before)
    rounding = _ROUNDING * np.maximum(np.abs(before.values), np.abs(after.values))
    clear = np.where(np.isnan(change), np.nan, 1.0 * (low > rounding) - (high < -rounding))
    return change, low, high, clear, (1 - level) * float((high - low > 2 * rounding).sum())


def _uncovered(year: Dated, other: Dated) -> Floats | float:
    """The most of a count that a year may lack, where its sources cover less of a target than the other year's."""
    if year.estimate is None or year.estimate.variable.kind != "count":
        return 0.0
    covered = year.estimate.overlay.coverage
    gap = (1.0 if other.estimate is None else other.estimate.overlay.coverage) - covered
    # Nothing is known of a source that a crosswalk's table lacks.
    most = (
        _DENSER * np.abs(year.values) * divide(gap, covered)
        if year.estimate.original.overlay.is_cut
        else np.inf
    )
    return np.where(gap > _REDRAWN_EDGE, most, 0)


def _reaches(dated: Dated, level: float) -> tuple[_Reach, _Reach]:
    """The reach of a year's ranges, and that of its interpolation alone. An end with no limit is infinitely far."""
    if dated.estimate is None:
        exact = _Reach(*np.zeros((2, len(dated.values))))
        return exact, exact

    def reach(found: Interval) -> _Reach:
        distances = dated.values - found.low, found.high - dated.values
        return _Reach(*(np.where(np.isnan(each), np.inf, each) for each in distances))

    return reach(interval(dated.estimate, level)), reach(interpolation_interval(dated.estimate, level))


def _is_tested(dated: Dated, level: float) -> bool:
    return dated.estimate is not None and interval(dated.estimate, level).tested


def _cancelled(before: Dated, after: Dated, old: _Reach, new: _Reach, level: float) -> _Reach:
    """The part of the squared reaches that cancels, since the years' errors on the same sources are much alike."""
    first, second = before.estimate, after.estimate
    apart = _Reach(new.down**2 + old.up**2, new.up**2 + old.down**2)
    if first is None or second is None:
        return _Reach(*np.zeros((2, len(after.values))))
    together, shared = apart, np.ones(len(after.values))
    tested = _is_tested(before, level), _is_tested(after, level)
    if all(tested):
        gap = np.maximum(np.abs(new.down - old.down), np.abs(new.up - old.up))
        together, shared = _Reach(gap**2, gap**2), shared_error.correlation(first, second)
    elif not any(tested):  # hard bounds add up plainly
        together = _Reach((new.down + old.up) ** 2, (new.up + old.down) ** 2)
        together = _bounded(first, second) if second.variable.kind == "count" else together
    return _Reach(
        *(np.nan_to_num(shared * (a - b), posinf=0, neginf=0) for a, b in zip(apart, together, strict=True))
    )


def _bounded(before: Estimate, after: Estimate) -> _Reach:
    """The squared reach of the change, where ranges are hard bounds.

    A source that both years have gives a target anything from none to all of its change. The bounds of other
    sources add up, and do not cancel.
    """
    twin = shared_error.twins(after.overlay, before.overlay)
    was_kept = np.isin(np.arange(before.intersections.sources), twin)
    least, most = bounds_of(after, after.values.own - np.where(twin >= 0, before.values.own[twin], 0))
    fewest, largest = bounds_of(before, before.values.own * ~was_kept)
    change = after.by_target - before.by_target
    return _Reach(np.maximum(change - (least - largest), 0) ** 2, np.maximum(most - fewest - change, 0) ** 2)


def _by_source(before: Dated, after: Dated, old: _Reach, new: _Reach, level: float) -> Floats | None:
    """The change that the sources of the less certain year show. None where ranges are hard bounds."""
    is_later = np.nansum(new.down) >= np.nansum(old.down)
    coarse, known = (after, before) if is_later else (before, after)
    if coarse.estimate is None or not _is_tested(coarse, level):
        return None
    found = shared_error.change_by_source(coarse.estimate, known.values, known.estimate)
    return found if is_later else -found
