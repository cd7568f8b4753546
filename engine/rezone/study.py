"""The study: what Python holds, the pages open, the command line runs and a .rezone file stores."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rezone.allocation.analysis import Analysis
from rezone.ancillary.kinds import Ancillary, ancillary_layers
from rezone.ancillary.measure import Measure
from rezone.assessment.scores import score, with_main_run
from rezone.common.labels import listed
from rezone.common.phrases import counted, quoted
from rezone.common.progress import Listener, reporting
from rezone.comparison import Comparison
from rezone.errors import InputError
from rezone.exports.saved_study import read_saved
from rezone.imbalance import Imbalance
from rezone.inputs.layers import LayerLike
from rezone.inputs.opening.files import Files
from rezone.loading.from_program import from_zones, with_layers
from rezone.loading.given_crosswalk import Crosswalk
from rezone.loading.load import layers_of
from rezone.methods.catalog import method_named
from rezone.methods.presets import beside_baseline
from rezone.result import Result, worked_out
from rezone.specification import (
    Kind,
    Missing,
    Run,
    Uncovered,
    VariableSpec,
)
from rezone.specification.choices import DEFAULT_METHOD
from rezone.trend import Trend
from rezone.variables import declaring
from rezone.variables.declaring import Margins, Means, Medians, Totals
from rezone.variables.parties import Contests
from rezone.words.sentences import failure_notices


class Study:
    """Sources and targets, cleaned and cut once, so that all further work on them is only arithmetic.

    A study never changes, and can be shared between threads. Its attribute `analysis` is internal.

    Parameters
    ----------
    source, target : path or GeoDataFrame
        The zones whose values are known, and those that need them. Neither is modified. The target may be a
        `Crosswalk`, and the source then a plain table.
    ancillary : list of Classes, Lines, Points, Covariate, Indicator or Buildings
        Layers that hint at where things are inside the sources.
    source_id, target_id : str, optional
        The columns that name zones in notices and crosswalks. By default they are guessed.
    crs : optional
        The coordinate system of layers that have none.
    progress : callable, optional
        Called with the share done and the step's name as work goes on. It cancels by raising.

    Examples
    --------
    >>> demo = rezone.DEMO_DATA / "nyc_homes"
    >>> rezone.Study(demo / "source.gpkg", demo / "target.gpkg")
    <Study 'source to target': 77 sources, 177 targets, 0 layers>
    """

    analysis: Analysis
    _crs: Any = None
    _progress: Listener | None = None

    def __init__(
        self,
        source: LayerLike,
        target: LayerLike | Crosswalk,
        *,
        ancillary: Iterable[Ancillary] = (),
        source_id: str | None = None,
        target_id: str | None = None,
        crs: Any = None,
        progress: Listener | None = None,
    ) -> None:
        self._crs, self._progress = crs, progress
        layers = ancillary_layers(ancillary, crs)
        with reporting(progress):
            zones = from_zones(source, target, (source_id, target_id), crs)
            self.analysis = Analysis.of(*with_layers(*zones, layers))

    def interpolate(
        self,
        *,
        counts: Iterable[str] = (),
        means: Means = (),
        ratios: Mapping[str, Sequence[str]] | None = None,
        categories: Iterable[str] = (),
        totals: Totals | None = None,
        medians: Medians | None = None,
        formulas: Mapping[str, str] | None = None,
        contests: Contests | None = None,
        margins: Margins | None = None,
        earlier: Mapping[str, str] | None = None,
        labels: Mapping[str, str] | None = None,
        formats: Mapping[str, str] | None = None,
        method: str = DEFAULT_METHOD,
        options: Mapping[str, Any] | None = None,
        ancillary: Iterable[Ancillary] | None = None,
        uncovered: Uncovered = "report",
        missing: Missing = "blank",
        seed: int = 0,
    ) -> Result:
        """Move variables from the sources to the targets.

        Parameters
        ----------
        counts, means, ratios, categories, totals, medians, formulas, contests, margins, earlier, labels, formats
            As for `rezone.interpolate`.
        method, options, uncovered, missing, seed
            As for `rezone.interpolate`.
        ancillary : list, optional
            Layers to use in place of the study's own.

        Examples
        --------
        >>> demo = rezone.DEMO_DATA / "nyc_homes"
        >>> study = rezone.Study(demo / "source.gpkg", demo / "target.gpkg")
        >>> study.interpolate(counts=["homes"], method="area").estimates.shape
        (177, 2)
        """
        analysis, run = self.analysis, Run(method_named(method).name, dict(options or {}))
        analysis.require_shapes_for(run)
        if ancillary is not None:
            spec, files = with_layers(analysis.spec, analysis.files, ancillary_layers(ancillary, self._crs))
            analysis = replace(analysis, spec=spec, files=files, layers=layers_of(spec, files), best=None)
        if analysis.data.source.is_grid:
            counts = listed(counts) or analysis.data.source.columns
            analysis = analysis.with_grid_named(next(iter(counts)))
        table = analysis.data.source
        variables = declaring.named(
            table, counts, means, ratios, categories, medians, totals, formulas, contests
        )
        spec = declaring.with_variables(
            analysis.spec, table, list(map(self._with_truth, variables)), totals, margins
        )
        spec = declaring.with_details(spec, table, "earlier", "earlier", earlier)
        spec = declaring.with_details(spec, table, "label", "labels", labels)
        spec = declaring.with_details(spec, table, "format", "formats", formats)
        spec = replace(
            spec, runs=beside_baseline(run), preferred=run, uncovered=uncovered, missing=missing, seed=seed
        )
        return worked_out(Result(replace(analysis, spec=spec).checked(), self._progress))

    def run(self) -> Result | Trend:
        """The result of a saved study's own choices: its variables, by its main method, under its rules.

        For a study of several years it is a trend, as `rezone.harmonize` gives.

        Examples
        --------
        >>> demo = rezone.DEMO_DATA / "nyc_homes"
        >>> rezone.interpolate(demo / "source.gpkg", demo / "target.gpkg", counts=["homes"]).save("a.rezone")
        >>> list(rezone.open_study("a.rezone").run().estimates)
        ['homes', 'geometry']
        """
        if not self.analysis.variables:
            raise InputError(
                "This study has no saved choices to run. Say what to move, as in study.interpolate(counts=['pop'])."
            )
        with reporting(self._progress):
            analysis = with_main_run(self.analysis)
            return (
                Trend(analysis, self._progress)
                if analysis.years
                else worked_out(Result(analysis, self._progress))
            )

    def compare(
        self,
        variable: str,
        methods: Iterable[str] | None = None,
        truth: str | Sequence[str] | None = None,
        *,
        kind: Kind | None = None,
        base: str | None = None,
        options: Mapping[str, Mapping[str, Any]] | None = None,
        uncovered: Uncovered | None = None,
        missing: Missing | None = None,
        seed: int | None = None,
    ) -> Comparison:
        """Move one variable by several methods, and see which to trust.

        A method that cannot run gives a warning, and the others go on. If none can, that is an error.

        Parameters
        ----------
        variable : str
            A source column, or a variable of a saved study.
        methods : list of str, optional
            Keys of `rezone.METHODS`. By default a saved study's own; else `area`, `auto` and a plain method
            that suits the layers.
        truth : str, optional
            The target column of true values; for a ratio it may be a pair. By default a saved study's own.
        kind : "count", "mean", "ratio" or "category", optional
            By default a count, or with a `base` a ratio.
        base : str, optional
            The count that a ratio or a mean is over.
        options : dict, optional
            For any method's key, its options.
        uncovered, missing, seed : optional
            As for `rezone.interpolate`. By default a saved study's own.

        Examples
        --------
        >>> demo = rezone.DEMO_DATA / "nyc_homes"
        >>> residents = rezone.Covariate(demo / "covariate.gpkg", "pop2011")
        >>> study = rezone.Study(demo / "source.gpkg", demo / "target.gpkg", ancillary=[residents])
        >>> comparison = study.compare("homes", methods=["area", "dasymetric"], truth="homes")
        >>> comparison.errors["MAE"].round().to_dict()
        {'area': 4517.0, 'dasymetric': 1881.0}
        """
        analysis, name = self._moving(variable, kind, base)
        analysis.require_shapes("Comparing methods")
        variables = analysis.asked.copy()
        if truth is not None:
            variables[name] = replace(
                variables[name], truth=(truth,) if isinstance(truth, str) else tuple(truth)
            )
        rules: dict[str, Any] = {"uncovered": uncovered, "missing": missing, "seed": seed}
        analysis = analysis.changed(
            variables=tuple(variables.values()),
            runs=self._runs(methods, options or {}),
            **{rule: value for rule, value in rules.items() if value is not None},
        )
        with reporting(self._progress):
            scores = score(analysis.checked(), analysis.variable(name)).checked()
        for notice in failure_notices(scores):
            warnings.warn(notice, stacklevel=2)
        return Comparison(scores, self._progress)

    def imbalance(
        self,
        variable: str,
        layer: Ancillary | str | None = None,
        *,
        alpha: float | None = None,
        beta: float | None = None,
    ) -> Imbalance:
        """Whether area or an ancillary count is the better guide to a count, source by source.

        Parameters
        ----------
        variable : str
            A source column that holds a count.
        layer : Covariate, Buildings, Points, Lines or str, optional
            The layer, or the name of one of the study's. By default the study's most telling one.
        alpha, beta : float, optional
            The count per km² of empty land, and per unit of the layer. Give both, or they are fitted.

        Examples
        --------
        >>> demo = rezone.DEMO_DATA / "nyc_homes"
        >>> study = rezone.Study(demo / "source.gpkg", demo / "target.gpkg")
        >>> imbalance = study.imbalance("homes", rezone.Covariate(demo / "covariate.gpkg", "pop2011"))
        >>> imbalance.verdict.endswith("covariate (pop2011) is the safer guide.")
        True
        """
        analysis, name = self._moving(variable)
        analysis.require_shapes("The imbalance")
        with reporting(self._progress):
            return Imbalance(analysis, analysis.variable(name), self._layer(layer), alpha, beta)

    def _moving(self, name: str, kind: Kind | None = None, base: str | None = None) -> tuple[Analysis, str]:
        """An analysis that has such a variable, and its name: the study's own, or one made from a source column."""
        own = self.analysis.asked.get(name)
        if own is not None and kind in (None, own.kind) and base is None:
            return self.analysis, name
        variable = self._with_truth(
            declaring.single(name, kind or ("count" if base is None else "ratio"), base)
        )
        declaring.check_variables([variable])
        return self.analysis.changed(variables=(variable,), totals=(), margins={}), variable.name

    def _with_truth(self, variable: VariableSpec) -> VariableSpec:
        """The variable with the study's own truth for it, if that moves the same thing."""
        own = self.analysis.asked.get(variable.name, variable)
        return (
            replace(variable, truth=own.truth)
            if (own.kind, own.counts) == (variable.kind, variable.counts)
            else variable
        )

    def _runs(
        self, methods: Iterable[str] | None, options: Mapping[str, Mapping[str, Any]]
    ) -> tuple[Run, ...]:
        if methods is None:
            runs = self.analysis.runs
        else:
            names = [methods] if isinstance(methods, str) else list(methods)
            runs = tuple(Run(method_named(name).name) for name in names)
        if not runs:
            raise InputError("No method was chosen. Name some, as in methods=['area', 'auto'].")
        if stray := options.keys() - {run.method for run in runs}:
            raise InputError(
                f"Options are given for {quoted(sorted(stray))}, which is not being compared. "
                "Give them by method, as in {'point_based': {'q': 3}}."
            )
        return tuple(replace(run, options=options.get(run.method, run.options)) for run in runs)

    def _layer(self, layer: Ancillary | str | None) -> Ancillary:
        """A layer that was given, or else the study's own counting layer of that name, or its first."""
        if layer is not None and not isinstance(layer, str):
            return ancillary_layers([layer], self._crs)[0]
        own = {each.label: each for each in self.analysis.counting_layers}
        if not own:
            raise InputError(
                "The imbalance needs a layer that counts something: Covariate, Buildings, Points or Lines."
            )
        if layer is not None and layer not in own:
            raise InputError(f"This study has no such layer as '{layer}'. Choose {quoted(own, last='or')}.")
        return own[layer or next(iter(own))]

    def __repr__(self) -> str:
        sizes = [
            counted(len(self.analysis.overlay.sources), "source"),
            counted(len(self.analysis.overlay.targets), "target"),
            counted(len(self.analysis.layers), "layer"),
        ]
        if self.analysis.variables:
            sizes.append(f"moving {quoted(each.name for each in self.analysis.variables)}")
        return f"<Study '{self.analysis.title}': {', '.join(sizes)}>"


def study_of(analysis: Analysis) -> Study:
    """The study of zones that are cut already."""
    study = object.__new__(Study)
    study.analysis = analysis
    return study


def changed(study: Study, **choices: Any) -> Study:
    """The same study with some of its choices replaced. All that was worked out is kept."""
    return study_of(study.analysis.changed(**choices))


def with_shapes(study: Study, variable: str) -> Study:
    """The study, or else its latest year that has a variable on zones with shapes, where methods can be compared."""
    years = [] if study.analysis.overlay.is_cut else reversed(study.analysis.years.values())
    return next((study_of(each) for each in years if each.overlay.is_cut and variable in each.asked), study)


def result_of(study: Study) -> Result:
    """As `Study.run`, but each variable is moved only when it is asked for."""
    return Result(with_main_run(study.analysis))


def comparison_of(study: Study, variable: str) -> Comparison:
    """One of the study's own variables under all its runs. Those that fail give no warning and no error."""
    analysis = with_main_run(study.analysis)
    return Comparison(score(analysis, analysis.variable(variable)))


def imbalance_of(study: Study, variable: str, measure: Measure) -> Imbalance:
    """As `Study.imbalance`, with the rates that the study holds for this count and layer if it has both."""
    analysis, rates = study.analysis, study.analysis.spec.rates_of(variable, measure.label)
    given = (None, None) if None in (rates.alpha, rates.beta) else (rates.alpha, rates.beta)
    return Imbalance(analysis, analysis.variable(variable), measure, *given)


def open_study(file: Files) -> Study:
    """Open a saved study, with its layers, variables, methods and rules.

    Parameters
    ----------
    file : path
        A .rezone file, from `Result.save`, the Export page or `rezone run --out`.

    Examples
    --------
    >>> demo = rezone.DEMO_DATA / "nyc_homes"
    >>> rezone.interpolate(demo / "source.gpkg", demo / "target.gpkg", counts=["homes"]).save("a.rezone")
    >>> rezone.open_study("a.rezone")
    <Study 'source to target': 77 sources, 177 targets, 0 layers, moving 'homes'>
    """
    return study_of(read_saved(file))


def interpolate(
    source: LayerLike,
    target: LayerLike | Crosswalk,
    *,
    counts: Iterable[str] = (),
    means: Means = (),
    ratios: Mapping[str, Sequence[str]] | None = None,
    categories: Iterable[str] = (),
    totals: Totals | None = None,
    medians: Medians | None = None,
    formulas: Mapping[str, str] | None = None,
    contests: Contests | None = None,
    margins: Margins | None = None,
    earlier: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
    formats: Mapping[str, str] | None = None,
    method: str = DEFAULT_METHOD,
    options: Mapping[str, Any] | None = None,
    ancillary: Iterable[Ancillary] = (),
    uncovered: Uncovered = "report",
    missing: Missing = "blank",
    seed: int = 0,
    crs: Any = None,
    progress: Listener | None = None,
) -> Result:
    """Move variables from the source zones to the target zones.

    A target's count is Σ over sources of  count × weight(source ∩ target) ÷ weight(source),
    and the method says what the weight is.

    Parameters
    ----------
    source, target : path or GeoDataFrame
        The zones whose values are known, and those that need them. Neither is modified. The target may be a
        `Crosswalk`, and the source then a plain table.
    counts : list of str
        Columns whose parts add up, such as people.
    means : dict or list of str
        Columns that are averaged: means, rates and percentages. A dict gives the count that each is over, which
        weights it. With a list, or None as the base, it is averaged by area, as rainfall should be.
    ratios : dict
        A name for each (numerator, denominator) pair of counts. Both are moved, then divided.
    categories : list of str, or dict
        Columns of classes. A target gets its dominant class, and each class's share. They are weighed by area, or
        by a count, as in `{"winner": "votes"}`.
    totals : dict, optional
        For a count, the list of its parts, or several such lists. They then add up in every target. Other sums
        among the counts are found unasked; `{"pop": []}` stops that for one total, and `{}` for all.
    medians : dict, optional
        For a name, its bins: each one's column and lower edge, in order. The last is open.
    formulas : dict, optional
        For a name, counts that are added or subtracted, and perhaps divided by other such: `"dem / (dem + rep)"`.
    contests : dict, optional
        For a name, the counts of its parties, or a colour for each. A target gets the party that has the most.
        See `Result.contest`.
    margins : dict or "auto", optional
        For a count or mean, the column of a survey's 90% margins; or "auto" to pair them by name.
    earlier : dict, optional
        For a variable, the target column that holds it for another year. See `Result.change`.
    labels, formats : dict, optional
        For a variable, what maps and reports call it; and "number", "whole", "share", "percent", "year", or a
        currency's sign. By default both are guessed from its table.
    method : str
        A key of `rezone.METHODS`.
    options : dict
        The method's own.
    ancillary : list of Classes, Lines, Points, Covariate, Indicator or Buildings
        Layers that hint at where things are. A method uses those that suit it.
    uncovered : "report" or "reallocate"
        Leave what no target covers in the ledger, or spread each source's whole count over its covered part.
    missing : "blank" or "skip"
        Leave a target's count missing if one of its sources' is, or sum the rest.
    seed : int
        For the random merging of sources in validation.
    crs : optional
        The coordinate system of layers that have none.
    progress : callable, optional
        Called with the share done and the step's name as work goes on. It cancels by raising.

    Examples
    --------
    >>> demo = rezone.DEMO_DATA / "nyc_homes"
    >>> result = rezone.interpolate(demo / "source.gpkg", demo / "target.gpkg", counts=["homes"])
    >>> int(result.ledger.loc["homes", "given"])
    3656000
    """
    return Study(source, target, ancillary=ancillary, crs=crs, progress=progress).interpolate(
        counts=counts,
        means=means,
        ratios=ratios,
        categories=categories,
        totals=totals,
        medians=medians,
        formulas=formulas,
        contests=contests,
        margins=margins,
        earlier=earlier,
        labels=labels,
        formats=formats,
        method=method,
        options=options,
        uncovered=uncovered,
        missing=missing,
        seed=seed,
    )
