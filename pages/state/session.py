"""The study that this visitor has open, and how they are looking at it. Only the demos are shared."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.widgets import text
from rezone import Study, demos
from rezone.allocation.choices import Choices
from rezone.assessment.scores import Scores, best_run, score
from rezone.errors import Cancelled
from rezone.study import changed
from rezone.variables.variable import Variable


def study() -> Study:
    if "study" not in st.session_state:
        st.session_state["study"] = demos.shared_demo(demos.FIRST_DEMO)
    return st.session_state["study"]


def open_study(opened: Study, is_own: bool = False, is_in_form: bool = False) -> None:
    """`is_own` tells a visitor's study from a demo. The Data page's form takes up one that it did not make."""
    st.session_state["study"] = opened
    st.session_state["opened"] = st.session_state.get("opened", 0) + 1
    st.session_state[key("own")], st.session_state[key("not-in-form")] = is_own, is_own and not is_in_form
    st.session_state["has-work"], st.session_state["gone"] = True, False


def change(**choices: Any) -> None:
    st.session_state["study"], st.session_state["has-work"] = changed(study(), **choices), True


def key(name: str) -> str:
    """A key that starts afresh with each study."""
    return f"{name}-{st.session_state.get('opened', 0)}"


def is_own() -> bool:
    return st.session_state.get(key("own"), False)


def note_form(differs: bool) -> None:
    st.session_state[key("form-differs")] = differs


def form_differs() -> bool:
    """Whether the Data page's form holds choices that the open study does not have."""
    return st.session_state.get(key("form-differs"), False)


def view() -> dict[str, Any]:
    """The chosen figure, zone, panes and colours. They outlive page changes, and are saved with the study."""
    return st.session_state.setdefault(key("view"), dict(study().choices.view))


def viewed(name: str, allowed: Collection[Any], otherwise: Any) -> Any:
    """One setting of the view, if it still makes sense."""
    value = view().get(name)
    return value if not isinstance(value, list) and value in allowed else otherwise


def in_view(name: str, value: Any) -> dict[str, Any]:
    """The arguments that make a widget show this value, and write any change of it to the view."""
    widget = key(f"view-{name}")
    st.session_state[widget] = value
    return {"key": widget, "on_change": lambda: view().update({name: st.session_state[widget]})}


def choices_with_view() -> Choices:
    return replace(study().choices, view=dict(view()))


def variable() -> Variable:
    variables = {each.name: each for each in study().choices.variables}
    return variables[viewed("figure", variables, next(iter(variables)))]


def pick_variable() -> Variable:
    styles = study().choices.styles(study().overlay)
    st.selectbox(
        "Figure",
        styles,
        format_func=lambda name: styles[name].label,
        help="The variable that is moved from the sources to the targets.",
        width=280,
        **in_view("figure", variable().name),
    )
    return variable()


def settle_main_run() -> None:
    """With no Automatic among the methods and no choice by the user, the best of them is the main one."""
    choices = study().choices
    if choices.preferred not in choices.runs and all(run.method != "auto" for run in choices.runs):
        change(preferred=best_run(score(study().overlay, choices, choices.variables[0])))


def scores(warn: bool = True) -> Scores:
    """Every run on the chosen variable, with a warning for each that failed."""
    settle_main_run()
    found = score(study().overlay, study().choices, variable())
    for title, error in found.failures.items():
        # A cancelled run has its own banner at the top of every page.
        if warn and not isinstance(error, Cancelled):
            st.warning(text.literal(f"{title}: {error}"), icon=":material/warning:")
    return found
