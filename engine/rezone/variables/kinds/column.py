"""A column of numbers as the evidence sees it, and one piece of that evidence."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rezone.common.arrays import Floats, are_whole
from rezone.table import ColumnFacts
from rezone.variables.bins import is_a_bin
from rezone.variables.kinds.vocabulary import meanings_of, words_of

# The weights of evidence, roughly as natural logarithms of odds.
WEAK, FAIR, STRONG, DECISIVE = 1.0, 2.0, 4.0, 8.0


class Evidence(NamedTuple):
    """A positive `weight` speaks for a mean, and a negative one for a count. `reason` is a clause about the column."""

    weight: float
    reason: str


@dataclass(frozen=True, eq=False)
class Column:
    """Its name, what its file says of it, and its values in a sample of the zones."""

    name: str
    facts: ColumnFacts
    values: Floats

    @cached_property
    def known(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    @cached_property
    def is_whole(self) -> bool:
        return are_whole(self.known)

    @cached_property
    def variation(self) -> float:
        """The coefficient of variation: the standard deviation over the mean size."""
        return float(self.known.std() / np.abs(self.known).mean()) if self.known.any() else 0.0

    def lies_within(self, low: float, high: float) -> bool:
        return bool(len(self.known) and low <= self.known.min() and self.known.max() <= high)

    @cached_property
    def levels(self) -> list[str]:
        """The levels of its label, from the widest to its own; with no label, its name."""
        label = self.facts.label or "!!".join(self.facts.headings)
        levels = (level.strip(" :") for level in re.split("!!|›|; | - |: ", label))
        return [level for level in levels if level and level != "Estimate"] or [str(self.name)]

    @cached_property
    def meanings(self) -> frozenset[str]:
        """Those of the words of its name and its label."""
        return meanings_of(self.name).union(*map(meanings_of, self.levels))

    @cached_property
    def is_an_amount(self) -> bool:
        """Whether it is named like money or a measure, and not like a number of people or things."""
        return bool(meanings_of(self.levels[-1]) & {"level", "money", "area"}) and not is_a_bin(
            self.levels[-1]
        )

    @cached_property
    def year(self) -> str | None:
        found = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", " ".join(self.levels))
        return found[0] if found else None

    @property
    def is_named_by_a_year(self) -> bool:
        return self.year == str(self.name).strip()

    @cached_property
    def stem(self) -> str:
        """The first word of its name, which columns of one sort often share."""
        return words_of(self.name).partition(" ")[0]
