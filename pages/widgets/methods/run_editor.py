"""The layers and options of one method, built from what the method declares."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from rezone import METHODS, Study
from rezone.allocation.choices import Run
from rezone.ancillary.measuring import measure_layer
from rezone.methods.base import Option


def edit(study: Study, run: Run, key: str) -> Run:
    method = METHODS[run.method]
    usable = {layer.label: layer for layer in method.usable(study.choices.layers)}
    labels = [layer.label for layer in method.usable(run.layers) if layer.label in usable]
    with st.container(horizontal=True):
        explanation = "What the method may use to tell where things are inside a source."
        if usable and method.many_layers:
            labels = st.multiselect("Ancillary layers", usable, labels, key=f"layers-{key}", help=explanation)
        elif usable:
            index = list(usable).index(labels[0]) if labels else 0
            labels = [
                st.selectbox(
                    "Ancillary layer", usable, index, key=f"layer-{key}", help=explanation, width=260
                )
            ]
        layers = tuple(usable[label] for label in labels)
        by_class = layers and any(option.kind.startswith("class") for option in method.options)
        classes = measure_layer(study.overlay, layers[0]).classes if by_class else []
        options = {}
        for option in method.options:
            widget = f"{option.name}-{key}-{labels if by_class else ''}"
            value = _ask(option, run.options.get(option.name, option.default), classes, widget)
            if value != option.default:
                options[option.name] = value
    unchanged = options == {
        name: value for name, value in run.options.items() if value != _default(run, name)
    }
    return (
        run
        if unchanged and layers == run.layers
        else replace(run, options=options, layers=layers, title=None)
    )


def _default(run: Run, name: str) -> Any:
    return next(option.default for option in METHODS[run.method].options if option.name == name)


def _ask(option: Option, value: Any, classes: list[str], key: str) -> Any:
    common: dict[str, Any] = {"key": key, "help": option.help}
    if option.kind == "switch":
        return st.checkbox(option.label, value, **common)
    if option.kind == "choice":
        return st.selectbox(option.label, option.choices, option.choices.index(value), width=190, **common)
    if option.kind == "classes":
        chosen = [name for name in value or () if name in classes]
        return st.multiselect(option.label, classes, chosen, placeholder="Guess", **common) or None
    if option.kind == "class_numbers":
        with st.popover(option.label, help=option.help):
            # The editor holds changes relative to its table, so the table must stay as it first was.
            start = st.session_state.setdefault(f"start-{key}", value) if key in st.session_state else value
            st.session_state[f"start-{key}"] = start
            table = pd.DataFrame(
                {"Class": classes, "Value": pd.Series([(start or {}).get(c) for c in classes], dtype=float)}
            )
            config = {"Value": st.column_config.NumberColumn(min_value=option.lowest)}
            edited = st.data_editor(table, key=key, hide_index=True, disabled=["Class"], column_config=config)
        return dict(edited.dropna().to_numpy().tolist()) or None
    kind: Any = int if option.kind == "integer" else float
    return st.number_input(
        option.label,
        kind(option.lowest),
        kind(option.highest) if option.highest < float("inf") else None,
        None if value is None else kind(value),
        placeholder="Needed" if option.required else "Automatic",
        format="%d" if kind is int else "%g",
        width=190,
        **common,
    )
