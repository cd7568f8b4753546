"""What an export is made from."""

from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version

import geopandas as gpd
import numpy as np
import pandas as pd

from rezone.catalog import METHODS
from rezone.comparison import Comparison, compare
from rezone.exports.rounding import round_keeping_total
from rezone.exports.tables import beside_own_columns
from rezone.figures import maps
from rezone.figures.picture import picture
from rezone.inputs import columns
from rezone.outcome import Outcome
from rezone.phrases import listing, unused
from rezone.project import Project
from rezone.result import Result
from rezone.runner import Run
from rezone.selection.intervals import LEVEL, has_interval, interval


@dataclass(frozen=True, eq=False)
class Bundle:
    """A project, and how its main run's estimates are handed out."""

    project: Project
    level: float | None = LEVEL  # of the intervals; None leaves them out
    whole_numbers: bool = False
    scene: maps.Scene | None = None  # what pictures show; by default, the first variable's opening maps

    @property
    def run(self) -> Run:
        return self.project.titled_runs[self.project.main_title]

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return self.project.outcomes(self.run)

    @cached_property
    def result(self) -> Result:
        return Result(self.project.runner, self.outcomes)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return [compare(self.project, variable) for variable in self.project.variables]

    @cached_property
    def figures(self) -> pd.DataFrame:
        """A row a target: each variable, followed by the ends of its interval."""
        found, table = self.result.estimates, {}
        by_name = {outcome.variable.name: outcome for outcome in self.outcomes}
        for name in columns.attributes(found):
            table[str(name)], outcome = found[name].to_numpy(), by_name.get(name)
            rounds = bool(self.whole_numbers and outcome and outcome.variable.kind == "count")
            if rounds:
                table[str(name)] = pd.array(round_keeping_total(table[str(name)]), "Int64")
            if outcome and self.level is not None and has_interval(outcome):
                ends = interval(outcome, self.level)
                for end, values, outward in (("low", ends.low, np.floor), ("high", ends.high, np.ceil)):
                    label = unused(f"{name}_{end}", [*found.columns, *table])
                    table[label] = pd.array(outward(values.round(6)), "Int64") if rounds else values
        return pd.DataFrame(table)

    @cached_property
    def estimates(self) -> gpd.GeoDataFrame:
        """The figures, beside the target's own columns and shapes."""
        targets = self.project.runner.targets
        added = {name: column.array for name, column in self.figures.items()}
        added[unused("coverage", [*added, *targets.frame.columns])] = self.result.coverage.to_numpy()
        return beside_own_columns(targets.frame, targets.crs, added)

    def crosswalk(self) -> pd.DataFrame:
        tables = {variable.name: self.result.crosswalk(variable.name) for variable in self.project.variables}
        table = pd.concat(tables, names=["variable"]).reset_index("variable")
        return table.rename(columns={"source": "source_id", "target": "target_id"})

    def picture(self, kind: str) -> bytes:
        comparison = compare(self.project, self.scene.variable if self.scene else self.project.variables[0])
        scene = self.scene or maps.Scene(
            comparison.variable, tuple(maps.opening_contents(comparison)), maps.opening_look(comparison)
        )
        view = maps.comparison_view(comparison, scene.shown, scene.look)
        return picture(view, comparison.headline(scene.methods), kind)

    def settings(self) -> pd.DataFrame:
        project, runner = self.project, self.project.runner
        rows = [
            ("Study", project.title),
            ("Sources", f"{runner.sources.name}: {len(runner.sources):,} zones in {runner.sources.crs.name}"),
            ("Targets", f"{runner.targets.name}: {len(runner.targets):,} zones in {runner.targets.crs.name}"),
            ("Variables", listing((f"{each.name} ({each.kind})" for each in project.variables), 999)),
            ("Ancillary layers", listing((f"{layer.label} ({layer.kind})" for layer in project.layers), 999)),
            ("Estimates from", project.main_title),
            *((f"Method: {title}", _describe(run)) for title, run in project.titled_runs.items()),
            ("Uncovered area", project.rules.uncovered),
            ("Missing counts", project.rules.missing),
            ("Intervals", "none" if self.level is None else f"{100 * self.level:g}%"),
            ("Counts rounded", "yes, keeping the total" if self.whole_numbers else "no"),
            ("Seed", str(project.rules.seed)),
            ("Data credit", project.credit or "none given"),
            ("Made with", f"Rezone {version('rezone')}"),
        ]
        return pd.DataFrame(rows, columns=["Setting", "Value"]).set_index("Setting")


def _describe(run: Run) -> str:
    method = METHODS[run.method]
    layers = listing((layer.label for layer in method.usable(run.layers)), 999)
    chosen = {option.name: run.options.get(option.name, option.default) for option in method.options}
    options = listing(
        (f"{name} = {'automatic' if value is None else value}" for name, value in chosen.items()), 99
    )
    return f"{method.name}. {method.assumption} Layers: {layers}. Options: {options}."
