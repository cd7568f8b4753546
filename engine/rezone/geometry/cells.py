"""Square cells, and exactly how much of each cell lies in each intersection."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from rezone.common import limits
from rezone.common.arrays import Floats, Ints, Shapes, divide, sum_by
from rezone.common.progress import report
from rezone.geometry.crs import extent
from rezone.geometry.intersections import Intersections
from rezone.geometry.overlay import Overlay
from rezone.geometry.repair import make_valid

_USUAL_CELLS = 50_000


def cell_coverage(shapes: Shapes, rows: int, columns: int) -> tuple[Ints, Ints, Floats]:
    """Shape, cell and covered share, for shapes whose x is the column and whose y is the row."""
    from exactextract import exact_extract
    from exactextract.feature import Feature, FeatureSource
    from exactextract.raster import NumPyRasterSource

    # exactextract's own sources pass every shape through GeoJSON, which takes most of the time.
    class Binary(Feature):
        def __init__(self, wkb: bytes) -> None:
            super().__init__()
            self.wkb = wkb

        def geometry(self) -> bytes:
            return self.wkb

        def fields(self) -> list[str]:
            return []

    class Source(FeatureSource):
        def __iter__(self) -> Iterator[Binary]:
            return map(Binary, batch)

        def count(self) -> int:
            return len(batch)

        def srs_wkt(self) -> None:
            return None

    shapes = _without_flat_rings(shapes)
    present = np.flatnonzero(shapely.area(shapes) > 0)
    raster = NumPyRasterSource(np.zeros((rows, columns), np.uint8), 0, -rows, columns, 0)
    found: list[dict[str, Any]] = []
    for start in range(0, len(present), 2000):
        report(start / len(present), "Laying cells over the zones")
        batch = shapely.to_wkb(
            shapely.transform(shapes[present[start : start + 2000]], lambda xy: xy * [1, -1])
        )
        found += [
            feature["properties"] for feature in exact_extract(raster, Source(), ["cell_id", "coverage"])
        ]
    cell = np.concatenate([np.zeros(0, int), *(each["cell_id"] for each in found)]).astype(int)
    share = np.concatenate([np.zeros(0), *(each["coverage"] for each in found)])
    shape = np.repeat(present, [len(each["cell_id"]) for each in found])
    # A cell that a shape only borders on gets a share of rounding noise.
    real = share > 1e-6 * sum_by(shape, share, len(shapes)).clip(max=1)[shape]
    return shape[real], cell[real], share[real]


def _without_flat_rings(shapes: Shapes) -> Shapes:
    """exactextract crashes on a ring with no width or height, as a sliver may be once it is put into cells."""
    several = np.flatnonzero(
        (shapely.get_num_geometries(shapes) > 1) | (shapely.get_num_interior_rings(shapes) > 0)
    )
    parts, owner = shapely.get_parts(shapes[several], return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    bounds = shapely.bounds(rings)
    flat = np.unique(several[owner[part[(bounds[:, :2] == bounds[:, 2:]).any(axis=1)]]])
    shapes = shapes.copy()
    shapes[flat] = make_valid(shapes[flat])[0]
    return shapes


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that the sources touch. An entry is the `area` of one `intersection` in one `cell`."""

    west: float
    north: float
    size: float  # in the plane's units
    km: float  # the same in km
    shape: tuple[int, int]
    position: Ints  # of each cell in the whole grid, row by row
    intersection: Ints
    cell: Ints
    area: Floats

    def __len__(self) -> int:
        return len(self.position)

    @cached_property
    def centres(self) -> Floats:
        row, column = np.divmod(self.position, self.shape[1])
        return np.column_stack([self.west + (column + 0.5) * self.size, self.north - (row + 0.5) * self.size])

    def neighbours(self, diagonal: bool) -> tuple[Ints, Ints]:
        """Each pair of neighbouring cells, both ways round."""
        row, column = np.divmod(self.position, self.shape[1])
        number = np.full((self.shape[0] + 2, self.shape[1] + 2), -1)
        number[row + 1, column + 1] = np.arange(len(self))
        steps = [(r, c) for r in (-1, 0, 1) for c in (-1, 0, 1) if (r or c) and (diagonal or not (r and c))]
        other = np.column_stack([number[row + 1 + r, column + 1 + c] for r, c in steps])
        return np.nonzero(other >= 0)[0], other[other >= 0]

    def as_grid(self, values: Floats, outside: float) -> Floats:
        grid = np.full(self.shape, outside)
        grid.flat[self.position] = values
        return grid

    def land(self, intersections: Intersections, values: Floats) -> Floats:
        """Each entry's area if it is counted and its source has a value, else zero."""
        holds_value = intersections.counted & ~np.isnan(values)[intersections.source]
        return self.area * holds_value[self.intersection]

    def scaled(self, intersections: Intersections, density: Floats, values: Floats) -> Floats:
        """The entries' densities, scaled so that each source holds its value (Zhang eq. 5)."""
        source, land = intersections.source[self.intersection], self.land(intersections, values)
        density = np.where((sum_by(source, density * land, intersections.sources) > 0)[source], density, 1.0)
        held = sum_by(source, density * land, intersections.sources)
        return density * divide(np.nan_to_num(values), held)[source]

    def mean(self, density: Floats, land: Floats) -> Floats:
        """The mean density of each cell, weighted by its entries' land; NaN in a cell with no land."""
        return divide(
            sum_by(self.cell, density * land, len(self)), sum_by(self.cell, land, len(self)), np.nan
        )


@dataclass(frozen=True, eq=False)
class Surface:
    """A value for each cell: a count per km² of the sources' land in it, or the level of a mean."""

    cells: Cells
    values: Floats

    def raised(self, by: float) -> "Surface":
        return replace(self, values=self.values + by)

    def at(self, places: Floats) -> Floats:
        cells = self.cells
        column, row = np.floor((places - [cells.west, cells.north]) / [cells.size, -cells.size]).T
        return look_up(cells.as_grid(self.values, np.nan), row, column)


def look_up(grid: Floats, row: Floats, column: Floats) -> Floats:
    """The grid's values at these rows and columns; NaN beyond its edges."""
    inside = (row >= 0) & (row < grid.shape[0]) & (column >= 0) & (column < grid.shape[1])
    found = np.full(len(row), np.nan)
    found[inside] = grid[row[inside].astype(int), column[inside].astype(int)]
    return found


def cells_of(overlay: Overlay, metres: float | None) -> Cells:
    metres = metres or _default_size(overlay)
    return overlay.cache.get(("cells", metres), lambda: _lay_cells(overlay, overlay.shapes, metres))


def rough_cells_of(overlay: Overlay) -> Cells:
    """Those of the default size, under the intersections' rough shapes."""
    if not overlay.is_detailed:
        return cells_of(overlay, None)
    return overlay.cache.get(
        "rough cells", lambda: _lay_cells(overlay, overlay.rough_shapes, _default_size(overlay))
    )


def _default_size(overlay: Overlay) -> float:
    """The cell size in metres: a tenth of a typical source's width or a quarter of a target's, within limits."""
    sources, targets = overlay.sources.areas, overlay.targets.areas[overlay.intersections.reached]
    fine = min(np.median(sources[sources > 0]) / 100, np.median(targets) / 16)
    width, height = np.diff(extent(overlay.sources.shapes).reshape(2, 2), axis=0)[0] * overlay.plane.km
    affordable = sources.sum() / np.clip(12 * len(sources), _USUAL_CELLS, limits.SURFACE_CELLS / 4)
    km = max(
        np.sqrt(max(fine, affordable, 2 * width * height / limits.SURFACE_CELLS)), max(width, height) / 1e5
    )
    return float(f"{1000 * km * (1 + 1e-7):.2g}")


def _lay_cells(overlay: Overlay, shapes: Shapes, metres: float) -> Cells:
    west, south, east, north = extent(overlay.sources.shapes)
    size, intersections = metres / overlay.plane.metres, overlay.intersections
    rows, columns = np.maximum(np.ceil(np.array([north - south, east - west]) / size - 1e-6), 1)
    subject = f"A surface of {metres:g} m cells"
    limits.check(rows * columns, limits.SURFACE_CELLS, subject, "cells", "Choose larger cells.")
    shape = int(rows), int(columns)
    in_cells = shapely.transform(shapes, lambda xy: (xy - [west, north]) / [size, -size])
    intersection, position, share = cell_coverage(in_cells, *shape)

    # An intersection too small to be seen in single precision goes whole into the cell where it begins.
    unseen = np.setdiff1d(np.flatnonzero(intersections.area > 0), intersection)
    column, row = np.nan_to_num(shapely.bounds(in_cells[unseen])[:, :2]).astype(int).T
    intersection, share = np.r_[intersection, unseen], np.r_[share, np.ones(len(unseen))]
    position, cell = np.unique(
        np.r_[position, np.ravel_multi_index((row, column), shape, "clip")], return_inverse=True
    )
    area = share * divide(intersections.area, sum_by(intersection, share, len(intersections)))[intersection]
    return Cells(west, north, size, metres / 1000, shape, position, intersection, cell, area)
