"""The study that this visitor has open. Only the demos are shared between visitors."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.widgets import text, working
from rezone import demos
from rezone.comparison import Comparison, compare
from rezone.project import Project
from rezone.variables import Variable


def project() -> Project:
    if "project" not in st.session_state:
        st.session_state["project"] = demos.shared_demo(demos.FIRST_DEMO)
    return st.session_state["project"]


def open_project(opened: Project) -> None:
    st.session_state["project"] = opened
    st.session_state["opened"] = st.session_state.get("opened", 0) + 1
    working.resume()


def change(**changes: Any) -> None:
    st.session_state["project"] = replace(project(), **changes)
    working.resume()


def key(name: str) -> str:
    """A widget key that starts afresh with each study."""
    return f"{name}-{st.session_state.get('opened', 0)}"


def variable() -> Variable:
    named = {each.name: each for each in project().variables}
    return named.get(st.session_state.get(key("variable"), ""), project().variables[0])


def pick_variable() -> Variable:
    st.selectbox(
        "Figure",
        [each.name for each in project().variables],
        key=key("variable"),
        persist_state="session",
        help="The variable that is moved from the sources to the targets.",
        width=220,
    )
    return variable()


def comparison() -> Comparison:
    """Every chosen method on the chosen variable, with a warning for each that could not run."""
    compared = compare(project(), variable())
    for title, reason in compared.failures.items():
        st.warning(text.literal(f"{title}: {reason}"), icon=":material/warning:")
    return compared
