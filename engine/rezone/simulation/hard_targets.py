"""What makes a target hard? Lam's fractal surfaces of 30 × 30 cells, under three partitions."""

from functools import lru_cache

import numpy as np
import pandas as pd

from rezone.assessment.scores import Scores, score
from rezone.assessment.split_zones import error_regressions
from rezone.common.arrays import Floats
from rezone.simulation.published import LAM_TABLE_1
from rezone.simulation.worlds import PEOPLE, Cause, Curves, Finding, Layout, rectangles, smooth_field
from rezone.specification import Run
from rezone.study import Study

DIMENSIONS = tuple(LAM_TABLE_1)
PARTITIONS = {
    "5x5 to 7x7": Layout(rectangles(30, 5, 5), rectangles(30, 7, 7)),
    "4x4 to 7x7": Layout(rectangles(30, 4, 4), rectangles(30, 7, 7)),
    "5x4 to 7x5": Layout(rectangles(30, 5, 4), rectangles(30, 7, 5)),
}
_RUNS = Run("area", title="Overlay"), Run("pycnophylactic", {"cell_size": 1000})
_COLUMNS = ["Overlay", "Pycnophylactic", "Overlay, adjusted", "Pycnophylactic, adjusted"]


def _people(dimension: float, seed: int) -> Floats:
    return np.maximum(100 + 30 * smooth_field(np.random.default_rng(seed), 30, dimension), 1)


@lru_cache(maxsize=64)
def _world(dimension: float, partition: str, seed: int) -> Study:
    people = _people(dimension, seed)
    return PARTITIONS[partition].study(f"a surface of dimension {dimension}", people, _RUNS, [], seed)


def _scores(dimension: float, partition: str, seed: int) -> Scores:
    world = _world(dimension, partition, seed)
    return score(world.analysis, PEOPLE)


@lru_cache(maxsize=16)
def multiple_r(seed: int = 0) -> pd.DataFrame:
    """Lam's Table 1: how well split sources and neighbour variation predict each target's error."""
    rows = {}
    for dimension in DIMENSIONS:
        for partition in PARTITIONS:
            scores = _scores(dimension, partition, seed)
            fits = [error_regressions(each, scores.true_values) for each in scores.estimates.values()]
            rows[f"{dimension}, {partition}"] = [fit[error].multiple_r for error in fits[0] for fit in fits]
    return pd.DataFrame.from_dict(rows, "index", columns=_COLUMNS).rename_axis("Surface and zones")


def hard_targets(dimension: float = 2.3, partition: str = "5x5 to 7x7", seed: int = 0) -> Finding:
    """Run Lam's experiment on one surface and one partition. `dimension` is one of DIMENSIONS."""
    ours = multiple_r(seed)
    errors = pd.DataFrame({each: _scores(each, partition, seed).errors["MAPE %"] for each in DIMENSIONS})
    overlay, smooth = errors[dimension]
    theirs = pd.DataFrame(np.concatenate(list(LAM_TABLE_1.values())), ours.index, _COLUMNS)
    return Finding(
        _world(dimension, partition, seed),
        f"On this surface overlay misses by {overlay:.1f}% and smoothing by {smooth:.1f}%; split sources and their "
        f"neighbours explain {ours.loc[f'{dimension}, {partition}', 'Overlay'] ** 2:.0%} of where overlay goes wrong.",
        Curves(
            np.array(DIMENSIONS),
            {name: row.to_numpy() for name, row in errors.iterrows()},
            "Roughness (fractal dimension)",
            "Mean error, %",
            now=dimension,
        ),
        {
            "Multiple R of the error on the three factors: 1 would predict it exactly": ours.round(2),
            "As Lam published it. Her surfaces are not available, so compare the pattern, not the values": theirs,
        },
        Cause("surface", PARTITIONS[partition].cells, _people(dimension, seed)),
        "pycnophylactic",
    )
