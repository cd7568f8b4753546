"""From what a user asks for in a call or a command to the variables of a specification."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import Any, Literal

from rezone.common.labels import listed
from rezone.common.phrases import number, quoted
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.specification import Kind, Specification, Sum, VariableSpec
from rezone.specification.variables import ratio, share_of
from rezone.table import Table
from rezone.variables import margins as survey
from rezone.variables.formulas import formula
from rezone.variables.parties import Contests, contest
from rezone.variables.sums import checked_sums, find_sums

Means = Iterable[str] | Mapping[str, str | None]
Totals = Mapping[str, Sequence[str] | Sequence[Sequence[str]]]
Medians = Mapping[str, Mapping[str, float]]
Margins = Mapping[str, str] | Literal["auto"]


def median(name: str, bins: Mapping[str, float]) -> VariableSpec:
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
    return VariableSpec(name, "median", bins=tuple((column, float(edge)) for column, edge in bins.items()))


def single(column: str, kind: Kind, base: str | None) -> VariableSpec:
    """One column as a variable of this kind."""
    kinds = ("count", "mean", "ratio", "category")
    if kind not in kinds:
        raise InputError(
            f"There is no kind {kind!r} for one column. Give {quoted(kinds, last='or')}; a median needs its bins."
        )
    if kind == "mean":
        return VariableSpec(column, "mean", base=base)
    if (kind == "ratio") != (base is not None):
        raise InputError("A ratio has a base, the column that it is divided by, and a mean may have one.")
    return VariableSpec(column, kind) if base is None else share_of(column, base)


def named(
    table: Table,
    counts: Iterable[str] = (),
    means: Means = (),
    ratios: Mapping[str, Sequence[str]] | None = None,
    categories: Iterable[str] = (),
    medians: Medians | None = None,
    totals: Totals | None = None,
    formulas: Mapping[str, str] | None = None,
    contests: Contests | None = None,
) -> list[VariableSpec]:
    """The variables that the arguments of `rezone.interpolate` name.

    A long table's column stands for all that it was spread into.
    """

    def names(given: Any) -> list[str]:
        return columns.spread_out(table, _names(given))

    if medians is not None and not isinstance(medians, Mapping):
        raise InputError("A median needs a name and its bins, as in {'age': {'young': 0, 'old': 65}}.")
    if not isinstance(formulas or {}, Mapping):
        raise InputError("A formula needs a name and a text, as in {'two_party': 'dem / (dem + rep)'}.")
    if not isinstance(contests or {}, Mapping):
        raise InputError("A contest needs a name and its parties' counts, as in {'winner': ['dem', 'rep']}.")
    held = [
        contest(name, parties if isinstance(parties, Mapping) else names(parties))
        for name, parties in (contests or {}).items()
    ]
    bases = means if isinstance(means, Mapping) else {}
    weights = categories if isinstance(categories, Mapping) else {}
    of_totals = [column for total, parts in _given_sums(totals) for column in (total, *parts)]
    return [
        *held,
        *(VariableSpec(name, "count") for name in [*names(counts), *of_totals, *counts_of(held)]),
        *(
            VariableSpec(name, "mean", base=bases.get(name), about_land=name in bases and bases[name] is None)
            for name in names(means)
        ),
        *(ratio(name, *pair) for name, pair in _pairs(ratios or {}).items()),
        *(formula(table, name, text) for name, text in (formulas or {}).items()),
        *(median(name, bins) for name, bins in (medians or {}).items()),
        *(VariableSpec(name, "category", base=weights.get(name)) for name in names(categories)),
    ]


def with_variables(
    spec: Specification,
    table: Table,
    variables: Sequence[VariableSpec],
    totals: Totals | None = None,
    margins: Margins | None = None,
) -> Specification:
    """The specification with these variables, and with the sums and margins that are given or that `table` shows.

    A column that is spelled in several ways is one column, and goes by the first of them.
    """
    spellings: dict[str, str] = {}

    def spelled(name: str) -> str:
        return spellings.setdefault(columns.find(table, name) or name, name)

    distinct: dict[tuple[Kind, str], VariableSpec] = {}
    for each in variables:
        identity = columns.find(table, each.name) or each.name if each.is_column else each.name
        distinct.setdefault((each.kind, identity), each.with_counts_renamed(spelled))
    variables = tuple(distinct.values())
    check_variables(variables)
    sums = checked_sums(table, [each.renamed(spelled) for each in _given_sums(totals)])
    if totals is None or totals:
        # The counts that were asked for come first, so that their sums do not depend on the other variables.
        asked = [each for each in variables if each.kind == "count"]
        for counts in dict.fromkeys(tuple(counts_of(each)) for each in (asked, variables)):
            sums += find_sums(table, counts, sums, but=list(map(spelled, totals or ())))
    return replace(spec, variables=variables, totals=tuple(sums), margins=_margins(table, variables, margins))


def check_variables(variables: Sequence[VariableSpec]) -> None:
    if not variables:
        raise InputError("No variable was chosen. Name a source column as a count, mean, ratio or category.")
    if twice := [name for name, uses in Counter(each.name for each in variables).items() if uses > 1]:
        raise InputError(
            f"{quoted(sorted(twice))} is chosen as two kinds of variable. Choose one kind for it."
        )
    means = {each.name for each in variables if each.kind == "mean"}
    for each in variables:
        if each.kind == "median":
            median(each.name, dict(each.bins))
        if each.kind == "contest":
            contest(each.name, [term.column for term in each.terms])
        if each.kind == "formula" and not (each.terms and {abs(term.sign) for term in each.terms} == {1}):
            raise InputError(f"The formula '{each.name}' has no counts to add. Write it again.")
        if each.kind == "mean" and each.base in means:
            raise InputError(
                f"The base of '{each.name}' is the mean '{each.base}'. Choose the count that it is over."
            )


def with_details(spec: Specification, table: Table, field: str, what: str, given: Any) -> Specification:
    """The specification with one `field` set for some variables, as the user gave them under the name `what`."""
    if given is None:
        return spec
    if not isinstance(given, Mapping) or not all(isinstance(value, str) for value in given.values()):
        raise InputError(f"Give '{what}' as a text for each variable, as in {{'pop': '…'}}.")
    names = [each.name for each in spec.variables]
    given = {
        _among(names, table, name): (value,) if field == "truth" else value for name, value in given.items()
    }
    if stray := given.keys() - set(names):
        raise InputError(
            f"'{what}' names {quoted(sorted(map(str, stray)))}, which is not being moved. Move it too."
        )
    variables = (
        replace(each, **{field: given[each.name]}) if each.name in given else each for each in spec.variables
    )
    return replace(spec, variables=tuple(variables))


def contests_first(variables: Iterable[VariableSpec]) -> list[VariableSpec]:
    """A study opens on its first variable, and one that has a contest is about that."""
    return sorted(variables, key=lambda each: each.kind != "contest")


def counts_of(variables: Iterable[VariableSpec]) -> list[str]:
    """The columns that are moved as counts, each once."""
    return list(dict.fromkeys(column for each in variables for column in each.counts))


def surveyed(variables: Iterable[VariableSpec]) -> list[str]:
    """The columns that can have margins of error: the counts and the means."""
    return list(
        dict.fromkeys(column for each in variables if each.kind != "category" for column in each.columns)
    )


def _among(names: Sequence[str], table: Table, name: str) -> str:
    """The one of `names` that means the same column as `name`; else that itself."""
    if name in names or (column := columns.find(table, name)) is None:
        return name
    return next((other for other in names if columns.find(table, other) == column), name)


def paired_margins(table: Table, variables: Iterable[VariableSpec]) -> dict[str, str]:
    """The margins that go with these variables' columns, by their names."""
    pairs = survey.pair_margins(table)
    return {
        name: pairs[own] for name in surveyed(variables) if (own := columns.name_of(table, name)) in pairs
    }


def _margins(table: Table, variables: Sequence[VariableSpec], margins: Margins | None) -> dict[str, str]:
    moved = surveyed(variables)
    if margins is None:
        return {}
    if isinstance(margins, str) and margins == "auto":
        if not (found := paired_margins(table, variables)):
            raise InputError(
                f"No column is named like the margin of {quoted(moved, 3, 'or')}: as …M is of …E, or pop_moe of pop. "
                "Name the pairs, as in {'pop': 'pop_error'}, or leave the margins out."
            )
        return found
    if not isinstance(margins, Mapping):
        raise InputError(
            "Give the margins by column, as in {'pop': 'pop_moe'}; or 'auto' to pair them by name."
        )
    margins = {_among(moved, table, estimate): margin for estimate, margin in margins.items()}
    for estimate, margin in margins.items():
        if estimate not in moved:
            raise InputError(
                f"The margin '{margin}' has no estimate: '{estimate}' is not among the counts and means being "
                "moved. Move it, or leave its margin out. A ratio's or median's margin comes from those of its counts."
            )
    return margins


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
    names = list(listed(given) or ())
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
