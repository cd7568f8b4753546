"""PC-Axis files: statements such as VALUES("region")="North","South"; and then the values of a cube."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rezone.errors import InputError
from rezone.inputs.opening.labelled import cubes
from rezone.inputs.opening.raw_table import Cell, RawTable
from rezone.inputs.opening.text import codec_named, decode

_STATEMENT = re.compile(r'\s*+([\w-]++)\s*+(\[[\w-]++\])?((?:"[^"]*+"|[^";=])*+)=')
_VALUE = re.compile(r'((?:"[^"]*+"|[^";])*+);+')
_ITEM = re.compile(
    r'(?:"[^"]*+"\s*+)++|[^",\s]++'
)  # a long text is written as several, with no comma between
_DATUM = re.compile(r'"[^"]*"|[^\s,;"]+')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_CODE_PAGE = re.compile(rb'CODEPAGE\s*=\s*"([\w -]+)"')

Statements = dict[tuple[str, ...], list[str]]  # by the keyword, and what follows it in brackets


def tables(content: bytes, name: str, encoding: str | None) -> dict[str, RawTable]:
    text, notices = decode(content, name, encoding or _code_page(content))
    try:
        said, data = _statements(text.rstrip("\x1a"))
        labels = [*said.get(("STUB",), []), *said.get(("HEADING",), [])]
        dimensions = [_dimension(said, label) for label in labels]
        size, words = cubes.size_of(dimensions, name), [word.strip('"') for word in _DATUM.findall(data)]
        if keyed := [each for each in dimensions if ("KEYS", each.label) in said]:
            words = _with_all_rows(words, keyed, said, size, name, notices)
        values: list[Cell] = [float(word) if _NUMBER.fullmatch(word) else word for word in words]
        title = "".join(said.get(("CONTENTS",)) or said.get(("TITLE",), []))
        table = cubes.long_table(dimensions, values, title, "".join(said.get(("UNITS",), [])))
    except (LookupError, ValueError) as error:
        raise InputError(
            f"{name} is damaged or is not a PC-Axis file. Download it again, or as CSV."
        ) from error
    return {name: replace(table, notices=notices)}


def _code_page(content: bytes) -> str | None:
    """The code page that a file declares. One that was saved again as UTF-8 still declares its old one."""
    with suppress(UnicodeError):
        content.decode()
        return None
    declared = _CODE_PAGE.search(content)
    codec = codec_named(declared[1].decode()) if declared else None
    return None if codec == "utf-8" else codec


def _statements(text: str) -> tuple[Statements, str]:
    """What the file says in its main language, and the text of its values."""
    said: Statements = {}
    at = 0
    while start := _STATEMENT.match(text, at):
        keyword, language, about = start.groups()
        if keyword.upper() == "DATA":
            return said, text[start.end() :]
        if not (value := _VALUE.match(text, start.end())):
            break
        if not language:
            said[(keyword.upper(), *_items(about.strip().strip("()")))] = _items(value[1])
        at = value.end()
    raise ValueError("no DATA")


def _items(text: str) -> list[str]:
    return ["".join(item.split('"')[1::2] or item).strip() for item in _ITEM.findall(text)]


def _dimension(said: Statements, label: str) -> cubes.Dimension:
    names, role, units = said["VALUES", label], "", []
    if said.get(("CONTVARIABLE",)) == [label]:
        role, units = cubes.MEASURE, ["".join(said.get(("UNITS", each), [])) for each in names]
    elif ("MAP", label) in said:
        role = cubes.AREA
    elif ("TIMEVAL", label) in said:
        role = cubes.TIME
    return cubes.Dimension(label, names, said.get(("CODES", label), []), role, units)


def _with_all_rows(
    words: list[str], keyed: list[cubes.Dimension], said: Statements, size: int, name: str, notices: list[str]
) -> list[str]:
    """The values of a sparse file, in which each row begins with its categories. An absent row gets dashes."""
    keys = [each.codes if said["KEYS", each.label] == ["CODES"] else each.names for each in keyed]
    places = [{key: at for at, key in enumerate(each)} for each in keys]
    cube = np.full(size, "-", object).reshape([*map(len, keys), -1])
    rows = np.array(words, object).reshape(-1, len(keys) + cube.shape[-1])
    for row in rows:
        cube[tuple(place[key.strip()] for place, key in zip(places, row, strict=False))] = row[len(keys) :]
    if len(rows) * cube.shape[-1] < size:
        notices.append(
            f"{name} leaves out some of its rows, whose values were read as dashes. If those are zeros, say so "
            "(--dash-is-zero)."
        )
    return list(cube.ravel())
