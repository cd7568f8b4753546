"""MapInfo's TAB and MIF/MID. Their headers can name other files, so GDAL gets one of our own writing."""

import codecs
import re
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd

from rezone.common.phrases import listing
from rezone.errors import InputError
from rezone.inputs.drivers import gdal
from rezone.inputs.drivers.found import Found, parts_of, typed
from rezone.inputs.opening.files import File
from rezone.inputs.opening.text import codec_named, decode, require_codec
from rezone.table import Layer

_SNIFFED = 64  # bytes: room for blank lines before the first word
_FIELD = re.compile(
    r'\s*("[^"]*"|\S+)\s+((?:char|decimal)\s*\([\d, ]+\)|(?:small|large)int|integer|float|datetime|date|time|logical)',
    re.I,
)
_NUMERIC = re.compile(r"decimal|float|\w*int", re.I)
_WHOLE = re.compile(r"int|,\s*0\s*\)", re.I)
_CHARSETS = {
    "windowslatin1": "cp1252",
    "windowslatin2": "cp1250",
    "windowscyrillic": "cp1251",
    "windowsgreek": "cp1253",
    "windowsturkish": "cp1254",
    "windowshebrew": "cp1255",
    "windowsarabic": "cp1256",
    "windowsbalticrim": "cp1257",
    "windowsvietnamese": "cp1258",
    "windowsthai": "cp874",
    "windowsjapanese": "cp932",
    "windowssimpchinese": "cp936",
    "windowskorean": "cp949",
    "windowstradchinese": "cp950",
    "packedeucjapanese": "euc_jp",
}


def is_table(file: File) -> bool:
    """Whether a .tab file is MapInfo's, rather than text with tabs."""
    return file.read(_SNIFFED).removeprefix(codecs.BOM_UTF8).lstrip().lower().startswith(b"!table")


def layers(file: File, others: list[File], folder: Path) -> Found:
    return [(file.name.stem, partial(_read, file, parts_of(file, others), folder))]


def _read(file: File, parts: dict[str, File], folder: Path, encoding: str | None) -> Layer:
    name, content = file.name.name, file.read().removeprefix(codecs.BOM_UTF8)
    header, *data = re.split(rb"(?i)[\r\n][ \t]*data[ \t]*[\r\n]", content, maxsplit=1)
    charset = _clause(r'charset\s+"?([\w-]+)', header.decode("latin-1"), r"!?")
    codec = require_codec(encoding) if encoding else _CHARSETS.get(charset.lower()) or codec_named(charset)
    text = header.decode(codec, "replace") if codec else decode(header, name)[0]
    text, path = re.sub(r"\r\n?", "\n", text), folder / f"layer{file.ending}"
    if file.ending == ".tab":
        fields = _stage_tab(text, parts, path, name)
    else:
        fields = _stage_mif(text, data, parts, path, name)
    layer = gdal.read(str(path), None, name, codec, labels=[field for field, _ in fields] or None)
    for column, (_, form) in zip(layer.frame.columns, fields, strict=False):
        if _NUMERIC.match(form):
            layer.frame[column] = _numbers(layer[column], is_whole=bool(_WHOLE.search(form)))
    return layer


def _numbers(values: pd.Series, is_whole: bool) -> pd.Series:
    """A numeric column from a MID's text or a TAB's floats. With any other text in it, it stays as it is."""
    if values.dtype == "str":
        texts = values.str.strip().replace("", None)
        if is_whole:
            with suppress(ValueError):
                return typed([None if pd.isna(text) else int(text) for text in texts])
        with suppress(ValueError):
            return texts.astype(float)
    elif is_whole and values.dtype.kind == "f":
        exact = (values.abs() < gdal.EXACT_FLOATS) & (values % 1 == 0)
        return values.astype("int64") if exact.all() else values
    return values


def _clause(pattern: str, header: str, mark: str = "") -> str:
    """The first group of the first line that begins with `pattern`, or ''."""
    found = re.search(rf"(?:^|[\r\n])[ \t]*{mark}{pattern}", header, re.I)
    return found[1] if found else ""


def _fields(header: str, name: str) -> list[tuple[str, str]]:
    """The names and types of the columns."""
    count = re.search(r"^[ \t]*(?:fields|columns)\s+(\d+)", header, re.I | re.M)
    if count:
        lines = [line for line in header[count.end() :].split("\n") if line.strip()]
        fields = [
            (field[1].strip('"'), field[2]) for field in map(_FIELD.match, lines[: int(count[1])]) if field
        ]
        if len(fields) == int(count[1]):
            return fields
    raise InputError(f"{name} is not a MapInfo table: its list of columns cannot be read. Export it again.")


def _copy_parts(parts: dict[str, File], endings: tuple[str, ...], path: Path, name: str) -> None:
    if lacking := [ending for ending in endings if ending not in parts]:
        raise InputError(f"{name} came without its {listing(lacking)}. Give all of its parts together.")
    for ending in endings:
        parts[ending].copy_to(path.with_suffix(ending))


def _stage_tab(header: str, parts: dict[str, File], path: Path, name: str) -> list[tuple[str, str]]:
    kind = _clause(r'type\s+"?(\w+)', header).upper()
    links = re.search(r'^\s*(open\s+table|create\s+view|"\\IsSeamless"\s*=\s*"TRUE)', header, re.I | re.M)
    if links or kind not in ("NATIVE", "LINKED", "DBF"):
        raise InputError(
            f"{name} is a MapInfo table that points to other data, as a view, a seamless table or a raster "
            "does, or is in the extended format. Save a copy as a plain MapInfo table or a GeoPackage."
        )
    fields, is_dbf = _fields(header, name), kind == "DBF"
    _copy_parts(parts, (".map", ".id", ".dbf" if is_dbf else ".dat"), path, name)
    lines = ["!table", "!version 1520", "!charset Neutral", "", "Definition Table"]
    lines += [f'Type {"DBF" if is_dbf else "NATIVE"} Charset "Neutral"', f"Fields {len(fields)}"]
    lines += [f"c{number} {form} ;" for number, (_, form) in enumerate(fields)]
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return fields


def _stage_mif(
    header: str, data: list[bytes], parts: dict[str, File], path: Path, name: str
) -> list[tuple[str, str]]:
    if not data:
        raise InputError(f"{name} is not a MapInfo MIF file, whatever its name says. Export the layer again.")
    fields = _fields(header, name)
    if fields:
        _copy_parts(parts, (".mid",), path, name)
        rows = path.with_suffix(".mid")
        rows.write_bytes(rows.read_bytes().removeprefix(codecs.BOM_UTF8))
    settings = re.split(r"(?im)^[ \t]*columns\s", header)[0]
    lines = ["Version 1520", 'Charset "Neutral"']
    for pattern in (
        r'(delimiter\s+".")',
        r'(coordsys\s[-+\w\s,.()"]+?)(?=\s*(?:transform|\Z))',
        r"(transform[-+\d ,.e]+)",
    ):
        lines.append(" ".join(_clause(pattern, settings).splitlines()))
    # Numbers are asked for as text, since GDAL would take an empty cell for zero.
    forms = ["Char(254)" if _NUMERIC.match(form) else form for _, form in fields]
    lines += [f"Columns {len(fields)}", *(f"c{number} {form}" for number, form in enumerate(forms))]
    path.write_bytes("\n".join([*filter(None, lines), "Data"]).encode() + b"\n" * gdal.PADDING + data[0])
    return fields
