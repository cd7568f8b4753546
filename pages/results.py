"""The answer: one map, a table of the zones, what stands out, and any zone's profile."""

import streamlit as st

from pages.state import session
from pages.widgets import chosen_variable, downloads, fetching, frame, text
from pages.widgets.maps import map_controls, panes, zone_details, zone_table
from rezone.comparison import Scores
from rezone.drawing.answer_map import answer_view
from rezone.exports.export import Export
from rezone.exports.formats import is_possible
from rezone.result import scores_of
from rezone.variables.styles import StyledTable
from rezone.words import changes, contests, findings, meanings, score_tables, sentences
from rezone.words.answers import has_only_bounds
from rezone.words.layer_effects import layer_effects
from rezone.words.settings import layer_credit

_MAP_PIXELS = 470
_SEARCH_PIXELS = 56
_SEATS_PIXELS = 130


def take_away(scores: Scores) -> None:
    export = Export(
        session.result().analysis, scene=map_controls.answer(scores), subtotals=downloads.subtotals()
    )
    for ending, label in ((".png", "Slide"), (".html", "Report"), (".xlsx", "Excel")):
        if is_possible(export, ending):
            downloads.button(export, ending, label)


def table_of(scores: Scores) -> tuple[StyledTable, dict[str, str]]:
    """The table of zones, and what its headings mean."""
    if map_controls.shows_change(scores) and (change := scores.change()):
        return changes.change_table(change, scores.style, scores.overlay.targets.labels), meanings.OF_CHANGE
    if scores.variable.is_contest:
        return score_tables.answers(scores), contests.MEANINGS
    is_bounds = not scores.overlay.is_cut or has_only_bounds(scores.main)
    return score_tables.answers(
        scores, map_controls.shows_density(scores)
    ), meanings.OF_BOUNDS if is_bounds else meanings.ANSWERS


def show_zones(scores: Scores, targets: list[int]) -> None:
    is_mapped = scores.overlay.targets.has_shapes
    several = (
        f"For several together, {'Shift-click them, ' * is_mapped}tick them, or search with commas between."
    )
    if not targets:
        where = "on the map or in the table" if is_mapped else "in the table"
        st.caption(f"Choose a zone {where} to see all its variables, and the sources that fed it. {several}")
    elif len(targets) == 1:
        show_zone(scores, targets[0])
        st.caption(several)


def show_zone(scores: Scores, target: int) -> None:
    left, right = st.columns(2, gap="medium")
    with right:
        if scores.has_change:
            zone_details.over_the_years(scores, target)
        if scores.variable.is_contest:
            zone_details.parties(scores, target)
        zone_details.feeders(scores, target)
    with left:
        zone_details.profile(scores, target)


def about_layers(scores: Scores) -> None:
    """What the layers did, and what would help."""
    text.caption(layer_effects(session.result().analysis, scores.main))
    is_offered = findings.needs_a_layer(scores) and fetching.offer_with_results()
    if not is_offered and (better := findings.improvement(scores)):
        text.caption(f"What would improve this? {better}")


def how_sure(scores: Scores) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**How sure is this?**", width="content")
        if session.compared_study().analysis.overlay.is_cut:
            frame.link("maps", "Methods side by side")
            frame.link("accuracy", "Errors")
            frame.link("imbalance", "Imbalance")
        else:
            frame.link("accuracy", "Ledger")
        frame.link("data", "Checks of the inputs")
    text.notices(sentences.score_notices(scores))
    text.credit(scores.analysis.spec.credit)
    text.caption(layer_credit(scores.analysis))


with frame.page("results"):
    toolbar = st.container(horizontal=True, vertical_alignment="bottom", key="rz-toolbar")
    with toolbar:
        variable = chosen_variable.pick()
    scores = scores_of(session.result(), variable)
    is_mapped, chosen = scores.overlay.targets.has_shapes, map_controls.all_selected()
    answers, headings = table_of(scores)
    with toolbar:
        if scores.has_change:
            map_controls.ask_change(scores)
        if is_mapped and scores.variable.kind == "count" and not map_controls.shows_change(scores):
            map_controls.ask_measure(scores)
        if is_mapped:
            map_controls.ask_colours(scores)
        st.caption(
            f"Method: **{text.literal(scores.analysis.methods)}**", help=meanings.MAIN_RUN, width="stretch"
        )
        take_away(scores)
    text.findings(findings.findings(scores, density=map_controls.shows_density(scores)))
    if frame.has_map():
        left, right = st.columns([5, 4], gap="medium")
        with left:
            view = answer_view(scores, map_controls.look(scores), chosen)
            panes.show(
                view, "results", _MAP_PIXELS, map_controls.select, on_shift_click=map_controls.add_or_remove
            )
    with right if is_mapped else st.container():
        is_contest = scores.variable.is_contest
        zone_table.show(answers, _MAP_PIXELS - _SEARCH_PIXELS - _SEATS_PIXELS * is_contest, headings)
        if is_contest:
            zone_details.seats(scores)
        if len(chosen) > 1:
            with frame.explained():
                zone_details.together(scores, chosen)
        about_layers(scores)
    zone_details.catchment(scores)
    show_zones(scores, chosen)
    how_sure(scores)
