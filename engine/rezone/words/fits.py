"""What a fitted model says, in sentences and tables."""

import numpy as np
import pandas as pd

from rezone.allocation.estimate import Estimate
from rezone.common.arrays import divide
from rezone.variables.styles import StyledTable

COEFFICIENTS = {
    "kriging": "The sill is the variance between points far apart, and the range is how far that is. The nugget is "
    "noise that no neighbour predicts. Any other terms are the regression whose residuals were kriged.",
    "forest": "A layer's importance is its share of the variance that the trees' splits remove. "
    "Layers that say the same thing share theirs.",
    "sampled_classes": "Each class's count per km², and the number of sources that it was sampled from. "
    "A class with none has a preset, or what the other classes leave over.",
}
VARIOGRAM = (
    "The dots are half the mean squared difference between sources. The variogram of points is chosen so that, "
    "averaged over the sources, it comes close to them."
)
KRIGING_ERRORS = (
    "They take the variable to vary as much everywhere, so they are too small where it is dense and too large where it "
    "is sparse. The intervals on the Accuracy page are the better guide."
)


def kriging_errors(estimate: Estimate) -> StyledTable | None:
    """A table of each target's kriged count or mean and its standard error; None for any other estimate.

    The errors of intersections from different sources are taken as independent.
    """
    fit, kind = estimate.fit, estimate.variable.kind
    if fit is None or fit.variances is None or kind not in ("count", "mean"):
        return None
    weight = estimate.intersections.area if kind == "count" else estimate.weight_in_target
    error = np.sqrt(estimate.total(weight**2 * fit.variances))
    if kind == "mean":
        error = divide(error, estimate.total(weight), np.nan)
    table = pd.DataFrame(
        {"Estimate": estimate.by_target, "Standard error": np.where(estimate.blank, np.nan, error)},
        pd.Index(estimate.overlay.targets.labels, name="Target"),
    )
    return StyledTable(table)
