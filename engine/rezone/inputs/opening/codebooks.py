"""The files that NHGIS and data.census.gov put beside a table to describe it, and which table each goes with."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from rezone.common import limits
from rezone.errors import InputError
from rezone.inputs.opening.files import File, gather
from rezone.inputs.opening.text import decode

_HEAD = 2**16  # bytes, which show what a file is
_LARGEST = 50 * limits.MEGABYTE
_COPY_MARK = re.compile(r" ?\(\d+\)(?=\.)")
_WHEN = r"(?P<when>_\d{4}-[\dt-]+)?"  # older downloads end in the time that they were made
_TABLE = re.compile(rf"(?P<stem>.*?)(-data|_data_with_overlays|_with_ann)?{_WHEN}\.\w+(\.gz)?")
# Each kind's name, and what its first bytes hold.
_KINDS = {
    "dictionary": (r"codebook\.txt", r"NHGIS|Data Dictionary"),
    "labels": (rf"(column-)?metadata{_WHEN}\.csv", r"(?i)\A\W*(column name\W+label|geo[_.]id\W+id)\b|!!"),
    "notes": (rf"(table-notes|table_title){_WHEN}\.txt", r""),
}
_NAMES = {kind: re.compile(rf"((?P<stem>.*?)[_-])?{name}") for kind, (name, _) in _KINDS.items()}
_FIRST_WORD = re.compile(
    r'^\W*([A-Z][A-Z0-9_]*\d{3}[A-Z]*)"?[:,;\t]', re.M
)  # a variable's code, where it is described


class Codebook(NamedTuple):
    """A file that describes a table: NHGIS's 'dictionary', or the Census Bureau's 'labels' or 'notes'."""

    name: str
    kind: str
    text: str


def _plain_name(file: File) -> str:
    return _COPY_MARK.sub("", file.name.name.lower())


def _stem(file: File) -> str:
    """What the names of a table and its codebooks have in common."""
    name = _plain_name(file)
    found = next(filter(None, (pattern.fullmatch(name) for pattern in (*_NAMES.values(), _TABLE))), None)
    return found["stem"] or "" if found else name


def _text(file: File, size: int) -> str:
    with suppress(InputError):  # half a character of UTF-16
        return decode(file.read(size), file.name.name)[0]
    return ""


def kind_of(file: File) -> str | None:
    """Which kind of codebook a file is, if it is one."""
    for kind, (_, sign) in _KINDS.items():
        if _NAMES[kind].fullmatch(_plain_name(file)) and re.search(sign, _text(file, _HEAD)):
            return kind
    return None


def read(file: File) -> Codebook:
    file.read_at_most(_LARGEST)
    return Codebook(file.name.name, str(kind_of(file)), _text(file, _LARGEST))


def of_table(table: File, files: Sequence[File]) -> list[File]:
    """A table's codebooks among some files: those named after it, or else after no file there but about its columns."""
    if kind_of(table):
        return []
    books = [file for file in files if kind_of(file)]
    if own := [book for book in books if _stem(book) == _stem(table)]:
        # An archive may hold one name in several folders.
        return [book for book in own if book.name.parent == table.name.parent] or own
    claimed = {_stem(file) for file in files if file not in books}
    strays = [book for book in books if _stem(book) not in claimed]
    words = set(re.findall(r"\w+", _text(table, _HEAD))) if strays else set()
    fitting = {_stem(book) for book in strays if words.intersection(_FIRST_WORD.findall(read(book).text))}
    return [book for book in strays if _stem(book) in fitting] if len(fitting) == 1 else []


def beside(table: File) -> list[File]:
    """The files in a table's folder that are named as its codebooks are, or as no table's."""
    found = []
    with suppress(OSError):  # a folder may be closed to listing
        for path in sorted(table.path.parent.iterdir()) if table.path else ():
            named = File(table.name.with_name(path.name), table.open)
            is_named_so = any(pattern.fullmatch(_plain_name(named)) for pattern in _NAMES.values())
            if is_named_so and _stem(named) in (_stem(table), "") and path.is_file():
                with suppress(InputError):
                    found += gather(path)
    return found
