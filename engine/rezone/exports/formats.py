"""The table of output formats."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from rezone.errors import OutputError
from rezone.exports import tables
from rezone.exports.bundle import Bundle
from rezone.exports.geotiff import geotiff_bytes
from rezone.exports.report import report_bytes
from rezone.exports.saved_study import saved_bytes
from rezone.exports.script import script
from rezone.exports.workbook import workbook_bytes
from rezone.phrases import listing


@dataclass(frozen=True)
class Format:
    file: str  # the name that a download gets
    label: str
    purpose: str
    render: Callable[[Bundle], bytes]


FORMATS = {
    ".html": Format(
        "report.html",
        "Report",
        "Summary, maps and tables in one file. Opens offline, and prints.",
        report_bytes,
    ),
    ".png": Format("maps.png", "PNG", "The maps with their legend, for a slide.", lambda b: b.picture("png")),
    ".svg": Format("maps.svg", "SVG", "The same, sharp at any size.", lambda b: b.picture("svg")),
    ".csv": Format(
        "estimates.csv", "CSV", "The estimates as a plain table.", lambda b: tables.csv_bytes(b.estimates)
    ),
    ".xlsx": Format("estimates.xlsx", "Excel", "Estimates, errors, ledger and settings.", workbook_bytes),
    "crosswalk.csv": Format(
        "crosswalk.csv",
        "Crosswalk",
        "How much of each source went to each target.",
        lambda b: tables.csv_bytes(b.crosswalk()),
    ),
    ".gpkg": Format(
        "estimates.gpkg",
        "GeoPackage",
        "The estimates with their shapes.",
        lambda b: tables.geopackage_bytes(b.estimates),
    ),
    ".geojson": Format(
        "estimates.geojson",
        "GeoJSON",
        "The same in degrees, for a web map.",
        lambda b: tables.geojson_bytes(b.estimates),
    ),
    ".parquet": Format(
        "estimates.parquet",
        "GeoParquet",
        "The same, small and quick to load.",
        lambda b: tables.geoparquet_bytes(b.estimates),
    ),
    ".tif": Format(
        "surface.tif",
        "GeoTIFF",
        "The smooth surface, from methods that make one.",
        lambda b: geotiff_bytes(b.outcomes),
    ),
    ".rezone": Format(
        "study.rezone",
        "Saved study",
        "The layers, figures and methods. Open it on the Data page.",
        lambda b: saved_bytes(b.project),
    ),
    ".py": Format(
        "study.py", "Python", "The lines that reproduce these estimates.", lambda b: script(b).encode()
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
