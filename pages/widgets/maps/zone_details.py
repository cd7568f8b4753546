"""What is shown of one chosen zone."""

import streamlit as st

from pages.widgets import text
from rezone.allocation.running import move
from rezone.assessment.scores import Scores
from rezone.words import profiles, score_tables, sentences

_SHOWN_SOURCES = 500


def feeders(scores: Scores, target: int) -> None:
    table, name = score_tables.feeders(scores, target), scores.overlay.targets.labels[target]
    st.markdown(f"**Where the figure for {text.literal(name)} came from**")
    if scores.choices.main_title in scores.estimates:
        text.caption(sentences.zone_range(scores, scores.choices.main_title, target))
    if table.empty:
        st.info("No source covers this zone.")
    else:
        text.table(table.head(_SHOWN_SOURCES), "Sources of the chosen zone")
    if len(table) > _SHOWN_SOURCES:
        st.caption(f"The largest {_SHOWN_SOURCES} of {len(table):,}; the crosswalk has them all.")


def profile(scores: Scores, target: int) -> None:
    overlay, choices = scores.overlay, scores.choices
    st.markdown(f"**Every figure for {text.literal(overlay.targets.labels[target])}**")
    estimates = move(overlay, choices, choices.main_run, choices.variables)
    text.table(profiles.profile(estimates, choices.styles(overlay), target), "Profile of the chosen zone")
