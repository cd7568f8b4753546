"""Target zones that the user draws on a map of the sources."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.state import session
from pages.widgets import text
from pages.widgets.form import fields
from pages.widgets.maps import panes
from rezone.drafting.completion import Completion
from rezone.drafting.draft import Draft
from rezone.drawing.sketching import DrawingBoard
from rezone.drawing.view import Tool
from rezone.errors import InputError
from rezone.specification import DrawnZone

_HEIGHT = 460  # pixels
_HOW: dict[Tool, str] = {
    "polygon": "Click each corner. To close the shape, click the first corner again or double-click the last. "
    "Backspace takes a corner back, and Esc starts over.",
    "circle": "Set the radius, then click the circle's centre.",
}


def show(form: Completion) -> None:
    """The tools, the map and the list of drawn zones."""
    source, notes = form.zones["source"], session.visitor().notes
    file = form.draft.files[form.spec.inputs_with("source")[0].name]
    board = file.cache.get(("board", source), lambda: DrawingBoard(source))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kept: dict[str, Any] = {"persist_state": "session"}
        tool = st.radio(
            "Shape to draw", list(_HOW), format_func=str.capitalize, horizontal=True, key="tool", **kept
        )
        limits = 1, board.largest_radius, board.first_radius
        st.number_input(
            "Radius in metres", *limits, step=100, key="radius", disabled=tool != "circle", width=180, **kept
        )
    st.caption(_HOW[tool])

    def add(used: Tool, clicks: Any) -> None:
        zones, radius = session.visitor().work.draft.spec.targets.drawn, st.session_state["radius"]
        try:
            zone = (
                board.circle(zones, clicks[0], radius) if used == "circle" else board.polygon(zones, clicks)
            )
        except InputError as error:
            notes["refused-shape"] = error
        else:
            fields.apply(lambda now, _: now.draft.with_targets(drawn=(*zones, zone)))

    panes.show(board.view(form.spec.targets.drawn, tool), "drawn-zones", _HEIGHT, on_draw=add)
    if refusal := notes.pop("refused-shape", None):
        text.warning(refusal)
    for zone in form.spec.targets.drawn:
        _zone_row(zone)


def _zone_row(zone: DrawnZone) -> None:
    def renamed(form: Completion, name: str) -> Draft:
        """A name that was left blank comes back."""
        named = replace(zone, name=name.strip() or zone.name)
        return form.draft.with_targets(
            drawn=tuple(named if each == zone else each for each in form.spec.targets.drawn)
        )

    def removed(form: Completion, number: int) -> Draft:
        return form.draft.with_targets(
            drawn=tuple(each for each in form.spec.targets.drawn if each.number != number)
        )

    with st.container(horizontal=True, vertical_alignment="center"):
        editing = fields.editing(f"drawn-{zone.number}", zone.name, renamed)
        st.text_input(f"Name of drawn zone {zone.number}", label_visibility="collapsed", **editing)
        fields.button("Remove", f"remove-drawn-{zone.number}", removed, zone.number)
