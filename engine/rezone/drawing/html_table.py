"""Small tables as HTML, for pages and the report. All text is escaped."""

from collections.abc import Collection, Mapping
from html import escape
from numbers import Real

import numpy as np
import pandas as pd

from rezone.common.phrases import number
from rezone.variables.styles import Style, StyledTable


def html_table(
    given: StyledTable | pd.DataFrame,
    *,
    name: str,
    lowest_wins: Collection[str] = (),
    meanings: Mapping[str, str] | None = None,
) -> str:
    """The index becomes the row headings. In the `lowest_wins` columns, the best value is marked."""
    table, styles = StyledTable.of(given).frame, StyledTable.of(given).styles
    numeric = [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes]
    head = [f'<th scope="col">{escape(str(table.index.name or ""))}</th>']
    for column, right in zip(table.columns, numeric, strict=True):
        text, meaning = escape(str(column)), (meanings or {}).get(column)
        text = f'<abbr title="{escape(meaning)}">{text}</abbr>' if meaning else text
        head.append(f'<th scope="col" class="{"number" * right}">{text}</th>')
    best = {column: table[column].min() for column in lowest_wins if column in table and len(table) > 1}
    rows = []
    for label, values in zip(table.index, table.itertuples(index=False), strict=True):
        cells = [
            _cell(value, best.get(column), styles.get(column))
            for column, value in zip(table.columns, values, strict=True)
        ]
        rows.append(f'<tr><th scope="row">{escape(str(label))}</th>{"".join(cells)}</tr>')
    return (
        f'<div class="rz-scroll" tabindex="0"><table class="rz-table" aria-label="{escape(name)}">'
        f"<thead><tr>{''.join(head)}</tr></thead><tbody>{''.join(rows)}</tbody></table></div>"
    )


def _cell(value: object, best: float | None, style: Style | None) -> str:
    if not isinstance(value, Real):
        return f"<td>{'–' if value is None or value is pd.NA else escape(str(value))}</td>"
    amount = float(value)
    shown = "∞" if np.isinf(amount) else number(amount)
    if style is not None:
        shown = escape(style.text(amount))
    if np.isnan(amount):
        return '<td class="number">–</td>'
    if best is not None and np.isfinite(best) and np.isclose(amount, best, rtol=1e-9, atol=0):
        return f'<td class="number best" title="The best in this column">★ {shown}</td>'
    return f'<td class="number">{shown}</td>'
