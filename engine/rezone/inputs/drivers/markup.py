"""XML as a tree, for KML and GML. With no document type there is no entity to fetch or to expand."""

import re
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rezone.errors import InputError
from rezone.inputs.opening.files import File
from rezone.inputs.opening.text import codec_named, decode

_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([^\"']+)")
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")  # XML forbids them, but they are pasted into names


class _NoDoctype(ElementTree.TreeBuilder):
    def doctype(self, name: str, pubid: str, system: str) -> None:
        raise ElementTree.ParseError("it declares a document type")


def parse(file: File, kind: str, encoding: str | None = None) -> tuple[Element, list[str]]:
    """The root, with namespaces taken off all tags, and notices of how the text was read."""
    name = file.name.name
    text, notices = _text(file.read(), name, encoding)
    try:
        parser = ElementTree.XMLParser(target=_NoDoctype())
        root = ElementTree.fromstring(_CONTROLS.sub(" ", text).lstrip(), parser)
    except ElementTree.ParseError as error:
        raise InputError(f"{name} is not {kind}: {error}. Export the layer again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root, notices


def _text(content: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    declared = _DECLARED.match(content)
    codec = codec_named(declared[1].decode("latin-1")) if declared else None
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    if codec and not codec.startswith("utf"):
        text = content.decode(codec, "replace")
        if "\ufffd" in text:
            return text, [f"{name} has bytes that are not {codec} text, shown as \ufffd."]
        return text, []
    text, notices = decode(content, name)
    if notices and encoding:
        return decode(content, name, encoding)
    return text, notices


def columns(rows: list[Iterable[tuple[str, str | None]]]) -> list[tuple[str, list[str | None]]]:
    """Each feature's named values as columns. A name that a feature repeats gives a further column."""
    found: dict[tuple[str, int], list[str | None]] = {}
    for row, values in enumerate(rows):
        seen: dict[str, int] = {}
        for field, text in values:
            seen[field] = seen.get(field, 0) + 1
            key = field, seen[field]
            if key not in found:
                found[key] = [None] * len(rows)
            found[key][row] = (text or "").strip() or None
    return [(field, texts) for (field, _), texts in found.items()]
