"""Each variable as the report lists it: as text for a page without scripts, and packed for one with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from rezone.allocation.estimate import Estimate
from rezone.assessment.history import history
from rezone.assessment.intervals import has_interval
from rezone.common.arrays import Floats, Ints
from rezone.drawing.packing import pack, pack_values
from rezone.exports.columns import Column, as_floats
from rezone.exports.export import Export
from rezone.variables.styles import PLAIN_NUMBERS, SHARE, Style
from rezone.words import contests
from rezone.words.answers import Answer
from rezone.words.changes import year_heading
from rezone.words.profiles import whole_text
from rezone.words.sentences import no_range, range_text

_NOTHING = "–"
_OF_CHANGE = {"change": "Change", "change_lower": "Range of change", "change_upper": "", "trend": "Trend"}


class Field(NamedTuple):
    """One column of the table of zones. `text` has its twin in assets/report_variables.js."""

    heading: str
    values: Floats
    style: Style = PLAIN_NUMBERS
    words: Sequence[str] = ()  # what each value stands for, if they are the numbers of classes
    high: Floats | None = None  # for a range, whose low ends are `values`
    at_least: Sequence[int] = ()  # the zones whose median lies in the open last bin
    if_equal: str = "exactly"  # for a range of no width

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
        return (
            _NOTHING
            if np.isnan(high) or np.isinf(value)
            else range_text(value, high, self.style, self.if_equal).removeprefix("likely ")
        )

    def described(self) -> dict[str, object]:
        return {
            "heading": self.heading,
            "values": pack_values(self.values),
            "style": {name: getattr(self.style, name) for name in ("format", "factor", "prefix", "suffix")},
            "words": list(self.words),
            "high": None if self.high is None else pack_values(self.high),
            "atLeast": list(self.at_least),
            "ifEqual": self.if_equal,
        }


class InAYear(NamedTuple):
    """One point of each zone's small chart."""

    heading: str
    values: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class ListedVariable:
    """A variable's estimates; their range and trust, if it has them; and whatever else is handed out with it."""

    label: str
    whole: str  # the value of the whole area
    estimate: Field
    doubts: Sequence[Field]
    share: Field | None  # of the total that it is a part of
    others: Sequence[Field]
    change: Sequence[Field]  # the change, and then its range and trend if it has them
    years: Sequence[InAYear]
    share_ending: str = ""  # the words after the share in a profile
    lead: Field | None = None  # of a contest's winner; the range is then this one's

    @property
    def fields(self) -> list[Field]:
        return [
            *filter(None, [self.estimate, self.lead, *self.doubts, self.share]),
            *self.others,
            *self.change,
        ]

    def highest_first(self) -> Ints:
        return np.argsort(-self.estimate.values, kind="stable")

    def profile_row(self, zone: int, ranged: bool, with_change: bool) -> list[str]:
        """The cells of a zone's profile. It has columns for range and trust if it is `ranged`."""
        doubts = [field.text(zone) for field in self.doubts]
        if ranged and not doubts:
            doubts = [_NOTHING, _NOTHING]
        # The last cell is for the script to draw the small chart in.
        amount, *trend = [field.text(zone) for field in self.change if field.high is None] or [_NOTHING]
        change = f"{amount} ({trend[0]})" if trend and amount != _NOTHING else amount
        value = self.estimate.text(zone)
        if self.share and not np.isnan(self.share.values[zone]):
            value += f" ({self.share.text(zone)}{self.share_ending})"
        if self.lead and self.lead.values[zone] > 0:
            value += f" by {self.lead.text(zone)}"
        return [value, *doubts, self.whole, *([change, ""] if with_change else [])]

    def packed(self) -> str:
        return pack(
            {
                "label": self.label,
                "whole": self.whole,
                "ranged": bool(self.doubts),
                "hasLead": self.lead is not None,
                "hasShare": self.share is not None,
                "shareEnding": self.share_ending,
                "fields": [field.described() for field in self.fields],
                "changeFields": len(self.change),
                "years": [[each.heading, *map(pack_values, each[1:])] for each in self.years],
            }
        )


def variables_of(export: Export) -> list[ListedVariable]:
    """The variables, at the export's level and as people read them."""
    by_variable: dict[str, list[Column]] = {}
    for column in export.columns_for_reading:
        by_variable.setdefault(column.variable, []).append(column)
    return [_variable(export, each, by_variable[each.estimate.variable.name]) for each in export.answers]


def _trust(answer: Answer) -> Field:
    """Its words are numbered from the narrowest range to the widest, so that the table sorts by width."""
    by_width = answer.trust[np.argsort(answer.widths, kind="stable")]
    numbers = {words: number for number, words in enumerate(dict.fromkeys(filter(None, by_width)))}
    return Field(
        "Trust", np.array([numbers.get(each, np.nan) for each in answer.trust], float), words=list(numbers)
    )


def _variable(export: Export, answer: Answer, columns: Sequence[Column]) -> ListedVariable:
    estimate = answer.estimate
    if estimate.variable.is_contest:
        return _contest(export, answer)
    style, last = answer.style, next(reversed(export.analysis.years), None)
    is_category = estimate.variable.kind == "category"
    of_change = {each.ending: each for each in columns if each.ending in _OF_CHANGE and not is_category}
    own, *beside = (each for each in columns if each.year == last and each.ending not in of_change)
    doubts = []
    if export.level is not None and has_interval(estimate):
        low, high, *beside = beside
        doubts = [
            Field("Range", as_floats(low), style, high=as_floats(high), if_equal=no_range(estimate)),
            _trust(answer),
        ]
    estimated = _field(str(last or "Estimate"), own)._replace(
        at_least=np.flatnonzero(estimate.is_open).tolist()
    )
    others = [_field(each.ending if is_category else "Sampling margin", each) for each in beside]
    years = _years(export, estimate, columns) if of_change else []
    others += [Field(each.heading, each.values, style) for each in years[:-1]]
    changed = [
        _field(_OF_CHANGE[ending], of_change[ending]) for ending in ("change", "trend") if ending in of_change
    ]
    if low_end := of_change.get("change_lower"):
        high_end = as_floats(of_change["change_upper"])
        changed.insert(
            1,
            Field(
                _OF_CHANGE["change_lower"],
                as_floats(low_end),
                low_end.style,
                high=high_end,
                if_equal=no_range(estimate),
            ),
        )
    share, ending = None, ""
    if shares := answer.shares:
        share, ending = Field(f"% of {shares.base}", shares.values, SHARE), shares.ending
    return ListedVariable(
        style.label, whole_text(answer), estimated, doubts, share, others, changed, years, ending
    )


def _contest(export: Export, answer: Answer) -> ListedVariable:
    table = contests.zones_table(export.analysis, answer.estimate, export.level).frame
    winner, call = (
        _field(heading, Column("", "", PLAIN_NUMBERS, table[heading])) if heading in table else None
        for heading in ("Winner", "Chance")
    )
    assert winner is not None
    doubts = []
    if call is not None:
        low, high = table["Low"].to_numpy(), table["High"].to_numpy()
        doubts = [Field("Range of the lead", low, SHARE, high=high), call]
    lead = Field("Lead", table["Lead"].to_numpy(), SHARE)
    return ListedVariable(answer.style.label, answer.whole_text, winner, doubts, None, [], [], [], lead=lead)


def _years(export: Export, estimate: Estimate, columns: Sequence[Column]) -> list[InAYear]:
    found = []
    for dated in history(export.analysis, estimate):
        year = dated.year if export.analysis.years else None
        own = {
            each.ending: as_floats(each)
            for each in columns
            if each.year == year and each.ending in ("", "low", "high")
        }
        own = {"": dated.values} if dated.estimate is None or not own else own
        found.append(InAYear(year_heading(dated), own[""], own.get("low", own[""]), own.get("high", own[""])))
    return found


def _field(heading: str, column: Column) -> Field:
    if pd.api.types.is_numeric_dtype(column.values):
        return Field(heading, as_floats(column), column.style)
    classes = pd.Categorical(column.values)
    codes = np.where(classes.codes < 0, np.nan, classes.codes)
    return Field(heading, codes, words=[str(name) for name in classes.categories])
