"""What `auto` did, and why."""

from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from rezone.ancillary import places
from rezone.assessment.layer_gains import REAL_WEIGHT, expected_gain, layer_gains, relative_errors, weight_of
from rezone.common.phrases import listing
from rezone.methods.auto.cross_validation import SMOOTHED
from rezone.methods.auto.predictors import TARGET_SIZES
from rezone.methods.base import Blend

_NOTABLE_GAIN = 0.05  # less is as likely to be luck


@dataclass(frozen=True, eq=False)
class Explanation:
    """What `auto` did: a short summary, a table of the candidates, and a table of the layers."""

    summary: str
    candidates: pd.DataFrame
    layers: pd.DataFrame

    def _repr_html_(self) -> str:
        return f"<p>{escape(self.summary)}</p>{self.layers.to_html()}{self.candidates.to_html()}"


def explain(blend: Blend) -> Explanation:
    labels = [f"{label[0].upper()}{label[1:]}{form}" for label in blend.layers for form in ("", ", smoothed")]
    candidates = pd.DataFrame(
        {
            "Weight, %": 100 * blend.weights.ravel(),
            "Validation error": blend.errors.ravel(),
            "Against the plainest, %": 100 * relative_errors(blend).ravel(),
        },
        pd.Index(labels, name="Candidate"),
    ).sort_values(["Weight, %", "Validation error"], ascending=[False, True])
    gains = layer_gains(blend)
    rows = [("yes" if gain.helped else "no", 100 * gain.error_alone) for gain in gains.values()]
    layers = pd.DataFrame(rows, pd.Index(list(gains), name="Layer"), ["Helped", "Error with it alone, %"])
    return Explanation(" ".join([summary(blend), *built_in_notices(blend)]), candidates, layers)


def summary(blend: Blend) -> str:
    """Two sentences: which predictors the blend relies on, and what gain cross-validation suggests."""
    helpful = [layer for layer, gain in layer_gains(blend).items() if gain.helped]
    if np.sum(blend.weights[:, SMOOTHED]) > 1 / 2:
        helpful.append("trends across neighbouring sources")
    how = (
        f"with the help of {listing(helpful)}"
        if helpful
        else "by a cautious blend, as nothing clearly helped"
    )
    gain, baseline = expected_gain(blend), next(iter(blend.layers)).replace("area", "areal weighting")
    result = f"about {gain:.0%} less error than" if gain >= _NOTABLE_GAIN else "about the same error as"
    return f"'{blend.column}' was spread {how}. Tests on merged sources suggest {result} with {baseline}."


def built_in_notices(blend: Blend) -> list[str]:
    """Notices about the built-in predictors, which the user did not supply, if they have real weight in the blend."""
    notices = []
    if weight_of(blend, places.LABEL) >= REAL_WEIGHT:
        notices.append(
            f"Rezone's own list of towns and villages was one of the predictors ({places.CREDIT}). The option 'places' "
            "switches it off."
        )
    if weight_of(blend, TARGET_SIZES) >= REAL_WEIGHT:
        notices.append(
            "Small targets were taken to be dense, as wards are. So a zone's estimate depends on the other targets, "
            "and would differ if it were asked for alone. The option 'target_sizes' switches that off."
        )
    return notices
