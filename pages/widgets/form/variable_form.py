"""Asking which variables to move, and of what type each is."""

from typing import Any

import pandas as pd
import streamlit as st

from pages.state import session
from pages.widgets import text
from pages.widgets.form import fields, relation_form
from rezone.common.arrays import digest
from rezone.common.phrases import quoted
from rezone.drafting import variable_edits
from rezone.drafting.completion import Completion
from rezone.drafting.draft import Draft
from rezone.drafting.variables import VariableChoices
from rezone.specification import VariableSpec
from rezone.variables.styles import FORMATS
from rezone.words.guesses import left_out

# Each type's kind, and whether it is about land.
_TYPES = {
    "Count": ("count", False),
    "Mean or rate": ("mean", False),
    "Mean about land": ("mean", True),
    "Category": ("category", False),
}
_TYPE_NAMES = {kind: words for words, kind in _TYPES.items()}
_FORMAT_NAMED = {words: kind for kind, words in FORMATS.items()}
_HELP = {
    "Label": "What maps, tables and reports call it.",
    "Type": "People and homes are counts, whose parts add up. Income per head and a percentage are means. Rainfall "
    "is a mean about land. A party is a category.",
    "Base": "For a mean, the count that it is over. For a count, another that it is also given as a share of. "
    "For a category, a count that weighs its classes.",
    "Format": "How its numbers are shown. A share stays under 1, and a percentage under 100.",
    "Other year": "A column of the targets with the same variable for another year. The change is then shown.",
    "True values": "A column of the targets with the real values. It is used only to measure errors.",
}
Row = dict[str, Any]


def show(form: Completion) -> None:
    if (choices := form.variables) is None:
        return
    _choose_columns(choices)
    if choices.columns:
        _edit(choices)
    baseless = [
        each for each in choices.columns if each.kind == "mean" and not (each.base or each.about_land)
    ]
    if baseless:
        text.warning(
            f"{quoted((each.label or choices.label_of(each.name) for each in baseless), 3)} has no base, so it is "
            "averaged by area. Name the count that it is over or, if it is like rainfall, make it a mean about land."
        )
    relation_form.show(choices)


def _with_columns(form: Completion, names: list[str]) -> Draft:
    assert form.variables is not None
    return variable_edits.with_columns(form.variables, names)


def _choose_columns(choices: VariableChoices) -> None:
    def named(column: str) -> str:
        label = choices.label_of(column)
        return label if label == str(column) else f"{label} ({column})"

    chosen = [each.name for each in choices.columns]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.multiselect(
            "Columns of the sources",
            dict.fromkeys([*choices.offered_columns, *chosen]),
            format_func=named,
            help="The variables that you want for the target zones.",
            **fields.editing("columns", chosen, _with_columns),
        )
        fields.button(
            "All variables",
            "all-variables",
            _with_columns,
            list(dict.fromkeys([*chosen, *choices.likely])),
            disabled=set(choices.likely) <= set(chosen),
            help="Every column of numbers that is not an id, a code or a margin of error.",
        )


def _edit(choices: VariableChoices) -> None:
    """One table with a row for each column."""
    rows, notes = [_row(choices, each) for each in choices.columns], session.visitor().notes
    names = [row["Column"] for row in rows]
    # The editor lays all its own edits over the rows. It starts afresh only if they have come to differ,
    # since it then loses its place.
    edition, seen = notes.get("edited", (0, {}))
    if any(rows[position][name] != value for (position, name), value in seen.items() if position < len(rows)):
        edition, seen = edition + 1, {}
    key = session.key(f"variables-{edition}-{digest(names)}")
    notes["edited"] = edition, (seen := seen if key in st.session_state else {})

    def keep() -> None:
        edits: dict[str, Row] = {}
        for position, cells in st.session_state[key]["edited_rows"].items():
            for name, value in cells.items():
                if seen.get((int(position), name), ()) != value:
                    seen[int(position), name] = value
                    edits.setdefault(names[int(position)], {}).update(_fields(name, value))
        fields.apply(lambda form, _: variable_edits.with_details(form.variables, edits))

    options = {
        "Type": list(_TYPES),
        "Base": choices.possible_bases,
        "Format": list(_FORMAT_NAMED),
        "Other year": choices.target_numbers,
        "True values": choices.target.columns,
    }
    config = {
        name: st.column_config.SelectboxColumn(options=allowed, help=_HELP[name], required=name == "Type")
        for name, allowed in options.items()
    }
    st.data_editor(
        pd.DataFrame(rows, dtype="str"),
        key=key,
        on_change=keep,
        hide_index=True,
        disabled=["Column"],
        placeholder="",
        column_config={"Label": st.column_config.TextColumn(help=_HELP["Label"], width="large"), **config},
    )
    text.caption(
        f"The types and bases are guesses. Double-click a cell to change it. {left_out(choices.source, choices.chosen)}"
    )


def _row(choices: VariableChoices, variable: VariableSpec) -> Row:
    return {
        "Column": variable.name,
        "Label": variable.label or choices.label_of(variable.name),
        "Type": _TYPE_NAMES[variable.kind, variable.about_land],
        "Base": choices.shares.get(variable.name, variable).base,
        "Format": FORMATS.get(choices.format_of(variable) or ""),
        "Other year": variable.earlier,
        "True values": next(iter(variable.truth), None),
    }


def _fields(heading: str, value: str | None) -> Row:
    """The fields of a variable that one cell sets."""
    if heading == "Type":
        return dict(zip(("kind", "about_land"), _TYPES[value or "Count"], strict=True))
    if heading == "Format":
        return {"format": _FORMAT_NAMED.get(value or "")}
    if heading == "True values":
        return {"truth": (value,) if value else ()}
    return {{"Label": "label", "Base": "base", "Other year": "earlier"}[heading]: value or None}
