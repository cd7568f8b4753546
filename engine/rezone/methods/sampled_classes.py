"""Mennis and Hultgren's intelligent dasymetric mapping: each class's density comes from representative sources."""

import numpy as np
import shapely

from rezone.ancillary.measure import NOT_MAPPED
from rezone.ancillary.raster import sample
from rezone.common.arrays import Flags, Floats, divide
from rezone.common.phrases import quoted
from rezone.geometry.intersections import SLIVER
from rezone.inputs.rasters.raster import Raster
from rezone.methods import fitting
from rezone.methods.base import Fit, Method, MethodInput, Option, Weights, absent_classes, class_values
from rezone.methods.regression import class_terms

_ROUNDING = 1e-9  # a cover that is short of the threshold by less has reached it


def _sampled_classes(given: MethodInput, values: Floats) -> Weights:
    intersections, measure, terms = given.intersections, given.measure, class_terms(given.measure)
    names = np.array([*measure.classes, NOT_MAPPED][: len(terms)])
    known = fitting.usable_sources(intersections, values)
    design = np.column_stack(list(terms.values()))
    land = intersections.by_source(design)[known]
    counts, area = values[known], intersections.source_areas[known]

    preset = _presets(given, len(names))
    samples = _samples(given, known, land / area[:, None]) & np.isnan(preset)
    density = divide(counts @ samples, area @ samples, preset)
    unsampled = np.isnan(density)
    density[unsampled] = _refined(land, counts, density)

    notices = absent_classes(measure, given.options["presets"] or {})
    if (inferred := unsampled & land.any(axis=0)).any():
        notices.append(
            f"No source stands for {quoted(names[inferred], 6)} in {measure.label}, so the density of "
            f"'{given.variable}' there is what the other classes leave over. Presets or a lower cover may do better."
        )
    table = fitting.coefficient_table(list(terms), density, _errors(samples, counts, area, density))
    fit = Fit(table.assign(sources=samples.sum(axis=0)), fitting.poisson_deviance(counts, land @ density))
    return Weights(design @ density, notices, lacking="no land of any density", fit=fit)


def _presets(given: MethodInput, classes: int) -> Floats:
    """The user's density for each class, or NaN."""
    preset = np.full(classes, np.nan)
    if chosen := given.options["presets"]:
        preset[: len(given.measure.classes)] = class_values(given.measure, chosen, otherwise=np.nan)
    return preset


def _samples(given: MethodInput, known: Flags, cover: Floats) -> Flags:
    """Whether each known source (a row) is a sample of each class (a column)."""
    if given.options["sampling"] == "centroid":
        return _at_centres(given, given.centres[known], cover.shape[1])
    if given.options["sampling"] == "containment":
        return cover >= 1 - SLIVER
    return cover >= given.options["cover"] / 100 - _ROUNDING


def _at_centres(given: MethodInput, centres: Floats, classes: int) -> Flags:
    """The classes that hold each centre: two on a border between polygons."""
    measure, data = given.measure, given.measure.layer.content
    held = np.zeros((len(centres), classes), bool)
    if isinstance(data, Raster):
        codes = np.zeros(len(measure.classes))
        codes[measure.code] = measure.level
        held[:, : len(codes)] = sample(measure.layer, data, centres, given.overlay.plane)[:, None] == codes
    else:
        assert measure.shapes is not None and measure.feature is not None
        features, first = np.unique(measure.feature, return_index=True)
        tree = shapely.STRtree(measure.shapes[features])
        centre, feature = tree.query(shapely.points(centres), "intersects")
        held[centre, measure.code[first][feature]] = True
    if measure.has_gaps:
        held[:, -1] = ~held.any(axis=1)
    return held


def _refined(land: Floats, counts: Floats, density: Floats) -> Floats:
    """The densities of the unsampled classes, by refined areal weighting of what the other classes leave over."""
    unsampled = land[:, np.isnan(density)]
    left_over = np.maximum(counts - land @ np.nan_to_num(density), 0)
    return divide(divide(left_over, unsampled.sum(axis=1)) @ unsampled, unsampled.sum(axis=0))


def _errors(samples: Flags, counts: Floats, area: Floats, density: Floats) -> Floats:
    """The standard error of each sampled density, as a ratio of two sums; NaN with fewer than two sources."""
    size = samples.sum(axis=0)
    squares = ((counts[:, None] - np.outer(area, density)) ** 2 * samples).sum(axis=0)
    return divide(np.sqrt(divide(squares * size, np.maximum(size - 1, 0), np.nan)), area @ samples, np.nan)


SAMPLED_CLASSES = Method(
    "sampled_classes",
    "Sampled class densities",
    _sampled_classes,
    needs=("classes",),
    options=(
        Option(
            "sampling",
            "Sampling",
            "A source stands for the class that covers enough of it, that contains it, or that holds its centroid.",
            "choice",
            "cover",
            ("cover", "containment", "centroid"),
        ),
        Option(
            "cover",
            "Least cover, %",
            "For sampling by cover: how much of a source one class must take up.",
            "number",
            70,
            lowest=1,
            highest=100,
        ),
        Option(
            "presets",
            "Preset densities",
            "The count per km² of any classes that you know, such as 0 for water. The rest are sampled.",
            "class_numbers",
        ),
    ),
    negative_counts=False,
)
