"""What a table's columns seem to be, so that a user can move all its variables and correct only the rest."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.inputs.column_types import columns, guesses
from rezone.inputs.joining.shared_ids import mean_column
from rezone.specification import Kind, VariableSpec
from rezone.table import Table
from rezone.variables import declaring
from rezone.variables.bins import propose_bins
from rezone.variables.margins import is_annotation, is_named_like_a_margin, pair_margins
from rezone.variables.styles import label_of
from rezone.variables.values import looks_like_a_median

# What boundary files carry besides their variables.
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
_FEWEST_COUNTED_ROWS = 10  # a shorter run of 1, 2, 3 may be real values
_SAME_COUNT = 0.02  # a percentage times its base is within this share of another column
_YEAR = re.compile(r"[ _]?((19|20)\d\d|before|earlier|prev(ious)?|old)\b|(?<=[a-z])\d\d$", re.I)


def offered_columns(table: Table) -> list[str]:
    """All that can be chosen as a variable: not margins of error, nor notes on them, nor our own helpers."""
    names = table.columns
    hidden = {*pair_margins(table).values(), *map(mean_column, names)}
    return [
        n
        for n in names
        if n not in hidden and not is_annotation(table, n) and not is_named_like_a_margin(table, n)
    ]


def likely_variables(table: Table, but: Collection[str | None] = ()) -> list[str]:
    """The columns of numbers that are not ids, codes or facts about the map. Those of a joined table come first."""
    found = [name for name in offered_columns(table) if name not in but and _is_variable(table, name)]
    return sorted(found, key=lambda name: not table.about(name).file)


def possible_bases(table: Table) -> list[str]:
    numeric = set(columns.numeric_columns(table))
    return [name for name in offered_columns(table) if name in numeric]


def _is_variable(table: Table, name: str) -> bool:
    cells = table[name]
    if cells.ndim > 1 or cells.dtype.kind in "bMm" or not columns.holds_numbers(cells):
        return False
    if guesses.is_surely_a_code(name) or guesses.is_about_the_row(name) or _OF_THE_MAP.fullmatch(str(name)):
        return False
    if name in table.keys or re.search(r"fp\d*$", str(name), re.I):
        return False
    # Codes begin with zeros, or count the rows.
    if cells.astype(str).str.match(r"0\d").any():
        return False
    return len(cells) < _FEWEST_COUNTED_ROWS or not guesses.counts_rows(cells)


def propose(table: Table, names: Sequence[str], but: Collection[str | None] = ()) -> list[VariableSpec]:
    """A variable for each column: its likely kind and, for a mean, its likely base."""
    counts = [name for name in likely_variables(table, but) if _kind(table, name) == "count"]
    found = []
    for name in names:
        kind = _kind(table, name)
        if kind != "mean":
            found.append(VariableSpec(name, kind))
        elif _OF_LAND.search(_words(table, name)):
            found.append(VariableSpec(name, "mean", about_land=True))
        else:
            found.append(VariableSpec(name, "mean", base=_likely_base(table, name, counts)))
    return found


def _words(table: Table, name: str) -> str:
    return f"{name} {label_of(table, name)}".replace("_", " ")


def _kind(table: Table, name: str) -> Kind:
    kind, words = guesses.guess_kind(table, name), _words(table, name)
    if kind != "count":
        return kind
    if looks_like_a_median(table, name) or _OF_LAND.search(words):
        return "mean"
    # 'price_200000' and 'Income: $10,000 to $14,999' count what is in a bin, and 'total income' adds up.
    undated = re.sub(r"\b(19|20)\d\d\b|m2", "", words)
    if _LEVEL.search(words) and not re.search(r"\d|total|aggregate|sum", undated, re.I):
        return "mean"
    return "count"


def _likely_base(table: Table, name: str, counts: Sequence[str]) -> str | None:
    """The count that turns a percentage into another column; else the largest that is named as its base would be."""
    values = {}
    for each in (name, *counts):
        try:
            values[each] = columns.numbers(table, each)[0]
        except InputError:
            continue
    own = values.pop(name, None)
    if own is None or not values:
        return None
    largest_first = sorted(values, key=lambda count: -np.nansum(values[count]))
    if np.nanmax(own) <= 100:
        shares, others = own / (1 if np.nanmax(own) <= 1 else 100), np.nan_to_num([*values.values()])
        for count in largest_first:
            made = np.nan_to_num(shares * values[count])
            if (np.abs(others - made).sum(axis=1) < _SAME_COUNT * made.sum()).any():
                return count
    for subject, base in _BASES:
        if re.search(subject, _words(table, name), re.I):
            for count in largest_first:
                if re.search(base, _words(table, count), re.I):
                    return count
    return largest_first[0]


def propose_medians(table: Table, counts: Sequence[str]) -> list[VariableSpec]:
    """A median for each run of columns whose labels read as bins."""
    in_order = [name for name in table.columns if name in counts]
    found: list[VariableSpec] = []
    for stem, bins in propose_bins({name: label_of(table, name) for name in in_order}).items():
        labels = " ".join(label_of(table, name) for name in bins)
        subject = "age" if "year" in labels.lower() else "amount" if re.search("[$€£¥]", labels) else ""
        if re.search("age|income|price|value|rent", stem, re.I):
            subject = ""
        name = " ".join(filter(None, ["median", subject, stem]))
        found.append(
            declaring.median(unused(name, [*counts, *(each.name for each in found)], "{name} {n}"), bins)
        )
    return found


def all_variables(table: Table, but: Collection[str | None] = ()) -> list[VariableSpec]:
    """Every likely variable as its likely kind, and the medians of those that are bins."""
    variables = propose(table, likely_variables(table, but), but)
    return [*variables, *propose_medians(table, [each.name for each in variables if each.kind == "count"])]


def likely_earlier(target: Table, name: str) -> str | None:
    """A column of the targets that is named as the same variable for another year."""
    stem = _YEAR.sub("", str(name)).casefold()
    fitting = [
        column
        for column in columns.numeric_columns(target)
        if str(column).casefold() != str(name).casefold() and _YEAR.sub("", str(column)).casefold() == stem
    ]
    return max(fitting, key=str, default=None)


def lone_margins(table: Table) -> list[str]:
    """The columns that are named like margins, but pair with no estimate."""
    paired = pair_margins(table).values()
    return [
        name
        for name in table.columns
        if is_named_like_a_margin(table, name) and not is_annotation(table, name) and name not in paired
    ]
