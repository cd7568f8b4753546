"""python benchmarks/methods_accuracy.py [FOLDER …]

Every method's mean absolute error ÷ areal weighting's, on the open cases or on those in the folders.
"""

import sys

import numpy as np
import pandas as pd

import rezone
from cases import Case, cases_in, geometric_mean

NO_LAYERS = ("auto", "kriging", "kernel")  # these use layers but need none, so they are tried both ways
BLEND = "mean of `auto` and `forest`"


def estimates_by_method(case: Case, count: str) -> dict[str, pd.DataFrame]:
    """With default options, and the layers that the Methods page would choose. What cannot run is left out."""
    found = {}
    for name in rezone.METHODS:
        layers = rezone.METHODS[name].usable(case.layers(count))
        tried = {f"`{name}`": layers}
        if name in NO_LAYERS:
            tried[f"`{name}`, no layers"] = []
        for label, used in tried.items():
            try:
                result = case.study.interpolate(counts=[count], method=name, ancillary=used)
            except rezone.RezoneError:
                continue
            found[label] = result.estimates[[count]]
    if "`forest`" in found:
        found[BLEND] = (found["`auto`"] + found["`forest`"]) / 2
    return found


def ratios(case: Case) -> pd.Series:
    """For the case's first count."""
    count = case.counts[0]
    errors = {label: case.error(count, each) for label, each in estimates_by_method(case, count).items()}
    return pd.Series(errors) / errors["`area`"]


def main(folders: list[str]) -> None:
    table = pd.DataFrame({case.name: ratios(case) for case in cases_in(folders)})
    labels = [f"`{name}`{ending}" for name in rezone.METHODS for ending in ("", ", no layers")]
    table = table.reindex([*labels, BLEND]).dropna(how="all")
    table["Geometric mean"] = [geometric_mean(row.dropna()) for _, row in table.iterrows()]
    print(f"| Method | {' | '.join(table.columns)} |\n|---|{'---:|' * table.shape[1]}")
    for label, row in table.iterrows():
        print(f"| {label} | {' | '.join('–' if np.isnan(each) else f'{each:.2f}' for each in row)} |")


if __name__ == "__main__":
    main(sys.argv[1:] or [str(rezone.DEMO_DATA)])
