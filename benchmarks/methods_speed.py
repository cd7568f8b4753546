"""Seconds that each method takes on each demo once the layers are measured; and pycnophylactic against tobler's."""

import time
import warnings
from functools import partial

import pandas as pd

import rezone
from rezone import demos
from rezone.project import run_of
from rezone.variables import Variable
from timing import seconds


def every_method(demo: str) -> dict[str, float]:
    project = demos.open_demo(demo)
    runner, count = project.runner, project.variables[0]
    # The demos have no indicator, mean or (in one case) ratio, so their own columns stand in.
    stand_in = rezone.Indicator(runner.targets.frame.assign(size=runner.targets.areas), "size")
    layers = (
        (*project.layers, stand_in)
        if all(each.kind != "classes" for each in project.layers)
        else project.layers
    )
    ratio = next(
        (v for v in project.variables if v.kind == "ratio"), Variable("all", "ratio", (count.name,) * 2)
    )
    variables = {None: count, "ratio": ratio, "mean": Variable(count.name, "mean", (count.name,))}
    for layer in layers:
        runner.measure(layer)
    times = {}
    for name, method in rezone.METHODS.items():
        run = run_of(name, layers, **({"alpha": 1, "beta": 1} if name == "composite" else {}))
        if run.layers or not method.needs:
            times[name] = seconds(partial(runner.outcome, variables[method.made_for], run, project.rules), 1)
    return times


def against_tobler(metres: int) -> None:
    from tobler.pycno import pycno_interpolate

    runner = demos.open_demo("nyc_homes").runner
    source, target = runner.sources.frame, runner.targets.frame[["geometry"]]
    options = {"cell_size": metres}
    ours = seconds(
        lambda: rezone.interpolate(source, target, counts=["homes"], method="pycnophylactic", options=options)
    )
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        pycno_interpolate(source, target, ["homes"], cellsize=metres)
    theirs = time.perf_counter() - start
    print(
        f"Pycnophylactic, New York, {metres} m cells: {ours:.2f} s, tobler {theirs:.1f} s, {theirs / ours:.0f}×"
    )


def main() -> None:
    every_method(demos.FIRST_DEMO)  # so that loading libraries is not timed
    print(pd.DataFrame({demo: every_method(demo) for demo in demos.CATALOG}).round(3).to_string(na_rep="–"))
    for metres in (200, 130, 100):  # 130 is the default for this study
        against_tobler(metres)


if __name__ == "__main__":
    main()
