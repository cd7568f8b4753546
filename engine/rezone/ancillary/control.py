"""Intersections cut again by control zones, into atoms on which every class and level is constant (Flowerdew §8)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from rezone.ancillary.measure import NOT_MAPPED, Measure
from rezone.ancillary.raster import raster_fragments
from rezone.common import limits
from rezone.common.arrays import Floats, Ints, Shapes, divide, matches, sum_by
from rezone.common.threads import threaded
from rezone.geometry import repair
from rezone.geometry.areas import Polygons, overlaps
from rezone.geometry.overlay import Overlay, unions
from rezone.inputs.rasters.raster import Raster


@dataclass(frozen=True, eq=False)
class Atoms:
    """The atoms and their design matrix.

    Levels are centred and scaled in `design`, and `to_user_units @ coefficients` undoes that.
    """

    intersection: Ints
    area: Floats
    design: Floats
    terms: list[str]
    to_user_units: Floats


def atoms_of(overlay: Overlay, measures: Sequence[Measure]) -> Atoms:
    key = ("atoms", *(measure.layer.key for measure in measures))
    return overlay.cache.get(key, lambda: _atoms(overlay, measures))


def _atoms(overlay: Overlay, measures: Sequence[Measure]) -> Atoms:
    intersection, area = np.arange(len(overlay.intersections)), overlay.intersections.area
    values: dict[Measure, Floats] = {}
    # Rasters come last: they cut no shapes, so two of them are taken as independent within a shape.
    ordered = sorted(measures, key=lambda measure: measure.shapes is None)
    shapes, shape = overlay.shapes, intersection
    for measure in ordered:
        owner, share, value, feature = _fragments(overlay, measure, shapes)
        if feature is not None and measure is not ordered[-1]:
            assert measure.shapes is not None
            shapes = _cut(shapes, owner, share, feature, measure.shapes)
        atom, fragment = matches(shape, owner)
        limits.check(len(atom), limits.FEATURES, "The overlay of these layers", "atoms", "Use fewer layers.")
        values = {earlier: held[atom] for earlier, held in values.items()} | {measure: value[fragment]}
        intersection, area = intersection[atom], area[atom] * share[fragment]
        shape = shape[atom] if feature is None else fragment
    return _design(intersection, area, {measure: values[measure] for measure in measures})


def _fragments(
    overlay: Overlay, measure: Measure, shapes: Shapes
) -> tuple[Ints, Floats, Floats, Ints | None]:
    """Each fragment's shape, share of it, value and feature. What is not mapped has NaN and feature −1."""
    whole = shapely.area(shapes) * overlay.plane.km**2
    value, feature = measure.level if measure.is_indicator else measure.code, measure.feature
    if shapes is overlay.shapes:
        owner, area = measure.intersection, measure.amount
    elif isinstance(raster := measure.layer.content, Raster):
        owner, area, value, _ = raster_fragments(measure.layer, raster, shapes, overlay.plane)
        if not measure.is_indicator:
            value = np.searchsorted(np.array(measure.classes, float), value)
    else:
        assert measure.shapes is not None and feature is not None
        by_feature = np.full(len(measure.shapes), np.nan)
        by_feature[feature[measure.amount > 0]] = value[measure.amount > 0]
        owner, feature, area, _ = overlaps(
            Polygons(shapes), Polygons(measure.shapes), noise=overlay.noise, step="Cutting control zones"
        )
        value = by_feature[feature]
        area = np.where(np.isnan(value), 0, area * overlay.plane.km**2)
    real = area > 0
    owner, share = owner[real], divide(area[real], whole[owner[real]], 1.0)
    mapped = sum_by(owner, share, len(shapes))
    rest = np.flatnonzero(mapped < 1 - 1e-5)
    owner, share = np.r_[owner, rest], np.r_[share, 1 - mapped[rest]]
    share /= sum_by(owner, share, len(shapes))[owner]
    value = np.r_[value[real], np.full(len(rest), np.nan)]
    return owner, share, value, None if feature is None else np.r_[feature[real], np.full(len(rest), -1)]


def _cut(shapes: Shapes, owner: Ints, share: Floats, feature: Ints, features: Shapes) -> Shapes:
    cut, step = shapes[owner], "Cutting control zones"
    inside, outside = (feature >= 0) & (share < 1), feature < 0
    cut[inside] = threaded(shapely.intersection, cut[inside], features[feature[inside]], step=step)
    covers = unions(owner[outside], owner[~outside], features[feature[~outside]])
    cut[outside] = threaded(shapely.difference, cut[outside], covers, step=step)
    return repair.only(cut, repair.POLYGONS)


def _design(intersection: Ints, area: Floats, values: dict[Measure, Floats]) -> Atoms:
    """Build the design matrix. The first layer of classes has a term for each class, in place of an intercept."""
    columns: dict[str, Floats] = {}
    intercepts = 0
    for measure, code in values.items():
        if not measure.is_indicator:
            columns |= dict(list(_class_columns(measure, code, area).items())[1 if columns else 0 :])
            intercepts = intercepts or len(columns)
    if not columns:
        columns, intercepts = {"intercept": np.ones(len(intersection))}, 1
    levels = {measure: level for measure, level in values.items() if measure.is_indicator}
    undo = np.eye(len(columns) + len(levels))
    for measure, level in levels.items():
        known = ~np.isnan(level)
        centre = np.average(level[known], weights=area[known])
        spread = np.sqrt(np.average((level[known] - centre) ** 2, weights=area[known]))
        varies, position = spread > 1e-9 * abs(centre), len(columns)
        columns[measure.label] = (
            np.nan_to_num(level - centre) / spread if varies else np.ones(len(intersection))
        )
        if varies:
            undo[position, position], undo[:intercepts, position] = 1 / spread, -centre / spread
    return Atoms(intersection, area, np.column_stack(list(columns.values())), list(columns), undo)


def _class_columns(measure: Measure, code: Floats, area: Floats) -> dict[str, Floats]:
    unmapped = np.isnan(code)
    columns = {name: code == number for number, name in enumerate(measure.classes) if (code == number).any()}
    if measure.has_gaps:
        columns[NOT_MAPPED] = unmapped
    else:
        # Slivers between polygons are no class of their own: they are average land.
        columns = {
            name: np.where(unmapped, area[held].sum() / area[~unmapped].sum(), held)
            for name, held in columns.items()
        }
    return {f"{measure.label}: {name}": held * 1.0 for name, held in columns.items()}
