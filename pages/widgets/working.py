"""A progress bar with a Cancel button, shown only once work has taken a moment."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from rezone import RezoneError
from rezone.progress import reporting

_PATIENCE_SECONDS = 0.5
_REFRESH_SECONDS = 0.15


class Cancelled(RezoneError):
    """Raised in place of any new work, until the visitor resumes or changes the study."""


def resume() -> None:
    st.session_state["cancelled"] = False


@contextmanager
def progress(page: str) -> Iterator[None]:
    def cancelled() -> bool:
        # Export runs one method only, so a slow one that was cancelled elsewhere must not hold it up.
        where = st.session_state.get("cancelled", False)
        return where == page if page == "export" else bool(where)

    with st.container(key="rz-progress"):
        slot = st.empty()
    with st.container(key="rz-cancelled"):
        banner = st.empty()
    if cancelled():
        with banner.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(
                "Work is cancelled. Resume it, or change or remove the slow method on the Methods page."
            )
            st.button("Resume", on_click=resume, type="primary")
    bar, due = None, time.monotonic() + _PATIENCE_SECONDS

    def listen(done: float, step: str) -> None:
        nonlocal bar, due
        if cancelled():
            raise Cancelled("This was cancelled. Press Resume to run it.")
        if time.monotonic() < due:
            return
        if bar is None:
            row = slot.container(horizontal=True, vertical_alignment="center")
            bar = row.progress(0.0)
            row.button("Cancel", on_click=st.session_state.update, kwargs={"cancelled": page})
        # A click on Cancel interrupts the script here, at its next message to the browser.
        bar.progress(done, f"{step}…")
        due = time.monotonic() + _REFRESH_SECONDS

    with reporting(listen):
        yield
    if bar is not None:
        slot.empty()
    if not cancelled():
        banner.empty()
