"""FlatGeobuf and the file geodatabase, which GDAL reads with no help."""

from pathlib import Path

from rezone.inputs.drivers import gdal
from rezone.inputs.drivers.found import Found, expect
from rezone.inputs.opening.files import File


def flatgeobuf(file: File, _: list[File], folder: Path) -> Found:
    expect(file, b"fgb\x03fgb", "FlatGeobuf file")
    return gdal.layers(str(gdal.local(file, folder)), file.name.name)


def geodatabase(file: File, others: list[File], folder: Path) -> Found:
    """The layers of the geodatabase whose catalogue table is `file`."""
    staged = folder / "layer.gdb"
    staged.mkdir()
    for other in others:
        is_table = other.ending in (".gdbtable", ".gdbtablx") and other.name.stem.isalnum()
        if is_table and other.name.parent == file.name.parent:
            other.copy_to(staged / other.name.name.lower())
    return gdal.layers(str(staged), file.name.parent.name or file.name.name)
