"""How a variable is shown to people: its label, and the format of its numbers."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from rezone.common.arrays import Floats, are_whole
from rezone.common.phrases import number, quoted
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.specification import VariableSpec
from rezone.table import Table
from rezone.variables.values import Values
from rezone.variables.variable import Variable

MONEY = ("$", "€", "£", "¥")
FORMATS = {
    "number": "Number: 12.3",
    "whole": "Whole number: 1,234",
    "share": "Share: 0.123 as 12.3%",
    "percent": "Percentage: 12.3%",
    "year": "Year: 1975",
    **{sign: f"Money: {sign}1,234" for sign in MONEY},
}
# Two percentages differ by points, and an average miss of whole people need not be whole.
_OF_GAPS = {"share": "share gap", "percent": "percent gap", "year": "number", "whole": "number"}
_SUFFIXES = {"share": "%", "percent": "%", "share gap": " points", "percent gap": " points"}
_CURRENCIES = {
    "$": r"\$|dollar|\busd\b",
    "€": r"€|\beuros?\b|\beur\b",
    "£": r"£|pounds|\bgbp\b",
    "¥": r"¥|\byen\b",
}
_PER_CENT = re.compile(r"%|percent|pct|\bperc\b|share|\brate\b|prop", re.I)
_BARE_NAME = re.compile(r"[a-z]{2,}\d{0,4}([_ ][a-z\d]+)*")
_SHORT_WORDS = {"pop": "population", "hh": "households", "avg": "average", "pct": "%"}
_YEARS = (1000, 2200)
_CEILINGS = {"share": 1, "percent": 100}
_SMALL_MONEY = 100  # less is shown with its cents


@dataclass(frozen=True)
class Style:
    """A variable's label, and a key of FORMATS."""

    label: str
    format: str = "number"
    classes: tuple[str, ...] = ()  # for a contest: what its parties are called
    open_from: float = (
        math.inf
    )  # for a median's estimates: one that is this large is only known to be at least so

    @property
    def factor(self) -> int:
        """What a value is multiplied by before it is shown."""
        return 100 if self.format.startswith("share") else 1

    @property
    def prefix(self) -> str:
        return self.format if self.format in MONEY else ""

    @property
    def suffix(self) -> str:
        return _SUFFIXES.get(self.format, "")

    @property
    def for_density(self) -> "Style":
        return Style(f"{self.label} per km²")

    @property
    def for_gaps(self) -> "Style":
        """The style of a difference between two such values, or of a mean of such differences."""
        return Style(self.label, _OF_GAPS.get(self.format, self.format))

    @property
    def for_changes(self) -> "Style":
        """The same, but the change in a whole count is whole too."""
        return self if self.format == "whole" else self.for_gaps

    def for_values(self, variable: Variable) -> "Style":
        """The style of the estimates themselves. Unlike that of a range's ends, it knows a median's open last bin."""
        return replace(self, open_from=variable.edges[-1]) if variable.kind == "median" else self

    def text(self, value: float) -> str:
        if math.isnan(value):
            return "no data"
        if math.isinf(value):
            return "no limit"
        size = abs(value) * self.factor
        if self.format == "year":
            digits = f"{size:.0f}"
        elif self.format == "whole" or (self.prefix and (size >= _SMALL_MONEY or size == round(size))):
            digits = f"{size:,.0f}"
        elif self.prefix:
            digits = f"{size:.2f}"
        elif self.suffix and (size >= 1 or not size):
            digits = f"{size:,.1f}"
        else:
            digits = number(size)
        sign = "-" if value < 0 and re.search("[1-9]", digits) else ""
        return f"{self.at_least(value)}{sign}{self.prefix}{digits}{self.suffix}"

    def at_least(self, value: float) -> str:
        """The words before a value that lies in an open bin; empty for any other."""
        return "at least " if value >= self.open_from else ""


PLAIN_NUMBERS = Style("")
SHARE = Style("", "share")
WHOLE_NUMBERS = Style("", "whole")


@dataclass(frozen=True, eq=False)
class StyledTable:
    """A table for people: its plain numbers, and how some of its columns are shown."""

    frame: pd.DataFrame
    styles: Mapping[str, Style] = field(default_factory=dict)

    @classmethod
    def of(cls, table: "StyledTable | pd.DataFrame") -> "StyledTable":
        return table if isinstance(table, StyledTable) else cls(table)

    def with_frame(self, frame: pd.DataFrame) -> "StyledTable":
        return StyledTable(frame, self.styles)

    def head(self, rows: int) -> "StyledTable":
        return self.with_frame(self.frame.head(rows))


def ceilings_of(table: Table, variables: Sequence[VariableSpec]) -> dict[str, float]:
    """The most that each mean can be, if its format is a share or a percentage and no source has more."""
    ceilings: dict[str, float] = {}
    for each in variables:
        if each.format is not None and each.format not in FORMATS:
            raise InputError(
                f"The format of '{each.name}' cannot be {each.format!r}. Give {quoted(FORMATS, last='or')}."
            )
        if each.kind == "mean":
            values = columns.numbers(table, each.name)[0]
            ceiling = _CEILINGS.get(each.format or guess_format(table, each, values), math.inf)
            ceilings[each.name] = ceiling if np.nanmax(values) <= ceiling else math.inf
    return ceilings


def label_of(table: Table, column: str) -> str:
    """A column's label in its table, without the Census Bureau's signs; else its name."""
    label = table.about(columns.find(table, column)).label
    if not label:
        return str(column)
    levels = [level.strip(" :") for level in re.sub(r"^Estimate!!", "", label).split("!!")]
    if len(levels) > 1 and levels[0] == "Total":
        levels = levels[1:]
    return " · ".join(filter(None, levels)) or str(column)


def tidied(name: object) -> str:
    """A bare name such as 'mean_price' as a label. A code, or a name that has capitals, stays as it is."""
    if not _BARE_NAME.fullmatch(text := str(name)):
        return text
    words = " ".join(_SHORT_WORDS.get(word, word) for word in re.split("[_ ]", text))
    return re.sub(r"households (?=size|income)", "household ", words).capitalize()


def tidy_label(table: Table, column: str) -> str:
    """A column's label, or its tidied name. A census table's bare 'Total' is named by what the table is about."""
    facts, label = table.about(columns.find(table, column)), label_of(table, column)
    if label == "Total" and facts.universe:
        return facts.universe
    return label if facts.label else tidied(label)


def styles_of(table: Table, variables: Sequence[VariableSpec], values: Iterable[Values]) -> dict[str, Style]:
    """Each variable's style, as chosen or else as its table suggests. Names tell equal labels apart."""
    chosen, styles = {each.name: each.label for each in variables}, {}
    for each, read in zip(variables, values, strict=True):
        shown = each.format or guess_format(table, each, read.shown(each.moved_as))
        label = tidy_label(table, each.name) if each.is_column else tidied(each.name)
        if each.is_named_by_its_counts:
            top, bottom = (chosen.get(name) or tidy_label(table, name) for name in each.counts)
            label = f"{top}, % of {bottom}" if shown == "share" else f"{top} ÷ {bottom}"
        parties = [
            chosen.get(name) or tidy_label(table, name) for name in each.counts if each.kind == "contest"
        ]
        if len(set(parties)) < len(parties):
            parties = list(map(str, each.counts))
        styles[each.name] = Style(each.label or label, shown, tuple(parties))
    uses = Counter(style.label for style in styles.values())
    return {
        name: style if uses[style.label] == 1 else replace(style, label=f"{style.label} ({name})")
        for name, style in styles.items()
    }


def guess_format(table: Table, variable: VariableSpec, values: Floats) -> str:
    known = values[~np.isnan(values)]
    if variable.moved_as == "category" or not len(known):
        return "number"
    if variable.moved_as == "ratio":
        least = -1 if any(term.sign < 0 for term in variable.terms) else 0
        return "share" if known.min() >= least and known.max() <= 1 else "number"
    named = [variable.name] if variable.is_column else variable.counts
    own_sign = table.about(columns.find(table, named[0])).sign
    words = " ".join([str(variable.name), *(label_of(table, name) for name in named)]).replace("_", " ")
    if variable.moved_as == "count":
        # The label of a count of households may well name their income.
        if own_sign in MONEY:
            return own_sign
        return "whole" if are_whole(known) else "number"
    signs = f"{words} {own_sign}"
    if variable.kind == "mean" and _PER_CENT.search(signs) and known.min() >= 0 and known.max() <= 100:
        if known.max() <= 1 and "%" not in signs:
            return "share"
        if re.search("%|percent|pct|perc|share", signs, re.I):
            return "percent"
    for sign, pattern in _CURRENCIES.items():
        if re.search(pattern, signs, re.I):
            return sign
    if re.search("year|built", words, re.I) and _YEARS[0] < known.min() and known.max() < _YEARS[1]:
        return "year"
    return "number"
