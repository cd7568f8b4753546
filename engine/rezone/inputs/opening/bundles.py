"""Files that were dropped together, sorted into those that belong to one layer or table."""

import re
from collections.abc import Iterable

from rezone.inputs.opening.files import PARTS, Upload
from rezone.inputs.rasters.raster_files import SIDE_FILES

# Indexes and styles that a GIS leaves beside a layer. They go with it, and are not read.
_LITTER = (".shp.xml", ".sbn", ".sbx", ".qix", ".qmd", ".qml", ".qpj", ".ovr", ".xsd", ".gfs")
_SIDES = (*_LITTER, *SIDE_FILES, *(ending for endings in PARTS.values() for ending in endings))
_WITH_SIDES = (*PARTS, ".tif", ".tiff", ".img", ".asc", ".gml")
_OF_A_GEODATABASE = re.compile(r"a[0-9a-f]{8}\..*|gdb|timestamps", re.I)


def bundles(uploads: Iterable[Upload]) -> list[list[Upload]]:
    """Each main file with its side files after it, in the order in which they came."""
    found: dict[str, list[Upload]] = {}
    for upload in uploads:
        found.setdefault(_bundle_of(upload.name.lower()), []).append(upload)
    return [sorted(files, key=lambda file: file.name.lower().endswith(_SIDES)) for files in found.values()]


def _bundle_of(name: str) -> str:
    """What the files of one bundle have in common. A slash keeps it apart from any real name."""
    if _OF_A_GEODATABASE.fullmatch(name):
        return "/geodatabase"
    stem = name
    while ending := next((each for each in (*_SIDES, *_WITH_SIDES) if stem.endswith(each)), None):
        stem = stem.removesuffix(ending)
    return name if stem == name else f"/{stem}"
