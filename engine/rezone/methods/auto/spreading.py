"""Points spread over the land around them: a town's people live near its dot, not on it."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from rezone.common.arrays import Flags, Floats, sum_by
from rezone.common.threads import in_chunks, side_by_side
from rezone.geometry.cells import rough_cells_of
from rezone.geometry.crs import extent
from rezone.geometry.overlay import Overlay

_CLASSES_PER_DOUBLING = 2  # points of about the same width are spread together
_STEPS_PER_WIDTH = 2  # of the grid that they are spread on
_CUT_OFF = 4  # in widths; a Gaussian has nothing left there
_MOST_CELLS, _LONGEST_SIDE = 1_500_000, 20_000  # of the grid of a large study
_THINNEST = 0.01  # in cells; the sums over a thinner box would be only rounding noise


class _Frame(NamedTuple):
    """The position, cell size and shape of a grid."""

    west: float
    north: float
    step: float
    shape: tuple[int, int]

    def rows_and_columns(self, xy: Floats) -> Floats:
        """The fractional row and column of each place. Whole numbers are the centres of cells."""
        return ((xy - [self.west, self.north]) / [self.step, -self.step] - 0.5)[:, ::-1]

    def binned(self, xy: Floats, amounts: Floats) -> Floats:
        """A grid made by linear binning: each amount is shared among the four cells around its place."""
        places = self.rows_and_columns(xy)
        near = ((places > -1) & (places < self.shape)).all(axis=1)
        places, amounts, padded = places[near], amounts[near], np.add(self.shape, 2)
        grid = np.zeros(padded.prod())
        for corner in ((0, 0), (0, 1), (1, 0), (1, 1)):
            cell = np.floor(places) + corner
            position = np.ravel_multi_index(tuple(cell.astype(int).T + 1), tuple(padded))
            grid += np.bincount(position, amounts * (1 - np.abs(places - cell)).prod(axis=1), len(grid))
        return grid.reshape(padded)[1:-1, 1:-1]

    def resampled(self, grid: Floats, inner: "_Frame") -> Floats:
        """A grid on this frame, interpolated bilinearly at the cells of a frame that lies inside it."""
        for axis, offset in enumerate((self.north - inner.north, inner.west - self.west)):
            place = (offset + (np.arange(inner.shape[axis]) + 0.5) * inner.step) / self.step - 0.5
            before, beyond = place.astype(int), np.expand_dims(place % 1, 1 - axis)
            steps, grid = np.diff(grid, axis=axis).take(before, axis), grid.take(before, axis)
            steps *= beyond
            grid += steps
        return grid


def spread(overlay: Overlay, xy: Floats, amounts: Floats, widths_km: Floats) -> Floats:
    """The amount in each intersection, after each point's amount is spread as a Gaussian of its own width."""
    if overlay.is_large:
        return _over_boxes(overlay, xy, amounts, widths_km)
    cells = rough_cells_of(overlay)
    frame = _Frame(cells.west, cells.north, cells.size, cells.shape)
    density = np.zeros(len(cells))
    for grid, own in _blurs(frame, xy, amounts, widths_km / overlay.plane.km):
        density += _at(grid, own.rows_and_columns(cells.centres)) / (own.step * overlay.plane.km) ** 2
    return sum_by(cells.intersection, cells.area * density[cells.cell], len(overlay.intersections))


def _over_boxes(overlay: Overlay, xy: Floats, amounts: Floats, widths_km: Floats) -> Floats:
    """As `spread`, but for a large study: each intersection gets the mean density over its bounding box."""
    west, south, east, north = extent(overlay.sources.shapes)
    step = max(
        np.sqrt((east - west) * (north - south) / _MOST_CELLS), (east - west + north - south) / _LONGEST_SIDE
    )
    frame = _Frame(west, north, step, (int((north - south) / step) + 1, int((east - west) / step) + 1))
    widths = widths_km / overlay.plane.km

    def density_from(some: Flags) -> Floats:
        blurs = _blurs(frame, xy[some], amounts[some], widths[some])
        return sum(
            (own.resampled(grid / (own.step * overlay.plane.km) ** 2, frame) for grid, own in blurs),
            np.zeros(frame.shape),
        )

    # Every second class of width goes to another thread.
    halves = [partial(density_from, _width_classes(frame, widths) % 2 == half) for half in (0, 1)]
    total = np.add(*side_by_side(halves, "Spreading places"))
    summed = np.pad(total.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def mean_density(rows: slice) -> Floats:
        boxes = np.nan_to_num(overlay.intersection_boxes(rows))
        (bottom, left), (top, right) = (frame.rows_and_columns(boxes[:, n : n + 2]).T + 0.5 for n in (0, 2))
        bottom, right = np.maximum(bottom, top + _THINNEST), np.maximum(right, left + _THINNEST)
        a, b, c, d = (
            _at(summed, np.column_stack(corner)) for corner in product((top, bottom), (left, right))
        )
        return np.maximum(a - b - c + d, 0) / ((bottom - top) * (right - left))

    densities = in_chunks(mean_density, len(overlay.intersections), "Spreading places", 65_536)
    return overlay.intersections.area * np.concatenate(densities)


def _width_classes(frame: _Frame, widths: Floats) -> Floats:
    return np.round(_CLASSES_PER_DOUBLING * np.log2(np.maximum(widths / frame.step, 1 / _CUT_OFF)))


def _blurs(frame: _Frame, xy: Floats, amounts: Floats, widths: Floats) -> Iterator[tuple[Floats, _Frame]]:
    """A grid of the blurred points for each class of width. Wider points get a coarser grid with a larger margin."""
    from scipy.ndimage import gaussian_filter

    size_class = _width_classes(frame, widths)
    for each in np.unique(size_class):
        width, chosen = frame.step * 2 ** (each / _CLASSES_PER_DOUBLING), size_class == each
        step = max(frame.step, width / _STEPS_PER_WIDTH)
        margin = int(np.ceil(_CUT_OFF * width / step)) + 1
        rows, columns = np.ceil(np.multiply(frame.shape, frame.step / step)).astype(int) + 2 * margin
        own = _Frame(frame.west - margin * step, frame.north + margin * step, step, (rows, columns))
        yield gaussian_filter(own.binned(xy[chosen], amounts[chosen]), width / step, mode="constant"), own


def _at(grid: Floats, places: Floats) -> Floats:
    from scipy.ndimage import map_coordinates

    return map_coordinates(grid, places.T, order=1, mode="nearest")
