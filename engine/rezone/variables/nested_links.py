"""The links that `auto` moves variables by. The counts that were asked for depend on nothing else that was."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rezone.common.arrays import Floats
from rezone.specification import Kind, Sum, VariableSpec
from rezone.variables.linking import Links, connected, families_of
from rezone.variables.nesting import nesting_of
from rezone.variables.values import is_proportion
from rezone.variables.variable import Family, Variable


def nested(
    variables: Sequence[VariableSpec],
    sums: Sequence[Sum],
    margins: Mapping[str, str],
    ceilings: Mapping[str, float],
    read: Callable[[str], Floats],
    areas: Floats,
) -> dict[str, Variable]:
    """The variables by their names. `read` gives a count in the sources, whose `areas` these are."""
    links = _NestedLinks(variables, sums, margins, read, areas)
    return {each.name: links.of(each, ceilings.get(each.name, math.inf)) for each in variables}


def _sharing_columns(variables: Sequence[VariableSpec], kind: Kind) -> list[tuple[str, ...]]:
    """The columns of the variables of one kind, in groups that no variable spans."""
    sums = [Sum(each.counts[0], tuple(each.counts[1:])) for each in variables if each.kind == kind]
    return [
        tuple(dict.fromkeys(name for total, parts in group for name in (total, *parts)))
        for group in connected(sums)
    ]


class _NestedLinks(Links):
    """Counts that were asked for are linked by their values alone. Any others are fitted around them."""

    def __init__(
        self,
        variables: Sequence[VariableSpec],
        sums: Sequence[Sum],
        margins: Mapping[str, str],
        read: Callable[[str], Floats],
        areas: Floats,
    ) -> None:
        asked = [each.name for each in variables if each.kind == "count"]
        self._asked, self._read = set(asked), read
        among_asked = [each for each in sums if self._asked.issuperset([each.total, *each.parts])]
        of_the_rest = [each for each in sums if self._asked.isdisjoint(each.parts)]
        super().__init__(
            [each for each in variables if each.numerator not in self._asked], of_the_rest, margins
        )
        self._counts |= self._asked
        self._family_of = {name: each for name, each in self._family_of.items() if name not in self._asked}
        parts = {name: family for name, family in families_of(among_asked).items() if name != family[0]}
        self._nesting = nesting_of({name: read(name) for name in asked}, areas, parts)
        self._parts, self._made, self._made_families = parts, dict[str, Variable](), dict[str, Family]()
        self._sets = {name: each for each in self._nesting.sets for name in each.parts}
        self._held = self._held_by_the_rest(variables, sums)
        self._rivals = {name: each for each in _sharing_columns(variables, "contest") for name in each}
        self._pooled = self._without_a_total(variables)

    def _without_a_total(self, variables: Sequence[VariableSpec]) -> dict[str, Variable]:
        """The parties of a contest, and counts that only formulas need, as shares of their sum.

        Moved one by one, each might follow another layer, and their shares would vary for no reason.
        """
        others = {name for each in variables if each.kind != "formula" for name in each.counts}
        groups = [
            [
                name
                for name in each
                if name in self._asked and name not in self._parts and not self._whole_of(name)
            ]
            for each in _sharing_columns(variables, "contest")
        ]
        groups += [
            [name for name in each if name not in others] for each in _sharing_columns(variables, "formula")
        ]
        pooled: dict[str, Variable] = {}
        for group in groups:
            names = tuple(name for name in group if name not in self._family_of and self._is_all_there(name))
            if len(names) > 1:
                pooled |= zip(
                    names, self._as_shares_of_their_sum(" + ".join(map(str, names)), names), strict=True
                )
        return pooled

    def _is_all_there(self, column: str) -> bool:
        """Whether no source lacks a count or has a negative one, so that it can be a share of a sum."""
        return bool((self._read(column) >= 0).all())

    def _whole_of(self, column: str) -> str | None:
        """The count that this one lies inside. One party may trail another everywhere, but is no part of it."""
        whole = self._nesting.wholes.get(column)
        return self._whole_of(whole) if whole in self._rivals.get(column, ()) else whole

    def _held_by_the_rest(
        self, variables: Sequence[VariableSpec], sums: Sequence[Sum]
    ) -> dict[str, list[str]]:
        """For a denominator or total that was not asked for, those of its parts that were."""
        pairs = [(total, part) for total, parts in sums for part in parts]
        pairs += [(each.base, each.numerator) for each in variables if each.numerator and each.base]
        held: dict[str, list[str]] = {}
        for whole, part in dict.fromkeys(pairs):
            if whole not in self._asked and part in self._asked:
                together = np.sum([self._read(name) for name in (*held.get(whole, ()), part)], axis=0)
                if is_proportion(together, self._read(whole)):
                    held.setdefault(whole, []).append(part)
        return held

    def _numerator(self, column: str, base: Variable) -> Variable:
        return self._count(column) if column in self._asked else super()._numerator(column, base)

    def _count(self, column: str, over: tuple[str, ...] = ()) -> Variable:
        if column in self._pooled:
            return self._pooled[column]
        if column in self._asked:
            if column not in self._made:
                self._made[column] = replace(self._as_asked(column), margin=self._margins.get(column))
            return self._made[column]
        found = super()._count(column, over)
        if column not in self._held or found.family:
            return found
        held = tuple(map(self._count, self._held[column]))
        largest = max(held, key=lambda each: np.nansum(self._read(each.column)))
        return replace(found, base=largest, holds=held)

    def _as_asked(self, column: str) -> Variable:
        if column in self._parts:
            root, sums = self._parts[column]
            return self._made_families.setdefault(root, Family(self._count(root), sums)).member(column)
        whole = self._whole_of(column)
        if (found := self._sets.get(column)) and found.total == whole:
            return Family(self._count(found.total), (found,), is_partial=True).member(column)
        return Variable(column, "count", column, None if whole is None else self._count(whole))
