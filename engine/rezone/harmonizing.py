"""Putting several years on one set of zones, from Python."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rezone.allocation.analysis import Analysis
from rezone.ancillary.kinds import Ancillary, ancillary_layers
from rezone.common.progress import Listener, reporting
from rezone.errors import InputError
from rezone.inputs.layers import LayerLike
from rezone.loading import years
from rezone.loading.from_program import Gathered, with_layers
from rezone.loading.given_crosswalk import Crosswalk
from rezone.loading.load import zones_of
from rezone.specification import Missing, Uncovered, Year, YearName
from rezone.specification.choices import DEFAULT_METHOD
from rezone.study import study_of
from rezone.trend import Trend
from rezone.variables import declaring
from rezone.variables.declaring import Margins, Means, Medians, Totals
from rezone.variables.parties import Contests

Sources = Mapping[YearName, LayerLike | tuple[LayerLike, Crosswalk]]


def harmonize(
    sources: Sources,
    target: LayerLike | Crosswalk | None = None,
    *,
    same: Mapping[str, Mapping[YearName, str | None]] | None = None,
    counts: Iterable[str] = (),
    means: Means = (),
    ratios: Mapping[str, Sequence[str]] | None = None,
    categories: Iterable[str] = (),
    totals: Totals | None = None,
    medians: Medians | None = None,
    formulas: Mapping[str, str] | None = None,
    contests: Contests | None = None,
    margins: Margins | None = None,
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
) -> Trend:
    """Put several years' variables on one set of zones, so that they can be compared.

    Parameters
    ----------
    sources : dict
        For each year: its zones with their values; or a table that is on the targets already; or a pair of a
        table and its `Crosswalk`.
    target : path, GeoDataFrame or Crosswalk, optional
        The zones for all years. A crosswalk serves the years that have its sources' codes. It may be left out
        if a year comes with a crosswalk.
    same : dict, optional
        For a column, what some years call it, as in {"pop": {2000: "P001001"}}; None if a year lacks it. Others
        are matched by their names and labels. `Trend.matches` shows the outcome.
    counts, means, ratios, categories, totals, medians, formulas, contests, margins, labels, formats
        As for `rezone.interpolate`. A year that has no margins is taken as a full count.
    method, options, ancillary, uncovered, missing, seed, crs, progress
        As for `rezone.interpolate`. The method and the layers serve the years that have shapes.

    Examples
    --------
    >>> import pandas as pd
    >>> lookup = rezone.Crosswalk(pd.DataFrame({"tract": ["A", "B"], "ward": ["West", "West"]}))
    >>> old = pd.DataFrame({"tract": ["A", "B"], "pop_2011": [100, 50]})
    >>> new = pd.DataFrame({"ward": ["West"], "pop_2021": [180]})
    >>> rezone.harmonize({2011: old, 2021: new}, lookup, counts=["pop"]).change("pop")["change"].to_dict()
    {'West': 30.0}
    """
    with reporting(progress):
        gathered = _gathered(sources, target, crs)
        spec, files = with_layers(gathered.spec, gathered.files, ancillary_layers(ancillary, crs))
        # Lists that can be read only once are needed twice.
        counts, means, categories = (
            each if isinstance(each, str | Mapping) else list(each) for each in (counts, means, categories)
        )
        variables = declaring.named(
            zones_of(spec, files, "source"),
            counts,
            means,
            ratios,
            categories,
            medians,
            totals,
            formulas,
            contests,
        )
        if not isinstance(margins, Mapping | None) and margins != "auto":
            raise InputError(
                "Give the margins by column, as in {'pop': 'pop_moe'}; or 'auto' to pair them by name."
            )
        named = margins if isinstance(margins, Mapping) else {}
        spec = years.declared(spec, files, variables, same or {}, named, pairs=margins == "auto")
        result = study_of(Analysis.of(spec, files)).interpolate(
            counts=counts,
            means=means,
            ratios=ratios,
            categories=categories,
            totals=totals,
            medians=medians,
            formulas=formulas,
            contests=contests,
            margins=spec.margins,
            labels=labels,
            formats=formats,
            method=method,
            options=options,
            uncovered=uncovered,
            missing=missing,
            seed=seed,
        )
    return Trend(result.analysis, progress)


def _gathered(sources: Sources, target: LayerLike | Crosswalk | None, crs: Any) -> Gathered:
    if not isinstance(sources, Mapping):
        raise InputError("Give the sources by year, as in {2011: old_tracts, 2021: new_tracts}.")
    gathered, shared = Gathered(crs), None
    if isinstance(target, Crosswalk):
        shared = gathered.crosswalk(target)
    elif target is not None:
        gathered.zones(target, "target")
    found = years.in_order(_year(gathered, years.year_name(name), given) for name, given in sources.items())
    gathered.spec = replace(gathered.spec, years=found)
    if shared is not None:
        gathered.spec = years.with_shared_crosswalk(gathered.spec, gathered.files, shared)
    return gathered


def _year(gathered: Gathered, name: YearName, given: Any) -> Year:
    values, *others = given if isinstance(given, tuple | list) and given else [given]
    if isinstance(values, Crosswalk) or others[1:] or not all(isinstance(each, Crosswalk) for each in others):
        raise InputError(f"Give {name} as its zones, as a table, or as a pair of a table and its Crosswalk.")
    inputs = [*map(gathered.crosswalk, others), gathered.values(values, f"the data of {name}")]
    return Year(name, tuple(each.name for each in inputs))
