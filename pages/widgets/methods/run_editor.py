"""The layers and options of one method, built from what the method declares."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from rezone import METHODS, Study
from rezone.methods.base import Option
from rezone.specification import Run


def edit(study: Study, run: Run, key: str) -> Run:
    """The run as its fields now have it."""
    analysis, method = study.analysis, METHODS[run.method]
    usable = [layer.label for layer in method.usable(list(analysis.layers.values()))]
    chosen = used = [layer.label for layer in analysis.used_layers(run)]
    with st.container(horizontal=True):
        explanation = "What the method may use to tell where things are inside a source."
        if usable and method.many_layers:
            chosen = st.multiselect("Ancillary layers", usable, used, key=f"layers-{key}", help=explanation)
        elif usable:
            index = usable.index(used[0]) if used else None
            one = st.selectbox(
                "Ancillary layer", usable, index, key=f"layer-{key}", help=explanation, width=260
            )
            chosen = [] if one is None else [one]
        if set(chosen) != set(used):
            # A run that has all the layers also gets those that are added later.
            has_all = method.many_layers and len(chosen) == len(usable)
            run = replace(run, layers=None if has_all else tuple(chosen), title=None)
        by_class = chosen and any(option.kind.startswith("class") for option in method.options)
        classes = analysis.classes_of(chosen[0]) if by_class else []
        for option in method.options:
            before = run.options.get(option.name, option.default)
            value = _ask(option, before, classes, f"{option.name}-{key}-{chosen if by_class else ''}")
            if value != before:
                others = {name: each for name, each in run.options.items() if name != option.name}
                run = replace(
                    run,
                    options=others if value == option.default else {**others, option.name: value},
                    title=None,
                )
    return run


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
