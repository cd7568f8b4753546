"""The count that a mean is over, where the values do not show it."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations

import numpy as np

from rezone.variables.kinds.column import Column
from rezone.variables.kinds.from_names import SUBJECTS, census_bases
from rezone.variables.kinds.vocabulary import is_called, meanings_of, words_of

_MOST_ZEROS = 0.1  # of the zones that have a mean, since a zone's mean is lost where its base is zero
_MOST_LEVELS = 6  # of a label that are compared


class Bases:
    """A table's counts, indexed by all that a mean can find its base by. Of equals, the largest is taken."""

    def __init__(self, counts: Sequence[Column], main: Column | None) -> None:
        self._all = sorted(counts, key=lambda each: (each is not main, -each.known.sum()))
        self._index: defaultdict[Hashable, list[Column]] = defaultdict(list)
        for each in sorted(counts, key=lambda each: -each.known.sum()):
            for key in _keys_of_a_count(each):
                self._index[key].append(each)

    def of(self, mean: Column) -> Column | None:
        """The publisher's own base; else the total of the mean's group, the count of its subject, or the main count."""
        has_value = np.isfinite(mean.values) & (mean.values != 0)
        for counts in (*(self._index.get(key, ()) for key in _keys_of_a_mean(mean)), self._all):
            for each in counts:
                if each is not mean and (each.values[has_value] == 0).sum() <= _MOST_ZEROS * has_value.sum():
                    return each
        return None


def _keys_of_a_count(count: Column) -> Iterator[Hashable]:
    yield "name", str(count.name).upper().removesuffix("E")
    yield (
        "levels",
        count.facts.file,
        frozenset(level for level in count.levels if not is_called(level, "sum")),
    )
    if count.is_an_amount:
        return
    yield "universe", words_of(count.facts.universe)
    meanings = count.meanings | meanings_of(count.facts.universe)
    # 'Population in households' counts people.
    for subject in {"people"} if "people" in meanings else meanings.intersection(SUBJECTS):
        yield "subject", subject
        yield "subject", subject, count.year
    if "things" in meanings:
        yield "word", words_of(count.levels[-1])


def _keys_of_a_mean(mean: Column) -> Iterator[Hashable]:
    """The most telling comes first."""
    for name in census_bases(mean):
        yield "name", name
    if mean.facts.universe:
        yield "universe", words_of(mean.facts.universe)
    # 'Families › Mean income' is over 'Families › Total', and 'Poverty rate › Men' over 'Total › Men'.
    # But 'Total › Men' is the numerator of 'Percent › Men'.
    is_a_share = any(is_called(level, "percentage") for level in mean.levels[:-1])
    levels = [level for level in mean.levels[: -1 if is_a_share else None] if not is_called(level, "sum")]
    for depth in range(min(len(levels), _MOST_LEVELS), 0, -1):
        for shared in combinations(levels[:_MOST_LEVELS], depth):
            yield "levels", mean.facts.file, frozenset(shared)
    meanings = mean.meanings | meanings_of(mean.facts.universe)
    subjects = [subject for subject in SUBJECTS if subject in meanings]
    if "families" in subjects:
        subjects.insert(1, "households")
    for subject in [*subjects, *(("homes", "households") if "of_homes" in meanings else ())]:
        yield "subject", subject, mean.year or ""
        yield "subject", subject
    # 'Mean pay of men' is over 'Men', which '% men' is not.
    if "level" in meanings and "percentage" not in meanings:
        yield from (("word", word) for word in words_of(mean.levels[-1]).split())
    yield "subject", "people", mean.year or ""
