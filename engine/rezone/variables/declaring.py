"""From what a user asks for to variables that are linked to each other."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, Literal

import pandas as pd

from rezone.common.phrases import number, quoted
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.variables import margins as survey
from rezone.variables.linking import linked
from rezone.variables.sums import checked_sums, find_sums
from rezone.variables.variable import Sum, Variable, with_dependencies

Means = Iterable[str] | Mapping[str, str | None]
Totals = Mapping[str, Sequence[str] | Sequence[Sequence[str]]]
Medians = Mapping[str, Mapping[str, float]]
Margins = Mapping[str, str] | Literal["auto"]


def count(column: str) -> Variable:
    return Variable(column, "count", column)


def ratio(name: str, numerator: str, denominator: str) -> Variable:
    return Variable(name, "ratio", numerator, count(denominator), (count(numerator),))


def mean(column: str, base: str | None = None, about_land: bool = False) -> Variable:
    return Variable(column, "mean", column, None if base is None else count(base), about_land=about_land)


def median(name: str, bins: Mapping[str, float]) -> Variable:
    """`bins` gives each bin's column and its lower edge."""
    if not isinstance(bins, Mapping) or len(bins) < 2:
        raise InputError(
            f"The median '{name}' needs two or more bins, each with its lower edge, as in "
            "{'young': 0, 'middle': 18, 'old': 65}. With no bins, move a median as a mean with a base."
        )
    for column, edge in bins.items():
        if not isinstance(edge, Real) or not math.isfinite(edge):
            raise InputError(f"The bin '{column}' of '{name}' cannot begin at {edge!r}. Give a number.")
    for (before, low), (after, high) in pairwise(bins.items()):
        if high <= low:
            raise InputError(
                f"The bins of '{name}' are out of order: '{after}' begins at {number(high)}, and '{before}' before "
                f"it at {number(low)}. List them from the lowest to the highest, each with its lower edge."
            )
    return Variable(
        name, "median", name, terms=tuple(map(count, bins)), edges=tuple(map(float, bins.values()))
    )


def single(column: str, kind: str, base: str | None) -> Variable:
    """One column as a variable of this kind."""
    kinds = ("count", "mean", "ratio", "category")
    if kind not in kinds:
        raise InputError(
            f"There is no kind {kind!r} for one column. Give {quoted(kinds, last='or')}; a median needs its bins."
        )
    if kind == "mean":
        return related([mean(column, base)])[0]
    if (kind == "ratio") != (base is not None):
        raise InputError("A ratio has a base, the column that it is divided by, and a mean may have one.")
    if base is not None:
        return related([ratio(f"{column}/{base}", column, base)])[0]
    return count(column) if kind == "count" else Variable(column, "category", column)


def by_variable(variables: Sequence[Variable], what: str, given: Mapping[str, str] | None) -> Any:
    """Something that a user gave for some of the variables, checked."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(value, str) for value in given.values()):
        raise InputError(f"Give '{what}' as a text for each figure, as in {{'pop': '…'}}.")
    if stray := given.keys() - {variable.name for variable in variables}:
        raise InputError(
            f"'{what}' names {quoted(sorted(map(str, stray)))}, which is not being moved. Move it too."
        )
    return dict(given)


def declare(
    counts: Iterable[str] = (),
    means: Means = (),
    ratios: Mapping[str, Sequence[str]] | None = None,
    categories: Iterable[str] = (),
    source: pd.DataFrame | None = None,
    *,
    medians: Medians | None = None,
    totals: Totals | None = None,
    margins: Margins | None = None,
) -> tuple[Variable, ...]:
    """The variables that the arguments of `rezone.interpolate` name.

    With the `source`, sums are found among them, and a long table's column stands for all that it was spread into.
    """
    return related(named(counts, means, ratios, categories, source, medians, totals), source, totals, margins)


def named(
    counts: Iterable[str],
    means: Means,
    ratios: Mapping[str, Sequence[str]] | None,
    categories: Iterable[str],
    source: pd.DataFrame | None,
    medians: Medians | None,
    totals: Totals | None,
) -> list[Variable]:
    """The same variables, not yet linked to each other."""

    def names(given: Any) -> list[str]:
        return (
            _names(given)
            if source is None
            else list(dict.fromkeys(columns.spread_out(source, _names(given))))
        )

    if medians is not None and not isinstance(medians, Mapping):
        raise InputError("A median needs a name and its bins, as in {'age': {'young': 0, 'old': 65}}.")
    bases = means if isinstance(means, Mapping) else {}
    of_totals = [column for total, parts in _given_sums(totals) for column in (total, *parts)]
    return [
        *map(count, dict.fromkeys([*names(counts), *of_totals])),
        *(mean(name, bases.get(name), name in bases and bases[name] is None) for name in names(means)),
        *(ratio(name, *pair) for name, pair in _pairs(ratios or {}).items()),
        *(median(name, bins) for name, bins in (medians or {}).items()),
        *(Variable(name, "category", name) for name in names(categories)),
    ]


def related(
    variables: Sequence[Variable],
    source: pd.DataFrame | None = None,
    totals: Totals | None = None,
    margins: Margins | None = None,
) -> tuple[Variable, ...]:
    """The variables, linked by the sums and margins that are given or that the `source` shows."""
    _check_names(variables)
    if source is None:
        return linked(variables, _given_sums(totals), {})
    counts = list(dict.fromkeys(each.column for each in with_dependencies(variables) if each.kind == "count"))
    sums = checked_sums(source, _given_sums(totals))
    if totals is None or totals:
        sums += find_sums(source, counts, sums, but=totals or ())
    return linked(variables, sums, _margins(source, variables, margins))


def _check_names(variables: Sequence[Variable]) -> None:
    names = [variable.name for variable in variables]
    if not names:
        raise InputError("No variable was chosen. Name a source column as a count, mean, ratio or category.")
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(
            f"{quoted(sorted(twice))} is chosen as two kinds of variable. Choose one kind for it."
        )
    means = {variable.column for variable in variables if variable.kind == "mean"}
    for variable in variables:
        if variable.kind == "mean" and variable.base and variable.base.column in means:
            raise InputError(
                f"The base of '{variable.name}' is the mean '{variable.base.column}'. Choose the count that it is over."
            )


def _margins(source: pd.DataFrame, variables: Sequence[Variable], margins: Margins | None) -> dict[str, str]:
    moved = dict.fromkeys(
        each.column for each in with_dependencies(variables) if each.kind in ("count", "mean")
    )
    if margins is None:
        return {}
    if isinstance(margins, str) and margins == "auto":
        pairs = survey.pair_margins(source)
        found = {name: pairs[own] for name in moved if (own := columns.name_of(source, name)) in pairs}
        if not found:
            raise InputError(
                f"No column is named like the margin of {quoted(moved, 3, 'or')}: as …M is of …E, or pop_moe of pop. "
                "Name the pairs, as in {'pop': 'pop_error'}, or leave the margins out."
            )
        return found
    if not isinstance(margins, Mapping):
        raise InputError(
            "Give the margins by column, as in {'pop': 'pop_moe'}; or 'auto' to pair them by name."
        )
    for estimate, margin in margins.items():
        if estimate not in moved:
            raise InputError(
                f"The margin '{margin}' has no estimate: '{estimate}' is not among the counts and means being "
                "moved. Move it, or leave its margin out. A ratio's or median's margin comes from those of its counts."
            )
    return dict(margins)


def _given_sums(totals: Totals | None) -> list[Sum]:
    if totals is None:
        return []
    if not isinstance(totals, Mapping):
        raise InputError("Give each total with its parts, as in {'pop': ['young', 'old']}.")
    sums = []
    for total, given in totals.items():
        several = isinstance(given, list | tuple) and all(isinstance(each, list | tuple) for each in given)
        sums += [Sum(total, tuple(_names(parts))) for parts in (given if several else [given])]
    return [each for each in sums if each.parts]


def as_totals(sums: Iterable[Sum]) -> dict[str, list[list[str]]]:
    """The sums as the argument `totals` takes them."""
    totals: dict[str, list[list[str]]] = {}
    for total, parts in sums:
        totals.setdefault(total, []).append(list(parts))
    return totals


def _names(given: Any) -> list[str]:
    """One name or several, each once."""
    if given is None:
        return []
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    names = list(given)
    if not all(isinstance(name, Hashable) for name in names):
        raise InputError(f"{names!r} is not a list of columns. Give their names, as in ['pop', 'homes'].")
    return list(dict.fromkeys(names))


def _pairs(ratios: Any) -> Mapping[str, Sequence[str]]:
    if not isinstance(ratios, Mapping) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 and _names(pair) for pair in ratios.values()
    ):
        raise InputError(
            "A ratio needs a name and two columns, as in {'share': ('numerator', 'denominator')}."
        )
    return ratios
