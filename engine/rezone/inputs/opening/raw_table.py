"""A table whose columns are known, but not yet typed."""

import datetime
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
