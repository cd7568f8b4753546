"""Asking for a table of figures, and for the key that joins it to zones."""

import re
from typing import Any

import geopandas as gpd
import pandas as pd
import streamlit as st

from pages.widgets import text
from pages.widgets.form import uploads
from pages.widgets.form.fields import choose, optional
from rezone import join_table, read_table
from rezone.common import origin
from rezone.common.arrays import digest
from rezone.common.labels import as_text, attributes
from rezone.common.phrases import counted
from rezone.errors import InputError
from rezone.inputs.column_types.recoding import recode
from rezone.inputs.joining.joins import with_ids
from rezone.inputs.joining.keys import Key, long_classes, suggest_keys
from rezone.inputs.opening.text import assumed_code_page
from rezone.inputs.tables import row_numbers, sheet_names

_ENCODINGS = (
    "cp1250",
    "cp1251",
    "cp1252",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp850",
    "cp932",
    "gbk",
)
_EVERY_CLASS = "A column for each"
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 4, 60


def with_table(zones: gpd.GeoDataFrame, held: uploads.Held, key: str) -> tuple[gpd.GeoDataFrame, str]:
    """The zones with a table's columns, and a key that changes with the result."""
    with st.container(border=True):
        st.markdown(f"**{text.literal(held.title)}**")
        table, how = _table(held, held.key)
        key = digest(key, held.key, how)
        on, table_on = _keys(held, with_ids(zones), table, key)
        key = digest(key, on, table_on)
        where = _classes(held.read(("classes", key), lambda: long_classes(table, table_on)), table, key)
        key = digest(key, where)
        joined = held.read(
            ("join", key), lambda: join_table(zones, table, on=on, table_on=table_on, where=where)
        )
        _show_unmatched(origin.recall(joined, "unmatched"))
    return joined, key


def with_signs(zones: gpd.GeoDataFrame, held: uploads.Held, key: str) -> tuple[gpd.GeoDataFrame, str]:
    """Asks what the figures' signs mean, whether they came with the zones or in a table."""
    with st.popover("Codes for missing", type="tertiary", icon=":material/edit:"):
        kept: dict[str, Any] = {"persist_state": "session"}
        explanation = "Usual ones, such as N/A and −9999, are known already."
        typed = st.text_input(
            "Further codes that mean missing",
            key=f"codes-{held.key}",
            placeholder="−1; k.A.",
            help=explanation,
            **kept,
        )
        explanation = "As it does in Brazil's and Germany's tables. Otherwise a dash is missing."
        dash_is_zero = st.checkbox("A dash means zero", key=f"dash-{held.key}", help=explanation, **kept)
    codes = [code.strip().replace("−", "-") for code in re.split(r"[;,]", typed) if code.strip()]
    if not codes and not dash_is_zero:
        return zones, key
    key = digest(key, codes, dash_is_zero)

    def recoded() -> gpd.GeoDataFrame:
        frame = zones.copy()
        recode(frame, codes, dash_is_zero)
        origin.remember(frame, recipe=None)  # the script then reads the saved study, which has the result
        return frame

    return held.read(("signs", key), recoded), key


def _keys(held: uploads.Held, zones: pd.DataFrame, table: pd.DataFrame, key: str) -> tuple[Key, Key]:
    """Asks for the two keys. Where none convinces, nothing is suggested, and the error says why."""

    def suggest() -> tuple[Key, Key] | InputError:
        try:
            return suggest_keys(zones, table)
        except InputError as error:
            return error

    suggested = held.read(("keys", key), suggest)
    defaults = ((), ()) if isinstance(suggested, InputError) else suggested
    explanation = (
        "The code or name that both files use for a zone. Choose several columns if it is split among them."
    )
    with st.container(horizontal=True):
        on, table_on = (
            tuple(
                st.multiselect(
                    f"Key of the {side}",
                    attributes(frame),
                    default,
                    key=f"{side}-on-{key}",
                    help=explanation,
                    persist_state="session",
                )
            )
            for side, frame, default in (("zones", zones, defaults[0]), ("table", table, defaults[1]))
        )
    if not (on and table_on):
        message = str(suggested) if isinstance(suggested, InputError) else "Choose a key for both."
        raise InputError(message)
    return on, table_on


def _classes(names: list[str], table: pd.DataFrame, key: str) -> dict[str, str]:
    """For a long table, asks which of its rows to keep."""
    if not names:
        return {}
    st.caption("The table has several rows for each zone. Keep one kind, or have a column for each.")
    where = {}
    with st.container(horizontal=True):
        for name in names:
            values = [_EVERY_CLASS, *map(as_text, table[name].dropna().unique().tolist())]
            value = choose(
                text.literal(name), values, f"where-{name}-{key}", "The rows to keep.", _EVERY_CLASS
            )
            if value != _EVERY_CLASS:
                where[name] = value
    return where


def _show_unmatched(keys_by_side: dict[str, list[str]]) -> None:
    unmatched = {side: pd.Series(keys) for side, keys in keys_by_side.items() if keys}
    if not unmatched:
        st.caption("Every zone has its row, and every row its zone.")
        return
    st.caption("Zones with no row stay missing, and rows with no zone are left out.")
    st.dataframe(pd.DataFrame(unmatched), hide_index=True, placeholder="")


def _table(held: uploads.Held, key: str) -> tuple[pd.DataFrame, tuple[object, ...]]:
    """The table, and how it was read. Asks only what the file leaves open."""
    sheets = held.read("sheets", lambda: sheet_names(held.files))
    sheet = (
        choose("Sheet", sheets, f"sheet-{key}", "The workbook has several tables.", sheets[0])
        if sheets[1:]
        else None
    )

    preview = st.container()
    with st.popover("The headings are wrong", type="tertiary", icon=":material/edit:", key=f"headings-{key}"):
        typed = st.text_input(
            "Rows of headings",
            key=f"header-{key}",
            placeholder="such as 3, 4",
            help="Their numbers, as a spreadsheet shows them. 0 if there are none.",
            persist_state="session",
        )
    rows = tuple(row_numbers(typed)) if typed.strip() else None

    def read(encoding: str | None = None, decimal: str | None = None) -> pd.DataFrame:
        how: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "header_rows": rows}
        return held.read(tuple(how.values()), lambda: read_table(held.files, **how))

    encoding = decimal = None
    if assumed_code_page(held.files[0].name) in origin.recall(read(), "notices"):
        encoding = optional("Code page", _ENCODINGS, f"encoding-{key}", "Choose one if names look wrong.")
    if origin.recall(read(), "ambiguous"):
        explanation = (
            "The table has numbers such as 1.234 or 1,234, which could be about one or over a thousand."
        )
        decimal = choose(
            "Decimal mark",
            ".,",
            f"decimal-{key}",
            explanation,
            format_func={".": "Point: 1,234.5", ",": "Comma: 1.234,5"}.get,
        )
    table = read(encoding, decimal)
    with preview:
        _preview(table)
    return table, (sheet, encoding, decimal, rows)


def _preview(table: pd.DataFrame) -> None:
    size = f"{counted(len(table), 'row')} and {counted(table.shape[1], 'column')}"
    text.caption(" ".join([f"The table as it was read: {size}.", *origin.recall(table, "notices")]))
    first = table.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS].astype(object).map(as_text, na_action="ignore")
    text.table(first.where(first.notna(), None).set_index(first.columns[0]), "The table as it was read")
