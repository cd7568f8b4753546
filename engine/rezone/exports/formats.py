"""The table of output formats."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from rezone.errors import OutputError
from rezone.exports import geotiff, tables
from rezone.exports.bundle import Bundle
from rezone.phrases import listing


@dataclass(frozen=True)
class Format:
    label: str
    purpose: str
    mime: str
    render: Callable[[Bundle], bytes]


FORMATS = {
    ".csv": Format(
        "CSV", "The estimates as a plain table.", "text/csv", lambda b: tables.csv_bytes(b.estimates)
    ),
    ".gpkg": Format(
        "GeoPackage",
        "The estimates with their shapes, for a GIS.",
        "application/geopackage+sqlite3",
        lambda b: tables.geopackage_bytes(b.estimates),
    ),
    ".geojson": Format(
        "GeoJSON",
        "The estimates with their shapes, in degrees, for a web map.",
        "application/geo+json",
        lambda b: tables.geojson_bytes(b.estimates),
    ),
    ".tif": Format(
        "GeoTIFF",
        "The smooth surface behind the estimates, as a count per km².",
        "image/tiff",
        lambda b: geotiff.geotiff_bytes(b.project.outcomes(b.run)),
    ),
}


def format_of(path: Path) -> Format:
    """Checked before any work is done."""
    ending = max((ending for ending in FORMATS if path.name.lower().endswith(ending)), key=len, default=None)
    if ending is None:
        raise OutputError(
            f"The format of {path.name} is unknown. End its name in {listing(FORMATS, 99, 'or')}."
        )
    if not path.parent.is_dir() or path.is_dir():
        raise OutputError(f"{path} cannot be written. Name a file in a folder that exists.")
    return FORMATS[ending]
