"""The table: values by zone, with what is known of each column and what was noticed in reading it."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, wraps
from typing import Any, Self, TypeVar
from weakref import WeakKeyDictionary

import geopandas as gpd
import msgspec
import pandas as pd

from rezone.common.labels import attributes


@dataclass(frozen=True)
class ColumnFacts:
    """What a file says about one column, besides its name and its cells."""

    label: str = ""
    headings: tuple[str, ...] = ()  # its text in each row of a header of several rows
    sign: str = ""  # the currency or per cent sign that its numbers carried
    file: str = ""  # the table that it was joined from
    spread_from: str = ""  # the column of a long table that it was made from
    group: str = ""  # the id of the publisher's table that it belongs to, such as 'B19013'
    universe: str = ""  # what that table is about, such as 'Households'
    real_values: tuple[float, ...] = ()  # numbers that the user says are no codes for 'missing'


_NO_FACTS = ColumnFacts()


@dataclass(frozen=True, eq=False, kw_only=True)
class Schema:
    """All that is known of a table besides its cells, as plain data."""

    name: str
    facts: Mapping[str, ColumnFacts] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()  # the columns that it was joined by
    row_id: tuple[str, int] | None = None  # the name and first value of an id that only counts the rows
    paths: tuple[str, ...] = ()  # the files that it was read from, which no output may replace
    simulated: bool = False
    is_grid: bool = False  # whether its rows are the cells of a raster

    def schema(self) -> dict[str, Any]:
        """The fields of `Schema` alone."""
        return {each.name: getattr(self, each.name) for each in fields(Schema)}


class _Shared(dict[str, Any]):
    """A dict that is never changed, so that pandas need not copy it at every step."""

    def __deepcopy__(self, _: object) -> "_Shared":
        return self


@dataclass(frozen=True, eq=False)
class Table(Schema):
    """A frame with its schema. Indexing it by a column's name gives that column."""

    frame: pd.DataFrame

    def __getitem__(self, column: Hashable) -> pd.Series:
        return self.frame[column]

    @cached_property
    def columns(self) -> list[str]:
        """The names of all columns but the shapes."""
        return attributes(self.frame)

    @cached_property
    def uses(self) -> Counter[str]:
        """How many of those columns have each name."""
        return Counter(self.columns)

    def about(self, column: str | None) -> ColumnFacts:
        return self.facts.get(str(column), _NO_FACTS)

    def file_of(self, column: str | None) -> str:
        """The name of the file that a column came from."""
        return self.about(column).file or self.name

    def with_frame(self, frame: pd.DataFrame) -> Self:
        return replace(self, frame=frame)

    def with_notices(self, *notices: str) -> Self:
        return replace(self, notices=(*self.notices, *notices))

    def to_frame(self) -> pd.DataFrame:
        """The frame for a program, which may hand it back to `from_frame`.

        These two are the only users of `attrs`. pandas drops those at a merge, so a schema holds names,
        labels and notices, and nothing whose loss would change a number in silence.
        """
        frame = self.frame.copy(deep=False)
        frame.attrs = {"rezone": _Shared(msgspec.to_builtins(self.schema(), enc_hook=str))}
        return frame

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str) -> Self:
        """A copy of a program's frame, so that neither side sees the other's later changes."""
        schema = Schema(name=name)
        with suppress(msgspec.ValidationError):
            schema = msgspec.convert(frame.attrs.get("rezone"), Schema)
        frame = frame.copy(
            deep=isinstance(frame, gpd.GeoDataFrame)
        )  # pandas copies a plain one when it is written to
        frame.attrs = {}
        return cls(frame, **schema.schema())


@dataclass(frozen=True, eq=False)
class Layer(Table):
    """A table with a shape for each row. What takes a `Table` never looks at the shapes."""

    frame: gpd.GeoDataFrame


AnyTable = TypeVar("AnyTable", bound=Table)
_Found = TypeVar("_Found")


def once_for_each_table(find: Callable[[AnyTable], _Found]) -> Callable[[AnyTable], _Found]:
    """Keeps a function's result for as long as its table lives. The result must not hold the table."""
    kept: WeakKeyDictionary[Table, _Found] = WeakKeyDictionary()

    @wraps(find)
    def found(table: AnyTable) -> _Found:
        if table not in kept:
            kept[table] = find(table)
        return kept[table]

    return found
