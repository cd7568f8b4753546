"""Ready-made lists of runs."""

from collections.abc import Sequence
from dataclasses import replace

from rezone.methods.catalog import METHODS, method_named
from rezone.specification import LayerSpec, Run, Specification


def run_of(name: str, layers: Sequence[LayerSpec], **options: object) -> Run:
    """A run with any layers or, if the method takes only one, with the one that suits it best."""
    method = method_named(name)
    best = method.usable(layers)[:1]
    return Run(name, options, None if method.many_layers or not best else (best[0].name,))


def beside_baseline(run: Run) -> tuple[Run, ...]:
    """A run, after areal weighting, which reports and pictures set it against."""
    return (run,) if run.method == "area" else (Run("area"), run)


def starting_runs(layers: Sequence[LayerSpec]) -> tuple[Run, ...]:
    """Areal weighting as the baseline, `auto`, and the first plain method that these layers allow."""
    plain = [run for name in ("dasymetric", "network", "binary") if (run := run_of(name, layers)).layers]
    return run_of("area", layers), run_of("auto", layers), *plain[:1]


def suits(spec: Specification, name: str) -> bool:
    """Whether a method can run on a study as it stands, with no option that must be given."""
    method, kinds = METHODS[name], [each.moved_as for each in spec.variables]
    return not any(option.required for option in method.options) and not method.lacks(spec.layers, kinds)


def all_that_can_run(spec: Specification, runs: Sequence[Run]) -> tuple[Run, ...]:
    """The study's own runs, and one of every other method that suits it."""
    own = {run.method for run in runs}
    others = (name for name in METHODS if name not in own and suits(spec, name))
    return *runs, *(run_of(name, spec.layers) for name in others)


def zhang_runs(layers: Sequence[LayerSpec]) -> tuple[Run, ...]:
    """Zhang and Qiu's configurations AI1 to AI9, as far as these layers allow."""
    layers = sorted(layers, key=lambda layer: "school" not in layer.name.lower())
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
        replace(run, title=title) for title, run in runs.items() if not METHODS[run.method].lacks(layers, ())
    )
