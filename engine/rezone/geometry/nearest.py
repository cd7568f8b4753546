"""The land that is nearer to one feature than to any other: its Voronoi cell, for lines and polygons too."""

import numpy as np
import shapely

from rezone.common.arrays import Floats, Ints, Shapes
from rezone.geometry.overlay import unions
from rezone.geometry.repair import POLYGONS, only

_MOST_POINTS = 200_000  # along lines and borders


def nearest_pieces(features: Shapes, areas: Shapes, step: float) -> tuple[Ints, Ints, Shapes]:
    """The areas cut up by the nearest feature: each piece's feature, its area and its shape.

    Lines and borders are taken as points at most `step` apart. Of features at one place, the first has it all.
    """
    places, owner = _distinct_points(features, step)
    reach = shapely.envelope(shapely.geometrycollections([*areas, shapely.multipoints(places)]))
    cells = np.array([reach])
    if len(places) > 1:
        cells = shapely.get_parts(
            shapely.voronoi_polygons(shapely.multipoints(places), extend_to=reach, ordered=True)
        )
    present = np.unique(owner)
    cells = unions(present, owner, shapely.make_valid(cells))
    parts, area = shapely.get_parts(areas, return_index=True)
    cell, part = shapely.STRtree(parts).query(cells)
    pieces = only(shapely.intersection(cells[cell], parts[part]), POLYGONS)
    kept = ~shapely.is_empty(pieces)
    pair = (present[cell] * len(areas) + area[part])[kept]
    pairs = np.unique(pair)
    return *np.divmod(pairs, len(areas)), unions(pairs, pair, pieces[kept])


def _distinct_points(features: Shapes, step: float) -> tuple[Floats, Ints]:
    step = max(step, shapely.length(features).sum() / _MOST_POINTS)
    places, owner = shapely.get_coordinates(shapely.segmentize(features, step), return_index=True)
    # Points that all but coincide would give cells that are not valid.
    first = np.sort(np.unique(np.round(places / step, 3), axis=0, return_index=True)[1])
    return places[first], owner[first]
