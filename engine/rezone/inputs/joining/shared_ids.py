"""Rows of a layer that share an id, as a mainland and its islands do, made into one zone."""

import re
from collections.abc import Iterator
from contextlib import suppress

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from rezone.common.arrays import Floats, Ints, divide, sum_by
from rezone.common.labels import (
    cell_texts,
    code_columns,
    guess_id,
    has_leading_zeros,
    has_repeats,
    labels,
    repeated_name,
)
from rezone.common.phrases import counted, listing, quoted
from rezone.errors import InputError
from rezone.geometry import repair
from rezone.inputs.column_types import columns, guesses
from rezone.table import Layer, Table, once_for_each_table

_NAME = re.compile(r"name\d*|nom|naam|nombre|gen", re.I)
_PLAIN_NUMBER = re.compile(r"id(_\d)?|n[or]\.?|n°", re.I)  # the name of a row's number, or of a zone's
_ID_OF_SOMETHING = re.compile(r".*[ _]id", re.I)
_HALF_THE_WORLD = 180


def mean_column(column: str) -> str:
    """The column that holds a variable's mean over a zone's rows, where those differed and were added."""
    return f"{column} (mean of rows)"


@once_for_each_table
def repeated_ids(table: Table) -> list[str]:
    """The columns that are named like a zone's id or name, and that some rows share."""
    named = [
        name
        for name in table.columns
        if (guesses.is_surely_a_code(name) or _NAME.fullmatch(str(name))) and table[name].ndim == 1
    ]
    return [name for name in named if has_repeats(table[name].dropna())]


def guess_shared_id(table: Table, are_sources: bool) -> str | None:
    """An id whose rows are plainly one zone's: they agree in all but their shapes and their numbers as rows."""
    repeated = repeated_ids(table)
    if repeated_name(table.frame):
        coded = [name for name in code_columns(table.frame) if table[name].duplicated().any()]
        counts = _counts(table) if are_sources else []
        repeated = [*(name for name in coded if name not in counts), *repeated]
    for column in dict.fromkeys(repeated):
        ids = cell_texts(table[column])
        shared = (ids.duplicated(keep=False) & ids.notna()).to_numpy()
        about_zones = [
            name for name in table.columns if not _is_about_the_row(table, name, column, are_sources)
        ]
        texts = pd.DataFrame(table.frame.loc[shared, about_zones]).map(str)
        if len(texts.drop_duplicates()) == ids[shared].nunique():
            return column
    return None


def _counts(table: Table) -> list[str]:
    """The columns of numbers that nothing marks as codes."""
    return [
        name
        for name in table.columns
        if table[name].ndim == 1
        and not (guesses.is_surely_a_code(name) or guesses.is_about_the_row(name))
        and columns.holds_numbers(table[name])
        and not has_leading_zeros(table[name])
    ]


def _is_about_the_row(table: Table, column: str, shared: str, are_sources: bool) -> bool:
    """Whether a column may differ among one zone's rows, which share the column `shared`.

    An id that runs 1, 2, 3 numbers the rows if they share a code. If they share only a name, it is their code,
    unless it is a plain 'id' that starts at 0 or copies a GIS's own, or the rows repeat a count too.
    """
    values, is_plain = table[column], bool(_PLAIN_NUMBER.fullmatch(str(column)))
    if guesses.is_about_the_row(column) and not is_plain:
        return True
    if not (is_plain or _ID_OF_SOMETHING.fullmatch(str(column))) or column == shared or values.ndim > 1:
        return False
    if not guesses.counts_rows(values) or has_leading_zeros(values):
        return False
    if not _NAME.fullmatch(str(shared)):
        return True
    counters = [name for name in table.columns if name != column and guesses.is_named_like_a_counter(name)]
    is_copy = any(cell_texts(table[name]).equals(cell_texts(values)) for name in counters)
    return is_plain and (labels(values)[0] == "0" or is_copy or (are_sources and bool(_counts(table))))


def guess_zone_id(table: Table, are_sources: bool) -> str | None:
    """The column to identify zones by: one that a zone's rows share, or a unique code, or any that tells them apart."""
    frame = table.frame
    codes = [name for name in code_columns(frame) if frame[name].is_unique] if repeated_name(frame) else []
    return guess_shared_id(table, are_sources) or next(iter(codes), None) or guess_id(frame)


def doubled_notices(table: Table, column: str, values: Floats) -> list[str]:
    """A warning if rows that were kept apart share an id and, in every case, their count too."""
    for name in repeated_ids(table):
        ids = cell_texts(table[name])
        rows = pd.Series(values)[ids.duplicated(keep=False) & ids.notna() & (values > 0)].groupby(ids)
        sizes = rows.size()
        if (sizes > 1).any() and (rows.nunique() == 1).all():
            return [
                f"In {table.name}, rows that share a '{name}' ({listing(sizes.index[sizes > 1])}) "
                f"also share their '{column}', and each row was counted. If they are one zone, make '{name}' the "
                "sources' id (--source-id), and it counts once."
            ]
    return []


def merge_rows(layer: Layer, ids: pd.Series, key: str, with_means: bool = True) -> Layer:
    """A row for each id, in the place of its first; the layer itself if no id is shared.

    A value that the rows repeat counts once, and values that differ are added. Words are the largest row's.
    """
    # A row with no id is a zone of its own.
    zone = pd.factorize(ids.where(ids.notna(), pd.Series(range(len(ids)), dtype=object)))[0]
    sizes = np.bincount(zone)
    if sizes.max() == 1:
        return layer
    frame = layer.frame
    area = np.nan_to_num(shapely.area(frame.geometry.to_numpy()))
    first = np.unique(zone, return_index=True)[1]
    by_size = np.lexsort((-area, zone))
    largest = by_size[np.unique(zone[by_size], return_index=True)[1]]
    merged = frame.iloc[largest].set_axis(frame.index[first])
    merged[frame.active_geometry_name] = _joined(frame, zone, first)

    once, added = [], []
    for name, values in _variables(layer):
        secret = np.isnan(values) & layer[name].notna().to_numpy()  # the cells that hold a code for 'missing'
        total, repeated, differs = _combined(values, secret, zone)
        if repeated.any():
            once.append(name)
        if differs.any():
            added.append(name)
        if differs.any() and with_means:
            weight = (area + np.finfo(float).tiny) * ~np.isnan(values)
            weighted = sum_by(zone, np.nan_to_num(values) * weight, len(sizes))
            merged[mean_column(name)] = divide(weighted, sum_by(zone, weight, len(sizes)), np.nan)
        same = (total == values[largest]) | (np.isnan(total) & np.isnan(values[largest]))
        merged[name] = _replaced(merged[name], total, (sizes > 1) & ~same)
    names = labels(frame[key])[first[sizes > 1]]
    notice = _notice(layer.name, key, names, int(sizes[sizes > 1].sum()), once, added)
    return layer.with_frame(merged).with_notices(notice)


def _variables(table: Table) -> Iterator[tuple[str, Floats]]:
    """The name and numbers of each column that is no code and can be read."""
    for name in columns.numeric_columns(table):
        is_code = guesses.is_surely_a_code(name) or guesses.is_named_like_a_counter(name)
        if not is_code and table[name].dtype.kind != "b":
            with suppress(InputError):
                yield name, columns.numbers(table, name)[0]


def _combined(values: Floats, secret: Floats, zone: Ints) -> tuple[Floats, Floats, Floats]:
    """Each zone's value; and whether its rows repeated it, or differed. Blanks and zeros say neither."""
    rows = pd.Series(values)
    given = rows.where(rows != 0).groupby(zone)
    differs = (given.nunique() > 1).to_numpy()
    repeated = (given.count() > 1).to_numpy() & ~differs
    total = np.where(repeated, given.first(), rows.groupby(zone).sum(min_count=1))
    # A sum with a secret part is unknown.
    return np.where(np.bincount(zone, secret) > 0, np.nan, total), repeated, differs


def _replaced(cells: pd.Series, values: Floats, where: Floats) -> pd.Series:
    """The cells with some replaced. The others stay as they were written, to be reported if they are used."""
    if not where.any():
        return cells
    if not pd.api.types.is_numeric_dtype(cells):
        return cells.mask(where, pd.Series(values, cells.index).map(repr, na_action="ignore").to_numpy())
    numbers = np.where(where, values, cells.to_numpy(float, na_value=np.nan))
    stays_whole = cells.dtype.kind in "iu" and not np.isnan(numbers).any()
    return pd.Series(numbers, cells.index, "int64" if stays_whole else float)


def _joined(frame: gpd.GeoDataFrame, zone: Ints, first: Ints) -> gpd.array.GeometryArray:
    shapes = frame.geometry.to_numpy()
    joined = shapes[first]
    for number, rows in pd.Series(zone).groupby(zone).indices.items():
        if len(rows) > 1:
            polygons = shapely.get_parts(repair.only(shapes[rows], repair.POLYGONS))
            polygons = polygons[~shapely.is_empty(polygons)]
            widths = np.ptp(shapely.bounds(polygons)[:, ::2], axis=1)
            # What is invalid, or crosses the date line, is repaired later with all other shapes.
            crosses = not (frame.crs and frame.crs.is_projected) and (widths > _HALF_THE_WORLD).any()
            if crosses or not shapely.is_valid(polygons).all():
                joined[number] = shapely.MultiPolygon(list(polygons))
            else:
                joined[number] = shapely.union_all(polygons)
    return gpd.array.from_shapely(joined, frame.crs)


def _notice(file: str, key: str, names: np.ndarray, rows: int, once: list[str], added: list[str]) -> str:
    zones = f"{counted(len(names), 'zone')} ({listing(names)})"
    said = f"In {file}, {rows:,} rows that share their '{key}' were joined into {zones}."
    if once:
        said += f" Where they repeat the same {quoted(once, 5)}, it counts once."
    if added:
        said += f" Where they differ in {quoted(added, 5)}, a count is added and a mean is averaged by area."
    return said


def with_a_row_a_zone(layer: Layer, column: str | None, are_sources: bool) -> tuple[Layer, str | None]:
    """The layer, in which rows that share an id are one zone; and its id column, if one is given or plain.

    With no id given, sources are joined only where they plainly are one zone's. Targets are then left as
    they are, since a program may expect an estimate for each of its rows.
    """
    if column is None and (shared := guess_shared_id(layer, are_sources)):
        if not are_sources:
            return layer.with_notices(
                f"Rows of {layer.name} share their '{shared}', and each has its own estimate. "
                "To have one for each zone, make that the targets' id (--target-id)."
            ), None
        column = shared
    if column is None:
        return layer, None
    return merge_rows(layer, cell_texts(layer[column]), column, with_means=are_sources), column
