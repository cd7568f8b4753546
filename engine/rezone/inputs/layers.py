"""A user's file as a GeoDataFrame."""

import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd
import shapely

from rezone.common import limits
from rezone.common.collector import collector_paused
from rezone.common.labels import listed_texts
from rezone.common.phrases import quoted, unused
from rezone.errors import InputError
from rezone.geometry.crs import with_crs
from rezone.inputs import drivers
from rezone.inputs.column_types.cells import with_decimal_mark
from rezone.inputs.column_types.columns import ambiguous_columns
from rezone.inputs.column_types.recoding import Codes, recoded
from rezone.inputs.drivers import unread
from rezone.inputs.drivers.found import Reader
from rezone.inputs.drivers.table_shapes import with_shapes
from rezone.inputs.opening import codebooks, sheets
from rezone.inputs.opening.files import File, Files, gather, gunzipped, paths_of, title_of, unzipped
from rezone.inputs.opening.sheets import read_sheets
from rezone.inputs.opening.workbooks import OLD_EXCEL_SIGNATURE, ZIP_SIGNATURE
from rezone.inputs.tables import table_of, tables_in
from rezone.specification import Reading
from rezone.table import AnyTable, Layer

LayerLike: TypeAlias = Files | gpd.GeoDataFrame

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
    real_values: Codes | None = None,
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
    missing_codes, dash_is_zero, real_values
        As for `read_table`.

    Examples
    --------
    >>> len(rezone.read_layer(rezone.DEMO_DATA / "nyc_homes" / "source.gpkg"))
    77
    """
    signs = listed_texts(missing_codes), dash_is_zero, listed_texts(real_values)
    reading = Reading(layer, None, encoding, decimal, None, *signs)
    return with_crs(adjusted(open_layer(file, reading), reading), crs).to_frame()


@collector_paused()
def open_layer(file: Files, reading: Reading) -> Layer:
    """A file's layer as it is written. It has yet to be `adjusted`."""
    name = reading.layer
    with _opened(file) as (title, files, folder):
        found = _candidates(title, files, folder, name, reading.decimal)
        if name is None and len(found) > 1:
            raise InputError(f"{title} holds several layers: {quoted(found)}. Choose one of them.")
        if name is not None and name not in found:
            raise InputError(f"{title} has no layer '{name}'. It holds {quoted(found)}.")
        layer = found[name or next(iter(found))](reading.encoding)
        is_sheet = name is not None and len(files) == 1 and _is_workbook(files[0])
    _check_size(layer.frame, title)
    return replace(
        layer, name=f"{title} ({name})" if len(found) > 1 or is_sheet else title, paths=paths_of(gather(file))
    )


def adjusted(layer: AnyTable, reading: Reading) -> AnyTable:
    """A layer or table that is read already, with what the user says of its signs and its coordinate system."""
    layer = recoded(layer, reading)
    if reading.decimal:
        settled = {name: with_decimal_mark(layer[name], reading.decimal) for name in ambiguous_columns(layer)}
        layer = layer.with_frame(layer.frame.assign(**settled))
    return with_crs(layer, reading.crs) if isinstance(layer, Layer) else layer  # type: ignore[return-value]


def layer_names(file: Files) -> list[str]:
    """The names that `read_layer` takes as `layer`."""
    with _opened(file) as (title, files, folder):
        return list(_map_layers(files, folder) or _table_layers(_tables(files, title), None))


def holds_a_map_layer(file: Files) -> bool:
    """Whether some files hold a layer in a format for maps, and not only tables."""
    with _opened(file) as (_, files, folder):
        return bool(_map_layers(files, folder))


def as_layer(given: LayerLike | Layer, role: str, crs: Any = None) -> Layer:
    """What a program gave as a layer. `role` is its name, unless it comes from a file."""
    if isinstance(given, gpd.GeoSeries):
        given = gpd.GeoDataFrame(geometry=given)
    if isinstance(given, Layer):
        return with_crs(given, crs)
    if not isinstance(given, pd.DataFrame):
        return with_crs(open_layer(given, Reading()), crs)
    if not isinstance(given, gpd.GeoDataFrame) or given.active_geometry_name not in given.columns:
        raise InputError(f"There are no shapes in {role}. Give a GeoDataFrame with a geometry column.")
    layer = Layer.from_frame(given, role)
    _check_size(layer.frame, layer.name)
    return with_crs(layer, crs)


def _check_size(frame: gpd.GeoDataFrame, title: str) -> None:
    if not len(frame):
        raise InputError(f"There are no features in {title}. Check that the export selected some.")
    limits.check_features(len(frame), title)
    vertices = shapely.get_num_coordinates(frame.geometry.to_numpy()).sum()
    limits.check(vertices, limits.VERTICES, title, "vertices", "Simplify its shapes, or cut it down.")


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


def _map_layers(files: list[File], folder: Path) -> dict[str, Reader]:
    found: dict[str, Reader] = {}
    readable = [
        (file, driver)
        for file in files
        if (driver := drivers.driver_for(file)) and not sheets.is_labelled(file)
    ]
    # Archives often carry their metadata as .json or .xml, which is then no layer.
    sure = [(file, driver) for file, driver in readable if file.ending not in (".json", ".xml")]
    for number, (file, driver) in enumerate(sure or readable):
        (folder / str(number)).mkdir()
        for name, read in driver(file, files, folder / str(number)):
            found[unused(name, found)] = read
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
    tables = [file for file in tables if not codebooks.kind_of(file)] or tables
    tables = tables or list(filter(sheets.is_labelled, files))
    # Beside a format that is not read, these are its notes and its side files.
    if not tables or (reason and all(table.ending in (".txt", ".dbf") for table in tables)):
        raise InputError(f"{title} holds no map layer. {reason or f'Give {FORMATS}.'}")
    return tables


def _is_workbook(file: File) -> bool:
    return file.read(4) in (ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE)


def _table_layers(tables: list[File], decimal: str | None) -> dict[str, Reader]:
    """A layer for each text table and each sheet. A workbook's sheets of notes come last."""
    found: dict[str, Reader] = {}
    for file in tables:
        names: list[str | None] = [None]
        if _is_workbook(file):
            book = read_sheets(file, None)
            names = list(dict.fromkeys([*tables_in(book), *book]))
        for sheet in names:
            name = file.name.stem if sheet is None or (len(names) == 1 < len(tables)) else sheet
            found[unused(name, found)] = partial(_table_layer, file, sheet, decimal)
    return found


def _table_layer(file: File, sheet: str | None, decimal: str | None, encoding: str | None) -> Layer:
    return with_shapes(table_of(file, Reading(sheet, encoding=encoding, decimal=decimal)))


def _candidates(
    title: str, files: list[File], folder: Path, layer: str | None, decimal: str | None
) -> dict[str, Reader]:
    """The layers among which `layer` chooses."""
    if found := _map_layers(files, folder):
        return found
    first, *others = tables = _tables(files, title)
    if others or not _is_workbook(first):
        return _table_layers(tables, decimal)
    # The table's reader chooses or checks the sheet, so that a large workbook is not read twice.
    names_the_file = layer == first.name.stem and layer not in read_sheets(first, None)
    sheet = None if names_the_file else layer
    return {layer or first.name.stem: partial(_table_layer, first, sheet, decimal)}
