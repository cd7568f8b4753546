"""The figures to be moved, and how each is read from the sources."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rezone.arrays import Floats
from rezone.errors import InputError
from rezone.inputs import columns
from rezone.inputs.zones import Zones
from rezone.phrases import quoted

Kind = Literal["count", "mean", "ratio", "category"]


@dataclass(frozen=True)
class Variable:
    """`columns` are numerator and denominator for a ratio, and also for a count that is such a numerator."""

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
    def of_kind(kind: Kind, names: Iterable[str] | None) -> list[Variable]:
        names = [names] if isinstance(names, str) else () if names is None else names
        return [Variable(name, kind, (name,)) for name in dict.fromkeys(names)]

    ratios = ratios or {}
    if not isinstance(ratios, Mapping) or any(isinstance(p, str) or len(p) != 2 for p in ratios.values()):
        raise InputError(
            "A ratio needs a name and two columns, as in {'share': ('numerator', 'denominator')}."
        )
    # A count that is a numerator moves with its ratio, so that the columns of a result agree.
    pair_of = {pair[0]: tuple(pair) for pair in reversed(list(ratios.values()))}
    variables = (
        *(
            replace(count, columns=pair_of.get(count.name, count.columns))
            for count in of_kind("count", counts)
        ),
        *of_kind("mean", means),
        *(Variable(name, "ratio", tuple(pair)) for name, pair in ratios.items()),
        *of_kind("category", categories),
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
