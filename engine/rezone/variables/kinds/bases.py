"""The count that a mean is over, where the values do not show it."""

from collections.abc import Sequence

import numpy as np

from rezone.variables.kinds.column import Column
from rezone.variables.kinds.from_names import SUBJECTS, census_bases
from rezone.variables.kinds.vocabulary import is_called, meanings_of, words_of

_MOST_ZEROS = 0.1  # of the zones that have a mean


def likely_base(mean: Column, counts: Sequence[Column], main: Column | None) -> Column | None:
    """The publisher's own base; else the total of the mean's group, the count of its subject, or the main count."""
    has_value = np.isfinite(mean.values) & (mean.values != 0)
    # A zone's mean is lost where its base is zero.
    counts = [
        each
        for each in counts
        if each is not mean and (each.values[has_value] == 0).sum() <= _MOST_ZEROS * has_value.sum()
    ]
    largest_first = sorted(counts, key=lambda each: -each.known.sum())
    for find in (_of_the_publisher, _total_of_its_group, _count_of_its_subject):
        if found := find(mean, largest_first):
            return found
    return main if main in counts else next(iter(largest_first), None)


def _of_the_publisher(mean: Column, counts: Sequence[Column]) -> Column | None:
    by_name = {str(each.name).upper().removesuffix("E"): each for each in counts}
    listed = [by_name[name] for name in census_bases(mean) if name in by_name]
    universe = words_of(mean.facts.universe)
    return next(
        iter(listed or [each for each in counts if universe and words_of(each.facts.universe) == universe]),
        None,
    )


def _total_of_its_group(mean: Column, counts: Sequence[Column]) -> Column | None:
    """The count that shares most levels with the mean's label and has no other, but for 'Total'.

    So 'Families › Mean income' is over 'Families › Total', and 'Poverty rate › Men' over 'Total › Men'.
    """
    # But 'Total › Men' is the numerator of 'Percent › Men'.
    is_a_share = any(is_called(level, "percentage") for level in mean.levels[:-1])
    own = set(mean.levels[:-1] if is_a_share else mean.levels)

    def depth(count: Column) -> int:
        levels = {level for level in count.levels if not is_called(level, "sum")}
        return len(levels) if levels <= own and count.facts.file == mean.facts.file else 0

    deepest = max(counts, key=depth, default=None)
    return deepest if deepest is not None and depth(deepest) else None


def _count_of_its_subject(mean: Column, counts: Sequence[Column]) -> Column | None:
    meanings = mean.meanings | meanings_of(mean.facts.universe)
    subjects = [subject for subject in SUBJECTS if subject in meanings]
    if "of_homes" in meanings:
        subjects += ["homes", "households"]
    if "families" in subjects:
        subjects.insert(1, "households")
    for subject in subjects:
        # 'Population in households' counts people.
        fitting = [
            each
            for each in counts
            if subject in (own := each.meanings | meanings_of(each.facts.universe))
            and (subject == "people" or "people" not in own)
            and not each.is_an_amount
        ]
        if fitting:
            return fitting[0]
    return None
