"""Estimates as a table or a map layer."""

import io
import tempfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from rezone.common.labels import attributes
from rezone.common.phrases import unused
from rezone.exports import fitting
from rezone.geometry.globe import for_geojson
from rezone.inputs.drivers.geoparquet import SAVED_AS_READ

LAYER_NAME = "estimates"
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


def beside_own_columns(target: gpd.GeoDataFrame, crs: object, added: pd.DataFrame) -> gpd.GeoDataFrame:
    """The target's columns, then ours. Ours keep their names; one of the target's gets a suffix."""
    table: dict[str, object] = {}
    own = pd.DataFrame(target).loc[:, target.dtypes != "geometry"]
    if any(target.index.names):
        own = own.reset_index(allow_duplicates=True)
    names, ours = list(map(str, own.columns)), {name.lower() for name in added}
    for position, name in enumerate(names):
        if name.lower() in ours:
            name = unused(f"{name}_target", [*names, *table, *added])
        elif name in table:
            name = unused(name, [*names, *table, *added])
        table[name] = own.iloc[:, position].array
    shapes = pd.Series(target.geometry.to_numpy(), name=unused("geometry", [*table, *added]))
    together = pd.concat([pd.DataFrame(table, added.index), added, shapes], axis=1)
    return gpd.GeoDataFrame(together, geometry=shapes.name, crs=crs)


def as_literal(value: object) -> object:
    """Text that a spreadsheet would run as a formula, behind the apostrophe that stops it."""
    if isinstance(value, str) and (
        value.startswith(_FORMULA_START) or value.lstrip().startswith(_FORMULA_START)
    ):
        return f"'{value}"
    return value


def csv_bytes(table: pd.DataFrame) -> bytes:
    table = pd.DataFrame(table[attributes(table)])
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].astype(object).map(as_literal)
    # The copy joins the columns into blocks, which pandas writes far sooner than thousands of single ones.
    text = table.rename(columns=as_literal).copy().to_csv(index=False, lineterminator="\n")
    # Excel needs the byte-order mark to read anything beyond ASCII; other readers are happier without.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def geopackage_bytes(frame: gpd.GeoDataFrame) -> bytes:
    """A GeoPackage of a frame that `fitting.fit` has made fit for one."""
    names = list(frame.columns)
    return _through_gdal(frame, "GPKG", FID=unused("fid", names), GEOMETRY_NAME=unused("geom", names))


def geojson_bytes(frame: gpd.GeoDataFrame) -> bytes:
    """In degrees and cut at the date line, as the format demands."""
    return _through_gdal(for_geojson(frame), "GeoJSON", COORDINATE_PRECISION=9)


def geoparquet_bytes(frame: pd.DataFrame) -> bytes:
    frame, stream = fitting.fit(frame, fitting.GEOPARQUET)[0], io.BytesIO()
    if not frame.index.equals(pd.RangeIndex(len(frame))):
        frame.attrs = {SAVED_AS_READ: True}
    frame.to_parquet(stream, compression="zstd")
    return stream.getvalue()


def _through_gdal(frame: gpd.GeoDataFrame, driver: str, **options: object) -> bytes:
    with tempfile.TemporaryDirectory(prefix="rezone-") as folder:
        path = Path(folder) / f"estimates.{driver.lower()}"
        pyogrio.write_dataframe(frame, path, LAYER_NAME, driver, layer_options=options)
        return path.read_bytes()
