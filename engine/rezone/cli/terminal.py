"""What the command shows in a terminal: tables, notices and a progress bar."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import pandas as pd
from tqdm import tqdm

from rezone.common.phrases import number
from rezone.common.progress import reporting
from rezone.variables.styles import Style, StyledTable

PATIENCE_SECONDS = 1.0  # shorter work shows no bar
_WIDTH = 120
# A terminal would obey these, and a zone's name can hold anything.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the step that is under way on standard error, if that is a terminal, and clear it afterwards."""
    form = "{desc}: {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=1, bar_format=form, delay=PATIENCE_SECONDS, miniters=0, leave=False, disable=None) as bar:

        def listen(done: float, step: str) -> None:
            bar.set_description_str(step, refresh=False)
            bar.update(done - bar.n)

        with reporting(listen):
            yield


def as_text(shown: StyledTable) -> str:
    def cell(value: object, style: Style | None) -> str:
        if pd.isna(value):
            return "-"
        if not isinstance(value, int | float):
            return str(value)
        if style is not None:
            return style.text(value)
        return "infinite" if abs(value) == float("inf") else number(value)

    table, styles = shown.frame, shown.styles
    cells = table.astype(object).apply(
        lambda column: column.map(partial(cell, style=styles.get(column.name)))
    )
    cells = cells.rename_axis(index=None, columns=table.index.name)
    return cells.to_string(line_width=_WIDTH)


def show(paragraphs: Sequence[str], notices: Sequence[str]) -> None:
    for notice in notices:
        print(_CONTROLS.sub("?", f"notice: {notice}"), file=sys.stderr)
    if paragraphs:
        print(_CONTROLS.sub("?", "\n\n".join(paragraphs)))
