"""The answer: one map, a table of the zones, what stands out, and any zone's profile."""

import streamlit as st

from pages.state import session
from pages.widgets import chosen_variable, downloads, frame, text
from pages.widgets.maps import map_controls, panes, zone_details, zone_table
from rezone.comparison import Scores
from rezone.drawing import maps
from rezone.exports.export import Export
from rezone.result import scores_of
from rezone.words import findings, meanings, score_tables, sentences

_MAP_PIXELS = 470
_SEARCH_PIXELS = 56


def take_away(scores: Scores) -> None:
    export = Export(session.result().analysis, scene=map_controls.answer(scores))
    for ending, label in ((".png", "Slide"), (".html", "Report"), (".xlsx", "Excel")):
        downloads.button(export, ending, label)


def show_zone(scores: Scores, target: int | None) -> None:
    if target is None:
        st.caption(
            "Choose a zone on the map or in the table to see all its variables, and the sources that fed it."
        )
        return
    left, right = st.columns(2, gap="medium")
    with right:
        zone_details.feeders(scores, target)
    with left:
        zone_details.profile(scores, target)


def how_sure(scores: Scores) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**How sure is this?**", width="content")
        frame.link("maps", "Methods side by side")
        frame.link("accuracy", "Errors")
        frame.link("imbalance", "Imbalance")
        frame.link("data", "Checks of the inputs")
    text.notices(sentences.score_notices(scores))
    text.credit(scores.analysis.spec.credit)


with frame.page("results"):
    toolbar = st.container(horizontal=True, vertical_alignment="bottom", key="rz-toolbar")
    with toolbar:
        variable = chosen_variable.pick()
    scores = scores_of(session.result(), variable)
    answers, target = score_tables.answers(scores), map_controls.selected()
    with toolbar:
        if scores.variable.kind == "count":
            map_controls.ask_measure(scores)
        map_controls.ask_colours(scores)
        st.caption(
            f"Method: **{text.literal(scores.analysis.main_title)}**", help=meanings.MAIN_RUN, width="stretch"
        )
        take_away(scores)
    text.findings(findings.findings(scores))
    left, right = st.columns([5, 4], gap="medium")
    with left:
        view = maps.answer_view(scores, map_controls.look(scores), target)
        panes.show(view, "results", _MAP_PIXELS, map_controls.select)
    with right:
        zone_table.show(answers, _MAP_PIXELS - _SEARCH_PIXELS, meanings.ANSWERS)
    show_zone(scores, target)
    if better := findings.improvement(scores):
        text.caption(f"What would improve this? {better}")
    how_sure(scores)
