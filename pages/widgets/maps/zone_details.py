"""What is shown of one chosen zone."""

from collections.abc import Sequence

import streamlit as st

from pages.state import session
from pages.widgets import text
from rezone.common.phrases import listing
from rezone.comparison import Scores
from rezone.drawing import charts
from rezone.words import catchments, contests, profiles, score_tables, sentences

_SHOWN_SOURCES = 500
_NAMED_ZONES = 8


def feeders(scores: Scores, target: int) -> None:
    table, name = score_tables.feeders(scores, target), scores.overlay.targets.labels[target]
    st.markdown(f"**Where the value for {text.literal(name)} came from**")
    if scores.analysis.main_title in scores.estimates:
        text.caption(sentences.zone_range(scores, scores.analysis.main_title, target))
    if table.frame.empty:
        st.info("No source covers this zone.")
    else:
        text.table(table.head(_SHOWN_SOURCES), "Sources of the chosen zone")
    if len(table.frame) > _SHOWN_SOURCES:
        st.caption(f"The largest {_SHOWN_SOURCES} of {len(table.frame):,}; the crosswalk has them all.")


def profile(scores: Scores, target: int) -> None:
    st.markdown(f"**Every variable for {text.literal(scores.overlay.targets.labels[target])}**")
    text.table(profiles.profile(scores.analysis, target), "Profile of the chosen zone")


def together(scores: Scores, targets: Sequence[int]) -> None:
    """The profile of several zones as one."""
    names = listing(scores.overlay.targets.labels[list(targets)], _NAMED_ZONES)
    st.markdown(f"**{len(targets):,} zones together: {text.literal(names)}**")
    text.table(profiles.joint_profile(scores.analysis, targets), "Profile of the chosen zones")
    st.caption("These ranges are not the zones' own added up, since what one gains its neighbour loses.")


def catchment(scores: Scores) -> None:
    """If the zones are distance bands: the running totals of every variable, or each site's."""
    if not catchments.distances(scores.analysis):
        return
    shown = catchments.HEADING
    if catchments.has_several_sites(scores.analysis):
        tables = [catchments.HEADING, catchments.BY_SITE]
        showing = session.in_view("catchment", session.viewed("catchment", tables, shown))
        shown = str(
            st.segmented_control("Catchment", tables, required=True, label_visibility="collapsed", **showing)
        )
    else:
        st.markdown(f"**{shown}**")
    if shown == catchments.BY_SITE:
        table = catchments.sites_table(scores.analysis, scores.variable)
        text.long_table(text.with_zones(table), changing=table.frame.columns)
        st.caption(catchments.OF_SITES)
    elif (totals := catchments.catchment_table(scores.analysis)) is not None:
        text.table(totals, catchments.HEADING)
        st.caption(catchments.EXPLANATION)


def seats(scores: Scores) -> None:
    text.table(contests.seats_table(scores.analysis, scores.main), contests.SEATS, meanings=contests.OF_SEATS)
    st.caption(contests.EXPLANATION)


def parties(scores: Scores, target: int) -> None:
    st.markdown(f"**The parties in {text.literal(scores.overlay.targets.labels[target])}**")
    text.table(contests.parties_in(scores.analysis, scores.main, target), "Parties in the chosen zone")


def over_the_years(scores: Scores, target: int) -> None:
    name = scores.overlay.targets.labels[target]
    st.markdown(f"**{text.literal(scores.style.label)} in {text.literal(name)}, with its range**")
    text.chart(charts.over_the_years(scores, target), "over-the-years")
