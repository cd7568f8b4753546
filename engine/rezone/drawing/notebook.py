"""How results show themselves in a notebook. All text is escaped."""

from collections.abc import Mapping, Sequence
from html import escape

import pandas as pd

from rezone.common.phrases import counted
from rezone.drawing.html_table import html_table
from rezone.variables.styles import StyledTable

_MOST_ROWS = 10


def summary(
    sentence: str,
    tables: Mapping[str, StyledTable | pd.DataFrame],
    notices: Sequence[str],
    meanings: Mapping[str, str] | None = None,
    most_rows: int = _MOST_ROWS,
) -> str:
    """A sentence, the first rows of each table that has any, and the notices folded away."""
    parts = [f"<p>{escape(sentence)}</p>"]
    for name, table in tables.items():
        rows = StyledTable.of(table).frame
        if rows.empty:
            continue
        extent = f" (the first {most_rows} of {len(rows):,} rows)" if len(rows) > most_rows else ""
        parts.append(f"<p><b>{escape(name)}</b>{extent}</p>")
        parts.append(html_table(table.head(most_rows), name=name, meanings=meanings))
    if notices:
        items = "".join(f"<li>{escape(notice)}</li>" for notice in notices)
        parts.append(
            f"<details><summary>{counted(len(notices), 'notice')}</summary><ul>{items}</ul></details>"
        )
    # These two classes keep notebooks from reading a user's dollar signs as formulas.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
