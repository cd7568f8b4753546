"""A study as it is handed out."""

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from rezone.allocation import frames
from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.running import move
from rezone.assessment.scores import Scores, score
from rezone.common.phrases import quoted, unused
from rezone.drawing import maps
from rezone.drawing.picture import picture
from rezone.drawing.scenes import slide_of
from rezone.errors import InputError
from rezone.exports.columns import Column, columns_of, for_people, for_reading
from rezone.exports.data_files import beside_own_columns
from rezone.geometry.overlay import Overlay
from rezone.specification.choices import LEVEL
from rezone.variables.styles import StyledTable
from rezone.words.answers import Answer, answer_of
from rezone.words.notices import result_notices, year_notices
from rezone.words.settings import settings_table


@dataclass(frozen=True, eq=False)
class Export:
    """A study's main run, and how its estimates are handed out. Every format is made from one."""

    analysis: Analysis
    level: float | None = LEVEL  # of the intervals; None leaves them out
    whole_numbers: bool = False
    scene: maps.Scene | None = None  # what pictures show; by default, the first variable's labelled map
    subtotals: str | None = None  # a column of the targets; by default a likely one, and none if it is empty

    @property
    def overlay(self) -> Overlay:
        return self.analysis.overlay

    @cached_property
    def estimates(self) -> list[Estimate]:
        return move(self.analysis, self.analysis.main_run, self.analysis.variables)

    @cached_property
    def notices(self) -> list[str]:
        return [
            *result_notices(self.analysis.spec, self.estimates),
            *year_notices(self.analysis, self.analysis.asked),
        ]

    @cached_property
    def scores(self) -> list[Scores]:
        return [score(self.analysis, variable) for variable in self.analysis.variables]

    @cached_property
    def columns(self) -> list[Column]:
        """Each variable, followed by the ends of its interval, its margin and its change."""
        return columns_of(self.estimates, self.analysis, self.level, self.whole_numbers)

    @cached_property
    def answers(self) -> list[Answer]:
        """Each variable as people read it."""
        return [answer_of(self.analysis, each, self.level) for each in self.estimates]

    @cached_property
    def columns_for_reading(self) -> list[Column]:
        return for_reading(self.columns, self.analysis, self.answers)

    @cached_property
    def values(self) -> pd.DataFrame:
        """A row a target, with plain names and plain numbers. An end that has no limit is left empty."""
        table = pd.DataFrame({column.name: column.values for column in self.columns})
        return table.replace([np.inf, -np.inf], np.nan)

    @cached_property
    def layer(self) -> gpd.GeoDataFrame:
        """The values, beside the targets' own columns and shapes."""
        targets = self.analysis.data.target.frame
        coverage = pd.Series(self.overlay.coverage, name=unused("coverage", [*self.values, *targets.columns]))
        added = pd.concat([self.values, coverage], axis=1)
        targets_crs = self.overlay.targets.crs if self.overlay.targets.has_shapes else None
        return beside_own_columns(targets, targets_crs, added)

    def by_zone(self) -> StyledTable:
        """The same for people: with the variables' labels and formats, and the targets' names as the index."""
        return for_people(self.columns_for_reading, self.overlay.targets)

    def ledger(self) -> pd.DataFrame:
        """A row for each count and, if there are several, for each year."""
        if not self.analysis.years:
            return frames.ledger(self.estimates)
        years = self.analysis.years.items()
        ledgers = {year: frames.ledger(move(each, each.main_run, each.variables)) for year, each in years}
        return pd.concat(ledgers, names=["year"])

    def crosswalk(self) -> pd.DataFrame:
        return frames.crosswalk_rows(self.estimates)

    def presented(self, title: str | None, credit: str | None, variable: str | None) -> "Export":
        """With a title, a credit and the slide's variable, as far as they are given."""
        given = {name: text for name, text in (("title", title), ("credit", credit)) if text is not None}
        if not all(isinstance(text, str) for text in given.values()):
            raise InputError("Give the title and the credit as text.")
        analysis = replace(self.analysis, spec=replace(self.analysis.spec, **given))  # type: ignore[arg-type]
        if variable is None:
            return replace(self, analysis=analysis)
        if variable not in analysis.asked:
            raise InputError(
                f"The slide cannot show '{variable}'. The variables are: {quoted(analysis.asked)}."
            )
        shown = (maps.Content("estimate", analysis.main_title),)
        return replace(
            self,
            analysis=analysis,
            scene=maps.Scene(analysis.variable(variable), shown, maps.Look(change=True)),
        )

    def picture(self, kind: str) -> bytes:
        """The scene as a slide, in 'png' or 'svg'."""
        return picture(*slide_of(self.analysis, self.scene), kind)

    def settings(self) -> pd.DataFrame:
        return settings_table(self.analysis, self.level, self.whole_numbers)
