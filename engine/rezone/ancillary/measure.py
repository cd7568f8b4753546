"""What an ancillary layer amounts to in each intersection."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rezone.ancillary.kinds import Ancillary, Indicator
from rezone.ancillary.legends import Land
from rezone.ancillary.products import lands_of
from rezone.common.arrays import Floats, Ints, Shapes, divide, sum_by
from rezone.geometry.intersections import Intersections

NOT_MAPPED = "(not mapped)"
_REAL_GAP = 0.01  # of the sources' area; less is slivers between polygons
UNITS = {
    "classes": "km²",
    "lines": "km",
    "points": "point",
    "covariate": "unit",
    "indicator": "km²",
    "buildings": "m²",
}


@dataclass(frozen=True, eq=False)
class Measure:
    """Fragments of a layer. Each lies in one intersection and has an amount: an area, a length or a count.

    A fragment of classes or lines has the number of a class in `code`. A fragment of an indicator has
    its value in `level`; one of a covariate has the count per km² there.
    """

    layer: Ancillary
    intersections: Intersections
    intersection: Ints
    amount: Floats
    code: Ints
    classes: list[str]
    level: Floats
    notices: list[str]
    # Vector layers only: the features on the study's plane, their full amounts, and each fragment's feature.
    shapes: Shapes | None = None
    feature_amount: Floats | None = None
    feature: Ints | None = None

    @property
    def label(self) -> str:
        return self.layer.label

    @cached_property
    def lands(self) -> list[Land | None]:
        """The kind of land that each class is; None where it gives no hint."""
        return lands_of(self.layer, self.classes)

    @cached_property
    def total(self) -> Floats:
        return sum_by(self.intersection, self.amount, len(self.intersections))

    @cached_property
    def by_class(self) -> Floats:
        """A row an intersection, a column a class."""
        width = len(self.classes)
        return sum_by(
            self.intersection * width + self.code, self.amount, len(self.intersections) * width
        ).reshape(-1, width)

    @cached_property
    def unmapped(self) -> Floats:
        """The area of each intersection that a layer of classes or levels says nothing about."""
        rest = self.intersections.area - self.total
        return np.where(rest > 1e-5 * self.intersections.area, rest, 0.0)

    @cached_property
    def has_gaps(self) -> bool:
        """Whether the unmapped land is more than slivers, and so a class of its own."""
        return bool(self.unmapped.sum() > _REAL_GAP * self.intersections.area.sum())

    @cached_property
    def mean_level(self) -> Floats:
        """An indicator's mean in each intersection; where it has no value, its mean over the study."""
        sums = sum_by(self.intersection, self.amount * self.level, len(self.intersections))
        return divide(sums, self.total, sums.sum() / self.total.sum())

    @property
    def is_indicator(self) -> bool:
        return isinstance(self.layer, Indicator)


def gap_notices(layer: Ancillary, intersections: Intersections, mapped: Floats) -> list[str]:
    """`mapped` is the area of each intersection on which the layer has a value."""
    with_value = intersections.by_source(np.minimum(mapped, intersections.area))
    blank = 1 - with_value.sum() / intersections.source_areas.sum()
    taken_as = {"covariate": "zero", "indicator": "its average"}.get(layer.kind, "a class of its own")
    if blank <= _REAL_GAP:
        return []
    return [f"{layer.label} has no data on {blank:.1%} of the sources' area, taken as {taken_as}."]
