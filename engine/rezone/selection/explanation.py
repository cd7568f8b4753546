"""What `auto` did, and why."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rezone.arrays import Floats, divide
from rezone.phrases import listing

# A layer has helped if the best candidate that uses it beats the best with no layer by this much.
_CLEAR_GAIN = 0.05
_REAL_WEIGHT = 0.1

MEANINGS = {
    "Weight, %": "The candidate's part in the blend.",
    "Validation error": "The average miss when merged neighbouring sources were split back. It estimates a "
    "method's rank, not its error on the targets.",
    "Against the plainest, %": "That error as a percentage of that of an even spread. Below 100 is better.",
    "Helped": "Whether splitting with this layer clearly beat splitting with none. One that did not can "
    "still have a small say in a fit.",
    "Error with it alone, %": "The least error with this layer and no other, as a percentage of an even spread's.",
}


@dataclass(frozen=True, eq=False)
class Explanation:
    """One sentence for a meeting; a row a candidate; and a row a layer."""

    summary: str
    candidates: pd.DataFrame
    layers: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Blend:
    """`weights` and `errors` have two entries for each candidate: plain, then smoothed."""

    variable: str
    layers: Mapping[str, tuple[str, ...]]  # that each candidate uses
    weights: Floats
    additive_weights: Floats  # for sources in which targets overlap
    errors: Floats
    error: float

    def explain(self) -> Explanation:
        labels = [f"{label}{suffix}" for label in self.layers for suffix in ("", ", smoothed")]
        relative = 100 * divide(self.errors, self.errors[0], 1.0)
        candidates = pd.DataFrame(
            {
                "Weight, %": 100 * self.weights,
                "Validation error": self.errors,
                "Against the plainest, %": relative,
            },
            pd.Index([label[0].upper() + label[1:] for label in labels], name="Candidate"),
        ).sort_values(["Weight, %", "Validation error"], ascending=[False, True])
        layers = self._layers(relative)
        return Explanation(self._summary(list(layers.index[layers["Helped"] == "yes"])), candidates, layers)

    def _layers(self, relative: Floats) -> pd.DataFrame:
        used = [layers for layers in self.layers.values() for _ in range(2)]
        names = list(dict.fromkeys(name for layers in used for name in layers))
        without = relative[[not layers for layers in used]].min()
        rows = []
        for name in names:
            alone = relative[[layers == (name,) for layers in used]].min()
            weight = self.weights[[name in layers for layers in used]].sum()
            rows.append(
                ("yes" if alone < (1 - _CLEAR_GAIN) * without and weight >= _REAL_WEIGHT else "no", alone)
            )
        return pd.DataFrame(rows, pd.Index(names, name="Layer"), ["Helped", "Error with it alone, %"])

    def _summary(self, helped: list[str]) -> str:
        gain = 1 - float(divide(self.error, self.errors[0], 1.0))
        smoothed = np.sum(self.weights[1::2]) > 0.5
        guides = [*helped, *["trends across neighbouring sources"] * int(smoothed)]
        how = (
            f"with the help of {listing(guides)}"
            if guides
            else "by a cautious blend, as nothing clearly helped"
        )
        baseline = next(iter(self.layers)).replace("area", "areal weighting")
        result = f"cut the error by {gain:.0%} against" if gain >= 0.01 else "did about as well as"
        return f"'{self.variable}' was spread {how}; in tests on merged sources, this {result} {baseline}."
