"""The form that makes a study from a visitor's own files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.state import session
from pages.widgets import frame, text, working
from pages.widgets.form import dropped, layer_form, variable_form, zone_form
from pages.widgets.form.zone_form import Side
from rezone.allocation.choices import Choices
from rezone.allocation.presets import carried_over, starting_runs
from rezone.ancillary.kinds import Ancillary, distinctly_named
from rezone.ancillary.measuring import measure_layer
from rezone.common.phrases import counted, listing
from rezone.errors import Cancelled, RezoneError
from rezone.inputs.cutting import cut_by_id, title_of
from rezone.study import study_of

_TABS = ("Figures", "Sources", "Targets", "Layers")


class _Form(NamedTuple):
    """All that a complete form holds."""

    source: Side
    target: Side
    figures: dict[str, Any]
    layers: list[Ancillary]


def form() -> None:
    adopting = st.session_state.pop(session.key("not-in-form"), False)
    if adopting:
        dropped.adopt(session.study())
    # In a container of its own, so that a longer list does not rebuild the tabs below it.
    with st.container():
        files = dropped.files()
    if not files["source"]:
        if any(files.values()):
            st.info("Add the zones that have the figures, such as census tracts.", icon=":material/info:")
        session.note_form(differs=session.key("form") in st.session_state)
        return
    with (action := st.container(horizontal=True, vertical_alignment="bottom")):
        way = zone_form.target_way()
    alerts, made = st.container(), st.container()
    filled = _details(files, way, made, alerts)
    if filled is None:
        session.note_form(differs=True)
        return
    _offer_to_open(filled, [held.key for held in files["layer"]], adopting, action, alerts)


def _details(files: dropped.Files, way: str, made: DeltaGenerator, alerts: DeltaGenerator) -> _Form | None:
    """The guesses, in tabs where they can be corrected. Whatever is wrong is said above the tabs."""
    tabs = dict(zip(_TABS, st.tabs(_TABS), strict=True))

    @contextmanager
    def tab(name: str) -> Iterator[None]:
        try:
            with tabs[name]:
                yield
        except Cancelled:
            raise
        except RezoneError as error:
            alerts.error(f"{text.literal(error)} *See {name}, below.*", icon=":material/error:")
            with alerts:
                text.caption(" ".join(error.notices))

    source = target = figures = layers = None
    with tab("Sources"):
        source = zone_form.from_files(files["source"][0], files["source table"], "source")
    if way == "file" and files["target"]:
        with tab("Targets"):
            target = zone_form.from_files(files["target"][0], files["target table"], "target")
    elif way == "file":
        alerts.info(
            "Add the zones that need the figures, or draw them: see *Targets*.", icon=":material/info:"
        )
    elif source is not None:
        tabs["Targets"].caption("The targets are made above, so no file of them is used.")
        with made, frame.explained():
            target = zone_form.made_targets(way, source)
    for name, side in (("Sources", source), ("Targets", target)):
        if side is not None and side.unmatched:
            tables = text.literal(listing(side.unmatched))
            alerts.warning(
                f"Not everything matches in {tables}. *See {name}, below.*", icon=":material/warning:"
            )
    if source is None or target is None:
        return None
    with tab("Figures"):
        if not (figures := variable_form.figures(source, target)):
            alerts.info("Choose the figures to move, below, or drop a table of them.", icon=":material/info:")
    with tab("Layers"):
        layers = layer_form.ancillary_layers(files["layer"], source, target, figures or {})
    return _Form(source, target, figures, layers) if figures and layers is not None else None


def _offer_to_open(
    filled: _Form, layer_files: Sequence[str], is_open: bool, action: DeltaGenerator, alerts: DeltaGenerator
) -> None:
    source, target, figures, layers = filled
    usual = title_of(source.frame, target.frame) if source.saved is None else source.saved.title
    st.session_state.setdefault(f"title-{source.key}", "")
    with action:
        title = st.text_input(
            "Title",
            key=f"title-{source.key}",
            persist_state="session",
            placeholder=usual,
            help="The heading of the maps and the report.",
            width=330,
        )
        pressed = st.button("Show the results", type="primary", icon=":material/arrow_forward:")
        with_layers = f", with {counted(len(layers), 'layer')}" if layers else ""
        st.caption(
            f"{counted(len(figures['variables']), 'figure')}, from {counted(len(source.frame), 'zone')} to "
            f"{len(target.frame):,}{with_layers}.",
            width="content",
        )
    title = title.strip() or usual
    chosen = [source.key, source.naming, target.key, target.naming, figures, title, *layer_files]
    chosen += [(layer.kind, layer.column, layer.label) for layer in layers]
    if is_open:
        st.session_state[session.key("form")] = chosen
    before = st.session_state.get(session.key("form"))
    session.note_form(differs=before != chosen)
    if pressed or working.was_resumed():
        with alerts, frame.explained():
            if before != chosen:
                _open(title, filled, same_sources=before is not None and before[0] == source.key)
                st.session_state[session.key("form")] = chosen
                dropped.settle()
            st.switch_page("pages/results.py")


def _open(title: str, filled: _Form, same_sources: bool) -> None:
    """Everything is checked before the open study is replaced."""
    source, target, figures, given = filled
    layers = distinctly_named(given)
    choices = Choices(**figures, runs=starting_runs(layers), layers=layers, title=title)
    if same_sources:
        # They are opened again with another layer or figure, so the work on methods and rules is kept.
        before = replace(session.study().choices, cancelled=(), view={})
        choices = replace(before, **figures, runs=carried_over(before, layers), layers=layers, title=title)
    study = study_of(cut_by_id(source.frame, target.frame, source.naming, target.naming), choices)
    for layer in layers:
        measure_layer(study.overlay, layer)
    session.open_study(study, is_own=True, is_in_form=True)
