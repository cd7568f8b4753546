"""Asking about the columns whose kind is in doubt, before any result is shown."""

from functools import partial

import streamlit as st

from pages.widgets import text
from pages.widgets.form import fields
from rezone.common.phrases import counted, number
from rezone.drafting.completion import Completion
from rezone.drafting.draft import Draft
from rezone.drafting.variables import VariableChoices
from rezone.specification import VariableSpec
from rezone.words.guesses import why_doubtful

_ANSWERS = {"count": "Add up", "mean": "Average", "none": "Leave out"}
_ASKED_AT_ONCE = 8
_HELP = (
    "People and homes add up: two zones together have the sum. A percentage, a rate or a typical income is "
    "averaged. A code or a year is left out."
)


def ask(choices: VariableChoices) -> bool:
    """Whether the user has just confirmed the last of them."""
    asked, later = choices.doubtful[:_ASKED_AT_ONCE], choices.doubtful[_ASKED_AT_ONCE:]
    with st.container(border=True, gap="xsmall", key="rz-doubts"):
        heading = f"Rezone is not sure of {counted(len(choices.doubtful), 'column')}. Is each guess right?"
        st.markdown(f"**{heading}**", help=_HELP)
        for variable in asked:
            _row(choices, variable)
        label = "Confirm, and see the next" if later else "Confirm, and show the results"
        if pressed := st.button(label, type="primary", icon=":material/check:"):
            fields.apply(
                lambda form, names: form.variables.with_confirmed(names), [each.name for each in asked]
            )
    if pressed and later:
        st.rerun()
    return pressed


def _row(choices: VariableChoices, variable: VariableSpec) -> None:
    name = variable.name
    with st.container(horizontal=True, vertical_alignment="center"):
        editing = fields.editing(f"doubt-{name}", variable.kind, partial(_answered, name))
        st.segmented_control(
            text.literal(f"Kind of {name}"),
            _ANSWERS,
            format_func=_ANSWERS.__getitem__,
            required=True,
            label_visibility="collapsed",
            **editing,
        )
        st.markdown(f"**{text.literal(variable.label or choices.label_of(name))}**", width="content")
        over = f" It is averaged over {choices.label_of(variable.base)}." if variable.base else ""
        examples = "; ".join(map(number, choices.examples_of(name)))
        text.caption(f"Such as {examples}: {why_doubtful(choices.source, name)}.{over}")


def _answered(name: str, form: Completion, answer: str) -> Draft:
    """The row stays in sight until it is confirmed, so that a slip can be taken back."""
    choices = form.variables
    assert choices is not None
    if answer == "none":
        return choices.with_columns([each.name for each in choices.columns if each.name != name])
    return choices.with_details({name: {"kind": answer, "about_land": False, "is_doubtful": True}})
