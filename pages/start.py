"""The first page: the open study's maps, and the ways on."""

import streamlit as st

from pages.widgets import frame, panes, session, text
from rezone.figures import maps


def open_data(way: str) -> None:
    st.session_state["data-from"] = way
    st.switch_page("pages/data.py")


with frame.page("start"):
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(text.literal(session.project().title))
        if st.button("Use my own files", type="primary", icon=":material/upload_file:"):
            open_data("My own files")
    comparison = session.comparison()
    text.headline(comparison.headline())
    panes.show(maps.opening_view(comparison), "start")
    with st.container(horizontal=True, vertical_alignment="center"):
        frame.link("maps", "Explore these maps")
        frame.link("accuracy", "See how wrong each method is")
        if st.button("Try another demo", type="tertiary", icon=":material/upload_file:"):
            open_data("A demo")
    text.caption(session.project().credit and f"Data: {session.project().credit}")
