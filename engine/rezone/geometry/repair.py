"""Shapes of one dimension, and valid polygons."""

from collections.abc import Callable

import numpy as np
import shapely

from rezone.common.arrays import Flags, Shapes
from rezone.common.threads import threaded
from rezone.geometry.areas import GEOS_VERTICES
from rezone.geometry.lattice import lattice_of

POINTS, LINES, POLYGONS = 0, 1, 2
KIND_NAMES = ("points", "lines", "polygons")
_SAMPLED = 500  # shapes, from which a layer's size is estimated
_EMPTY = (shapely.Point(), shapely.LineString(), shapely.Polygon())
_COLLECT = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)


def main_dimension(shapes: Shapes) -> int:
    """POINTS, LINES or POLYGONS, whichever most shapes are; −1 if there are no shapes."""
    present = shapely.get_dimensions(shapes[~shapely.is_empty(shapes) & ~shapely.is_missing(shapes)])
    return int(np.bincount(present).argmax()) if len(present) else -1


def only(shapes: Shapes, dimension: int) -> Shapes:
    """Each shape's members of one dimension, or an empty shape where there are none."""
    mixed = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION)
    kept = np.where(shapely.get_dimensions(shapes) == dimension, shapes, _EMPTY[dimension])
    kept[mixed] = _EMPTY[dimension]
    members, owner = shapes[mixed], mixed
    while (shapely.get_type_id(members) > shapely.GeometryType.POLYGON).any():
        members, index = shapely.get_parts(members, return_index=True)
        owner = owner[index]
    wanted = (shapely.get_dimensions(members) == dimension) & ~shapely.is_empty(members)
    if wanted.any():
        _COLLECT[dimension](members[wanted], indices=owner[wanted], out=kept)
    return kept


def without_m(shapes: Shapes) -> Shapes:
    """The shapes with no M values. Their heights stay."""
    kept, measured = shapes.copy(), shapely.has_m(shapes)
    for rows, ordinates in ((measured, 2), (measured & shapely.has_z(shapes), 3)):
        kept[rows] = shapely.from_wkb(shapely.to_wkb(shapes[rows], output_dimension=ordinates))
    return kept


def valid_only(shapes: Shapes, dimension: int = POLYGONS) -> Shapes:
    """As `only`, with polygons made valid."""
    kept = only(shapes, dimension)
    return make_valid(kept)[0] if dimension == POLYGONS else kept


def make_valid(polygons: Shapes) -> tuple[Shapes, Flags]:
    if lattice_of(polygons):
        return polygons, np.zeros(len(polygons), bool)
    invalid = ~threaded(_validity_test(polygons), polygons, step="Checking shapes")
    if invalid.any():
        polygons = polygons.copy()
        with np.errstate(invalid="ignore"):
            repaired = shapely.make_valid(polygons[invalid], method="structure", keep_collapsed=False)
        polygons[invalid] = only(repaired, POLYGONS)
    return polygons, invalid


def _validity_test(polygons: Shapes) -> Callable[[Shapes], Flags]:
    """The function that tests validity.

    It is GEOS's, unless the layer is large enough to need the compiled kernel anyway. Then a quick test comes
    first, and GEOS checks only the polygons that it cannot clear.
    """
    every = max(len(polygons) // _SAMPLED, 1)
    if every * shapely.get_num_coordinates(polygons[::every]).sum() <= 2 * GEOS_VERTICES:
        return shapely.is_valid
    from rezone.geometry import kernel, screening

    kernel.wait_until_ready()

    def is_valid(chunk: Shapes) -> Flags:
        valid = screening.surely_valid(chunk)
        valid[~valid] = shapely.is_valid(chunk[~valid])
        return valid

    return is_valid
