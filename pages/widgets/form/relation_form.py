"""Saying how the chosen columns belong together, and letting the user correct it: totals, medians and margins."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.widgets import text
from pages.widgets.form.fields import choose
from pages.widgets.form.zone_form import Side
from rezone.common.arrays import digest
from rezone.common.cache import Cache
from rezone.common.phrases import counted, listing, unused
from rezone.errors import InputError
from rezone.variables import declaring, proposals
from rezone.variables.linking import linked
from rezone.variables.margins import pair_margins
from rezone.variables.styles import label_of
from rezone.variables.sums import checked_sums, find_sums
from rezone.variables.variable import Sum, Variable, margins_of, sums_of, with_dependencies

_KEPT: dict[str, Any] = {"persist_state": "session"}
_NAMED_PARTS = 3


def related(source: Side, variables: Sequence[Variable]) -> tuple[Variable, ...]:
    """The variables, with the medians and percentages that go with them, all linked."""
    frame, saved = source.frame, () if source.saved is None else source.saved.variables
    variables = list(declaring.related([*variables, *_saved_ratios(source, variables)]))
    moved = [each for each in with_dependencies([*variables, *saved]) if each.kind in ("count", "mean")]
    counts = list(dict.fromkeys(each.column for each in with_dependencies(variables) if each.kind == "count"))
    found, medians, pairs = st.session_state.setdefault("relations", Cache(4)).get(
        (source.key, *counts),
        lambda: (find_sums(frame, counts), proposals.propose_medians(frame, counts), pair_margins(frame)),
    )
    if saved:
        # What was saved stands. All that is found only now is offered, but not ticked.
        own_sums = [each for each in sums_of(saved) if {each.total, *each.parts} <= {v.column for v in moved}]
        own_medians = [each for each in saved if each.kind == "median"]
        found = [*own_sums, *(each for each in found if each.total not in {own.total for own in own_sums})]
        medians = [
            *own_medians,
            *(each for each in medians if all(each.bins != own.bins for own in own_medians)),
        ]
        pairs = margins_of(saved) or pairs
    margins = {each.column: pairs[each.column] for each in moved if each.column in pairs}
    if len(counts) < 2 and not margins and not medians:
        return tuple(variables)
    above = st.container()
    with st.expander(_summary(found, medians, margins), key=f"relations-{source.key}"):
        sums = _totals(source, counts, found)
        variables += _medians(source, counts, medians, [each.name for each in variables])
        explanation = "Ranges then cover the survey's sampling error as well as that of moving the figures."
        use = not saved or bool(margins_of(saved))
        if margins and not st.checkbox(
            "Use the margins of error", use, key=f"margins-{source.key}", help=explanation, **_KEPT
        ):
            margins = {}
    if sums and above.checkbox(
        "Also give each part as a percentage", not saved, f"shares-{source.key}", **_KEPT
    ):
        names = {each.name for each in variables}
        variables += [
            each for each in proposals.percentages(linked(variables, sums, {})) if each.name not in names
        ]
    return linked(variables, sums, margins)


def _saved_ratios(source: Side, variables: Sequence[Variable]) -> list[Variable]:
    taken = {each.name for each in variables}
    saved = () if source.saved is None else source.saved.variables
    ratios = {each.name: each for each in saved if each.kind == "ratio" and each.name not in taken}
    if not ratios:
        return []
    return [
        ratios[name]
        for name in st.multiselect("Ratios", ratios, list(ratios), key=f"ratios-{source.key}", **_KEPT)
    ]


def _summary(sums: Sequence[Sum], medians: Sequence[Variable], margins: dict[str, str]) -> str:
    found = []
    if sums:
        found.append(counted(len(sums), "total with its parts", "totals with their parts"))
    if medians:
        found.append(f"bins for {counted(len(medians), 'median')}")
    if margins:
        found.append(f"margins of error for {counted(len(margins), 'column')}")
    return f"Found: {listing(found)}" if found else "Totals and medians: none found"


def _totals(source: Side, counts: list[str], found: Sequence[Sum]) -> list[Sum]:
    label = partial(label_of, source.frame)
    kept = [
        each
        for each in found
        if st.checkbox(
            text.literal(f"{listing(map(label, each.parts), _NAMED_PARTS)} add up to {label(each.total)}"),
            source.saved is None or each in sums_of(source.saved.variables),
            key=f"sum-{digest(source.key, each)}",
            **_KEPT,
        )
    ]
    own: list[Sum] = []
    # Each total that is given brings an empty row for one more.
    while len(counts) > 1:
        key = f"{source.key}-{len(own)}"
        with st.container(horizontal=True):
            explanation = "A count whose parts should add up to it in every target."
            total = choose("Another total", counts, f"total-{key}", explanation, format_func=label, width=300)
            others = [name for name in counts if name != total]
            parts = st.multiselect("Its parts", others, key=f"parts-{key}", format_func=label, **_KEPT)
        if total is None or not parts:
            break
        own.append(Sum(total, tuple(parts)))
    return checked_sums(source.frame, list(dict.fromkeys([*kept, *own])))


def _medians(
    source: Side, counts: list[str], proposed: Sequence[Variable], taken: list[str]
) -> list[Variable]:
    medians, label = [], partial(label_of, source.frame)
    for median in proposed:
        key = digest(source.key, median.bins)
        span = f"{label(median.terms[0].column)} … {label(median.terms[-1].column)}"
        ticked = source.saved is None or median in source.saved.variables
        if st.checkbox(text.literal(f"{median.name}, from {span}"), ticked, key=f"median-{key}", **_KEPT):
            medians.append(declaring.median(median.name, _ask_edges(median.bins, key)))
    explanation = "Counts in bands, such as age groups, from the lowest to the highest."
    bins = st.multiselect(
        "Bins of another median",
        counts,
        key=f"bins-{source.key}",
        format_func=label,
        help=explanation,
        **_KEPT,
    )
    if len(bins) > 1:
        name = unused("median", [*taken, *(each.name for each in medians)], "{name} {n}")
        medians.append(declaring.median(name, _ask_edges(_likely_edges(source.frame, bins), digest(bins))))
    return medians


def _likely_edges(frame: pd.DataFrame, bins: list[str]) -> dict[str, float | None]:
    found = proposals.propose_medians(frame, bins)
    return {name: found[0].bins.get(name) if found else None for name in bins}


def _ask_edges(bins: dict[str, Any], key: str) -> dict[str, float]:
    proposed = " ".join(f"{edge:.12g}" for edge in bins.values() if edge is not None)
    explanation = "Where each bin begins, with spaces between. The last bin has no end."
    typed = st.text_input("Lower edges of its bins", proposed, key=f"edges-{key}", help=explanation, **_KEPT)
    try:
        return dict(zip(bins, map(float, re.split(r"[,;]?\s+|;", typed.strip())), strict=True))
    except ValueError:
        raise InputError(
            f"A median of {len(bins)} bins needs {len(bins)} lower edges: numbers with spaces between, such as 0 18 65."
        ) from None
