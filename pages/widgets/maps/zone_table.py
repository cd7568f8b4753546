"""The table of zones beside the map. A zone that is chosen in either is found in the other."""

import numpy as np
import pandas as pd
import streamlit as st

from pages.state import session
from pages.widgets import text
from pages.widgets.maps import map_controls
from rezone.common.arrays import Ints, digest
from rezone.variables.styles import StyledTable

_ROW_PIXELS = 35


def show(answers: StyledTable, height: int, meanings: dict[str, str]) -> None:
    """`answers` has a row a target, with its name under 'Zone' and its estimate second."""
    table, notes = answers.frame, session.visitor().notes
    typed = st.text_input(
        "Find a zone",
        key=session.key("zone-search"),
        placeholder="Find a zone",
        icon=":material/search:",
        label_visibility="collapsed",
        on_change=_choose_only_match,
        args=(table,),
    )
    rows, chosen = _matching(table, typed), map_controls.selected()
    # The table cannot be scrolled from here, so a zone that was chosen on the map comes first.
    if chosen != notes.get("chosen-row"):
        notes["first-row"] = notes["chosen-row"] = chosen
    if (first := notes.get("first-row")) is not None and (not typed or first == chosen):
        rows = np.r_[first, rows[rows != first]]
    # A new key scrolls the table to its top. Another variable keeps the key, since a new table is slow to draw.
    key = f"zones-{digest(session.key(''), first, typed, list(table))}"
    marked = np.flatnonzero(rows == chosen).tolist()

    def choose() -> None:
        selection = st.session_state[key]["selection"]
        picked = [row for row, _ in selection["cells"]] or list(selection["rows"])
        # Streamlit also calls this when it was the page that set the selection.
        if picked != marked:
            notes["chosen-row"] = zone = int(rows[picked[0]]) if picked else None
            map_controls.select(zone)

    st.session_state[key] = {"selection": {"rows": marked, "cells": []}}
    text.long_table(
        answers.with_frame(table.iloc[rows]),
        meanings,
        changing=table.columns[1:],
        key=key,
        on_select=choose,
        selection_mode=["single-row", "single-cell"],
        height=min(height, _ROW_PIXELS * (len(rows) + 1) + 3),
    )
    if not len(rows):
        st.caption("No zone has such a name.")


def _matching(table: pd.DataFrame, typed: str) -> Ints:
    """The rows whose names hold the text, the highest value first."""
    found = table[table["Zone"].str.contains(typed.strip(), case=False, regex=False)]
    return found.sort_values(table.columns[1], ascending=False, kind="stable").index.to_numpy()


def _choose_only_match(table: pd.DataFrame) -> None:
    typed = st.session_state[session.key("zone-search")].strip()
    rows = _matching(table, typed)
    exact = rows[table["Zone"][rows].str.casefold().to_numpy() == typed.casefold()]
    if typed and len(found := exact if len(exact) else rows) == 1:
        map_controls.select(int(found[0]))
    session.visitor().notes.update({"first-row": None, "chosen-row": map_controls.selected()})
