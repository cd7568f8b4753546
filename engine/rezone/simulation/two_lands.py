"""Two kinds of land: Do's piecewise homogeneous model (§4.3), and Flowerdew's EM finding its densities."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from rezone.ancillary.kinds import Classes
from rezone.arrays import Floats
from rezone.geometry.parts import Parts
from rezone.phrases import counted, number
from rezone.project import Project
from rezone.runner import Run
from rezone.simulation.worlds import PEOPLE, Curves, Finding, Layout, poisson_draws, rectangles, smooth_field

MOST_STEPS = 12
_LAYOUT = Layout(rectangles(12, 4, 4), rectangles(12, 1, 1))


def expected_area_error(parts: Parts, rates: Floats) -> float:
    """The summed squared error expected of areal weighting, given each piece's expected count."""
    share, whole = (
        parts.area / parts.by_source(parts.area)[parts.source],
        parts.by_source(rates)[parts.source],
    )
    return float(((share * whole - rates) ** 2 + share**2 * whole + rates - 2 * share * rates).sum())


@lru_cache(maxsize=16)
def _world(clay: float, limestone: float, seed: int) -> tuple[Project, Floats]:
    rng = np.random.default_rng(seed)
    surface = smooth_field(rng, 12, 2.6)
    is_clay = surface > np.median(surface)
    rates, land = (
        np.where(is_clay, clay, limestone),
        _LAYOUT.layer(Classes, "land", np.where(is_clay, "clay", "limestone")),
    )
    runs = [Run("area"), Run("em_poisson", {}, (land,))]
    return _LAYOUT.project("clay and limestone", poisson_draws(rng, rates, 1)[:, 0], runs, seed), rates


def two_lands(clay: float = 200, limestone: float = 40, step: int = 1, seed: int = 0) -> Finding:
    """`clay` and `limestone` are people per km², above zero. Step 0 is where EM starts: areal weighting."""
    world, rates = _world(clay, limestone, seed)
    runs = [Run("area", title="EM before its first step")]
    runs += [
        Run("em_poisson", {"iterations": n}, world.layers, f"EM after {counted(n, 'step')}")
        for n in range(1, MOST_STEPS + 1)
    ]
    outcomes, truth = (
        [world.outcome(PEOPLE, run) for run in runs],
        world.runner.targets.frame["people"].to_numpy(),
    )
    fits = [outcome.split.weights.fit for outcome in outcomes]
    densities = np.array(
        [np.exp(fit.coefficients["estimate"]) if fit else [truth.mean()] * 2 for fit in fits]
    )
    errors = [np.sqrt(((outcome.estimate - truth) ** 2).sum()) for outcome in outcomes]
    theory = np.sqrt(expected_area_error(world.runner.overlay.parts, _LAYOUT.by_piece(rates)))

    steps = np.arange(MOST_STEPS + 1)
    table = pd.DataFrame(
        {"Clay": densities[:, 0], "Limestone": densities[:, 1], "Error": errors}
    ).rename_axis("Step")
    return Finding(
        replace(world, runs=(world.runs[0], runs[step])),
        f"After {counted(step, 'step')}, EM puts {number(densities[step, 0])} people on a km² of clay and "
        f"{number(densities[step, 1])} on limestone (truly {number(clay)} and {number(limestone)}), "
        f"and has {errors[step] / errors[0]:.0%} of areal weighting's error.",
        Curves(
            steps,
            {"Clay": np.full(len(steps), clay), "Limestone": np.full(len(steps), limestone)},
            "Step",
            "People per km² (line: true, mark: EM)",
            {name: table[name].to_numpy()[: step + 1] for name in ("Clay", "Limestone")},
            step,
        ),
        {
            "Each step shares the sources out by the two densities (E), then measures the densities on the result "
            f"(M). For step 0, theory expects an error of {number(theory)}": table.iloc[: step + 1]
        },
    )
