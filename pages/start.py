"""The first page: the open study's maps, and the ways on."""

import streamlit as st

from pages.widgets import frame, panes, session, text
from rezone.figures import maps

with frame.page("start"):
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(text.literal(session.project().title))
        if st.button("Use my own files", type="primary", icon=":material/upload_file:"):
            st.session_state["data-from"] = "My own files"
            st.switch_page("pages/data.py")
    comparison = session.comparison()
    text.headline(comparison.headline())
    panes.show(maps.comparison_view(comparison, maps.opening_contents(comparison)), "start")
    with st.container(horizontal=True):
        frame.link("maps", "Explore these maps")
        frame.link("accuracy", "See how wrong each method is")
        frame.link("data", "Try another demo")
    text.caption(session.project().credit and f"Data: {session.project().credit}")
