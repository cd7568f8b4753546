"""The form that makes a study from a visitor's own files."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import geopandas as gpd
import streamlit as st

from pages.widgets import frame, session, text, uploads
from rezone.ancillary.kinds import KINDS, Ancillary
from rezone.comparison import read_truth
from rezone.inputs import columns, origin, repair
from rezone.inputs.zones import Naming, require_dimension
from rezone.project import Project, starting_runs
from rezone.runner import Runner, distinctly_named
from rezone.variables import Variable, declare

_TYPES = {
    "count": "Count: parts add up",
    "mean": "Mean: is averaged",
    "ratio": "Count, and its ratio to…",
    "category": "Category: a class",
}
_KINDS_BY_DIMENSION = {
    repair.POINTS: ["points"],
    repair.LINES: ["lines"],
    repair.POLYGONS: ["classes", "covariate", "indicator"],
}


@dataclass(frozen=True, eq=False)
class Side:
    """The sources or the targets, as far as the form has got."""

    frame: gpd.GeoDataFrame
    naming: Naming
    key: str


def choose(
    label: str, options: Iterable[Any], key: str, explanation: str, default: Any = None, **more: Any
) -> Any:
    """A choice that survives page changes. With no default it may be left empty."""
    options = list(options)
    index = options.index(default) if default in options else None
    return st.selectbox(label, options, index, key=key, help=explanation, persist_state="session", **more)


def optional(
    label: str, options: Sequence[str], key: str, explanation: str, default: str | None = None
) -> Any:
    return choose(
        label, [None, *options], key, explanation, default, format_func=lambda o: "None" if o is None else o
    )


def form() -> None:
    left, right = st.columns(2, border=True)
    source = target = None
    with left, frame.explained():
        st.subheader("1. Zones that have the figures")
        source = _zones("source", "Source zones")
    with right, frame.explained():
        st.subheader("2. Zones that need them")
        target = _zones("target", "Target zones")
    if source is None or target is None:
        return
    with st.container(border=True):
        st.subheader("3. Figures to move")
        variables, truths = _variables(source, target)
    with st.container(border=True):
        st.subheader("4. Ancillary layers (optional)")
        st.caption(
            "Anything that hints at where things are inside the sources: land use, roads, addresses, a related count."
        )
        layers, complete = _ancillary_layers(target)
    if st.button("Open this study", type="primary", disabled=not (variables and complete)):
        with frame.explained():
            _open(source, target, variables, truths, layers)


def _zones(slot: str, label: str) -> Side | None:
    held = uploads.uploader(slot, label, uploads.LAYER_HELP)
    if held is None:
        return None
    zones = uploads.layer_of(held, slot)
    require_dimension(zones, repair.POLYGONS, slot)
    names, key = columns.attributes(zones), f"{slot}-{held.key}-{origin.recall(zones, 'name')}"
    guessed_id = held.read(("id", key), lambda: columns.guess_id(zones))
    with st.container(horizontal=True):
        naming = Naming(
            optional(
                "Id column", names, f"id-{key}", "The code that tells zones apart in downloads.", guessed_id
            ),
            optional(
                "Name column",
                names,
                f"name-{key}",
                "What maps and tables call a zone.",
                columns.guess_name(zones),
            ),
        )
    return Side(zones, naming, key)


def _variables(source: Side, target: Side) -> tuple[tuple[Variable, ...], dict[str, tuple[str, ...]]]:
    names, numeric = columns.attributes(source.frame), columns.numeric_columns(source.frame)
    likely = [name for name in numeric if name != source.naming.id and not columns.looks_like_a_code(name)]
    chosen = st.multiselect(
        "Columns of the sources",
        names,
        likely[:1],
        key=f"variables-{source.key}",
        persist_state="session",
        help="The figures that you want for the target zones.",
    )
    kinds: dict[str, list[str]] = {kind: [] for kind in _TYPES}
    ratios, truths = {}, {}
    for name in chosen:
        key = f"{source.key}-{name}"
        label, *cells = st.columns([2, 3, 3, 3], vertical_alignment="bottom")
        label.markdown(f"**{text.literal(name)}**")
        with cells[0]:
            explanation = (
                "People and homes are counts. Rainfall and income per head are means. A party is a category."
            )
            kind = choose(
                "Type",
                _TYPES,
                f"type-{key}",
                explanation,
                columns.guess_kind(source.frame, name),
                format_func=_TYPES.get,
            )
        with cells[1]:
            explanation = (
                "A target column with the real values, if you have them. It is used only to measure errors."
            )
            truth = optional(
                "True values", columns.attributes(target.frame), f"truth-{key}-{target.key}", explanation
            )
        kinds["count" if kind == "ratio" else kind].append(name)
        if truth is not None:
            truths[name] = (truth,)
        if kind == "ratio":
            with cells[2]:
                others = [other for other in numeric if other != name]
                below = choose(
                    "Divided by", others, f"below-{key}", "Both counts are moved, and then divided."
                )
            if below is not None:
                ratios[f"{name}/{below}"] = (name, below)
    both = {
        name: (truths[a][0], truths[b][0]) for name, (a, b) in ratios.items() if a in truths and b in truths
    }
    variables = declare(kinds["count"], kinds["mean"], ratios, kinds["category"]) if chosen else ()
    return variables, {**truths, **both}


def _ancillary_layers(target: Side) -> tuple[list[Ancillary], bool]:
    """The layers, and whether all that were uploaded could be read."""
    layers, slots = [], st.session_state.setdefault("ancillary-slots", [0])
    for number in slots:
        upload, *cells = st.columns([4, 3, 3])
        with upload, frame.explained():
            slot = f"ancillary{number}"
            if held := uploads.uploader(slot, f"Ancillary layer {number + 1}", uploads.LAYER_HELP):
                layers.append(_ancillary(held, slot, cells))
    filled = [number for number in slots if f"held-ancillary{number}" in st.session_state]
    complete = len(layers) == len(filled)
    if len(filled) == len(slots):
        st.button("Add another layer", on_click=slots.append, args=(len(slots),), icon=":material/add:")
    return layers, complete


def _ancillary(held: uploads.Held, slot: str, cells: Sequence[Any]) -> Ancillary:
    data, key = uploads.layer_of(held, slot), f"{slot}-{held.key}"
    numeric, names = columns.numeric_columns(data), columns.attributes(data)
    figures = [name for name in numeric if not columns.looks_like_a_code(name)]
    kinds = _KINDS_BY_DIMENSION.get(repair.main_dimension(data.geometry.to_numpy()), list(KINDS))
    class_column = columns.guess_class(data)
    with cells[0]:
        likely = "covariate" if "covariate" in kinds and figures and not class_column else kinds[0]
        meanings = "\n".join(f"- **{kind.capitalize()}:** {KINDS[kind].meaning}" for kind in KINDS)
        kind = choose("Kind", kinds, f"kind-{key}", meanings, likely, format_func=str.capitalize)
        st.caption(KINDS[kind].meaning.capitalize())
    with cells[1]:
        if kind in ("classes", "lines"):
            column = optional(
                "Class column", names, f"class-{key}", "The kind of land or road.", class_column
            )
        elif kind == "points":
            column = optional(
                "Weight column", numeric, f"weight-{key}", "What each point counts for; 1 if none."
            )
        else:
            column = choose(
                "Value column",
                numeric,
                f"value-{key}",
                "The count, rate or level.",
                next(iter(figures or numeric), None),
            )
    return KINDS[kind](data, column)


def _open(
    source: Side,
    target: Side,
    variables: tuple[Variable, ...],
    truths: dict[str, tuple[str, ...]],
    given: Sequence[Ancillary],
) -> None:
    """Everything is checked before the open study is replaced."""
    layers = distinctly_named(given)
    names = (PurePosixPath(origin.recall(side.frame, "name")).stem for side in (source, target))
    runner = Runner(source.frame, target.frame, source.naming, target.naming)
    project = Project(" to ".join(names), runner, variables, starting_runs(layers), layers, truths)
    for variable in variables:
        runner.values(variable)
        read_truth(project, variable)
    for layer in layers:
        runner.measure(layer)
    session.open_project(project)
    st.success("The study is open. Check its inputs below, then choose methods.", icon=":material/check:")
