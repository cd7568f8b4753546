"""What a table's columns seem to be, so that a user can move all its figures and correct only the rest."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from rezone.common import origin
from rezone.common.labels import attributes
from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.inputs.column_types import columns, guesses
from rezone.inputs.joining.shared_ids import mean_column
from rezone.variables import declaring
from rezone.variables.bins import propose_bins
from rezone.variables.margins import is_annotation, is_named_like_a_margin, pair_margins
from rezone.variables.styles import label_of
from rezone.variables.values import looks_like_a_median
from rezone.variables.variable import Variable

# What boundary files carry besides their figures.
_OF_THE_MAP = re.compile(
    r"(a(land|water)|intpt(lat|lon)|(state|county|place)(fp|ns)?|tract(ce)?|blkgrp(ce)?|lsad|name(lsad)?|mtfcc)\d*"
    r"|[xy]|lat(itude)?|lon(g|gitude)?|bng_[en]|easting|northing|year|date|time|(geo_?)?id.*|.*[ _](id|code)",
    re.I,
)
_OF_LAND = re.compile(
    r"rain|precip|temp|elevation|altitude|slope|ndvi|pm ?25|no2|noise|density|cover|per km", re.I
)
_LEVEL = re.compile(r"income|price|rent\b|wage|salary|\bsize\b|\bsz\b|\bave\b|index|score|year built", re.I)
# What a mean is about, and what its base is then called.
_BASES = (
    (r"household|\bhh|famil", r"household|\bhh\b|occupied|famil"),
    (r"price|value|rent|built|room|vacan", r"sales|listings|homes|hous|dwelling|units"),
    (r"vote|turnout", r"votes|elector"),
    (r"", r"pop|people|persons|residents|inhabitants|total"),
)
_FEWEST_COUNTED_ROWS = 10  # a shorter run of 1, 2, 3 may be real figures
_SAME_COUNT = 0.02  # a percentage times its base is within this share of another column
_YEAR = re.compile(r"[ _]?((19|20)\d\d|before|earlier|prev(ious)?|old)\b|(?<=[a-z])\d\d$", re.I)


def offered_columns(frame: pd.DataFrame) -> list[str]:
    """All that can be chosen as a figure: not margins of error, nor notes on them, nor our own helpers."""
    names = attributes(frame)
    hidden = {*pair_margins(frame).values(), *map(mean_column, names)}
    return [
        n
        for n in names
        if n not in hidden and not is_annotation(frame, n) and not is_named_like_a_margin(frame, n)
    ]


def likely_figures(frame: pd.DataFrame, but: Collection[str | None] = ()) -> list[str]:
    """The columns of numbers that are not ids, codes or facts about the map. Those of a joined table come first."""
    found = [name for name in offered_columns(frame) if name not in but and _is_figure(frame, name)]
    return sorted(found, key=lambda name: "file" not in origin.about(frame, name))


def possible_bases(frame: pd.DataFrame) -> list[str]:
    numeric = set(columns.numeric_columns(frame))
    return [name for name in offered_columns(frame) if name in numeric]


def _is_figure(frame: pd.DataFrame, name: str) -> bool:
    cells = frame[name]
    if cells.ndim > 1 or cells.dtype.kind in "bMm" or not columns.holds_numbers(cells):
        return False
    if guesses.is_surely_a_code(name) or guesses.is_about_the_row(name) or _OF_THE_MAP.fullmatch(str(name)):
        return False
    if name in origin.recall(frame, "keys") or re.search(r"fp\d*$", str(name), re.I):
        return False
    # Codes begin with zeros, or count the rows.
    if cells.astype(str).str.match(r"0\d").any():
        return False
    return len(cells) < _FEWEST_COUNTED_ROWS or not guesses.counts_rows(cells)


def propose(frame: pd.DataFrame, names: Sequence[str], but: Collection[str | None] = ()) -> list[Variable]:
    """A variable for each column: its likely kind and, for a mean, its likely base."""
    counts = [name for name in likely_figures(frame, but) if _kind(frame, name) == "count"]
    found = []
    for name in names:
        kind = _kind(frame, name)
        if kind == "count":
            found.append(declaring.count(name))
        elif kind == "category":
            found.append(Variable(name, "category", name))
        elif _OF_LAND.search(_words(frame, name)):
            found.append(declaring.mean(name, about_land=True))
        else:
            found.append(declaring.mean(name, _likely_base(frame, name, counts)))
    return found


def _words(frame: pd.DataFrame, name: str) -> str:
    return f"{name} {label_of(frame, name)}".replace("_", " ")


def _kind(frame: pd.DataFrame, name: str) -> str:
    kind, words = guesses.guess_kind(frame, name), _words(frame, name)
    if kind != "count":
        return kind
    if looks_like_a_median(frame, name) or _OF_LAND.search(words):
        return "mean"
    # 'price_200000' and 'Income: $10,000 to $14,999' count what is in a bin, and 'total income' adds up.
    undated = re.sub(r"\b(19|20)\d\d\b|m2", "", words)
    if _LEVEL.search(words) and not re.search(r"\d|total|aggregate|sum", undated, re.I):
        return "mean"
    return "count"


def _likely_base(frame: pd.DataFrame, name: str, counts: Sequence[str]) -> str | None:
    """The count that turns a percentage into another column; else the largest that is named as its base would be."""
    values = {}
    for each in (name, *counts):
        try:
            values[each] = columns.numbers(frame, each)[0]
        except InputError:
            continue
    own = values.pop(name, None)
    if own is None or not values:
        return None
    largest_first = sorted(values, key=lambda count: -np.nansum(values[count]))
    if np.nanmax(own) <= 100:
        shares, table = own / (1 if np.nanmax(own) <= 1 else 100), np.nan_to_num([*values.values()])
        for count in largest_first:
            made = np.nan_to_num(shares * values[count])
            if (np.abs(table - made).sum(axis=1) < _SAME_COUNT * made.sum()).any():
                return count
    for subject, base in _BASES:
        if re.search(subject, _words(frame, name), re.I):
            for count in largest_first:
                if re.search(base, _words(frame, count), re.I):
                    return count
    return largest_first[0]


def propose_medians(frame: pd.DataFrame, counts: Sequence[str]) -> list[Variable]:
    """A median for each run of columns whose labels read as bins."""
    in_order = [name for name in attributes(frame) if name in counts]
    found: list[Variable] = []
    for stem, bins in propose_bins({name: label_of(frame, name) for name in in_order}).items():
        labels = " ".join(label_of(frame, name) for name in bins)
        subject = "age" if "year" in labels.lower() else "amount" if re.search("[$€£¥]", labels) else ""
        if re.search("age|income|price|value|rent", stem, re.I):
            subject = ""
        name = " ".join(filter(None, ["median", subject, stem]))
        found.append(
            declaring.median(unused(name, [*counts, *(each.name for each in found)], "{name} {n}"), bins)
        )
    return found


def all_figures(frame: pd.DataFrame, but: Collection[str | None] = ()) -> list[Variable]:
    """Every likely figure as its likely kind, and the medians of those that are bins."""
    variables = propose(frame, likely_figures(frame, but), but)
    return [*variables, *propose_medians(frame, [each.column for each in variables if each.kind == "count"])]


def likely_earlier(target: pd.DataFrame, name: str) -> str | None:
    """A column of the targets that is named as the same figure for another year."""
    stem = _YEAR.sub("", str(name)).casefold()
    fitting = [
        column
        for column in columns.numeric_columns(target)
        if str(column).casefold() != str(name).casefold() and _YEAR.sub("", str(column)).casefold() == stem
    ]
    return max(fitting, key=str, default=None)


def percentages(variables: Sequence[Variable]) -> list[Variable]:
    """For each count that is a part of a total, its share of that."""
    parts = [each for each in variables if each.kind == "count" and each.family and each.base]
    return [share_of(each.column, each.base.column) for each in parts if each.base]


def share_of(column: str, base: str) -> Variable:
    return declaring.ratio(f"{column}/{base}", column, base)


def lone_margins(frame: pd.DataFrame) -> list[str]:
    """The columns that are named like margins, but pair with no estimate."""
    paired = pair_margins(frame).values()
    return [
        name
        for name in attributes(frame)
        if is_named_like_a_margin(frame, name) and not is_annotation(frame, name) and name not in paired
    ]
