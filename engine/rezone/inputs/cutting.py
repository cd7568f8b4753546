"""From two layers of zones to their overlay."""

import re
from dataclasses import astuple, replace

import geopandas as gpd

from rezone.common import origin
from rezone.common.labels import UNNAMED, Naming
from rezone.geometry.overlay import Overlay
from rezone.geometry.zones import prepare
from rezone.inputs.column_types import columns
from rezone.inputs.joining.shared_ids import guess_shared_id, ids_of, merge_rows


def cut(
    source: gpd.GeoDataFrame,
    target: gpd.GeoDataFrame,
    source_naming: Naming = UNNAMED,
    target_naming: Naming = UNNAMED,
) -> Overlay:
    """The sources and targets, cleaned, placed on one plane and cut by each other. Each row is a zone."""
    sources = prepare(source, "source", naming=_found(source, source_naming))
    return Overlay(sources, prepare(target, "target", sources.plane, naming=_found(target, target_naming)))


def cut_by_id(
    source: gpd.GeoDataFrame,
    target: gpd.GeoDataFrame,
    source_naming: Naming = UNNAMED,
    target_naming: Naming = UNNAMED,
) -> Overlay:
    """As `cut`, but rows that share an id are one zone.

    With no id given, sources are joined only where they plainly are one zone's. Targets are then left as
    they are, since a program may expect an estimate for each of its rows.
    """
    if source_naming.id is None:
        source_naming = replace(source_naming, id=guess_shared_id(source))
    if target_naming.id is None and (shared := guess_shared_id(target)):
        notice = (
            f"Rows of {origin.recall(target, 'name')} share their '{shared}', and each has its own estimate. "
            "To have one for each zone, make that the targets' id (--target-id)."
        )
        target = target.copy()
        origin.add_notices(target, [notice])
    source = _a_row_an_id(source, source_naming.id, with_means=True)
    target = _a_row_an_id(target, target_naming.id, with_means=False)
    return cut(source, target, source_naming, target_naming)


def _found(frame: gpd.GeoDataFrame, naming: Naming) -> Naming:
    """The naming, by the columns' own names."""
    return Naming(*(None if name is None else columns.name_of(frame, name) for name in astuple(naming)))


def _a_row_an_id(frame: gpd.GeoDataFrame, column: str | None, with_means: bool) -> gpd.GeoDataFrame:
    if column is None:
        return frame
    column = columns.name_of(frame, column)
    merged = merge_rows(frame, ids_of(frame, column), column, with_means)
    if merged is not frame:
        origin.remember(merged, recipe=None)  # reading the file again would not give these rows
    return merged


def title_of(source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> str:
    """'tracts to wards', from the names of the two files."""
    names = (origin.recall(frame, "name") for frame in (source, target))
    return " to ".join(re.sub(r"\.[A-Za-z]+(?= \(|$)", "", name) for name in names)
