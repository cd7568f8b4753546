"""One variable under each of a project's methods, side by side."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rezone.arrays import Floats, divide
from rezone.assessment.measures import error_measures, percentage_errors
from rezone.errors import RezoneError
from rezone.inputs import columns
from rezone.outcome import Outcome
from rezone.phrases import counted, number
from rezone.project import Project
from rezone.selection import intervals
from rezone.selection.validation import validate
from rezone.variables import Variable

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Truth:
    values: Floats
    trials: Floats | None  # a ratio's true denominator
    notices: list[str]


def read_truth(project: Project, variable: Variable) -> Truth | None:
    names, target = project.truths.get(variable.name), project.runner.targets.frame
    if not names:
        return None
    if variable.kind == "category":
        codes, classes = columns.classes(target, names[0])
        known = project.runner.values(variable).classes
        # A class that no source has is one past the known ones, so that it never matches.
        recoded = [known.index(name) if name in known else len(known) for name in classes]
        return Truth(np.array([*recoded, np.nan])[codes], None, [])
    (values, notices), *below = (columns.numbers(target, name) for name in names)
    if not below:
        return Truth(values, None, notices)
    return Truth(divide(values, below[0][0], np.nan), below[0][0], notices + below[0][1])


def check_figures(project: Project) -> None:
    """Read every variable and its truth, so that a bad column is refused before the project is used."""
    for variable in project.variables:
        project.runner.values(variable)
        read_truth(project, variable)


@dataclass(frozen=True, eq=False)
class Comparison:
    """`outcomes` and `failures` are keyed by the runs' titles."""

    project: Project
    variable: Variable
    outcomes: dict[str, Outcome]
    failures: dict[str, str]
    truth: Truth | None

    @cached_property
    def source_values(self) -> Floats:
        table = self.project.runner.values(self.variable).table
        return divide(table[:, 0], table[:, 1], np.nan) if self.variable.kind == "ratio" else table[:, 0]

    @property
    def is_numeric(self) -> bool:
        return self.variable.kind != "category"

    @cached_property
    def errors(self) -> pd.DataFrame:
        """A row a method, a column a measure. Empty with no truth."""
        if (truth := self.truth) is None:
            return pd.DataFrame()
        rows = {
            title: error_measures(outcome.estimate, truth.values, self.variable.kind, truth.trials)
            for title, outcome in self.outcomes.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Method")

    def scoreboard(self) -> pd.DataFrame:
        """The errors, beside what can be known without the truth."""
        fits = {title: fit for title, outcome in self.outcomes.items() if (fit := outcome.split.weights.fit)}
        table = self.errors.reindex(pd.Index(list(self.outcomes), name="Method"))
        if fits:
            table["Source deviance"] = pd.Series({title: fit.source_deviance for title, fit in fits.items()})
        table["Run time, ms"] = [
            max(round(1000 * outcome.seconds, 1), 0.1) for outcome in self.outcomes.values()
        ]
        return table

    def ranking(self) -> pd.DataFrame:
        """The methods by their errors on merged sources, beside their true ranks if there is a truth."""
        errors = {
            title: trials.error if (trials := validate(outcome)) else np.nan
            for title, outcome in self.outcomes.items()
        }
        table = pd.DataFrame({"Validation error": pd.Series(errors, dtype=float)}).rename_axis("Method")
        table["Estimated rank"] = table["Validation error"].round(9).rank(method="min")
        if "MAE" in self.errors:
            table["MAE"], table["True rank"] = (
                self.errors["MAE"],
                self.errors["MAE"].round(9).rank(method="min"),
            )
        return table.sort_values("Estimated rank")

    def intervals(self, title: str) -> pd.DataFrame:
        """A row a target: one method's estimate, its interval and how far it can be trusted."""
        outcome = self.outcomes[title]
        found = intervals.interval(outcome)
        grade = pd.Series(intervals.reliability(outcome)).map(dict(enumerate(intervals.RELIABILITY)))
        table = {"Estimate": outcome.estimate, "Low": found.low, "High": found.high, "Reliability": grade}
        truth = {"Truth": self.truth.values} if self.truth else {}
        return pd.DataFrame({"Zone": self.project.runner.targets.labels, **table, **truth})

    def interval_note(self, title: str) -> str:
        found = intervals.interval(self.outcomes[title])
        note = (
            "A range should hold the truth 9 times in 10. It covers the interpolation, not errors in the sources."
            if found.tested
            else "The sources are too few to test this method on, so each range is all that they allow."
        )
        if self.truth and (known := ~np.isnan(self.truth.values + found.low)).any():
            slack = 0.5 if self.variable.kind == "count" else 1e-9
            held = (self.truth.values >= found.low - slack) & (self.truth.values <= found.high + slack)
            note += f" Here they hold {held[known].mean():.0%} of the true values."
        return note

    @property
    def left_out(self) -> str:
        """Which targets the error measures could not use."""
        if self.truth is None or not self.outcomes:
            return ""
        gaps = np.isnan(self.truth.values + sum(outcome.estimate for outcome in self.outcomes.values())).sum()
        zeros = (self.truth.values == 0).sum() * self.is_numeric
        said = [
            f"Left out of the percentage measures, as their truth is zero: {counted(zeros, 'target')}."
        ] * bool(zeros)
        if np.isinf(self.errors.to_numpy(float)).any():
            said.append("∞ means that a method put nothing where there is something.")
        return " ".join(
            said + [f"Left out for lack of a truth or an estimate: {counted(gaps, 'target')}."] * bool(gaps)
        )

    def by_zone(self) -> pd.DataFrame:
        """Each target's estimates and, with a truth, their errors."""
        table: dict[str, object] = {"Zone": self.project.runner.targets.labels}
        if self.truth is not None and self.is_numeric:
            table["Truth"] = self.truth.values
        for title, outcome in self.outcomes.items():
            table[title] = outcome.columns[0][1]
            if intervals.has_interval(outcome):
                found = intervals.interval(outcome)
                table[f"{title}: low"], table[f"{title}: high"] = found.low, found.high
            if self.truth is not None and self.is_numeric:
                table[f"{title}: error"] = outcome.estimate - self.truth.values
                table[f"{title}: error %"] = percentage_errors(outcome.estimate, self.truth.values)
        if self.truth is None and self.is_numeric and len(self.outcomes) > 1:
            table["Gap between methods"] = self.spread
        return pd.DataFrame(table)

    @cached_property
    def spread(self) -> Floats:
        """For each target, the highest estimate less the lowest."""
        return np.ptp([outcome.estimate for outcome in self.outcomes.values()], axis=0)

    def disagreement(self) -> pd.DataFrame:
        """Between each two methods: the mean absolute difference, or the percentage of classes that differ."""

        def gap(first: Outcome, second: Outcome) -> float:
            return next(
                iter(error_measures(first.estimate, second.estimate, self.variable.kind).values()), np.nan
            )

        pairs = {title: [gap(a, b) for b in self.outcomes.values()] for title, a in self.outcomes.items()}
        return pd.DataFrame(pairs, pd.Index(list(self.outcomes), name="Method"))

    def ledger(self) -> pd.DataFrame:
        rows = [
            (
                title,
                count,
                given,
                allocated,
                outside,
                round(allocated + outside - given, 6) + 0.0,
                outcome.withheld[count],
            )
            for title, outcome in self.outcomes.items()
            for count, (given, allocated, outside) in outcome.ledger.items()
        ]
        names = ["Method", "Count", "Given", "Allocated", "Outside", "Surplus", "In missing targets"]
        table = pd.DataFrame(rows, columns=names).set_index("Method")
        return table if table[names[-1]].any() else table.drop(columns=names[-1])

    def feeders(self, target: int) -> pd.DataFrame:
        """The sources of one target, and what each gave it under each method."""
        parts, sources = self.project.runner.overlay.parts, self.project.runner.sources
        pieces = np.flatnonzero(parts.target == target)
        source, name = parts.source[pieces], self.variable.name
        own = self.source_values[source]
        if not self.is_numeric:
            own = (
                pd.Series(own)
                .map(dict(enumerate(self.project.runner.values(self.variable).classes)))
                .to_numpy()
            )
        table = {
            f"Its own {name}": own,
            "Its area inside, %": 100 * parts.area[pieces] / sources.areas[source],
        }
        for title, outcome in self.outcomes.items():
            rows = outcome.crosswalk().iloc[pieces]
            if self.variable.kind == "count":
                table[title] = rows["value"].to_numpy()
            else:
                table[f"{title}: weight, %"] = 100 * rows["share_of_target"].to_numpy()
        frame = pd.DataFrame(table, pd.Index(sources.labels[source], name="Source"))
        frame = frame.iloc[np.argsort(-parts.area[pieces], kind="stable")]
        if self.variable.kind != "count" or len(frame) < 2:
            return frame
        totals = {title: [outcome.estimate[target]] for title, outcome in self.outcomes.items()}
        return pd.concat([pd.DataFrame(totals, pd.Index(["All together"], name="Source")), frame])[
            frame.columns
        ]

    @property
    def notices(self) -> list[str]:
        said = [notice for outcome in self.outcomes.values() for notice in outcome.notices]
        return list(
            dict.fromkeys([*self.project.runner.notices, *(self.truth.notices if self.truth else []), *said])
        )

    @property
    def leading(self) -> list[str]:
        """The baseline and the method to set beside it, as far as they ran."""
        titles = list(self.outcomes)
        baseline = [title for title in titles if self.outcomes[title].method.name == "area"][:1]
        others = sorted((t for t in titles if t not in baseline), key=lambda t: t != self.project.main_title)
        return (baseline + others)[:2]

    def headline(self, titles: list[str] | None = None) -> str:
        """One sentence on what the maps of these methods show."""
        project, runner, titles = self.project, self.project.runner, titles or self.leading
        estimate = self.outcomes[titles[0]].estimate if titles else np.zeros(len(runner.targets))
        moved = (
            f"'{self.variable.name}' is known for {_how_many(self.source_values)} {project.source_words} and "
            f"estimated here for {_how_many(estimate)} {project.target_words}"
        )
        if "MAE" in self.errors and titles:
            misses = self.errors.loc[titles, "MAE"]
            worst, best = misses.idxmax(), misses.idxmin()
            miss = f"{moved}: {worst} misses the truth by {number(misses[worst])} on average"
            return f"{miss}." if best == worst else f"{miss}, {best} by {number(misses[best])}."
        if self.is_numeric and len(titles) > 1:
            gap = self.disagreement().loc[titles[0], titles[1]]
            return f"{moved}: {titles[0]} and {titles[1]} differ by {number(gap)} on average."
        return f"{moved}."


def _how_many(values: Floats) -> str:
    known = int((~np.isnan(values)).sum())
    return f"{known:,}" if known == len(values) else f"{known:,} of {len(values):,}"


def compare(project: Project, variable: Variable) -> Comparison:
    """Run every method. One that fails is listed with its reason, and the others go on."""
    outcomes, failures = {}, {}
    for title, run in project.titled_runs.items():
        try:
            outcomes[title] = project.outcome(variable, run)
        except RezoneError as error:
            failures[title] = str(error)
        except Exception as error:
            _log.exception("The method '%s' failed", run.method)
            failures[title] = (
                f"It failed through a fault in Rezone ({type(error).__name__}). Try another method."
            )
    return Comparison(project, variable, outcomes, failures, read_truth(project, variable))
