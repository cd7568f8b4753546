"""A variable's estimates as people read them. The screen, the slide, the report and the workbook all show these.

They are rounded to the precision that their ranges support, and so that parts add up. Data files are not.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.running import move
from rezone.assessment.intervals import WEAK_REACH, has_interval, interval
from rezone.assessment.whole_area import whole_area, whole_density
from rezone.common.arrays import Flags, Floats, divide
from rezone.specification.choices import LEVEL
from rezone.variables.rounding import round_together
from rezone.variables.styles import Style
from rezone.variables.values import is_proportion
from rezone.variables.variable import sums_of
from rezone.words.crosswalks import is_by_crosswalk

_STEPS_IN_A_REACH = 10  # at least so many, so that rounding adds next to nothing to the error
_REACH_OF_A_PART = 0.3  # of its value, roughly
_PERCENT_STEP = 0.1  # percentages are written with one decimal
_DIGITS = 6  # further ones are floating-point noise


class Shares(NamedTuple):
    """A count's share of another, in each zone and in the whole area."""

    values: Floats
    whole: float
    base: str  # the other count's label
    is_of_its_total: bool

    @property
    def ending(self) -> str:
        """The words after a percentage. The parts of a total are listed with it, and need none."""
        return "" if self.is_of_its_total else f" of {self.base}"


@dataclass(frozen=True, eq=False)
class Answer:
    """Arrays have an entry for each target. `low` and `high` are None if the method gives no range."""

    analysis: Analysis
    estimate: Estimate
    style: Style
    values: Floats
    low: Floats | None
    high: Floats | None
    whole: float  # the value of the whole area

    def text(self, target: int) -> str:
        """One zone's value in its format; a category's class by name."""
        return self.text_of(self.values[target])

    @property
    def classes(self) -> list[str]:
        """What people call a category's classes."""
        return list(self.style.classes) or self.estimate.values.classes

    @property
    def whole_text(self) -> str:
        return self.text_of(self.whole)

    def text_of(self, value: float) -> str:
        if self.estimate.variable.kind == "category" and not np.isnan(value):
            return self.classes[int(value)]
        return self.value_style.text(value)

    @cached_property
    def value_style(self) -> Style:
        return self.style.for_values(self.estimate.variable)

    @cached_property
    def weak(self) -> Flags:
        """The zones whose value could be off by more than half."""
        if self.low is None or has_only_bounds(self.estimate):
            return np.zeros(len(self.values), bool)
        return self.widths.round() > 100 * WEAK_REACH

    @property
    def is_mostly_weak(self) -> bool:
        """Whether marks on the weak zones would hide a map, so that words must tell of them."""
        return bool(self.weak.sum() > (~np.isnan(self.values)).sum() / 2)

    @cached_property
    def widths(self) -> Floats:
        """How far each range reaches on its longer side, as a percentage of its value.

        A value that is said to be 'at least' so much can only be too high.
        """
        assert self.low is not None and self.high is not None
        above = np.where(self.values >= self.value_style.open_from, 0, self.high - self.values)
        reach = np.maximum(above, self.values - self.low)
        return 100 * divide(reach, np.abs(self.values), np.where(reach > 0, np.inf, 0))

    @cached_property
    def trust(self) -> np.ndarray:
        """The same in words; None where there is no estimate."""
        widths = np.where(self.widths > 0, np.maximum(self.widths.round(), 1), self.widths)
        rows, positions = np.unique(
            np.c_[np.nan_to_num(widths, nan=-1, posinf=-1), self.weak], axis=0, return_inverse=True
        )
        words = np.array([self._trust(width, bool(is_weak)) for width, is_weak in rows], object)[positions]
        words[self.values >= self.value_style.open_from] = "at least this"
        return np.where(np.isnan(self.values), None, words)  # type: ignore[call-overload]

    def _trust(self, width: float, is_weak: bool) -> str:
        """A width of −1 stands for one that has no limit."""
        if self.estimate.data.source.is_grid or (width < 0 and not is_weak):
            return "unknown"
        if is_by_crosswalk(self.estimate):
            return f"±{width:,.0f}% at most" if width else "whole sources"
        if is_weak:
            return "weak" if width < 0 else f"±{width:,.0f}%, weak"
        return f"±{width:,.0f}%" if width else "exact"

    @cached_property
    def shares(self) -> Shares | None:
        """For a count that lies inside another: its share of that. One that the user asked for comes first."""
        analysis, estimate, base = self.analysis, self.estimate, self.estimate.base
        if estimate.variable.kind != "count":
            return None
        if (ratio := analysis.shares.get(estimate.variable.name)) is not None:
            base = move(analysis, estimate.run, [ratio])[0].base
        if base is None or base.variable.summed:
            return None
        family = estimate.variable.family
        if not family and not is_proportion(estimate.values.own, base.values.own):
            return None
        return Shares(
            divide(estimate.by_target, base.by_target, np.nan),
            float(divide(whole_area(estimate.original), whole_area(base.original), np.nan)),
            analysis.label_of(base.variable.column),
            family is not None and not family.is_partial and base.variable == estimate.variable.base,
        )


def has_only_bounds(estimate: Estimate) -> bool:
    """Whether an estimate rests on someone else's model, whose own error is in no range."""
    return is_by_crosswalk(estimate) or estimate.data.source.is_grid


def answer_of(
    analysis: Analysis, estimate: Estimate, level: float | None = LEVEL, density: bool = False
) -> Answer:
    """With no `level` there are no ranges, and nothing is rounded by them. `density` gives a count per km²."""
    style, values, whole = (
        analysis.styles[estimate.variable.name],
        estimate.by_target,
        whole_area(estimate.original),
    )
    ends = interval(estimate, level) if level is not None and has_interval(estimate) else None
    low, high = (None, None) if ends is None else (ends.low, ends.high)
    if density and estimate.variable.kind == "count":
        areas, style = estimate.data.covered_areas, style.for_density
        whole = whole_density(estimate.original)
        values = divide(values, areas, np.nan)
        if ends is None:
            return Answer(analysis, estimate, style, values, None, None, whole)
        low, high = divide(ends.low, areas, np.nan), divide(ends.high, areas, np.nan)
        steps = _steps(np.maximum(high - values, values - low)) * ends.tested
        shown = _rounded(values, steps, np.round)
    else:
        steps, shown = _for_reading(analysis, estimate, is_ranged=ends is not None)
    if low is None or high is None:
        return Answer(analysis, estimate, style, shown, None, None, whole)
    is_exact = high - low < (0.5 if style.format == "whole" else 10.0**-_DIGITS * np.abs(values))
    low = np.where(is_exact, shown, np.minimum(_rounded(low, steps, np.floor), shown))
    high = np.where(is_exact, shown, np.maximum(_rounded(high, steps, np.ceil), shown))
    return Answer(analysis, estimate, style, shown, low, high, whole)


def _for_reading(analysis: Analysis, estimate: Estimate, is_ranged: bool) -> tuple[Floats, Floats]:
    """The step that each zone's value is rounded to, or zero for none; and the rounded values."""
    name, values = estimate.variable.name, estimate.by_target
    style = analysis.styles[name]
    is_whole = estimate.variable.kind == "count" and style.format == "whole"
    # A change is shown in full, and must stay the difference of the values beside it.
    is_ranged = is_ranged and not analysis.years and not analysis.asked[name].earlier
    if is_whole and (members := _with_its_parts(analysis, estimate)):
        steps, rounded = members[0].assessments.get(
            ("read", is_ranged, *(each.variable.name for each in members)),
            lambda: _together(members, is_ranged),
        )
        return steps, rounded[name]
    steps = np.maximum(_steps_of(estimate) if is_ranged else np.zeros(len(values)), is_whole)
    if style.suffix:
        # A percentage's last digit must not be a zero that rounding made.
        steps = np.minimum(steps, _PERCENT_STEP / style.factor)
    return steps, np.where(estimate.is_open, values, _rounded(values, steps, np.round))


def _with_its_parts(analysis: Analysis, estimate: Estimate) -> list[Estimate]:
    """All the asked counts that sums tie to this one, the largest total first; none if there are no such sums."""
    family = analysis.families.get(estimate.variable.name)
    names = [name for name in (family.columns if family else ()) if name in analysis.asked]
    if family is None or family.root.column not in names:
        return []
    return move(analysis, estimate.run, [analysis.variable(name) for name in names])


def _together(members: list[Estimate], is_ranged: bool) -> tuple[Floats, dict[str, Floats]]:
    """One step for all of a zone's counts, which is fine enough for the smallest; and the counts so rounded."""
    table = np.array([each.by_target for each in members])
    smallest = np.where(table >= 1, table, np.inf).min(axis=0)
    steps = np.maximum(
        np.minimum(_steps_of(members[0]), _steps(_REACH_OF_A_PART * smallest)) if is_ranged else 0, 1
    )
    scaled = {each.variable.name: each.by_target / steps for each in members}
    rounded = round_together(scaled, sums_of(each.variable for each in members))
    return steps * np.ones(table.shape[1]), {name: each * steps for name, each in rounded.items()}


def _steps_of(estimate: Estimate) -> Floats:
    """Hard bounds say nothing of precision, so only a tested range rounds a value."""
    ends = interval(estimate)
    reach = np.where(np.isinf(ends.high), estimate.by_target - ends.low, ends.reach_from(estimate.by_target))
    return _steps(reach) if ends.tested else np.zeros(len(ends.low))


def _steps(reach: Floats) -> Floats:
    """The power of ten that a value with this reach is rounded to; zero if it has none, or no limit."""
    is_known = np.isfinite(reach) & (reach > 0)
    return is_known * 10.0 ** np.floor(np.log10(np.where(is_known, reach, 1) / _STEPS_IN_A_REACH))


def _rounded(values: Floats, steps: Floats, how: Callable[[Floats], Floats]) -> Floats:
    in_steps = divide(values, steps).round(_DIGITS)
    return np.where(steps > 0, how(in_steps) * np.where(steps > 0, steps, 1), values)
