"""Formats that users bring but that are not read as layers: what each is, and what to do instead."""

from rezone.inputs.opening.files import File
from rezone.inputs.rasters import raster_files

_CONVERT = "Open it in QGIS, and export the layer as a GeoPackage."
_UNPACK = "Unpack it, and give the layer itself or a zip of it."
_EXTRACT = "Give the .osm.pbf itself, as ancillary data (--osm)."
_POINTER = "It only points to data: give the layer's own file."

_FORMATS = {
    ".dxf": ("a DXF drawing", _CONVERT),
    ".dwg": ("a DWG drawing", _CONVERT),
    ".dgn": ("a MicroStation drawing", _CONVERT),
    ".e00": ("an ArcInfo E00 file", _CONVERT),
    ".adf": ("part of an ArcInfo coverage or grid", _CONVERT),
    ".mdb .accdb": ("an Access database", _CONVERT),
    ".sqlite .spatialite .geodatabase": ("a SQLite database", _CONVERT),
    ".gpx": ("a GPX file", _CONVERT),
    ".geojsonl .geojsons .ndjson .jsonl": ("a GeoJSON sequence", _CONVERT),
    ".mbtiles .pmtiles .mvt": ("a set of map tiles", "Ask its publisher for the layer itself."),
    ".osm": ("OpenStreetMap XML", f"Download the region as .osm.pbf instead. {_EXTRACT}"),
    ".pbf": ("an OpenStreetMap extract", _EXTRACT),
    ".7z": ("a 7z archive", _UNPACK),
    ".rar": ("a RAR archive", _UNPACK),
    ".tar .tgz": ("a tar archive", _UNPACK),
    ".bz2 .xz .zst": ("a compressed file", _UNPACK),
    ".zip .kmz .gz": ("an archive inside an archive", _UNPACK),
    ".lpk .lpkx .mpk .mpkx .ppkx": ("an ArcGIS package", "Export the layer from ArcGIS as a GeoPackage."),
    ".qgz .qgs .qlr": ("a QGIS project or layer definition", _POINTER),
    ".lyr .lyrx .mxd .aprx": ("an ArcGIS layer file or project", _POINTER),
    ".wor": ("a MapInfo workspace", _POINTER),
    ".vrt": ("a virtual layer", _POINTER),
    ".nc .nc4": ("a NetCDF file", "Export one band as a GeoTIFF."),
    ".hdf .h5 .he5": ("an HDF file", "Export one band as a GeoTIFF."),
    ".grib .grib2 .grb .grb2": ("a GRIB file", "Export one band as a GeoTIFF."),
    ".jp2 .ecw .sid": ("a compressed image", "Export it as a GeoTIFF."),
    ".rds .rdata .rda": ("an R data file", "Write the layer from R as a GeoPackage."),
    ".feather .arrow": ("an Arrow file", "Save the layer as GeoParquet."),
}
_BY_ENDING = {ending: words for endings, words in _FORMATS.items() for ending in endings.split()}


def explain(file: File) -> str | None:
    """Why a file of a known format gives no layer, and the remedy."""
    name = file.name.name
    if file.ending in raster_files.READ_ENDINGS:
        return f"{name} is a raster, which can serve only as ancillary classes, a covariate or an indicator."
    if file.ending in _BY_ENDING:
        kind, remedy = _BY_ENDING[file.ending]
        return f"{name} is {kind}, which Rezone does not read as a layer. {remedy}"
    return None
