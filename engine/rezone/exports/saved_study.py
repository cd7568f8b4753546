"""The .rezone file: a zip of a specification and its inputs. docs/saved-studies.md gives the format."""

import io
import json
import operator
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec

from rezone.allocation.analysis import Analysis
from rezone.ancillary.kinds import KINDS
from rezone.errors import InputError
from rezone.exports.data_files import geoparquet_bytes
from rezone.exports.geotiff import self_contained
from rezone.exports.migrations import migrated
from rezone.inputs.column_types.columns import ambiguous_columns
from rezone.inputs.column_types.numerals import as_ambiguous
from rezone.inputs.drivers.geoparquet import read_plain_table
from rezone.inputs.drivers.osm_file import is_extract
from rezone.inputs.layers import open_layer
from rezone.inputs.opening.files import File, Files, Upload, gather, unzipped
from rezone.inputs.rasters.raster import Raster
from rezone.inputs.tables import table_files
from rezone.loading.input_file import InputFile
from rezone.loading.load import TABLE_ROLES, layer_data, used_inputs
from rezone.methods.catalog import method_named
from rezone.methods.presets import starting_runs
from rezone.specification import Input, Reading, Run, Specification
from rezone.table import Layer, Schema, Table
from rezone.variables.declaring import check_variables

FORMAT, VERSION, MANIFEST = "rezone-study", 5, "study.json"


@dataclass(frozen=True)
class Stored:
    """Where one input is in the archive, and what is known of it."""

    member: str
    schema: Schema
    ambiguous: tuple[str, ...] = ()  # the columns that could be read by either decimal mark
    original: str | None = None  # for a table, the member that holds its file as it was given
    codebooks: Mapping[str, str] = field(default_factory=dict)  # and those of its codebooks, by their names


@dataclass(frozen=True)
class Manifest:
    format: str
    version: int
    title: str  # as it is shown, so that studies can be listed without being opened
    specification: Specification
    stored: Mapping[str, Stored]  # by the inputs' names


def contents_of(analysis: Analysis) -> dict[Input, Table | Raster]:
    """What is saved of each input: what was read from it, before it is joined or repaired."""

    def content(given: Input) -> Table | Raster:
        file = analysis.files[given.name]
        if given.role in TABLE_ROLES:
            return file.table(given.reading)
        if file.is_raster or is_extract(file.files):
            return layer_data(analysis.spec, analysis.files, given)
        return file.as_written(given.reading)

    return {given: content(given) for given in used_inputs(analysis.spec)}


def saved_bytes(analysis: Analysis) -> bytes:
    members, stored = dict[str, bytes](), dict[str, Stored]()
    for given, content in contents_of(analysis).items():
        stem = str(given.role)
        if stem not in ("source", "target") or f"{stem}.parquet" in members:
            stem = "table" if given.role in TABLE_ROLES else "layer"
            stem += f"-{1 + sum(each.member.startswith(stem) for each in stored.values())}"
        if isinstance(content, Raster):
            stored[given.name] = Stored(f"{stem}.tif", Schema(name=content.name))
            members[f"{stem}.tif"] = self_contained(content)
            continue
        members[f"{stem}.parquet"], original, codebooks = geoparquet_bytes(content.frame), None, {}
        if not isinstance(content, Layer) and (files := analysis.files[given.name].files):
            main, *books = table_files(files)
            members[original := f"{stem}.original"] = main.read()
            for number, book in enumerate(books, 1):
                codebooks[book.name.name] = f"{stem}.codebook-{number}"
                members[codebooks[book.name.name]] = book.read()
        schema, ambiguous = replace(Schema(**content.schema()), paths=()), ambiguous_columns(content)
        stored[given.name] = Stored(
            f"{stem}.parquet", schema, tuple(map(str, ambiguous)), original, codebooks
        )
    manifest = Manifest(FORMAT, VERSION, analysis.title, _as_saved(analysis), stored)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(
            MANIFEST, msgspec.json.format(msgspec.json.encode(manifest, enc_hook=operator.index))
        )
        for name, member in members.items():
            archive.writestr(name, member)
    return stream.getvalue()


def _as_saved(analysis: Analysis) -> Specification:
    """The specification with its runs written out, and with nothing that JSON cannot hold."""
    spec = analysis.spec.with_columns_renamed(str)
    return replace(
        spec,
        inputs=tuple(used_inputs(spec)),
        runs=tuple(map(_checked, spec.runs or starting_runs(spec.layers))),
        preferred=spec.preferred and _checked(spec.preferred),
        cancelled=(),
    )


def _checked(run: Run) -> Run:
    declared = {option.name: option for option in method_named(run.method).options}
    return replace(run, options={name: declared[name].checked(value) for name, value in run.options.items()})


@contextmanager
def _opened(files: Files) -> Iterator[tuple[Manifest, dict[str, File]]]:
    """A saved study's manifest, in today's format, and its members. Any fault in them is reported as damage."""
    file = gather(files)[0]
    name = file.name.name
    with unzipped(file) as listed:
        members = {str(member.name): member for member in listed}
        try:
            manifest: dict[str, Any] = json.loads(members[MANIFEST].read()) if MANIFEST in members else {}
            if manifest.get("format") != FORMAT:
                raise InputError(
                    f"{name} is not a saved Rezone study. Choose a .rezone file made on the Export page."
                )
            if manifest["version"] > VERSION:
                raise InputError(
                    f"{name} was saved by a newer Rezone, in format {manifest['version']}; this one reads up to "
                    f"format {VERSION}. Upgrade Rezone to open it."
                )
            yield msgspec.convert(migrated(manifest), Manifest), members
        except (
            LookupError,
            TypeError,
            ValueError,
            AttributeError,
            RecursionError,
            msgspec.MsgspecError,
        ) as error:
            raise InputError(
                f"{name} is damaged: a part of it is missing or wrong. Use another copy."
            ) from error


def saved_title(files: Files) -> str:
    with _opened(files) as (manifest, _):
        return manifest.title


def read_saved(files: Files) -> Analysis:
    """A saved study. All of it is read and checked before anything is returned."""
    with _opened(files) as (manifest, members):
        spec = manifest.specification
        if not spec.runs or not {layer.kind for layer in spec.layers} <= KINDS.keys():
            raise ValueError("no runs, or an unknown kind of layer")
        check_variables(spec.variables)
        spec = replace(spec, runs=tuple(map(_checked, spec.runs)))
        return Analysis.of(
            spec, {each.name: _file(each, manifest.stored[each.name], members) for each in spec.inputs}
        )


def _file(given: Input, stored: Stored, members: Mapping[str, File]) -> InputFile:
    member = members[stored.member]
    if member.ending == ".tif":
        return InputFile(Upload(stored.schema.name, member.read()))
    schema = replace(stored.schema, paths=()).schema()
    if given.role in TABLE_ROLES:
        table = Table(read_plain_table(member), **schema)
    else:
        table = Layer(open_layer(Upload(stored.member, member.read()), Reading()).frame, **schema)
    marked = {name: as_ambiguous(table[name]) for name in stored.ambiguous if name in table.columns}
    originals = {given.file: stored.original, **stored.codebooks} if stored.original else {}
    uploads = [Upload(name, members[member].read()) for name, member in originals.items()]
    return InputFile(uploads or None, table.with_frame(table.frame.assign(**marked)), given.reading)
