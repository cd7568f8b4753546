"""What an interpolation returns."""

import os
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path

import geopandas as gpd
import pandas as pd

from rezone.allocate import is_proportion
from rezone.errors import InputError
from rezone.exports.geotiff import geotiff_bytes
from rezone.exports.writing import write_whole
from rezone.outcome import Outcome
from rezone.phrases import quoted, unused
from rezone.progress import Listener, reporting
from rezone.runner import Runner
from rezone.selection.explanation import Explanation
from rezone.selection.intervals import LEVEL, interval


class Result:
    """The estimates, and the account of how they came about.

    estimates: the target's index, order, geometry and CRS, and a column a variable.
    coverage: the share of each target's area that sources cover.
    ledger: a row a count: how much was given, allocated to targets, and left outside them.
    notices: every repair, fallback and assumption, as sentences.
    """

    def __init__(self, runner: Runner, outcomes: Sequence[Outcome], progress: Listener | None = None) -> None:
        self._runner, self._progress = runner, progress
        self._outcomes = {outcome.variable.name: outcome for outcome in outcomes}
        target = runner.targets.frame
        # Variables claim their names first, then the shares of categories, then the shapes.
        taken, columns = list(self._outcomes), {}
        for outcome in outcomes:
            for position, (name, values) in enumerate(outcome.columns):
                taken.append(unused(name, taken) if position else name)
                columns[taken[-1]] = values.copy()
        shapes = unused(target.active_geometry_name, taken)
        columns[shapes] = target.geometry.array.copy()
        self.estimates = gpd.GeoDataFrame(
            pd.DataFrame(columns, target.index, copy=False), geometry=shapes, copy=False
        )
        self.coverage = pd.Series(runner.overlay.coverage, target.index, name="coverage", copy=True)
        self.ledger = ledger_table(outcomes)
        self.notices = list(
            dict.fromkeys([*runner.notices, *(n for outcome in outcomes for n in outcome.notices)])
        )

        self.notices += _nesting_notices(outcomes)

    def interval(self, variable: str, level: float = LEVEL) -> pd.DataFrame:
        """For each target, `low` and `high`: a range meant to hold the truth in a share `level` of targets.

        It covers the error of interpolating, not that of the source figures. If the sources are too few
        to validate on, it is all that the sources allow.
        """
        with reporting(self._progress):
            found = interval(self._outcome(variable), level)
        return pd.DataFrame({"low": found.low, "high": found.high}, self._runner.targets.frame.index)

    def explain(self, variable: str) -> Explanation | None:
        """What `auto` did: `summary`, `candidates` and `layers`. None if nothing was blended."""
        blend = self._outcome(variable).blend
        return blend and blend.explain()

    def crosswalk(self, variable: str) -> pd.DataFrame:
        """Where everything went: a row a piece, with its source, target, share of each, and value."""
        table = self._outcome(variable).crosswalk()
        table["source"] = self._runner.sources.ids[table["source"]]
        table["target"] = self._runner.targets.ids[table["target"]]
        return table

    def coefficients(self, variable: str) -> pd.DataFrame | None:
        """The fitted terms with their standard errors, if the method fits a model."""
        fit = self._outcome(variable).split.weights.fit
        return None if fit is None else fit.coefficients.copy()

    def save_surface(self, variable: str, path: str | os.PathLike[str]) -> None:
        """Write the smooth surface of a method that makes one as a GeoTIFF, a count as its density per km²."""
        write_whole({Path(path): geotiff_bytes([self._outcome(variable)])})

    def _outcome(self, variable: str) -> Outcome:
        if variable not in self._outcomes:
            raise InputError(
                f"'{variable}' is not a variable of this result. It has: {quoted(self._outcomes)}."
            )
        return self._outcomes[variable]

    def __repr__(self) -> str:
        return f"<Result: {quoted(self._outcomes)} on {len(self.estimates):,} targets, {len(self.notices)} notices>"


def _nesting_notices(outcomes: Sequence[Outcome]) -> list[str]:
    """Fitted methods move each count on its own, so a part can outgrow its whole."""
    counts = [
        each for each in outcomes if each.variable.kind == "count" and each.method.averaging != "weight"
    ]
    return [
        f"'{part.variable.name}' is never above '{whole.variable.name}' in the sources, but is in some targets, as "
        "each was moved on its own. If one is part of the other, declare their ratio, which keeps it so."
        for part, whole in permutations(counts[:30], 2)
        if is_proportion(part.values.table[:, 0], whole.values.table[:, 0])
        and (part.estimate > whole.estimate * (1 + 1e-6) + 1e-9).any()
    ][:3]


def ledger_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = {}
    for outcome in outcomes:
        rows.update({count: row for count, row in outcome.ledger.items() if count not in rows})
    return pd.DataFrame(
        list(rows.values()), pd.Index(list(rows), name="count"), ["given", "allocated", "outside"], float
    )
