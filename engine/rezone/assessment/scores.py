"""One variable under each of a study's runs, and how well each did."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.running import move
from rezone.assessment.change import Change, change_of
from rezone.assessment.error_ratio import between
from rezone.assessment.intervals import has_interval, interval
from rezone.assessment.measures import error_measures
from rezone.assessment.validation import validate
from rezone.common.arrays import Floats
from rezone.common.progress import raised_by_listener
from rezone.errors import MethodError, RezoneError
from rezone.geometry.overlay import Overlay
from rezone.specification import VariableSpec
from rezone.variables.styles import Style, StyledTable
from rezone.variables.values import Values
from rezone.variables.variable import Variable

_log = logging.getLogger(__name__)

HELD = "Within the range, %"

_TIE_DIGITS = 9  # errors that agree to so many decimals share a rank
# How far outside its interval a truth may be and count as held: a count is whole, and others have rounding.
_COUNT_SLACK = 0.5
_ROUNDING_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Scores:
    """One variable's estimates by several runs, with their errors. Runs go by their titles."""

    analysis: Analysis
    variable: Variable
    estimates: dict[str, Estimate]
    failures: dict[str, RezoneError]  # why each other run gave none
    truth: Values | None

    @property
    def is_numeric(self) -> bool:
        return self.variable.kind != "category"

    @property
    def overlay(self) -> Overlay:
        return self.analysis.overlay

    @property
    def asked(self) -> VariableSpec:
        return self.analysis.asked[self.variable.name]

    @property
    def classes(self) -> list[str]:
        """What people call a category's classes."""
        return list(self.style.classes) or self.sources.classes

    @property
    def style(self) -> Style:
        return self.analysis.styles[self.variable.name]

    @property
    def main(self) -> Estimate:
        """The estimate that is handed out. If its run failed, that failure is raised."""
        if self.analysis.main_title in self.failures:
            raise self.failures[self.analysis.main_title]
        return self.estimates[self.analysis.main_title]

    def checked(self) -> "Scores":
        """If no run gave an estimate, the first failure is raised."""
        if not self.estimates:
            raise next(iter(self.failures.values()))
        return self

    @property
    def has_change(self) -> bool:
        """Whether this variable is known for another year too."""
        name, years = self.variable.name, list(self.analysis.years.values())
        is_known = self.analysis.asked[name].earlier or any(name in each.asked for each in years[:-1])
        return self.is_numeric and bool(is_known)

    def change(self, title: str | None = None) -> Change | None:
        """By one run, or else the main one."""
        return change_of(self.analysis, self.main if title is None else self.estimates[title])

    @property
    def sources(self) -> Values:
        return self.analysis.data.values(self.variable)

    @cached_property
    def source_values(self) -> Floats:
        return self.sources.shown(self.variable.kind)

    @cached_property
    def true_values(self) -> Floats:
        """The value in each target; NaN throughout if there is no truth."""
        if self.truth is None:
            return np.full(len(self.overlay.targets), np.nan)
        return self.truth.shown(self.variable.kind)

    @property
    def ranged(self) -> list[str]:
        """The titles of the runs whose estimates have ranges."""
        return [title for title, estimate in self.estimates.items() if has_interval(estimate)]

    @property
    def leading(self) -> list[str]:
        """The titles of the baseline and of the run to set beside it, as far as they ran."""
        baseline = [title for title, each in self.estimates.items() if each.method.name == "area"][:1]
        others = [title for title in self.estimates if title not in baseline]
        others.sort(key=lambda title: title != self.analysis.main_title)
        return [*baseline, *others][:2]

    @cached_property
    def errors(self) -> pd.DataFrame:
        """The errors against the truth: a row a run, a column a measure. Empty with no truth."""
        if self.truth is None:
            return pd.DataFrame()
        rows = {
            title: error_measures(each.by_target, self.true_values, self.variable.kind, self.truth.base)
            for title, each in self.estimates.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Method")

    @cached_property
    def errors_and_coverage(self) -> pd.DataFrame:
        """The same, with how many truths lie in each run's intervals. That takes a validation of every run."""
        if self.errors.empty or not self.ranged:
            return self.errors
        return self.errors.assign(
            **{HELD: pd.Series({title: 100 * self.held(title) for title in self.ranged})}
        )

    def with_units(self, table: pd.DataFrame) -> StyledTable:
        """A table of errors, in which those that have the variable's unit are shown in it."""
        return StyledTable(table, dict.fromkeys(("MAE", "RMSE", "Validation error"), self.style.for_gaps))

    def ranking(self) -> pd.DataFrame:
        """The runs by their errors on merged sources, beside their true ranks if there is a truth."""
        trials = {title: validate(each, whole=True) for title, each in self.estimates.items()}
        errors = {title: np.nan if found is None else found.error for title, found in trials.items()}
        table = pd.DataFrame({"Validation error": pd.Series(errors, dtype=float)}).rename_axis("Method")
        table["Estimated rank"] = _rank(table["Validation error"])
        if "MAE" in self.errors:
            table["MAE"] = self.errors["MAE"]
            table["True rank"] = _rank(self.errors["MAE"])
        return table.sort_values("Estimated rank")

    def level_with_the_best(self) -> list[str]:
        """The run with the least validation error, and then those that are not clearly worse."""
        found = {title: validate(each, whole=True) for title, each in self.estimates.items()}
        trials = {title: each for title, each in found.items() if each is not None}
        titles = sorted(trials, key=lambda title: trials[title].error)
        return [title for title in titles if not between(trials[title], trials[titles[0]]).is_clear]

    def held(self, title: str) -> float:
        """The share of true values that lie in one run's intervals; NaN if none is known."""
        found, truth = interval(self.estimates[title]), self.true_values
        known = ~np.isnan(truth + found.low)
        if not known.any():
            return np.nan
        slack = _COUNT_SLACK if self.variable.kind == "count" else _ROUNDING_SLACK
        return float(((truth >= found.low - slack) & (truth <= found.high + slack))[known].mean())

    @cached_property
    def spread(self) -> Floats:
        """For each target, the highest estimate less the lowest."""
        return np.ptp([each.by_target for each in self.estimates.values()], axis=0)

    def gap(self, first: str, second: str) -> float:
        """The mean absolute difference between two runs, or the percentage of their classes that differ."""
        values = self.estimates[first].by_target, self.estimates[second].by_target
        measures = error_measures(*values, self.variable.kind)
        return measures.get("MAE" if self.is_numeric else "Wrong class %", np.nan)


def _rank(errors: pd.Series) -> pd.Series:
    return errors.round(_TIE_DIGITS).rank(method="min")


def with_main_run(analysis: Analysis) -> Analysis:
    """The analysis with its best run, if neither the user's preference nor `auto` makes one the main run.

    That has the least error on the first variable: against the truth if there is one, and else in validation.
    """
    main = analysis.main_run
    if len(analysis.runs) < 2 or main == analysis.spec.preferred or main.method == "auto":
        return analysis
    scores = score(analysis, analysis.variables[0])
    title = next(iter(scores.estimates), analysis.main_title)
    if len(scores.estimates) > 1 and scores.is_numeric:
        errors = scores.errors["MAE"] if "MAE" in scores.errors else scores.ranking()["Validation error"]
        title = errors.fillna(np.inf).idxmin()
    return replace(analysis, best=analysis.titled_runs[title])


def main_scores(analysis: Analysis, variable: Variable) -> Scores:
    """The scores of the main run alone, under its own title."""
    return score(analysis.only(analysis.main_title), variable)


def _as_failure(error: Exception, method: str) -> RezoneError:
    if isinstance(error, RezoneError):
        return error
    _log.exception("The method '%s' failed", method)
    return MethodError(f"It failed through a fault in Rezone ({type(error).__name__}). Try another method.")


def score(analysis: Analysis, variable: Variable) -> Scores:
    """Make every run on one variable. One that fails is listed with its reason, and the others go on."""
    estimates: dict[str, Estimate] = {}
    failures: dict[str, RezoneError] = {}
    for title, run in analysis.titled_runs.items():
        try:
            (estimates[title],) = move(analysis, run, [variable])
        except Exception as error:
            if raised_by_listener(error):
                raise
            failures[title] = _as_failure(error, run.method)
    names = analysis.asked[variable.name].truth
    truth = analysis.data.target_values(variable, names) if names else None
    return Scores(analysis, variable, estimates, failures, truth)
