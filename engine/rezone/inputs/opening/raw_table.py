"""A table whose columns are known, but not yet typed."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from rezone.common import limits
from rezone.table import ColumnFacts

Cell = str | float


@dataclass(frozen=True)
class RawTable:
    """Each column's cells by its name, what the file says of it, and how it was found. An empty cell is ''."""

    columns: dict[str, list[Cell]]
    facts: dict[str, ColumnFacts] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    # If it is one plain block of a sheet: the numbers of its rows there, and the positions of its columns.
    rows: Sequence[int] = ()
    positions: Sequence[int] = ()


def as_cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return "" if value is None else str(value)


def check_cells(count: int, name: str) -> None:
    limits.check(count, limits.TABLE_CELLS, name, "cells or more", "Keep only the columns that you need.")


def kept_rows(rows: Iterable[Sequence[Any]], name: str) -> dict[int, list[Cell]]:
    """The rows that are not empty, by their numbers."""
    kept, cells = {}, 0
    for number, row in enumerate(rows, 1):
        cells += len(row) or 1
        if cells > limits.TABLE_CELLS:
            check_cells(cells, name)
        values = [cell if isinstance(cell, str) else as_cell(cell) for cell in row]
        if any(map(is_filled, values)):
            kept[number] = values
    return kept


def is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())
