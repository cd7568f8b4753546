"""The blocks of an .osm.pbf file. They are checked here, since GDAL stops at a bad one without any error.

A block is stored as the length of its label, a label that gives its kind and size, and then the block itself.
Labels and blocks are Protocol Buffers.
"""

import zlib
from typing import IO, NamedTuple

from rezone.errors import InputError
from rezone.inputs.drivers.gdal import PADDING
from rezone.inputs.opening.files import File

_HEADER, _DATA = b"OSMHeader", b"OSMData"
_LONGEST_LABEL, _LONGEST_BLOCK = 2**16, 2**25  # in bytes, as the format lays down
_LONGEST_VARINT = 10
_NANODEGREES = 1e9
# The numbers of fields: in a label, in a block, and in the header.
_KIND, _SIZE = 1, 3
_RAW, _DEFLATED = 1, 3
_BOX, _WRITER = 1, 16
_WEST_SOUTH_EAST_NORTH = (1, 4, 2, 3)
_NUMBER, _STRING = 0, 2  # the types of field


class _Message(NamedTuple):
    numbers: dict[int, int]
    strings: dict[int, bytes]


def copy_data(file: File, copy: IO[bytes]) -> list[float] | None:
    """Write the blocks of data under a blank header. Returns the bounds that the file's header states, in degrees."""
    name, bounds = file.name.name, None
    if _HEADER not in file.read(32):
        raise InputError(f"{name} is not an OpenStreetMap extract. Give one that ends in .osm.pbf.")
    copy.write(_framed(_HEADER, _string(_RAW, _string(_WRITER, b" " * PADDING))))
    try:
        with file.open() as stream:
            while first := stream.read(1):
                label = _parsed(_take(stream, int.from_bytes(first + _take(stream, 3)), _LONGEST_LABEL))
                block = _take(stream, label.numbers[_SIZE])
                content = _unpacked(block, name)
                if label.strings[_KIND] == _HEADER:
                    bounds = _bounds(content)
                elif label.strings[_KIND] == _DATA:
                    copy.write(_framed(_DATA, block))
    except (ValueError, KeyError, zlib.error) as error:
        raise InputError(f"{name} is cut short or damaged. Download it again.") from error
    return bounds


def _take(stream: IO[bytes], size: int, most: int = _LONGEST_BLOCK) -> bytes:
    if size > most or len(content := stream.read(size)) < size:
        raise ValueError("a block is too long, or is cut short")
    return content


def _unpacked(block: bytes, name: str) -> bytes:
    strings = _parsed(block).strings
    if _RAW in strings:
        return strings[_RAW]
    if _DEFLATED not in strings:
        raise InputError(f"{name} is damaged or uses an unusual compression. Download it again.")
    inflater = zlib.decompressobj()
    content = inflater.decompress(strings[_DEFLATED], _LONGEST_BLOCK)
    if not inflater.eof:
        raise ValueError("a block does not end")
    return content


def _bounds(header: bytes) -> list[float] | None:
    box = _parsed(_parsed(header).strings.get(_BOX, b"")).numbers
    if not any(box.values()):
        return None
    # The lowest bit is the sign.
    return [(box[side] >> 1 ^ -(box[side] & 1)) / _NANODEGREES for side in _WEST_SOUTH_EAST_NORTH]


def _parsed(content: bytes) -> _Message:
    found, at = _Message({}, {}), 0
    while at < len(content):
        tag, at = _read_varint(content, at)
        value, at = _read_varint(content, at)
        field, kind = divmod(tag, 8)
        if kind == _NUMBER:
            found.numbers[field] = value
        elif kind == _STRING:
            found.strings[field], at = content[at : at + value], at + value
        else:
            raise ValueError("a field of no known type")
    return found


def _read_varint(content: bytes, at: int) -> tuple[int, int]:
    """A number that is stored seven bits to a byte, and the position after it."""
    number = 0
    for place, byte in enumerate(content[at : at + _LONGEST_VARINT]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return number, at + place + 1
    raise ValueError("a number does not end")


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


def _string(field: int, content: bytes) -> bytes:
    return _varint(8 * field + _STRING) + _varint(len(content)) + content


def _framed(kind: bytes, block: bytes) -> bytes:
    label = _string(_KIND, kind) + _varint(8 * _SIZE + _NUMBER) + _varint(len(block))
    return len(label).to_bytes(4) + label + block
