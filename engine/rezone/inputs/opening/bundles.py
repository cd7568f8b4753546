"""Files that were dropped together, sorted into those that belong to one layer or table."""

import re
from collections.abc import Iterable
from pathlib import PurePath

from rezone.inputs.opening.files import PARTS, Upload
from rezone.inputs.rasters.raster_files import SIDE_FILES

# Indexes and styles that a GIS leaves beside a layer. They go with it, and are not read.
_LITTER = (".shp.xml", ".sbn", ".sbx", ".qix", ".qmd", ".qml", ".qpj", ".ovr", ".xsd", ".gfs")
_SIDES = (*_LITTER, *SIDE_FILES, *(ending for endings in PARTS.values() for ending in endings))
_WITH_SIDES = (*PARTS, ".tif", ".tiff", ".img", ".asc", ".gml")
_GEODATABASE = "/geodatabase"
_OF_A_GEODATABASE = re.compile(r"a[0-9a-f]{8}\..*|gdb|timestamps", re.I)


def bundles(uploads: Iterable[Upload]) -> list[list[Upload]]:
    """Each main file with its side files after it, in the order in which they came."""
    found: dict[str, list[Upload]] = {}
    for upload in uploads:
        found.setdefault(_bundle_of(upload.name.lower()), []).append(upload)
    return [
        bundle
        for common, files in found.items()
        for bundle in ([files] if common == _GEODATABASE else _by_main_file(files))
    ]


def _by_main_file(files: list[Upload]) -> list[list[Upload]]:
    """Files of one stem may be several layers, as county.shp and county.tif are. Stray side files stay together."""
    sides = [file for file in files if file.name.lower().endswith(_SIDES)]
    found = []
    for main in (file for file in files if file not in sides):
        own = (*PARTS.get(PurePath(main.name).suffix.lower(), ()), *SIDE_FILES, *_LITTER)
        found.append([main, *(side for side in sides if side.name.lower().endswith(own))])
    strays = [side for side in sides if not any(side in bundle for bundle in found)]
    return [*found, strays] if strays else found


def _bundle_of(name: str) -> str:
    """What the files of one bundle have in common. A slash keeps it apart from any real name."""
    if _OF_A_GEODATABASE.fullmatch(name):
        return _GEODATABASE
    stem = name
    while ending := next((each for each in (*_SIDES, *_WITH_SIDES) if stem.endswith(each)), None):
        stem = stem.removesuffix(ending)
    return name if stem == name else f"/{stem}"
