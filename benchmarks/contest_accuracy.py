"""python benchmarks/contest_accuracy.py FOLDER …

How often a contest's ranges and chances hold, and those of formulas. Elections are few, so the parts of any total
stand for parties too: all of them, and the two largest.
"""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cases import Case, cases_in
from rezone.ancillary.kinds import Ancillary

ROUNDING = 1e-9


def contests_in(case: Case) -> Iterator[list[str]]:
    if {"dem", "rep"} <= set(case.counts):
        yield ["dem", "rep"]
    for parts in case.about.get("parts", {}).values():
        yield list(case.source[parts].sum().nlargest(2).index)
        if len(parts) > 2:
            yield parts


def trial(case: Case, parties: list[str], layers: list[Ancillary]) -> dict[str, float]:
    first, second = parties[:2]
    formulas = {"difference": f"{first} - {second}", "share": f"{first} / ({first} + {second})"}
    result = case.study.interpolate(contests={"winner": parties}, formulas=formulas, ancillary=layers)
    contest, votes = result.contest(), case.target[parties]
    zones = contest.zones[contest.zones["winner"].notna() & (votes.sum(axis=1) > 0)]
    shares = votes.div(votes.sum(axis=1), axis=0).loc[zones.index]
    is_named = shares.columns.to_numpy() == zones[["winner"]].to_numpy()
    lead = shares.where(is_named).max(axis=1) - shares.mask(is_named).max(axis=1)
    seats = (votes.rank(axis=1, method="max", ascending=False) == 1).sum()
    truths = {
        "difference": votes[first] - votes[second],
        "share": votes[first] / (votes[first] + votes[second]),
    }
    return {
        "lead held": held(zones.assign(truth=lead)),
        "stated chance": contest.chances.loc[zones.index].where(is_named).max(axis=1).mean(),
        "winner right": np.mean((lead > 0) + 0.5 * (lead == 0)),
        "called": (~zones["too_close"]).mean(),
        "right if called": (lead[~zones["too_close"]] > 0).mean(),
        # A zone that truly has none of these counts is estimated to have some, and no election has such zones.
        "seats held": held(contest.seats.assign(truth=seats)) if votes.any(axis=1).all() else np.nan,
        **{f"{name} held": held(result.interval(name).assign(truth=truth)) for name, truth in truths.items()},
    }


def held(ends: pd.DataFrame) -> float:
    known = ends[["low", "high", "truth"]].dropna()
    return known["truth"].between(known["low"] - ROUNDING, known["high"] + ROUNDING).mean()


if __name__ == "__main__":
    rows = {
        (case.name, parties[0], len(parties), len(layers)): trial(case, parties, layers)
        for case in cases_in(sys.argv[1:])
        for parties in contests_in(case)
        for layers in (case.layers()[:0], case.layers())
    }
    if not rows:
        sys.exit(__doc__)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["case", "first", "parties", "layers"])
    print(table.round(2).to_string(), table.agg(["mean", "min"]).round(2).to_string(), sep="\n\n")
