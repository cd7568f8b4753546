"""Downloads."""

from functools import partial

import streamlit as st

from pages.widgets import frame, session, text
from rezone.exports.bundle import Bundle
from rezone.exports.formats import FORMATS

with frame.page("export", "Export"):
    project = session.project()
    title = st.selectbox(
        "Estimates from",
        project.titled_runs,
        list(project.titled_runs).index(project.main_title),
        help="The method whose estimates are handed out.",
        width=320,
    )
    bundle = Bundle(project, project.titled_runs[title])
    estimates = bundle.estimates
    with st.container(horizontal=True):
        for ending, kind in FORMATS.items():
            if ending == ".tif" and not any(outcome.surface for outcome in project.outcomes(bundle.run)):
                continue
            render = partial(kind.render, bundle)
            st.download_button(
                kind.label, render, f"estimates{ending}", kind.mime, help=kind.purpose, on_click="ignore"
            )
    text.long_table(estimates.drop(columns=estimates.active_geometry_name).head(1000))
    text.notices(bundle.result.notices)
