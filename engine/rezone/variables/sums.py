"""Finding the columns that add up to a total, exactly or but for an office's rounding."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from rezone.common.arrays import Flags, Floats, Ints, ranges
from rezone.common.phrases import counted, number, quoted
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.specification import Sum
from rezone.table import Table
from rezone.variables.linking import below

EXACT = 1e-9  # of the total: a smaller gap is the computer's rounding
_NOTHING = 1e-6  # beside numbers of about one
_UNITS = np.array([1000, 100, 50, 10, 5, 3, 1, 0.1, 0.01, 0.001])  # that offices round to
_PERTURBED = 0.005  # of the total: offices also add a little noise to hide individuals
_MOST_GAP = 0.05  # of the total, over all sources; with more, small counts would fit by chance
_MOST_BIAS = 3  # standard errors. Rounding errs both ways, while a missing part errs one way.
_FEWEST_FOR_ROUNDING = 3  # sources
_SEARCHED_ROWS, _FIRST_ROWS = 300, 16
# In a wide table a total's parts are sought among so many columns, unless it is one of the largest totals.
_NEAREST, _LARGEST = 150, 10
_NEAR = 0.1  # a run of columns is tried only if its mean is within this share of the total's


def find_sums(
    source: Table, counts: Sequence[str], known: Sequence[Sum] = (), but: Collection[str] = ()
) -> list[Sum]:
    """The sums among these columns that do not follow from each other, or from the `known` ones.

    Smaller totals come first, so that a large one is made of them and not of their parts. Those named in `but`
    are not taken as totals.
    """
    if len(counts) < 3:
        return []
    # A census table lists a total's parts side by side, so its own order is the one to search in.
    places = {name: place for place, name in enumerate(source.columns)}
    values = {
        name: columns.numbers(source, name)[0]
        for name in sorted(counts, key=lambda name: places[columns.name_of(source, name)])
    }
    return sums_among(values, known, values.keys() - set(but))


def sums_among(
    values: dict[str, Floats], known: Sequence[Sum] = (), only: Collection[str] | None = None
) -> list[Sum]:
    """As `find_sums`, for columns that are read already. `only` names those that may be totals."""
    values = {name: each for name, each in values.items() if np.nanmin(each) >= 0 and np.nansum(each) > 0}
    search = _Search(values, known)
    totals = [
        name
        for name in sorted(values, key=lambda name: np.nanmean(values[name]))
        if only is None or name in only
    ]
    for place, total in enumerate(totals):
        search.break_down(total, anywhere=place >= len(totals) - _LARGEST)
    return search.sums[len(known) :]


def checked_sums(source: Table, sums: Sequence[Sum]) -> list[Sum]:
    """The sums that a user gave. Parts may fall short of their total, but must not exceed it."""
    for total, parts in sums:
        below(total, sums)
        whole, *each = (columns.numbers(source, name)[0] for name in (total, *parts))
        excess = np.sum(each, axis=0) - whole
        if (over := excess > _allowance(whole, each)).any():
            raise InputError(
                f"The parts {quoted(parts, 4)} do not add up to '{total}': they exceed it in "
                f"{counted(int(over.sum()), 'source')}, by up to {number(np.nanmax(excess))}. Check that none "
                "includes another, and that all belong to this total."
            )
    return list(sums)


def adds_up(whole: Floats, parts: Sequence[Floats]) -> bool:
    """Whether the parts make the whole, in all sources that have every value, but for rounding."""
    gap = whole - np.sum(parts, axis=0)
    known = ~np.isnan(gap)
    size, gap = np.abs(whole[known]).sum(), gap[known]
    if not size or known.sum() < len(known) / 2:
        return False
    if np.abs(gap).sum() <= EXACT * size:
        return True
    return bool(
        len(gap) >= _FEWEST_FOR_ROUNDING
        and np.abs(gap).sum() <= _MOST_GAP * size
        and abs(gap.sum()) <= _MOST_BIAS * np.sqrt(gap @ gap)
        and (np.abs(gap) <= _allowance(whole, parts)[known]).all()
    )


def is_complete(source: Table, found: Sum) -> bool:
    """Whether no part of a sum is missing."""
    whole, *parts = (columns.numbers(source, name)[0] for name in (found.total, *found.parts))
    return adds_up(whole, parts)


def _allowance(whole: Floats, parts: Sequence[Floats]) -> Floats:
    """In each source, the gap that rounding can leave: random rounding moves each value by up to a unit."""
    return _allowance_for(whole, _unit_of(np.array([whole, *parts])), len(parts))


def _allowance_for(whole: Floats, unit: float, parts: int | Ints) -> Floats:
    return np.maximum(unit * (1 + parts), _PERTURBED * np.abs(whole))


def _unit_of(values: Floats) -> float:
    """The largest of the usual units that all the values are multiples of; zero if there is none."""

    def are_multiples(some: Floats, units: Floats | float) -> Flags:
        return ~(np.abs(some / units - np.round(some / units)) > _NOTHING).any(axis=-1)

    values = values.ravel()
    likely = _UNITS[are_multiples(values[:_FIRST_ROWS], _UNITS[:, None])]
    return next((float(unit) for unit in likely if are_multiples(values, unit)), 0)


class _Search:
    """The sums found so far, and the search for more."""

    def __init__(self, values: dict[str, Floats], known: Sequence[Sum]) -> None:
        self.sums, self._values, self._names = list[Sum](), values, list(values)
        every = dict.fromkeys([*values, *(name for each in known for name in (each.total, *each.parts))])
        self._places = {name: place for place, name in enumerate(every)}
        self._sample = np.array([each[:: -(-len(each) // _SEARCHED_ROWS)] for each in values.values()])
        self._first_rows = self._sample.T[:_FIRST_ROWS].copy()  # which rule out most columns
        self._parts, self._totals = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
        # Each sum as an equation over the columns; kept orthonormal, to tell whether a new one follows.
        self._equations = np.zeros((0, len(every)))
        for each in known:
            self._add(each)

    def break_down(self, total: str, anywhere: bool) -> None:
        """Add every breakdown of one total: first into totals of their own, then into any columns.

        Unless they are sought `anywhere`, the parts are among the nearest columns that are never larger.
        """
        smaller, above = self._never_larger(total, anywhere), self._above(total)
        names = [self._names[place] for place in smaller if self._names[place] not in above]
        nested = set().union(*(self._parts[name] for name in names))
        for candidates in ([name for name in names if name not in nested], names) if nested else (names,):
            while used := self._add_the_best(total, candidates):
                candidates = [name for name in candidates if name not in used]

    def _never_larger(self, total: str, anywhere: bool) -> Ints:
        """The places of the columns that differ from a total, and exceed it nowhere but for rounding."""
        whole = self._sample[self._places[total]]
        room = whole + _allowance(whole, [whole, whole])
        places = np.flatnonzero(~(self._first_rows > room[:_FIRST_ROWS, None]).any(axis=0))
        if not anywhere:
            places = np.sort(
                places[np.argsort(np.abs(places - self._places[total]), kind="stable")[:_NEAREST]]
            )
        table = self._sample[places]
        is_same = ((table == whole) | (np.isnan(table) & np.isnan(whole))).all(axis=1)
        return places[~(table > room).any(axis=1) & ~is_same]

    def _above(self, part: str) -> set[str]:
        """The totals that a column is a part of, and theirs."""
        return self._totals[part].union(*map(self._above, self._totals[part]))

    def _add_the_best(self, total: str, candidates: list[str]) -> set[str]:
        """Adds new sums that hold, the closest first and of equals the shortest. Gives the parts that they took."""
        used: set[str] = set()
        if len(candidates) < 2:
            return used
        whole, table = (
            self._sample[self._places[total]],
            self._sample[[self._places[each] for each in candidates]].T,
        )
        for order in (lambda: np.arange(len(candidates)), lambda: _by_weight(whole, table)):
            places = order()
            for run in _runs(whole, table[:, places]):
                found = Sum(total, tuple(candidates[place] for place in sorted(places[run])))
                if used.isdisjoint(found.parts) and self._holds(found) and self._rest(found).any():
                    self._add(found)
                    used.update(found.parts)
            if used:
                break
        return used

    def _holds(self, found: Sum) -> bool:
        """Most sums that nearly hold miss by too much in the sample already, which spares a long table."""
        whole, *parts = self._sample[[self._places[name] for name in (found.total, *found.parts)]]
        if (np.abs(whole - np.sum(parts, axis=0)) > _allowance(whole, parts) + _NOTHING).any():
            return False
        return adds_up(self._values[found.total], [self._values[name] for name in found.parts])

    def _rest(self, found: Sum) -> Floats:
        """What a sum's equation says beyond the others, as a unit vector; zeros if it follows from them."""
        places = [self._places[name] for name in (found.total, *found.parts)]
        equation = np.zeros(len(self._places))
        equation[places[1:]] = 1
        equation[places[0]] -= 1
        related = self._equations[self._equations[:, places].any(axis=1)]
        rest = equation - related.T @ (related @ equation)
        return rest / size if (size := np.linalg.norm(rest)) > _NOTHING else 0 * rest

    def _add(self, found: Sum) -> None:
        if len(self.sums) == len(self._equations):
            self._equations = np.pad(self._equations, ((0, len(self.sums) + 1), (0, 0)))
        self._equations[len(self.sums)] = self._rest(found)
        self.sums.append(found)
        self._parts[found.total].update(found.parts)
        for part in found.parts:
            self._totals[part].add(found.total)


def _by_weight(whole: Floats, table: Floats) -> np.ndarray:
    """The columns by their weight in a non-negative fit of the total, which brings its parts side by side."""
    from scipy.optimize import nnls

    complete = ~np.isnan(whole + table.sum(axis=1))
    if not complete.any() or table[complete].sum() < (1 - _MOST_GAP) * whole[complete].sum():
        return np.arange(0)
    weights = nnls(table[complete], whole[complete], maxiter=100 * table.shape[1])[0]
    return np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]


def _runs(whole: Floats, table: Floats) -> Iterator[slice]:
    """The runs of two or more neighbouring columns whose sum is near the total, the nearest first."""
    if table.shape[1] < 2 or np.isnan(whole).all():
        return
    start, end = _runs_of_about_its_size(whole, table)
    # Most runs miss by more than any rounding in the first rows already. No sum has a larger unit than its total.
    first = whole[:_FIRST_ROWS]
    most = _allowance_for(first[:, None], _unit_of(whole), end - start) + _NOTHING
    may_hold = ~(_misses(first, table[:_FIRST_ROWS], start, end) > most).any(axis=0)
    if not may_hold.any():
        return
    start, end = start[may_hold], end[may_hold]
    in_rows = _misses(whole, table, start, end)
    sizes = np.nan_to_num(whole) @ ~np.isnan(in_rows)
    misses = np.nansum(in_rows, axis=0) / np.maximum(sizes, np.finfo(float).tiny)
    for run in np.lexsort((end - start, np.maximum(misses, EXACT))):
        if misses[run] <= _MOST_GAP:
            yield slice(start[run], end[run])


def _runs_of_about_its_size(whole: Floats, table: Floats) -> tuple[Ints, Ints]:
    """Where each run starts and ends, if the means of its columns add up to about the total's."""
    means = table.mean(axis=0)
    has_gaps = np.isnan(means)
    means[has_gaps] = np.nansum(table[:, has_gaps], axis=0) / len(table)
    running, size = np.append(0, np.cumsum(means)), whole[~np.isnan(whole)].mean()
    # A column with gaps pulls the mean of its runs down.
    lowest = 1 - _NEAR - np.isnan(table[:, has_gaps]).any(axis=1).mean()
    starts = np.arange(len(running))
    first = np.maximum(np.searchsorted(running, running + lowest * size, "right"), starts + 2)
    counts = np.maximum(np.searchsorted(running, running + (1 + _NEAR) * size) - first, 0)
    return np.repeat(starts, counts), ranges(first, counts)


def _misses(whole: Floats, table: Floats, start: Ints, end: Ints) -> Floats:
    """How far each run's sum is from the total, with a row for each source. It is missing where a value is."""
    padded = np.column_stack([np.zeros(len(table)), table])
    sums, gaps = np.nancumsum(padded, axis=1), np.cumsum(np.isnan(padded), axis=1)
    misses = np.abs(sums[:, end] - sums[:, start] - whole[:, None])
    return np.where(gaps[:, end] == gaps[:, start], misses, np.nan)
