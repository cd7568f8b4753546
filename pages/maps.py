"""Two to four linked maps, and the sources behind any target."""

import streamlit as st

from pages.widgets import frame, map_controls, panes, session, text
from rezone.comparison import Comparison
from rezone.figures import maps


def show_feeders(comparison: Comparison, target: int | None) -> None:
    if target is None:
        st.caption(
            "Click a zone to see which sources fed it. Drag to pan and scroll to zoom; the panes move together."
        )
        return
    feeders, name = comparison.feeders(target), comparison.project.runner.targets.labels[target]
    with st.container(key="rz-feeders"):
        st.markdown(f"**Where the figure for {text.literal(name)} came from**")
    if feeders.empty:
        st.info("No source covers this zone.")
    else:
        text.table(feeders.head(500), "Sources of the chosen zone")
        text.caption(
            f"The largest 500 of {len(feeders):,}; the crosswalk has them all." * (len(feeders) > 500)
        )


with frame.page("maps"):
    # Presenting only hides the controls (see app.css), so that they and the maps keep their state.
    with st.container(key="rz-controls-top"):
        toolbar = st.container(horizontal=True, vertical_alignment="bottom")
        with toolbar:
            session.pick_variable()
        comparison = session.comparison()
        with toolbar:
            count, look, target = map_controls.toolbar(comparison)
        scene = map_controls.scene(comparison, count, look)
    with st.container(key="rz-stage-heading"):
        st.title(text.literal(comparison.project.title))
        text.headline(comparison.headline(scene.methods))
    with st.container(key="rz-present"):
        st.toggle(
            "Present",
            key="present",
            bind="query-params",
            help="Only the maps, their legend and one sentence.",
        )
    panes.show(
        maps.comparison_view(comparison, scene.shown, look, target), "main", on_click=map_controls.select
    )
    with st.container(key="rz-controls-below"):
        show_feeders(comparison, target)
        text.notices(comparison.notices)
        frame.next_step("accuracy", "see how wrong they are")
