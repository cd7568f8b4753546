"""Finding the values of a raster that mean 'no data' although the file does not declare them."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from rezone.common.arrays import Flags, Floats
from rezone.common.phrases import counted, listing

_FLOAT_LIMIT = 1e36  # NetCDF's fill value is the least of those in use
_NINES = [10.0**digits - 1 for digits in range(3, 11)]
_CENSUS = [-111_111_111.0 * digit for digit in range(2, 10)]
_WIDE_LIMITS = [2.0**31 - 1, -(2.0**31), 1 - 2.0**31, 2.0**32 - 1, 2.0**63, -(2.0**63), 2.0**64]
_NARROW_LIMITS = [127.0, -128.0, 255.0, 32767.0, -32767.0, -32768.0, 65535.0]


def _in_either_precision(codes: list[float]) -> Floats:
    return np.unique(np.r_[codes, np.array(codes, "float32")])


# No real count or level is ever a certain code. A possible code counts only if it is far from the real values.
_CERTAIN = _in_either_precision([*_WIDE_LIMITS, *_CENSUS])
_POSSIBLE = _in_either_precision([*_NARROW_LIMITS, *_NINES, *np.negative(_NINES), -99.0, -999.9, -9999.9])
_LEAST_CODE = np.abs(_POSSIBLE).min()
# How many times the most extreme real value a code must be. The limit of the raster's own type needs less,
# so that 255 stands apart from percentages.
_APART, _APART_AT_LIMIT = 5, 2
# If all other cells are zero, a number up to this is the value of a mask and not a code.
_LARGEST_MARK = 999
# A repeated value is suspect if the gap before it is so many times the size of all the others.
_FAR = 10
_BYTE = 255


class NoDataScreen:
    """Finds the no-data codes in one band, and collects notices about the cells under the sources.

    `survey` yields the stored values that a possible code is compared with. It is called only if one turns up.
    """

    def __init__(self, name: str, dtype: str, classes: bool, survey: Callable[[], Iterable[Floats]]) -> None:
        self._name, self._classes, self._survey = name, classes, survey
        self._limits: tuple[int, ...] = ()
        if dtype.startswith(("int", "uint")):
            self._limits = (np.iinfo(dtype).min, np.iinfo(dtype).max)
        self._dropped: Counter[float] = Counter()
        self._ends: Counter[float] = Counter()  # the two highest and two lowest values of each window

    def missing(self, values: Floats) -> Flags:
        """Which of these stored numbers are codes."""
        # A code lies beyond the real values, so most windows are cleared by their two extremes.
        ends = np.array([np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)])
        if not (_is_certain(ends) | np.isin(ends, _POSSIBLE)).any():
            return np.zeros(values.shape, bool)
        coded = np.abs(values) >= _LEAST_CODE
        large = values[coded]
        found = _is_certain(large)
        if (possible := np.isin(large, _POSSIBLE)).any():
            found[possible] = np.isin(large[possible], self._codes)
        coded[coded] = found
        return coded

    @cached_property
    def _codes(self) -> list[float]:
        """The possible codes that stand apart from the real values."""
        low, high, present = 0.0, 0.0, set()
        for values in self._survey():
            possible = np.isin(values, _POSSIBLE)
            present.update(np.unique(values[possible]).tolist())
            real = values[~possible & ~np.isnan(values) & ~_is_certain(values)]
            low, high = real.min(initial=low), real.max(initial=high)
        codes = []
        for code in sorted(present, key=abs):
            reach = high if code > 0 else -low
            apart = abs(code) > reach * (_APART_AT_LIMIT if code in self._limits else _APART)
            is_class, is_mark = self._classes and 0 < code <= _BYTE, 0 < code <= _LARGEST_MARK and not high
            if apart and not is_class and not is_mark:
                codes.append(code)
            else:
                low, high = min(low, code), max(high, code)
        return codes

    def note(self, values: Floats, coded: Flags) -> None:
        """Record the codes and the extreme values among some cells under the sources. Give each cell only once."""
        self._dropped.update(dict(zip(*np.unique(values[coded], return_counts=True), strict=True)))
        real = values[~coded & ~np.isnan(values)]
        if self._classes or not len(real):
            return
        low, high = real.min(), real.max()
        ends = {low, high, real.min(where=real > low, initial=high), real.max(where=real < high, initial=low)}
        self._ends.update({end: int((real == end).sum()) for end in ends})

    @property
    def notices(self) -> list[str]:
        notices = []
        if self._dropped:
            notices.append(
                f"In {self._name}, {counted(int(self._dropped.total()), 'cell')} holding "
                f"{listing(map(_shown, sorted(self._dropped)))} counted as no data: such a number is a "
                "code for it, though the file does not say so."
            )
        for value in self._suspects():
            notices.append(
                f"In {self._name}, {counted(self._ends[value], 'cell')} hold {_shown(value)}, far outside the "
                "other values, and counted as real. If it means 'no data', set the file's no-data value."
            )
        return notices

    def _suspects(self) -> list[float]:
        ends = sorted(self._ends)
        suspects = []
        for value, rest in ((ends[-1], ends[:-1]), (ends[0], ends[1:])) if len(ends) > 1 else ():
            size, gap = np.abs(rest).max(), np.abs(np.subtract(rest, value)).min()
            # At the limit of its type, a value that is detached at all may be a code.
            far = gap > size * (1 / _FAR if value and value in self._limits else _FAR)
            if size and far and self._ends[value] > 1:
                suspects.append(value)
        return suspects


def _is_certain(values: Floats) -> Flags:
    return (np.abs(values) > _FLOAT_LIMIT) | np.isin(values, _CERTAIN)


def _shown(value: float) -> str:
    return f"{value:.0f}" if value.is_integer() and abs(value) < 1e11 else f"{value:.7g}"
