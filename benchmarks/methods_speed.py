"""Seconds that each method takes on each demo once the layers are measured; and pycnophylactic against tobler's."""

import warnings
from functools import partial
from typing import Any

import pandas as pd

import rezone
from rezone import demos
from rezone.ancillary.measuring import measure_layer
from timing import RUNS, seconds


def every_method(demo: str) -> dict[str, float]:
    analysis = demos.open_demo(demo).analysis
    source, target, count = analysis.data.source.frame, analysis.data.target.frame, analysis.variables[0].name
    layers = list(analysis.layers.values())
    # The demos have no indicator, mean or (in one case) ratio, so their own columns stand in.
    if all(each.kind != "classes" for each in layers):
        layers.append(rezone.Indicator(target.assign(size=analysis.overlay.targets.areas), "size"))
    pair = next((each.counts for each in analysis.spec.variables if each.kind == "ratio"), [count, count])
    asked: dict[Any, Any] = {
        None: {"counts": [count]},
        "ratio": {"ratios": {"r": pair}},
        "mean": {"means": [count]},
    }
    study, times = rezone.Study(source, target, ancillary=layers), {}
    for layer in study.analysis.layers.values():
        measure_layer(study.analysis.overlay, layer)
    for name, method in rezone.METHODS.items():
        if method.usable(layers) or not method.needs:
            options = {"alpha": 1, "beta": 1} if name == "composite" else {}
            times[name] = seconds(
                partial(study.interpolate, method=name, options=options, **asked[method.made_for]), 1
            )
    return times


def against_tobler(metres: int) -> None:
    from tobler.pycno import pycno_interpolate

    data = demos.open_demo("nyc_homes").analysis.data
    source, target = data.source.frame, data.target.frame[["geometry"]]
    options = {"cell_size": metres}
    ours = seconds(
        lambda: rezone.interpolate(
            source, target, counts=["homes"], method="pycnophylactic", options=options
        ),
        RUNS,
    )
    with warnings.catch_warnings(action="ignore"):
        theirs = seconds(lambda: pycno_interpolate(source, target, ["homes"], cellsize=metres), RUNS)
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
