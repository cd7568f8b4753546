"""What kind of ancillary layer a file is likely to be, and which of its columns to use."""

import re

import numpy as np

from rezone.ancillary.building_floors import floor_columns
from rezone.ancillary.buildings import M2_A_KM2
from rezone.ancillary.kinds import KINDS, Ancillary
from rezone.ancillary.legends import kinds_of_land
from rezone.ancillary.products import product_of
from rezone.common import limits
from rezone.geometry import repair
from rezone.geometry.zones import typical_area
from rezone.inputs.column_types import columns, guesses
from rezone.inputs.rasters.raster import Raster
from rezone.table import Layer, once_for_each_table
from rezone.variables.kinds.weighing import looks_like_a_mean

VALUE_KINDS = ["classes", "covariate", "indicator"]  # what a raster, or one column of some zones, can be
_BY_DIMENSION = {
    repair.POINTS: ["points"],
    repair.LINES: ["lines"],
    repair.POLYGONS: [*VALUE_KINDS, "buildings"],
}

# Median areas in m². Any polygons smaller than the first are footprints, since even plots are larger;
# polygons that are called buildings are believed up to the second.
_SURELY_FOOTPRINTS, _LARGEST_FOOTPRINTS = 250, 5000
_BUILDINGS = re.compile(r"building|bldg|footprint|b[aâ]timent|geb(ä|ae?)ude|edifici", re.I)
# Names of counts, the most telling first.
_COUNTS = (
    re.compile(r"(^|[^a-z]|tot|total)pop(?!up)|residents|inhabitants|persons|people|einwohner", re.I),
    re.compile(r"homes|households|dwellings|housing|(^|[^a-z])(hh|hu|units)([^a-z]|$)", re.I),
    re.compile(r"weight|count(?![ry])|pupils|students|enrol|capacity|beds|jobs|employ", re.I),
)


def guess_layer(data: Layer | Raster) -> Ancillary:
    """The layer as its likeliest kind, with its likeliest column."""
    kind = _guess_kind(data)
    return KINDS[kind](data, None if isinstance(data, Raster) else guess_column(data, kind))


def possible_kinds(data: Layer | Raster) -> list[str]:
    """The kinds that such shapes can be."""
    if isinstance(data, Raster):
        return VALUE_KINDS
    return _BY_DIMENSION.get(_main_dimension(data), list(KINDS))


@once_for_each_table
def _main_dimension(layer: Layer) -> int:
    return repair.main_dimension(layer.frame.geometry.to_numpy())


def kind_of_column(layer: Layer, column: str) -> str:
    """The kind of layer that one column of some zones makes."""
    if not columns.holds_numbers(layer[column]):
        return "classes"
    return "indicator" if looks_like_a_mean(layer, column) else "covariate"


def guess_column(layer: Layer, kind: str) -> str | None:
    """The column to use if the layer is of this kind. Buildings find their own."""
    if kind == "buildings":
        return None
    if kind in ("classes", "lines"):
        return _class_column(layer)
    if kind == "points":
        return _named_count(layer)
    values = _values(layer)
    fitting = [name for name in values if kind_of_column(layer, name) == kind]
    named = _named_count(layer) if kind == "covariate" else None
    return named or next(iter(fitting or values or columns.numeric_columns(layer)), None)


def _guess_kind(data: Layer | Raster) -> str:
    if isinstance(data, Raster):
        if product := product_of(data):
            return product.kind
        return "classes" if data.looks_like_classes else "covariate"
    kinds = possible_kinds(data)
    if kinds != _BY_DIMENSION[repair.POLYGONS]:
        return kinds[0]
    if _named_count(data):
        return "covariate"
    if _are_footprints(data):
        return "buildings"
    found = {kind_of_column(data, name) for name in _values(data)}
    if _class_column(data) or not found:
        return "classes"
    return "covariate" if "covariate" in found else "indicator"


def _are_footprints(layer: Layer) -> bool:
    names = [layer.name, *map(str, layer.columns)]
    called_so = bool(floor_columns(layer)) or any(map(_BUILDINGS.search, names))
    return typical_area(layer) * M2_A_KM2 < (_LARGEST_FOOTPRINTS if called_so else _SURELY_FOOTPRINTS)


def _values(layer: Layer) -> list[str]:
    return [
        name
        for name in columns.numeric_columns(layer)
        if not (guesses.looks_like_a_code(name) or guesses.is_about_the_row(name))
    ]


def _named_count(layer: Layer) -> str | None:
    values = _values(layer)
    named = (name for pattern in _COUNTS for name in values if pattern.search(str(name)))
    return next((name for name in named if kind_of_column(layer, name) == "covariate"), None)


def _class_column(layer: Layer) -> str | None:
    """The column that is named as a class, or else one whose values mostly name kinds of land."""
    if named := guesses.guess_class(layer):
        return named
    for name in layer.columns:
        if layer[name].astype(str).nunique() <= limits.CLASSES:
            lands = kinds_of_land(columns.classes(layer, name)[1])
            if lands and np.mean([land is not None for land in lands]) > 0.5:
                return name
    return None
