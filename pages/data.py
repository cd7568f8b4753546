"""Choosing a demo or one's own files, and checking the open study's inputs."""

from collections.abc import Callable

import streamlit as st

from pages.state import session
from pages.widgets import frame, text
from pages.widgets.form import dropped, own_study, uploads
from pages.widgets.maps import panes
from rezone import demos
from rezone.drawing import maps
from rezone.words.checks import input_checks


def choose_demo() -> None:
    for cell, (name, wording) in zip(
        st.columns(len(demos.CATALOG), border=True), demos.CATALOG.items(), strict=True
    ):
        is_open = session.study().choices.title == wording["title"]
        with cell:
            st.markdown(f"**{text.literal(wording['title'])}**\n\n{text.literal(wording['about'])}")
            text.caption(f"Data: {demos.case_of(name)['credit']}")
            if st.button(
                "Open now" if is_open else "Open",
                f"demo-{name}",
                disabled=is_open,
                icon=":material/check:" if is_open else None,
            ):
                session.open_study(demos.shared_demo(name))
                st.rerun()


def open_saved() -> None:
    held = uploads.uploader("saved", "A .rezone file", "Made with Saved study on the Export page.")
    # It is opened once and let go, so that coming back here does not undo later work.
    if held:
        del st.session_state["held-saved"]
        with frame.explained():
            dropped.open_saved(held.files)


def show_open_study() -> None:
    overlay, choices = session.study().overlay, session.study().choices
    left, right = st.columns(2)
    with left:
        preview = st.container()
        named = {layer.label: layer for layer in choices.layers}
        shown = st.multiselect("Show ancillary layers", named, key=session.key("preview")) if named else []
        with preview:
            panes.show(maps.preview(overlay, tuple(named[label] for label in shown)), "preview", 360)
    with right:
        text.table(input_checks(overlay, choices), "Checks of the inputs")
    text.credit(choices.credit)
    frame.next_step("results", "see the results")


WAYS: dict[str, Callable[[], None]] = {
    "A demo": choose_demo,
    "My own files": own_study.form,
    "A saved study": open_saved,
}

with frame.page("data", "Data"):
    st.session_state.setdefault("data-from", "My own files" if session.is_own() else "A demo")
    way = st.segmented_control(
        "Start from",
        WAYS,
        required=True,
        key="data-from",
        persist_state="session",
        label_visibility="collapsed",
    )
    WAYS[way or "A demo"]()
    st.header(f"The open study: {text.literal(session.study().choices.title)}")
    if way == "My own files" and session.form_differs():
        st.info("The choices above take effect when you press *Show the results*.", icon=":material/info:")
    elif way != "My own files" or session.is_own():
        show_open_study()
