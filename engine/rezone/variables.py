"""The figures to be moved, and how each is read from the sources."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rezone.arrays import Floats
from rezone.errors import InputError
from rezone.inputs import columns
from rezone.inputs.zones import Zones
from rezone.phrases import quoted

Kind = Literal["count", "mean", "ratio", "category"]


@dataclass(frozen=True)
class Variable:
    """`columns` begins with its own, or its numerator's. Each further column is the denominator of the last."""

    name: str
    kind: Kind
    columns: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Values:
    """A row a source, a column for each of the variable's; a category is the number of its class."""

    table: Floats
    classes: list[str]
    notices: list[str]


def declare(
    counts: Iterable[str] = (),
    means: Iterable[str] = (),
    ratios: Mapping[str, Sequence[str]] | None = None,
    categories: Iterable[str] = (),
) -> tuple[Variable, ...]:
    def names_of(given: Any) -> list[str]:
        names = (
            []
            if given is None
            else [given]
            if isinstance(given, str) or not isinstance(given, Iterable)
            else list(given)
        )
        if not all(isinstance(name, Hashable) for name in names):
            raise InputError(f"{names!r} is not a list of columns. Give their names, as in ['pop', 'homes'].")
        return list(dict.fromkeys(names))

    ratios = ratios or {}
    if not isinstance(ratios, Mapping) or not all(
        isinstance(p, list | tuple) and len(p) == 2 and names_of(p) for p in ratios.values()
    ):
        raise InputError(
            "A ratio needs a name and two columns, as in {'share': ('numerator', 'denominator')}."
        )
    denominator_of = dict(reversed([(top, bottom) for top, bottom in ratios.values()]))

    def chain(*columns: str) -> tuple[str, ...]:
        """A count that is a numerator always moves with its ratio, so that the columns of a result agree."""
        below = denominator_of.get(columns[-1], columns[-1])
        return columns if below in columns else chain(*columns, below)

    variables = (
        *(Variable(name, "count", chain(name)) for name in names_of(counts)),
        *(Variable(name, "mean", (name,)) for name in names_of(means)),
        *(Variable(name, "ratio", chain(*pair)) for name, pair in ratios.items()),
        *(Variable(name, "category", (name,)) for name in names_of(categories)),
    )
    names = [variable.name for variable in variables]
    if not names:
        raise InputError("No variable was chosen. Name a source column as a count, mean, ratio or category.")
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(
            f"{quoted(sorted(twice))} is chosen as two kinds of variable. Choose one kind for it."
        )
    return variables


def read_values(sources: Zones, variable: Variable) -> Values:
    if variable.kind == "category":
        codes, classes = columns.classes(sources.frame, variable.name)
        if not classes:
            raise InputError(f"Column '{variable.name}' of {sources.name} is empty. Choose another column.")
        return Values(np.where(codes < 0, np.nan, codes)[:, None], classes, [])
    table, notices = [], []
    for column in variable.columns:
        values, read = columns.numbers(sources.frame, column)
        table.append(values)
        notices += read
        if variable.kind != "mean" and columns.looks_like_a_rate(sources.frame, column, values):
            notices.append(
                f"'{column}' looks like a median, rate or percentage, but is moved as a count, whose parts "
                "add up. If they do not, move it as a mean, or as a ratio of two counts."
            )
    return Values(np.column_stack(table), [], notices)
