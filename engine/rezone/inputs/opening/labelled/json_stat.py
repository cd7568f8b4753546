"""JSON-stat 1.x and 2.0. Only what is in the file is read, and no link in it is followed."""

import json
import re
from dataclasses import replace
from typing import Any

from rezone.common import limits
from rezone.common.phrases import quoted, unused
from rezone.errors import InputError
from rezone.inputs.opening.files import File
from rezone.inputs.opening.labelled import cubes
from rezone.inputs.opening.raw_table import Cell, RawTable, as_cell
from rezone.inputs.opening.text import decode

_OF_A_MAP = re.compile(rb'"(features|arcs|geometry|geometries)"\s*:')
_OF_A_CUBE = re.compile(rb'"class"\s*:\s*"(dataset|collection)"|"category"\s*:\s*\{\s*"(index|label|unit)"')


def is_json_stat(file: File) -> bool:
    """Whether a .json file is a table, and not a map. Its dimensions may come after all of its values."""
    if file.ending != ".json" or _OF_A_MAP.search(file.read(limits.MEGABYTE)):
        return False
    return bool(_OF_A_CUBE.search(file.read(limits.UPLOAD_BYTES)))


def tables(content: bytes, name: str, encoding: str | None) -> dict[str, RawTable]:
    text, notices = decode(content, name, encoding)
    try:
        found = {title: _table(each, name, notices) for title, each in _datasets(json.loads(text)).items()}
    except (LookupError, ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{name} is damaged or is not JSON-stat. Download it again, or as CSV.") from error
    if not found:
        raise InputError(
            f"{name} holds no JSON-stat values, and Rezone follows no links. Download the dataset itself."
        )
    return found


def _datasets(top: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The file's one dataset, those of a collection, or those of version 1's bundle; each by its name."""
    if "dimension" in top:
        named = [("dataset", top)]
    elif top.get("class") == "collection":
        named = [(str(each.get("label", "dataset")), each) for each in top.get("link", {}).get("item", [])]
    else:
        named = list(top.items())
    found: dict[str, dict[str, Any]] = {}
    for title, each in named:
        if isinstance(each, dict) and "value" in each:
            found[unused(title, found)] = each
    return found


def _table(dataset: dict[str, Any], name: str, notices: list[str]) -> RawTable:
    # Version 1 keeps the order and roles of the dimensions among the dimensions themselves.
    outline = dataset if "size" in dataset else dataset["dimension"]
    roles = {key: role for role, keys in (outline.get("role") or {}).items() for key in keys or ()}
    dimensions = [_dimension(key, dataset["dimension"][key], roles.get(key, key)) for key in outline["id"]]
    size, given = cubes.size_of(dimensions, name), dataset["value"]
    # Some offices give no size for a dimension of one category.
    if [len(each.names) for each in dimensions if each.names[1:]] != [
        n for n in map(int, outline["size"]) if n > 1
    ]:
        raise ValueError("the sizes are not those of the dimensions")
    if isinstance(given, dict):
        sparse, given = given, [given.pop(str(at), None) for at in range(size)]
        if sparse:
            raise ValueError("values lie outside the cube")
    values: list[Cell] = list(map(as_cell, given))
    status = dataset.get("status") or []
    marks = status.values() if isinstance(status, dict) else [status] if isinstance(status, str) else status
    if flags := sorted(set(filter(None, marks))):
        notices = [*notices, f"{name} gives values a status ({quoted(flags, 5)}), which was left out."]
    return replace(cubes.long_table(dimensions, values, str(dataset.get("label") or "")), notices=notices)


def _dimension(key: str, about: dict[str, Any], role: str) -> cubes.Dimension:
    category = about["category"]
    labels, units = category.get("label") or {}, category.get("unit") or {}
    index = category.get("index") or list(labels)
    codes = sorted(index, key=lambda code: int(index[code])) if isinstance(index, dict) else index
    of_codes = [units.get(code) or {} for code in codes]
    return cubes.Dimension(
        str(about.get("label") or key),
        [str(labels.get(code, code)) for code in codes],
        list(map(str, codes)),
        role if role in (cubes.AREA, cubes.TIME, cubes.MEASURE) else "",
        [str(unit.get("label") or unit.get("symbol") or unit.get("base") or "") for unit in of_codes],
    )
