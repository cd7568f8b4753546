"""What surrounds every page: navigation, style, errors and the way on."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from html import escape
from typing import Any

import streamlit as st

from pages.state import keeping, session
from pages.widgets import text, working
from rezone import RezoneError
from rezone.common.locations import APP, ASSETS
from rezone.errors import Cancelled

PAGES = {
    "start": "home",
    "data": "upload_file",
    "results": "insights",
    "methods": "tune",
    "maps": "map",
    "accuracy": "target",
    "imbalance": "balance",
    "export": "download",
    "lab": "science",
}


def navigation() -> Any:
    st.session_state["navigated"] = True
    # No icons: Streamlit would fetch the open page's icon from the internet, for the browser's tab.
    pages = [
        st.Page(APP / "pages" / f"{name}.py", title=name.capitalize(), default=name == "start")
        for name in PAGES
    ]
    return st.navigation(pages, position="top")


@contextmanager
def page(name: str, heading: str | None = None) -> Iterator[None]:
    """A user's mistake anywhere on the page becomes one message, and long work shows its progress."""
    if "navigated" not in st.session_state:
        # On a fresh server, a link straight to a page skips app.py. This makes Streamlit go back to it.
        navigation()
        st.rerun()
    st.set_page_config(f"{name.capitalize()} · Rezone", str(ASSETS / "icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"))
    style("app.css", "tables.css")
    keeping.restore()
    keeping.keep()
    keeping.hand_over_key()
    with st.container(key="rz-banners"):
        keeping.say_if_gone()
        if name != "data" and session.form_differs():
            st.warning(
                "The Data page has changes that are not in this study. Press *Show the results* there to use them.",
                icon=":material/sync_problem:",
            )
    named = st.empty()
    _name_the_study(named)
    if heading:
        st.title(heading)
    with working.progress(name), explained():
        yield
    _name_the_study(named)
    keeping.keep()


def style(*sheets: str) -> None:
    """Applies style sheets from the assets to this showing of the page."""
    st.html(f"<style>{''.join(map(_sheet, sheets))}</style>")


@cache
def _sheet(name: str) -> str:
    return (ASSETS / name).read_text("utf-8")


def _name_the_study(slot: Any) -> None:
    kind = "Your study" if session.is_own() else "Demo"
    title = escape(session.study().choices.title)
    slot.html(f'<p class="rz-study" title="{title}">{kind}: <b>{title}</b></p>')


@contextmanager
def explained() -> Iterator[None]:
    """Show a user's mistake here, and go on with the rest of the page."""
    try:
        yield
    except Cancelled:
        pass  # the banner at the top of the page offers to resume
    except RezoneError as error:
        st.error(text.literal(str(error)), icon=":material/error:")
        text.caption(" ".join(error.notices))


def link(name: str, label: str) -> None:
    st.page_link(f"pages/{name}.py", label=label, icon=f":material/{PAGES[name]}:")


def next_step(name: str, label: str) -> None:
    with st.container(horizontal=True, horizontal_alignment="right"):
        st.page_link(
            f"pages/{name}.py",
            label=f"**Next: {label}**",
            icon=":material/arrow_forward:",
            icon_position="right",
        )
