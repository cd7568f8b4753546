"""Finding a visitor's study again after a reload, a dropped connection or a laptop's sleep.

The browser holds its key in a cookie, so a copied link does not carry it. Every session gets a new key from the
server. So two tabs never overwrite each other's work, and nobody can choose the key that another will use.
"""

import secrets

import streamlit as st
from streamlit.components import v2

from pages.state import session
from pages.state.store import HOURS, STORE, Kept
from rezone.common.arrays import digest
from rezone.common.locations import ASSETS

_SCRIPT = (ASSETS / "page.js").read_text("utf-8")
_COOKIE_DAYS = 7  # beyond the expiry, so that a visitor who comes back too late can be told
LIFETIME = f"{HOURS:g} hours"


def _cookie_name() -> str:
    """Cookies know nothing of ports, and two servers on one machine must not share one."""
    return f"rezone-{digest(str(st.context.headers.get('Host')))[:8]}"


def restore() -> None:
    """At the start of a session, take up the study that this browser last had open."""
    if "keep-key" in st.session_state:
        return
    st.session_state["keep-key"] = secrets.token_urlsafe(32)
    key = st.context.cookies.get(_cookie_name())
    if not isinstance(key, str) or not key:
        return
    if (kept := STORE.get(key)) is None:
        st.session_state["gone"] = True
        return
    session.open_study(kept.study, kept.is_own)
    session.view().update(kept.view)


def keep() -> None:
    """Store the open study. One who has only looked at the first demo has nothing to lose."""
    if st.session_state.get("has-work"):
        STORE.put(st.session_state["keep-key"], Kept(session.study(), session.view(), session.is_own()))


def hand_over_key() -> None:
    """Tell the browser this session's key; or to forget one whose study is gone, once that has been seen."""
    key = st.session_state["keep-key"] if st.session_state.get("has-work") else None
    if st.session_state.pop("forget-key", False) and key is None:
        key = ""
    seconds = int(3600 * (HOURS + 24 * _COOKIE_DAYS))
    with st.container(key="rz-shapes-page"):
        v2.component("rezone_page", js=_SCRIPT)(
            data={"name": _cookie_name(), "key": key, "seconds": seconds}, key="page"
        )


def say_if_gone() -> None:
    if not st.session_state.get("gone"):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(
            f"The study that you had open is gone, and this is a demo. Studies are kept for {LIFETIME} after their "
            "last use, unless the server is restarted or runs short of memory. Open your saved study or your files "
            "again on the Data page.",
            icon=":material/history:",
        )
        st.button("OK", on_click=st.session_state.update, args=({"gone": False, "forget-key": True},))
