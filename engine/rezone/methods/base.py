"""What a method declares, what it is given and what it returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from numbers import Real
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
import shapely

from rezone.ancillary.kinds import Ancillary
from rezone.ancillary.measure import Measure
from rezone.common.arrays import Flags, Floats, Ints, divide, sum_by
from rezone.common.labels import as_text
from rezone.common.phrases import listing, quoted
from rezone.errors import MethodError
from rezone.geometry.cells import Surface
from rezone.geometry.intersections import Intersections
from rezone.geometry.overlay import Overlay
from rezone.specification import LayerSpec
from rezone.specification.choices import ASSUMPTIONS, LAYER_MEANINGS, OF_A_CROSSWALK

AnyLayer = TypeVar("AnyLayer", Ancillary, LayerSpec)


@dataclass(frozen=True)
class Option:
    """A setting of a method. A default of None means that the method works it out, unless `required`."""

    name: str
    label: str
    help: str
    kind: Literal["switch", "choice", "number", "integer", "classes", "class_numbers"]
    default: Any = None
    choices: tuple[Any, ...] = ()
    lowest: float = 0
    highest: float = math.inf
    required: bool = False

    def checked(self, value: Any) -> Any:
        if value is None:
            if self.required:
                raise MethodError(f"The option '{self.name}' must be given: {self.help}")
            return self.default
        if self.kind == "switch":
            if not isinstance(value, bool | np.bool_):
                raise self._refusal(value, "true or false")
            return bool(value)
        if self.kind == "choice":
            if value not in self.choices:
                raise self._refusal(value, quoted(self.choices, last="or"))
            return self.choices[self.choices.index(value)]
        if self.kind == "classes":
            names = value if isinstance(value, list | tuple | set | frozenset | np.ndarray) else [value]
            return sorted(map(as_text, names))
        if self.kind == "class_numbers":
            if not isinstance(value, Mapping):
                raise self._refusal(value, "a number for each class, such as {'a': 2, 'b': 1}")
            return {as_text(name): self._number(number) for name, number in value.items()}
        return self._number(value)

    def _number(self, value: Any) -> float:
        whole = self.kind == "integer"
        number = float(value) if isinstance(value, Real) else math.nan
        if not (math.isfinite(number) and self.lowest <= number <= self.highest) or (whole and number % 1):
            span = f"from {self.lowest:g} " + (f"to {self.highest:g}" if self.highest < math.inf else "up")
            raise self._refusal(value, f"a {'whole ' * whole}number {span}")
        return int(number) if whole else number

    def _refusal(self, value: Any, wanted: str) -> MethodError:
        return MethodError(f"The option '{self.name}' cannot be {value!r}. Give {wanted}.")


@dataclass(frozen=True, eq=False)
class Blend:
    """The fit of `auto` to one column: which predictors it kept, and how it weights its candidates.

    Each array has a row for each candidate, and two columns: its plain variant and its smoothed one.
    """

    column: str
    chances: Mapping[str, float]  # that each predictor is of use, by its label
    # The layers of each candidate, by its label; the baseline comes first.
    layers: Mapping[str, tuple[str, ...]]
    weights: Floats
    additive_weights: Floats  # for sources in which targets overlap
    errors: Floats  # the mean absolute error in cross-validation
    # Each fitted candidate's coefficients, where later fits start.
    fitted: Mapping[str, Floats] = field(default_factory=dict)
    # The pooled weights in the rounds of cross-validation, by the key of each stack's intersections.
    on_merged: Mapping[str, Floats] = field(default_factory=dict)

    def uses(self, layer: str) -> bool:
        """Whether a predictor passed the screening."""
        return any(layer in layers for layers in self.layers.values())


@dataclass(frozen=True, eq=False)
class MethodInput:
    """All that a method may use, besides the source values.

    `intersections` are the overlay's own or, during validation, the same with sources merged. When `auto` keeps to a
    `blend`, they may be a stack of several rounds.
    """

    overlay: Overlay
    intersections: Intersections
    measures: tuple[Measure, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    variable: str = ""
    seed: int = 0
    blend: Blend | None = None  # the decision that `auto` is to keep to: in validation, or that of a sample
    published: "Weights | None" = None  # in a study that has a crosswalk: its weights for this variable

    @property
    def measure(self) -> Measure:
        return self.measures[0]

    def levels(self, means: Floats) -> Floats:
        """A mean in each intersection: its source's, unless a crosswalk says how far it departs from that."""
        departure = None if self.published is None else self.published.departure
        return means[self.intersections.source] + (0 if departure is None else departure)

    @property
    def group(self) -> Ints:
        """The source of `intersections` that each of the overlay's sources belongs to."""
        group = np.zeros(self.overlay.intersections.sources, int)
        group[self.overlay.intersections.source] = self.intersections.source
        return group

    @property
    def centres(self) -> Floats:
        """Each source's centre of area."""
        area, group, count = self.overlay.sources.areas[:, None], self.group, self.intersections.sources
        return divide(sum_by(group, self.overlay.source_centres * area, count), sum_by(group, area, count))


@dataclass(frozen=True, eq=False)
class Variogram:
    """An exponential variogram of points, and how it fits the sources. Each array has an entry for each lag."""

    nugget: float  # the variance, over 1 km², of noise that is independent from place to place
    sill: float
    range: float  # km
    lags: Floats  # km between the sources' centres
    empirical: Floats  # half the mean squared difference between sources
    fitted: Floats  # the model's semivariance, averaged over the sources
    of_points: Floats  # the model itself, without the nugget


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. `coefficients` has a row for each term, with its estimate and standard error."""

    coefficients: pd.DataFrame
    source_deviance: float
    converged: bool = True
    trace: tuple[float, ...] = ()  # the log-likelihood after each iteration
    variogram: Variogram | None = None
    variances: Floats | None = None  # the kriging variance of each intersection's density or level


@dataclass(frozen=True, eq=False)
class Weights:
    """A weight for each intersection. For a method that does not keep totals, the weight is the estimate."""

    weight: Floats
    notices: Sequence[str] = ()
    lacking: str = "no weight"  # how a notice describes a source whose weight is zero
    fit: Fit | None = None
    surface: Surface | None = None
    blend: Blend | None = None
    class_rates: Floats | None = (
        None  # what a unit of each class of the layer counts for, where none is fitted
    )
    shares: Floats | None = None  # of each source, where a crosswalk gives them
    departure: Floats | None = None  # of a mean from its source's, where a crosswalk gives it


@dataclass(frozen=True)
class Method:
    """All that the pages, the command line and the docs know of a method."""

    name: str
    label: str
    weigh: Callable[[MethodInput, Floats], Weights] = field(repr=False)
    needs: tuple[str, ...] = ()  # it cannot run without a layer of one of these kinds
    may_use: tuple[str, ...] = ()  # further kinds that it can do without
    many_layers: bool = False
    options: tuple[Option, ...] = ()
    keeps_totals: bool = True
    negative_counts: bool = True
    made_for: str | None = None  # the one kind of variable that it models
    # How a mean is moved: averaged by the weight or by area, or spread like a density.
    averaging: Literal["weight", "area", "density"] = "area"
    # An optional model of a mean's level in each intersection, given the sources' means and the averaging weights.
    level: Callable[[MethodInput, Floats, Floats], Weights] | None = field(default=None, repr=False)
    # An optional model of a numerator's weight, given both counts by source and the denominator by intersection.
    numerator: Callable[[MethodInput, Floats, Floats, Floats], Weights] | None = field(
        default=None, repr=False
    )

    @property
    def assumption(self) -> str:
        return ASSUMPTIONS.get(self.name, OF_A_CROSSWALK)

    @property
    def uses(self) -> tuple[str, ...]:
        """The kinds of ancillary layer, the most fitting first."""
        return self.needs + self.may_use

    def lacks(self, layers: Sequence[Ancillary | LayerSpec], variable_kinds: Sequence[str]) -> str | None:
        """The reason that the method cannot run with these layers and kinds of variable; None if it can."""
        if self.needs and not any(layer.kind in self.needs for layer in layers):
            kinds = (f"{kind.capitalize()} ({LAYER_MEANINGS[kind]})" for kind in self.needs)
            wanted = listing(kinds, last="or")
            return f"The method '{self.name}' needs an ancillary layer: {wanted}. Add one, or choose another method."
        if self.made_for and self.made_for not in variable_kinds:
            return f"The method '{self.name}' is for a {self.made_for}. Add one, or choose another method."
        return None

    def usable(self, layers: Sequence[AnyLayer]) -> list[AnyLayer]:
        fitting = [layer for layer in layers if layer.kind in self.uses]
        return fitting if self.many_layers else sorted(fitting, key=lambda layer: self.uses.index(layer.kind))

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        names = [option.name for option in self.options]
        if unknown := [name for name in given if name not in names]:
            raise MethodError(
                f"The method '{self.name}' has no option {quoted(unknown)}. It has: {quoted(names)}."
            )
        return {option.name: option.checked(given.get(option.name)) for option in self.options}


def class_values(measure: Measure, given: Mapping[str, float], otherwise: float | None) -> Floats:
    """The user's number for each class of a layer. With no `otherwise`, every class present needs one."""
    if not given.keys() & set(measure.classes):
        raise MethodError(
            f"None of the classes chosen ({quoted(given)}) occurs in {measure.label}. "
            f"Choose among: {quoted(measure.classes, 40)}."
        )
    present: Flags = measure.by_class.any(axis=0)
    unset = [name for name in compress(measure.classes, present) if name not in given]
    if otherwise is None and unset:
        raise MethodError(
            f"No number is given for {quoted(unset)} in {measure.label}. Give one for every class."
        )
    return np.array([given.get(name, otherwise or 0.0) for name in measure.classes], float)


def absent_classes(measure: Measure, given: Mapping[str, float]) -> list[str]:
    absent = [name for name in given if name not in measure.classes]
    return [f"The class {quoted(absent)} never occurs in {measure.label}."] if absent else []


def by_class(measure: Measure, given: Mapping[str, float], otherwise: float | None, lacking: str) -> Weights:
    """The weights that follow from the user's number for each class of a layer."""
    rates = class_values(measure, given, otherwise)
    return Weights(measure.by_class @ rates, absent_classes(measure, given), lacking, class_rates=rates)


def weighted_points(measure: Measure, features: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
    """The coordinates and weights of a layer's points that have both. A multipoint's weight is shared equally."""
    assert measure.shapes is not None and measure.feature_amount is not None
    xy, feature = shapely.get_coordinates(measure.shapes[features], return_index=True)
    weight = measure.feature_amount[features][feature] / np.bincount(feature)[feature]
    usable = np.isfinite(xy).all(axis=1) & (weight > 0)
    return xy[usable], weight[usable]
