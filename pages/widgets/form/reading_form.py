"""Asking how a file is to be read, where it does not say so itself."""

import streamlit as st

from pages.widgets import text
from pages.widgets.form import fields
from rezone.common.labels import listed_texts
from rezone.drafting import Table, contents
from rezone.drafting.completion import Completion
from rezone.drafting.typed import typed_codes, typed_numbers
from rezone.specification import Input

_DECIMAL_MARKS = {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}


def of_layer(form: Completion, given: Input) -> None:
    """Asks which layer and which coordinate system, and describes what was read."""
    file = form.draft.files[given.name]
    # A file of a few layers has a row in the list for each.
    if given.name == given.file:
        ask_which(form, given, "Layer")
    if contents.needs_crs(given, file):
        fields.typed(
            "Coordinate system",
            f"crs-{given.name}",
            given.reading.crs or "",
            fields.of_reading(given, "crs", lambda code: code.strip() or None),
            "The file does not say how its coordinates lie on the Earth. A shapefile's .prj file does. Otherwise, "
            "whoever published it will give an EPSG code.",
            placeholder="such as EPSG:27700",
        )
    if not file.is_raster:
        text.caption(contents.description(given, file))


def ask_which(form: Completion, given: Input, label: str) -> None:
    if len(names := contents.layers_in(form.draft.files[given.name])) > 1:
        edit = fields.of_reading(given, "layer")
        fields.choose(
            label, names, f"layer-{given.name}", given.reading.layer, edit, "The file holds several."
        )


def _real_values(typed: str) -> tuple[str, ...]:
    return listed_texts(typed_numbers(typed, "Real values")) if typed.strip() else ()


def ask_signs(form: Completion, given: Input, table: Table) -> None:
    """Asks what the signs among a file's numbers mean."""
    reading = given.reading
    with st.popover("Codes for missing", type="tertiary", icon=":material/edit:", key=f"signs-{given.name}"):
        fields.typed(
            "Further codes that mean missing",
            f"codes-{given.name}",
            "; ".join(reading.missing_codes),
            fields.of_reading(given, "missing_codes", typed_codes),
            "Usual ones, such as N/A and −9999, are known already.",
            placeholder="−1; k.A.",
        )
        fields.typed(
            "Codes that are real values",
            f"real-{given.name}",
            "; ".join(reading.real_values),
            fields.of_reading(given, "real_values", _real_values),
            "Numbers that look like codes for missing, but are values in this file.",
            placeholder="−9999; 999",
        )
        st.checkbox(
            "A dash means zero",
            help="As it does in Brazil's and Germany's tables. Otherwise a dash is missing.",
            **fields.editing(
                f"dash-{given.name}", reading.dash_is_zero, fields.of_reading(given, "dash_is_zero")
            ),
        )
    if contents.needs_decimal_mark(given, form.draft.files[given.name], table):
        fields.choose(
            "Decimal mark",
            _DECIMAL_MARKS,
            f"decimal-{given.name}",
            reading.decimal,
            fields.of_reading(given, "decimal"),
            "The file has numbers such as 1.234 or 1,234, which could be about one or over a thousand.",
            format_func=_DECIMAL_MARKS.get,
            width=240,
        )
