"""FlatGeobuf and the file geodatabase, which GDAL reads with no help."""

from collections.abc import Iterator
from pathlib import Path

from rezone.inputs.drivers import gdal
from rezone.inputs.drivers.found import Found, expect
from rezone.inputs.opening.files import File


def flatgeobuf(file: File, _: list[File], folder: Path) -> Iterator[Found]:
    expect(file, b"fgb\x03fgb", "FlatGeobuf file")
    yield from gdal.layers(str(gdal.local(file, folder)), file.name.name)


def geodatabase(file: File, others: list[File], folder: Path) -> Iterator[Found]:
    """The layers of the geodatabase whose catalogue table is `file`."""
    staged = folder / "layer.gdb"
    staged.mkdir()
    for other in others:
        is_table = other.ending in (".gdbtable", ".gdbtablx") and other.name.stem.isalnum()
        if is_table and other.name.parent == file.name.parent:
            other.copy_to(staged / other.name.name.lower())
    yield from gdal.layers(str(staged), file.name.parent.name or file.name.name)
