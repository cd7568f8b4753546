"""Random errors for the intersections of each source, which keep its total. Arrays have a column for each draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rezone.common.arrays import Floats, divide
from rezone.geometry.intersections import Intersections

# This share of an error's variance is a wave across its source, so that neighbouring intersections err together.
_SMOOTH = 0.8
_TRACE = 1e-3  # of an amount always stays, so that a ratio over it is defined in every draw
_SKEW = 0.15
_WAVELENGTH = 2  # in widths of the source


class Scales(NamedTuple):
    """For each target, the factors on its errors that are downward, and on those that are upward."""

    down: Floats
    up: Floats


class Sums:
    """Sums by source and by target, as sparse matrices, since draws have many columns."""

    def __init__(self, intersections: Intersections) -> None:
        from scipy.sparse import csr_array

        self.intersections = tiles = intersections.ignoring_slivers
        rows = np.arange(len(tiles))
        self._sources = csr_array((tiles.counted * 1.0, (tiles.source, rows)), (tiles.sources, len(rows)))
        inside = rows[tiles.inside]
        self._targets = csr_array(
            (np.ones(len(inside)), (tiles.target[inside], inside)), (tiles.targets, len(rows))
        )

    def by_source(self, values: Floats) -> Floats:
        return self._sources @ values

    def of_own_source(self, values: Floats) -> Floats:
        """For each intersection, the sum over its source."""
        return self.by_source(values)[self.intersections.source]

    def by_target(self, values: Floats) -> Floats:
        return self._targets @ values


def standard_errors(
    intersections: Intersections, centres: Floats, rng: np.random.Generator, count: int, skew: Floats | float
) -> Floats:
    """Errors of unit variance, with the heavy tails of a Laplace law: some sources go far more wrong than others.

    `skew` runs from −1 to 1. Above zero most errors are a little down, and a few are far up.
    """
    source, by_source = intersections.source, (intersections.sources, count)
    angle, phase = rng.uniform(0, 2 * np.pi, (2, *by_source))
    width = _WAVELENGTH * np.sqrt(intersections.source_areas)
    x, y = divide(2 * np.pi * np.nan_to_num(centres), width[source, None]).T[:, :, None]
    wave = np.sqrt(2) * np.cos(x * np.cos(angle)[source] + y * np.sin(angle)[source] + phase[source])
    errors = np.sqrt(_SMOOTH) * wave + np.sqrt(1 - _SMOOTH) * rng.standard_normal(wave.shape)
    errors += _SKEW * skew * (errors**2 - 1)
    return errors * np.sqrt(rng.standard_exponential(by_source))[source]


@dataclass(frozen=True, eq=False)
class Perturbation:
    """Amounts in the intersections, and the errors that are to be added to them."""

    sums: Sums
    centre: Floats
    errors: Floats
    absorbing: Floats  # the share that each intersection takes of any excess in its source
    totals: Floats  # for each intersection, that of its source
    signed: bool  # whether an amount may be negative
    cap: Floats | None

    @classmethod
    def of(
        cls,
        sums: Sums,
        centre: Floats,
        deviation: Floats,
        standard: Floats,
        totals: Floats,
        signed: bool,
        cap: Floats | None,
    ) -> "Perturbation":
        """Normal errors, conditioned on adding up to zero in each source."""
        absorbing, errors = divide(deviation**2, sums.of_own_source(deviation**2)), deviation * standard
        errors = errors - absorbing * sums.of_own_source(errors)
        return cls(sums, centre, errors, absorbing, totals, signed, cap)

    def amounts(self, scales: Scales) -> Floats:
        """The amounts with their errors, scaled. They are possible, and add up to each source's total."""
        target = self.sums.intersections.target
        # What is in no target has the last scale.
        down, up = (each[np.maximum(target, -1), None] for each in scales)
        found = self.centre + self.errors * np.where(self.errors < 0, down, up)
        found += self.absorbing * (self.totals - self.sums.of_own_source(found))
        found = np.clip(found, None if self.signed else _TRACE * self.centre, self.cap)
        lacking = self.totals - self.sums.of_own_source(found)
        # Clipping moves a total. What is short goes where there is room, and an excess comes from what there is.
        weight = np.abs(found) if self.cap is None else np.where(lacking > 0, self.cap - found, np.abs(found))
        found += lacking * divide(weight, self.sums.of_own_source(weight))
        return (
            found
            if self.signed
            else np.clip(found, 0, self.totals if self.cap is None else np.minimum(self.totals, self.cap))
        )
