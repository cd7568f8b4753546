"""Numbers and lists as they read in a sentence."""

import math
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

_PLAIN_LETTERS = str.maketrans("‘’ʼłøđ", "'''lod")  # those that have no separate accent to take off


def number(value: float) -> str:
    """About three significant digits, and never fewer than the whole part: 12,345 or 0.0123."""
    if not math.isfinite(value):
        return "no data"
    if abs(value) >= 100 or value == round(value):
        return f"{value + 0.0:,.0f}"
    return f"{Decimal(f'{value:.3g}'):f}" if abs(value) >= 1e-6 else f"{value:.3g}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 5, last: str = "and") -> str:
    """'a, b and c', cut short after `most` items."""
    everything = list(items)
    words = [str(item) for item in everything[:most]]
    if len(everything) > most:
        words.append(f"{len(everything) - most:,} more")
    if len(words) < 2:
        return "".join(words) or "none"
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def quoted(items: Iterable[object], most: int = 12, last: str = "and") -> str:
    return listing((f"'{item}'" for item in items), most, last)


def unused(name: str, taken: Iterable[str], pattern: str = "{name}_{n}") -> str:
    """`name`, numbered if it is taken. Case is ignored, as GeoPackage and Excel ignore it."""
    return Names(taken, pattern).take(name)


class Names:
    """Names that are handed out one by one, each `unused` so far."""

    def __init__(self, taken: Iterable[str] = (), pattern: str = "{name}_{n}") -> None:
        self._lower, self._pattern = {str(other).lower() for other in taken}, pattern

    def take(self, name: str) -> str:
        candidate, n = name, 1
        while candidate.lower() in self._lower:
            n += 1
            candidate = self._pattern.format(name=name, n=n)
        self._lower.add(candidate.lower())
        return candidate


def searchable(text: str) -> str:
    """A name as a search compares it: in lower case, with no accents, and with straight apostrophes."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return "".join(each for each in letters if not unicodedata.combining(each))
