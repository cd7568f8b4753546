"""What `rezone.harmonize` returns."""

import os
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.running import move
from rezone.assessment.change import change_between
from rezone.assessment.history import Dated, history
from rezone.assessment.intervals import check_level
from rezone.assessment.scores import main_scores
from rezone.common.phrases import listing, quoted, unused
from rezone.common.progress import Listener, reporting
from rezone.drawing import maps
from rezone.drawing.picture import figure_of
from rezone.drawing.scenes import answer_slide
from rezone.errors import InputError
from rezone.exports.export import Export
from rezone.result import Result, checked_name, worked_out
from rezone.specification import YearName
from rezone.specification.choices import LEVEL

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Trend:
    """Several years on one set of zones. `trend[2010]` is the `Result` of one year.

    Attributes
    ----------
    estimates : GeoDataFrame
        A row for each target and year, with the column "year". It has the targets' index, once for each year.
    matches : DataFrame
        A row for each column that is moved, and a column a year: what that year calls it.
    notices : list of str
        Every repair, fallback and assumption, as sentences.

    Examples
    --------
    The examples of the methods below use this trend.

    >>> demo = rezone.DEMO_DATA / "nyc_homes"
    >>> before = rezone.read_layer(demo / "source.gpkg")
    >>> after = before.assign(homes=1.1 * before["homes"])
    >>> trend = rezone.harmonize({2013: before, 2023: after}, demo / "target.gpkg", counts=["homes"])
    >>> list(trend.estimates)
    ['year', 'homes', 'geometry']
    """

    def __init__(self, analysis: Analysis, progress: Listener | None = None) -> None:
        self.analysis, self._progress = analysis, progress  # `analysis` is internal
        self._results = {
            year: worked_out(Result(each, progress))
            for year, each in analysis.years.items()
            if each.variables
        }

    def __getitem__(self, year: YearName) -> Result:
        return self._results[self._year(year)]

    __iter__ = None  # or Python would ask for the years 0, 1, 2

    @cached_property
    def estimates(self) -> pd.DataFrame:
        columns = self[self.analysis.spec.years[-1].name].estimates.columns
        heading = unused("year", columns)
        table = pd.concat([each.estimates.assign(**{heading: year}) for year, each in self._results.items()])
        return table[list(dict.fromkeys([heading, *columns, *table.columns]))]

    @cached_property
    def matches(self) -> pd.DataFrame:
        spec = self.analysis.spec
        columns = list(dict.fromkeys(column for each in spec.variables for column in each.columns))
        own = {year.name: [dict(year.same).get(column, column) for column in columns] for year in spec.years}
        return pd.DataFrame(own, pd.Index(columns, name="column"))

    @cached_property
    def notices(self) -> list[str]:
        return Export(self.analysis).notices

    def change(
        self, variable: str, start: YearName | None = None, end: YearName | None = None, level: float = LEVEL
    ) -> pd.DataFrame:
        """For each target: the `change`, the `low` and `high` ends of its range, and whether that is `clear` of zero.

        The range allows for the errors of both years, and for their cancelling where the years have the same zones.

        Parameters
        ----------
        variable : str
            A count, ratio, mean or median of this trend.
        start, end : optional
            The two years. By default the first and the last.
        level : float
            The share of targets whose true change the ranges should hold.

        Examples
        --------
        >>> list(trend.change("homes", 2013, 2023))
        ['change', 'low', 'high', 'clear']
        """
        check_level(level)
        with reporting(self._progress):
            found = change_between(*self._two_years(variable, start, end), level)
        table = {
            "change": found.change,
            "low": found.low,
            "high": found.high,
            "clear": np.abs(found.clear) == 1,
        }
        return pd.DataFrame(table, self.analysis.data.target.frame.index, copy=True)

    def plot(self, variable: str | None = None, start: YearName | None = None) -> "Figure":
        """A map of the change up to the last year, in which unclear change is muted, as a matplotlib figure.

        Parameters
        ----------
        variable : str, optional
            A variable of this trend; by default the first.
        start : optional
            The year that the change is from; by default the first.

        Examples
        --------
        >>> trend.plot("homes").savefig("change.png")
        """
        name = next(iter(self.analysis.asked)) if variable is None else variable
        with reporting(self._progress):
            analysis = self.analysis.changed(since=self._two_years(name, start, None)[0].year)
            return figure_of(
                *answer_slide(main_scores(analysis, analysis.variable(name)), maps.Look(change=True))
            )

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        level: float | None = LEVEL,
        whole_numbers: bool = False,
        subtotals: str | None = None,
        title: str | None = None,
        credit: str | None = None,
        variable: str | None = None,
    ) -> None:
        """Write a file with every year, and the change from the first to the last. A crosswalk has only the last.

        Parameters
        ----------
        path, level, whole_numbers, subtotals, title, credit, variable
            As for `Result.save`.

        Examples
        --------
        >>> trend.save("homes.xlsx")
        """
        Result(self.analysis, self._progress).save(
            path,
            level=level,
            whole_numbers=whole_numbers,
            subtotals=subtotals,
            title=title,
            credit=credit,
            variable=variable,
        )

    def _year(self, year: YearName) -> YearName:
        years = {str(each): each for each in self._results}
        if str(year) not in years:
            raise InputError(f"This trend has no year {year!r}. Choose {listing(years, 9, 'or')}.")
        return years[str(year)]

    def _two_years(self, variable: str, start: YearName | None, end: YearName | None) -> tuple[Dated, Dated]:
        analysis = self.analysis
        (estimate,) = move(analysis, analysis.main_run, [analysis.variable(checked_name(analysis, variable))])
        years = {each.year: each for each in history(analysis, estimate)}
        if not years:
            raise InputError(f"'{variable}' has no change, as it is a category or only one year has it.")
        first, *_, last = years
        wanted = first if start is None else self._year(start), last if end is None else self._year(end)
        if wanted[0] == wanted[1] or not set(wanted) <= years.keys():
            raise InputError(f"Choose two different years that have '{variable}': {listing(years, 9)}.")
        return years[wanted[0]], years[wanted[1]]

    def __repr__(self) -> str:
        targets = len(self.analysis.overlay.targets)
        return f"<Trend: {quoted(self.analysis.asked)} in {listing(self._results, 9)} on {targets:,} targets>"
