"""A study together with every choice made about it: what the dashboard has open and the command line runs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import geopandas as gpd

from rezone.ancillary.kinds import Ancillary
from rezone.catalog import METHODS, method_named
from rezone.errors import MethodError
from rezone.inputs import origin
from rezone.methods.regression import COUNT_KINDS
from rezone.outcome import Outcome
from rezone.phrases import listing, unused
from rezone.runner import Rules, Run, Runner
from rezone.variables import Variable


@dataclass(frozen=True, eq=False)
class Project:
    """`truths` gives, for a variable, the target column that holds its true value; or two, for a ratio."""

    title: str
    runner: Runner
    variables: tuple[Variable, ...]
    runs: tuple[Run, ...]
    layers: tuple[Ancillary, ...] = ()
    truths: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    rules: Rules = field(default_factory=Rules)
    credit: str = ""
    source_words: str = "source zones"
    target_words: str = "target zones"
    preferred: Run | None = None

    @cached_property
    def titled_runs(self) -> dict[str, Run]:
        """Runs of the same method are told apart by their layers and options."""
        titled: dict[str, Run] = {}
        for run in self.runs:
            title, twins = (
                run.title or METHODS[run.method].label,
                [r for r in self.runs if r.method == run.method],
            )
            details = []
            if any(twin.layers != run.layers for twin in twins):
                details.append(listing((layer.label for layer in run.layers), 2))
            for name, value in run.options.items():
                if isinstance(value, str | int | float) and any(t.options.get(name) != value for t in twins):
                    details.append(value if isinstance(value, str) else f"{name} {value:g}")
            if details and not run.title:
                title += f" · {', '.join(details)}"
            titled[unused(title, titled, "{name} ({n})")] = run
        return titled

    @property
    def main_title(self) -> str:
        """The run whose estimates are handed out: the preferred one, else `auto`, else the first."""
        runs = self.titled_runs
        return max(runs, key=lambda title: (runs[title] == self.preferred, runs[title].method == "auto"))

    @property
    def counting_layers(self) -> list[Ancillary]:
        """Those that area can be weighed against, the most telling kind first."""
        return [layer for kind in COUNT_KINDS for layer in self.layers if layer.kind == kind]

    def lacks(self, run: Run) -> str | None:
        return method_named(run.method).lacks(run.layers, [variable.kind for variable in self.variables])

    def outcome(self, variable: Variable, run: Run) -> Outcome:
        if lacking := self.lacks(run):
            raise MethodError(lacking)
        return self.runner.outcome(variable, run, self.rules)

    def outcomes(self, run: Run) -> list[Outcome]:
        return [self.outcome(variable, run) for variable in self.variables]


def run_of(name: str, layers: Sequence[Ancillary], **options: object) -> Run:
    """A run with the layers that suit the method best."""
    method = method_named(name)
    usable = method.usable(layers)
    return Run(name, options, tuple(usable if method.many_layers else usable[:1]))


def starting_runs(layers: Sequence[Ancillary]) -> tuple[Run, ...]:
    """Areal weighting as the baseline, `auto`, and the first plain method that these layers allow."""
    plain = [run for name in ("dasymetric", "network", "binary") if (run := run_of(name, layers)).layers]
    return run_of("area", layers), run_of("auto", layers), *plain[:1]


def carried_over(before: Project, layers: Sequence[Ancillary]) -> tuple[Run, ...]:
    """The same methods on a changed set of layers. One that had every layer gets every layer again."""
    if before.runs == starting_runs(before.layers):
        return starting_runs(layers)
    named, runs = {(layer.kind, layer.label): layer for layer in layers}, []
    for run in before.runs:
        kept = tuple(named[name] for layer in run.layers if (name := (layer.kind, layer.label)) in named)
        had_all = METHODS[run.method].many_layers and run.layers == run_of(run.method, before.layers).layers
        runs.append(replace(run, layers=run_of(run.method, layers).layers if had_all else kept))
    return tuple(runs)


def zhang_runs(layers: Sequence[Ancillary]) -> tuple[Run, ...]:
    """Zhang and Qiu's configurations AI1 to AI9, as far as these layers allow."""
    layers = sorted(layers, key=lambda layer: "school" not in layer.label.lower())
    runs = {
        "AI1 Areal weighting": run_of("area", layers),
        "AI2 Pycnophylactic": run_of("pycnophylactic", layers, neighbours=8, passes="one"),
        "AI3 Inhabited land": run_of("binary", layers),
        "AI4 Road length": run_of("network", layers),
        "AI5 Density by class": run_of("class_regression", layers),
        "AI6 Points, linear": run_of("point_based", layers),
        "AI7 Points, linear, smoothed": run_of("point_based", layers, window=3),
        "AI8 Points, exponential": run_of("point_based", layers, form="exponential"),
        "AI9 Points, exponential, smoothed": run_of("point_based", layers, form="exponential", window=3),
    }
    return tuple(
        replace(run, title=title)
        for title, run in runs.items()
        if run.layers or not METHODS[run.method].needs
    )


def title_of(source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> str:
    return " to ".join(
        re.sub(r"\.[A-Za-z]+(?= \(|$)", "", origin.recall(frame, "name")) for frame in (source, target)
    )
