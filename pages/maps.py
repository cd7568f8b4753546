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
    st.subheader(f"Where the figure for {text.literal(name)} came from")
    if feeders.empty:
        st.info("No source covers this zone.")
    else:
        text.table(feeders.head(500), "Sources of the chosen zone")


with frame.page("maps"):
    toolbar = st.container(horizontal=True, vertical_alignment="bottom")
    with toolbar:
        session.pick_variable()
    comparison = session.comparison()
    with toolbar:
        count, look, target = map_controls.toolbar(comparison)
    shown = map_controls.pane_contents(comparison, count)
    panes.show(maps.comparison_view(comparison, shown, look, target), "main", on_click=map_controls.select)
    show_feeders(comparison, target)
    text.notices(comparison.notices)
    frame.next_step("accuracy", "see how wrong they are")
