"""GeoPackage."""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from rezone.errors import InputError
from rezone.inputs.drivers import gdal
from rezone.inputs.drivers.found import Found, expect, parts_of
from rezone.inputs.opening.files import File


def layers(file: File, others: list[File], folder: Path) -> Found:
    expect(file, b"SQLite format 3\0", "GeoPackage")
    log = parts_of(file, others).get(".gpkg-wal")
    path = _with_edits(file, log, folder) if log and log.read(1) else gdal.local(file, folder)
    tables = _plain_tables(path, file.name.name)
    # A view is a query, which need never end.
    return [(name, read) for name, read in gdal.layers(str(path), file.name.name) if name.lower() in tables]


def _with_edits(file: File, log: File, folder: Path) -> Path:
    """A copy that holds the edits in the write-ahead log, so that what is checked is what is read."""
    path = file.copy_to(folder / "layer.gpkg")
    log.copy_to(folder / "layer.gpkg-wal")
    with closing(sqlite3.connect(path)) as database:
        database.execute("pragma journal_mode = delete")
    return path


def _plain_tables(path: Path, name: str) -> set[str]:
    """The names of the stored tables. A file with tables that could link elsewhere is refused."""
    # Path.as_uri would make a share's server the address's host, which SQLite refuses.
    address = f"file:{quote(bytes(path), safe='')}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        schema = database.execute("select name, type, rootpage, lower(sql) from sqlite_master").fetchall()
    tables = {table.lower() for table, kind, page, _ in schema if kind == "table" and page}
    views = {view.lower() for view, kind, _, _ in schema if kind == "view"}
    virtual = [(table, sql) for table, kind, page, sql in schema if kind == "table" and not page]
    if (
        not {"gpkg_contents", "gpkg_spatial_ref_sys"} <= tables
        or any(view.startswith(("gpkg", "rtree")) for view in views)
        or any(
            not table.lower().startswith("rtree_") or "virtual" in sql.partition("using")[2]
            for table, sql in virtual
        )
    ):
        raise InputError(f"{name} is not a plain GeoPackage. Export the layer to a new one.")
    return tables
