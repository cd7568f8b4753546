"""What a dropped file holds, and what it leaves for the user to say."""

from dataclasses import replace
from typing import TypeAlias

from rezone.common.phrases import counted
from rezone.errors import Cancelled, CrsError, InputError, RezoneError
from rezone.geometry import repair
from rezone.geometry.crs import lacks_crs, on_earth, settle_crs
from rezone.inputs.column_types.columns import ambiguous_columns
from rezone.inputs.drivers.osm_file import is_extract
from rezone.inputs.layers import holds_a_map_layer, layer_names
from rezone.inputs.opening import codebooks
from rezone.inputs.opening.files import gather
from rezone.inputs.opening.text import assumed_code_page
from rezone.inputs.tables import sheet_names
from rezone.loading.input_file import InputFile
from rezone.specification import Input, Reading
from rezone.table import Layer, Table

# A layer, a table, or None for a raster or an extract, which can only be ancillary data.
Content: TypeAlias = Table | None


def is_map(file: InputFile) -> bool:
    """Whether a file holds shapes in a format for maps."""
    if (files := file.files) is None:
        return isinstance(file.stored, Layer)
    return (
        not file.is_raster
        and not is_extract(files)
        and file.cache.get("is map", lambda: holds_a_map_layer(files))
    )


def layers_in(file: InputFile) -> list[str]:
    """The names of a file's map layers or, if it is a table, of its sheets."""
    if (files := file.files) is None or file.is_raster or is_extract(files):
        return []

    def names() -> list[str]:
        given = gather(files)
        # Where there is no map layer, this names a missing part, or a format that is not read.
        found = layer_names(files) if len(given) > 1 or given[0].ending != ".dbf" else []
        return found if is_map(file) else sheet_names(files)

    return file.cache.get("names", names)


def with_layer_chosen(given: Input, file: InputFile) -> Input:
    """The input with a layer or sheet that its file has: the one that was chosen, or else the first."""
    names = layers_in(file)
    if not names or given.reading.layer in names:
        return given
    return replace(given, reading=replace(given.reading, layer=names[0] if names[1:] else None))


def content_of(given: Input, file: InputFile) -> Content | RezoneError:
    """What a file holds, going by which its role is guessed; or why it cannot be read."""

    def read() -> Content | RezoneError:
        try:
            if file.is_raster or is_extract(file.files):
                return None
            _require_columns(given, file)
            reading = with_layer_chosen(given, file).reading
            if is_map(file):
                return file.as_written(reading)
            try:
                return file.table(reading)
            except InputError:
                # If it is only the user's choices that fail, the form must still offer to correct them.
                return file.table(Reading(reading.layer))
        except Cancelled:
            raise
        except RezoneError as error:
            return error

    return file.cache.get(("content", given.reading), read)


def _require_columns(given: Input, file: InputFile) -> None:
    files = gather(file.files) if file.files else []
    endings = {each.ending for each in files}
    if files and all(map(codebooks.kind_of, files)):
        raise InputError(f"{given.file} only describes the columns of a table. Drop that table too.")
    if ".shp" in endings and ".dbf" not in endings:
        raise InputError(
            f"{given.file} is only one part of a shapefile. Drop its .dbf, .shx and .prj files too."
        )


def needs_crs(given: Input, file: InputFile) -> bool:
    """Whether a layer or raster does not itself say where on the Earth it lies."""
    if not file.is_raster:
        frame = file.as_written(given.reading).frame
        return file.cache.get(
            ("needs crs", given.reading.layer), lambda: lacks_crs(frame) or not on_earth(frame.crs)
        )
    try:
        return not on_earth(file.raster(Reading()).settled[0])
    except CrsError:
        return True


def description(given: Input, file: InputFile) -> str:
    """What a layer holds, and what was noticed in reading it."""
    layer = file.layer(given.reading)
    crs, assumed = settle_crs(layer)
    kind = file.cache.get(("kind", layer), lambda: repair.main_dimension(layer.frame.geometry.to_numpy()))
    shapes = counted(len(layer.frame), ("point", "line", "polygon", "empty shape")[kind])
    return " ".join([f"{shapes} in {crs.name}.", *assumed, *layer.notices])


def needs_code_page(given: Input, file: InputFile, table: Table) -> bool:
    return bool(file.files) and (
        bool(given.reading.encoding) or assumed_code_page(given.file) in table.notices
    )


def needs_decimal_mark(given: Input, file: InputFile, table: Table) -> bool:
    return bool(
        given.reading.decimal or file.cache.get(("ambiguous", table), lambda: ambiguous_columns(table))
    )
