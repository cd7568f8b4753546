"""Showing words, tables and charts. Users' text stays text."""

import re
from collections.abc import Collection, Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from rezone import RezoneError
from rezone.common.phrases import unused
from rezone.comparison import Scores
from rezone.drawing import charts
from rezone.drawing.html_table import html_table
from rezone.variables.styles import PLAIN_NUMBERS, Style, StyledTable
from rezone.words import score_tables
from rezone.words.controls import for_pages
from rezone.words.meanings import OF_ERROR_TABLES

# In a long table: the width of a digit, and of a cell's two margins with the arrow of a sorted column.
_LETTER_PIXELS, _MARGIN_PIXELS = 7, 26


def literal(words: object) -> str:
    """For labels and alerts, which read Markdown."""
    # Emoji codes, links and arrows are found after escapes are undone; an invisible joiner breaks them up.
    joined = re.sub(
        r"(:(?=[\w+/-]+[:/])|www(?=\.)|(?<=\w)@|-(?=[->])|<(?=[-=])|[>~](?==))",
        "\\1\u2060",
        for_pages(str(words)),
    )
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(joined.split()))


def error(found: RezoneError, hint: str = "") -> None:
    st.error(literal(f"{found} {hint}"), icon=":material/error:")
    caption(" ".join(found.notices))


def warning(words: object, hint: str = "") -> None:
    st.warning(literal(f"{words} {hint}"), icon=":material/warning:")


def info(words: object, hint: str = "") -> None:
    st.info(literal(f"{words} {hint}"), icon=":material/info:")


def headline(sentence: str) -> None:
    st.html(f'<p class="rz-headline">{escape(sentence)}</p>')


def caption(words: str) -> None:
    if words:
        st.caption(literal(words))


def credit(words: str) -> None:
    if words:
        caption(f"Data: {words}")


def notices(sentences: Sequence[str]) -> None:
    if sentences:
        with st.expander(
            f"Notices: repairs, fallbacks and assumptions ({len(sentences)})", icon=":material/info:"
        ):
            st.html(f"<ul>{''.join(f'<li>{escape(for_pages(each))}</li>' for each in sentences)}</ul>")


def table(
    frame: StyledTable | pd.DataFrame,
    name: str,
    lowest_wins: Collection[str] = (),
    meanings: Mapping[str, str] | None = None,
) -> None:
    st.html(for_pages(html_table(frame, name=name, lowest_wins=lowest_wins, meanings=meanings)))


def errors(scores: Scores, found: pd.DataFrame, name: str, every_measure: bool = False) -> None:
    """A table of errors under plain headings, with the least of each marked."""
    shown = score_tables.in_plain_words(scores, found, every_measure)
    table(shown, name, score_tables.lowest_wins(shown), OF_ERROR_TABLES)


def findings(sentences: Sequence[str]) -> None:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences if sentence)
    st.html(f'<ul class="rz-findings">{items}</ul>')


def glossary(meanings: Mapping[str, str], terms: Collection[str]) -> None:
    """For those who cannot hover over a column's heading."""
    with st.expander("What the columns mean", icon=":material/help:"):
        st.markdown("\n".join(f"- **{term}.** {meanings[term]}" for term in terms if term in meanings))


def long_table(
    given: StyledTable | pd.DataFrame,
    meanings: Mapping[str, str] | None = None,
    changing: Collection[str] = (),
    **more: Any,
) -> None:
    """A row a zone: sortable and searchable.

    Streamlit fits a table's columns once. Those whose contents are `changing` are fitted here, every time.
    """
    frame, styles = StyledTable.of(given).frame, StyledTable.of(given).styles
    frame = frame.assign(
        **{name: _as_shown(frame[name], each) for name, each in styles.items() if name in frame}
    )
    # An end with no limit would be shown as a word of Streamlit's own.
    frame = frame.replace(float("inf"), float("nan"))

    def width(name: str, letters: int) -> int | None:
        return _LETTER_PIXELS * max(letters, len(name)) + _MARGIN_PIXELS if name in changing else None

    def of_numbers(name: str) -> Any:
        pattern, letters = _number_format(frame[name], styles.get(name, PLAIN_NUMBERS))
        return st.column_config.NumberColumn(
            format=pattern, width=width(name, letters), help=(meanings or {}).get(name)
        )

    def of_words(name: str) -> Any:
        letters = max((len(str(words)) for words in frame[name].unique()), default=0)
        return st.column_config.Column(width=width(name, letters), help=(meanings or {}).get(name))

    config = {name: of_numbers(name) for name in frame.select_dtypes("number")}
    config |= {name: of_words(name) for name in changing if name not in config}
    st.dataframe(frame, hide_index=True, column_config=config, placeholder="–", **more)


def _as_shown(values: pd.Series, style: Style) -> pd.Series:
    """A column has one pattern for all its numbers, so one that says 'at least' of some becomes text."""
    if not pd.api.types.is_numeric_dtype(values):
        return values
    if (values >= style.open_from).any() and style.open_from < float("inf"):
        return values.map(style.text, na_action="ignore")
    return values * style.factor if style.factor != 1 else values


def with_zones(given: StyledTable) -> StyledTable:
    """The table with its index as a first column, under a heading that no other has."""
    frame = given.frame
    return given.with_frame(frame.reset_index(names=unused(frame.index.name, frame.columns, "{name} ({n})")))


def _number_format(values: pd.Series, style: Style) -> tuple[str, int]:
    """The pattern for a column's numbers, and the length of the longest."""
    if style.format == "year":
        return "%.0f", len("2000")
    largest, digits = values.abs().max(), 3
    if style.format == "whole" or largest >= 1000 or not (values.dropna() % 1).any():
        digits = 0
    elif style.prefix:
        digits = 2
    elif largest >= 20 or (style.suffix and largest >= 1):
        digits = 1
    letters = max(
        len(f"{style.prefix}{end:,.{digits}f}{style.suffix}") for end in (values.min(), values.max())
    )
    return f"{style.prefix}%,.{digits}f{style.suffix.replace('%', '%%')}", letters


def chart(figure: Any, key: str | None = None) -> None:
    st.plotly_chart(figure, theme=None, config=charts.CONFIG, key=key)
