"""Is regression worth it? Do's study of §5.3: 16 × 16 cells, from 14, 7 or 4 sources."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from rezone.ancillary.kinds import Ancillary, Covariate
from rezone.ancillary.measuring import measure_layer
from rezone.assessment.imbalance import closed_forms
from rezone.common.arrays import Floats
from rezone.common.phrases import number
from rezone.simulation import published
from rezone.simulation.worlds import (
    Cause,
    Curves,
    Finding,
    Layout,
    clustered_counts,
    poisson_draws,
    rectangles,
    runs_knowing,
)
from rezone.specification import Run

METHODS = {
    "area": "Area",
    "dasymetric": "Dasymetric",
    "poisson": "Poisson",
    "scaled_poisson": "Scaled Poisson",
    "composite": "Composite",
}
RATES = ((100, 1), (600, 1), (1000, 1), (1000, 0.1))
# Unevenness and tilt. "clustered" and "even" stand for the paper's X1 and X2. Its Table 4 shows that X2
# differs between sources by more than chance, and only with such a difference can β be fitted as well as there.
_PATTERNS = {"clustered": (0.74, 0), "even": (0, 0.02), "uniform": (0, 0), "other": (0.3, 0)}
_POINTS = 100_000


def _layouts() -> dict[int, Layout]:
    """The paper does not give its sources. Ours are quarters, some of them cut again."""
    quarter, halves, sixteenth = rectangles(16, 8, 8), rectangles(16, 8, 4), rectangles(16, 4, 4)
    plans = (
        np.where(quarter == 0, halves, 16 + sixteenth),
        np.where(quarter == 3, 16 + sixteenth, quarter),
        quarter,
    )
    sources = (np.unique(plan, return_inverse=True)[1].reshape(16, 16) for plan in plans)
    return {int(source.max()) + 1: Layout(source, rectangles(16, 1, 1)) for source in sources}


_LAYOUTS = _layouts()


@lru_cache(maxsize=8)
def _shops(name: str, pattern: str, seed: int) -> tuple[Floats, Ancillary]:
    counts = clustered_counts(np.random.default_rng([seed, len(name)]), 16, _POINTS, *_PATTERNS[pattern])
    return counts, _LAYOUTS[4].layer(Covariate, name, counts)


def _relative_error(layout: Layout, squared: Floats, rates: Floats) -> float:
    """The relative error in per cent, averaged over the cells."""
    return float(100 * (np.sqrt(squared) / layout.by_intersection(rates)).mean())


@dataclass(frozen=True, eq=False)
class Tables:
    """Do's Tables 4, 5 and 6 for one case; a row for each number of sources."""

    imbalances: pd.DataFrame
    errors: pd.DataFrame
    relative_errors: pd.DataFrame


def one_case(pattern: str, alpha: float, beta: float, seed: int = 0, draws: int = 30) -> Tables:
    shops, layer = _shops("shops", pattern, seed)
    rates = alpha + beta * shops
    people = poisson_draws(np.random.default_rng(seed), rates, draws)
    imbalances, errors, relative = [], [], []
    for layout in _LAYOUTS.values():
        measure = measure_layer(layout.overlay, layer)
        sources = closed_forms(measure.intersections, measure.total, alpha, beta).sources
        imbalances.append(sources["imbalance"].agg(["min", "mean", "max"]))
        squared = [layout.squared_errors(run, [layer], people) for run in runs_knowing(METHODS, alpha, beta)]
        errors.append([np.sqrt(each.sum()) for each in squared])
        relative.append([_relative_error(layout, each, rates) for each in squared])
    index, methods = pd.Index(list(_LAYOUTS), name="Sources"), list(METHODS.values())
    return Tables(
        pd.DataFrame(np.array(imbalances), index, ["Lowest Δ", "Mean Δ", "Highest Δ"]),
        pd.DataFrame(errors, index, methods),
        pd.DataFrame(relative, index, methods),
    )


@lru_cache(maxsize=32)
def robustness(seed: int = 0) -> pd.DataFrame:
    """Table 7: people follow one layer, and the methods are given the right one, a wrong one, both or neither."""
    layout, (shops, right) = _LAYOUTS[14], _shops("the right layer", "other", seed)
    wrong, rates = _shops("shops", "clustered", seed)[1], 600 + shops
    people = poisson_draws(np.random.default_rng(seed), rates, count=20)
    given = {
        "no layer": (),
        "the right layer": (right,),
        "a wrong layer": (wrong,),
        "both layers": (right, wrong),
    }
    rows = {
        f"{METHODS[method]}, with {layers}": (
            _relative_error(layout, layout.squared_errors(Run(method), given[layers], people), rates),
            theirs,
        )
        for (method, layers), theirs in published.DO_TABLE_7.items()
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["Relative error, %", "Published"]).rename_axis(
        "Method"
    )


def _beside(ours: pd.DataFrame, theirs: tuple[tuple[float, ...], ...] | None) -> pd.DataFrame:
    if theirs is None:
        return ours
    both = {}
    for (sources, row), values in zip(ours.iterrows(), theirs, strict=True):
        both[f"{sources}"], both[f"{sources}, published"] = list(row), list(values)
    return pd.DataFrame.from_dict(both, "index", columns=ours.columns).rename_axis("Sources")


def regression_study(
    pattern: str = "clustered", alpha: float = 100, beta: float = 1, seed: int = 0
) -> Finding:
    found = one_case(pattern, alpha, beta, seed)
    shops, layer = _shops("shops", pattern, seed)
    people = poisson_draws(np.random.default_rng(seed), alpha + beta * shops, 1)[:, 0]
    theirs = published.DO_EVEN.get((alpha, beta) if pattern == "even" else None, (None,) * 3)
    errors = found.errors.loc[14]
    simple, scaled = errors[["Area", "Dasymetric"]].min(), errors["Scaled Poisson"]
    verdict = "Yes" if scaled < 0.95 * simple else "Hardly" if scaled < simple else "Not here"
    curves = {name: column.to_numpy() for name, column in found.errors.items()}
    return Finding(
        _LAYOUTS[14].study("16 × 16 cells", people, runs_knowing(METHODS, alpha, beta), [layer], seed),
        f"{verdict}: from 14 sources, scaled regression has an error of {number(scaled)} and the better simple "
        f"method {number(simple)}. Even knowing α and β (Composite), chance leaves {number(errors['Composite'])}.",
        Curves(found.errors.index.to_numpy(), curves, "Number of sources", "Error", as_bars=True),
        {
            "Table 5: the root of the summed squared errors": _beside(found.errors, theirs[1]),
            "Table 6: relative errors, % (the mean over cells)": _beside(found.relative_errors, theirs[2]),
            "Table 4: the sources' imbalances. The paper's clustered pattern is not published, so its values "
            "are shown for the even one only": _beside(found.imbalances, theirs[0]),
            "Table 7: wrong and needless layers. The paper's patterns are not published, so compare the order, "
            "not the values": robustness(seed),
        },
        Cause("shops", _LAYOUTS[14].cells, shops),
        "scaled_poisson",
    )
