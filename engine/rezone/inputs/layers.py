"""A user's file as a GeoDataFrame."""

import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd
import shapely

from rezone.common import limits, origin
from rezone.common.phrases import quoted, unused
from rezone.errors import InputError
from rezone.geometry.crs import with_crs
from rezone.inputs import drivers
from rezone.inputs.column_types.recoding import Codes, code_texts, recode
from rezone.inputs.drivers import unread
from rezone.inputs.drivers.found import Found
from rezone.inputs.drivers.table_shapes import with_shapes
from rezone.inputs.opening import sheets
from rezone.inputs.opening.files import File, Files, gather, gunzipped, title_of, unzipped, written
from rezone.inputs.opening.sheets import read_sheets
from rezone.inputs.opening.workbooks import OLD_EXCEL_SIGNATURE, ZIP_SIGNATURE
from rezone.inputs.tables import table_of, tables_in

Layer: TypeAlias = Files | gpd.GeoDataFrame

ARCHIVES = (".zip", ".kmz")
FORMATS = (
    "GeoJSON, TopoJSON, Esri JSON, GeoPackage, GeoParquet, FlatGeobuf, KML, KMZ, GML, a shapefile or MapInfo "
    "table with its parts, a zipped file geodatabase, a table with coordinates, or, as ancillary data, "
    "a raster such as a GeoTIFF"
)

# Main files, and the parts that show one to be missing.
_TELLING_PARTS = {
    ".shp": ({".dbf", ".shx", ".prj"}, "A shapefile"),
    ".tab": ({".map", ".id"}, "A MapInfo table"),
    ".mif": ({".mid"}, "A MapInfo .mid file"),
    ".gpkg": ({".gpkg-wal"}, "A GeoPackage's log"),
}

# What GDAL, Arrow, SQLite and GEOS raise on a damaged file.
_DAMAGE = (
    RuntimeError,
    ValueError,
    OSError,
    LookupError,
    TypeError,
    OverflowError,
    sqlite3.Error,
    shapely.errors.ShapelyError,
)


def read_layer(
    file: Files,
    *,
    layer: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing_codes: Codes | None = None,
    dash_is_zero: bool = False,
) -> gpd.GeoDataFrame:
    """Read zones, lines or points as a GeoDataFrame. docs/formats.md lists the formats.

    Parameters
    ----------
    file : path
        A file, an archive or a folder.
    layer : str, optional
        Chooses among several in one file, or among a workbook's sheets.
    crs : optional
        Used if the file names no coordinate system, or claims degrees that cannot be.
    encoding : str, optional
        A legacy code page, such as "cp1250".
    decimal : "." or ",", optional
        The decimal mark, for numbers such as 1.234 that could be read either way.
    missing_codes, dash_is_zero
        As for `read_table`.

    Examples
    --------
    >>> len(rezone.read_layer(rezone.DEMO_DATA / "nyc_homes" / "source.gpkg"))
    77
    """
    with _opened(file) as (title, files, folder):
        found = _candidates(title, files, folder, layer, decimal)
        if layer is None and len(found) > 1:
            raise InputError(f"{title} holds several layers: {quoted(found)}. Choose one of them.")
        if layer is not None and layer not in found:
            raise InputError(f"{title} has no layer '{layer}'. It holds {quoted(found)}.")
        frame = found[layer or next(iter(found))].read(encoding)
        is_sheet = layer is not None and len(files) == 1 and _is_workbook(files[0])
    origin.remember(frame, name=f"{title} ({layer})" if len(found) > 1 or is_sheet else title)
    codes = code_texts(missing_codes)
    recode(frame, codes, dash_is_zero)
    how = {"layer": layer, "encoding": encoding, "decimal": decimal}
    meanings = {"missing_codes": codes or None, "dash_is_zero": dash_is_zero or None}
    origin.remember(frame, recipe=origin.call("read_layer", written(file), **how, **meanings))
    return _checked(frame, title, crs)


def layer_names(file: Files) -> list[str]:
    """The names that `read_layer` takes as `layer`."""
    with _opened(file) as (title, files, folder):
        return list(_map_layers(files, folder) or _table_layers(_tables(files, title), None))


def holds_a_map_layer(file: Files) -> bool:
    """Whether some files hold a layer in a format for maps, and not only tables."""
    with _opened(file) as (_, files, folder):
        return bool(_map_layers(files, folder))


def as_frame(layer: Layer, role: str, crs: Any = None) -> gpd.GeoDataFrame:
    """A frame of our own, so that neither side sees the other's later changes."""
    if isinstance(layer, gpd.GeoSeries):
        layer = gpd.GeoDataFrame(geometry=layer)
    if not isinstance(layer, pd.DataFrame):
        return read_layer(layer, crs=crs)
    if not isinstance(layer, gpd.GeoDataFrame) or layer.active_geometry_name not in layer.columns:
        raise InputError(f"There are no shapes in {role}. Give a GeoDataFrame with a geometry column.")
    frame = layer.copy()
    origin.remember(frame, name=origin.recall(frame, "name", role))
    return _checked(frame, origin.recall(frame, "name"), crs)


def _checked(frame: gpd.GeoDataFrame, title: str, crs: Any) -> gpd.GeoDataFrame:
    if not len(frame):
        raise InputError(f"There are no features in {title}. Check that the export selected some.")
    limits.check_features(len(frame), title)
    vertices = shapely.get_num_coordinates(frame.geometry.to_numpy()).sum()
    limits.check(vertices, limits.VERTICES, title, "vertices", "Simplify its shapes, or cut it down.")
    return frame if crs is None else with_crs(frame, crs)


@contextmanager
def _opened(file: Files) -> Iterator[tuple[str, list[File], Path]]:
    """The title, the files with their archives unpacked, and a folder to work in."""
    given = gather(file)
    title, files = title_of(given), []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rezone-")))
        stack.enter_context(warnings.catch_warnings(action="ignore", category=RuntimeWarning))
        for number, each in enumerate(given):
            if each.ending in ARCHIVES:
                files += stack.enter_context(unzipped(each))
            elif each.ending == ".gz":
                files.append(gunzipped(each, folder / f"unpacked-{number}"))
            else:
                files.append(each)
        try:
            yield title, files, folder
        except _DAMAGE as error:
            raise InputError(f"{title} is damaged and cannot be read. Export the layer again.") from error


def _map_layers(files: list[File], folder: Path) -> dict[str, Found]:
    found: dict[str, Found] = {}
    readable = [(file, driver) for file in files if (driver := drivers.driver_for(file))]
    # Archives often carry their metadata as .json or .xml, which is then no layer.
    readable = [
        (file, driver) for file, driver in readable if file.ending not in (".json", ".xml")
    ] or readable
    for number, (file, driver) in enumerate(readable):
        (folder / str(number)).mkdir()
        for layer in driver(file, files, folder / str(number)):
            found[unused(layer.name, found)] = layer
    return found


def _tables(files: list[File], title: str) -> list[File]:
    """The tables among files that hold no map layer. If there is none either, it is an error."""
    endings = {file.ending for file in files}
    reason = next(filter(None, map(unread.explain, files)), None)
    for main, (telling, kind) in _TELLING_PARTS.items():
        if endings & telling and not reason:
            raise InputError(
                f"{title} holds no map layer. {kind} needs its {main} file too: give all of its parts together."
            )
    tables = [file for file in files if file.ending in sheets.ENDINGS]
    # Beside a format that is not read, these are its notes and its side files.
    if not tables or (reason and all(table.ending in (".txt", ".dbf") for table in tables)):
        raise InputError(f"{title} holds no map layer. {reason or f'Give {FORMATS}.'}")
    return tables


def _is_workbook(file: File) -> bool:
    return file.read(4) in (ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE)


def _table_layers(tables: list[File], decimal: str | None) -> dict[str, Found]:
    """A layer for each text table and each sheet. A workbook's sheets of notes come last."""
    found: dict[str, Found] = {}
    for file in tables:
        names: list[str | None] = [None]
        if _is_workbook(file):
            book = read_sheets(file, None)
            names = list(dict.fromkeys([*tables_in(book), *book]))
        for sheet in names:
            name = file.name.stem if sheet is None or (len(names) == 1 < len(tables)) else sheet
            found[unused(name, found)] = Found(name, partial(_table_layer, file, sheet, decimal))
    return found


def _table_layer(
    file: File, sheet: str | None, decimal: str | None, encoding: str | None
) -> gpd.GeoDataFrame:
    return with_shapes(table_of(file, sheet, encoding, decimal))


def _candidates(
    title: str, files: list[File], folder: Path, layer: str | None, decimal: str | None
) -> dict[str, Found]:
    """The layers among which `layer` chooses."""
    if found := _map_layers(files, folder):
        return found
    first, *others = tables = _tables(files, title)
    if others or not _is_workbook(first):
        return _table_layers(tables, decimal)
    if layer == first.name.stem and layer not in read_sheets(first, None):
        return {layer: Found(layer, partial(_table_layer, first, None, decimal))}
    # The table's reader chooses or checks the sheet, so that a large workbook is not read twice.
    name = layer or first.name.stem
    return {name: Found(name, partial(_table_layer, first, layer, decimal))}
