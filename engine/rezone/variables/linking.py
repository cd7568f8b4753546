"""Linking variables, so that a column is the same count wherever it is used."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rezone.common.phrases import quoted
from rezone.errors import InputError
from rezone.specification import Sum, VariableSpec
from rezone.specification.variables import Term
from rezone.variables.variable import Family, Variable, added


def linked(
    variables: Sequence[VariableSpec],
    sums: Sequence[Sum],
    margins: Mapping[str, str],
    ceilings: Mapping[str, float],
) -> tuple[Variable, ...]:
    """The variables with their bases, terms, families and margins."""
    links = Links(variables, sums, margins)
    return tuple(links.of(each, ceilings.get(each.name, math.inf)) for each in variables)


def connected(sums: Sequence[Sum]) -> list[list[Sum]]:
    """The sums, grouped with those that share a column with them, however indirectly."""
    leaders: dict[str, str] = {}

    def leader(name: str) -> str:
        while (above := leaders.setdefault(name, name)) != name:
            name = above
        return name

    for total, parts in sums:
        leaders |= dict.fromkeys(map(leader, parts), leader(total))
    groups: dict[str, list[Sum]] = {}
    for each in sums:
        groups.setdefault(leader(each.total), []).append(each)
    return list(groups.values())


def below(total: str, sums: Sequence[Sum], above: tuple[str, ...] = ()) -> set[str]:
    """A total's parts, and theirs."""
    if total in above:
        raise InputError(f"The totals {quoted(above)} are parts of each other. Leave one of them out.")
    parts = {part for each in sums if each.total == total for part in each.parts}
    return parts.union(*(below(part, sums, (*above, total)) for part in parts))


def families_of(sums: Sequence[Sum]) -> dict[str, tuple[str, tuple[Sum, ...]]]:
    """For each column of some sums: the largest total of its family, and all that family's sums."""
    found: dict[str, tuple[str, tuple[Sum, ...]]] = {}
    for group in connected(sums):
        root = max((each.total for each in group), key=lambda total: len(below(total, group)))
        for total, parts in group:
            found |= dict.fromkeys((total, *parts), (root, tuple(group)))
    return found


class Links:
    """What each column is when it is moved as a count."""

    def __init__(
        self, variables: Sequence[VariableSpec], sums: Sequence[Sum], margins: Mapping[str, str]
    ) -> None:
        self._margins, self._denominators = margins, dict[str, str]()
        for variable in variables:
            if variable.numerator is not None and variable.base is not None:
                self._denominators.setdefault(variable.numerator, variable.base)
        self._family_of = families_of(sums)
        self._families: dict[str, Family] = {}
        self._counts = {variable.counts[0] for variable in variables if variable.kind in ("count", "ratio")}

    def of(self, asked: VariableSpec, ceiling: float) -> Variable:
        name = asked.name
        if asked.kind == "count":
            return self._count(name)
        if asked.kind == "median":
            columns, edges = zip(*asked.bins, strict=True)
            return Variable(name, "median", name, terms=self._bins(name, columns), edges=edges)
        if asked.kind == "ratio":
            numerator, denominator = asked.counts
            base = self._count(denominator, (numerator,))
            return Variable(name, "ratio", numerator, base, (self._numerator(numerator, base),))
        if asked.kind == "contest":
            return Variable(name, "category", name, terms=tuple(map(self._count, asked.counts)))
        if asked.kind == "formula":
            return self._formula(asked)
        if asked.kind == "mean":
            over, margin = None if asked.base is None else self._count(asked.base), self._margins.get(name)
            return Variable(
                name, "mean", name, over, margin=margin, about_land=asked.about_land, ceiling=ceiling
            )
        return Variable(name, "category", name, None if asked.base is None else self._count(asked.base))

    def _formula(self, asked: VariableSpec) -> Variable:
        def total(terms: Sequence[Term]) -> Variable:
            return added([self._count(each.column) for each in terms], [each.sign for each in terms])

        if not asked.base_terms:
            return replace(total(asked.terms), name=asked.name, column=asked.name)
        top, bottom = (
            self._count(side[0].column) if [each.sign for each in side] == [1] else total(side)
            for side in (asked.terms, asked.base_terms)
        )
        return Variable(asked.name, "ratio", top.column, bottom, (top,))

    def _numerator(self, column: str, base: Variable) -> Variable:
        top = self._count(column)
        return top if column in self._family_of else replace(top, base=base)

    def _count(self, column: str, over: tuple[str, ...] = ()) -> Variable:
        """A part moves with its family. A numerator moves with its ratio, so that the columns of a result agree.

        `over` are the counts that wait for this one, and so cannot be its base.
        """
        root, sums = self._family_of.get(column, (column, ()))
        if column != root:
            if root not in self._families:
                self._families[root] = Family(self._count(root, over), sums)
            return replace(self._families[root].member(column), margin=self._margins.get(column))
        denominator, waiting = self._denominators.get(column), (*over, column)
        base = None
        if denominator is not None and self._family_of.get(denominator, (denominator,))[0] not in waiting:
            base = self._count(denominator, waiting)
        return Variable(column, "count", column, base, margin=self._margins.get(column))

    def _bins(self, median: str, names: tuple[str, ...]) -> tuple[Variable, ...]:
        """Bins that are moved only for a median are moved together, as shares of their sum."""
        if any(name in self._family_of or name in self._counts for name in names):
            return tuple(map(self._count, names))
        return self._as_shares_of_their_sum(f"all bins of {median}", names)

    def _as_shares_of_their_sum(self, whole: str, names: tuple[str, ...]) -> tuple[Variable, ...]:
        family = Family(Variable(whole, "count", whole, summed=names), (Sum(whole, names),))
        return tuple(replace(family.member(name), margin=self._margins.get(name)) for name in names)
