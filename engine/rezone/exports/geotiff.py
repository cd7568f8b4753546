"""Surfaces and rasters as GeoTIFF."""

from collections.abc import Sequence

import numpy as np

from rezone.allocation.estimate import Estimate
from rezone.common import limits
from rezone.errors import OutputError
from rezone.inputs.rasters.raster import Raster

# A raster is copied in strips of about so many cells, so that a large one never fills the memory.
_STRIP_CELLS = 4_000_000


def geotiff_bytes(estimates: Sequence[Estimate]) -> bytes:
    """A band for each count (per km²) or mean that has a surface."""
    import rasterio

    smooth = [(each.variable, each.surface) for each in estimates if each.surface is not None]
    if not smooth:
        raise OutputError(
            "There is no surface to save. Move a count by 'pycnophylactic', 'surface' or 'point_based'."
        )
    cells = smooth[0][1].cells
    layout = {
        "height": cells.shape[0],
        "width": cells.shape[1],
        "count": len(smooth),
        "crs": estimates[0].overlay.plane.crs.to_wkt(),
        "transform": rasterio.Affine(cells.size, 0, cells.west, 0, -cells.size, cells.north),
    }
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff", dtype="float32", nodata=np.nan, compress="deflate", **layout
        ) as file:
            for band, (variable, surface) in enumerate(smooth, 1):
                file.write(cells.as_grid(surface.values, np.nan).astype("float32"), band)
                file.set_band_description(
                    band, f"{variable.name} per km2" if variable.kind == "count" else variable.name
                )
        return memory.read()


def self_contained(raster: Raster) -> bytes:
    """The raster as one GeoTIFF that holds all that its side files said."""
    import rasterio

    if raster.driver == "GTiff" and not raster.side_files:
        return raster.file.read()
    with raster.open() as grid, rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.MemoryFile() as memory:
        count, dtype = grid.dataset.count, np.result_type(*grid.dataset.dtypes)
        cells = grid.width * grid.height * count
        limits.check(cells, limits.RASTER_CELLS, raster.name, "cells", "Cut it down before saving the study.")
        layout = {"width": grid.width, "height": grid.height, "count": count, "transform": grid.transform}
        # Integers keep their type, since its limits help to detect no-data codes. They may have no value to spare for
        # no data, so a single band gets a mask, and several bands must share one value.
        masked, blank = count == 1 and dtype.kind in "iu", grid.nodata[0]
        if masked:
            blank = 0
        elif dtype.kind in "iu" and len(set(grid.nodata)) == 1 and grid.mask is None and _fits(blank, dtype):
            layout["nodata"] = blank
        else:
            layout["nodata"] = blank = np.nan
            dtype = np.result_type(dtype, "float32")
        with memory.open(
            driver="GTiff",
            dtype=dtype,
            crs=raster.settled[0].to_wkt(),
            compress="deflate",
            bigtiff="if_safer",
            **layout,
        ) as file:
            file.scales, file.offsets = grid.scales, grid.offsets
            rows = max(_STRIP_CELLS // grid.width, 1)
            for top in range(0, grid.height, rows):
                window = (top, min(top + rows, grid.height)), (0, grid.width)
                for band in range(1, count + 1):
                    values = grid.read(band, window)
                    if masked:
                        file.write_mask(~np.isnan(values), window=window)
                    values[np.isnan(values)] = blank
                    file.write(values.astype(dtype), band, window=window)
        return memory.read()


def _fits(value: float | None, dtype: np.dtype) -> bool:
    return value is not None and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max
