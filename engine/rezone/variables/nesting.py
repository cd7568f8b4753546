"""Which counts lie inside which, as Black residents lie inside all residents. docs/tables.md gives the rules."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from rezone.common.arrays import Flags, Floats, divide
from rezone.specification import Sum
from rezone.variables.values import is_proportion

_FEWEST_SOURCES = 4
_JUDGED_SOURCES = 300
_FIRST_SOURCES = 16  # which rule out most pairs
_SLACK = 1e-6  # of a whole's largest value; more than any rounding
_MOST_WHOLES = 20  # that are tried for one count: the largest and the smallest of those that could hold it
_BY_CHANCE = 0.01  # lying inside is beyond coincidence if shuffled sources would do so less often than this
# A part is a whole only if it leaves at most this share of the variance that its total leaves.
_BETTER_GUIDE = 0.9
_DAMPING = 0.05  # of the mean, added before taking logarithms so that small counts do not decide
# Counts that together stay under this share of their whole are in no danger of exceeding it.
_LARGE_SHARE = 0.5


@dataclass(frozen=True)
class Nesting:
    """The whole that each count lies inside; and the sets of counts that lie inside their whole together."""

    wholes: Mapping[str, str] = field(default_factory=dict)
    sets: tuple[Sum, ...] = ()


def nesting_of(counts: Mapping[str, Floats], areas: Floats, parts: Collection[str]) -> Nesting:
    """That of some counts by source. `parts` are in a sum already, and need no other whole."""
    usable = {name: each for name, each in counts.items() if np.nansum(each) > 0 and np.nanmin(each) >= 0}
    if len(usable) < 2 or len(areas) < _FEWEST_SOURCES:
        return Nesting()
    names = sorted(usable, key=lambda name: -np.nanmean(usable[name]))
    judged = slice(None, None, -(-len(areas) // _JUDGED_SOURCES))
    sample, wholes = np.array([usable[name][judged] for name in names]), {}
    for position, name in enumerate(names):
        if name in parts:
            continue
        larger = np.flatnonzero(
            ~(sample[position, :_FIRST_SOURCES] > sample[:position, :_FIRST_SOURCES]).any(axis=1)
        )
        larger = larger[~(sample[position] > sample[larger]).any(axis=1)]
        if len(larger) > _MOST_WHOLES:
            larger = np.r_[larger[: _MOST_WHOLES // 2], larger[-_MOST_WHOLES // 2 :]]
        whole, guide = None, areas[judged]
        for other in larger:
            chain = [name, names[other], *filter(None, [whole])]
            fits = _is_a_whole(sample[position], sample[other], guide, whole is None, names[other] in parts)
            if fits and all(_lies_inside(usable[inner], usable[outer]) for inner, outer in pairwise(chain)):
                whole, guide = names[other], sample[other]
        if whole is not None:
            wholes[name] = whole
    inside: dict[str, list[str]] = {name: [] for name in names}
    for name, whole in wholes.items():
        inside[whole].append(name)
    sets = (
        each for whole, own in inside.items() if len(own) > 1 for each in _sets_inside(whole, own, usable)
    )
    return Nesting(wholes, tuple(sets))


def _lies_inside(part: Floats, whole: Floats) -> bool:
    return is_proportion(part, whole) and not (np.isnan(whole) & ~np.isnan(part)).any()


def _is_a_whole(part: Floats, whole: Floats, guide: Floats, is_first: bool, is_a_part: bool) -> bool:
    """Whether a count that is never the larger is so beyond coincidence.

    `guide` is what it would otherwise be a share of: the sources' areas at first, and then a larger whole.
    """
    known: Flags = ~np.isnan(part + whole + guide) & (guide > 0)
    part, whole, guide = part[known], whole[known], guide[known]
    if len(part) < _FEWEST_SOURCES or not part.any():
        return False
    left, left_by_guide = _variance_of_share(part, whole), _variance_of_share(part, guide)
    if is_first:
        return left <= left_by_guide or _chance_of_lying_inside(part, whole) < _BY_CHANCE
    # One party may trail another everywhere. But if both cannot fit into their whole, they overlap.
    if not is_proportion(part + whole, guide):
        return _chance_of_lying_inside(part / guide, whole / guide) < _BY_CHANCE or left < left_by_guide
    # Of many age bands, one is a slightly better guide by luck.
    return left < (_BETTER_GUIDE if is_a_part else 1) * left_by_guide


def _variance_of_share(part: Floats, whole: Floats) -> float:
    """That of the logarithm, which is small if the whole is a good guide to the part."""
    logs = [np.log(divide(each, each.mean()) + _DAMPING) for each in (part, whole)]
    return float(np.var(logs[0] - logs[1]))


def _chance_of_lying_inside(part: Floats, whole: Floats) -> float:
    """The share of all pairings of the parts with the wholes in which no part exceeds its whole."""
    large_enough = len(whole) - np.searchsorted(np.sort(whole), np.sort(part)[::-1])
    taken = np.arange(len(part))
    return float(np.prod(np.maximum(large_enough - taken, 0) / (len(part) - taken)))


def _sets_inside(whole: str, parts: Sequence[str], counts: Mapping[str, Floats]) -> list[Sum]:
    """The counts of one whole, the largest first, in sets whose sums fit into it too."""
    sets, sums = list[list[str]](), list[Floats]()
    first, slack = slice(_FIRST_SOURCES), _SLACK * np.nanmax(counts[whole])
    for name in parts:
        room = counts[whole][first] - counts[name][first] + slack
        likely = np.flatnonzero(
            ~(np.reshape([each[first] for each in sums], (-1, len(room))) > room).any(axis=1)
        )
        place = next(
            (each for each in likely if is_proportion(sums[each] + counts[name], counts[whole])), None
        )
        if place is None:
            sets.append([name])
            sums.append(counts[name])
        else:
            sets[place].append(name)
            sums[place] = sums[place] + counts[name]
    return [
        Sum(whole, tuple(each))
        for each, together in zip(sets, sums, strict=True)
        if len(each) > 1 and (together > _LARGE_SHARE * counts[whole]).any()
    ]
