"""Telling the columns of numbers that are no variables: codes, years and coordinates."""

import numpy as np
import pandas as pd
import shapely

from rezone.common.labels import as_text, labels
from rezone.inputs.column_types import guesses
from rezone.table import Layer, Table
from rezone.variables.kinds.column import Column
from rezone.variables.kinds.from_names import COUNTED, OF_A_COUNT, OF_A_MEAN
from rezone.variables.kinds.vocabulary import begins_or_ends_with, is_called

_FEWEST_ZONES = 10  # in fewer, real values may run 1, 2, 3 or lie in order by chance
MOST_CLASSES = 10
_YEARS = (1800, 2100)
_NEARLY_EQUAL, _OF_ONE_REGION = 0.01, 0.2  # the variation of long codes, and of coordinates
_SAME_LINE = 0.999  # the correlation of a coordinate with its zones' places
_SMALLEST_LONG_CODE = 10_000


class NoVariables:
    """Knows the codes and the places of the zones in `table`, a sample of `whole`, which such columns repeat."""

    def __init__(self, table: Table, whole: Table) -> None:
        self._table, self._whole = table, whole
        named = [name for name in table.columns if name in table.keys or guesses.is_surely_a_code(name)]
        self._codes = {name: labels(table[name]) for name in named if table[name].ndim == 1}
        self._places = np.zeros((0, len(table.frame)))
        if isinstance(table, Layer):
            bounds = shapely.bounds(table.frame.geometry.to_numpy()).T
            self._places = (bounds[:2] + bounds[2:]) / 2

    def what_is(self, column: Column) -> str | None:
        """What a column is in place of a variable, as a noun; None if it may be one."""
        name, says_what_it_holds = column.name, column.meanings & (OF_A_COUNT | OF_A_MEAN)
        if self._is_about_the_row(column):
            return "a fact about the file's rows or shapes"
        if "uncertainty" in column.meanings:
            return "a standard error or a confidence limit"
        if self._is_a_code(column):
            return "a code"
        if column.is_whole and not column.meanings & {"sum", *OF_A_MEAN}:
            is_a_class = begins_or_ends_with(name, "class") and column.lies_within(0, MOST_CLASSES)
            if "rank" in column.meanings or (is_a_class and not says_what_it_holds):
                return "a rank or a class"
        is_dated = begins_or_ends_with(name, "year") and not column.meanings & {
            *OF_A_MEAN,
            *COUNTED,
            "of_homes",
        }
        if is_dated and (column.lies_within(*_YEARS) or not column.variation or is_called(name, "year")):
            return "a year or a date"
        if says_what_it_holds:
            return None
        if self._is_a_coordinate(column):
            return "a coordinate"
        return "a code" if column.is_whole and self._runs_like_a_code(column) else None

    def _in_all_zones(self, column: Column) -> pd.Series:
        """A column's values in the whole table, since a sample of 1, 2, 3, … has gaps."""
        if self._whole is self._table:
            return pd.Series(column.values)
        return pd.to_numeric(self._whole[column.name], errors="coerce")

    def _is_about_the_row(self, column: Column) -> bool:
        """A name such as 'n', 'S' or 'index' may number the rows, or be that of a count, a party or an index."""
        if not guesses.is_named_like_a_counter(column.name):
            return guesses.is_about_the_row(column.name) or is_called(column.name, "shape")
        if column.meanings & {"sum", *OF_A_MEAN}:
            return guesses.counts_rows(self._in_all_zones(column))
        return column.is_whole and len(np.unique(column.known)) == len(column.known)

    def _is_a_code(self, column: Column) -> bool:
        name, cells = column.name, self._table[column.name]
        if name in self._table.keys or guesses.is_surely_a_code(name) or is_called(name, "area_code"):
            return True
        if (
            not pd.api.types.is_numeric_dtype(cells)
            and cells.map(str).astype(str).str.fullmatch(r"0\d+").any()
        ):
            return True
        if not column.is_whole or column.meanings & OF_A_COUNT:
            return False
        return begins_or_ends_with(name, "code")

    def _is_a_coordinate(self, column: Column) -> bool:
        is_precise = not column.is_whole or not column.lies_within(-_SMALLEST_LONG_CODE, _SMALLEST_LONG_CODE)
        if str(column.name).lower() in ("x", "y"):
            return is_precise and {"x", "y"} <= {str(name).lower() for name in self._table.columns}
        if is_called(column.name, "coordinate"):
            return True
        if not is_precise or not column.variation:
            return False
        if begins_or_ends_with(column.name, "coordinate") and column.variation < _OF_ONE_REGION:
            return True
        rows = np.isfinite(column.values) & np.isfinite(self._places).all(axis=0)
        return rows.sum() >= _FEWEST_ZONES and any(
            place.std() and abs(np.corrcoef(place, column.values[rows])[0, 1]) > _SAME_LINE
            for place in self._places[:, rows]
        )

    def _runs_like_a_code(self, column: Column) -> bool:
        """Whether its values rank the zones, follow the rows' order, are long and alike, or are part of a code."""
        known = column.known
        if len(known) < _FEWEST_ZONES:
            return False
        if not known.all():
            return guesses.counts_rows(self._in_all_zones(column).dropna())
        steps, distinct = np.diff(known), len(np.unique(known))
        if distinct == len(known):
            ranks = np.sort(self._in_all_zones(column).dropna())
            if np.array_equal(ranks, np.arange(1, len(ranks) + 1)):
                return True
        # A table is listed by its codes, so those of larger areas come in blocks.
        if distinct > 1 and ((steps >= 0).all() or np.count_nonzero(steps) < distinct <= len(known) / 2):
            return True
        if known.min() >= _SMALLEST_LONG_CODE and 0 < column.variation < _NEARLY_EQUAL:
            return True
        return any(
            all(as_text(value) in code for value, code in zip(column.values.tolist(), codes, strict=True))
            for codes in self._codes.values()
        )
