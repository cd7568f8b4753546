"""A raster with its side files. GDAL sees the raster alone, and only through the driver of its format."""

import hashlib
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyproj import CRS

from rezone.common import limits
from rezone.common.arrays import Floats, digest
from rezone.errors import CrsError, InputError
from rezone.geometry.crs import DEGREES, on_earth, parse_crs
from rezone.inputs.opening.files import File
from rezone.inputs.rasters.raster_files import damaged, driver_of, raster_files
from rezone.inputs.rasters.side_files import Sides, read_sides, refuse_links

Window = tuple[tuple[int, int], tuple[int, int]]  # the rows from and before, then the columns

# GDAL then looks for no file beside the one that it is given.
_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
# A legend has at most about so many classes; a patch this wide shows whether there are more.
_LEGEND, _PATCH = 50, 512


class Grid:
    """An open raster, as its side files correct it."""

    def __init__(self, dataset: Any, sides: Sides, mask: Any) -> None:
        from rasterio import Affine

        self.dataset, self.mask = dataset, mask
        self.height, self.width = dataset.shape
        self.block = float(max(rows * columns for rows, columns in dataset.block_shapes))
        self.transform = dataset.transform
        if numbers := sides.transform or (sides.spare_transform if self.transform.is_identity else None):
            self.transform = Affine.from_gdal(*numbers)
        self._nodata = sides.nodata
        self.nodata = [sides.nodata.get(band, own) for band, own in enumerate(dataset.nodatavals, 1)]
        self.scales = [sides.scales.get(band, own) for band, own in enumerate(dataset.scales, 1)]
        self.offsets = [sides.offsets.get(band, own) for band, own in enumerate(dataset.offsets, 1)]

    def place(self, column: Floats | float, row: Floats) -> tuple[Floats, Floats]:
        """The x and y of places given in cells."""
        a, b, c, d, e, f = tuple(self.transform)[:6]
        return a * column + b * row + c, d * column + e * row + f

    @property
    def bounds(self) -> Floats:
        x, y = self.place(np.array([0, 0, 1, 1]) * self.width, np.array([0, 1, 0, 1]) * self.height)
        return np.array([x.min(), y.min(), x.max(), y.max()])

    def read(self, band: int, window: Window, shape: tuple[int, int] | None = None) -> Floats:
        """The numbers as stored, NaN where the files say there is no data; thinned to `shape`, if given."""
        if shape and self.dataset.driver != "GTiff":
            return self._thinned(band, window, shape)
        stored = self.dataset.read(band, window=window, masked=True, out_shape=shape)
        if band in self._nodata:
            with np.errstate(over="ignore"):
                stored[stored.data == self._nodata[band]] = np.ma.masked
        if self.mask is not None:
            stored[self.mask.read(min(band, self.mask.count), window=window, out_shape=shape) == 0] = (
                np.ma.masked
            )
        return stored.astype(float).filled(np.nan)

    def _thinned(self, band: int, window: Window, shape: tuple[int, int]) -> Floats:
        # Asked to do this, GDAL would open whatever file an .img names for its overviews.
        (top, bottom), (left, right) = window
        rows = top + ((np.arange(shape[0]) + 0.5) * (bottom - top) / shape[0]).astype(int)
        columns = ((np.arange(shape[1]) + 0.5) * (right - left) / shape[1]).astype(int)
        return np.array([self.read(band, ((row, row + 1), (left, right)))[0, columns] for row in rows])


@dataclass(frozen=True, eq=False)
class Raster:
    """A raster's files, which are opened anew for each reading."""

    file: File
    given_crs: Any
    side_files: Mapping[str, File]
    driver: str
    sides: Sides

    @classmethod
    def of(cls, layer: Any, crs: Any = None) -> "Raster":
        file, sides = raster_files(layer)
        raster = cls(file, crs, sides, driver_of(file), read_sides(sides))
        raster.settled  # noqa: B018 - so that a bad file is refused at once
        return raster

    @property
    def name(self) -> str:
        return self.file.name.name

    @cached_property
    def key(self) -> str:
        return digest(*map(_hashed, [self.file, *self.side_files.values()]), self.settled[0].srs)

    @contextmanager
    def open(self) -> Iterator[Grid]:
        import rasterio

        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore", category=UserWarning))
            stack.enter_context(rasterio.Env(**_ALONE))
            try:
                dataset, mask = _opened(self.file, self.driver, stack), None
                if ".msk" in self.side_files:
                    mask = _opened(self.side_files[".msk"], "GTiff", stack)
                yield Grid(dataset, self.sides, mask)
            except rasterio.errors.RasterioError as error:
                raise damaged(self.file) from error

    @cached_property
    def middle_values(self) -> Floats:
        """The different numbers in the middle of its first band."""
        with self.open() as grid:
            if grid.block > limits.RASTER_BLOCK:
                return np.zeros(0)  # too costly to look at; measuring it explains why
            rows, columns = (
                (max((size - _PATCH) // 2, 0), min((size + _PATCH) // 2, size))
                for size in (grid.height, grid.width)
            )
            values = np.unique(grid.read(1, (rows, columns)))
        return values[np.isfinite(values)]

    @property
    def looks_like_classes(self) -> bool:
        """Whether the middle of its first band holds a few whole numbers."""
        values = self.middle_values
        return len(values) <= _LEGEND and not (values % 1).any()

    @cached_property
    def settled(self) -> tuple[CRS, list[str]]:
        """The CRS, and a notice if it had to be assumed."""
        with self.open() as grid:
            wkt = grid.dataset.crs and grid.dataset.crs.to_wkt()
            bounds, transform = grid.bounds, grid.transform
        if transform.is_identity or transform.is_degenerate or not np.isfinite(bounds).all():
            raise InputError(
                f"{self.name} is a picture with no position on Earth. "
                "Give its world file (.tfw) with it, or export it as a GeoTIFF."
            )
        refuse_links(wkt or "", self.file)
        named = [self.sides.crs, parse_crs(wkt) if wkt else None, self.sides.spare_crs]
        if self.given_crs is not None and not any(crs and on_earth(crs) for crs in named):
            return parse_crs(self.given_crs), []
        # A local system comes last: it serves only if the zones are in the same one.
        if known := sorted(filter(None, named), key=lambda crs: not on_earth(crs)):
            return known[0], []
        if max(map(abs, bounds[::2])) <= 360 and max(map(abs, bounds[1::2])) <= 90:
            return DEGREES, [
                f"No coordinate system is given for {self.name}; degrees (EPSG:4326) were assumed."
            ]
        raise CrsError(
            f"No coordinate system is given for {self.name}, and its coordinates are not degrees. "
            "Give it as a code such as EPSG:27700 (--crs on the command line)."
        )


def _hashed(file: File) -> bytes:
    with file.open() as stream:
        return hashlib.file_digest(stream, "sha256").digest()  # type: ignore[call-overload]


def _opened(file: File, driver: str, stack: ExitStack) -> Any:
    import rasterio

    if file.path:
        dataset = stack.enter_context(rasterio.open(file.path.absolute(), driver=driver))
    else:
        memory = stack.enter_context(rasterio.MemoryFile(file.read() or b"\0"))
        dataset = stack.enter_context(memory.open(driver=driver))
    if any(tag.upper() == "OVERVIEW_FILE" for tag in dataset.tags(ns="OVERVIEWS")):
        raise InputError(
            f"{file.name.name} links to another file for its overviews, which is not followed. "
            "Export it again without them."
        )
    return dataset
