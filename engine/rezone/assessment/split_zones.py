"""What makes a target hard: the sources that it splits (Lam)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from rezone.allocation.estimate import Estimate
from rezone.assessment.bounds import hard_bounds
from rezone.assessment.measures import percentage_errors
from rezone.common.arrays import Floats, Ints, divide, sum_by
from rezone.geometry.intersections import WHOLE
from rezone.geometry.overlay import Overlay

FACTORS = ["Split sources", "Area from split sources, %", "Neighbour variation"]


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
    """Lam's three factors and the number of slivers, a row a target."""
    intersections = overlay.intersections
    sliver = intersections.thin(overlay.sources.areas, overlay.targets.areas)
    of_source = divide(intersections.area, overlay.sources.areas[intersections.source])
    is_inside = intersections.target >= 0
    real = (is_inside | intersections.outside) & ~sliver
    is_cut = np.bincount(intersections.source[real], minlength=intersections.sources) > 1
    split = is_inside & ~sliver & is_cut[intersections.source] & (of_source < WHOLE)

    first, second = touching(overlay)
    gap = np.abs(values[first] - values[second])
    known = ~np.isnan(gap)
    variation = divide(
        sum_by(first[known], gap[known], intersections.sources),
        np.bincount(first[known], minlength=intersections.sources),
    )
    split_area = intersections.by_target(split * intersections.area)
    varying = intersections.by_target(split * intersections.area * variation[intersections.source])
    return pd.DataFrame(
        {
            FACTORS[0]: intersections.by_target(split * 1.0).astype(int),
            FACTORS[1]: np.minimum(100 * divide(split_area, overlay.targets.areas), 100),
            FACTORS[2]: divide(varying, split_area),
            "Slivers": intersections.by_target(sliver * 1.0).astype(int),
        }
    )


def split_table(estimate: Estimate, values: Floats) -> pd.DataFrame:
    """The factors of each target and, for a count, its hard bounds."""
    table = split_factors(estimate.overlay, values)
    if estimate.variable.kind == "count":
        low, high = hard_bounds(estimate)
        table["At least"], table["At most"] = (np.where(estimate.blank, np.nan, end) for end in (low, high))
    return table


def error_regressions(estimate: Estimate, truth: Floats) -> dict[str, Regression]:
    """The regressions of a count's APE and adjusted APE on the factors.

    Lam's APE is relative to the estimate, not to the truth. For her adjusted APE, source and target values are
    divided by their areas before they are moved.
    """
    overlay, intersections, values = estimate.overlay, estimate.intersections, estimate.values.own
    density = divide(values, overlay.sources.areas, np.nan)
    adjusted = estimate.total(estimate.allocation.share * density[intersections.source])
    adjusted[estimate.blank] = np.nan
    true_density = divide(truth, overlay.targets.areas, np.nan)
    return {
        "APE": _regress(percentage_errors(truth, estimate.by_target), split_factors(overlay, values)),
        "Adjusted APE": _regress(percentage_errors(true_density, adjusted), split_factors(overlay, density)),
    }


def _regress(error: Floats, table: pd.DataFrame) -> Regression:
    error, factors = error[np.isfinite(error)], table[FACTORS].to_numpy(float)[np.isfinite(error)]
    slopes = np.full(len(FACTORS), np.nan)
    if len(error) < len(FACTORS) + 2 or np.ptp(error) < 1e-9:
        return Regression(np.nan, slopes)
    varies = np.ptp(factors, axis=0) > 1e-9 * np.abs(factors).max(axis=0)
    design = np.column_stack([np.ones(len(error)), factors[:, varies]])
    coefficients = np.linalg.pinv(design) @ error
    slopes[varies] = coefficients[1:]
    explained = 1 - np.var(error - design @ coefficients) / np.var(error)
    return Regression(float(np.sqrt(max(explained, 0))), slopes)
