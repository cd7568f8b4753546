"""Asking which figures to move, and of what type each is."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pages.widgets import text
from pages.widgets.form import relation_form
from pages.widgets.form.zone_form import Side
from rezone.allocation.choices import Choices
from rezone.common import origin
from rezone.common.arrays import digest
from rezone.common.cache import Cache
from rezone.common.labels import attributes
from rezone.common.phrases import quoted
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.variables import declaring, proposals
from rezone.variables.styles import FORMATS, format_of, label_of
from rezone.variables.variable import Variable

COUNT, MEAN, OF_LAND, CATEGORY = "Count", "Mean or rate", "Mean about land", "Category"
_MOST_PRESELECTED = 100  # of a wider table, few are likely to be wanted
_FORMAT_NAMED = {words: kind for kind, words in FORMATS.items()}
_HELP = {
    "Label": "What maps, tables and reports call it.",
    "Type": "People and homes are counts, whose parts add up. Income per head and a percentage are means. Rainfall "
    "is a mean about land. A party is a category.",
    "Base": "For a mean, the count that it is over. For a count, another that it is also given as a share of.",
    "Format": "How its numbers are shown. Data files keep plain numbers.",
    "Other year": "A column of the targets with the same figure for another year. The change is then shown.",
    "True values": "A column of the targets with the real values. It is used only to measure errors.",
}

Row = dict[str, Any]


def figures(source: Side, target: Side) -> dict[str, Any]:
    """The fields of `Choices` that are about figures; empty until some are chosen."""
    chosen = _choose_columns(source)
    if not chosen:
        return {}
    rows = _edit(source, target, chosen)
    variables = [variable for row in rows for variable in _variables(row)]
    if baseless := [row["Label"] for row in rows if row["Type"] == MEAN and not row["Base"]]:
        st.warning(
            f"{text.literal(quoted(baseless, 3))} has no base, so it is averaged by area. Name the count that it is "
            f"over or, if it is like rainfall, make it a *{OF_LAND}*.",
            icon=":material/warning:",
        )
    variables = list(relation_form.related(source, variables))
    truths: dict[str, tuple[str, ...]] = {
        row["Column"]: (row["True values"],) for row in rows if row["True values"]
    }
    for each in variables:
        if each.kind == "ratio" and each.base and {each.column, each.base.column} <= truths.keys():
            truths[each.name] = (*truths[each.column], *truths[each.base.column])
    labels = {row["Column"]: row["Label"] for row in rows if row["Label"]}
    found: dict[str, Any] = {
        "truths": truths,
        "earlier": {
            row["Column"]: row["Other year"] for row in rows if row["Other year"] and row["Type"] != CATEGORY
        },
        "labels": {name: label for name, label in labels.items() if label != label_of(source.frame, name)},
        "formats": {row["Column"]: _FORMAT_NAMED[row["Format"]] for row in rows if row["Format"]},
    }
    if source.saved is not None:
        # Ratios and medians have no row in the table, so what was saved about them is carried over.
        derived = {each.name for each in variables if each.terms}
        for choice, given in found.items():
            given |= {name: value for name, value in getattr(source.saved, choice).items() if name in derived}
    return {"variables": tuple(variables), **found}


def _kept(source: Side) -> Cache:
    """Guesses about the sources' table, which take a moment for a wide one."""
    return st.session_state.setdefault("guesses", Cache(2)).get(source.key, lambda: Cache(10_000))


def _choose_columns(source: Side) -> list[str]:
    frame, key = source.frame, f"variables-{source.key}"
    likely = _kept(source).get(source.naming, lambda: proposals.likely_figures(frame, [source.naming.id]))
    st.session_state.setdefault(key, _first_choice(source, likely))
    offered = _kept(source).get("offered", lambda: proposals.offered_columns(frame))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.multiselect(
            "Columns of the sources",
            dict.fromkeys([*offered, *st.session_state[key]]),
            key=key,
            format_func=lambda name: _named(frame, name),
            persist_state="session",
            help="The figures that you want for the target zones.",
        )
        st.button(
            "All figures",
            on_click=st.session_state.update,
            args=({key: likely},),
            disabled=set(likely) <= set(chosen),
            help="Every column of numbers that is not an id, a code or a margin of error.",
        )
    return chosen


def _first_choice(source: Side, likely: list[str]) -> list[str]:
    if source.saved is not None:
        variables = source.saved.variables
        return [each.column for each in variables if not each.terms] or [variables[0].terms[0].column]
    # With a table of figures, whatever else the boundary file carries is seldom wanted.
    wanted = [name for name in likely if "file" in origin.about(source.frame, name)] or likely
    return wanted if len(wanted) <= _MOST_PRESELECTED else wanted[:1]


def _named(frame: pd.DataFrame, name: str) -> str:
    label = label_of(frame, name)
    return label if label == str(name) else f"{label} ({name})"


def _edit(source: Side, target: Side, chosen: Sequence[str]) -> list[Row]:
    """One table with a row a column. Edits are kept apart from the editor, which forgets them on a page change."""
    edits: dict[str, Row] = st.session_state.setdefault(f"edits-{source.key}", {})
    of_targets = columns.numeric_columns(target.frame)
    options = {
        "Type": [COUNT, MEAN, OF_LAND, CATEGORY],
        "Base": _kept(source).get("bases", lambda: proposals.possible_bases(source.frame)),
        "Format": list(_FORMAT_NAMED),
        "Other year": of_targets,
        "True values": attributes(target.frame),
    }
    rows = [{**guess, **edits.get(guess["Column"], {})} for guess in _guesses(source, target, chosen)]
    for row in rows:
        # The targets may have been replaced since an edit.
        row |= {name: None for name, allowed in options.items() if row[name] not in allowed}
    key = f"figures-{digest(source.key, target.key, chosen)}"

    def keep() -> None:
        for position, changes in st.session_state[key]["edited_rows"].items():
            edits.setdefault(chosen[int(position)], {}).update(changes)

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
    st.caption("The types are guesses. Double-click a cell to change it.")
    return rows


def _guesses(source: Side, target: Side, chosen: Sequence[str]) -> list[Row]:
    def guess() -> list[Row]:
        proposed = proposals.propose(source.frame, chosen, [source.naming.id])
        rows = [_row(source.frame, target.frame, variable) for variable in proposed]
        return rows if source.saved is None else [_as_saved(row, source.frame, source.saved) for row in rows]

    return _kept(source).get((target.key, *chosen), guess)


def _as_saved(row: Row, source: pd.DataFrame, saved: Choices) -> Row:
    name = row["Column"]
    variable = next((each for each in saved.variables if each.name == name and not each.terms), None)
    if variable is None:
        return row
    row = _row(source, source.iloc[:, :0], variable)
    return row | {
        "Label": saved.labels.get(name, row["Label"]),
        "Base": row["Base"] if variable.kind == "mean" else None,
        "Format": FORMATS.get(saved.formats.get(name, ""), row["Format"]),
        "Other year": saved.earlier.get(name),
        "True values": next(iter(saved.truths.get(name, ())), None),
    }


def _row(source: pd.DataFrame, target: pd.DataFrame, variable: Variable) -> Row:
    kind = {"count": COUNT, "category": CATEGORY}.get(variable.kind, OF_LAND if variable.about_land else MEAN)
    try:
        shown = FORMATS[format_of(source, variable)]
    except InputError:
        shown = None  # opening the study says what is wrong with the column
    return {
        "Column": variable.name,
        "Label": label_of(source, variable.name),
        "Type": kind,
        "Base": None if variable.base is None else variable.base.column,
        "Format": shown,
        "Other year": proposals.likely_earlier(target, variable.name),
        "True values": None,
    }


def _variables(row: Row) -> list[Variable]:
    column, base = row["Column"], row["Base"]
    if base == column:
        raise InputError(f"'{column}' cannot be its own base. Choose the count that it is over.")
    if row["Type"] == COUNT:
        return [declaring.count(column), *([proposals.share_of(column, base)] if base else [])]
    if row["Type"] == CATEGORY:
        return [Variable(column, "category", column)]
    if row["Type"] == OF_LAND:
        return [declaring.mean(column, about_land=True)]
    return [declaring.mean(column, base)]
