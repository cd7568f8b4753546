"""A study whose targets are merged into groups. Its estimates are sums of the study's own, and are not made anew."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from rezone.allocation.analysis import Analysis
from rezone.allocation.study_data import StudyData
from rezone.common.arrays import Ints, Shapes, digest, sum_by
from rezone.common.labels import attributes
from rezone.common.phrases import listing, quoted, unused
from rezone.errors import InputError
from rezone.geometry.grouped import GroupedOverlay
from rezone.geometry.intersections import OUTSIDE
from rezone.geometry.zones import Zones, without_shapes
from rezone.inputs.column_types import columns
from rezone.specification import VariableSpec
from rezone.table import Layer

Groups: TypeAlias = str | pd.Series | Mapping[Hashable, Hashable] | Sequence[Hashable]


def groups_of(targets: Layer, groups: Groups) -> pd.Series:
    """Each target's group, in their order: from a column's name, from values by the targets' index, or from a list."""
    index = targets.frame.index
    if isinstance(groups, Mapping):
        groups = pd.Series(groups)
    if isinstance(groups, pd.Series):
        if groups.index.equals(index):
            return groups
        if not groups.index.is_unique or not groups.index.isin(index).all():
            odd = groups.index[groups.index.duplicated() | ~groups.index.isin(index)]
            raise InputError(
                f"The groups have {listing(map(str, odd))}, which is repeated or is no target. Give a Series with the "
                "index of the estimates."
            )
        return groups.astype(object).reindex(index)
    if pd.api.types.is_list_like(groups):
        values = list(groups)
        if len(values) != len(index):
            raise InputError(
                f"There are {len(values):,} groups for {len(index):,} targets. Give one for each target."
            )
        return pd.Series(values, index)
    if groups not in targets.columns:
        raise InputError(
            f"The targets have no column '{groups}' to group by. They have: {quoted(attributes(targets.frame))}."
        )
    return targets[groups]


def grouped(analysis: Analysis, groups: pd.Series, with_shapes: bool = True) -> Analysis:
    """The study with a target for each group, in sorted order. A target whose group is missing is left out."""
    group, names = _numbered(groups)
    if isinstance(overlay := analysis.overlay, GroupedOverlay):
        group = np.where(overlay.group >= 0, group[overlay.group], OUTSIDE)
    variables = tuple(map(_with_what_adds_up, analysis.spec.variables))
    summed = [name for each in variables for name in (*each.truth, *filter(None, [each.earlier]))]

    def merged(data: StudyData) -> StudyData:
        original = data.ungrouped or data
        key = "grouped", digest(group, names.to_numpy(object), names.name, summed), with_shapes
        return original.groupings.get(key, lambda: _merged_data(original, group, names, summed, with_shapes))

    return replace(
        analysis,
        spec=replace(analysis.spec, variables=variables, target_words="groups of zones"),
        data=merged(analysis.data),
        earlier_data={year: merged(data) for year, data in analysis.earlier_data.items()},
    )


def as_one_zone(analysis: Analysis, targets: Sequence[int]) -> Analysis:
    """The study with the targets at these positions as its only one, which has no shape."""
    is_chosen = np.isin(np.arange(len(analysis.overlay.targets)), targets)
    return grouped(analysis, pd.Series(np.where(is_chosen, "chosen", "")), with_shapes=False)


def _numbered(groups: pd.Series) -> tuple[Ints, pd.Index]:
    is_blank = groups.astype(str).str.strip() == ""
    group, names = pd.factorize(groups.mask(is_blank), sort=True)
    if not len(names):
        raise InputError("No target has a group. Give a name or a number for those that belong together.")
    return group, pd.Index(names.tolist(), name=groups.name or "group", tupleize_cols=False)


def _with_what_adds_up(variable: VariableSpec) -> VariableSpec:
    """Without the true and earlier values that cannot be had for a group from those of its members."""
    if variable.moved_as == "count":
        return variable
    return replace(variable, truth=variable.truth if len(variable.truth) == 2 else (), earlier=None)


def _merged_data(
    data: StudyData, group: Ints, names: pd.Index, summed: Sequence[str], with_shapes: bool
) -> StudyData:
    members, old = group >= 0, data.overlay.targets
    table = {names.name: names.to_numpy()}
    for column in summed:
        table[column] = sum_by(group[members], columns.numbers(data.target, column)[0][members], len(names))
    with_shapes = with_shapes and old.has_shapes
    given = _unions(old.given.to_numpy(), group, len(names)) if with_shapes else [None] * len(names)
    shapes = gpd.GeoSeries(given, names, old.given.crs, name=unused("geometry", table))
    frame = gpd.GeoDataFrame({**table, shapes.name: shapes}, names, geometry=shapes.name)
    layer = Layer(frame, name=data.target.name, notices=data.target.notices, simulated=data.target.simulated)
    zones = _merged_zones(old, shapes, group) if with_shapes else without_shapes(layer, "target", names, None)
    overlay = GroupedOverlay(data.overlay, zones, group)
    return StudyData(data.source, layer, overlay, shares=data.shares, ungrouped=data)


def _merged_zones(zones: Zones, given: gpd.GeoSeries, group: Ints) -> Zones:
    return replace(
        zones,
        given=given,
        shapes=_unions(zones.shapes, group, len(given)),
        id_cells=given.index,
        name_cells=None,
        repairs={},
        beyond=sum_by(group[group >= 0], zones.beyond[group >= 0], len(given)),
    )


def _unions(shapes: Shapes, group: Ints, count: int) -> Shapes:
    valid = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    rows = pd.Series(group).groupby(group).indices
    return np.array([shapely.union_all(valid[rows[each]]) for each in range(count)], object)
