"""Weighing all the evidence on a table's columns, for a guess about each that knows how sure it is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from rezone.errors import InputError
from rezone.inputs.column_types import columns, numerals
from rezone.table import Table, once_for_each_table
from rezone.variables.kinds import from_names, from_values, relations
from rezone.variables.kinds.bases import Bases
from rezone.variables.kinds.column import DECISIVE, FAIR, STRONG, WEAK, Column, Evidence
from rezone.variables.kinds.no_variables import MOST_CLASSES, NoVariables
from rezone.variables.margins import offered_columns

_JUDGED_ZONES = 500
_SURE = 2.5  # the weight that the evidence must come to
_FEWEST_ALIKE = 3  # columns, for their kind to speak for another of their name
_REPEATS = 3  # zones for each different value, in a column that may hold classes
_UNANIMOUS = 0.8  # the mean of their signs, if nine in ten agree


@dataclass(frozen=True)
class Guess:
    """What a column of numbers seems to be. With no `kind` it is no variable, and its one reason says what it is."""

    kind: Literal["count", "mean"] | None
    reasons: tuple[str, ...]  # the strongest for this kind, and any against it
    is_sure: bool = True
    base: str | None = None  # what it would be over, if it were a mean
    about_land: bool = False
    is_quantile: bool = False


@once_for_each_table
def guesses_of(table: Table) -> dict[str, Guess]:
    """A guess for each column of numbers that is no margin of error, in the table's order."""
    rows = np.unique(np.linspace(0, len(table.frame) - 1, _JUDGED_ZONES).astype(int))
    sample = table.with_frame(table.frame.iloc[rows]) if len(table.frame) > _JUDGED_ZONES else table
    no_variables, guesses, variables = NoVariables(sample, table), dict[str, Guess](), list[Column]()
    names = [name for name in offered_columns(table) if _holds_numbers(table, name)]
    for name in names:
        column = _read(table, sample, name)
        if what := "empty" if column is None else no_variables.what_is(column):
            guesses[name] = Guess(None, (what,))
        elif column is not None:
            variables.append(column)
    guesses |= _Weighing(variables, from_names.of_the_table(sample, variables)).guesses()
    return {name: guesses[name] for name in names}


def looks_like_a_mean(table: Table, column: str) -> bool:
    """Whether the evidence leaves no doubt that a column does not add up."""
    guess = guesses_of(table).get(column)
    return guess is not None and guess.kind == "mean" and guess.is_sure


def looks_like_a_quantile(table: Table, column: str) -> bool:
    guess = guesses_of(table).get(column)
    return guess is not None and guess.is_quantile


def _holds_numbers(table: Table, name: str) -> bool:
    cells = table[name]
    return cells.ndim == 1 and cells.dtype.kind not in "bMmc" and columns.holds_numbers(cells)


def _read(table: Table, sample: Table, name: str) -> Column | None:
    """None if it has only codes for missing. One that cannot be read yet is judged by its name."""
    values = np.full(len(sample.frame), np.nan)
    try:
        values = columns.numbers(sample, name)[0]
    except InputError:
        is_numeric = table[name].dtype.kind in "iuf" and not numerals.ambiguous_example(table[name])
        if is_numeric and not (table[name] >= 0).any():
            return None
    facts, cells = table.about(name), sample[name]
    if cells.dtype.kind not in "iuf" and any("%" in str(cell) for cell in cells):
        facts = replace(facts, sign="%")
    return Column(name, facts, values)


@dataclass
class _Weighing:
    """The evidence on each column. What columns say of each other comes last, since it rests on the rest."""

    columns: Sequence[Column]
    of_the_table: Sequence[Evidence]
    evidence: dict[Column, list[Evidence]] = field(default_factory=dict)
    denominators: dict[Column, Column] = field(default_factory=dict)
    quantiles: set[Column] = field(default_factory=set)

    def guesses(self) -> dict[str, Guess]:
        main = from_values.main_count(self.columns)
        for each in self.columns:
            self.evidence[each] = [
                *from_values.of_its_own_values(each),
                *(from_values.beside_the_main_count(each, main) if main else ()),
                *from_names.of_the_publisher(each),
                *from_names.of_the_words(each),
                *(self.of_the_table if each.is_named_by_a_year else ()),
            ]
        for step in (
            self._add_wholes,
            self._add_quotients,
            self._add_sums,
            self._add_quantiles,
            self._add_names,
        ):
            step()
        counts = [each for each in self._counts() if each.known.any() and each.known.min() >= 0]
        bases = Bases(counts, main)
        return {each.name: self._guess(each, bases) for each in self.columns}

    def _weight(self, column: Column) -> float:
        return float(sum(each.weight for each in self.evidence[column]))

    def _is_sure(self, column: Column) -> bool:
        weight = self._weight(column)
        # Strong evidence to the contrary must be outweighed twice over.
        against = max((-each.weight * np.sign(weight) for each in self.evidence[column]), default=0)
        return abs(weight) >= _SURE and bool(against < STRONG or abs(weight) >= against)

    def _counts(self) -> list[Column]:
        return [each for each in self.columns if self._weight(each) <= 0]

    def _add(self, names: set[str], evidence: Evidence) -> None:
        for each in self.columns:
            if each.name in names:
                self.evidence[each].append(evidence)

    def _add_wholes(self) -> None:
        parts = relations.making_a_whole(self.columns)
        self._add(parts, Evidence(DECISIVE + FAIR, "with other columns, it makes 100% in every zone"))

    def _add_quotients(self) -> None:
        quotients = relations.Quotients([each for each in self._counts() if self._weight(each) <= -FAIR])
        for each in self.columns:
            if self._weight(each) > -STRONG and (denominator := quotients.denominator_of(each)):
                self.denominators[each] = denominator
                self.evidence[each].append(Evidence(DECISIVE, f"it is a count over '{denominator.name}'"))

    def _add_sums(self) -> None:
        # Percentages add up to each other too, so sums speak only for what is not known to be one.
        possible = [each for each in self.columns if self._weight(each) < _SURE and each.known.any()]
        if not all(map(self._is_sure, possible)):
            self._add(relations.in_sums(possible), Evidence(-STRONG, "it is a total or a part of one"))

    def _add_quantiles(self) -> None:
        medians = [each for each in self.columns if from_names.is_named_like_a_quantile(each)]
        self.quantiles.update(medians)
        for each in self.columns:
            if (
                each in self.quantiles
                or each.meanings & from_names.OF_A_MEAN
                or self._weight(each) <= -STRONG
            ):
                continue
            if median := next((m for m in medians if relations.is_ordered_with(each, m)), None):
                weight = STRONG if each.stem == median.stem else FAIR
                self.evidence[each].append(
                    Evidence(weight, f"it keeps in step with '{median.name}', as a quantile does")
                )
                if each.stem == median.stem:
                    self.quantiles.add(each)

    def _add_names(self) -> None:
        """Columns whose names begin alike are often of one kind."""
        sure: dict[str, list[float]] = {}
        for each in filter(self._is_sure, self.columns):
            sure.setdefault(each.stem, []).append(np.sign(self._weight(each)))
        for each in self.columns:
            signs = sure.get(each.stem, [])
            if not self._is_sure(each) and len(signs) >= _FEWEST_ALIKE and abs(np.mean(signs)) > _UNANIMOUS:
                self.evidence[each].append(
                    Evidence(np.sign(sum(signs)) * FAIR, "others that are named alike are of that kind")
                )

    def _may_be_classes(self, column: Column) -> bool:
        """Whether a column has few different whole numbers, and nothing strong says that they are no class codes."""
        if (
            not column.is_whole
            or column.meanings
            or column.facts.label
            or from_names.is_from_the_census(column)
        ):
            return False
        # A count of something rare repeats too, but has zeros.
        repeats = column.known.all() and len(np.unique(column.known)) <= len(column.known) / _REPEATS
        is_small_and_level = self._weight(column) > 0 and column.lies_within(0, MOST_CLASSES)
        is_weak = all(abs(each.weight) < STRONG for each in self.evidence[column])
        is_yes_or_no = len(column.known) >= from_values.FEWEST_ZONES and column.lies_within(0, 1)
        return is_yes_or_no or bool((repeats or is_small_and_level) and is_weak)

    def _guess(self, column: Column, bases: Bases) -> Guess:
        if (
            len(column.known) > 2
            and column.known.all()
            and not column.variation
            and not self._is_sure(column)
        ):
            return Guess(None, ("the same in every zone",))
        weight = self._weight(column)
        is_mean = weight > 0
        ranked = sorted(self.evidence[column], reverse=is_mean)
        reasons = [each.reason for each in ranked[:1]]
        if ranked and abs(ranked[-1].weight) >= WEAK and (ranked[-1].weight > 0) != is_mean:
            reasons.append(ranked[-1].reason)
        base = self.denominators.get(column) or bases.of(column)
        about_land = is_mean and "land" in column.meanings and column not in self.denominators
        return Guess(
            "mean" if is_mean else "count",
            tuple(reasons),
            # Zeros give zeros, whether they are summed or averaged.
            (self._is_sure(column) and not self._may_be_classes(column)) or not column.known.any(),
            None if base is None or about_land else base.name,
            about_land,
            is_mean and column in self.quantiles,
        )
