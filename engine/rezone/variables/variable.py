"""A variable to be moved, with all the variables that it depends on."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from rezone.specification import Kind, Sum


@dataclass(frozen=True)
class Variable:
    """A variable to be moved. Those that it depends on are moved first, and once for all that need them.

    | kind     | `column` | `base`                              | `terms`            |
    | count    | its own  | the count that it is part of or over |                    |
    | mean     | its own  | the count that it is over           |                    |
    | category | its own  | the count that weighs its classes   |                    |
    | ratio    | the top  | its denominator                     | its numerator      |
    | median   |          |                                     | its bins, in order |

    A count that has `terms` is their sum or difference. A category that has them is a contest, whose parties they are.
    """

    name: str
    kind: Kind
    column: str
    base: "Variable | None" = None
    terms: tuple["Variable", ...] = ()
    edges: tuple[float, ...] = ()  # the lower edge of each bin; the last is open
    signs: tuple[int, ...] = ()  # for a sum or difference: 1 or −1 for each term
    family: "Family | None" = None  # for a count that is a part of a total
    holds: tuple["Variable", ...] = ()  # for a count that is moved after some of its parts: those
    summed: tuple[str, ...] = ()  # for a count that is no column but the sum of these
    margin: str | None = None  # the column of a survey's margins of error
    about_land: bool = False  # for a mean: the user says that area is its right weight
    ceiling: float = math.inf  # for a mean: the most that its format allows

    @property
    def is_contest(self) -> bool:
        return self.kind == "category" and bool(self.terms)

    @property
    def is_difference(self) -> bool:
        """Whether it subtracts a count that it is not known to hold, so that it may be negative in any target."""
        if self.kind == "ratio":
            return any(each.is_difference for each in self.terms)
        added, taken = (
            [t for t, s in zip(self.terms, self.signs, strict=False) if s == way] for way in (1, -1)
        )
        return not all(any(each.lies_inside(whole) for whole in added) for each in taken)

    def lies_inside(self, other: "Variable") -> bool:
        """Whether this count is moved as a share of another."""
        return self.base is not None and (self.base == other or self.base.lies_inside(other))


def added(counts: Sequence[Variable], signs: Sequence[int] = ()) -> Variable:
    """The sum of some counts or, with `signs`, their difference."""
    signs = tuple(signs) or (1,) * len(counts)
    name = " ".join(
        f"{'+' if sign > 0 else '-'} {each.name}" for each, sign in zip(counts, signs, strict=True)
    )
    name = name.removeprefix("+ ")
    return Variable(name, "count", name, terms=tuple(counts), signs=signs)


@dataclass(frozen=True)
class Family:
    """Counts that sums tie together. `root` is the largest, and is moved first."""

    root: Variable
    sums: tuple[Sum, ...]
    # Whether the parts of its one sum only lie inside their total, and need not fill it.
    is_partial: bool = False

    def __hash__(self) -> int:
        # Every member's key in a cache holds its family, whose sums may be many.
        return hash((self.root, len(self.sums), self.sums[:1], self.is_partial))

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """All of them, the root first."""
        named = (column for total, parts in self.sums for column in (total, *parts))
        return tuple(dict.fromkeys([self.root.column, *named]))

    def member(self, column: str) -> Variable:
        """One of the counts. Its base is the first total that it is a part of."""
        if column == self.root.column:
            return self.root
        return Variable(
            column, "count", column, self.member(self._totals.get(column, self.root.column)), family=self
        )

    @cached_property
    def _totals(self) -> dict[str, str]:
        return {part: total for total, parts in reversed(self.sums) for part in parts}


def with_dependencies(variables: Iterable[Variable]) -> Iterator[Variable]:
    """The variables and all that they depend on. Some may come several times."""
    for variable in variables:
        yield variable
        yield from with_dependencies([*variable.terms, *filter(None, [variable.base])])


def weighed_by_themselves(variables: Iterable[Variable]) -> Iterator[Variable]:
    """Those of the variables, and of all that they depend on, that do not simply follow some counts."""
    for each in with_dependencies(variables):
        if not each.terms and not each.summed and (each.kind == "count" or each.base is None):
            yield each


def sums_of(variables: Iterable[Variable]) -> list[Sum]:
    """The sums among real columns that these variables keep."""
    families = dict.fromkeys(each.family for each in with_dependencies(variables) if each.family)
    families = {each: None for each in families if not each.is_partial}
    return [
        each
        for family in families
        for each in family.sums
        if not (family.root.summed and each.total == family.root.column)
    ]
