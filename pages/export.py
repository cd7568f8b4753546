"""Downloads: the report, pictures, tables, layers and the saved study."""

from functools import partial

import streamlit as st

from pages.widgets import frame, map_controls, session, text
from rezone.exports.bundle import Bundle
from rezone.exports.formats import FORMATS
from rezone.exports.script import script

GROUPS = {
    "For a meeting": (".html", ".png", ".svg"),
    "For a spreadsheet": (".csv", ".xlsx", "crosswalk.csv"),
    "For a GIS": (".gpkg", ".geojson", ".parquet", ".tif"),
    "To come back to": (".rezone", ".py"),
}


def choose() -> Bundle:
    project = session.project()
    titles = list(project.titled_runs)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        explanation = "The method whose estimates are handed out."
        title = st.selectbox(
            "Estimates from",
            titles,
            titles.index(project.main_title),
            key=session.key(f"main-{titles}"),
            help=explanation,
            width=320,
        )
        explanation = "Rounds counts up or down so that their total stays the same."
        whole = st.checkbox("Whole numbers", key="whole-numbers", persist_state="session", help=explanation)
    if title != project.main_title:
        session.change(preferred=project.titled_runs[title])
    return Bundle(session.project(), whole_numbers=whole, scene=map_controls.last_scene())


def offer(bundle: Bundle, ready: bool) -> None:
    """A study can be saved even if its method cannot run."""
    for cell, (heading, endings) in zip(st.columns(len(GROUPS), border=True), GROUPS.items(), strict=True):
        cell.markdown(f"**{heading}**")
        for ending in endings:
            kind = FORMATS[ending]
            possible = ending == ".rezone" or (
                ready and (ending != ".tif" or any(each.surface for each in bundle.outcomes))
            )
            with cell.container(gap="xxsmall"):
                st.download_button(
                    kind.label,
                    partial(kind.render, bundle),
                    kind.file,
                    on_click="ignore",
                    type="primary" if ending == ".html" else "secondary",
                    icon=":material/download:",
                    disabled=not possible,
                    width="stretch",
                )
                st.caption(kind.purpose)


with frame.page("export", "Export"):
    bundle, estimates = choose(), None
    with frame.explained():
        estimates = bundle.estimates
    offer(bundle, ready=estimates is not None)
    if estimates is not None:
        st.header("The estimates")
        st.caption(
            "Columns ending in _low and _high are the 90% range. Coverage is the share of a target that sources "
            "cover. A column of the targets' own that bears an estimate's name ends in _target."
        )
        text.long_table(estimates.drop(columns=estimates.active_geometry_name).head(1000))
        st.caption("The first 1,000 rows; downloads have them all." * (len(estimates) > 1000))
        with st.expander("The same in Python", icon=":material/code:"):
            st.code(script(bundle), wrap_lines=True)
        text.notices(bundle.result.notices)
    frame.next_step("lab", "learn why in the lab")
