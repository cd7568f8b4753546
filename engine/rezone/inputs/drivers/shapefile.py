"""The shapefile, from its parts."""

from functools import partial
from pathlib import Path

import pyogrio

from rezone.inputs.drivers import dbase, gdal
from rezone.inputs.drivers.found import Found, expect, parts_of
from rezone.inputs.opening.files import File
from rezone.inputs.opening.text import require_codec
from rezone.table import Layer


def layers(file: File, others: list[File], folder: Path) -> Found:
    expect(file, b"\0\0\x27\x0a", "shapefile")
    return [(file.name.stem, partial(_read, parts_of(file, others), folder))]


def _read(parts: dict[str, File], folder: Path, encoding: str | None) -> Layer:
    for ending in parts.keys() & {".shp", ".shx", ".dbf", ".prj"}:
        parts[ending].copy_to(folder / f"layer{ending}")
    name, path, notices = parts[".shp"].name.name, str(folder / "layer.shp"), []
    if ".shx" not in parts:
        with gdal.switched_on("SHAPE_RESTORE_SHX"):
            pyogrio.list_layers(path)
        notices.append(f"{name} came without its .shx index, which was rebuilt.")
    if ".dbf" in parts:
        codec = require_codec(encoding) if encoding else dbase.declared_code_page(parts, notices)
        adjust = "YES" if dbase.has_wide_whole_numbers(parts[".dbf"]) else "NO"
        layer = gdal.read(path, None, name, codec, ADJUST_TYPE=adjust)
    else:
        notices.append(f"{name} came without its .dbf file, so it has shapes but no columns.")
        layer = gdal.read(path, None, name)
    return layer.with_notices(*notices)
