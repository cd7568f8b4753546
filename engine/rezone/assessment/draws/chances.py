"""A variable's draws in each target, and the chances that follow from them."""

from numbers import Integral, Real

import numpy as np

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.running import move_as_linked
from rezone.assessment.draws.batch import Batch, values_from
from rezone.assessment.intervals import require_interval
from rezone.common.arrays import Floats, divide
from rezone.common.progress import report
from rezone.errors import InputError, MethodError
from rezone.geometry.grouped import GroupedOverlay
from rezone.specification import Run
from rezone.variables.variable import Variable

# Draws are made in batches of about this many numbers, so memory is bounded and more draws begin with the same ones.
_BATCH_NUMBERS, _BATCH_DRAWS = 2_000_000, (20, 250)
_MOST_NUMBERS = 200_000_000
_DRAWS_FOR_A_CHANCE = 1000
_ROUNDING = 1e-9  # of a value


def draws(analysis: Analysis, name: str, count: int) -> Floats:
    """By the main run: a row for each target and a column for each draw. NaN where a target has no estimate."""
    # Whatever the method, a count must stay inside those that hold it.
    return draws_of(analysis, analysis.main_run, analysis.ungrouped.nested_variables[name], count)


def has_draws(estimate: Estimate) -> bool:
    """A grid's and a crosswalk's own errors are unknown."""
    return estimate.original.overlay.is_cut and not estimate.data.source.is_grid


def draws_of(analysis: Analysis, run: Run, variable: Variable, count: int) -> Floats:
    """The same for any run and variable."""
    original, overlay = analysis.ungrouped, analysis.overlay
    estimate = move_as_linked(original, run, variable)
    require_interval(estimate)
    if estimate.data.source.is_grid:
        raise MethodError(
            "A grid's own error is unknown, so there are no draws or chances. Use a census's zones."
        )
    if not estimate.overlay.is_cut:
        raise MethodError(
            "A crosswalk's own error is unknown, so there are no draws or chances. See the interval, which is all "
            "that the sources allow, or give the shapes of both sets of zones."
        )
    most = _MOST_NUMBERS // len(overlay.targets)
    if not isinstance(count, Integral) or not 1 <= count <= most:
        raise InputError(f"The number of draws cannot be {count!r}. Give a whole number from 1 to {most:,}.")
    size, found = int(np.clip(_BATCH_NUMBERS // len(estimate.intersections), *_BATCH_DRAWS)), []
    for number, done in enumerate(range(0, count, size)):
        report(done / count, "Drawing")
        sums = Batch(original, run, number, size).by_target(estimate)
        if isinstance(overlay, GroupedOverlay):
            sums = [overlay.by_group(each) for each in sums]
        found.append(values_from(variable, sums))
    is_blank = np.isnan(move_as_linked(analysis, run, variable).by_target)
    return np.where(is_blank[:, None], np.nan, np.hstack(found)[:, :count])


def chance(analysis: Analysis, name: str, above: float | None, below: float | None) -> Floats:
    """For each target, the share of its draws that are over `above` and under `below`."""
    limits = [each for each in (above, below) if each is not None]
    if not limits or not all(isinstance(each, Real) and not np.isnan(each) for each in limits):
        raise InputError("Give a number as 'above', as 'below', or as both, as in chance('pop', above=5000).")
    least, most = -np.inf if above is None else above, np.inf if below is None else below
    if len(limits) == 2 and least >= most:
        raise InputError(f"Nothing is both above {least:g} and below {most:g}. Ask for each by itself.")
    found = draws(analysis, name, _DRAWS_FOR_A_CHANCE)
    rounding = _ROUNDING * np.abs(found)
    is_so = (found - rounding > least) & (found + rounding < most)
    return divide(is_so.sum(axis=1), (~np.isnan(found)).sum(axis=1), np.nan)
