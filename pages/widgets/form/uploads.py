"""Uploaded files, kept in the visitor's session: Streamlit's uploaders empty on a page change."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import geopandas as gpd
import streamlit as st

from pages.widgets import text
from rezone import read_layer
from rezone.ancillary.kinds import Ancillary
from rezone.common import origin
from rezone.common.arrays import digest
from rezone.common.cache import Cache
from rezone.common.labels import Naming
from rezone.common.phrases import counted, listing
from rezone.errors import CrsError
from rezone.geometry import repair
from rezone.geometry.crs import lacks_crs, on_earth, settle_crs, with_crs
from rezone.inputs.layers import FORMATS, layer_names
from rezone.inputs.opening.files import Upload, are_one_layer
from rezone.inputs.rasters.raster import Raster
from rezone.inputs.rasters.raster_files import belong_together

Value = TypeVar("Value")

LAYER_HELP = f"{FORMATS}. Drop a layer's parts together, or zipped."


@dataclass(eq=False)
class Held:
    """The files of one layer or table, and what has been read from them.

    One that was taken from the open study has no files, but is `ready`: zones with their `naming`, or a layer.
    """

    files: list[Upload]
    layer: str | None = None  # of a file that holds several
    ready: gpd.GeoDataFrame | Ancillary | None = None
    naming: Naming | None = None
    _cache: Cache = field(default_factory=lambda: Cache(16))

    def __post_init__(self) -> None:
        contents = (part for file in self.files for part in (file.name, file.content))
        self.key = digest(*contents, self.layer) if self.files else secrets.token_hex(16)

    @property
    def title(self) -> str:
        if isinstance(self.ready, Ancillary):
            return self.ready.label
        if self.ready is not None:
            return origin.recall(self.ready, "name")
        return self.files[0].name if self.layer is None else f"{self.files[0].name} ({self.layer})"

    def frame(self, layer: str | None = None) -> gpd.GeoDataFrame:
        if isinstance(self.ready, gpd.GeoDataFrame):
            return self.ready
        layer = layer or self.layer
        return self.read(("layer", layer), lambda: read_layer(self.files, layer=layer))

    def read(self, how: object, reader: Callable[[], Value]) -> Value:
        return self._cache.get(how, reader)


def uploader(slot: str, label: str, explanation: str) -> Held | None:
    """Each drop replaces the last, unless it adds parts to the same layer."""
    widget = f"upload-{slot}-{st.session_state.get(f'drops-{slot}', 0)}"

    def keep() -> None:
        files = {file.name: Upload(file.name, file.getvalue()) for file in st.session_state[widget]}
        if not files:
            return
        if before := st.session_state.get(f"held-{slot}"):
            together = {**{file.name: file for file in before.files}, **files}
            if are_one_layer(together) or belong_together(list(together)):
                files = together
        st.session_state[f"held-{slot}"] = Held(list(files.values()))
        st.session_state[f"drops-{slot}"] = st.session_state.get(f"drops-{slot}", 0) + 1

    st.file_uploader(label, accept_multiple_files=True, key=widget, on_change=keep, help=explanation)
    held = st.session_state.get(f"held-{slot}")
    if held:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(listing(file.name for file in held.files))
            st.button(
                "Remove",
                f"remove-{slot}",
                on_click=st.session_state.pop,
                args=(f"held-{slot}", None),
                type="tertiary",
                icon=":material/close:",
            )
    return held


def identity(held: Held, frame: gpd.GeoDataFrame) -> str:
    """Changes when the file, the layer in it or its coordinate system does."""
    return digest(held.key, origin.recall(frame, "name"), frame.crs and frame.crs.srs)


def raster_of(held: Held, slot: str) -> Raster:
    """Asks for the coordinate system, if the files give none or only a local one."""
    try:
        raster = held.read("raster", lambda: Raster.of(held.files))
    except CrsError:
        if not (code := ask_crs(f"{slot}-{held.key}")):
            raise
    else:
        if on_earth(raster.settled[0]) or not (code := ask_crs(f"{slot}-{held.key}")):
            return raster
    return held.read(("raster", code), lambda: Raster.of(held.files, code))


def ask_crs(key: str) -> str | None:
    code = st.text_input(
        "Coordinate system",
        key=f"crs-{key}",
        persist_state="session",
        placeholder="such as EPSG:27700",
        help="The file does not say how its coordinates lie on the Earth. Whoever published it will give an EPSG code.",
    )
    return code.strip() or None


def layer_of(held: Held, slot: str) -> gpd.GeoDataFrame:
    """Asks which layer and which coordinate system, if the file leaves that open."""
    key, name = f"{slot}-{held.key}", held.layer
    if held.files and name is None and len(names := held.read("names", lambda: layer_names(held.files))) > 1:
        name = st.selectbox(
            "Layer", names, key=f"layer-{key}", persist_state="session", help="The file holds several."
        )
    frame = held.frame(name)
    if held.read(("lacks", name), lambda: lacks_crs(frame) or not on_earth(frame.crs)) and (
        code := ask_crs(key)
    ):
        frame = with_crs(frame, code)
    crs, assumed = settle_crs(frame)
    kind = held.read(("kind", name), lambda: repair.main_dimension(frame.geometry.to_numpy()))
    noun = ("point", "line", "polygon", "empty shape")[kind]
    text.caption(
        " ".join(
            [
                f"{counted(len(frame), noun)} in {crs.name}.",
                *dict.fromkeys([*assumed, *origin.recall(frame, "notices")]),
            ]
        )
    )
    return frame
