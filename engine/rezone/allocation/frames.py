"""Estimates as data frames: by target, by intersection, and as a ledger."""

from collections.abc import Iterator, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from rezone.allocation.aggregate import Account
from rezone.allocation.estimate import Estimate
from rezone.common.arrays import Floats, divide
from rezone.common.phrases import unused
from rezone.geometry.zones import Zones


def class_names(codes: Floats, classes: Sequence[str]) -> np.ndarray:
    """The name of each numbered class; None for NaN."""
    return np.array([*classes, None], object)[np.nan_to_num(codes, nan=-1).astype(int)]


def readable(estimate: Estimate) -> np.ndarray:
    """The value in each target, with a category's class by name."""
    if estimate.variable.kind == "category":
        return class_names(estimate.by_target, estimate.values.classes)
    return estimate.by_target.copy()


def by_target(targets: Zones, estimates: Sequence[Estimate]) -> pd.DataFrame:
    """The targets' index and any shapes, a column a variable, and after a category one for each class's share."""
    # Variables claim their names first, then the shares of categories, then the shapes.
    taken, columns = [estimate.variable.name for estimate in estimates], {}
    for estimate in estimates:
        columns[estimate.variable.name] = readable(estimate)
        for position, name in enumerate(estimate.values.classes):
            taken.append(unused(f"{estimate.variable.name}_{name}", taken))
            columns[taken[-1]] = estimate.class_shares[:, position].copy()
    given = targets.given
    if not targets.has_shapes:
        return pd.DataFrame(columns, given.index, copy=False)
    shapes = unused(given.name, taken)
    columns[shapes] = given.array.copy()
    return gpd.GeoDataFrame(pd.DataFrame(columns, given.index, copy=False), geometry=shapes, copy=False)


def by_intersection(estimate: Estimate) -> pd.DataFrame:
    """A row an intersection: the ids of its source and target, its share of each, and its value."""
    intersections, allocation, weight = estimate.intersections, estimate.allocation, estimate.weight_in_target
    source, target = intersections.source[intersections.inside], intersections.target[intersections.inside]
    value = estimate.by_intersection[intersections.inside]
    if estimate.variable.kind == "category":
        value = class_names(value, estimate.values.classes)
    return pd.DataFrame(
        {
            "source": estimate.overlay.sources.ids[source],
            "target": estimate.overlay.targets.ids[target],
            "share_of_source": allocation.share[intersections.inside],
            "share_of_target": divide(weight[intersections.inside], estimate.total(weight)[target], np.nan),
            "value": value,
        }
    )


def ledger(estimates: Sequence[Estimate]) -> pd.DataFrame:
    """A row a count, a column for each field of an `Account`. A count in several variables is the first's."""
    accounts: dict[str, Account] = {}
    for estimate in estimates:
        for count, account in estimate.ledger.items():
            accounts.setdefault(count, account)
    index = pd.Index(list(accounts), name="count")
    return pd.DataFrame(list(accounts.values()), index, list(Account._fields), float)


def crosswalk_rows(estimates: Sequence[Estimate]) -> pd.DataFrame:
    """A row for each variable and intersection, with all that is needed to move the same variables again.

    The counts that a ratio, mean or median is made from follow the variables.
    """
    named = {estimate.variable.name: estimate for estimate in estimates}
    for estimate in estimates:
        for count in _counts_under(estimate):
            named.setdefault(count.variable.column, count)
    tables = {}
    for name, estimate in named.items():
        inside, values = estimate.intersections.inside, estimate.values
        of_sources = values.shown(estimate.variable.kind)[estimate.intersections.source[inside]]
        tables[name] = by_intersection(estimate).assign(
            source_value=class_names(of_sources, values.classes) if values.classes else of_sources,
            weight=estimate.weight_in_target[inside],
        )
    table = pd.concat(tables, names=["variable"]).reset_index("variable")
    return table.rename(columns={"source": "source_id", "target": "target_id"})


def _counts_under(estimate: Estimate) -> Iterator[Estimate]:
    for count in filter(None, [*estimate.terms, estimate.base]):
        if not count.variable.signs:
            yield count
        yield from _counts_under(count)
