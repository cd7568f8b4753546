"""The form that makes a study from a visitor's own files. It shows a `Completion`, and edits its draft."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from pages.state import session
from pages.widgets import fetching, frame, text, working
from pages.widgets.form import (
    crosswalk_form,
    doubt_form,
    fields,
    file_list,
    layer_form,
    target_form,
    variable_form,
    year_form,
    zone_form,
)
from rezone.common.phrases import counted, listing, quoted
from rezone.drafting import SeveralTargets
from rezone.drafting.completion import Completion, Section
from rezone.errors import InputError


def form() -> None:
    visitor = session.visitor()
    visitor.notes["is-held-up"] = False
    # In a container of its own, so that a longer list does not rebuild the tabs below it.
    with st.container():
        file_list.drop_zone(
            "Drop all your files here at once: two sets of zones or a crosswalk, and any tables and layers"
        )
        filled = visitor.work.completion
        visitor.notes["form-shown"] = filled.draft
        file_list.show(filled)
        if filled.has_sources:
            fetching.offer_to_count_people(filled)
    if not filled.has_sources:
        if filled.spec.crosswalk:
            text.info("Add the table of values that this crosswalk is to move.")
        elif filled.roles:
            text.info(
                "Add the zones that have the values, such as census tracts.", "A crosswalk will do instead."
            )
        return
    with (action := st.container(horizontal=True, vertical_alignment="bottom")):
        target_form.ask_way(filled)
    with (alerts := st.container()):
        _say_what_is_amiss(filled)
    questions = st.container()
    with st.container():
        target_form.ask_details(filled)
    sections = _sections(filled)
    for tab, section in zip(st.tabs(list(sections)), sections.values(), strict=True):
        # A section ends where its files cannot be read, and the reason is among the alerts.
        with tab, suppress(InputError):
            section(filled)
    with action:
        pressed = _offer_to_open(filled)
    if not filled.is_ready or visitor.notes["is-held-up"]:
        return
    visitor.work.begin()
    if filled.variables is not None and filled.variables.doubtful:
        with questions:
            pressed = doubt_form.ask(filled.variables)
    if pressed or working.was_resumed():
        with alerts, frame.explained():
            visitor.work.open()
            visitor.show()
            st.switch_page("pages/results.py")


def _sections(filled: Completion) -> dict[Section, Callable[[Completion], None]]:
    """Only those that these files call for."""
    has_crosswalk = "crosswalk" in filled.roles.values()
    every: dict[Section, tuple[bool, Callable[[Completion], None]]] = {
        "Variables": (True, variable_form.show),
        "Years": (len(filled.file_years) > 1, year_form.show),
        "Sources": (True, zone_form.sources),
        "Crosswalk": (has_crosswalk, crosswalk_form.show),
        "Targets": (True, zone_form.targets),
        "Layers": (filled.takes_layers, layer_form.show),
    }
    return {name: show for name, (is_needed, show) in every.items() if is_needed}


def _say_what_is_amiss(filled: Completion) -> None:
    for section, error in filled.problems.items():
        if isinstance(error, SeveralTargets):
            text.info("The crosswalk leads to several sets of zones. Choose yours under Targets, above.")
        else:
            text.error(error, f"See {section}, below.")
    year_form.say_what_is_unmatched(filled)
    if filled.idle:
        is_other = "crosswalk" in filled.roles.values() or filled.spec.years
        why = "In this study" if is_other else "With the targets as they are chosen above"
        text.warning(f"{why}, {listing(filled.idle)} is not used.")
    if unused := [
        each.name for each in filled.draft.spec.inputs if filled.roles.get(each.name) == "unused" != each.role
    ]:
        text.warning(
            f"No use was found for {listing(unused)}.", "Choose its role in the list above, or remove it."
        )
    if filled.draft.look_alikes:
        text.info("Say in the list above whether the new file replaces the old one.")
    for name, (_, joined) in filled.joins.items():
        if joined is not None and (joined.lone_zones or joined.lone_rows):
            section = "Sources" if filled.roles[name] == "source table" else "Targets"
            text.warning(f"Not everything matches in {name}.", f"See {section}, below.")
    if filled.variables is None:
        return
    study = session.visitor().work.study
    before = () if study is None else study.analysis.spec.variables
    if gone := filled.variables.absent(before):
        text.warning(f"The files no longer have {quoted(gone, 5)}, so that is left out.")
    if not filled.spec.variables:
        text.info("Choose the variables to move, below, or drop a table of them.")


def _offer_to_open(filled: Completion) -> bool:
    if not filled.is_ready:
        return False
    spec, (source, target) = filled.spec, filled.zones.values()
    fields.typed(
        "Title",
        "title",
        spec.title,
        lambda now, title: now.draft.changed(title=title.strip()),
        "The heading of the maps and the report.",
        placeholder=filled.default_title,
        width=330,
    )
    is_held_up = session.visitor().notes["is-held-up"] or any(each.is_doubtful for each in spec.variables)
    pressed = st.button(
        "Show the results", type="primary", icon=":material/arrow_forward:", disabled=is_held_up
    )
    with_layers = f", with {counted(len(spec.layers), 'layer')}" if spec.layers else ""
    zones = f"from {counted(len(source.frame), 'zone')} to {len(target.frame):,}"
    if spec.years:
        zones = f"in {text.literal(listing(year.name for year in spec.years))}, on {counted(len(target.frame), 'zone')}"
    st.caption(f"{counted(len(spec.variables), 'variable')}, {zones}{with_layers}.", width="content")
    return pressed
