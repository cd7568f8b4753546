"""The table of zones beside the map. A zone that is chosen in either is found in the other."""

import numpy as np
import pandas as pd
import streamlit as st

from pages.state import session
from pages.widgets import text
from pages.widgets.maps import map_controls
from rezone.common.arrays import Ints, digest
from rezone.common.phrases import searchable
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
        on_change=_choose_only_matches,
        args=(table,),
    )
    rows, chosen = _matching(table, typed), map_controls.all_selected()
    # The table cannot be scrolled from here, so zones that were chosen on the map come first.
    if chosen != notes.get("chosen-rows", []):
        notes["first-rows"] = notes["chosen-rows"] = chosen
    if (first := notes.get("first-rows", [])) and (not typed or first == chosen):
        rows = np.r_[first, rows[~np.isin(rows, first)]]
    # A new key scrolls the table to its top. Another variable keeps the key, since a new table is slow to draw.
    key = f"zones-{digest(session.key(''), first, typed, list(table))}"
    marked = np.flatnonzero(np.isin(rows, chosen)).tolist()

    def choose() -> None:
        """A click on a cell chooses that zone alone. A tick adds one, and keeps those that a search hides."""
        selection = st.session_state[key]["selection"]
        clicked, ticked = [row for row, _ in selection["cells"]], sorted(selection["rows"])
        # Streamlit also calls this when it was the page that set the selection.
        if (clicked or ticked) == marked:
            return
        shown = rows[clicked or ticked].tolist()
        kept = [] if clicked else [zone for zone in chosen if zone in shown or zone not in rows]
        notes["chosen-rows"] = list(dict.fromkeys([*kept, *shown]))
        map_controls.select_several(notes["chosen-rows"])

    st.session_state[key] = {"selection": {"rows": marked, "cells": []}}
    text.long_table(
        answers.with_frame(table.iloc[rows]),
        meanings,
        changing=table.columns[1:],
        key=key,
        on_select=choose,
        selection_mode=["multi-row", "single-cell"],
        height=min(height, _ROW_PIXELS * (len(rows) + 1) + 3),
    )
    if not len(rows):
        st.caption("No zone has such a name.")


def _holding(table: pd.DataFrame, text: str) -> pd.Series:
    if not text:
        return pd.Series(True, table.index)
    return table["Zone"].map(searchable).str.contains(searchable(text), regex=False)


def _terms(table: pd.DataFrame, typed: str) -> list[str]:
    """The text or, if no name holds it, its parts between commas."""
    parts = [part.strip() for part in typed.split(",") if part.strip()]
    return parts if parts and not _holding(table, typed.strip()).any() else [typed.strip()]


def _matching(table: pd.DataFrame, typed: str) -> Ints:
    """The rows whose names hold any of the terms, the highest value first."""
    found = table[np.any([_holding(table, term) for term in _terms(table, typed)], axis=0)]
    if "Lead" in table:  # in a contest the closest zones are the news
        return found.sort_values("Lead", kind="stable").index.to_numpy()
    return found.sort_values(table.columns[1], ascending=False, kind="stable").index.to_numpy()


def _only_match(table: pd.DataFrame, term: str) -> int | None:
    rows = table.index[_holding(table, term)]
    exact = rows[table["Zone"][rows].map(searchable).to_numpy() == searchable(term)]
    return int(found[0]) if term and len(found := exact if len(exact) else rows) == 1 else None


def _choose_only_matches(table: pd.DataFrame) -> None:
    terms = _terms(table, st.session_state[session.key("zone-search")])
    found = [row for term in terms if (row := _only_match(table, term)) is not None]
    if len(found) == len(terms):
        map_controls.select_several(found)
    elif not len(_matching(table, ", ".join(terms))):
        map_controls.select(None)  # so that the last zone's profile is not taken for the answer
    session.visitor().notes.update({"first-rows": [], "chosen-rows": map_controls.all_selected()})
