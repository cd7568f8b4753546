"""What an interpolation returns."""

import os
import warnings
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rezone.allocation import frames
from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.grouping import Groups, grouped, groups_of
from rezone.allocation.running import move
from rezone.assessment.change import change_of
from rezone.assessment.draws.chances import chance, draws
from rezone.assessment.intervals import check_level, interval
from rezone.assessment.sampling import margin
from rezone.assessment.scores import Scores, main_scores
from rezone.common.phrases import quoted
from rezone.common.progress import Listener, reporting
from rezone.common.writing import write_whole
from rezone.contest import Contest
from rezone.drawing import maps, notebook
from rezone.drawing.answer_map import answer_view
from rezone.drawing.picture import figure_of
from rezone.drawing.scenes import answer_slide
from rezone.drawing.standalone import LinkedMaps, linked_maps
from rezone.errors import InputError
from rezone.exports.columns import columns_of, for_people
from rezone.exports.export import Export
from rezone.exports.formats import save
from rezone.exports.geotiff import geotiff_bytes
from rezone.specification.choices import LEVEL
from rezone.words.explanation import Explanation, explain
from rezone.words.notices import result_notices
from rezone.words.sentences import headline, result_headline

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The estimates of one method, and the account of how they came about.

    Attributes
    ----------
    estimates : GeoDataFrame
        The target's index, order, geometry and CRS, and a column a variable. With a crosswalk the index is the
        targets' codes, in order, and it is a plain DataFrame unless their shapes were given.
    coverage : Series
        The share of each target's area that sources cover; with a crosswalk, of its weight.
    ledger : DataFrame
        A row a count: how much was `given`, `allocated` to targets, and left `outside` them.
    notices : list of str
        Every repair, fallback and assumption, as sentences.

    Examples
    --------
    The examples of the methods below use this result.

    >>> demo = rezone.DEMO_DATA / "nyc_homes"
    >>> result = rezone.interpolate(demo / "source.gpkg", demo / "target.gpkg", counts=["homes"])
    >>> list(result.ledger)
    ['given', 'allocated', 'outside']
    """

    def __init__(self, analysis: Analysis, progress: Listener | None = None) -> None:
        self.analysis, self._progress = analysis, progress  # `analysis` is internal
        self._index = analysis.data.target.frame.index

    @cached_property
    def _moved(self) -> list[Estimate]:
        with reporting(self._progress):
            return move(self.analysis, self.analysis.main_run, self.analysis.variables)

    @cached_property
    def _by_name(self) -> dict[str, Estimate]:
        return dict(zip(self.analysis.asked, self._moved, strict=True))

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return frames.by_target(self.analysis.overlay.targets, self._moved)

    @cached_property
    def coverage(self) -> pd.Series:
        return pd.Series(self.analysis.overlay.coverage, self._index, name="coverage", copy=True)

    @cached_property
    def ledger(self) -> pd.DataFrame:
        return frames.ledger(self._moved).drop(columns="withheld")

    @cached_property
    def notices(self) -> list[str]:
        return result_notices(self.analysis.spec, self._moved)

    def interval(self, variable: str, level: float = LEVEL) -> pd.DataFrame:
        """For each target, `low` and `high`: a range that is meant to hold the truth.

        It covers the error of interpolating and, if margins were given, that of sampling. If the sources are
        too few to validate on, or a crosswalk is used, it is all that they allow.
        A median's is infinite where it enters the open bin.

        Parameters
        ----------
        variable : str
            A count, ratio, mean or median of this result.
        level : float
            The share of targets whose truth the ranges should hold.

        Examples
        --------
        >>> ends = result.interval("homes", level=0.8)
        >>> bool(result.estimates["homes"].between(ends["low"], ends["high"]).all())
        True
        """
        with reporting(self._progress):
            found = interval(self._estimate(variable), level)
        return pd.DataFrame({"low": found.low, "high": found.high}, self._index)

    def draws(self, variable: str, n: int = 200) -> pd.DataFrame:
        """Values that might be the truth: a row for each target, and a column for each draw.

        Each draw keeps every source's total, but for any sampling error, so what one target gains its neighbour
        loses. A target's draws agree with its `interval`. They come from the study's `seed`, and the same column of
        two variables is the same draw. A crosswalk gives none.

        Parameters
        ----------
        variable : str
            A count, ratio, mean or median of this result.
        n : int
            The number of draws.

        Examples
        --------
        >>> result.draws("homes", 50).shape
        (177, 50)
        """
        name = checked_name(self.analysis, variable)
        with reporting(self._progress):
            found = draws(self.analysis, name, n)
        return pd.DataFrame(found, self._index).rename_axis(columns="draw")

    def chance(self, variable: str, *, above: float | None = None, below: float | None = None) -> pd.Series:
        """For each target, the probability that the truth is above a value, below one, or between two.

        Parameters
        ----------
        variable : str
            A count, ratio, mean or median of this result.
        above, below : float, optional
            Give either, or both.

        Examples
        --------
        >>> bool(result.chance("homes", above=20_000).between(0, 1).all())
        True
        """
        name = checked_name(self.analysis, variable)
        with reporting(self._progress):
            found = chance(self.analysis, name, above, below)
        return pd.Series(found, self._index, name=variable)

    def contest(self, variable: str | None = None, level: float = LEVEL) -> Contest:
        """Who wins each target, with the `zones`' leads, the parties' `chances` and their `seats`.

        Parameters
        ----------
        variable : str, optional
            One of this result's `contests`; by default the first.
        level : float
            That of the ranges.

        Examples
        --------
        >>> zones = rezone.read_layer(demo / "source.gpkg").assign(yes=600, no=400)
        >>> vote = rezone.interpolate(zones, zones, contests={"winner": ["yes", "no"]}, method="area")
        >>> vote.contest().seats["seats"].to_dict()
        {'yes': 77, 'no': 0}
        """
        check_level(level)
        names = [each.name for each in self.analysis.variables if each.is_contest]
        if not names or variable not in (None, *names):
            raise InputError(
                f"This result has no {f'contest {variable!r}' if variable else 'contest'}. Name its parties' counts, "
                "as in contests={'winner': ['dem', 'rep']}."
            )
        with reporting(self._progress):
            return Contest(self.analysis, self._estimate(variable or names[0]), level)

    def combine(self, groups: Groups) -> "Result":
        """The result for targets merged into groups, with ranges of their own. Its index is the groups, sorted.

        Its counts are sums of this result's. Its ranges are narrower than the sums of the members' ranges.

        Parameters
        ----------
        groups : str or Series
            A column of the targets, or each target's group by the index of `estimates`. A target that has none is
            left out, and is outside in the ledger.

        Examples
        --------
        >>> import pandas as pd
        >>> three = result.combine(pd.Series("three together", index=[0, 1, 2]))
        >>> bool(abs(three.estimates["homes"].item() - result.estimates["homes"].head(3).sum()) < 0.001)
        True
        """
        return worked_out(
            Result(grouped(self.analysis, groups_of(self.analysis.data.target, groups)), self._progress)
        )

    def margin(self, variable: str) -> pd.Series:
        """For each target, a survey's 90% margin of error alone, without that of interpolating.

        Parameters
        ----------
        variable : str
            A variable that was given margins, or a ratio or median of such counts.

        Examples
        --------
        >>> source = rezone.read_layer(demo / "source.gpkg").assign(homes_moe=500)
        >>> surveyed = rezone.interpolate(source, source, counts=["homes"], margins="auto", method="area")
        >>> round(float(surveyed.margin("homes").median()))
        500
        """
        return pd.Series(margin(self._estimate(variable)), self._index, name=variable)

    def change(self, variable: str, level: float = LEVEL) -> pd.DataFrame:
        """For each target, the `earlier` value, the `change` since, and whether its range is `clear` of zero.

        Parameters
        ----------
        variable : str
            A variable for which `earlier` names a target column.
        level : float
            That of the interval.

        Examples
        --------
        >>> zones = demo / "source.gpkg", demo / "target.gpkg"
        >>> list(rezone.interpolate(*zones, counts=["homes"], earlier={"homes": "homes"}).change("homes"))
        ['earlier', 'change', 'clear']
        """
        estimate = self._estimate(variable)
        with reporting(self._progress):
            found = change_of(self.analysis, estimate, level)
        if found is None:
            raise InputError(
                f"'{variable}' has no earlier value. Name the targets' column, as in earlier={{'pop': 'pop_2011'}}."
            )
        table = {"earlier": found.before.values, "change": found.change, "clear": np.abs(found.clear) == 1}
        return pd.DataFrame(table, self._index)

    def explain(self, variable: str) -> Explanation | None:
        """What `auto` did: its `summary`, `candidates` and `layers`. None if nothing was blended.

        Parameters
        ----------
        variable : str
            A variable of this result.

        Examples
        --------
        >>> round(float(result.explain("homes").candidates["Weight, %"].sum()))
        100
        """
        with reporting(self._progress):
            return explain(self._estimate(variable))

    def crosswalk(self, variable: str) -> pd.DataFrame:
        """Where everything went: a row for each intersection of a source with a target.

        Parameters
        ----------
        variable : str
            A variable of this result.

        Examples
        --------
        >>> list(result.crosswalk("homes"))
        ['source', 'target', 'share_of_source', 'share_of_target', 'value']
        """
        return frames.by_intersection(self._estimate(variable))

    def coefficients(self, variable: str) -> pd.DataFrame | None:
        """The fitted terms with their standard errors. None if the method fits no model.

        For `kriging` they are the variogram's parameters, for `forest` the layers' importances, and for
        `sampled_classes` the classes' densities.

        Parameters
        ----------
        variable : str
            A variable of this result.

        Examples
        --------
        >>> zones = demo / "source.gpkg", demo / "target.gpkg"
        >>> list(rezone.interpolate(*zones, counts=["homes"], method="poisson").coefficients("homes").index)
        ['area (per km²)']
        """
        fit = self._estimate(variable).fit
        return None if fit is None else fit.coefficients.copy()

    def plot(self, variable: str | None = None, *, density: bool = False, dots: bool = False) -> "Figure":
        """A map of the estimates with the zones' names, a title and a legend, as a matplotlib figure.

        Parameters
        ----------
        variable : str, optional
            A variable of this result; by default the first.
        density : bool
            Show a count per km², the fair way to compare zones of different sizes.
        dots : bool
            Show a count as dots, placed by the method's weights, in place of colours and of `density`.
            A count with negative values, or a variable that is no count, keeps its colours.

        Examples
        --------
        >>> result.plot("homes").savefig("homes.png")
        >>> result.plot("homes", dots=True).savefig("dots.png")
        """
        with reporting(self._progress):
            return figure_of(*answer_slide(_scores(self, variable), maps.Look(density, dots=dots)))

    def explore(
        self, variable: str | None = None, *, density: bool = False, dots: bool = False
    ) -> LinkedMaps:
        """A map to pan and zoom in a notebook, with no internet. Pointing at a zone shows its range.

        Parameters
        ----------
        variable, density, dots
            As for `plot`.

        Examples
        --------
        >>> result.explore("homes").save("homes.html")
        """
        with reporting(self._progress):
            scores = _scores(self, variable)
            return linked_maps(answer_view(scores, maps.Look(density, dots=dots)), headline(scores))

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
        """Write a file, whole or not at all. A column that its format cannot hold as it is gives a warning.

        Parameters
        ----------
        path : path
            Its ending gives the format: .csv, .xlsx, .gpkg, .geojson, .parquet, crosswalk.csv, .html (the
            report), .png, .svg, .tif, .rezone (the study) or .py.
        level : float or None
            That of the intervals. None leaves them out.
        whole_numbers : bool
            Round counts, so that they keep their totals and parts still add up.
        subtotals : str, optional
            A column of the targets, by which the workbook and the report give subtotals. By default it is one that
            is named like a larger area, such as 'district'. An empty name leaves them out.
        title, credit : str, optional
            The heading of a slide, a report or a workbook, and whom it thanks for the data.
        variable : str, optional
            The one that a slide shows; by default the first.

        Examples
        --------
        >>> result.save("homes.xlsx", whole_numbers=True)
        """
        if level is not None:
            check_level(level)
        with reporting(self._progress):
            export = Export(self.analysis, level, whole_numbers, subtotals=subtotals)
            notices = save(export.presented(title, credit, variable), [Path(path)])
        for notice in notices:
            warnings.warn(notice, stacklevel=2)

    def save_surface(self, variable: str, path: str | os.PathLike[str]) -> None:
        """Write the smooth surface of a method that makes one as a GeoTIFF, a count as its density per km².

        Parameters
        ----------
        variable : str
            A count or mean of this result.
        path : path
            The file to write.

        Examples
        --------
        >>> zones = demo / "source.gpkg", demo / "target.gpkg"
        >>> rezone.interpolate(*zones, counts=["homes"], method="surface").save_surface("homes", "homes.tif")
        """
        write_whole({Path(path): geotiff_bytes([self._estimate(variable)])})

    def _estimate(self, variable: str) -> Estimate:
        return self._by_name[checked_name(self.analysis, variable)]

    def __repr__(self) -> str:
        sizes = f"{len(self.estimates):,} targets, {len(self.notices)} notices"
        return f"<Result: {quoted(self.analysis.asked)} on {sizes}>"

    def _repr_html_(self) -> str:
        columns = columns_of(self._moved, self.analysis, None)
        shown = {"Estimates": for_people(columns, self.analysis.overlay.targets), "Ledger": self.ledger}
        return notebook.summary(result_headline(self.analysis), shown, self.notices)


def worked_out(result: Result) -> Result:
    """The result with all its attributes made, so that any error comes now and not at their first use."""
    for name in ("estimates", "coverage", "ledger", "notices"):
        getattr(result, name)
    return result


def scores_of(result: Result, variable: str) -> Scores:
    """One variable of a result, as the drawing functions take it."""
    return main_scores(result.analysis, result.analysis.variable(variable))


def _scores(result: Result, variable: str | None) -> Scores:
    """The same with no truth to set it against; by default, of the first variable."""
    name = next(iter(result.analysis.asked)) if variable is None else checked_name(result.analysis, variable)
    return replace(scores_of(result, name), truth=None)


def checked_name(analysis: Analysis, variable: str) -> str:
    if variable not in analysis.asked:
        raise InputError(f"'{variable}' is not a variable of this result. It has: {quoted(analysis.asked)}.")
    return variable
