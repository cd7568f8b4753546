"""What a raster's side files say. They are read here, since GDAL would follow the links that they can hold."""

import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from xml.etree import ElementTree

import pyproj
from pyproj import CRS

from rezone.common import limits
from rezone.errors import InputError
from rezone.inputs.opening.files import File
from rezone.inputs.rasters.raster_files import WORLD_FILES

# Far more than the largest attribute table that an .aux.xml is likely to hold.
_MOST_BYTES = 64 * limits.MEGABYTE
# The ways in which a coordinate system can name a file for PROJ to open.
_LINK = re.compile(
    r'(?:grids|file|init|model)\s*=\s*\S*[/\\]|PARAMETERFILE\s*[\[(][^\])]*[/\\]|GRIDS"[^\])]*[/\\]', re.I
)
_ONE_CELL = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"


@dataclass
class Sides:
    """Facts from side files. An .aux.xml overrules the raster; a .prj or world file fills its gaps."""

    crs: CRS | None = None
    spare_crs: CRS | None = None
    transform: list[float] | None = None  # in GDAL's order
    spare_transform: list[float] | None = None
    nodata: dict[int, float] = field(default_factory=dict)  # by band, from 1
    scales: dict[int, float] = field(default_factory=dict)
    offsets: dict[int, float] = field(default_factory=dict)


def read_sides(files: Mapping[str, File]) -> Sides:
    sides = Sides()
    if prj := files.get(".prj"):
        with _text_of(prj) as text:
            sides.spare_crs = _crs(text, prj) if text else None
    if world := next((files[ending] for ending in WORLD_FILES if ending in files), None):
        with _text_of(world) as text:
            a, d, b, e, x, y = map(float, text.replace(",", ".").split()[:6])
        # A world file places the centre of the first cell.
        sides.spare_transform = [x - (a + b) / 2, a, b, y - (d + e) / 2, d, e]
    if aux := files.get(".aux.xml"):
        with _text_of(aux) as text:
            _read_aux(text, aux, sides)
    return sides


@contextmanager
def _text_of(file: File) -> Iterator[str]:
    content = file.read(_MOST_BYTES + 1)
    limits.check_bytes(len(content), _MOST_BYTES, file.name.name)
    try:
        yield content.decode("utf-8-sig", "replace").strip()
    except (ValueError, ElementTree.ParseError, pyproj.exceptions.CRSError) as error:
        raise InputError(
            f"The side file {file.name.name} is damaged. Export the raster again, or remove that file."
        ) from error


def _read_aux(text: str, file: File, sides: Sides) -> None:
    if "<!DOCTYPE" in text:
        raise ValueError("entities could fill the memory")
    root = ElementTree.fromstring(text)
    # ArcGIS keeps the coordinate system in a block of its own.
    if wkt := (
        root.findtext("SRS") or root.findtext("Metadata/GeodataXform/SpatialReference/WKT") or ""
    ).strip():
        sides.crs = _crs(wkt, file)
    if numbers := root.findtext("GeoTransform"):
        x, a, b, y, d, e = map(float, numbers.split(","))
        sides.transform = [x, a, b, y, d, e]
    for band in root.findall("PAMRasterBand"):
        for tag, facts in (("NoDataValue", sides.nodata), ("Scale", sides.scales), ("Offset", sides.offsets)):
            if value := band.findtext(tag):
                facts[int(band.get("band", 1))] = float(value)


def refuse_links(wkt: str, file: File) -> None:
    if _LINK.search(wkt):
        raise InputError(
            f"The coordinate system in {file.name.name} links to another file, which is not followed. "
            "Export the raster with an EPSG code."
        )


def _crs(text: str, file: File) -> CRS:
    refuse_links(text, file)
    if re.fullmatch(r"(?i)(EPSG|ESRI):\d+|\+proj=.*", text):
        return CRS(text)
    if text.lower().startswith("projection"):
        return _from_keywords(text)
    return CRS.from_wkt(text)


def _from_keywords(text: str) -> CRS:
    """ArcInfo's older .prj, which GDAL reads only beside a grid."""
    import rasterio

    folder = str(uuid.uuid4())
    with (
        rasterio.MemoryFile(text.encode(), dirname=folder, filename="grid.prj"),
        rasterio.MemoryFile(_ONE_CELL, dirname=folder, filename="grid.asc") as memory,
        memory.open(driver="AAIGrid") as grid,
    ):
        return CRS.from_wkt(grid.crs.to_wkt() if grid.crs else "")
