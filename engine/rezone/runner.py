"""Cleaned zones, their overlay and all that has been measured on it, shared by many runs."""

import copy
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np

from rezone.allocate import Uncovered, split
from rezone.ancillary.kinds import Ancillary
from rezone.ancillary.measure import Measure
from rezone.ancillary.raster import measure_raster
from rezone.ancillary.vector import measure_vector
from rezone.arrays import digest
from rezone.cache import Cache
from rezone.catalog import DEFAULT_METHOD, method_named
from rezone.errors import InputError, MethodError
from rezone.geometry.overlay import Overlay
from rezone.inputs.rasters import Raster
from rezone.inputs.zones import UNNAMED, Naming, prepare
from rezone.methods.base import Method, Task
from rezone.outcome import Missing, Outcome
from rezone.phrases import listing, quoted, unused
from rezone.progress import report
from rezone.variables import Values, Variable, read_values


@dataclass(frozen=True)
class Rules:
    """What holds for every method of a study."""

    uncovered: Uncovered = "report"
    missing: Missing = "blank"
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("uncovered", ("report", "reallocate")), ("missing", ("blank", "skip"))):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"'{name}' cannot be {getattr(self, name)!r}. Give {quoted(choices, last='or')}."
                )
        if not isinstance(self.seed, int | np.integer) or self.seed < 0:
            raise InputError(f"The seed cannot be {self.seed!r}. Give a whole number from 0 up.")


@dataclass(frozen=True)
class Run:
    """A method with its options, and the layers that it may use."""

    method: str = DEFAULT_METHOD
    options: Mapping[str, Any] = field(default_factory=dict)
    layers: tuple[Ancillary, ...] = ()
    title: str | None = None


def distinctly_named(layers: Sequence[Ancillary]) -> tuple[Ancillary, ...]:
    named: list[Ancillary] = []
    for layer in layers:
        label = unused(layer.label, (other.label for other in named), "{name} {n}")
        named.append(layer if label == layer.label else replace(layer, layer=layer.data, name=label))
    return tuple(named)


class Runner:
    """Safe to share between threads."""

    def __init__(
        self,
        source: gpd.GeoDataFrame,
        target: gpd.GeoDataFrame,
        source_naming: Naming = UNNAMED,
        target_naming: Naming = UNNAMED,
    ) -> None:
        self.sources = prepare(source, "source", naming=source_naming)
        self.targets = prepare(target, "target", self.sources.plane, naming=target_naming)
        self.overlay = Overlay(self.sources, self.targets)
        self._measures = Cache(32)
        self._forget_outcomes()

    def _forget_outcomes(self) -> None:
        # An outcome holds a few numbers for every part, so a large study keeps fewer of them.
        self._outcomes = Cache(int(np.clip(10_000_000 // len(self.overlay.parts), 4, 128)))
        self.cache = Cache(64)  # for what later steps derive from the study

    def with_columns(self, source: Mapping[str, Any], target: Mapping[str, Any]) -> "Runner":
        """The same zones and measures, with other figures."""
        other = copy.copy(self)
        other.sources = replace(self.sources, frame=self.sources.frame.assign(**source))
        other.targets = replace(self.targets, frame=self.targets.frame.assign(**target))
        other._forget_outcomes()
        return other

    @property
    def notices(self) -> list[str]:
        return [*self.sources.notices, *self.targets.notices, *self.overlay.notices]

    def values(self, variable: Variable) -> Values:
        return self.cache.get(variable, lambda: read_values(self.sources, variable))

    def measure(self, layer: Ancillary) -> Measure:
        measuring = measure_raster if isinstance(layer.data, Raster) else measure_vector
        return self._measures.get(layer.key, lambda: measuring(layer, layer.data, self.overlay))

    def outcome(self, variable: Variable, run: Run, rules: Rules) -> Outcome:
        method = method_named(run.method)
        if lacking := method.lacks(run.layers, [method.made_for or ""]):
            raise MethodError(lacking)
        options = method.settings(run.options)
        layers, notices = _choose_layers(method, run.layers)
        key = digest(variable, method.name, options, [layer.key for layer in layers], notices, rules)

        def compute() -> Outcome:
            report(0, method.label)
            values = self.values(variable)
            self._refuse_negatives(method, variable, values)
            measures = tuple(map(self.measure, layers))
            task = Task(self.overlay, self.overlay.parts, measures, options, variable.name, rules.seed)
            start = time.perf_counter()
            spread = split(method, task, variable, values.table, rules.uncovered)
            seconds = time.perf_counter() - start
            said = [*notices, *(notice for measure in measures for notice in measure.notices)]
            return Outcome(
                variable, values, method, task, spread, rules.uncovered, rules.missing, seconds, said
            )

        return self._outcomes.get(key, compute)

    def _refuse_negatives(self, method: Method, variable: Variable, values: Values) -> None:
        negative = (values.table < 0).any(axis=1)
        if variable.kind in ("count", "ratio") and not method.negative_counts and negative.any():
            raise MethodError(
                f"'{variable.name}' is negative in {self.sources.named(negative)}, which the method "
                f"'{method.name}' cannot model. Choose one that only shares out, such as 'area' or 'dasymetric'."
            )


def _choose_layers(method: Method, offered: Sequence[Ancillary]) -> tuple[Sequence[Ancillary], list[str]]:
    usable = distinctly_named(method.usable(offered))
    if method.many_layers or len(usable) < 2:
        return usable, []
    others = listing(layer.label for layer in usable[1:])
    return usable[:1], [
        f"The method '{method.name}' takes one layer: it used {usable[0].label}, and not {others}."
    ]
