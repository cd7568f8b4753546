"""The .dbf file: what its header says of its text and numbers, and its rows as a table."""

import re
import struct
from itertools import accumulate, pairwise, takewhile

from rezone.common import limits
from rezone.errors import InputError
from rezone.inputs.opening.files import File
from rezone.inputs.opening.text import codec_named, decode

_BLOCK = 32  # bytes in the header's start, and in each field's description
_END_OF_FIELDS, _DELETED = 0x0D, ord("*")
_WRITTEN_AS_TEXT = b"CNFDLM"  # the types of dBase III and IV
_BETWEEN = b"\x1f"
_CPG_BYTES = 80  # more than any code page's name
_WIDEST_WHOLE = 18  # digits: GDAL takes a wider field for floats

# Code pages by the language byte. 0x57 means only "the writer's own", and is left out.
_LANGUAGES = {
    "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64\x87",
    "cp865": b"\x08\x17\x66",
    "cp866": b"\x26\x65",
    "cp857": b"\x6b\x88",
    "cp737": b"\x6a\x86",
    "cp863": b"\x1c\x6c",
    "cp860": b"\x24",
    "cp861": b"\x67",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "cp936": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1250": b"\xc8",
    "cp1251": b"\xc9",
    "cp1252": b"\x03\x58\x59",
    "cp1253": b"\xcb",
    "cp1254": b"\xca",
    "cp1255": b"\x7d",
    "cp1256": b"\x7e",
    "cp1257": b"\xcc",
    "mac_roman": b"\x04",
    "mac_cyrillic": b"\x96",
    "mac_latin2": b"\x97",
}


def has_wide_whole_numbers(file: File) -> bool:
    return any(
        field[11] == ord("N") and field[16] > _WIDEST_WHOLE and not field[17] for field in _fields(file)
    )


def _fields(file: File) -> list[bytes]:
    """Each field's description: its name in 11 bytes, its type, and at 16 and 17 its width and decimals."""
    header = file.read(int.from_bytes(file.read(_BLOCK)[8:10], "little"))
    blocks = (header[at : at + _BLOCK] for at in range(_BLOCK, len(header) - _BLOCK + 1, _BLOCK))
    return list(takewhile(lambda block: block[0] != _END_OF_FIELDS, blocks))


def declared_code_page(parts: dict[str, File], notices: list[str]) -> str | None:
    """The code page that the .cpg names, or else the .dbf."""
    if ".cpg" in parts:
        name = parts[".cpg"].name.name
        written = decode(parts[".cpg"].read(_CPG_BYTES), name)[0].strip("\0\x1a \t\r\n")
        if codec := codec_named(written):
            return codec
        if written:
            notices.append(f"{name} names the code page {written!r}, which is unknown and was ignored.")
    language = parts[".dbf"].read(_BLOCK)[29:30]
    return next((page for page, marks in _LANGUAGES.items() if language and language in marks), None)


def rows(file: File, encoding: str | None) -> tuple[list[list[str | float]], list[str]]:
    """The names and then each record, with text as it was typed; and a notice if the code page was guessed."""
    name, content, fields = file.name.name, file.read(limits.UPLOAD_BYTES), _fields(file)
    count, start, length = struct.unpack("<IHH", content[4:12].ljust(8, b"\0"))
    if (
        not fields
        or 1 + sum(field[16] for field in fields) != length
        or start + count * length > len(content)
    ):
        raise InputError(f"{name} is damaged or is not a dBase table. Save it again as CSV.")
    if any(field[11] not in _WRITTEN_AS_TEXT for field in fields):
        raise InputError(f"{name} has binary fields, which Rezone does not read. Save it again as CSV.")
    limits.check(
        count * len(fields), limits.TABLE_CELLS, name, "cells", "Keep only the columns that you need."
    )
    ends = list(accumulate((field[16] for field in fields), initial=1))
    cells = [field[:11].partition(b"\0")[0] for field in fields]
    for at in range(start, start + count * length, length):
        if content[at] != _DELETED:
            cells += [content[at + left : at + right].strip(b" \0") for left, right in pairwise(ends)]
    # Decoded all at once, so that one code page is guessed for the whole file.
    text, notices = decode(_BETWEEN.join(cell.replace(_BETWEEN, b" ") for cell in cells), name, encoding)
    texts, width = text.split(_BETWEEN.decode()), len(fields)
    found: list[list[str | float]] = [list(texts[:width])]
    for at in range(width, len(texts), width):
        found.append([_cell(cell, field) for cell, field in zip(texts[at : at + width], fields, strict=True)])
    return found, notices


def _cell(text: str, field: bytes) -> str | float:
    """A fraction is a number here, so that its point is never taken for a thousands separator."""
    if field[11] in b"NF" and re.fullmatch(r"-?\d*\.\d+([eE][+-]?\d+)?", text):
        return float(text)
    return text
