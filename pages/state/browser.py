"""What a browser holds, so that it finds its work again after a reload, a dropped connection or a laptop's sleep.

Its key is in a cookie, which its tabs share and a copied link does not carry. Each tab also notes which work it has.
"""

from urllib.parse import urlsplit

import streamlit as st
from streamlit.components import v2

from pages.state.store import HOURS
from pages.state.visitor import Visitor
from rezone.common.arrays import digest
from rezone.common.locations import ASSETS

_SCRIPT = (ASSETS / "page.js").read_text("utf-8")
_COOKIE_DAYS = 30  # beyond the expiry, so that a visitor who comes back too late can be told
_NO_WORK = "new."  # begins the cookie of a browser that has nothing to lose yet
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_OF_A_PROXY = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP", "Via")


def _cookie_name() -> str:
    """Cookies know nothing of ports, and two servers on one machine must not share one."""
    return f"rezone-{digest(str(st.context.headers.get('Host')))[:8]}"


def is_own_machine() -> bool:
    """Whether only this machine can reach the server, and this browser did so directly and not through a proxy."""
    headers = st.context.headers
    host = f"//{headers.get('Host')}"
    names = (
        st.get_option("server.address"),
        urlsplit(host).hostname,
        urlsplit(headers.get("Origin") or host).hostname,
    )
    return all(name in _LOOPBACK for name in names) and not any(map(headers.get, _OF_A_PROXY))


def arriving() -> Visitor:
    cookie = st.context.cookies.get(_cookie_name())
    cookie = cookie if isinstance(cookie, str) else ""
    had_work = bool(cookie) and not cookie.startswith(_NO_WORK)
    return Visitor.arriving(cookie.removeprefix(_NO_WORK), had_work, is_own_machine())


def hand_over(visitor: Visitor) -> None:
    """Tell the browser its key and this tab's work. A tab that had another work answers with that one's id."""

    def answered() -> None:
        if isinstance(work_id := st.session_state["page"].get("work"), str):
            visitor.resume(work_id)

    has_work = visitor.is_kept or visitor.is_gone or visitor.shelf.entries(own_only=True)
    data = {
        "name": _cookie_name(),
        "key": visitor.key if has_work else _NO_WORK + visitor.key,
        "seconds": int(3600 * (HOURS + 24 * _COOKIE_DAYS)),
        "session": visitor.session,
        "work": visitor.work.id if visitor.is_kept else None,
    }
    with st.container(key="rz-shapes-page"):
        v2.component("rezone_page", js=_SCRIPT)(data=data, key="page", on_work_change=answered)
