"""Roughly how much memory a study holds once all its variables are worked out."""

from functools import partial

import shapely

from rezone.allocation.analysis import Analysis
from rezone.inputs.opening.files import Upload
from rezone.loading.input_file import InputFiles
from rezone.table import Layer

# Shapes are held as they were given, on the plane, cut into intersections, and packed for drawing.
_A_VERTEX, _A_SHAPE = 100, 1000
_AN_INTERSECTION_OF_AN_ESTIMATE = 100  # with its validation and its intervals


def bytes_held(files: InputFiles, analysis: Analysis | None) -> int:
    """That of the uploaded files and, once they are opened as a study, of that."""
    uploads: dict[int, Upload] = {}
    for file in (*files.values(), *(analysis.files.values() if analysis else ())):
        given = file.files if isinstance(file.files, list) else [file.files]
        uploads |= {id(each): each for each in given if isinstance(each, Upload)}
    held = sum(len(each.content) for each in uploads.values())
    if analysis is None:
        return held
    data, layers = analysis.data, [layer.content for layer in analysis.layers.values()]
    vectors = [each for each in (data.source, data.target, *layers) if isinstance(each, Layer)]
    estimates = min(len(analysis.spec.variables) * len(analysis.runs), data.estimates.size)
    held += data.cache.get(("bytes", *map(id, vectors)), partial(sum, map(_bytes, vectors)))
    return held + _AN_INTERSECTION_OF_AN_ESTIMATE * len(analysis.overlay.intersections) * estimates


def _bytes(layer: Layer) -> int:
    vertices = shapely.get_num_coordinates(layer.frame.geometry.to_numpy()).sum()
    return int(layer.frame.memory_usage(deep=True).sum() + _A_VERTEX * vertices + _A_SHAPE * len(layer.frame))
