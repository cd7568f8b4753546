"""Measuring layers of polygons, lines and points."""

import numpy as np
import shapely

from rezone.ancillary.buildings import living_space
from rezone.ancillary.kinds import Ancillary, Buildings, Classes, Covariate, Indicator, Lines, Points
from rezone.ancillary.measure import Measure, gap_notices
from rezone.common import limits
from rezone.common.arrays import Floats, Shapes, divide, sum_by
from rezone.common.collector import collector_paused
from rezone.common.phrases import quoted
from rezone.errors import InputError
from rezone.geometry import repair
from rezone.geometry.crs import extent
from rezone.geometry.lines import locate_lines
from rezone.geometry.locate import Located, locate, locate_polygons
from rezone.geometry.overlay import Overlay, no_overlap
from rezone.geometry.zones import Zones, prepare
from rezone.inputs.column_types import columns
from rezone.table import Layer

NO_CLASS = "(no class)"
# A footprint below this share of a typical zone is placed by its centre: few are cut, and those even out.
_SMALL_FOOTPRINT = 0.001


@collector_paused()
def measure_vector(layer: Ancillary, data: Layer, overlay: Overlay) -> Measure:
    dimension = _dimension(layer, data)
    features = prepare(data, f"{layer.kind} feature", overlay.plane, dimension=dimension)
    shapes, notices = features.shapes, [*data.notices, *features.notices]
    if isinstance(layer, Buildings):
        found = _locate_footprints(overlay, features)
    else:
        # Several columns of one file are located once.
        found = overlay.cache.get(
            ("located", layer.shapes_key, dimension),
            lambda: _locate(overlay, shapes, features.areas, dimension),
        )
    if not len(found.item):
        if dimension == repair.POLYGONS or not _nearby(overlay, shapes):
            raise no_overlap(overlay.sources, features)
        notices.append(f"Nothing of {layer.label} lies inside a source.")

    size = shapely.length(shapes) * overlay.plane.km if dimension == repair.LINES else features.areas
    code, classes, level = np.zeros(len(shapes), int), [layer.label], np.zeros(len(shapes))
    if isinstance(layer, Classes | Lines):
        amount = size
        if _counts_along_lines(layer, data):
            notices.append(
                f"{layer.label} has too many different numbers to be classes, so its lines count by their length. "
                "If the numbers are houses, use the method 'network' with its option 'houses'."
            )
        elif layer.column is not None:
            code, classes = columns.classes(data, layer.column)
            if (code < 0).any():
                code, classes = np.where(code < 0, len(classes), code), [*classes, NO_CLASS]
    elif isinstance(layer, Buildings):
        amount, assumed = living_space(layer, data, features)
        notices += assumed
    elif isinstance(layer, Indicator):
        level = _values(layer, data, features, notices, "left out")
        amount, level = np.where(np.isnan(level), 0, size), np.nan_to_num(level)
    else:
        amount = np.nan_to_num(_values(layer, data, features, notices, "taken as zero"))
        level = divide(amount, size)

    held = found.share * amount[found.item]
    if isinstance(layer, Classes | Indicator):
        held = _within_area(layer, held, found, overlay, notices)
    if isinstance(layer, Indicator) and not held.any():
        raise InputError(
            f"{layer.label} has no value anywhere over the sources. Check its column, or leave it out."
        )
    if dimension == repair.POLYGONS and not isinstance(layer, Classes | Buildings):
        mapped = (size * (amount > 0) if isinstance(layer, Indicator) else size)[found.item] * found.share
        notices += gap_notices(
            layer, overlay.intersections, sum_by(found.intersection, mapped, len(overlay.intersections))
        )
    return Measure(
        layer,
        overlay.intersections,
        found.intersection,
        held,
        code[found.item],
        classes,
        level[found.item],
        notices,
        shapes,
        amount,
        found.item,
    )


def _counts_along_lines(layer: Ancillary, data: Layer) -> bool:
    """Whether the column of a layer of lines holds more different numbers than there can be classes."""
    if not isinstance(layer, Lines) or layer.column is None:
        return False
    values = columns.require(data, layer.column)
    return values.dtype.kind in "iuf" and values.nunique() > limits.CLASSES


def _nearby(overlay: Overlay, shapes: Shapes) -> bool:
    """Within ten of the study's own widths, where a point can still be the nearest."""
    bounds = extent(overlay.sources.shapes)
    return bool(
        shapely.dwithin(shapely.box(*bounds), shapes, 10 * np.ptp(bounds.reshape(2, 2), axis=0).max()).any()
    )


def _dimension(layer: Ancillary, data: Layer) -> int:
    if isinstance(layer, Lines):
        return repair.LINES
    on_points = (
        isinstance(layer, Covariate)
        and repair.main_dimension(data.frame.geometry.to_numpy()) == repair.POINTS
    )
    return repair.POINTS if on_points or isinstance(layer, Points) else repair.POLYGONS


def _locate_footprints(overlay: Overlay, features: Zones) -> Located:
    zone = min(np.median(zones.areas) for zones in (overlay.sources, overlay.targets))
    shapes, areas, found = features.shapes.copy(), features.areas, []
    small = areas < _SMALL_FOOTPRINT * zone
    shapes[small] = shapely.centroid(shapes[small])
    for chosen, dimension in ((small, repair.POINTS), (~small, repair.POLYGONS)):
        if len(rows := np.flatnonzero(chosen)):
            item, intersection, share = _locate(overlay, shapes[rows], areas[rows], dimension)
            found.append((rows[item], intersection, share))
    return Located(*map(np.concatenate, zip(*found, strict=True)))


def _locate(overlay: Overlay, shapes: Shapes, areas: Floats, dimension: int) -> Located:
    if dimension == repair.LINES:
        return locate_lines(overlay, shapes)
    if dimension == repair.POLYGONS:
        return locate_polygons(overlay, shapes, areas)
    places, owner = shapely.get_coordinates(shapes, return_index=True)
    finite = np.isfinite(places).all(axis=1)
    place, intersection, share = locate(overlay, places[finite])
    item = owner[finite][place]
    return Located(item, intersection, share / np.bincount(owner)[item])


def _values(layer: Ancillary, data: Layer, features: Zones, notices: list[str], gaps_are: str) -> Floats:
    if layer.column is None:
        if isinstance(layer, Points):
            return shapely.get_num_coordinates(features.shapes).astype(float)
        raise InputError(
            f"The {layer.kind} {features.name} needs a column of numbers. "
            f"Choose one of: {quoted(columns.numeric_columns(data), last='or')}."
        )
    values, read = columns.numbers(data, layer.column)
    notices += read
    if (gaps := np.isnan(values)).any():
        notices.append(f"In {features.name}, {features.named(gaps)} had no '{layer.column}', {gaps_are}.")
    if not isinstance(layer, Indicator) and (values < 0).any():
        raise InputError(
            f"Column '{layer.column}' of {features.name} is negative for {features.named(values < 0)}, "
            "so it cannot be a weight. Correct it, or use the layer as an indicator."
        )
    return values


def _within_area(
    layer: Ancillary, held: Floats, found: Located, overlay: Overlay, notices: list[str]
) -> Floats:
    """Overlapping polygons must not give an intersection more land than it has."""
    excess = divide(sum_by(found.intersection, held, len(overlay.intersections)), overlay.intersections.area)
    if (excess > 1.01).any():
        notices.append(f"Polygons of {layer.label} overlap; no intersection was given more land than it has.")
    return held / np.maximum(excess, 1)[found.intersection]
