"""The content of one input, wherever it comes from: a path, an upload, a saved study or a program's frame."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from rezone.ancillary.kinds import Ancillary
from rezone.common.cache import Cache
from rezone.inputs.layers import adjusted, open_layer
from rezone.inputs.opening.files import Files
from rezone.inputs.rasters.raster import Raster
from rezone.inputs.rasters.raster_files import is_raster
from rezone.inputs.tables import open_table
from rezone.specification import Input, Reading, Role
from rezone.table import Layer, Table

_KEPT = 32  # readings, joins and guesses of one file


@dataclass(frozen=True, eq=False)
class InputFile:
    """An input's `files`, or what was read from them before (`stored`), or both. Each reading is made once.

    What is stored stands for the files as long as they are read as `stored_as` says.
    """

    files: Files | None = None
    stored: Table | Ancillary | None = None
    stored_as: Reading = field(default_factory=Reading)
    cache: Cache = field(default_factory=lambda: Cache(_KEPT))
    large: Cache = field(
        default_factory=lambda: Cache(2)
    )  # the last targets made from it, and its last overlay

    def _stored(self, reading: Reading) -> Table | Raster | None:
        if self.files is not None and reading != self.stored_as:
            return None
        return self.stored.content if isinstance(self.stored, Ancillary) else self.stored

    def table(self, reading: Reading) -> Table:
        if isinstance(stored := self._stored(reading), Table):
            return (
                stored
                if self.files
                else self.cache.get(("table", reading), lambda: adjusted(stored, reading))
            )
        return self.cache.get(("table", reading), lambda: open_table(self.files or (), reading))

    def as_written(self, reading: Reading) -> Layer:
        """The layer, before the choices that can be taken back without reading the file again."""
        if isinstance(stored := self._stored(reading), Layer):
            return stored
        opening = replace(reading, crs=None, missing_codes=(), dash_is_zero=False, real_values=())
        return self.cache.get(("written", opening), lambda: open_layer(self.files or (), opening))

    def layer(self, reading: Reading) -> Layer:
        return self.cache.get(("layer", reading), lambda: adjusted(self.as_written(reading), reading))

    @property
    def is_raster(self) -> bool:
        return self.files is not None and self.cache.get("is raster", lambda: is_raster(self.files))

    def raster(self, reading: Reading) -> Raster:
        if isinstance(stored := self._stored(reading), Raster):
            return stored
        return self.cache.get(("raster", reading.crs), lambda: Raster.of(self.files, reading.crs))


InputFiles = Mapping[str, InputFile]  # by the inputs' names


def input_called(name: str, role: Role) -> Input:
    """The input of a layer that is read already. 'city.gpkg (wards)' is the layer 'wards' of that file."""
    if named := re.fullmatch(r"(.*\.\w+) \((.+)\)", name):
        return Input(name, named[1], role, Reading(layer=named[2]))
    return Input(name, name, role)
