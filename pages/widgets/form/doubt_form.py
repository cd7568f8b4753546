"""Asking about the columns whose kind is in doubt, before any result is shown."""

from functools import partial

import streamlit as st

from pages.state import session
from pages.widgets import text
from pages.widgets.form import fields
from rezone.common.phrases import counted, number
from rezone.drafting import variable_edits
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
    names, left_out = [each.name for each in asked], _left_out()
    with st.container(border=True, gap="xsmall", key="rz-doubts"):
        with st.container(horizontal=True, vertical_alignment="center"):
            heading = f"Rezone is not sure of {counted(len(choices.doubtful), 'column')}. Is each guess below right?"
            st.markdown(f"**{heading}**", help=_HELP, width="content")
            label = "Confirm, and see the next" if later else "Confirm, and show the results"
            pressed = st.button(label, type="primary", icon=":material/check:")
        for variable in asked:
            _row(choices, variable)
    if pressed:
        fields.apply(
            lambda form, _: variable_edits.with_confirmed(
                form.variables, names, [n for n in names if n in left_out]
            )
        )
        left_out.clear()
        if later or not session.visitor().work.completion.is_ready:
            st.rerun()
    return pressed


def _left_out() -> set[str]:
    """The columns that are to be left out once that is confirmed. Until then, a slip can be taken back."""
    return session.visitor().notes.setdefault("to-leave-out", set())


def _row(choices: VariableChoices, variable: VariableSpec) -> None:
    name = variable.name
    with st.container(horizontal=True, vertical_alignment="center"):
        editing = fields.editing(
            f"doubt-{name}", "none" if name in _left_out() else variable.kind, partial(_answered, name)
        )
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
    choices = form.variables
    assert choices is not None
    if answer == "none":
        _left_out().add(name)
        return form.draft
    _left_out().discard(name)
    return variable_edits.with_details(
        choices, {name: {"kind": answer, "about_land": False, "is_doubtful": True}}
    )
