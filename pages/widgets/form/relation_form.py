"""Saying how the chosen columns belong together, and letting the user correct it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.state import session
from pages.widgets import text
from pages.widgets.form import fields
from rezone.common.phrases import counted, listing
from rezone.drafting import variable_edits
from rezone.drafting.completion import Completion
from rezone.drafting.draft import Draft
from rezone.drafting.typed import numbers_as_typed, typed_bins
from rezone.drafting.variables import VariableChoices
from rezone.drawing.contest_maps import party_colours
from rezone.errors import InputError
from rezone.specification import Sum, VariableSpec

_NAMED_PARTS = 3
_EDGES_HELP = "Where each bin begins, as in 0, 18, 65. The last bin has no end."


def show(choices: VariableChoices) -> None:
    for formula in choices.formulas:
        _derived(choices.text_of(formula), [formula], formula in choices.chosen)
    for contest in (each for each in choices.chosen if each.kind == "contest"):
        _contest(choices, contest)
    if choices.percentages:
        _derived("Also give each part as a percentage", choices.percentages, choices.has_percentages)
    totals = list(dict.fromkeys([*choices.found_totals, *choices.totals]))
    medians = [*(each for each in choices.chosen if each.kind == "median"), *choices.found_medians]
    if len(choices.counts) < 2 and not choices.found_margins:
        return
    with st.expander(_summary(len(totals), len(medians), len(choices.found_margins)), key="relations"):
        for total in totals:
            _total(choices, total)
        for median in medians:
            _median(choices, median)
        if choices.found_margins:
            st.checkbox(
                "Use the margins of error",
                help="Ranges then cover the survey's sampling error as well as that of moving the values.",
                **fields.editing(
                    "margins",
                    bool(choices.margins),
                    lambda form, on: variable_edits.with_margins(form.variables, on),
                ),
            )
        if len(choices.counts) > 1:
            _another_total(choices)
            _another_median(choices)
            _another_formula(choices)
            _another_contest(choices)


def _summary(totals: int, medians: int, margins: int) -> str:
    found = []
    if totals:
        found.append(counted(totals, "total with its parts", "totals with their parts"))
    if medians:
        found.append(f"bins for {counted(medians, 'median')}")
    if margins:
        found.append(f"margins of error for {counted(margins, 'column')}")
    return f"Totals, medians, formulas and contests: {f'found {listing(found)}' if found else 'none found'}"


def _derived(label: str, variables: list[VariableSpec], is_chosen: bool) -> None:
    editing = fields.editing(
        label, is_chosen, lambda form, on: variable_edits.with_derived(form.variables, variables, on)
    )
    st.checkbox(text.literal(label), **editing)


def _total(choices: VariableChoices, total: Sum) -> None:
    said = f"{listing(map(choices.label_of, total.parts), _NAMED_PARTS)} add up to {choices.label_of(total.total)}"
    editing = fields.editing(
        str(total),
        total in choices.totals,
        lambda form, on: variable_edits.with_total(form.variables, total, on),
    )
    st.checkbox(text.literal(said), **editing)


def _median(choices: VariableChoices, median: VariableSpec) -> None:
    def with_edges(form: Completion, typed: str) -> Draft:
        assert form.variables is not None
        return variable_edits.with_derived(
            form.variables, [replace(median, bins=typed_bins(median.name, median.counts, typed))], True
        )

    first, last = (choices.label_of(median.counts[end]) for end in (0, -1))
    _derived(f"{median.name}, from {first} … {last}", [median], median in choices.chosen)
    if median in choices.chosen:
        edges = numbers_as_typed([edge for _, edge in median.bins])
        fields.typed("Lower edges of its bins", f"edges-{median.name}", edges, with_edges, _EDGES_HELP)


def _another_total(choices: VariableChoices) -> None:
    # The fields are emptied once what they held is in the list above.
    key, label = session.key(f"another-{len(choices.totals)}"), choices.label_of
    with st.container(horizontal=True, vertical_alignment="bottom"):
        explanation = "A count whose parts should add up to it in every target."
        total = st.selectbox(
            "Another total", choices.counts, None, label, f"total-{key}", explanation, width=300
        )
        parts = st.multiselect(
            "Its parts", [name for name in choices.counts if name != total], None, label, f"parts-{key}"
        )
        new = Sum(total or "", tuple(parts))
        fields.button(
            "Add the total",
            "add-total",
            lambda form, _: variable_edits.with_total(form.variables, new, True),
            disabled=not (total and parts),
        )


def _another_formula(choices: VariableChoices) -> None:
    fields.typed(
        "A formula",
        "formula",
        "",
        lambda form, typed: variable_edits.with_formula(form.variables, typed),
        "Counts that are added or subtracted, and perhaps divided by other such. Give it a name before an equals "
        "sign, if you like. Press Enter to add it.",
        placeholder="Two-party share = dem / (dem + rep)",
    )


def _another_contest(choices: VariableChoices) -> None:
    key = session.key(f"parties-{len(choices.chosen)}")
    explanation = "Counts of which the largest wins a zone, such as each party's votes."
    with st.container(horizontal=True, vertical_alignment="bottom"):
        parties = st.multiselect(
            "Parties of a contest", choices.counts, None, choices.label_of, key, explanation
        )
        fields.button(
            "Add the contest",
            "add-contest",
            lambda form, _: variable_edits.with_contest(form.variables, parties),
            disabled=len(parties) < 2,
        )


def _contest(choices: VariableChoices, contest: VariableSpec) -> None:
    def recoloured(place: int, form: Completion, colour: str) -> Draft:
        assert form.variables is not None
        changed = (*colours[:place], colour, *colours[place + 1 :])
        return variable_edits.with_derived(form.variables, [replace(contest, colours=changed)], True)

    labels = list(map(choices.label_of, contest.counts))
    colours = party_colours(contest, labels)
    with st.container(horizontal=True, vertical_alignment="center"):
        _derived(f"{contest.name}: a contest of {listing(labels, _NAMED_PARTS)}", [contest], True)
        with st.popover("Colours", key=f"colours-{contest.name}"):
            for place, label in enumerate(labels):
                editing = fields.editing(
                    f"colour-{contest.name}-{place}", colours[place], partial(recoloured, place)
                )
                st.color_picker(text.literal(label), **editing)


def _another_median(choices: VariableChoices) -> None:
    key = session.key(f"bins-{len(choices.chosen)}")
    explanation = "Counts in bands, such as age groups, from the lowest to the highest."
    bins = st.multiselect("Bins of another median", choices.counts, None, choices.label_of, key, explanation)
    if len(bins) < 2:
        return
    proposed = numbers_as_typed(choices.likely_edges(bins))
    typed = st.text_input("Lower edges of these bins", proposed, key=f"{key}-{bins}", help=_EDGES_HELP)
    try:
        median = VariableSpec(choices.unused("median"), "median", bins=typed_bins("median", bins, typed))
    except InputError as error:
        text.info(error)
        return
    fields.button(
        "Add the median",
        "add-median",
        lambda form, _: variable_edits.with_derived(form.variables, [median], True),
    )
