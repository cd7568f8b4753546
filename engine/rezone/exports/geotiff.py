"""Surfaces as GeoTIFF."""

from collections.abc import Sequence

import numpy as np

from rezone.errors import OutputError
from rezone.outcome import Outcome


def geotiff_bytes(outcomes: Sequence[Outcome]) -> bytes:
    """A band for each count (per km²) or mean that has a surface."""
    import rasterio

    smooth = [outcome for outcome in outcomes if outcome.surface]
    if not smooth:
        raise OutputError(
            "There is no surface to save. Move a count by 'pycnophylactic', 'surface' or 'point_based'."
        )
    cells = smooth[0].split.weights.surface.cells
    layout = {
        "height": cells.shape[0],
        "width": cells.shape[1],
        "count": len(smooth),
        "crs": smooth[0].task.overlay.plane.crs.to_wkt(),
        "transform": rasterio.Affine(cells.size, 0, cells.west, 0, -cells.size, cells.north),
    }
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff", dtype="float32", nodata=np.nan, compress="deflate", **layout
        ) as file:
            for band, outcome in enumerate(smooth, 1):
                file.write(
                    cells.as_grid(outcome.split.weights.surface.values, np.nan).astype("float32"), band
                )
                file.set_band_description(
                    band, outcome.variable.name + " per km2" * (outcome.variable.kind == "count")
                )
        return memory.read()
