"""Target zones that the user draws on a map of the sources."""

import geopandas as gpd
import streamlit as st

from pages.widgets import text
from pages.widgets.maps import panes
from rezone.common.arrays import Floats
from rezone.drawing.sketching import DrawingBoard, sources_key
from rezone.drawing.view import Tool
from rezone.errors import InputError
from rezone.geometry.drawn import LARGEST_RADIUS, Drawing, DrawnZone

_HEIGHT = 460  # pixels
_HOW: dict[Tool, str] = {
    "polygon": "Click each corner. To close the shape, click the first corner again or double-click the last. "
    "Backspace takes a corner back, and Esc starts over.",
    "circle": "Set the radius, then click the circle's centre.",
}


def drawn_targets(source_frame: gpd.GeoDataFrame, key: str) -> gpd.GeoDataFrame | None:
    """Shows the tools, the map and the list of drawn zones, and returns the zones; None while there are none.

    They are kept as a `Drawing` in the session under `key`.
    """
    board = _board(source_frame, key)
    if key not in st.session_state or st.session_state[key].crs != board.crs:
        st.session_state[key] = Drawing(board.crs)
    drawing: Drawing = st.session_state[key]
    tool = _tools(board, key)

    def add(used: Tool, clicks: Floats) -> None:
        try:
            if used == "circle":
                radius = st.session_state.get(f"{key}-radius", board.first_radius)
                st.session_state[key] = board.with_circle(st.session_state[key], clicks[0], radius)
            else:
                st.session_state[key] = board.with_polygon(st.session_state[key], clicks)
        except InputError as error:
            st.session_state[f"{key}-refused"] = str(error)

    panes.show(board.view(drawing, tool), key, _HEIGHT, on_draw=add)
    if refusal := st.session_state.pop(f"{key}-refused", None):
        st.warning(text.literal(refusal), icon=":material/warning:")
    for zone in drawing.zones:
        _zone_row(zone, key)
    return drawing.frame


def _board(source_frame: gpd.GeoDataFrame, key: str) -> DrawingBoard:
    board = st.session_state.get(f"{key}-board")
    if board is None or board.key != sources_key(source_frame):
        board = st.session_state[f"{key}-board"] = DrawingBoard(source_frame)
    return board


def _tools(board: DrawingBoard, key: str) -> Tool:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        tool = st.radio(
            "Shape to draw",
            list(_HOW),
            format_func=str.capitalize,
            horizontal=True,
            key=f"{key}-tool",
            persist_state="session",
        )
        st.number_input(
            "Radius in metres",
            1,
            LARGEST_RADIUS,
            board.first_radius,
            step=100,
            key=f"{key}-radius",
            persist_state="session",
            disabled=tool != "circle",
            width=180,
        )
    st.caption(_HOW[tool])
    return tool


def _zone_row(zone: DrawnZone, key: str) -> None:
    name_key = f"{key}-name-{zone.number}"

    def rename() -> None:
        st.session_state[key] = st.session_state[key].renaming(zone.number, st.session_state[name_key])

    def remove() -> None:
        st.session_state[key] = st.session_state[key].without(zone.number)

    # The drawing has the last word, so a name that was left blank comes back.
    st.session_state[name_key] = zone.name
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text_input(
            f"Name of drawn zone {zone.number}", key=name_key, on_change=rename, label_visibility="collapsed"
        )
        st.button("Remove", f"{key}-remove-{zone.number}", on_click=remove)
