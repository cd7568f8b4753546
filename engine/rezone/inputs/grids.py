"""Generated targets: grids that cover the sources fully."""

import math
from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from rezone.common import limits
from rezone.common.arrays import Floats, Ints, Shapes, ranges
from rezone.common.phrases import number
from rezone.errors import InputError
from rezone.geometry import globe
from rezone.geometry.crs import DEGREES, transformer
from rezone.geometry.zones import Zones, on_plane, prepare
from rezone.inputs.bands import checked_metres, distance_bands
from rezone.inputs.layers import LayerLike, as_layer
from rezone.specification import Targets
from rezone.table import Layer

_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
# In half-widths across and thirds of a row up, so that neighbours' corners are the very same numbers.
_HEXAGON = np.array([(0, -2), (1, -1), (1, 1), (0, 2), (-1, 1), (-1, -1)])


def square_grid(source: LayerLike, size: float, *, crs: Any = None) -> gpd.GeoDataFrame:
    """Squares that cover the sources, as a GeoDataFrame with an `id` column.

    Parameters
    ----------
    source : path or GeoDataFrame
        The zones to cover.
    size : float
        The width of a cell in metres.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> precincts = rezone.DEMO_DATA / "nyc_homes" / "source.gpkg"
    >>> list(rezone.square_grid(precincts, 5000))
    ['id', 'geometry']
    """
    sources, size = _sources(source, crs), checked_metres(size)
    step = np.full(2, size / sources.plane.metres)
    column, row = _lattice(sources, step, size, margin=0)
    corners = (np.column_stack([2 * column + 1, 2 * row + 1])[:, None] + _SQUARE) * step / 2
    return _grid(sources, column, row, corners, f"{number(size)} m squares")


def hexagon_grid(source: LayerLike, size: float, *, crs: Any = None) -> gpd.GeoDataFrame:
    """Hexagons that cover the sources, as a GeoDataFrame with an `id` column.

    Parameters
    ----------
    source : path or GeoDataFrame
        The zones to cover.
    size : float
        The width of a cell in metres, from side to side.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> precincts = rezone.DEMO_DATA / "nyc_homes" / "source.gpkg"
    >>> len(rezone.hexagon_grid(precincts, 5000).geometry[0].exterior.coords) - 1
    6
    """
    sources, size = _sources(source, crs), checked_metres(size)
    step = np.array([1, math.sqrt(3) / 2]) * size / sources.plane.metres
    column, row = _lattice(sources, step, size, margin=1)
    corners = (np.column_stack([2 * column + row % 2, 3 * row])[:, None] + _HEXAGON) * step / [2, 3]
    return _grid(sources, column, row, corners, f"{number(size)} m hexagons")


def h3_grid(source: LayerLike, resolution: int, *, crs: Any = None) -> gpd.GeoDataFrame:
    """The H3 cells that the sources touch, as a GeoDataFrame in degrees with an `id` column.

    Parameters
    ----------
    source : path or GeoDataFrame
        The zones to cover.
    resolution : int
        From 0 to 15. Each step up makes cells a seventh the area.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> precincts = rezone.DEMO_DATA / "nyc_homes" / "source.gpkg"
    >>> rezone.h3_grid(precincts, 6).crs.to_epsg()
    4326
    """
    import h3

    if resolution not in range(16):
        raise InputError(f"There is no H3 resolution {resolution!r}. Give a whole number from 0 to 15.")
    sources, resolution = _sources(source, crs), int(resolution)
    plane, size = sources.plane, h3_width(resolution)
    step = np.full(2, size / plane.metres)
    # Points one cell apart find most cells, and their neighbours are the rest.
    places = (np.column_stack(_lattice(sources, step, size, margin=0)) + 0.5) * step
    places = np.r_[
        places, shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(sources.shapes)))
    ]
    lon, lat = transformer(plane.crs, DEGREES).transform(*places.T)
    seeds = {
        h3.latlng_to_cell(y, x, resolution) for x, y in zip(lon, lat, strict=True) if math.isfinite(x + y)
    }
    # Where the plane stretches the Earth the points miss some, so the search spreads until it leaves the sources.
    found: list[gpd.GeoDataFrame] = []
    tried: set[str] = set()
    while ids := sorted({cell for seed in seeds for cell in h3.grid_disk(seed, 1)} - tried):
        corners = [np.array(h3.cell_to_boundary(cell))[:, ::-1] for cell in ids]
        cells = gpd.GeoDataFrame({"id": ids}, geometry=globe.from_corners(corners), crs=DEGREES)
        shapes = on_plane(cells.geometry.to_numpy(), DEGREES, plane)[0]
        found.append(cells.iloc[_touched(sources, shapes)])
        tried.update(ids)
        seeds = set(found[-1]["id"]) - seeds
    cells = pd.concat(found).sort_values("id", ignore_index=True)
    return Layer(cells, name=f"H3 cells of resolution {resolution}").to_frame()


def h3_width(resolution: int) -> float:
    """The average, in metres from side to side."""
    import h3

    return math.sqrt(3) * h3.average_hexagon_edge_length(resolution, "m")


def maker_of(targets: Targets) -> tuple[Callable[[Any, Any], gpd.GeoDataFrame], Any]:
    """The function that makes a grid or bands, and its second argument."""
    makers: dict[str, tuple[Callable[[Any, Any], gpd.GeoDataFrame], Any]] = {
        "square": (square_grid, targets.width),
        "hexagon": (hexagon_grid, targets.width),
        "h3": (h3_grid, targets.resolution),
        "bands": (distance_bands, list(targets.distances)),
    }
    return makers[targets.way]


def _sources(source: LayerLike, crs: Any) -> Zones:
    return prepare(as_layer(source, "the source layer", crs), "source")


def _lattice(sources: Zones, step: Floats, metres: float, margin: int) -> tuple[Ints, Ints]:
    """The columns and rows that the bounding box of some polygon reaches."""
    bounds = shapely.bounds(shapely.get_parts(sources.shapes[sources.areas > 0]))
    low, high = np.floor(bounds[:, :2] / step) - margin, np.floor(bounds[:, 2:] / step) + margin + 1
    if (high - low).prod(axis=1).sum() > (high.max(axis=0) - low.min(axis=0)).prod():
        low, high = low.min(axis=0, keepdims=True), high.max(axis=0, keepdims=True)
    needed = sources.areas.sum() / (step.prod() * sources.plane.km**2)
    cells = max(needed, (high - low).prod(axis=1).sum() / 4)
    limits.check(
        cells, limits.GRID_CELLS, f"A grid of {number(metres)} m cells here", "cells", "Choose larger cells."
    )
    low, (width, height) = low.astype(int), (high - low).astype(int).T
    box = np.repeat(np.arange(len(low)), width * height)
    row, column = np.divmod(ranges(np.zeros(len(low), int), width * height), width[box])
    span = int(high[:, 0].max()) - low[:, 0].min()
    row, column = np.divmod(
        np.unique((row + low[box, 1]) * span + column + low[box, 0] - low[:, 0].min()), span
    )
    return column + low[:, 0].min(), row


def _touched(sources: Zones, cells: Shapes) -> Ints:
    # Copies, since the query prepares the shapes that it is given.
    return np.unique(
        shapely.STRtree(cells).query(shapely.transform(sources.shapes, np.copy), "intersects")[1]
    )


def _grid(sources: Zones, column: Ints, row: Ints, corners: Floats, name: str) -> gpd.GeoDataFrame:
    # Tested a little shrunk, so that a cell that only borders on the sources is left out.
    centres = corners.mean(axis=1, keepdims=True)
    keep = _touched(sources, shapely.polygons(centres + (corners - centres) * (1 - 1e-8)))
    ids = [f"E{x}N{y}" for x, y in zip(column[keep].tolist(), row[keep].tolist(), strict=True)]
    cells = sources.plane.once_round(shapely.polygons(corners[keep]))
    return Layer(gpd.GeoDataFrame({"id": ids}, geometry=cells, crs=sources.plane.crs), name=name).to_frame()
