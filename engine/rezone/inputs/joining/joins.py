"""Joining a table of figures to zones."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from rezone.common import origin
from rezone.common.labels import attributes, labels
from rezone.common.phrases import counted, quoted, unused
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.inputs.column_types.guesses import is_surely_a_code
from rezone.inputs.joining import long_tables
from rezone.inputs.joining.keys import Key, keys_of, suggest_keys
from rezone.inputs.joining.shared_ids import merge_rows
from rezone.inputs.layers import Layer, as_frame
from rezone.inputs.opening.files import Files
from rezone.inputs.tables import read_table

Names = str | Sequence[str]


def join_table(
    zones: Layer,
    table: Files | pd.DataFrame,
    *,
    on: Names | None = None,
    table_on: Names | None = None,
    where: Mapping[str, object] | None = None,
    spread: Names | None = None,
) -> gpd.GeoDataFrame:
    """The zones with a table's columns, as a GeoDataFrame.

    Keys match despite leading zeros, "1001.0", letter case and stray spaces. What is unmatched shows in the
    notices of any result. Rows of the zones that share a key become one zone.

    Parameters
    ----------
    zones : path or GeoDataFrame
        The zones.
    table : path or DataFrame
        The figures, with a row for each zone, or for each zone and class.
    on, table_on : str or list of str, optional
        The key of the zones, or of both; and the table's. A list is a code in several columns. A key that is
        not given is found.
    where : dict, optional
        Keep only the rows that have these values, as in {"year": 2021}.
    spread : str or list of str, optional
        The columns whose classes each get a column, as 'votes Red' does. Where keys repeat they are found.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"zip": ["10001", "10002"], "shops": [7, 5]})
    >>> zones = rezone.DEMO_DATA / "nyc_homes" / "target.gpkg"
    >>> int(rezone.join_table(zones, table, on="id", table_on="zip")["shops"].sum())
    12
    """
    frame = as_frame(zones, "the zones")
    table = table.copy() if isinstance(table, pd.DataFrame) else read_table(table)
    origin.remember(table, name=origin.recall(table, "name", "the table"))
    recipes = origin.recipe(frame), origin.recipe(table)
    guessed = on is None or table_on is None
    kept = long_tables.filtered(table, where or {})
    frame, kept, zone_key, row_key = _with_keys(frame, kept, on, table_on)

    zone_keys, row_keys = keys_of(frame, zone_key, kept, row_key)
    matched = row_keys.isin(zone_keys.dropna()).to_numpy()
    notices = _unmatched(
        frame, zone_key, ~zone_keys.isin(row_keys.dropna()).to_numpy(), kept, row_key, ~matched
    )
    if guessed:
        notices.append(
            f"Column {quoted(row_key)} of {origin.recall(table, 'name')} was matched to "
            f"{quoted(zone_key)} of the zones."
        )
    rows = _a_row_a_zone(kept[matched], row_keys[matched], row_key, spread)
    # Only rows with a figure to share become one zone.
    ids = zone_keys.where(zone_keys.isin(rows.index))
    frame = merge_rows(frame, ids, zone_key[-1])
    added = rows.reindex(ids[~ids.duplicated() | ids.isna()])
    frame = _with_columns(frame, added.drop(columns=[name for name in row_key if name in zone_key]), notices)
    keys = {"on": _as_given(zone_key), "table_on": _as_given(row_key)}
    recipe = origin.call("join_table", *recipes, **keys, where=where or None, spread=spread)
    origin.remember(frame, recipe=recipe, keys=[*zone_key, *row_key])
    return frame


def _as_given(key: Key) -> Names:
    return key[0] if len(key) == 1 else list(key)


def _listed(names: Names) -> list[str]:
    return list(names) if isinstance(names, list | tuple) else [names]  # type: ignore[list-item]


def with_ids(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with a named index, and the numbers of a layer's features, as columns that can be keys."""
    frame = frame.copy()
    for name in filter(None, frame.index.names):
        if name not in frame.columns:
            frame[name] = frame.index.get_level_values(name)
    if feature_id := origin.recall(frame, "feature_id"):
        name, first = feature_id
        if name not in frame.columns and pd.api.types.is_integer_dtype(frame.index):
            frame[name] = frame.index + first
    return frame


def _with_keys(
    zones: gpd.GeoDataFrame, table: pd.DataFrame, on: Names | None, table_on: Names | None
) -> tuple[gpd.GeoDataFrame, pd.DataFrame, Key, Key]:
    """The two frames, with any id that is a key as a column; and the key of each."""
    wider = with_ids(zones), with_ids(table)

    def all_in(frame: pd.DataFrame, names: Names) -> bool:
        return all(columns.find(frame, name) is not None for name in _listed(names))

    if on is not None and table_on is None and all_in(wider[1], on):
        on, table_on = on if all_in(wider[0], on) else None, on
    given = [
        None if names is None else tuple(columns.name_of(frame, name) for name in _listed(names))
        for frame, names in zip(wider, (on, table_on), strict=True)
    ]
    keys = suggest_keys(*wider, *given)
    zones, table = (
        full[[name for name in full.columns if name in frame.columns or name in key]]
        if set(key) - set(frame.columns)
        else frame
        for frame, full, key in zip((zones, table), wider, keys, strict=True)
    )
    return zones, table, *keys


def _a_row_a_zone(table: pd.DataFrame, keys: pd.Series, key: Key, spread: Names | None) -> pd.DataFrame:
    """The table with its keys as the index. A long one is spread, and any other repeat is refused."""
    keys = keys.reset_index(drop=True)
    if spread is None:
        by = long_tables.classes_of(table, keys, key)
    else:
        by = [columns.name_of(table, name) for name in _listed(spread)]
    if by:
        return long_tables.spread(table, keys, by, key).set_axis(keys.drop_duplicates())
    if (repeats := keys.duplicated(keep=False).to_numpy()).any():
        raise InputError(
            f"Keys are repeated in column {quoted(key)} of {origin.recall(table, 'name')}: "
            f"{quoted(dict.fromkeys(_written(table, key)[repeats]))}. Joining would double or drop their figures. "
            "Keep one row for each zone (--where), or make a column for each class of its rows (--spread).",
            notices=origin.recall(table, "notices"),
        )
    return table.set_axis(keys)


def _with_columns(zones: gpd.GeoDataFrame, added: pd.DataFrame, notices: list[str]) -> gpd.GeoDataFrame:
    """The zones with the columns of a table that has a row for each. The table's columns keep their names."""
    facts, ambiguous = dict(origin.recall(zones, "columns", {})), list(origin.recall(zones, "ambiguous"))
    new = {}
    for name in attributes(added):
        if name in zones.columns:
            moved = unused(f"{name}_zones", [*zones.columns, *added.columns])
            is_shapes = name == zones.active_geometry_name
            zones = zones.rename_geometry(moved) if is_shapes else zones.rename(columns={name: moved})
            facts[moved], ambiguous = (
                facts.get(name, {}),
                [moved if each == name else each for each in ambiguous],
            )
            notices.append(
                f"Both the zones and the table have a column '{name}'; that of the zones is now '{moved}'."
            )
        new[name] = _whole_if_a_code(columns.require(added, name)).array
        facts[name] = {**origin.about(added, name), "file": origin.file_of(added, name)}
    joined = pd.concat([zones, pd.DataFrame(new, zones.index)], axis=1).set_geometry(
        zones.active_geometry_name
    )
    joined.attrs = zones.attrs
    origin.remember(joined, columns=facts, ambiguous=[*ambiguous, *origin.recall(added, "ambiguous")])
    origin.add_notices(joined, [*origin.recall(added, "notices"), *notices])
    return joined


def _whole_if_a_code(cells: pd.Series) -> pd.Series:
    """A zone with no row leaves a gap, which would turn whole codes into floats."""
    if is_surely_a_code(cells.name) and cells.dtype.kind == "f" and not (cells.dropna() % 1).any():
        return cells.astype("Int64")
    return cells


def _written(frame: pd.DataFrame, key: Key) -> np.ndarray:
    return np.array(
        [" ".join(parts) for parts in zip(*(labels(frame, name) for name in key), strict=True)], object
    )


def _unmatched(
    zones: pd.DataFrame,
    on: Key,
    lone_zones: np.ndarray,
    table: pd.DataFrame,
    table_on: Key,
    lone_rows: np.ndarray,
) -> list[str]:
    name = origin.recall(table, "name")
    zone_keys, row_keys = (
        list(_written(zones, on)[lone_zones]),
        list(dict.fromkeys(_written(table, table_on)[lone_rows])),
    )
    origin.remember(zones, unmatched={"Zones with no row": zone_keys, "Rows with no zone": row_keys})
    notices = []
    if zone_keys:
        notices.append(
            f"{name} has no row for {counted(len(zone_keys), 'zone')}, left missing: {quoted(zone_keys, 20)}."
        )
    if row_keys:
        notices.append(
            f"No zone matches {counted(int(lone_rows.sum()), 'row')} of {name}, whose figures are in no result and "
            f"no ledger: {quoted(row_keys, 20)}."
        )
    return notices
