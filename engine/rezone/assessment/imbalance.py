"""Whether area or an ancillary count is the better guide in each source (Do §4, misprints corrected).

The model is  count ~ Poisson(α·area + β·x).  docs/methods.md gives the formulas.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rezone.ancillary.kinds import Covariate
from rezone.ancillary.measure import Measure
from rezone.ancillary.places import CREDIT, PLACES_FILE
from rezone.assessment.measures import correlation, gini
from rezone.common.arrays import Floats, divide
from rezone.errors import MethodError
from rezone.geometry.intersections import Intersections
from rezone.geometry.overlay import Overlay
from rezone.methods.auto.merging import nearest
from rezone.methods.auto.predictors import built_in_places
from rezone.methods.base import Fit
from rezone.methods.fitting import usable_sources
from rezone.methods.regression import additive_terms, fit_additive

COMPARED = ("area", "dasymetric", "composite")
_NEIGHBOURHOOD = 4  # sources, of which one is the source itself
# The intersections of one source are more alike than neighbouring sources are. In real studies they show about this
# share of the variance.
_INSIDE = 0.5
_TIE = 1e-12  # a mismatch or an imbalance below this is rounding


@dataclass(frozen=True, eq=False)
class ExpectedErrors:
    """What the model expects of following area, the layer or both: by source and by intersection."""

    alpha: float
    beta: float
    sources: pd.DataFrame
    by_intersection: pd.DataFrame
    fit: Fit | None = None
    correlation: float = np.nan  # of the variable and the ancillary count, over sources
    gini: float = np.nan  # of the variable's density, over sources
    ancillary_gini: float = np.nan  # of the ancillary count's density, over intersections
    dispersion: float = 1.0  # how many times a Poisson count's variance the real counts have inside a source

    @property
    def regional(self) -> dict[str, float]:
        """The root of each method's squared errors, summed over the region (eq. 5)."""
        return {name: float(np.sqrt(self.sources[f"error_{name}"].sum())) for name in COMPARED}

    @property
    def likely(self) -> pd.DataFrame:
        """A row a source and a column a method: the root of its squared errors, allowing for the dispersion."""
        chance = (self.dispersion - 1) * self.sources["error_composite"]
        return pd.DataFrame({name: np.sqrt(self.sources[f"error_{name}"] + chance) for name in COMPARED})

    @property
    def likely_regional(self) -> dict[str, float]:
        return {name: float(np.linalg.norm(errors)) for name, errors in self.likely.items()}

    @property
    def at_stake(self) -> Floats:
        """For each source, how far apart area and the layer would put its count: √Σ(difference)²."""
        apart = self.sources["expected"] * np.sqrt(self.sources["D"])
        return (apart * (self.sources["winner"] != "tie")).to_numpy()

    @property
    def at_bound(self) -> str | None:
        """'alpha' or 'beta', if the fit would have made it negative and holds it at zero."""
        rates = {"alpha": self.alpha, "beta": self.beta} if self.fit else {}
        return next((name for name, rate in rates.items() if rate == 0), None)


def closed_forms(intersections: Intersections, x: Floats, alpha: float, beta: float) -> ExpectedErrors:
    """Expected biases, variances and squared errors, by source and by intersection."""
    source, area, source_x = intersections.source, intersections.area, intersections.by_source(x)
    from_area, from_x = alpha * intersections.source_areas, beta * source_x
    expected = from_area + from_x
    area_share = divide(area, intersections.source_areas[source], 1.0)
    # Where a source has none of x, dasymetric falls back to area.
    x_share = divide(x, source_x[source], area_share)
    gap, own = area_share - x_share, alpha * area + beta * x
    common = beta * x * (1 - x_share) + alpha * area * (1 - area_share)
    each = {"source": source, "target": intersections.target, "area_share": area_share, "x_share": x_share}
    for name, ignored, sign in (("area", from_x, 1), ("dasymetric", from_area, -1)):
        each[f"bias_{name}"] = sign * ignored[source] * gap
        each[f"variance_{name}"] = ignored[source] * gap**2 + common
        each[f"error_{name}"] = each[f"bias_{name}"] ** 2 + each[f"variance_{name}"]
    each["error_composite"] = own * (1 - divide(own, expected[source]))
    each["difference"] = -(gap**2) * ((from_area - from_x) * (expected + 1))[source]
    delta = divide(from_area - from_x, expected, np.nan)
    by_source = {
        "expected": expected,
        "area_contribution": divide(from_area, expected, np.nan),
        "x_contribution": divide(from_x, expected, np.nan),
        "imbalance": delta,
        "B": intersections.over_splits(x_share * (1 - x_share)),
        "C": intersections.over_splits(area_share * (1 - area_share)),
        "D": intersections.over_splits(gap**2),
    }
    for name in COMPARED:
        by_source[f"error_{name}"] = np.maximum(intersections.over_splits(each[f"error_{name}"]), 0)
        by_source[f"relative_{name}"] = divide(np.sqrt(by_source[f"error_{name}"]), expected, np.nan)
    decided = (by_source["D"] > _TIE) & (np.abs(delta) > _TIE)
    by_source["winner"] = np.where(decided, np.where(delta > 0, "area", "dasymetric"), "tie")
    return ExpectedErrors(alpha, beta, pd.DataFrame(by_source), pd.DataFrame(each).iloc[intersections.inside])


def analyse(
    overlay: Overlay, values: Floats, measure: Measure, rates: tuple[float, float] | None = None
) -> ExpectedErrors:
    """The expected errors of a count against one layer. `rates` are α and β; by default they are fitted."""
    intersections, fit = measure.intersections, None
    if (values < 0).any():
        raise MethodError(
            "The imbalance analysis is for counts that are never negative. Choose another variable."
        )
    if rates is None:
        fit = fit_additive(intersections, additive_terms(intersections, [measure]), values).fit
        assert fit is not None
        rates = tuple(fit.coefficients["estimate"])
    forms = closed_forms(intersections, measure.total, *rates)
    area, land = intersections.source_areas, intersections.counted & (intersections.area > 0)
    known, expected = usable_sources(intersections, values), forms.sources["expected"].to_numpy()
    return replace(
        forms,
        fit=fit,
        dispersion=_dispersion(values[known], expected[known], overlay.source_centres[known]),
        correlation=correlation(values[known], intersections.by_source(measure.total)[known]),
        gini=gini(values[known] / area[known], area[known]),
        ancillary_gini=gini(measure.total[land] / intersections.area[land], intersections.area[land]),
    )


def _dispersion(counts: Floats, expected: Floats, centres: Floats) -> float:
    """Pearson's dispersion, pooled, and taken about each source's neighbours.

    What a whole district has more of than the model expects does not disturb the split of a source inside it.
    """
    if len(counts) < 2:
        return 1.0
    near = nearest(centres, _NEIGHBOURHOOD)
    misses = counts - expected * divide(counts[near].sum(axis=1), expected[near].sum(axis=1))
    unbiased = misses @ misses * near.shape[1] / (near.shape[1] - 1)
    return max(float(divide(_INSIDE * unbiased, expected.sum())), 1.0)


def true_errors(found: ExpectedErrors, values: Floats, measure: Measure, truth: Floats) -> dict[str, float]:
    """For each method, the root of its squared errors against the targets' true values."""
    intersections = measure.intersections
    weights = intersections.area, measure.total, found.alpha * intersections.area + found.beta * measure.total
    errors = {}
    for name, weight in zip(COMPARED, weights, strict=True):
        miss = intersections.by_target(intersections.shares(weight) * values[intersections.source]) - truth
        errors[name] = float(np.sqrt(np.nansum(miss[intersections.reached] ** 2)))
    return errors


def places_measure(overlay: Overlay) -> Measure | None:
    """The built-in places as a count layer, spread as `auto` spreads them; None where there are none."""
    places, intersections = built_in_places(overlay), overlay.intersections
    if places is None or places.amount is None:
        return None
    layer = Covariate(PLACES_FILE, name=places.label)
    each, none = np.arange(len(intersections)), np.zeros(len(intersections), int)
    credit = [f"The places are {CREDIT}."]
    return Measure(layer, intersections, each, places.amount, none, [places.label], none * 0.0, credit)
