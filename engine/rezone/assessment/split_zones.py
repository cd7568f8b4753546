"""What makes a target hard: the sources that it splits (Lam)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from rezone.allocate import hard_bounds
from rezone.arrays import Floats, Ints, divide, sum_by
from rezone.geometry.overlay import Overlay
from rezone.outcome import Outcome

# A piece smaller than this share of both its source and its target comes of two drawings of one border.
SLIVER_PIECE = 0.01

FACTORS = ["Split sources", "Area from split sources, %", "Neighbour variation"]
MEANINGS = {
    FACTORS[0]: "How many sources lie partly inside the target and partly elsewhere. Only they cause error.",
    FACTORS[1]: "How much of the target is made of such sources.",
    FACTORS[2]: "How much those sources differ from their neighbours, on average: a hint of uneven ground.",
    "Slivers": "Pieces below 1% of both their zones, where one border was drawn twice. They keep their count.",
    "At least": "The total of the sources wholly inside. The truth cannot be lower.",
    "At most": "The total of all sources that reach inside. The truth cannot be higher.",
    "Multiple R": "How well the three factors together foretell the error, from 0 (not at all) to 1 (exactly).",
}


@dataclass(frozen=True, eq=False)
class Regression:
    multiple_r: float
    slopes: Floats


def touching(overlay: Overlay) -> tuple[Ints, Ints]:
    """Pairs of neighbouring sources, both ways round."""

    def find() -> tuple[Ints, Ints]:
        shapes = shapely.transform(overlay.sources.shapes, np.copy)
        first, second = shapely.STRtree(shapes).query(shapes, "intersects")
        return first[first != second], second[first != second]

    return overlay.cache.get("touching", find)


def split_factors(overlay: Overlay, values: Floats) -> pd.DataFrame:
    """A row a target."""
    parts = overlay.parts
    of_source = divide(parts.area, overlay.sources.areas[parts.source])
    of_target = divide(parts.area, overlay.targets.areas[np.maximum(parts.target, 0)]) * ~parts.outside
    sliver = (of_source < SLIVER_PIECE) & (of_target < SLIVER_PIECE)
    is_piece = parts.target >= 0
    true_parts = sum_by(parts.source, (is_piece | parts.outside) * ~sliver * 1.0, parts.sources)
    split = is_piece & ~sliver & (true_parts[parts.source] > 1) & (of_source < 1 - 1e-9)

    first, second = touching(overlay)
    gap = np.abs(values[first] - values[second])
    known = ~np.isnan(gap)
    variation = divide(
        sum_by(first[known], gap[known], parts.sources), np.bincount(first[known], minlength=parts.sources)
    )
    split_area = parts.by_target(split * parts.area)
    columns = (
        parts.by_target(split * 1.0).astype(int),
        np.minimum(100 * divide(split_area, overlay.targets.areas), 100),
        divide(parts.by_target(split * parts.area * variation[parts.source]), split_area),
    )
    return pd.DataFrame(
        {**dict(zip(FACTORS, columns, strict=True)), "Slivers": parts.by_target(sliver * 1.0).astype(int)}
    )


def split_table(outcome: Outcome, values: Floats) -> pd.DataFrame:
    table = split_factors(outcome.task.overlay, values)
    if outcome.variable.kind == "count":
        low, high = hard_bounds(outcome.parts, np.nan_to_num(values), outcome.uncovered)
        table["At least"], table["At most"] = (np.where(outcome.blank, np.nan, end) for end in (low, high))
    return table


def error_regressions(outcome: Outcome, truth: Floats) -> dict[str, Regression]:
    """For a count. Lam's APE is relative to the estimate, not to the truth.

    For her adjusted APE, source and target values are divided by their areas before they are moved.
    """
    overlay, parts, values = outcome.task.overlay, outcome.parts, outcome.values.table[:, 0]
    density = divide(values, overlay.sources.areas, np.nan)
    adjusted = np.where(outcome.blank, np.nan, outcome.total(outcome.split.share * density[parts.source]))
    cases = {
        "APE": (values, outcome.estimate, truth),
        "Adjusted APE": (density, adjusted, divide(truth, overlay.targets.areas, np.nan)),
    }
    return {
        name: _regress(
            100 * divide(np.abs(estimate - true), np.abs(estimate), np.nan), split_factors(overlay, given)
        )
        for name, (given, estimate, true) in cases.items()
    }


def regression_table(outcomes: dict[str, Outcome], truth: Floats) -> pd.DataFrame:
    rows = [
        (title, measure, fit.multiple_r, *fit.slopes)
        for title, outcome in outcomes.items()
        for measure, fit in error_regressions(outcome, truth).items()
    ]
    names = ["Method", "Error", "Multiple R", *(f"Slope: {factor.lower()}" for factor in FACTORS)]
    return pd.DataFrame(rows, columns=names).set_index("Method")


def _regress(error: Floats, table: pd.DataFrame) -> Regression:
    from statsmodels.regression.linear_model import OLS

    error, factors = error[np.isfinite(error)], table[FACTORS].to_numpy(float)[np.isfinite(error)]
    slopes = np.full(len(FACTORS), np.nan)
    if len(error) < len(FACTORS) + 2 or np.ptp(error) < 1e-9:
        return Regression(np.nan, slopes)
    varies = np.ptp(factors, axis=0) > 1e-9 * np.abs(factors).max(axis=0)
    fit = OLS(error, np.column_stack([np.ones(len(error)), factors[:, varies]])).fit()
    slopes[varies] = fit.params[1:]
    return Regression(float(np.sqrt(max(fit.rsquared, 0))), slopes)
