"""How a figure is shown to people: its label, and the format of its numbers."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rezone.common import origin
from rezone.common.arrays import Floats
from rezone.common.phrases import number, quoted
from rezone.errors import InputError
from rezone.geometry.overlay import Overlay
from rezone.inputs.column_types import columns
from rezone.variables.values import source_values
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
_YEARS = (1000, 2200)
_SMALL_MONEY = 100  # less is shown with its cents


@dataclass(frozen=True)
class Style:
    """A figure's label, and a key of FORMATS."""

    label: str
    format: str = "number"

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
    def for_gaps(self) -> "Style":
        """The style of a difference between two such figures, or of a mean of such differences."""
        return Style(self.label, _OF_GAPS.get(self.format, self.format))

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
        return f"{sign}{self.prefix}{digits}{self.suffix}"


PLAIN_NUMBERS = Style("")


def with_styles(table: pd.DataFrame, styles: Mapping[str, Style]) -> pd.DataFrame:
    """The table, remembering how some of its columns are shown. Its numbers stay plain."""
    table = table.copy(deep=False)
    formats = {column: style.format for column, style in styles.items() if column in table.columns}
    table.attrs = {"formats": formats}
    return table


def styles_in(table: pd.DataFrame) -> dict[str, Style]:
    formats = table.attrs.get("formats", {})
    return {column: Style(column, formats[column]) for column in table.columns if column in formats}


def check_formats(formats: Mapping[str, str]) -> None:
    for name, given in formats.items():
        if given not in FORMATS:
            raise InputError(
                f"The format of '{name}' cannot be {given!r}. Give {quoted(FORMATS, last='or')}."
            )


def label_of(frame: pd.DataFrame, column: str) -> str:
    """A column's label in its table, without the Census Bureau's signs; else its name."""
    label = origin.about(frame, columns.find(frame, column)).get("label")
    if not label:
        return str(column)
    levels = [level.strip(" :") for level in re.sub(r"^Estimate!!", "", label).split("!!")]
    if len(levels) > 1 and levels[0] == "Total":
        levels = levels[1:]
    return " · ".join(filter(None, levels)) or str(column)


def guess_style(overlay: Overlay, variable: Variable, labels: Mapping[str, str]) -> Style:
    """The style that a variable's table suggests. An unnamed ratio takes up the user's `labels` for its counts."""
    frame = overlay.sources.frame
    kind = overlay.figures.get(
        ("format", variable),
        lambda: guess_format(frame, variable, source_values(overlay, variable).figure(variable.kind)),
    )
    if variable.base is None or variable.name != f"{variable.column}/{variable.base.column}":
        return Style(str(variable.name) if variable.terms else label_of(frame, variable.column), kind)
    top, bottom = (
        labels.get(name) or label_of(frame, name) for name in (variable.column, variable.base.column)
    )
    return Style(f"{top}, % of {bottom}" if kind == "share" else f"{top} ÷ {bottom}", kind)


def format_of(frame: pd.DataFrame, variable: Variable) -> str:
    """The likely format of a variable that is one column."""
    if variable.kind == "category":
        return "number"
    return guess_format(frame, variable, columns.numbers(frame, variable.column)[0])


def guess_format(frame: pd.DataFrame, variable: Variable, figures: Floats) -> str:
    known = figures[~np.isnan(figures)]
    if variable.kind == "category" or not len(known):
        return "number"
    if variable.kind == "ratio":
        return "share" if known.min() >= 0 and known.max() <= 1 else "number"
    named = [term.column for term in variable.terms] or [variable.column]
    facts = [origin.about(frame, columns.find(frame, name)) for name in named]
    words = " ".join([str(variable.name), *(label_of(frame, name) for name in named)]).replace("_", " ")
    if variable.kind == "count":
        # The label of a count of households may well name their income.
        if (sign := facts[0].get("sign")) in MONEY:
            return str(sign)
        return "number" if (known % 1).any() else "whole"
    signs = f"{words} {facts[0].get('sign', '')}"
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
