"""Areal weighting by other tools. Each takes two GeoDataFrames, and gives the count `pop` in the targets' order."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import geopandas as gpd
import numpy as np
import pyarrow

# A source's area is worked out once, and not for each of its pairs.
_JOIN = """
    SELECT t.position, SUM(s.density * ST_Area(ST_Intersection(s.shape, t.shape))) AS pop
    FROM sources s JOIN targets t ON ST_Intersects(s.shape, t.shape) GROUP BY t.position
"""


def _tables(source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> dict[str, pyarrow.Table]:
    columns = {
        "sources": {"density": source["pop"] / source.area},
        "targets": {"position": range(len(target))},
    }
    shapes = {"sources": source.geometry.to_wkb(), "targets": target.geometry.to_wkb()}
    return {name: pyarrow.table({**columns[name], "wkb": shapes[name]}) for name in columns}


def _in_order(found: Any, target: gpd.GeoDataFrame) -> Any:
    return np.bincount(found["position"], found["pop"], len(target))


def by_tobler(source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> Any:
    from tobler.area_weighted import area_interpolate

    with warnings.catch_warnings(action="ignore"):
        return area_interpolate(source, target, extensive_variables=["pop"], allocate_total=False)["pop"]


def by_sedonadb(source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> Any:
    import sedonadb

    context = sedonadb.connect()
    for name, table in _tables(source, target).items():
        context.create_data_frame(table).to_view(f"given_{name}")
        context.sql(f"SELECT *, ST_GeomFromWKB(wkb) AS shape FROM given_{name}").to_memtable().to_view(name)
    return _in_order(context.sql(_JOIN).to_pandas(), target)


def by_duckdb(source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> Any:
    import duckdb
    from duckdb_extensions import import_extension

    with duckdb.connect() as database:
        import_extension("spatial", con=database)  # from its package, so that nothing is downloaded
        database.execute("LOAD spatial")
        for name, table in _tables(source, target).items():
            database.register(f"given_{name}", table)
            database.execute(
                f"CREATE TABLE {name} AS SELECT *, ST_GeomFromWKB(wkb) AS shape FROM given_{name}"
            )
        return _in_order(database.sql(_JOIN).df(), target)


def installed_peers() -> dict[str, Callable[[gpd.GeoDataFrame, gpd.GeoDataFrame], Any]]:
    peers = {
        "tobler": ("tobler", by_tobler),
        "SedonaDB": ("sedonadb", by_sedonadb),
        "DuckDB": ("duckdb_extension_spatial", by_duckdb),
    }
    return {name: work for name, (package, work) in peers.items() if find_spec(package)}
