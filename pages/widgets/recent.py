"""The list of a visitor's recent studies."""

from datetime import datetime

import streamlit as st

from pages.state import session
from pages.state.store import HOURS, Entry

_LISTED = 3  # older ones are folded away


def show() -> None:
    entries = [each for each in session.visitor().shelf.entries() if each.title]
    if not entries:
        return
    with st.container(border=True, gap="xsmall", key="rz-recent"):
        st.markdown("**Your recent studies**", help=how_kept())
        for entry in entries[:_LISTED]:
            _row(entry)
        if older := entries[_LISTED:]:
            with st.expander(f"{len(older)} older"):
                for entry in older:
                    _row(entry)


def _row(entry: Entry) -> None:
    visitor = session.visitor()
    is_open = entry.id == visitor.work.id and visitor.is_own
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(entry.title, width="stretch")
        st.caption(f"{datetime.fromtimestamp(entry.used):%d %b %Y, %H:%M}", width="content")
        if st.button("Open now" if is_open else "Open", f"open-{entry.id}", disabled=is_open):
            visitor.resume(entry.id, with_demo=False)
            if visitor.work.id != entry.id:
                st.rerun()  # a banner says why it could not be opened
            visitor.notes["data-from"] = "My own files"
            st.switch_page("pages/results.py" if visitor.is_own else "pages/data.py")
        with st.popover("Delete", type="tertiary", key=f"delete-{entry.id}"):
            st.caption("Your own files, and any copy that you saved, are not touched.")
            st.button("Delete this study", f"really-{entry.id}", on_click=visitor.delete, args=(entry.id,))


def how_kept() -> str:
    shelf = session.visitor().shelf
    if shelf.folder is not None and shelf.is_own_machine:
        return "Your studies are kept on this computer, and Start lists them."
    restart = ", while the server runs" if shelf.folder is None else ""
    return f"This browser finds your studies again for {HOURS:g} hours{restart}. Save one to keep it."
