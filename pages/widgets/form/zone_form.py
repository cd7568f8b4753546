"""Asking for the sources and the targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import streamlit as st

from pages.widgets import text
from pages.widgets.form import drawn_form, table_form, uploads
from pages.widgets.form.fields import optional
from rezone.allocation.choices import Choices
from rezone.common import origin
from rezone.common.arrays import digest
from rezone.common.cache import Cache
from rezone.common.labels import Naming, attributes, guess_id, guess_name
from rezone.common.phrases import counted, number
from rezone.errors import InputError
from rezone.geometry import repair
from rezone.geometry.zones import require_dimension
from rezone.inputs import grids
from rezone.inputs.joining.shared_ids import guess_shared_id

_TARGETS = {
    "file": "From a file",
    "drawn": "Drawn on the map",
    "square": "A square grid",
    "hexagon": "A hexagon grid",
    "h3": "H3 cells",
    "bands": "Distance bands around points or lines",
}


@dataclass(frozen=True, eq=False)
class Side:
    """The sources or the targets, as far as the form has got."""

    frame: gpd.GeoDataFrame
    naming: Naming
    key: str
    unmatched: tuple[str, ...] = ()  # the tables in which not every zone found its row
    saved: Choices | None = None  # of the study that these zones were taken from


def from_files(held: uploads.Held, tables: Sequence[uploads.Held], slot: str) -> Side:
    """The zones with their tables. It asks only what the files leave open."""
    zones = uploads.layer_of(held, slot)
    require_dimension(zones, repair.POLYGONS, slot)
    key, unmatched = f"{slot}-{uploads.identity(held, zones)}", []
    for table in tables:
        zones, key = table_form.with_table(zones, table, key)
        if any(origin.recall(zones, "unmatched").values()):
            unmatched.append(table.title)
    if slot == "source":
        zones, key = table_form.with_signs(zones, held, key)
    names = attributes(zones)
    likely = held.naming or held.read(
        ("naming", key), lambda: Naming(guess_shared_id(zones) or guess_id(zones), guess_name(zones))
    )
    with st.container(horizontal=True):
        naming = Naming(
            optional(
                "Id column",
                names,
                f"id-{key}",
                "The code that tells zones apart. Rows that share it are one zone.",
                likely.id,
            ),
            optional(
                "Name column",
                names,
                f"name-{key}",
                "What maps and tables call a zone.",
                likely.name,
            ),
        )
    return Side(zones, naming, key, tuple(unmatched), st.session_state.get(f"saved-choices-{held.key}"))


def target_way() -> str:
    st.session_state.setdefault("target-way", "file")
    explanation = "Drop a file of them, draw them yourself, or have them made."
    return st.selectbox(
        "Targets",
        _TARGETS,
        format_func=_TARGETS.__getitem__,
        key="target-way",
        help=explanation,
        persist_state="session",
        width=330,
    )


def made_targets(way: str, source: Side) -> Side | None:
    """Targets that come from no file of zones."""
    if way == "bands":
        return _bands()
    if way == "drawn":
        drawn = drawn_form.drawn_targets(source.frame, "drawn-zones")
        if drawn is None:
            return None
        return Side(drawn, Naming("id", "name"), digest(drawn.to_wkb().to_numpy()))
    kept: dict[str, Any] = {"key": f"{way}-{source.key}", "persist_state": "session"}
    if way == "h3":
        size: float = st.number_input(
            "Resolution", 0, 15, 7, help="Each step up makes cells a seventh the area.", **kept
        )
        st.caption(f"About {number(grids.h3_width(int(size)))} m across.")
    else:
        size = st.number_input(
            "Cell width, m", 1.0, value=1000.0, step=100.0, format="%g", help="From side to side.", **kept
        )
    return _drawn(f"{way}-{size}-{source.key}", lambda: grids.GRIDS[way](source.frame, size))


def _bands() -> Side | None:
    held = uploads.uploader("bands", "Points or lines", uploads.LAYER_HELP)
    if held is None:
        return None
    features = uploads.layer_of(held, "bands")
    explanation = "Where each band ends, measured from the nearest point or line."
    typed = st.text_input(
        "Distances, m", "500, 1000, 2000", key="bands", persist_state="session", help=explanation
    )
    try:
        distances = [float(word) for word in typed.replace(",", " ").split()]
    except ValueError:
        raise InputError("The distances must be numbers of metres, such as 500, 1000, 2000.") from None
    key = f"bands-{distances}-{uploads.identity(held, features)}"
    return _drawn(key, lambda: grids.distance_bands(features, distances))


def _drawn(key: str, draw: Callable[[], gpd.GeoDataFrame]) -> Side:
    zones = st.session_state.setdefault("drawn-targets", Cache(1)).get(key, draw)
    text.caption(f"{counted(len(zones), 'zone')}.")
    return Side(zones, Naming("id"), key)
