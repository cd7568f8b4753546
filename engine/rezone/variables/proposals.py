"""What a table's columns seem to be, so that a user can move all its variables and correct only the rest."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.inputs.column_types import columns, numerals
from rezone.specification import Sum, VariableSpec
from rezone.table import Table, once_for_each_table
from rezone.variables import declaring
from rezone.variables.bins import propose_bins
from rezone.variables.kinds.weighing import guesses_of
from rezone.variables.margins import offered_columns
from rezone.variables.styles import label_of
from rezone.variables.sums import find_sums

_JUDGED_ROWS, _MOST_WORDS = 200, 3
_NEIGHBOURS = 8  # on each side of some bins, the columns in which their total and its other parts are sought
_YEAR = re.compile(r"[ _]?((19|20)\d\d|before|earlier|prev(ious)?|old)\b|(?<=[a-z])\d\d$", re.I)


def likely_variables(table: Table, but: Collection[str | None] = ()) -> list[str]:
    """The columns of numbers that are not ids, codes or facts about the map. Those of a joined table come first."""
    found = [name for name, guess in guesses_of(table).items() if guess.kind and name not in but]
    return sorted(found, key=lambda name: not table.about(name).file)


@once_for_each_table
def mixed_columns(table: Table) -> list[str]:
    """The columns of numbers that cannot be read, since they also hold a few words that are no known codes."""

    def is_mixed(name: str) -> bool:
        cells = table[name].dropna().head(_JUDGED_ROWS).map(str).unique()
        words = sum(not numerals.read(cell).bare for cell in cells)
        return 0 < words <= min(_MOST_WORDS, len(cells) - words)

    others = [name for name in offered_columns(table) if name not in guesses_of(table)]
    return [name for name in others if table[name].ndim == 1 and is_mixed(name)]


def possible_bases(table: Table) -> list[str]:
    return list(guesses_of(table))


def propose(table: Table, name: str) -> VariableSpec:
    """A column as a variable of its likely kind and, if that is a mean, with its likely base."""
    guess = guesses_of(table).get(name)
    if guess is None:
        return VariableSpec(name, "count" if columns.holds_numbers(table[name]) else "category")
    found = VariableSpec(name, guess.kind or "count", is_guessed=True, is_doubtful=not guess.is_sure)
    return replace(found, base=guess.base, about_land=guess.about_land) if guess.kind == "mean" else found


def likely_base(table: Table, name: str) -> str | None:
    """The count that a column would be over, if it were a mean."""
    guess = guesses_of(table).get(name)
    return guess.base if guess else None


def propose_sums(table: Table, counts: Sequence[str]) -> list[Sum]:
    """The sums among some counts; none while one cannot be read, which opening the study explains."""
    try:
        return find_sums(table, counts)
    except InputError:
        return []


def propose_medians(table: Table, counts: Sequence[str]) -> list[VariableSpec]:
    """A median for each run of columns whose labels read as bins."""
    chosen = set(counts)
    in_order = [name for name in table.columns if name in chosen]
    found: list[VariableSpec] = []
    for stem, bins in propose_bins({name: label_of(table, name) for name in in_order}).items():
        if _are_only_some_parts(table, list(bins), in_order):
            continue
        labels = " ".join(label_of(table, name) for name in bins)
        subject = "age" if "year" in labels.lower() else "amount" if re.search("[$€£¥]", labels) else ""
        if re.search("age|income|price|value|rent", stem, re.I):
            subject = ""
        name = " ".join(filter(None, ["median", subject, stem]))
        found.append(
            declaring.median(unused(name, [*counts, *(each.name for each in found)], "{name} {n}"), bins)
        )
    return found


def _are_only_some_parts(table: Table, bins: list[str], counts: list[str]) -> bool:
    """Whether the bins need other columns to make their total, so that their median would be that of only some."""
    near = counts[max(counts.index(bins[0]) - _NEIGHBOURS, 0) : counts.index(bins[-1]) + 1 + _NEIGHBOURS]
    totals = [set(each.parts) for each in propose_sums(table, list(dict.fromkeys([counts[0], *near])))]
    return set(bins) not in totals and any(set(bins) < parts for parts in totals)


def all_variables(
    table: Table, but: Collection[str | None] = (), chosen: Mapping[str, VariableSpec] | None = None
) -> list[VariableSpec]:
    """Every likely variable and the medians of bins, each as it is `chosen` under its name or else as guessed."""
    chosen = chosen or {}
    variables = [chosen.get(name) or propose(table, name) for name in likely_variables(table, but)]
    medians = propose_medians(table, [each.name for each in variables if each.kind == "count"])
    return with_counts_as_bases([*variables, *(chosen.get(each.name, each) for each in medians)])


def with_counts_as_bases(variables: Sequence[VariableSpec]) -> list[VariableSpec]:
    """The variables, in which a mean over what was corrected to a mean is over that one's own base."""
    means = {each.name: each.base for each in variables if each.kind == "mean"}
    return [
        replace(each, base=None if means[each.base] in means else means[each.base])
        if each.is_guessed and each.base is not None and each.base in means
        else each
        for each in variables
    ]


def likely_earlier(target: Table, name: str) -> str | None:
    """A column of the targets that is named as the same variable for another year."""
    stem = _YEAR.sub("", str(name)).casefold()
    fitting = [
        column
        for column in columns.numeric_columns(target)
        if str(column).casefold() != str(name).casefold() and _YEAR.sub("", str(column)).casefold() == stem
    ]
    return max(fitting, key=str, default=None)
