"""Files that were dropped together, sorted into those that belong to one layer or table."""

import io
import re
from collections.abc import Iterable
from functools import partial
from pathlib import PurePath, PurePosixPath

from rezone.inputs.opening import codebooks
from rezone.inputs.opening.files import PARTS, File, Upload
from rezone.inputs.opening.sheets import ENDINGS
from rezone.inputs.rasters.raster_files import SIDE_FILES

# Indexes and styles that a GIS leaves beside a layer. They go with it, and are not read.
_LITTER = (".shp.xml", ".sbn", ".sbx", ".qix", ".qmd", ".qml", ".qpj", ".ovr", ".xsd", ".gfs")
_SIDES = (*_LITTER, *SIDE_FILES, *(ending for endings in PARTS.values() for ending in endings))
_WITH_SIDES = (*PARTS, ".tif", ".tiff", ".img", ".asc", ".gml")
_GEODATABASE = "/geodatabase"
_OF_A_GEODATABASE = re.compile(r"a[0-9a-f]{8}\..*|gdb|timestamps", re.I)


def bundles(uploads: Iterable[Upload]) -> list[list[Upload]]:
    """Each main file with its side files or its codebooks after it, in the order in which they came."""
    found: dict[str, list[Upload]] = {}
    for upload in uploads:
        found.setdefault(_bundle_of(upload.name.lower()), []).append(upload)
    sorted_out = [
        bundle
        for common, files in found.items()
        for bundle in ([files] if common == _GEODATABASE else _by_main_file(files))
    ]
    return _with_codebooks(sorted_out)


def as_file(upload: Upload) -> File:
    """An upload of any size. One that is too large is refused when it is read, in its own row of the list."""
    return File(PurePosixPath(upload.name), partial(io.BytesIO, upload.content))


def _with_codebooks(found: list[list[Upload]]) -> list[list[Upload]]:
    """The bundles, with each codebook behind the tables that it describes. One with no table stays by itself."""
    alone = {as_file(main): main for main, *sides in found if not sides}
    books = {
        upload.name: [alone[book] for book in codebooks.of_table(file, list(alone))]
        for file, upload in alone.items()
        if file.ending in (*ENDINGS, ".gz")
    }
    placed = {book.name for each in books.values() for book in each}
    return [[*bundle, *books.get(bundle[0].name, ())] for bundle in found if bundle[0].name not in placed]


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
