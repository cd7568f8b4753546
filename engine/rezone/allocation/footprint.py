"""Roughly how much memory a study holds once all its figures are worked out."""

import geopandas as gpd
import shapely

from rezone.allocation.choices import Choices
from rezone.geometry.overlay import Overlay
from rezone.inputs.rasters.raster import Raster

# Shapes are held as they were given, on the plane, cut into parts, and packed for drawing.
_A_VERTEX, _A_SHAPE = 100, 1000
_A_PART_OF_AN_ESTIMATE = 100  # with its validation and its intervals


def bytes_held(overlay: Overlay, choices: Choices) -> int:
    def of_layers() -> int:
        layers = [overlay.sources.frame, overlay.targets.frame, *(layer.data for layer in choices.layers)]
        return sum(map(_bytes, layers))

    estimates = min(len(choices.variables) * len(choices.runs), overlay.estimates.size)
    layers = overlay.figures.get(("bytes", *map(id, choices.layers)), of_layers)
    return layers + _A_PART_OF_AN_ESTIMATE * len(overlay.parts) * estimates


def _bytes(data: gpd.GeoDataFrame | Raster) -> int:
    if isinstance(data, Raster):
        return 0 if data.file.path else len(data.file.read())
    vertices = shapely.get_num_coordinates(data.geometry.to_numpy()).sum()
    return int(data.memory_usage(deep=True).sum() + _A_VERTEX * vertices + _A_SHAPE * len(data))
