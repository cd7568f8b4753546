"""Counts in bins, such as age groups or price bands: their quantiles, and their edges as labels give them."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from rezone.common.arrays import Floats, divide

_FEWEST_BINS = 3
_ROUNDING = 1e-12
_YEARS = (1990, 2100)  # a range of these is more often a survey's period than a bin
_OF_AGE = re.compile(r"\b(aged?|ages|years?|yrs?|edad|a[ñn]os?|ans?|anni|alter|jahre?|jaar)(\b|\d)|歳", re.I)
_NUMBER = r"[$€£¥]?\s?((?:\d+(?:,\d{3})*(?:\.\d+)?|(?<!\w)\.\d+)k?)(?![\d,])(?:\s?(?:years?|yrs?|percent|%))?"
_GAP = r"[ _]*"
# Tried in this order. Each is anchored near the label's end, where the bin is told.
_BETWEEN = re.compile(rf"{_NUMBER}{_GAP}(?:to|-|–|and|bis(?: unter)?|_){_GAP}{_NUMBER}", re.I)
_UNDER = re.compile(rf"(?:under|less than|below|unter|(?<![a-z])lt|<){_GAP}{_NUMBER}", re.I)
_AT_MOST = re.compile(rf"{_NUMBER}{_GAP}(?:and|or){_GAP}(?:under|less|younger)", re.I)
_OVER = re.compile(
    rf"{_NUMBER}[ _-]*(?:(?:(?:and|or|und)[ _-]*)?(?:over|more|above|older|up|plus|mehr)|\+)"
    rf"|(?:over|more than|(?<![a-z])ge|>=?){_GAP}{_NUMBER}",
    re.I,
)
_ALONE = re.compile(rf"{_NUMBER}(?=\D*$)", re.I)


class _Bin(NamedTuple):
    stem: str  # the label without the bin
    low: float
    high: float | None  # None if the label does not say


def quantile(bins: Floats, edges: Sequence[float], share: Floats | float = 0.5) -> Floats:
    """For each row of counts, the value that `share` of them lie below, taking each bin as evenly filled.

    In the open last bin it is that bin's edge: 'at least'. NaN for a row that is empty or has a gap.
    """
    upto, wanted = np.cumsum(bins, axis=1), share * bins.sum(axis=1)
    # The first bin that reaches the share, and holds anything.
    place = np.argmax((upto >= wanted[:, None] * (1 - _ROUNDING)) & (bins > 0), axis=1)
    rows, widths = np.arange(len(bins)), np.r_[np.diff(edges), 0]
    inside = divide(wanted - (upto - bins)[rows, place], bins[rows, place])
    found = np.asarray(edges)[place] + np.clip(inside, 0, 1) * widths[place]
    return np.where(upto[:, -1] > 0, found, np.nan)


def shares_below(edges: Sequence[float], values: Floats) -> Floats:
    """A row a value and a column a bin: the part of the bin that lies below the value."""
    widths = np.r_[np.diff(edges), np.inf]
    return np.clip((values[:, None] - np.asarray(edges)) / widths, 0, 1)


def propose_bins(labels: Mapping[str, str]) -> dict[str, dict[str, float]]:
    """Runs of columns whose labels read as bins, by what they have in common; each with its lower edge."""
    found: dict[str, dict[str, float]] = {}
    read = [(column, _read(label)) for column, label in labels.items()]
    # '1 room' belongs with '2 rooms'.
    for _, run in groupby(read, lambda each: each[1] and re.sub(r"s\b|[ -]", "", each[1].stem)):
        bins = {column: each for column, each in run if each is not None}
        if len(bins) >= _FEWEST_BINS and _follow_on(in_order := list(bins.values())):
            shift = 0.5 if _are_whole_things(in_order, [labels[column] for column in bins]) else 0
            edges = {column: max(each.low - shift, 0) for column, each in bins.items()}
            found.setdefault(in_order[-1].stem, edges)
    return found


def is_a_bin(label: str) -> bool:
    """Whether a label gives a range, such as '5 to 9' or '65 and over'."""
    found = _read(label)
    return found is not None and found.high is not None and not _YEARS[0] < found.low < found.high < _YEARS[1]


def _are_whole_things(bins: list[_Bin], labels: list[str]) -> bool:
    """Whether each bin is one number of things: 3 rooms run from 2.5 to 3.5, but age 3 from 3 to 4."""
    are_single = all(a.high is None and b.low - a.low == 1 for a, b in pairwise(bins))
    return are_single and not _OF_AGE.search(" ".join(labels).replace("_", " "))


def _read(label: str) -> _Bin | None:
    for pattern in (_BETWEEN, _UNDER, _AT_MOST, _OVER, _ALONE):
        matches = list(pattern.finditer(label))
        if not matches or re.search(r"\d", re.sub(r"\(.*?\)", "", label[matches[-1].end() :])):
            continue
        match = matches[-1]
        numbers = [_number(text) for text in match.groups() if text]
        stem = re.sub(r"[\s_:›·!]+", " ", f"{label[: match.start()]} {label[match.end() :]}").strip()
        if pattern is _BETWEEN:
            return _Bin(stem, *numbers)
        if pattern in (_UNDER, _AT_MOST):
            return _Bin(stem, 0, numbers[0])
        return _Bin(stem, numbers[0], np.inf if pattern is _OVER else None)
    return None


def _number(text: str) -> float:
    digits = text.lower().replace(",", "")
    return 1000 * float(digits[:-1]) if digits.endswith("k") else float(digits)


def _follow_on(bins: list[_Bin]) -> bool:
    """Whether each bin begins where the last ends. Bare numbers must begin at zero, as years do not."""
    if all(each.high is None for each in bins) and bins[0].low:
        return False
    return all(a.low < b.low and (a.high is None or 0 <= b.low - a.high <= 1) for a, b in pairwise(bins))
