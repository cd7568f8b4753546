"""Choosing the variable that a page shows."""

import streamlit as st

from pages.state import session
from pages.widgets import text
from rezone.comparison import Scores
from rezone.errors import Cancelled


def pick() -> str:
    styles = session.study().analysis.styles
    return st.selectbox(
        "Variable",
        styles,
        format_func=lambda name: styles[name].label,
        help="What is moved from the sources to the targets.",
        width=280,
        **session.in_view("variable", session.variable()),
    )


def compared() -> Scores:
    """Every run on the chosen variable, with a warning for each that failed."""
    scores = session.comparison().scores
    for title, error in scores.failures.items():
        # A cancelled run has its own banner at the top of every page.
        if not isinstance(error, Cancelled):
            text.warning(f"{title}: {error}")
    return scores
