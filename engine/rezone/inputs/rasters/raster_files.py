"""Which files make up a raster, and which of GDAL's drivers may see it."""

import io
import os
import re
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from rezone.common.phrases import quoted
from rezone.errors import InputError
from rezone.inputs.opening.files import File, Files, Upload, gather, unzipped

FORMATS = "a GeoTIFF, an ERDAS Imagine .img or an Esri ASCII grid (.asc)"
_TIFF = "a GeoTIFF"
READ_ENDINGS = {
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".geotiff": _TIFF,
    ".img": "an ERDAS Imagine raster",
    ".asc": "an Esri ASCII grid",
}
_UNREAD = {
    ending: name
    for name, endings in {
        "NetCDF": ".nc .nc4",
        "HDF": ".hdf .h5 .hdf5 .he5",
        "GRIB": ".grib .grib2 .grb .grb2",
        "JPEG 2000": ".jp2",
        "JPEG": ".jpg .jpeg",
        "PNG": ".png",
        "ECW": ".ecw",
        "MrSID": ".sid",
        "Esri binary grid": ".adf .flt",
        "ENVI or Esri band": ".bil .bip .bsq",
        "Surfer or R grid": ".grd .gri",
        "SAGA": ".sdat .sgrd",
        "Idrisi": ".rst",
        "elevation model": ".dem .hgt",
        "GDAL virtual": ".vrt",
    }.items()
    for ending in endings.split()
}
WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".igw", ".imgw", ".wld")
SIDE_FILES = (".prj", ".aux.xml", ".msk", *WORLD_FILES)
# A raster that comes with a vector layer is only an extra, and a picture that comes with a table is a preview.
_LAYERS = {".shp", ".gpkg", ".geojson", ".topojson", ".kml", ".fgb", ".parquet", ".gdbtable", ".gml", ".tab"}
_TABLES = {".csv", ".tsv", ".xlsx", ".xls", ".ods", ".json", ".mif", ".geoparquet"}
_SIGNATURES = {
    "GTiff": rb"II[*+]\0|MM\0[*+]",
    "HFA": rb"EHFA_HEADER_TAG",
    "AAIGrid": rb"(?i)\s*(ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize)\s",
}
# The entry of an .img that names another file for its cells.
_SPILL = b"externalrasterdms"
_CHUNK = 2**22


def endings_of(layer: Any) -> set[str]:
    """The file endings of a path or of some uploads. Anything else, such as a frame, has none."""
    given = layer if isinstance(layer, list | tuple) else [layer]
    names = [each.name if isinstance(each, Upload) else each for each in given]
    if not all(isinstance(name, str | os.PathLike) for name in names):
        return set()
    return {PurePosixPath(os.fspath(name)).suffix.lower() for name in names}


def is_raster(layer: Any) -> bool:
    """Whether a path or some uploads are a raster, even one in a format that is not read."""
    endings = endings_of(layer)
    if endings == {".zip"}:
        # A bad archive is explained by the reader of layers.
        with suppress(InputError), unzipped(gather(layer)[0]) as members:
            endings = {member.ending for member in members}
    if endings & _LAYERS:
        return False
    return bool(endings & READ_ENDINGS.keys() or (endings & _UNREAD.keys() and not endings & _TABLES))


def raster_files(layer: Files) -> tuple[File, dict[str, File]]:
    """The raster itself, and its side files by their endings."""
    files = gather(layer)
    if len(files) == 1 and files[0].ending == ".zip":
        with unzipped(files[0]) as members:
            main = _main(members)
            return _held(main), {ending: _held(side) for ending, side in _sides(main, members).items()}
    main = _main(files)
    return main, _sides(main, _neighbours(main.path) if main.path else files)


def _held(member: File) -> File:
    return File(member.name, partial(io.BytesIO, member.read()))


def _neighbours(path: Path) -> list[File]:
    near = [other for other in path.parent.iterdir() if other.name.lower().startswith(path.stem.lower())]
    return [gather(other)[0] for other in near if other.name.lower().endswith(SIDE_FILES) and other.is_file()]


def _main(files: list[File]) -> File:
    rasters = [file for file in files if file.ending in READ_ENDINGS]
    if len(rasters) > 1:
        raise InputError(
            f"There are several rasters: {quoted(file.name.name for file in rasters)}. Give one at a time."
        )
    if rasters:
        return rasters[0]
    file = next((file for file in files if file.ending in _UNREAD), files[0])
    if file.ending not in _UNREAD:
        raise InputError(f"{file.name.name} is not a raster. Give {FORMATS}.")
    raise InputError(
        f"{file.name.name} is in the {_UNREAD[file.ending]} format, which Rezone does not read. "
        f"Convert it to {FORMATS}."
    )


def _sides(main: File, files: list[File]) -> dict[str, File]:
    named = {file.name.name.lower(): file for file in files if file.name.parent == main.name.parent}
    return {
        ending: named[name]
        for ending in SIDE_FILES
        for name in (f"{main.name.stem}{ending}".lower(), f"{main.name.name}{ending}".lower())
        if name in named
    }


def driver_of(file: File) -> str:
    """The one driver that may open the file, by what it begins with."""
    start = file.read(256)
    driver = next((name for name, signature in _SIGNATURES.items() if re.match(signature, start)), None)
    if driver is None:
        raise damaged(file)
    if driver == "HFA" and _holds(file, _SPILL):
        raise InputError(
            f"{file.name.name} keeps its cells in another file (.ige), which is not followed. "
            "Convert it to a GeoTIFF."
        )
    return driver


def damaged(file: File) -> InputError:
    return InputError(
        f"{file.name.name} is damaged or is not {READ_ENDINGS.get(file.ending, _TIFF)}. Export it again, as a GeoTIFF."
    )


def _holds(file: File, word: bytes) -> bool:
    tail = b""
    with file.open() as stream:
        while chunk := stream.read(_CHUNK):
            if word in (tail := tail[-len(word) :] + chunk.lower()):
                return True
    return False
