"""Two kinds of land: Do's piecewise homogeneous model (§4.3), and Flowerdew's EM finding its densities."""

from functools import lru_cache

import numpy as np
import pandas as pd

from rezone.allocation.running import move
from rezone.ancillary.kinds import Classes
from rezone.assessment.imbalance import closed_forms
from rezone.common.arrays import Flags, Floats
from rezone.common.phrases import counted, number
from rezone.simulation.worlds import (
    PEOPLE,
    Cause,
    Curves,
    Finding,
    Layout,
    poisson_draws,
    rectangles,
    smooth_field,
)
from rezone.specification import Run
from rezone.study import Study, changed

MOST_STEPS = 12
_LAYOUT = Layout(rectangles(12, 4, 4), rectangles(12, 1, 1))


def _is_clay(rng: np.random.Generator) -> Flags:
    """The half of the cells that are clay."""
    surface = smooth_field(rng, 12, 2.6)
    return surface > np.median(surface)


@lru_cache(maxsize=16)
def _world(clay: float, limestone: float, seed: int) -> tuple[Study, Floats]:
    rng = np.random.default_rng(seed)
    is_clay = _is_clay(rng)
    rates = np.where(is_clay, clay, limestone)
    land = _LAYOUT.layer(Classes, "land", np.where(is_clay, "clay", "limestone"))
    runs = [Run("area"), Run("em_poisson")]
    return _LAYOUT.study("clay and limestone", poisson_draws(rng, rates, 1)[:, 0], runs, [land], seed), rates


def two_lands(clay: float = 200, limestone: float = 40, step: int = 1, seed: int = 0) -> Finding:
    """`clay` and `limestone` are people per km², above zero. Step 0 is where EM starts: areal weighting."""
    world, rates = _world(clay, limestone, seed)
    runs = [Run("area", title="EM before its first step")]
    runs += [
        Run("em_poisson", {"iterations": n}, title=f"EM after {counted(n, 'step')}")
        for n in range(1, MOST_STEPS + 1)
    ]
    estimates = [move(world.analysis, run, [PEOPLE])[0] for run in runs]
    truth = world.analysis.data.target["people"].to_numpy()
    fits = [estimate.fit for estimate in estimates]
    densities = np.array(
        [np.exp(fit.coefficients["estimate"]) if fit else [truth.mean()] * 2 for fit in fits]
    )
    errors = [np.sqrt(((estimate.by_target - truth) ** 2).sum()) for estimate in estimates]
    # The expected counts are a layer that explains them wholly: α is 0 and β is 1.
    theory = closed_forms(_LAYOUT.overlay.intersections, _LAYOUT.by_intersection(rates), 0, 1).regional[
        "area"
    ]

    steps = np.arange(MOST_STEPS + 1)
    table = pd.DataFrame(
        {"Clay": densities[:, 0], "Limestone": densities[:, 1], "Error": errors}
    ).rename_axis("Step")
    return Finding(
        changed(world, runs=(world.analysis.runs[0], runs[step])),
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
        Cause("land", _LAYOUT.cells, _is_clay(np.random.default_rng(seed)) * 1.0),
        "em_poisson",
    )
