"""Asking for ancillary layers."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import streamlit as st

from pages.widgets import frame, text
from pages.widgets.form import uploads
from pages.widgets.form.fields import choose, optional
from pages.widgets.form.zone_form import Side
from rezone import osm_layers
from rezone.ancillary import guessing
from rezone.ancillary.kinds import KINDS, Ancillary
from rezone.ancillary.products import product_of
from rezone.common import origin
from rezone.common.arrays import digest
from rezone.common.labels import attributes
from rezone.inputs.column_types import columns
from rezone.inputs.drivers.osm_file import is_extract
from rezone.inputs.rasters.raster import is_raster
from rezone.variables.proposals import likely_earlier
from rezone.words.advice import layer_advice


def ancillary_layers(
    files: Sequence[uploads.Held], source: Side, target: Side, figures: Mapping[str, Any]
) -> list[Ancillary]:
    """The layers in these files, and those among the targets' columns. `figures` are those of the figures' form."""
    layers: list[Ancillary] = []
    for held in files:
        about, *cells = st.columns([4, 3, 3])
        with about:
            st.markdown(f"**{text.literal(held.title)}**")
            layers += _uploaded(held, "layer", cells, source)
    # A study that was saved has all its layers already.
    layers += _on_targets(target.frame, figures, preselect=source.saved is None)
    with st.expander("Which free layer would help most?"), frame.explained():
        st.markdown(layer_advice(source.frame, target.frame, layers))
        st.caption("Download it yourself and drop it above. Rezone makes no request.")
    return layers


def _on_targets(target: gpd.GeoDataFrame, figures: Mapping[str, Any], preselect: bool) -> list[Ancillary]:
    truths = sorted({column for truth in figures.get("truths", {}).values() for column in truth}, key=str)
    others, key = target.drop(columns=truths), origin.recall(target, "name")
    names = attributes(others)
    earlier = [
        figures["earlier"].get(each.name) or likely_earlier(others, each.name)
        for each in figures.get("variables", ())
    ]
    likely = [name for name in names if name in earlier and preselect]
    chosen = st.multiselect(
        "Columns of the targets to use as ancillary data",
        names,
        default=likely,
        key=f"own-{key}-{digest(*likely, None, *truths)}",
        persist_state="session",
        help="Something else that you know about the targets, such as their homes or their type. Not the truth.",
    )
    st.caption("An earlier census on the targets is the best clue of all.")
    layers = []
    for name in chosen:
        label, cell, _ = st.columns([4, 3, 3], vertical_alignment="center")
        label.markdown(f"**{text.literal(name)}**")
        with cell:
            kind = _kind(guessing.VALUE_KINDS, f"own-{key}-{name}", guessing.kind_of_column(target, name))
        layers.append(KINDS[kind](target, name, name=f"{name} of the targets"))
    return layers


def _uploaded(held: uploads.Held, slot: str, cells: Sequence[Any], source: Side) -> list[Ancillary]:
    key = f"{slot}-{held.key}"
    if isinstance(held.ready, Ancillary):
        st.caption(held.ready.meaning.capitalize())
        return [held.ready]
    if held.files and is_extract(held.files):
        return _extract(held, key, cells, source)
    if not held.files or not is_raster(held.files):
        return [_vector(held, uploads.layer_of(held, slot), slot, cells)]
    raster = uploads.raster_of(held, slot)
    if product := product_of(raster):
        text.caption(f"This looks like {product.title}, which holds {product.holds}.")
    with cells[0]:
        return [KINDS[_kind(guessing.VALUE_KINDS, key, guessing.guess_layer(raster).kind)](raster)]


def _extract(held: uploads.Held, key: str, cells: Sequence[Any], source: Side) -> list[Ancillary]:
    with st.spinner("Reading the extract"):
        layers = held.read(("extract", source.key), lambda: osm_layers(held.files, source.frame))
    text.caption(" ".join(origin.recall(layers[0].data, "notices")))
    with cells[0]:
        return [
            layer
            for layer in layers
            if st.checkbox(layer.label, True, f"use-{key}-{layer.kind}", persist_state="session")
        ]


def _kind(kinds: Sequence[str], key: str, likely: str) -> str:
    meanings = "\n".join(f"- **{kind.capitalize()}:** {KINDS[kind].meaning}" for kind in KINDS)
    kind = choose("Kind", kinds, f"kind-{key}", meanings, likely, format_func=str.capitalize)
    st.caption(KINDS[kind].meaning.capitalize())
    return kind


def _vector(held: uploads.Held, data: gpd.GeoDataFrame, slot: str, cells: Sequence[Any]) -> Ancillary:
    identity = uploads.identity(held, data)
    key, numeric, names = f"{slot}-{identity}", columns.numeric_columns(data), attributes(data)
    with cells[0]:
        guess = held.read(("guess", identity), lambda: guessing.guess_layer(data))
        kind = _kind(guessing.possible_kinds(data), key, guess.kind)
    likely = guess.column if kind == guess.kind else guessing.guess_column(data, kind)
    with cells[1]:
        if kind in ("classes", "lines"):
            column = optional("Class column", names, f"class-{key}", "The kind of land or road.", likely)
        elif kind == "points":
            column = optional(
                "Weight column", numeric, f"weight-{key}", "What each point counts for; 1 if none.", likely
            )
        elif kind == "buildings":
            column = choose(
                "Floors or height",
                [None, *names],
                f"floors-{key}",
                "Floors, or a height in metres. Usual names such as building:levels and height are found unasked.",
                format_func=lambda name: "Found by name" if name is None else name,
            )
        else:
            column = choose("Value column", numeric, f"value-{key}", "The count, rate or level.", likely)
    return KINDS[kind](data, column)
