"""What `auto` did, and why."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from rezone.allocation.estimate import Estimate
from rezone.ancillary import places
from rezone.assessment.error_ratio import ErrorRatio, against_area
from rezone.assessment.layer_gains import REAL_WEIGHT, layer_gains, on_targets, relative_errors, weight_of
from rezone.common.phrases import listing
from rezone.methods.auto.cross_validation import SMOOTHED
from rezone.methods.auto.predictors import TARGET_SIZES
from rezone.methods.base import Blend


@dataclass(frozen=True, eq=False)
class Explanation:
    """What `auto` did: a short summary, a table of the candidates, and a table of the layers."""

    summary: str
    candidates: pd.DataFrame
    layers: pd.DataFrame

    def _repr_html_(self) -> str:
        return f"<p>{escape(self.summary)}</p>{self.layers.to_html()}{self.candidates.to_html()}"


def explain(estimate: Estimate, label_of: Callable[[str], str] = str) -> Explanation | None:
    """None if nothing was blended. `label_of` gives what people call a column."""
    if (blend := estimate.blend) is None:
        return None
    said = [summary(blend, label_of), gain_in_words(against_area(estimate)), *built_in_notices(blend)]
    return Explanation(" ".join(filter(None, said)), _candidates(blend), _layers(blend))


def _candidates(blend: Blend) -> pd.DataFrame:
    labels = [f"{label[0].upper()}{label[1:]}{form}" for label in blend.layers for form in ("", ", smoothed")]
    table = {
        "Weight, %": 100 * blend.weights.ravel(),
        "Validation error": blend.errors.ravel(),
        "Against the plainest, %": 100 * relative_errors(blend).ravel(),
    }
    candidates = pd.DataFrame(table, pd.Index(labels, name="Candidate"))
    return candidates.sort_values(["Weight, %", "Validation error"], ascending=[False, True])


def _layers(blend: Blend) -> pd.DataFrame:
    rows = [
        ("yes" if gain.helped else "no", "yes" if blend.uses(layer) else "no", 100 * gain.error_alone)
        for layer, gain in layer_gains(blend).items()
    ]
    headings = ["Helped", "Passed the screening", "Error with it alone, %"]
    return pd.DataFrame(rows, pd.Index(list(blend.chances), name="Layer"), headings)


def summary(blend: Blend, label_of: Callable[[str], str] = str) -> str:
    """Which predictors the blend relies on, and which of the user's layers it set aside."""
    helpful = [layer for layer, gain in layer_gains(blend).items() if gain.helped]
    if weight_of(blend, TARGET_SIZES) > 0 and TARGET_SIZES not in helpful:
        helpful.append(TARGET_SIZES)
    if np.sum(blend.weights[:, SMOOTHED]) > 1 / 2:
        helpful.append("trends across neighbouring sources")
    how = (
        f"with the help of {listing(helpful)}"
        if helpful
        else "by a cautious blend, as nothing clearly helped"
    )
    unused = [
        each for each in blend.chances if not blend.uses(each) and each not in (TARGET_SIZES, places.LABEL)
    ]
    said = f"'{label_of(blend.column)}' was spread {how}."
    return f"{said} Tested and not used: {listing(unused)}." if unused else said


def gain_in_words(tested: ErrorRatio | None) -> str:
    """How the error compared with areal weighting's in validation, and what to expect on the targets."""
    if tested is None:
        return ""
    if np.allclose([tested.low, tested.high], 1):
        return "Tests on merged sources cannot tell it from areal weighting."
    said = "In tests on merged sources that it was not fitted to, its error was "
    if not np.isfinite(tested.high):
        return f"{said}greater than that of areal weighting, which had none."
    said += f"{tested.ratio:.0%} of areal weighting's (90% range: {tested.low:.0%} to {tested.high:.0%})."
    if not tested.is_clear:
        return f"{said} That is too little evidence to say which is the better."
    if tested.ratio > 1:
        return f"{said} Areal weighting may be the safer choice here."
    return f"{said} The real targets are harder, so expect about {on_targets(tested.ratio):.0%} there."


def built_in_notices(blend: Blend) -> list[str]:
    """Notices about the built-in predictors, which the user did not supply, if they have real weight in the blend."""
    notices = []
    if weight_of(blend, places.LABEL) >= REAL_WEIGHT:
        notices.append(
            f"Rezone's own list of towns and villages was one of the predictors ({places.CREDIT}). The option 'places' "
            "switches it off."
        )
    if weight_of(blend, TARGET_SIZES) > 0:
        notices.append(
            "Where the targets' sizes helped, small targets were taken to be dense, as the sources bear that out. So a "
            "zone's estimate depends on the other targets. The option 'target_sizes' switches that off."
        )
    return notices
