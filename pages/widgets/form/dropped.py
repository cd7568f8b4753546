"""The one place to drop files, and the list of what each was taken to be."""

from functools import partial

import streamlit as st

from pages.state import session
from pages.widgets import frame, text
from pages.widgets.form import uploads
from pages.widgets.form.uploads import Held
from rezone import RezoneError, Study, open_study, read_table
from rezone.allocation.roles import Content, Role, guess_roles, possible_roles
from rezone.common.cache import Cache
from rezone.common.phrases import counted
from rezone.inputs.drivers.osm_file import is_extract
from rezone.inputs.layers import holds_a_map_layer, layer_names
from rezone.inputs.opening.bundles import bundles
from rezone.inputs.opening.files import Upload
from rezone.inputs.rasters.raster import is_raster
from rezone.inputs.tables import sheet_names

ROLES: dict[Role, str] = {
    "source": "Sources: zones that have the figures",
    "target": "Targets: zones that need them",
    "source table": "Table of figures for the sources",
    "target table": "Table for the targets",
    "layer": "Layer: a hint of where people are",
    "unused": "Not used",
}
_MOST_LISTED_LAYERS = 8  # of one file; with more, the form asks which is meant
_HELP = f"{uploads.LAYER_HELP} Tables may be CSV, Excel, OpenDocument or dBase, as they were downloaded."

Files = dict[Role, list[Held]]


def _held() -> list[Held]:
    return st.session_state.setdefault("dropped", [])


def _settled() -> dict[str, Role]:
    """The roles that are no longer guessed: the user has changed one, or opened the study."""
    return st.session_state.setdefault("settled-roles", {})


def files() -> Files:
    """Show the drop zone and the list, and give the files by role."""
    widget = f"drop-{st.session_state.get('drops', 0)}"
    st.file_uploader(
        "Drop all your files here at once: two sets of zones, and any tables and layers",
        accept_multiple_files=True,
        key=widget,
        on_change=_keep,
        args=(widget,),
        help=_HELP,
    )
    if saved := st.session_state.pop("dropped-study", None):
        with frame.explained():
            open_saved(saved)
    contents = {held.key: held.read("content", partial(_content, held)) for held in _held()}
    readable = {key: each for key, each in contents.items() if not isinstance(each, RezoneError)}
    roles = st.session_state.setdefault("guessed-roles", Cache(1)).get(
        (*readable, *_settled().items()), lambda: guess_roles(readable, _settled())
    )
    st.session_state["roles"] = roles
    for held in _held():
        _row(held, contents[held.key], roles.get(held.key))
    return {role: [held for held in _held() if roles.get(held.key) == role] for role in ROLES}


def open_saved(saved: Upload | list[Upload]) -> None:
    session.open_study(open_study(saved), is_own=True)
    st.switch_page("pages/results.py")


def settle() -> None:
    _settled().update(st.session_state.get("roles", {}))


def adopt(study: Study) -> None:
    """Fill the list from a study that was not made here, so that the form shows what is open."""
    zones = [
        Held([], ready=each.frame, naming=each.naming)
        for each in (study.overlay.sources, study.overlay.targets)
    ]
    layers = [Held([], ready=layer) for layer in study.choices.layers]
    st.session_state["dropped"] = [*zones, *layers]
    roles = {zones[0].key: "source", zones[1].key: "target"}
    st.session_state["settled-roles"] = roles | {held.key: "layer" for held in layers}
    st.session_state[f"saved-choices-{zones[0].key}"] = study.choices
    st.session_state["target-way"] = "file"


def _keep(widget: str) -> None:
    """A file replaces one of the same name, and a layer's parts may come in several drops."""
    new = [Upload(file.name, file.getvalue()) for file in st.session_state[widget]]
    if not new:
        return
    st.session_state["drops"] = st.session_state.get("drops", 0) + 1
    if studies := [file for file in new if file.name.lower().endswith(".rezone")]:
        st.session_state["dropped-study"] = studies[0]
        return
    before = _held()
    for bundle in bundles(
        {file.name: file for file in (*(f for held in before for f in held.files), *new)}.values()
    ):
        if not any(file in new for file in bundle):
            continue
        names = {file.name for file in bundle}
        replaced = [held for held in before if names & {file.name for file in held.files}]
        added = _layers_in(bundle)
        for held in added:
            if role := next((_settled().get(old.key) for old in replaced if old.layer == held.layer), None):
                _settled()[held.key] = role
        before = [*(held for held in before if held not in replaced), *added]
    st.session_state["dropped"] = before


def _layers_in(bundle: list[Upload]) -> list[Held]:
    """An entry for each layer of a file, since one GeoPackage may hold both sets of zones."""
    try:
        is_map = not is_extract(bundle) and not is_raster(bundle) and holds_a_map_layer(bundle)
        names = layer_names(bundle) if is_map else []
    except RezoneError:
        names = []  # its row in the list says what is wrong
    return [Held(bundle, name) for name in names] if 1 < len(names) <= _MOST_LISTED_LAYERS else [Held(bundle)]


def _content(held: Held) -> Content | RezoneError:
    if not held.files:
        return None if held.naming is None else held.frame()
    try:
        if is_extract(held.files) or is_raster(held.files):
            return None
        if holds_a_map_layer(held.files):
            return held.frame(held.layer or _first_of_several(layer_names(held.files)))
        if len(held.files) > 1 or not held.title.lower().endswith(".dbf"):
            layer_names(held.files)  # this names a missing part, or a format that is not read
        return read_table(held.files, sheet=_first_of_several(sheet_names(held.files)))
    except RezoneError as error:
        return error


def _first_of_several(names: list[str]) -> str | None:
    return names[0] if len(names) > 1 else None


def _row(held: Held, content: Content | RezoneError, role: Role | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key=f"rz-file-{held.key}"):
        st.text(held.title, width=330)
        if isinstance(content, RezoneError):
            st.error(text.literal(content), icon=":material/error:")
        else:
            widget, options = f"role-{held.key}", possible_roles(content)
            st.session_state[widget] = role if role in options else "unused"
            st.selectbox(
                text.literal(f"Role of {held.title}"),
                options,
                format_func=ROLES.__getitem__,
                key=widget,
                on_change=_change_role,
                args=(held.key, widget),
                label_visibility="collapsed",
                width=330,
            )
            st.caption("" if content is None else counted(len(content), "row"), width=110)
        st.button("Remove", f"remove-{held.key}", on_click=_held().remove, args=(held,), type="tertiary")


def _change_role(key: str, widget: str) -> None:
    """There is one set of sources and one of targets, so the file that had the role gives it up."""
    settle()
    roles, role = _settled(), st.session_state[widget]
    for other in [other for other, its in roles.items() if its == role and role in ("source", "target")]:
        roles[other] = roles[key] if roles[key] in ("source", "target") else "unused"
    roles[key] = role
