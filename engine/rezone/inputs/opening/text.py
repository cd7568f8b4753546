"""Bytes to text, in whatever encoding a file was saved."""

import codecs
import re
from contextlib import suppress

from rezone.common.phrases import counted
from rezone.errors import InputError

_BYTES_AT_ONCE = 2**20
_STRAY = re.compile("[\udc80-\udcff]")
_CHARACTERS_A_STRAY = 3  # text is UTF-8 if fewer than one in this many non-ASCII characters is invalid
# Windows numbers that Python does not know as cp and the number.
_NUMBERED = {
    "65001": "utf-8",
    "10000": "mac_roman",
    "20127": "ascii",
    "20866": "koi8_r",
    "20932": "euc_jp",
    "21866": "koi8_u",
    "28603": "iso8859-13",
    "28605": "iso8859-15",
    "51932": "euc_jp",
    "51949": "euc_kr",
    "54936": "gb18030",
}
# Files that declare one of these encodings are often written in its superset.
_WIDER = {
    "ascii": "utf-8",
    "utf-8-sig": "utf-8",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "big5": "cp950",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a notice if its encoding had to be assumed."""
    encoding = encoding or _marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff"), []
    except LookupError:
        raise InputError(f"'{encoding}' is not an encoding. Give one such as utf-8 or cp1250.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{name} is not valid {encoding} text. Save it again as UTF-8.") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    if is_mostly_utf8(content):
        repaired, stray = _STRAY.subn(
            lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"),
            content.decode("utf-8", "surrogateescape"),
        )
        return repaired, [f"{name} is UTF-8 but for {counted(stray, 'byte')}, read as Western Windows text."]
    return content.decode("cp1252", "replace"), [assumed_code_page(name)]


def as_utf8(content: bytes, name: str, encoding: str | None = None) -> tuple[bytes, list[str]]:
    """As `decode`, but in UTF-8. A file that is so already is not copied, since it may be very large."""
    if not encoding and not _marked_encoding(content):
        decoder, view = codecs.getincrementaldecoder("utf-8")(), memoryview(content)
        with suppress(UnicodeError):
            for start in range(0, len(content), _BYTES_AT_ONCE):
                decoder.decode(view[start : start + _BYTES_AT_ONCE], start + _BYTES_AT_ONCE >= len(content))
            return content, []
    text, notices = decode(content, name, encoding)
    return text.encode(errors="replace"), notices


def is_mostly_utf8(content: bytes) -> bool:
    """Whether text that is not valid UTF-8 is so only for a few stray bytes."""
    patched = content.decode("utf-8", "surrogateescape")
    beyond_ascii = len(patched) - len(patched.encode("ascii", "ignore"))
    return beyond_ascii > _CHARACTERS_A_STRAY * len(_STRAY.findall(patched))


def codec_named(written: str) -> str | None:
    """Python's name for a code page, however a file spells it: 65001, ANSI 1250, 88592, Windows-1251."""
    word = written.strip().strip("\"'").lower()
    bare = re.sub(r"[\s_-]", "", word)
    if part := re.fullmatch(r"(?:iso)?8859(\d+)|(?:cp|windows)?2859(\d)", bare):
        word = f"iso8859-{part[1] or part[2]}"
    elif page := re.fullmatch(r"(?:ansi|oem|cp|codepage|windows|win|ibm|ms|dos)*0*(\d+)", bare):
        word = _NUMBERED.get(page[1], f"cp{page[1]}")
    for spelling in (word, bare):
        with suppress(LookupError, ValueError):
            b"text".decode(spelling, "replace")  # some codecs are not for text
            name = codecs.lookup(spelling).name
            return _WIDER.get(name, name)
    return None


def require_codec(encoding: str) -> str:
    if codec := codec_named(encoding):
        return codec
    raise InputError(f"'{encoding}' is not an encoding. Give one such as utf-8 or cp1250.")


def assumed_code_page(name: str) -> str:
    return (
        f"{name} is not UTF-8, so it was read as Western Windows text (cp1252). "
        "If names look wrong, give its encoding or save it as UTF-8."
    )


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: every second byte of Latin text is zero.
    even, odd = content[0:4000:2], content[1:4000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
