"""The change since another year, where the targets hold the value for that year."""

from typing import NamedTuple

import numpy as np

from rezone.allocation.estimate import Estimate
from rezone.assessment.intervals import LEVEL, has_interval, interval
from rezone.common.arrays import Floats

_ROUNDING = 1e-9  # of the value


class Change(NamedTuple):
    """For each target."""

    earlier: Floats
    change: Floats
    # 1 or −1 where the rise or fall is larger than the estimate's interval, else 0; NaN if it cannot be told.
    clear: Floats


def change_since(estimate: Estimate, column: str, level: float = LEVEL) -> Change:
    """The estimate less the targets' own `column`, which is taken to be exact."""
    earlier = estimate.data.target_values(estimate.variable, [column]).own
    change = estimate.by_target - earlier
    if not has_interval(estimate):
        return Change(earlier, change, np.full(len(change), np.nan))
    found, rounding = interval(estimate, level), _ROUNDING * np.abs(earlier)
    clear = 1.0 * (earlier < found.low - rounding) - (earlier > found.high + rounding)
    return Change(earlier, change, np.where(np.isnan(change), np.nan, clear))
