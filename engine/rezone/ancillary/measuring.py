"""Measuring a layer of any kind on an overlay, once."""

from rezone.ancillary.kinds import Ancillary
from rezone.ancillary.measure import Measure
from rezone.ancillary.raster import measure_raster
from rezone.ancillary.vector import measure_vector
from rezone.geometry.overlay import Overlay
from rezone.inputs.rasters.raster import Raster


def measure_layer(overlay: Overlay, layer: Ancillary) -> Measure:
    """What the layer amounts to in each of the overlay's intersections."""
    data = layer.content
    if isinstance(data, Raster):
        return overlay.measures.get(layer.key, lambda: measure_raster(layer, data, overlay))
    return overlay.measures.get(layer.key, lambda: measure_vector(layer, data, overlay))
