"""The choices about what is moved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

Kind = Literal["count", "mean", "ratio", "median", "category", "formula", "contest"]


class Sum(NamedTuple):
    """Columns that add up to another."""

    total: str
    parts: tuple[str, ...]

    def renamed(self, new_name: Callable[[str], str]) -> "Sum":
        return Sum(new_name(self.total), tuple(map(new_name, self.parts)))


class Term(NamedTuple):
    """A count that is added or, with a sign of −1, subtracted."""

    column: str
    sign: int = 1


@dataclass(frozen=True)
class VariableSpec:
    """A variable as the user asked for it. A count, mean or category is named by its column."""

    name: str
    kind: Kind
    numerator: str | None = None  # of a ratio
    base: str | None = None  # a ratio's denominator, the count that a mean is over, or a category's weight
    about_land: bool = False  # for a mean: the user says that area is its right weight
    bins: tuple[tuple[str, float], ...] = ()  # for a median: each bin's column and its lower edge
    terms: tuple[Term, ...] = ()  # a formula's counts, or a contest's parties
    base_terms: tuple[Term, ...] = ()  # the counts that a formula divides by
    colours: tuple[str, ...] = ()  # for each party; an empty one is left to be guessed
    label: str | None = None  # None leaves this and the format to be guessed
    format: str | None = None
    earlier: str | None = None  # the targets' column that holds it for another year
    truth: tuple[str, ...] = ()  # the targets' column of true values; for a ratio it may be a pair
    is_guessed: bool = False  # whether its kind is Rezone's guess, and not the user's choice
    is_doubtful: bool = False  # whether the user has yet to confirm a guess that has little evidence

    @property
    def is_column(self) -> bool:
        """Whether it is one column of the table, and is not worked out from several."""
        return self.kind in ("count", "mean", "category")

    @property
    def moved_as(self) -> Kind:
        """A formula gives a count or a ratio, and a contest a category."""
        if self.kind == "formula":
            return "ratio" if self.base_terms else "count"
        return "category" if self.kind == "contest" else self.kind

    @property
    def is_named_by_its_counts(self) -> bool:
        """Whether it is a ratio that has no name of its own, as those of `share_of` have none."""
        return self.kind == "ratio" and self.name == share_of(*self.counts).name

    @property
    def counts(self) -> list[str]:
        """The columns that are moved as counts for its sake."""
        own = self.name if self.kind == "count" else self.numerator
        several = dict([*self.bins, *self.terms, *self.base_terms])
        return [name for name in (own, self.base, *several) if name is not None]

    @property
    def columns(self) -> list[str]:
        """All the columns of the sources that it needs."""
        return [self.name, *self.counts] if self.kind in ("mean", "category") else self.counts

    def with_counts_renamed(self, new_name: Callable[[str], str]) -> "VariableSpec":
        return replace(
            self,
            name=new_name(self.name) if self.kind == "count" else self.name,
            numerator=None if self.numerator is None else new_name(self.numerator),
            base=None if self.base is None else new_name(self.base),
            bins=tuple((new_name(column), edge) for column, edge in self.bins),
            terms=tuple(Term(new_name(column), sign) for column, sign in self.terms),
            base_terms=tuple(Term(new_name(column), sign) for column, sign in self.base_terms),
        )


def ratio(name: str, numerator: str, denominator: str) -> VariableSpec:
    return VariableSpec(name, "ratio", numerator, denominator)


def share_of(column: str, base: str) -> VariableSpec:
    """A ratio that is named after its two counts."""
    return ratio(f"{column}/{base}", column, base)
