"""What is laid over a map: ancillary layers, and shapes of one colour."""

from collections.abc import Sequence

import numpy as np

from rezone.ancillary.kinds import Ancillary
from rezone.ancillary.measuring import measure_layer
from rezone.ancillary.raster import sample
from rezone.drawing import scales
from rezone.drawing.outlines import Mesh, Outline, outline_of
from rezone.drawing.scales import Scale
from rezone.drawing.view import Pane
from rezone.geometry.overlay import Overlay
from rezone.inputs.rasters.raster import Raster

_OVERLAY_COLOURS = ("#d55e00", "#cc79a7", "#000000", "#e69f00")


def overlays(overlay: Overlay, layers: Sequence[Ancillary], source_outlines: bool = False) -> list[Pane]:
    panes = [
        _layer_overlay(overlay, layer, _OVERLAY_COLOURS[n % len(_OVERLAY_COLOURS)])
        for n, layer in enumerate(layers)
    ]
    if source_outlines:
        panes.append(plain_pane("source borders", outline_of(overlay, overlay.sources), "#1c2730"))
    return panes


def plain_pane(title: str, outline: Outline, colour: str) -> Pane:
    return Pane(title, outline, np.zeros(len(outline.shapes)), Scale("", (colour,), names=(title,)))


def _layer_overlay(overlay: Overlay, layer: Ancillary, colour: str) -> Pane:
    measure = measure_layer(overlay, layer)
    if isinstance(raster := layer.content, Raster):
        mesh, plane = Mesh.over(outline_of(overlay, overlay.sources)), overlay.plane
        values = overlay.cache.get(
            ("sample", layer.key), lambda: sample(layer, raster, mesh.centres(plane), plane)
        )
        if layer.kind != "classes":
            return Pane(layer.label, mesh, values, scales.sequential(layer.label, values, ramp=scales.WARM))
        codes = np.array(measure.classes, float)
        values = np.where(np.isin(values, codes), np.searchsorted(codes, values), np.nan)
        return Pane(layer.label, mesh, values, scales.of_classes(layer.label, measure.classes))
    assert measure.shapes is not None and measure.feature is not None
    used, first = np.unique(measure.feature, return_index=True)
    shapes = measure.shapes[used]
    outline = overlay.cache.get(("outline", layer.key), lambda: Outline(overlay.plane, shapes))
    if layer.kind == "classes" and len(measure.classes) > 1:
        scale = scales.of_classes(layer.label, measure.classes)
        return Pane(layer.label, outline, measure.code[first] * 1.0, scale)
    return plain_pane(layer.label, outline, colour)
