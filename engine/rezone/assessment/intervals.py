"""How wrong each estimate may be, scaled from the errors of validation. docs/uncertainty.md gives the method.

An interval's reach is the distance from the estimate to either end, before it is cut to what is possible.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from rezone.allocation.estimate import Estimate
from rezone.assessment.bounds import hard_bounds, median_bounds, ratio_bounds
from rezone.assessment.sampling import Z_90, has_margin, known_margin
from rezone.assessment.unmapped import unmapped
from rezone.assessment.validation import Trials, validate_with_its_blend
from rezone.common.arrays import Floats, divide, wholeness
from rezone.errors import InputError, MethodError
from rezone.geometry.grouped import GroupedOverlay
from rezone.geometry.intersections import WHOLE
from rezone.specification.choices import LEVEL
from rezone.variables.bins import shares_below
from rezone.variables.values import is_proportion
from rezone.variables.variable import Variable

SIZE_POWER = 0.75  # errors grow a little more slowly than counts
_EMPTY_SOURCE = 0.02  # of the typical count, added so that small sources do not decide the scale
AREA_SHARE = 0.2  # of each share is taken from area, so that an empty one is not thought certain
_SHIFT_ERROR = 0.35  # a layer that works between sources may work less well inside them
_UNMAPPED_ERROR = 0.75  # of what other predictors expect, where a layer may be incomplete
_USUAL_ERROR = 0.14  # the mean of the scaled errors in real studies
# Validation is itself a small sample, so its verdict is pulled this far towards the usual one, within limits.
_PULL_POWER = 0.25
_PULL_LIMITS = (0.7, 1.4)
_LEAST_QUANTILE = 0.25  # of the Laplace law's; a lower quantile of the errors themselves is luck
# A smaller intersection strays further from its source's level, as its size to minus this power. For a share, chance
# is reckoned apart.
_MEAN_POWER, _SHARE_POWER = 0.33, 0.125
_EMPTY_INTERSECTION = 0.01  # of the typical source's base, so that an empty intersection has a finite reach
_LEAST_ROOM = 0.001  # a share of exactly 0 or 1 can still be a little wrong
_INSIDE_A_BIN = 0.07  # of its width: the mean error of taking a bin as evenly filled

# The reach, as a share of the estimate, at which each grade of reliability ends. Beyond the last is a fourth.
WEAK_REACH = 0.5
_GRADES = (1e-9, 0.15, WEAK_REACH)
UNTRUSTED = len(_GRADES)
_HALF_A_THING = 0.5  # a count of whole things that is known this closely is exact


@dataclass(frozen=True, eq=False)
class Interval:
    """For each target, a range that is meant to hold the truth."""

    low: Floats
    high: Floats
    tested: bool  # False if there was no validation, and the ends are all that is possible

    def reach_from(self, estimated: Floats) -> Floats:
        """How far each range reaches on its longer side."""
        return np.maximum(self.high - estimated, estimated - self.low)


def has_interval(estimate: Estimate) -> bool:
    return estimate.method.keeps_totals and estimate.variable.kind != "category"


def check_level(level: float) -> None:
    if not isinstance(level, float) or not 0 < level < 1:
        raise InputError(
            f"The level of an interval cannot be {level!r}. Give a share between 0 and 1, such as 0.9."
        )


def interval(estimate: Estimate, level: float = LEVEL) -> Interval:
    """The ranges that are meant to hold the truth in a share `level` of targets, sampling error included."""
    check_level(level)
    require_interval(estimate)
    return _interval(estimate, level, sampled=has_margin(estimate))


def require_interval(estimate: Estimate) -> None:
    if estimate.variable.is_contest:
        raise MethodError(
            f"'{estimate.variable.name}' is a contest. Its leads and chances come from Result.contest."
        )
    if estimate.variable.kind == "category":
        raise MethodError(
            f"'{estimate.variable.name}' is a category, which has no interval. See its shares instead."
        )
    if not has_interval(estimate):
        raise MethodError(
            f"'{estimate.method.name}' does not keep source totals, so it has no interval. Use one that does."
        )


def reliability(estimate: Estimate) -> Floats:
    """For each target, a grade from 0 (exact) to UNTRUSTED, by how far its interval reaches."""
    found, estimated = interval(estimate), estimate.by_target
    reach = found.reach_from(estimated)
    if estimate.variable.kind == "count":
        reach = np.where(reach < _HALF_A_THING * wholeness(estimate.values.own), 0, reach)
    grades = np.searchsorted(_GRADES, divide(reach, np.abs(estimated), np.where(reach > 0, np.inf, 0)))
    return np.where(np.isnan(estimated), np.nan, grades)


def interpolation_interval(estimate: Estimate, level: float = LEVEL) -> Interval:
    """The ranges without a survey's sampling error."""
    return _interval(estimate, level, sampled=False)


def interpolation_reach(estimate: Estimate) -> Floats:
    """For each target, how far the interval of the interpolation alone reaches, on its longer side."""
    return interpolation_interval(estimate).reach_from(estimate.by_target)


def _interval(estimate: Estimate, level: float, sampled: bool) -> Interval:
    """The cached interval, which covers a survey's sampling error only if `sampled`."""
    return estimate.assessments.get(("interval", level, sampled), lambda: _ranges(estimate, level, sampled))


def _ranges(estimate: Estimate, level: float, sampled: bool) -> Interval:
    trials = validate_with_its_blend(estimate)
    if trials is not None:
        trials = trials.informative()
    area_share = estimate.area_share
    reach = np.full(estimate.intersections.targets, np.inf)
    if trials is not None:
        reach = _reach(estimate, trials, area_share, level)
    reach = np.where(estimate.total((area_share < WHOLE) * 1.0) == 0, 0, reach)
    sampling = np.zeros(len(reach))
    if sampled:
        sampling = np.nan_to_num(known_margin(estimate)) / Z_90 * _normal(level)
    is_tested = trials is not None
    if estimate.variable.kind != "median":
        found = Interval(
            *_ends(estimate, reach, _unmapped_shift(estimate, level), sampling, is_tested), is_tested
        )
        return _inside_its_whole(estimate, found, level, sampled)
    if is_tested:
        return Interval(*_median_ends(estimate, np.hypot(reach, sampling), level), True)
    return Interval(*_untested_median_ends(estimate, sampling, level), False)


def _inside_its_whole(estimate: Estimate, found: Interval, level: float, sampled: bool) -> Interval:
    """Neither end of a part's range is above that of its whole."""
    values, whole = estimate.values, estimate.base
    if estimate.variable.kind != "count" or whole is None or not is_proportion(values.own, whole.values.own):
        return found
    ends = _interval(whole, level, sampled and has_margin(whole))
    high = np.maximum(np.where(ends.high < found.high, ends.high, found.high), estimate.by_target)
    return Interval(np.where(ends.low < found.low, ends.low, found.low), high, found.tested)


def _ends(
    estimate: Estimate, reach: Floats, shift: Floats | float, sampling: Floats, is_tested: bool
) -> tuple[Floats, Floats]:
    """The interpolation's reach, cut to what the sources allow, and then added in squares to the sampling's.

    `shift` is a further reach, on one side only.
    """
    estimated, (floor, ceiling) = estimate.by_target, _possible(estimate)
    least, most = floor, ceiling
    if estimate.variable.kind == "count":
        least, most = hard_bounds(estimate)
    elif estimate.variable.kind == "ratio" and floor == 0 and not is_tested:
        least, most = ratio_bounds(estimate)
    low = estimated - np.hypot(np.clip(estimated - least, 0, np.hypot(reach, np.minimum(shift, 0))), sampling)
    high = estimated + np.hypot(np.clip(most - estimated, 0, np.hypot(reach, np.maximum(shift, 0))), sampling)
    low = np.minimum(np.maximum(low, floor), estimated)
    high = np.maximum(np.minimum(high, ceiling), estimated)
    return np.where(np.isfinite(low), low, np.nan), np.where(np.isfinite(high), high, np.nan)


def _median_ends(estimate: Estimate, reach: Floats, level: float) -> tuple[Floats, Floats]:
    """The quantiles at a half ± the reach, widened since a bin is not evenly filled. An open end is infinite."""
    estimated, edges = estimate.by_target, np.array(estimate.variable.edges)
    low, high = estimate.around_median(reach)
    own_bin = np.searchsorted(edges, np.nan_to_num(estimated), "right") - 1
    inside = _INSIDE_A_BIN * _laplace(level) * np.r_[np.diff(edges), 0][own_bin]
    low = np.maximum(estimated - np.hypot(estimated - low, inside), edges[0])
    return low, np.where(high >= edges[-1], np.inf, np.hypot(high - estimated, inside)) + estimated


def _untested_median_ends(estimate: Estimate, sampling: Floats, level: float) -> tuple[Floats, Floats]:
    """The hard bounds, added in squares to the range that the median would have if no source were split."""
    estimated, edges = estimate.by_target, estimate.variable.edges
    (least, most), (low, high) = median_bounds(estimate), _median_ends(estimate, sampling, level)
    low = np.maximum(estimated - np.hypot(estimated - low, estimated - least), edges[0])
    return low, np.where(most >= edges[-1], np.inf, np.hypot(high - estimated, most - estimated)) + estimated


def _reach(estimate: Estimate, trials: Trials, area_share: Floats, level: float) -> Floats:
    """For each target: the reaches of its intersections of split sources, added in squares."""
    is_split = area_share < WHOLE
    if estimate.variable.kind != "count":
        return np.sqrt(estimate.total((_average_reach(estimate, trials, area_share, level) * is_split) ** 2))
    reach = np.sqrt(estimate.total((_count_reach(estimate, trials, area_share, level) * is_split) ** 2))
    return np.hypot(reach, _doubted_shift(estimate, trials, area_share, level))


def _normal(level: float) -> float:
    """The quantile of absolute errors under a normal law, in standard deviations."""
    return NormalDist().inv_cdf((1 + level) / 2)


def _laplace(level: float) -> float:
    """The quantile of absolute errors under a Laplace law, as a multiple of their mean."""
    return float(-np.log1p(-level))


def _at_level(scaled_errors: Floats, level: float) -> float:
    """A quantile of the errors: the geometric mean of their own, which is noisy, and a Laplace law's."""
    laplace = scaled_errors.mean() * _laplace(level)
    return float(np.sqrt(max(np.quantile(scaled_errors, level), _LEAST_QUANTILE * laplace) * laplace))


def _mixed(share: Floats, area_share: Floats) -> Floats:
    return (1 - AREA_SHARE) * share + AREA_SHARE * area_share


def _count_spread(whole: Floats, share: Floats, typical: float) -> Floats:
    """The size that the error of an intersection has in proportion, from its source's count and its share of that."""
    share = np.clip(share, 0, 1)
    size = typical * (divide(whole, typical) + _EMPTY_SOURCE) ** SIZE_POWER
    return size * 2 * np.sqrt(share * (1 - share))


def _pieces(estimate: Estimate) -> Floats:
    """For each intersection, the effective number that its source is cut into."""
    intersections, share = estimate.intersections, estimate.area_share
    if not isinstance(overlay := estimate.overlay, GroupedOverlay):
        return divide(intersections.over_splits(share), intersections.over_splits(share**2))[
            intersections.source
        ]
    # A group counts as if all its source were cut that coarsely, so that its range does not depend on other groups.
    old = estimate.original
    pieces = divide(overlay.merged(_pieces(old) * old.area_share), share)
    members = divide(share**2, overlay.merged(old.area_share**2), 1.0)
    return np.maximum(pieces / members, np.minimum(pieces, 2))


def _count_reach(estimate: Estimate, trials: Trials, area_share: Floats, level: float) -> Floats:
    """For a count, the reach of each intersection."""
    intersections, share, wholes = estimate.intersections, estimate.allocation.share, trials.size
    spread = _count_spread(wholes, _mixed(trials.share, trials.area_share), wholes.mean())
    errors = divide(np.abs(trials.miss), spread)
    pull = np.clip(divide(_USUAL_ERROR, errors.mean(), 1.0) ** _PULL_POWER, *_PULL_LIMITS)

    # Validation cuts a group in about two. In a source cut into n, each intersection's error goes as n^−SIZE_POWER.
    fineness = divide(2.0, _pieces(estimate)) ** (SIZE_POWER - 0.5)
    counts = estimate.values.size
    spread = _count_spread(counts[intersections.source], _mixed(share, area_share), float(np.nanmean(counts)))
    reach = pull * _at_level(errors, level) * spread * fineness
    # Only whole things, such as people, fall by chance; tonnes or shares of a budget have no such unit.
    binomial = np.sqrt(wholeness(counts) * counts[intersections.source] * np.clip(share * (1 - share), 0, 1))
    return np.hypot(reach, _normal(level) * binomial)


def _doubted_shift(estimate: Estimate, trials: Trials, area_share: Floats, level: float) -> Floats:
    """For each target, a part of what the method moved beside areal weighting: less if it tested far better."""
    against_area = divide(trials.error, np.abs(trials.area_share * trials.whole - trials.actual).mean(), 1.0)
    counts = estimate.values.own[estimate.intersections.source]
    shift = estimate.total(estimate.allocation.amount - area_share * counts)
    return _SHIFT_ERROR * np.sqrt(np.minimum(against_area, 1)) * _laplace(level) * shift


def _unmapped_shift(estimate: Estimate, level: float) -> Floats | float:
    """For each target, how far a count may move up, or down, if the layer that guided it is incomplete."""
    if estimate.variable.kind != "count" or (found := unmapped(estimate)) is None:
        return 0.0
    counts = estimate.values.own[estimate.intersections.source]
    return _UNMAPPED_ERROR * _laplace(level) * estimate.total(found.shift * counts)


def _average_reach(estimate: Estimate, trials: Trials, area_share: Floats, level: float) -> Floats:
    """For a ratio, a mean or the share below a median: each intersection's reach × its weight in its target."""
    intersections, base = estimate.intersections, estimate.weight_in_target
    target = np.maximum(intersections.target, 0)
    is_share = estimate.is_share or estimate.variable.kind == "median"
    size, typical = np.abs(np.nan_to_num(base)), np.abs(trials.size).mean()

    def spread(value: Floats, share: Floats, size: Floats) -> Floats:
        rest = np.sqrt(np.clip(1 - share, 0, 1))
        relative = divide(np.abs(size), typical) + _EMPTY_INTERSECTION
        if not is_share:
            return rest * relative**-_MEAN_POWER
        # A share near 0 or 1 has little room to vary.
        return rest * relative**-_SHARE_POWER * np.sqrt(np.clip(value * (1 - value), 0, 1) + _LEAST_ROOM)

    errors = divide(np.abs(trials.miss), spread(trials.whole, trials.share, trials.size))
    own, usual = _averaged(estimate)
    share = _mixed(intersections.shares(size), area_share)
    reach = _at_level(errors, level) * spread(own, share, size)
    if is_share:
        whole = wholeness(estimate.terms[0].values.own)
        binomial = np.sqrt(whole * np.clip(own * (1 - own) * (1 - share), 0, 1) / (size + 1))
        reach = np.hypot(reach, _normal(level) * binomial)
    if estimate.base is not None or estimate.terms:
        # How much of the target comes from each source is uncertain too.
        mixture = _USUAL_ERROR * _laplace(level) * 2 * np.sqrt(np.clip(1 - share, 0, 1))
        reach = np.hypot(reach, mixture * (own - usual[target]))
    return reach * np.abs(divide(base, estimate.total(base)[target]))


def _averaged(estimate: Estimate) -> tuple[Floats, Floats]:
    """What is averaged, in each intersection and in each target. For a median, that is the share below the target's."""
    if estimate.variable.kind != "median":
        return np.nan_to_num(estimate.by_intersection), estimate.by_target
    medians = np.nan_to_num(estimate.by_target)[np.maximum(estimate.intersections.target, 0)]
    below = (shares_below(estimate.variable.edges, medians) * estimate.bins_by(np.asarray)).sum(axis=1)
    return divide(below, estimate.weight_in_target), np.full(estimate.intersections.targets, 0.5)


def _possible(estimate: Estimate) -> tuple[Floats | float, Floats | float]:
    """The least and the most that such a variable can be anywhere."""
    values = estimate.values
    if estimate.is_share:
        return 0, 1
    if estimate.variable.kind == "ratio" and _is_a_net_share(estimate.variable):
        return -1, 1
    below_zero = estimate.variable.kind == "ratio" and estimate.base is not None and estimate.base.is_signed
    is_signed = below_zero or estimate.is_signed or (values.own < 0).any()
    return -np.inf if is_signed else 0, estimate.variable.ceiling


def _is_a_net_share(ratio: Variable) -> bool:
    """Whether a difference is over a sum that holds all its terms, as in (a − b) ÷ (a + b)."""
    assert ratio.base is not None
    top, bottom = ratio.terms[0], ratio.base
    is_held = (each in bottom.terms or each.lies_inside(bottom) for each in top.terms)
    return top.is_difference and -1 not in bottom.signs and all(is_held)
