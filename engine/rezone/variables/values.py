"""Reading a variable from the sources, or its truth from the targets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rezone.common.arrays import Flags, Floats, divide
from rezone.common.cache import Cache
from rezone.common.phrases import number
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.inputs.joining.shared_ids import doubled_notices, mean_column
from rezone.specification import Kind
from rezone.table import Table
from rezone.variables import margins
from rezone.variables.bins import quantile
from rezone.variables.kinds.weighing import guesses_of, looks_like_a_mean, looks_like_a_quantile
from rezone.variables.variable import Variable

_KEPT_VARIABLES = 20_000
_ROUNDING = 1e-9  # of the largest value


@dataclass(frozen=True, eq=False)
class Values:
    """A variable as read from one set of zones. A category is the number of its class."""

    own: Floats
    base: Floats | None = None  # the count that it is over
    classes: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    margin: Floats | None = None  # of a survey, at 90%
    gross: Floats | None = None  # for a sum or difference: the sum of its terms' sizes

    @property
    def size(self) -> Floats:
        """How much of a count there is to misplace. A difference may be zero, though its terms are large."""
        return np.abs(self.own) if self.gross is None else self.gross

    def shown(self, kind: Kind) -> Floats:
        """What a map of these zones shows: for a ratio the quotient, else the column itself."""
        if kind == "ratio" and self.base is not None:
            return divide(self.own, self.base, np.nan)
        return self.own


def is_proportion(top: Floats, bottom: Floats) -> bool:
    """Whether one count could be part of the other: but for rounding, it is never negative or the larger."""
    rounding = _ROUNDING * np.nanmax(np.abs(bottom), initial=0)
    return not ((top < -rounding) | (top > bottom + rounding)).any()


def winners(votes: Floats) -> Floats:
    """The column with the most in each row. NaN in a tie, and where any is missing."""
    second, first = np.sort(votes, axis=1)[:, -2:].T
    return np.where(first - second > _ROUNDING * first, votes.argmax(axis=1), np.nan)


def _added(terms: Sequence[Values], signs: Sequence[int], notices: list[str]) -> Values:
    """A sum or a difference. Its margin is the root of the sum of its terms' squared margins."""
    own = np.sum([sign * term.own for term, sign in zip(terms, signs, strict=True)], axis=0)
    surveyed = [term.margin for term in terms if term.margin is not None]
    margin = np.linalg.norm(surveyed, axis=0) if surveyed else None
    return Values(own, notices=notices, margin=margin, gross=np.sum([term.size for term in terms], axis=0))


class TableValues:
    """The values of variables in the sources' table. Each is read once. `named` names some rows in a sentence."""

    def __init__(self, table: Table, named: Callable[[Flags], str]) -> None:
        self._table, self._named, self._cache = table, named, Cache(_KEPT_VARIABLES)

    def of(self, variable: Variable) -> Values:
        return self._cache.get(variable, lambda: self._read(variable))

    def _read(self, variable: Variable) -> Values:
        if variable.kind == "category" and not variable.is_contest:
            return _classes(self._table, variable.column)
        terms = [self.of(term) for term in variable.terms]
        notices = [notice for term in terms for notice in term.notices]
        if variable.is_contest:
            return self._winners(variable, np.column_stack([term.own for term in terms]), notices)
        if variable.signs:
            return _added(terms, variable.signs, notices)
        margin = None
        if variable.kind == "median":
            own = self._medians(variable, np.column_stack([term.own for term in terms]))
        elif variable.kind == "ratio":
            own = terms[0].own
        else:
            own, notices = self._numbers(variable)
            if variable.margin is not None:
                margin, of_margin = margins.read_margins(self._table, variable.margin, own)
                notices += of_margin
        if variable.base is None:
            return Values(own, None, [], notices, margin)
        base = self.of(variable.base)
        if variable.kind == "mean":
            self._check_base(variable, variable.base.name, base.own)
        return Values(own, base.own, [], list(dict.fromkeys([*notices, *base.notices])), margin)

    def _numbers(self, variable: Variable) -> tuple[Floats, list[str]]:
        table = self._table
        if variable.summed:
            return np.sum([columns.numbers(table, column)[0] for column in variable.summed], axis=0), []
        column = columns.name_of(table, variable.column)
        values, notices = columns.numbers(table, column)
        if margins.is_named_like_a_margin(table, column):
            notices.append(
                f"'{variable.column}' looks like a margin of error, which neither adds up nor averages. Give it as the "
                "margin of its estimate instead."
            )
        if variable.kind == "count":
            return values, [*notices, *self._doubts_about_a_count(column, values)]
        if mean_column(column) in table.columns:
            values = columns.numbers(table, mean_column(column))[0]
        return values, [*notices, *_doubts_about_a_mean(table, column, variable)]

    def _doubts_about_a_count(self, column: str, values: Floats) -> Iterator[str]:
        if looks_like_a_quantile(self._table, column):
            yield (
                f"'{column}' looks like a median, but is moved as a count, whose parts add up. Medians cannot be "
                "added. Give its bins to have a true median or, failing those, move it as a mean with a base."
            )
        elif looks_like_a_mean(self._table, column):
            yield (
                f"'{column}' looks like a median, rate or percentage, but is moved as a count, whose parts add up. "
                "If they do not, move it as a mean with a base, or as a ratio of two counts."
            )
        if (negative := values < 0).any():
            yield (
                f"The count '{column}' is negative in {self._named(negative)}, down to "
                f"{number(np.nanmin(values))}. If that is a code for 'missing', name it as one (--missing-code)."
            )
        yield from doubled_notices(self._table, column, values)

    def _check_base(self, variable: Variable, name: str, base: Floats) -> None:
        if (negative := base < 0).any():
            raise InputError(
                f"'{name}' is negative in {self._named(negative)}, so it cannot be the base of '{variable.name}'. "
                "Correct it, or choose another count."
            )
        if not np.nansum(base):
            raise InputError(
                f"'{name}' is zero everywhere, so it cannot be the base of '{variable.name}'. Choose another count."
            )

    def _winners(self, variable: Variable, votes: Floats, notices: list[str]) -> Values:
        if (negative := (votes < 0).any(axis=1)).any():
            raise InputError(
                f"A party of the contest '{variable.name}' has a negative count in {self._named(negative)}. Correct "
                "it or, if that is a code for 'missing', name it as one (--missing-code)."
            )
        return Values(winners(votes), classes=[str(each.column) for each in variable.terms], notices=notices)

    def _medians(self, variable: Variable, bins: Floats) -> Floats:
        if (negative := (bins < 0).any(axis=1)).any():
            raise InputError(
                f"A bin of the median '{variable.name}' is negative in {self._named(negative)}. Correct it or, if "
                "that is a code for 'missing', name it as one (--missing-code)."
            )
        return quantile(bins, variable.edges)


def _doubts_about_a_mean(table: Table, column: str, variable: Variable) -> Iterator[str]:
    if looks_like_a_quantile(table, column):
        how = "by area" if variable.base is None else f"over '{variable.base.name}'"
        remedy = " or, failing those, name its base" if variable.base is None else ""
        yield (
            f"'{column}' looks like a median or another quantile, which cannot be averaged. Its mean {how} is only an "
            f"approximation. Give its bins to have a true median{remedy}."
        )
    elif variable.base is None and looks_like_a_mean(table, column):
        if variable.about_land or guesses_of(table)[column].about_land:
            return
        yield baseless(variable.name)


def baseless(name: str) -> str:
    """The warning about a mean that names no count."""
    return (
        f"'{name}' has no base, so it is averaged as if it were about land, as rainfall is. If it is about people "
        "or homes, name the count that it is over."
    )


def _classes(table: Table, column: str) -> Values:
    codes, classes = columns.classes(table, column)
    if not classes:
        raise InputError(f"Column '{column}' of {table.name} is empty. Choose another column.")
    return Values(np.where(codes < 0, np.nan, codes), classes=classes)


def true_values(target: Table, variable: Variable, names: Sequence[str], known: list[str]) -> Values:
    """The variable in the targets, from one column or, for a ratio, from two. `known` are the sources' classes."""
    if variable.kind == "category":
        codes, classes = columns.classes(target, names[0])
        # A class that no source has is one past the known ones, so that it never matches.
        recoded = [known.index(name) if name in known else len(known) for name in classes]
        return Values(np.array([*recoded, np.nan])[codes], classes=known)
    own, notices = columns.numbers(target, names[0])
    if len(names) == 1:
        return Values(own, notices=notices)
    base, of_base = columns.numbers(target, names[1])
    return Values(own, base, notices=[*notices, *of_base])
