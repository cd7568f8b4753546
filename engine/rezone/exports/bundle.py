"""What an export is made from."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd

from rezone.exports.tables import beside_own_columns
from rezone.inputs import columns
from rezone.phrases import unused
from rezone.project import Project
from rezone.result import Result
from rezone.runner import Run
from rezone.selection.intervals import LEVEL, has_interval, interval


@dataclass(frozen=True, eq=False)
class Bundle:
    """A project, and the run whose estimates are handed out."""

    project: Project
    run: Run
    level: float | None = LEVEL  # of the intervals; None leaves them out

    @cached_property
    def result(self) -> Result:
        return self.project.result(self.run)

    @cached_property
    def estimates(self) -> gpd.GeoDataFrame:
        result, targets = self.result, self.project.runner.targets
        added = {
            str(name): result.estimates[name].to_numpy() for name in columns.attributes(result.estimates)
        }
        for outcome in self.project.outcomes(self.run):
            if self.level is not None and has_interval(outcome):
                found = interval(outcome, self.level)
                for end, values in (("low", found.low), ("high", found.high)):
                    added[unused(f"{outcome.variable.name}_{end}", added)] = values
        added[unused("coverage", [*added, *targets.frame.columns])] = result.coverage.to_numpy()
        return beside_own_columns(targets.frame, targets.crs, added)
