"""Numbers as people write them: 1,234.5 and 1.234,5 and '30 p', and their many words for 'missing'."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from numbers import Number
from typing import NamedTuple

import numpy as np
import pandas as pd

from rezone.common.arrays import Floats
from rezone.errors import InputError

DASHES = {"-", "--", "–", "—", "−", "‐", "―", "－"}
UNCALCULATED = "#UNCALCULATED"  # stands for a workbook's formula that has no result yet
_MISSING = {
    *("", "n/a", "na", "n.a.", "n.a", "nan", "null", "none", "n/d", "n.d.", "nd", "missing", "no data"),
    *("suppressed", "confidential", "secret", "withheld", "not available", "not applicable"),
    *(".", "..", "...", "…", "·", "•", "/", "?", "x", "n", "s", "np", "n.p.", "..c", "..s", "(na)"),
    *DASHES,
}
_MISSING_PATTERN = re.compile(
    r"\*+|#+|\.{4,6}|[(\[][a-z][)\]]|:\s*@?[a-z]{0,3}"  # Eurostat's colon may bear a flag
    r"|#(n/a|div/0!|value!|ref!|name\?|num!|null!|spill!|calc!|nv|wert!|bezug!|valeur!)|err:\d{3}"
)

_DIGITS = r"\d(?:[\d.,]*\d)?"
# Too few to publish. The true value lies somewhere inside, and neither end is a fair guess.
_RANGE = re.compile(rf"(?:<=?|≤)\s*{_DIGITS}%?|{_DIGITS}\s*(?:-|–|to|bis)\s*{_DIGITS}")
_BOUND = re.compile(r"(?:>=?|≥)\s*(?P<above>.+)|(?P<end>.*\d)\s*[+-]")
# Provisional, estimated, revised, and the other letters of Eurostat and Statistics Canada; marks of
# footnotes. Never k, m or B, which multiply.
_FLAGGED = re.compile(
    r"(.*?[\d%])(?:\s+[bcdefinprsuvz]{1,3}|\s+[ACDFPR]|\s*[preE]|\s*[*†‡]+|\s*[(\[]\w{1,2}[)\]]|\s*[⁰¹²³⁴-⁹ᵖʳᵉ]+[)⁾]?)"
)
_THOUSANDS = re.compile(r"\d\.\d\d0(?!\d)")
_BRACKETED = re.compile(r"\((.+)\)|\[(.+)\]")
_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_DRESSING = re.compile(r"^[$€£¥]\s*|(?<=^-)[$€£¥]|\s*[%$€£¥]$")
_OTHER_SIGNS = str.maketrans("−٫٬，．－＋％（）￥\u3000", "-.,,.-+%()¥ ")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), re.escape(thousands)
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Form(Enum):
    """How a cell is written."""

    PLAIN = auto()
    FLAGGED = auto()
    BOUND = auto()
    BRACKETED = auto()
    OTHER_DIGITS = auto()  # full-width, Arabic and the like
    RANGE = auto()
    MISSING = auto()
    WORDS = auto()


class Numeral(NamedTuple):
    """A cell's form and, if it holds a number, that bare: digits, sign and separators only."""

    form: Form
    bare: str = ""


class AmbiguousNumber(str):
    """A cell such as '1.234' from a file that does not show which decimal mark it uses.

    The cell itself says so, and therefore still does after any merge of its table.
    """


class Parsed(NamedTuple):
    """A column as numbers."""

    values: Floats
    written: dict[Form, list[str]]  # the cells that were not plain numbers, as they were written
    assumed: str  # a remark on a separator that could be read two ways; else empty


@lru_cache(maxsize=100_000)
def read(text: str) -> Numeral:
    """What one cell holds."""
    if text.isascii() and text.isdigit():
        return Numeral(Form.PLAIN, text)
    text = text.strip()
    if text.lower() in _MISSING or _MISSING_PATTERN.fullmatch(text.lower()):
        return Numeral(Form.MISSING)
    latin = "".join(str(unicodedata.decimal(sign, sign)) for sign in text).translate(_OTHER_SIGNS)
    if bare := _bare(latin):
        foreign = any(sign.isdecimal() and not sign.isascii() for sign in text)
        return Numeral(Form.OTHER_DIGITS if foreign else Form.PLAIN, bare)
    if _RANGE.fullmatch(latin):
        return Numeral(Form.RANGE)
    for form, pattern in ((Form.BRACKETED, _BRACKETED), (Form.BOUND, _BOUND), (Form.FLAGGED, _FLAGGED)):
        if (found := pattern.fullmatch(latin)) and (bare := _bare(next(filter(None, found.groups())))):
            return Numeral(form, bare)
    return Numeral(Form.WORDS)


def _bare(text: str) -> str:
    """A number without its currency or per cent sign and its spaces between thousands; else nothing."""
    text = _SPACES.sub("", _DRESSING.sub("", text.strip()))
    return text if any(pattern.fullmatch(text) for pattern in _PATTERNS.values()) else ""


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks under which all of these bare texts are numbers."""
    texts = set(texts)
    return {mark for mark, pattern in _PATTERNS.items() if all(map(pattern.fullmatch, texts))}


def plain(text: str, decimal: str) -> str:
    """A bare text as Python reads it."""
    return text.replace(",", "") if decimal == "." else text.replace(".", "").replace(",", ".")


def parse(values: pd.Series, subject: str) -> Parsed:
    """A column of any cells as numbers, NaN where one is missing. Words are refused."""
    parsed, texts = np.full(len(values), np.nan), {}
    written: dict[Form, list[str]] = defaultdict(list)
    for row, (value, blank) in enumerate(zip(values, pd.isna(values), strict=True)):
        if blank:
            continue
        if isinstance(value, Number):
            parsed[row] = float(value)  # type: ignore[arg-type]
            continue
        text = str(value).strip()
        form, bare = read(text)
        if form is Form.WORDS:
            raise _not_a_number(subject, text, row)
        if bare:
            texts[row] = bare
        if text and form is not Form.PLAIN:
            written[form].append(text)
    marks = decimal_marks(texts.values())
    if not marks:
        raise InputError(f"{subject} mixes decimal points and decimal commas. Write all its numbers one way.")
    decimal = "." if "." in marks else ","
    parsed[list(texts)] = [float(plain(text, decimal)) for text in texts.values()]
    doubtful = next((text for text in texts.values() if "," in text or "." in text), None)
    if len(marks) == 1 or doubtful is None:
        return Parsed(parsed, written, "")
    return Parsed(parsed, written, f", with {doubtful} taken as {plain(doubtful, decimal)}")


def _not_a_number(subject: str, text: str, row: int) -> InputError:
    if text == UNCALCULATED:
        return InputError(
            f"{subject} holds formulas that were never calculated, so their results are unknown. "
            "Open the workbook in a spreadsheet program, and save it."
        )
    return InputError(
        f"{subject} holds text, such as '{text[:40]}' in row {row + 1}, where numbers are needed. If that means "
        "'missing', name it as a missing code (--missing-code). Otherwise correct it, or move the column as a "
        "category."
    )


def as_ambiguous(cells: pd.Series) -> pd.Series:
    return pd.Series(
        [cell if pd.isna(cell) else AmbiguousNumber(cell) for cell in cells], cells.index, object
    )


def ambiguous_example(cells: pd.Series) -> str | None:
    """A cell that could have a decimal mark or a thousands separator, if its column does not settle which.

    Other text is read the English way. But 1.200 is seldom how anyone writes 1.2, so that is in doubt too.
    """
    if cells.ndim > 1 or (cells.dtype != object and not pd.api.types.is_string_dtype(cells)):
        return None
    texts = [cell for cell in cells.tolist() if isinstance(cell, str)]
    doubtful = (text for text in texts if isinstance(text, AmbiguousNumber) or _THOUSANDS.search(text))
    example = next((text for text in doubtful if re.search("[.,]", read(text).bare)), None)
    if example is None or len(decimal_marks(filter(None, (read(text).bare for text in texts)))) < 2:
        return None
    return example
