"""python benchmarks/imbalance_accuracy.py FOLDER …

The imbalance's likely errors against the true ones, for every count and counting layer of the cases.
"""

import sys
from collections.abc import Iterator

import pandas as pd

from cases import Case, cases_in
from rezone.ancillary.kinds import COUNT_KINDS
from rezone.ancillary.measuring import measure_layer
from rezone.assessment.imbalance import analyse, true_errors


def ratios(case: Case) -> Iterator[dict[str, object]]:
    overlay = case.study.analysis.overlay
    for name in case.counts:
        values, truth = case.source[name].to_numpy(float), case.target[name].to_numpy(float)
        for layer in (each for each in case.layers(name) if each.kind in COUNT_KINDS):
            measure = measure_layer(overlay, layer)
            found = analyse(overlay, values, measure)
            for method, true in true_errors(found, values, measure, truth).items():
                likely, paper = found.likely_regional[method], found.regional[method]
                yield {"case": case.name, "true ÷ likely": true / likely, "true ÷ the paper's": true / paper}


if __name__ == "__main__":
    if not (cases := cases_in(sys.argv[1:])):
        sys.exit(__doc__)
    table = pd.DataFrame(row for case in cases for row in ratios(case))
    print(table.groupby("case").agg(["min", "max"]).round(2).to_string())
    print(f"Within a factor of two: {table['true ÷ likely'].between(0.5, 2).mean():.0%}")
