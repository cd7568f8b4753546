"""Each variable as the report lists it: as text for a page without scripts, and packed for one with them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from rezone.allocation.estimate import Estimate
from rezone.assessment.intervals import has_interval, reliability
from rezone.common.arrays import Floats, Ints
from rezone.drawing.packing import pack, pack_values
from rezone.exports.columns import Column
from rezone.exports.export import Export
from rezone.variables.styles import PLAIN_NUMBERS, Style
from rezone.words.meanings import RELIABILITY
from rezone.words.profiles import whole_text
from rezone.words.sentences import range_text

_NOTHING = "–"


class Field(NamedTuple):
    """One column of the table of zones. `text` has its twin in assets/report_variables.js."""

    heading: str
    values: Floats
    style: Style = PLAIN_NUMBERS
    words: Sequence[str] = ()  # what each value stands for, if they are the numbers of classes
    high: Floats | None = None  # for a range, whose low ends are `values`
    at_least: Sequence[int] = ()  # the zones whose median lies in the open last bin

    def text(self, zone: int) -> str:
        value = self.values[zone]
        if np.isnan(value):
            return _NOTHING
        if self.words:
            return self.words[int(value)]
        text = self.style.text(value)
        if self.high is None:
            return f"at least {text}" if zone in self.at_least else text
        high = self.high[zone]
        return _NOTHING if np.isnan(high) else range_text(value, high, self.style).removeprefix("likely ")

    def described(self) -> dict[str, object]:
        return {
            "heading": self.heading,
            "values": pack_values(self.values),
            "style": {name: getattr(self.style, name) for name in ("format", "factor", "prefix", "suffix")},
            "words": list(self.words),
            "high": None if self.high is None else pack_values(self.high),
            "atLeast": list(self.at_least),
        }


@dataclass(frozen=True, eq=False)
class ListedVariable:
    """A variable's estimates; their range and trust, if it has them; and whatever else is handed out with it."""

    label: str
    whole: str  # the value of the whole area
    estimate: Field
    doubts: Sequence[Field]
    others: Sequence[Field]

    @property
    def fields(self) -> list[Field]:
        return [self.estimate, *self.doubts, *self.others]

    def highest_first(self) -> Ints:
        return np.argsort(-self.estimate.values, kind="stable")

    def profile_row(self, zone: int, ranged: bool) -> list[str]:
        """The cells of a zone's profile, which has columns for range and trust if it is `ranged`."""
        doubts = [field.text(zone) for field in self.doubts]
        if ranged and not doubts:
            doubts = [_NOTHING, _NOTHING]
        return [self.estimate.text(zone), *doubts, self.whole]

    def packed(self) -> str:
        return pack(
            {
                "label": self.label,
                "whole": self.whole,
                "ranged": bool(self.doubts),
                "fields": [field.described() for field in self.fields],
            }
        )


def variables_of(export: Export) -> list[ListedVariable]:
    """The variables with the numbers of every other format: at the same level, and rounded alike."""
    names = [column.name for column in export.columns]
    starts = [names.index(str(estimate.variable.name)) for estimate in export.estimates]
    return [
        _variable(estimate, export.columns[start:end], export.level is not None)
        for estimate, start, end in zip(export.estimates, starts, [*starts[1:], len(names)], strict=True)
    ]


def _variable(estimate: Estimate, columns: Sequence[Column], with_intervals: bool) -> ListedVariable:
    own, *beside = columns
    label, doubts = own.style.label, []
    if with_intervals and has_interval(estimate):
        low, high, *beside = beside
        doubts = [
            Field("Range", _floats(low.values), own.style, high=_floats(high.values)),
            Field("Trust", reliability(estimate), words=RELIABILITY),
        ]
    estimated = _field("Estimate", own)._replace(at_least=np.flatnonzero(estimate.is_open).tolist())
    others = [_field(column.style.label.removeprefix(f"{label}: "), column) for column in beside]
    if estimate.variable.kind != "category":
        others = [field._replace(heading=field.heading.capitalize()) for field in others]
    return ListedVariable(label, whole_text(estimate, own.style), estimated, doubts, others)


def _field(heading: str, column: Column) -> Field:
    if pd.api.types.is_numeric_dtype(column.values):
        return Field(heading, _floats(column.values), column.style)
    classes = pd.Categorical(column.values)
    codes = np.where(classes.codes < 0, np.nan, classes.codes)
    return Field(heading, codes, words=[str(name) for name in classes.categories])


def _floats(values: Iterable[float]) -> Floats:
    return pd.Series(values).to_numpy(float, na_value=np.nan)
