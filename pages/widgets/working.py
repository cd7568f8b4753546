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
def progress() -> Iterator[None]:
    cancelled = st.session_state.get("cancelled", False)
    with st.container(key="rz-progress"):
        slot = st.empty()
    if cancelled:
        with slot.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Work is cancelled. What had finished is still shown.")
            st.button("Resume", on_click=resume, type="primary")
    bar, due = None, time.monotonic() + _PATIENCE_SECONDS

    def listen(done: float, step: str) -> None:
        nonlocal bar, due
        if cancelled:
            raise Cancelled("This was cancelled. Press Resume to run it.")
        if time.monotonic() < due:
            return
        if bar is None:
            row = slot.container(horizontal=True, vertical_alignment="center")
            bar = row.progress(0.0)
            row.button("Cancel", on_click=st.session_state.update, kwargs={"cancelled": True})
        # A click on Cancel interrupts the script here, at its next message to the browser.
        bar.progress(done, f"{step}…")
        due = time.monotonic() + _REFRESH_SECONDS

    with reporting(listen):
        yield
    if bar is not None:
        slot.empty()
