"""The allow-list of layer formats, a file for each.

GDAL chooses a driver from a file's content, and some drivers follow links to other files and
addresses. So a binary file must begin with its format's signature, JSON is opened under a driver
prefix, and of the other text formats GDAL sees only what we have written anew.
"""

from rezone.inputs.drivers import binary, geojson, geopackage, geoparquet, gml, kml, mapinfo, shapefile
from rezone.inputs.drivers.found import Driver
from rezone.inputs.opening.files import File

BY_ENDING: dict[str, Driver] = {
    ".geojson": geojson.layers,
    ".json": geojson.layers,
    ".topojson": geojson.layers,
    ".esrijson": geojson.layers,
    ".gpkg": geopackage.layers,
    ".parquet": geoparquet.layers,
    ".geoparquet": geoparquet.layers,
    ".fgb": binary.flatgeobuf,
    ".kml": kml.layers,
    ".gml": gml.layers,
    ".xml": gml.layers,
    ".shp": shapefile.layers,
    ".tab": mapinfo.layers,
    ".mif": mapinfo.layers,
}


def driver_for(file: File) -> Driver | None:
    """The driver of a file. Endings that other kinds of file share are settled by its first bytes."""
    if file.name.name.lower() == "a00000001.gdbtable":
        return binary.geodatabase
    if file.ending == ".tab" and not mapinfo.is_table(file):
        return None
    if file.ending == ".xml" and not gml.is_gml(file):
        return None
    return BY_ENDING.get(file.ending)
