"""From the arguments of a command to its specification, and so to its study."""

import argparse
import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from rezone.allocation.analysis import Analysis
from rezone.ancillary.kinds import KINDS, default_name
from rezone.cli.parser import parser_of
from rezone.cli.repeats import TableFlags, refuse_contradictions, tables_of
from rezone.cli.variables import with_flagged_variables
from rezone.common.labels import listed_texts
from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.exports.saved_study import read_saved
from rezone.inputs.tables import row_numbers
from rezone.loading.input_file import InputFile
from rezone.loading.load import TABLES_OF, Side, bare_zones, extract_layers, layer_data, zones_of
from rezone.methods.catalog import METHODS, method_named
from rezone.methods.presets import beside_baseline
from rezone.specification import Input, Join, LayerSpec, Reading, Role, Run, Specification, Targets

_WITH_A_SAVED_STUDY = ("source", "out", "level", "no_intervals", "round", "typed")
_TABLE_PREFIXES: dict[Side, str] = {"source": "--", "target": "--target-"}


def named_files(given: argparse.Namespace) -> set[Path]:
    """The files that the flags name, before any is read."""
    read = [given.source, given.target, *given.osm]
    read += [file for flag, file in given.typed if flag in ("--table", "--target-table")]
    read += [_file_and_column(text)[0] for kind in KINDS for text in getattr(given, kind)]
    return {Path(name.partition("::")[0]) for name in read if name}


def analysis_from(given: argparse.Namespace) -> Analysis:
    """The saved study that the arguments name, or the one that they describe."""
    if given.target is None:
        return _saved(given)
    runs, inputs = _runs(given), _Inputs(given)
    inputs.add(given.source, "source", id_column=given.source_id)
    inputs.add_tables("source")
    inputs.add_targets()
    inputs.add_tables("target")
    refuse_contradictions(given, zones_of(inputs.spec, inputs.files, "source").columns)
    spec = with_flagged_variables(given, inputs.spec, inputs.files)
    layers = inputs.add_layers()
    # Of several that are compared, the files that are written hold `auto`'s estimates, or else the first's.
    preferred = next((run for run in runs if run.method == "auto"), runs[0]) if runs else None
    spec = replace(
        spec,
        inputs=inputs.spec.inputs,
        layers=layers,
        runs=beside_baseline(runs[0]) if given.command == "run" else runs,
        preferred=preferred,
        uncovered=given.uncovered,
        missing=given.missing,
        seed=given.seed,
    )
    return Analysis.of(spec, inputs.files)


def _saved(given: argparse.Namespace) -> Analysis:
    if not given.source.lower().endswith(".rezone"):
        raise InputError(
            "the target is missing. Give SOURCE and TARGET, or one saved study ending in .rezone."
        )
    defaults = vars(parser_of(given.command).parse_args(["-"]))
    for name, value in vars(given).items():
        if value != defaults[name] and name not in _WITH_A_SAVED_STUDY:
            raise InputError(f"a saved study holds its own choices. Leave out --{name.replace('_', '-')}.")
    return read_saved(given.source)


class _Inputs:
    """The inputs that the flags name, gathered one by one into `spec` and `files`."""

    def __init__(self, given: argparse.Namespace) -> None:
        self._given, self.spec, self.files = given, Specification(), dict[str, InputFile]()
        self._file_at = cache(InputFile)  # so that a file which serves twice is read once

    def add(self, text: str, role: Role, rows: str | None = None, **more: Any) -> Input:
        """The input FILE or FILE::LAYER, with its rows of headings if it is a table."""
        given, (path, _, layer) = self._given, text.partition("::")
        header_rows = None if rows is None else row_numbers(rows)
        codes = listed_texts(given.missing_code)
        reading = Reading(
            layer or None, given.crs, given.encoding, given.decimal, header_rows, codes, given.dash_is_zero
        )
        reading = replace(reading, real_values=listed_texts(given.real_value))
        file = Path(path).name
        name = unused(f"{file} ({layer})" if layer else file, self.files, "{name} {n}")
        self.files[name] = self._file_at(path)
        self.spec = replace(self.spec, inputs=(*self.spec.inputs, Input(name, file, role, reading, **more)))
        return self.spec.inputs[-1]

    def add_targets(self) -> None:
        way, _, rest = self._given.target.partition(":")
        targets = Targets()
        if way == "bands":
            file, _, distances = rest.rpartition(":")
            self.add(file or rest, "band features")
            targets = Targets(way, distances=tuple(map(_json_or_text, distances.split(","))))
        elif way == "h3":
            targets = Targets(way, resolution=_json_or_text(rest))
        elif way in ("square", "hexagon"):
            targets = Targets(way, width=_json_or_text(rest))
        else:
            self.add(self._given.target, "target", id_column=self._given.target_id)
        self.spec = replace(self.spec, targets=replace(targets, id_column=self._given.target_id or "id"))

    def add_tables(self, side: Side) -> None:
        for position, flags in enumerate(tables_of(self._given, _TABLE_PREFIXES[side])):
            path, _, sheet = flags.file.partition("::")
            self._add_table(side, flags, f" ({sheet or Path(path).stem})" if position else "")

    def _add_table(self, side: Side, flags: TableFlags, suffix: str) -> None:
        of_zones = zones_of(self.spec, self.files, side).columns
        table = self.add(flags.file, TABLES_OF[side], flags.header_rows)
        on, table_on = flags.on, ""
        if on is not None and on not in of_zones:
            on, _, table_on = on.partition("=")
        present = [*of_zones, *self.files[table.name].table(table.reading).columns]
        join = Join(
            _key(on, present), _key(table_on, present), _where(flags.where), flags.spread or None, suffix
        )
        self.spec = replace(self.spec, inputs=(*self.spec.inputs[:-1], replace(table, join=join)))

    def add_layers(self) -> tuple[LayerSpec, ...]:
        layers: list[LayerSpec] = []

        def append(name: str, kind: str, column: str | None, given: Input | None) -> None:
            name = unused(name, [each.name for each in layers], "{name} {n}")
            layers.append(LayerSpec(name, kind, column, None if given is None else given.name))

        for kind in KINDS:
            for file, column in map(_file_and_column, getattr(self._given, kind)):
                given = None if file == self._given.target else self.add(file, "layer")
                data = (
                    layer_data(self.spec, self.files, given)
                    if given
                    else bare_zones(self.spec, self.files, "target")
                )
                append(default_name(data.name, column), kind, column, given)
        for path in self._given.osm:
            for part, layer in extract_layers(self.spec, self.files, self._file_at(path)).items():
                append(layer.label, layer.kind, layer.column, self.add(f"{path}::{part}", "layer"))
        return tuple(layers)


def _key(text: str | None, present: list[str]) -> tuple[str, ...] | None:
    if not text:
        return None
    return (text,) if text in present else tuple(text.split("+"))


def _where(texts: Iterable[str]) -> tuple[tuple[str, tuple[str, ...]], ...]:
    where: dict[str, tuple[str, ...]] = {}
    for text in texts:
        column, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--where needs COLUMN=VALUE, not '{text}'.")
        where[column] = (*where.get(column, ()), value.strip())
    return tuple(where.items())


def _file_and_column(text: str) -> tuple[str, str | None]:
    # A "#" may be part of the path or of the column's name, so the file that exists decides.
    cuts = [at for at, letter in enumerate(text + "#") if letter == "#"]
    cut = next((at for at in reversed(cuts) if Path(text[:at].partition("::")[0]).exists()), cuts[0])
    return text[:cut], text[cut + 1 :] or None


def _runs(given: argparse.Namespace) -> tuple[Run, ...]:
    """The methods that were named, each with those of the options that are its own."""
    names = [given.method] if given.command == "run" else ",".join(given.method).replace(",", " ").split()
    methods: dict[str, dict[str, Any]] = {method_named(name).name: {} for name in names}
    for text in given.option:
        if not methods:
            raise InputError("--option needs a method that it belongs to. Add --method.")
        name = text.partition("=")[0]
        owners = [each for each in methods if any(option.name == name for option in METHODS[each].options)]
        # With no owner, the first method refuses it by name.
        for owner in owners or names[:1]:
            methods[owner].update([_option(owner, text)])
    for name, options in methods.items():
        METHODS[name].settings(options)
    return tuple(Run(name, options) for name, options in methods.items())


def _option(method: str, text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--option needs NAME=VALUE, not '{text}'.")
    kind = next((option.kind for option in method_named(method).options if option.name == name), None)
    parsed = _json_or_text(value)
    if kind == "classes" and not isinstance(parsed, list):
        return name, value.split(",")
    if kind == "class_numbers" and not isinstance(parsed, dict):
        return name, {
            key: _json_or_text(number) for key, _, number in (p.rpartition(":") for p in value.split(","))
        }
    return name, parsed


def _json_or_text(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
