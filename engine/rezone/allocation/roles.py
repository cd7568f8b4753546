"""What part each of some files is likely to play in a study."""

import re
from collections.abc import Mapping
from typing import Literal, TypeAlias

import geopandas as gpd
import pandas as pd

from rezone.ancillary.guessing import guess_layer
from rezone.common import origin
from rezone.common.labels import guess_name
from rezone.errors import InputError, RezoneError
from rezone.geometry import repair
from rezone.inputs.drivers.table_shapes import with_shapes
from rezone.inputs.joining.joins import with_ids
from rezone.inputs.joining.keys import suggest_keys
from rezone.variables.proposals import likely_figures

Role = Literal["source", "target", "source table", "target table", "layer", "unused"]
# What a file holds: a layer, a table, or None for a raster or an extract, which can only be a layer.
Content: TypeAlias = gpd.GeoDataFrame | pd.DataFrame | None

_SOURCE_NAME = re.compile(
    r"source|tract|census|block.?group|(^|[^a-z])([lm]soa|oa|bg|sa[12]|iris)([^a-z]|$)", re.I
)
_TARGET_NAME = re.compile(r"target|ward|district|zip|zcta|precinct|neighbo|catchment|council|grid|hex", re.I)
_LAYER_NAME = re.compile(
    r"covariate|ancillary|land.?(use|cover)|zoning|building|footprint|parcel|water", re.I
)
_NOTES_NAME = re.compile(r"meta[ _-]?data|notes|read.?me|codebook|licen[cs]e", re.I)


def possible_roles(content: Content) -> list[Role]:
    if _are_zones(content):
        return ["source", "target", "layer", "unused"]
    if _is_table(content):
        return ["source table", "target table", "layer", "unused"]
    return ["layer", "unused"]


def guess_roles(contents: Mapping[str, Content], settled: Mapping[str, Role]) -> dict[str, Role]:
    """A role for each file. Those that are `settled` are kept, and there is at most one source and one target."""
    roles = {key: role for key, role in settled.items() if key in contents}
    zones = {key: each for key, each in contents.items() if _are_zones(each)}
    tables = {key: each for key, each in contents.items() if _is_table(each) and key not in roles}
    joined = {
        key: {name for name, table in tables.items() if _joins(frame, table)} for key, frame in zones.items()
    }

    free = [key for key in zones if key not in roles]
    if free and "source" not in roles.values():
        roles[max(free, key=lambda key: _merit_as_source(zones[key], bool(joined[key])))] = "source"
    free = [key for key in free if key not in roles and not _is_layer_like(zones[key])]
    if free and "target" not in roles.values():
        roles[max(free, key=lambda key: _merit_as_target(zones[key]))] = "target"

    fitting = {role: joined[key] for key, role in roles.items() if key in joined}
    for key, table in tables.items():
        roles[key] = _role_of_table(table, key in fitting.get("source", ()), key in fitting.get("target", ()))
    return {key: roles.get(key) or _role_of_the_rest(content) for key, content in contents.items()}


def _are_zones(content: Content) -> bool:
    if not isinstance(content, gpd.GeoDataFrame):
        return False
    return repair.main_dimension(content.geometry.to_numpy()) == repair.POLYGONS


def _is_table(content: Content) -> bool:
    return isinstance(content, pd.DataFrame) and not isinstance(content, gpd.GeoDataFrame)


def _is_named(frame: pd.DataFrame, pattern: re.Pattern[str]) -> bool:
    return bool(pattern.search(origin.recall(frame, "name", "")))


def _joins(zones: gpd.GeoDataFrame, table: pd.DataFrame) -> bool:
    try:
        suggest_keys(with_ids(zones), table)
    except InputError:
        return False
    return True


def _is_layer_like(frame: gpd.GeoDataFrame) -> bool:
    """Whether polygons are land use or buildings, and not zones that someone would want figures for."""
    if _is_named(frame, _TARGET_NAME) or _is_named(frame, _SOURCE_NAME):
        return False
    if _is_named(frame, _LAYER_NAME):
        return True
    try:
        guess = guess_layer(frame)
    except RezoneError:
        return False
    return guess.kind == "buildings" or (
        guess.kind == "classes" and bool(guess.column) and not guess_name(frame)
    )


def _merit_as_source(frame: gpd.GeoDataFrame, has_table: bool) -> tuple[int, ...]:
    """The clues in the order of their weight. Figures are usually known for the finer zones."""
    named = _is_named(frame, _SOURCE_NAME) - _is_named(frame, _TARGET_NAME)
    figures = len(likely_figures(frame))
    return not _is_layer_like(frame), has_table, figures > 0, named, figures, len(frame)


def _merit_as_target(frame: gpd.GeoDataFrame) -> tuple[int, ...]:
    return _is_named(frame, _TARGET_NAME), guess_name(frame) is not None, -len(frame)


def _role_of_table(table: pd.DataFrame, fits_source: bool, fits_target: bool) -> Role:
    if fits_source:
        return "source table"
    if fits_target:
        return "target table"
    if _is_named(table, _NOTES_NAME):
        return "unused"
    try:
        with_shapes(table)
    except RezoneError:
        return "source table"  # the form then says why no key matches
    return "layer"


def _role_of_the_rest(content: Content) -> Role:
    """A further set of zones is a layer only if it says something about the land."""
    if isinstance(content, gpd.GeoDataFrame) and _are_zones(content):
        return "layer" if _is_layer_like(content) or likely_figures(content) else "unused"
    return "layer"
