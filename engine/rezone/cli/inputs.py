"""From the flags that name files to the inputs of a specification."""

import argparse
import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from rezone.ancillary.kinds import KINDS, default_name
from rezone.ancillary.raster_cells import COUNT_NAME, GRID_WORDS
from rezone.cli.repeats import TableFlags, Typed, crosswalk_of, tables_of, years_of
from rezone.common.labels import complete_name, listed_texts
from rezone.common.phrases import unused
from rezone.errors import InputError
from rezone.inputs.layers import holds_a_map_layer
from rezone.inputs.rasters.raster_files import is_raster
from rezone.inputs.tables import row_numbers
from rezone.loading import years
from rezone.loading.input_file import InputFile
from rezone.loading.load import TABLES_OF, Side, bare_zones, extract_layers, layer_data, zones_of
from rezone.specification import (
    CrosswalkColumns,
    Input,
    Join,
    LayerSpec,
    Reading,
    Role,
    Specification,
    Targets,
    Year,
)

CROSSWALK = "crosswalk:"
_TABLE_PREFIXES: dict[Side, str] = {"source": "--", "target": "--target-"}


class FlaggedInputs:
    """The inputs that the flags name, gathered one by one into `spec` and `files`."""

    def __init__(self, given: argparse.Namespace) -> None:
        self._given, self.spec, self.files = given, Specification(), dict[str, InputFile]()
        self._file_at = cache(InputFile)  # so that a file which serves twice is read once
        self._is_without_zones = False  # whether the next table is the first of sources that have no shapes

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

    def add_one_year(self) -> None:
        """The sources with their tables, and the targets or the crosswalk."""
        given = self._given
        if given.target.startswith(CROSSWALK):
            self._add_crosswalk(given.target.removeprefix(CROSSWALK))
            self._add_sources(given.source, given.typed, may_be_a_table=True)
        else:
            self._add_sources(given.source, given.typed, may_be_a_table=False)
            self._add_targets()
        self._refuse_idle_flags()

    def add_years(self) -> None:
        """The targets, and each year's sources, tables and crosswalk."""
        target, found, shared = self._given.target or "", [], None
        if target.startswith(CROSSWALK):
            shared = self._add_crosswalk(target.removeprefix(CROSSWALK))
        elif target:
            self._add_targets()
        for name, file, typed in years_of(self._given.typed):
            before = len(self.spec.inputs)
            if crosswalk := crosswalk_of(typed):
                self._add_crosswalk(crosswalk)
            self._add_sources(file, typed, may_be_a_table=True)
            names = tuple(each.name for each in self.spec.inputs[before:] if each.role != "target")
            found.append(Year(int(name) if name.isdecimal() else name, names))
        self.spec = replace(self.spec, years=years.in_order(found))
        if shared is not None:
            self.spec = years.with_shared_crosswalk(self.spec, self.files, shared)
        self._refuse_idle_flags()

    def _add_sources(self, text: str, typed: Typed, may_be_a_table: bool) -> None:
        if may_be_a_table and not holds_a_map_layer(text.partition("::")[0]):
            typed, self._is_without_zones = [("--table", text), *typed], True
        elif is_raster(text.partition("::")[0]):
            # A grid's one count takes the name that is asked for.
            self._given.count = self._given.count or [COUNT_NAME]
            added = self.add(text, "source")
            self._change_last(reading=replace(added.reading, layer=self._given.count[0]))
            self.spec = replace(self.spec, source_words=GRID_WORDS)
        else:
            self.add(text, "source", id_column=self._given.source_id)
        self.add_tables("source", typed)

    def _add_crosswalk(self, text: str) -> Input:
        given = self._given
        if given.zones and not self.spec.inputs_with("target"):
            self.add(given.zones, "target")
        added = self.add(text, "crosswalk")
        present = self.files[added.name].table(added.reading).columns
        source, target = _key(given.crosswalk_source, present), _key(given.crosswalk_target, present)
        join = Join(_key(given.source_id, []), source)
        return self._change_last(
            join=join, crosswalk=CrosswalkColumns(target, *_weights(given.weight, present))
        )

    def _refuse_idle_flags(self) -> None:
        if any(each.role == "crosswalk" for each in self.spec.inputs):
            return
        for name in ("crosswalk_source", "crosswalk_target", "weight", "zones"):
            if getattr(self._given, name):
                raise InputError(
                    f"--{name.replace('_', '-')} is for a crosswalk. Give {CROSSWALK}FILE as the target."
                )

    def _change_last(self, **choices: Any) -> Input:
        changed = replace(self.spec.inputs[-1], **choices)
        self.spec = replace(self.spec, inputs=(*self.spec.inputs[:-1], changed))
        return changed

    def _add_targets(self) -> None:
        way, _, rest = self._given.target.partition(":")
        targets = Targets()
        if way == "bands":
            file, _, distances = rest.rpartition(":")
            self.add(file or rest, "band features")
            targets = Targets(way, distances=tuple(map(json_or_text, distances.split(","))))
        elif way == "h3":
            targets = Targets(way, resolution=json_or_text(rest))
        elif way in ("square", "hexagon"):
            targets = Targets(way, width=json_or_text(rest))
        else:
            added = self.add(self._given.target, "target", id_column=self._given.target_id)
            named = replace(
                added, name_column=complete_name(self.files[added.name].layer(added.reading).frame)
            )
            self.spec = replace(self.spec, inputs=(*self.spec.inputs[:-1], named))
        self.spec = replace(self.spec, targets=replace(targets, id_column=self._given.target_id or "id"))

    def add_tables(self, side: Side, typed: Typed) -> None:
        for position, flags in enumerate(tables_of(typed, _TABLE_PREFIXES[side])):
            path, _, sheet = flags.file.partition("::")
            self._add_table(side, flags, f" ({sheet or Path(path).stem})" if position else "")

    def _add_table(self, side: Side, flags: TableFlags, suffix: str) -> None:
        # A year's zones are not read until all years are known.
        is_readable = self._given.command != "harmonize" and (
            side == "target" or self.spec.inputs_with("source")
        )
        of_zones = zones_of(self.spec, self.files, side).columns if is_readable else []
        table = self.add(flags.file, TABLES_OF[side], flags.header_rows)
        on, table_on = flags.on, ""
        if on is not None and on not in of_zones:
            on, _, table_on = on.partition("=")
        present = [*of_zones, *self.files[table.name].table(table.reading).columns]
        join = Join(
            _key(on, present), _key(table_on, present), _where(flags.where), flags.spread or None, suffix
        )
        # Where a table has no zones to be joined to, a lone key is its own.
        if join.on and not join.table_on and side == "source" and self._is_without_zones:
            join = replace(join, on=None, table_on=join.on)
        self._is_without_zones = False
        self._change_last(join=join)

    def add_layers(self) -> tuple[LayerSpec, ...]:
        layers: list[LayerSpec] = []

        def append(name: str, kind: str, column: str | None, given: Input | None) -> None:
            name = unused(name, [each.name for each in layers], "{name} {n}")
            layers.append(LayerSpec(name, kind, column, None if given is None else given.name))

        for kind in KINDS:
            for file, column in map(file_and_column, getattr(self._given, kind)):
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


def _weights(texts: Iterable[str], present: list[str]) -> tuple[str | None, tuple[tuple[str, str], ...]]:
    """The weight for all variables, and those for single ones."""
    found: dict[str, str] = {}
    for text in texts:
        variable, _, weight = ("", "", text) if text in present else text.rpartition("=")
        if found.setdefault(variable, weight) != weight:
            raise InputError(
                f"--weight is given as '{found[variable]}' and '{weight}', and only one can hold. Keep one."
            )
    return found.pop("", None), tuple(found.items())


def _where(texts: Iterable[str]) -> tuple[tuple[str, tuple[str, ...]], ...]:
    where: dict[str, tuple[str, ...]] = {}
    for text in texts:
        column, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--where needs COLUMN=VALUE, not '{text}'.")
        where[column] = (*where.get(column, ()), value.strip())
    return tuple(where.items())


def file_and_column(text: str) -> tuple[str, str | None]:
    # A "#" may be part of the path or of the column's name, so the file that exists decides.
    cuts = [at for at, letter in enumerate(text + "#") if letter == "#"]
    cut = next((at for at in reversed(cuts) if Path(text[:at].partition("::")[0]).exists()), cuts[0])
    return text[:cut], text[cut + 1 :] or None


def json_or_text(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
