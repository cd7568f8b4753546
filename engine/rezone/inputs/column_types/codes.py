"""Numbers that are no values: the codes that offices write for 'missing' and 'secret'."""

import re

import numpy as np

from rezone.common.arrays import Flags, Floats

# The US Census Bureau's codes for an estimate that could not be made, also as single precision rounds them.
_CENSUS = -111_111_111.0 * np.arange(2, 10)
_ALWAYS = np.r_[_CENSUS, _CENSUS.astype("float32"), -(2**31), -(2**31) + 1, 2**31 - 1, 2**32 - 1]
_LEAST_ALWAYS = np.abs(_ALWAYS).min()
_BEYOND_NUMBERS = 1e38  # the limit of single precision, a usual no-data value
_SMALL_TYPE_LIMITS = (-32768, -32767, 32767, 65535)
# 999, −9999.9, and the last digits that tell kinds of 'missing' apart, such as the Dutch −99997 for 'secret'.
_NINES = re.compile(r"9{3,}(\.9+)?|9{3,}[78]|9{4,}[0-6]")
_LEAST_NINES = 999

# How many times the largest real value a code must be. The fewer its digits, the likelier that it is real.
_FAR = 10
_FAR_BY_DIGITS = {3: _FAR, 4: 3}
_FAR_WHEN_LONG = 1.5
_MOST_CODES = 8  # different ones in a column


def missing_codes(values: Floats) -> Flags:
    """The values that are codes. A run of nines is one only where it does not fit among the rest."""
    coded = np.abs(values) >= _LEAST_ALWAYS
    if coded.any():
        coded = (np.abs(values) > _BEYOND_NUMBERS) | np.isin(values, _ALWAYS)
    distinct = np.unique(values[~coded & ~np.isnan(values)])
    # Codes lie at the ends of a column.
    ends = {*distinct[:_MOST_CODES].tolist(), *distinct[-_MOST_CODES:].tolist()}
    if not (suspects := list(filter(_looks_like_a_code, ends))):
        return coded
    rest = distinct[~np.isin(distinct, suspects)]
    for value in suspects:
        if _stands_out(value, rest):
            coded |= values == value
    return coded


def among(values: Floats, numbers: tuple[float, ...]) -> Flags:
    """The values that are one of some numbers, also as single precision rounds them."""
    with np.errstate(over="ignore"):
        return np.isin(values, np.r_[numbers, np.array(numbers, "float32")])


def _looks_like_a_code(value: float) -> bool:
    if abs(value) < _LEAST_NINES:
        return False
    # Ten digits, but single precision turns −9999.9 into −9999.900391.
    digits = f"{abs(value):.0f}" if value.is_integer() else f"{abs(value):.7g}"
    return value in _SMALL_TYPE_LIMITS or bool(_NINES.fullmatch(digits))


def _stands_out(value: float, rest: Floats) -> bool:
    if value < 0 and not (rest < 0).any():
        return True
    factor = _FAR_BY_DIGITS.get(len(str(int(abs(value)))), _FAR_WHEN_LONG)
    if not rest.any():
        return factor == _FAR_WHEN_LONG
    return bool(abs(value) > factor * np.abs(rest).max())


def far_repeats(values: Floats) -> list[float]:
    """The lowest or highest value, if it is repeated and far outside the rest, as an unknown code would be."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(distinct) < 3:
        return []
    found = []
    lone_negative = distinct[0] < 0 <= distinct[1]
    if counts[0] > 1 and (lone_negative or -distinct[0] > _FAR * np.abs(distinct[1:]).max()):
        found.append(float(distinct[0]))
    if counts[-1] > 1 and distinct[-1] > _FAR * np.abs(distinct[:-1]).max():
        found.append(float(distinct[-1]))
    return found
