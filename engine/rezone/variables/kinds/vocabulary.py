"""The meanings that the words of a name or label have. The words themselves are in vocabulary.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_JAPANESE = re.compile("[\u3040-\u30ff\u4e00-\u9fff]")
_ACCENTS = re.compile("[\u0300-\u036f]")
_NEW_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")  # as in medianAge and HHSize
_WORD = re.compile(r"[^\W\d_]+|\d+|[%‰/]")
_KEPT_TEXTS = 50_000


def words_of(text: object) -> str:
    """A text's words and numbers in lower case, with no accents and a space between them."""
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", str(text))).replace("ł", "l")
    return " ".join(_WORD.findall(unicodedata.normalize("NFC", _NEW_WORD.sub(" ", bare)).casefold()))


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {
        meaning: _pattern([entry for text in by_language.values() for entry in text.split(",")])
        for meaning, by_language in listed.items()
    }


def _pattern(entries: list[str]) -> re.Pattern[str]:
    """It finds any of the entries: as whole words, but for Japanese ones, which no spaces set apart."""
    entries = [" ".join(entry.split()) for entry in entries]
    spaced = "|".join(entry for entry in entries if not _JAPANESE.search(entry))
    words = spaced.replace("*", r"[^\W\d]*").replace("#", r"\d+")
    return re.compile("|".join([rf"(?<!\S)(?:{words})(?!\S)", *filter(_JAPANESE.search, entries)]))


@lru_cache(_KEPT_TEXTS)
def meanings_of(text: object) -> frozenset[str]:
    """The meanings of any of a text's words."""
    words = _patterns()["neutral"].sub("", words_of(text))
    return frozenset(meaning for meaning, pattern in _patterns().items() if pattern.search(words))


def is_called(text: object, meaning: str) -> bool:
    """Whether a text, but for its numbers, is no more than a word of this meaning."""
    return bool(_patterns()[meaning].fullmatch(_without_numbers(text)))


def begins_or_ends_with(text: object, meaning: str) -> bool:
    words = _without_numbers(text)
    return any(
        found.start() == 0 or found.end() == len(words) for found in _patterns()[meaning].finditer(words)
    )


def _without_numbers(text: object) -> str:
    return " ".join(word for word in words_of(text).split() if not word.isdigit())
