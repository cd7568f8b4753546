"""The size of each target's errors at which its draws agree with its interval."""

from collections.abc import Callable

import numpy as np

from rezone.allocation.estimate import Estimate
from rezone.assessment.draws.perturbing import Perturbation, Scales
from rezone.assessment.intervals import interpolation_interval
from rezone.common.arrays import Floats, divide
from rezone.specification.choices import LEVEL

_STEPS = 5
_STEP_LIMITS = (0.25, 4)  # of the factor by which one step may change a scale
_ENDS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)


def calibrated(estimate: Estimate, perturbation: Perturbation, values: Callable[[Floats], Floats]) -> Scales:
    """The scales at which the 5th and 95th percentiles of the draws are the ends of the estimate's interval.

    `values` gives the variable in each target, from amounts in the intersections.
    """
    ends, estimated = interpolation_interval(estimate), estimate.by_target
    wanted = np.array([estimated - ends.low, ends.high - estimated])
    wanted = np.where(np.isnan(wanted), np.abs(estimated), wanted)  # an end that has no limit
    # The first guess comes from the errors alone, before any is clipped.
    scales = _ratio(wanted, _reach(values(perturbation.errors), 0))
    for _ in range(_STEPS):
        found = _reach(values(perturbation.amounts(_completed(scales))), estimated)
        scales = scales * np.clip(np.nan_to_num(_ratio(wanted, found), nan=_STEP_LIMITS[1]), *_STEP_LIMITS)
    return _completed(scales)


def _reach(values: Floats, centre: Floats | float) -> Floats:
    """How far the 5th percentile of each row is below the centre, and the 95th above. Undefined draws are skipped."""
    ordered, known = np.sort(values, axis=1), (~np.isnan(values)).sum(axis=1)
    low, high = (ordered[np.arange(len(known)), (known * end).astype(int)] for end in _ENDS)
    return np.array([centre - low, high - centre])


def _ratio(wanted: Floats, found: Floats) -> Floats:
    """NaN where nothing was found, as in a target that is made of whole sources."""
    return divide(wanted, np.maximum(found, 0), np.nan) + np.where(wanted > 0, 0, np.nan)


def _completed(scales: Floats) -> Scales:
    """With a typical scale in place of those that are unknown, and one more for what is in no target."""
    known = scales[scales > 0]
    padded = np.pad(scales, ((0, 0), (0, 1)), constant_values=np.nan)
    return Scales(*np.nan_to_num(padded, nan=np.median(known) if known.size else 0))
