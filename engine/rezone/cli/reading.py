"""From the arguments of a command to its study."""

import argparse
import json
from pathlib import Path
from typing import Any

import geopandas as gpd

from rezone.allocation.choices import Choices, Run
from rezone.allocation.presets import beside_baseline, starting_runs
from rezone.ancillary.kinds import KINDS, Ancillary, distinctly_named
from rezone.ancillary.osm import osm_layers
from rezone.cli.figures import figures_from
from rezone.cli.parser import parser_of
from rezone.common.labels import Naming
from rezone.errors import InputError
from rezone.inputs import grids
from rezone.inputs.cutting import cut_by_id, title_of
from rezone.inputs.joining.joins import join_table
from rezone.inputs.layers import read_layer
from rezone.inputs.rasters.raster import is_raster
from rezone.inputs.tables import read_table, row_numbers
from rezone.methods.catalog import METHODS, method_named
from rezone.study import Study, open_study, study_of

_WITH_A_SAVED_STUDY = ("source", "out", "level", "no_intervals", "round")


def input_paths(given: argparse.Namespace) -> set[Path]:
    read = [given.source, given.target, given.table, given.target_table, *given.osm]
    read += [_file_and_column(text)[0] for kind in KINDS for text in getattr(given, kind)]
    return {Path(name.partition("::")[0]).resolve() for name in read if name}


def study_from(given: argparse.Namespace) -> Study:
    """The saved study that the arguments name, or the one that they describe."""
    if given.target is None:
        return _saved(given)
    methods = _methods(given)
    source = _joined(_layer(given.source, given), given, "")
    target = _joined(_target(given, source), given, "target_")
    figures = figures_from(given, source)
    layers = distinctly_named(
        [_ancillary(kind, text, given, target) for kind in KINDS for text in getattr(given, kind)]
        + [layer for file in given.osm for layer in osm_layers(file, source)]
    )
    runs = tuple(Run(name, options, layers) for name, options in methods.items()) or starting_runs(layers)
    choices = Choices(
        title=title_of(source, target),
        **figures,
        runs=beside_baseline(runs[0]) if given.command == "run" else runs,
        preferred=runs[0] if given.command == "run" else None,
        layers=layers,
        uncovered=given.uncovered,
        missing=given.missing,
        seed=given.seed,
    )
    return study_of(cut_by_id(source, target, Naming(given.source_id), Naming(given.target_id)), choices)


def _saved(given: argparse.Namespace) -> Study:
    if not given.source.lower().endswith(".rezone"):
        raise InputError(
            "the target is missing. Give SOURCE and TARGET, or one saved study ending in .rezone."
        )
    defaults = vars(parser_of(given.command).parse_args(["-"]))
    for name, value in vars(given).items():
        if value != defaults[name] and name not in _WITH_A_SAVED_STUDY:
            raise InputError(f"a saved study holds its own choices. Leave out --{name.replace('_', '-')}.")
    return open_study(given.source)


def _methods(given: argparse.Namespace) -> dict[str, dict[str, Any]]:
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
    return methods


def _layer(text: str, given: argparse.Namespace) -> gpd.GeoDataFrame:
    path, _, layer = text.partition("::")
    return read_layer(path, layer=layer or None, crs=given.crs, **_how_to_read(given))


def _how_to_read(given: argparse.Namespace) -> dict[str, Any]:
    return {
        "encoding": given.encoding,
        "decimal": given.decimal,
        "missing_codes": given.missing_code,
        "dash_is_zero": given.dash_is_zero,
    }


def _joined(zones: gpd.GeoDataFrame, given: argparse.Namespace, prefix: str) -> gpd.GeoDataFrame:
    """The zones with the table that the flags of this prefix describe."""
    flags = {name: getattr(given, prefix + name) for name in ("on", "header_rows", "where", "spread")}
    file = getattr(given, f"{prefix}table")
    if file is None:
        if stray := [name for name, value in flags.items() if value]:
            flag, needed = (f"--{prefix}{name}".replace("_", "-") for name in (stray[0], "table"))
            raise InputError(f"{flag} is given with no table to join. Add {needed}.")
        return zones
    path, _, sheet = file.partition("::")
    rows = None if flags["header_rows"] is None else row_numbers(flags["header_rows"])
    table = read_table(path, sheet=sheet or None, header_rows=rows, **_how_to_read(given))
    on, table_on = flags["on"], ""
    if on is not None and on not in zones.columns:
        on, _, table_on = on.partition("=")
    where: dict[str, list[str]] = {}
    for text in flags["where"]:
        column, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--where needs COLUMN=VALUE, not '{text}'.")
        where.setdefault(column, []).append(value)
    keys = [_key(text, [*zones.columns, *table.columns]) for text in (on, table_on)]
    return join_table(zones, table, on=keys[0], table_on=keys[1], where=where, spread=flags["spread"] or None)


def _key(text: str | None, present: list[str]) -> str | list[str] | None:
    if not text:
        return None
    return text if text in present or "+" not in text else text.split("+")


def _target(given: argparse.Namespace, source: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    kind, _, rest = given.target.partition(":")
    if kind == "bands":
        file, _, distances = rest.rpartition(":")
        return grids.distance_bands(_layer(file or rest, given), map(_json_or_text, distances.split(",")))
    if kind in grids.GRIDS:
        return grids.GRIDS[kind](source, _json_or_text(rest))
    return _layer(given.target, given)


def _ancillary(kind: str, text: str, given: argparse.Namespace, target: gpd.GeoDataFrame) -> Ancillary:
    file, column = _file_and_column(text)
    if file == given.target:
        return KINDS[kind](target, column)
    return KINDS[kind](file if is_raster(file) else _layer(file, given), column, crs=given.crs)


def _file_and_column(text: str) -> tuple[str, str | None]:
    # A "#" may be part of the path or of the column's name, so the file that exists decides.
    cuts = [at for at, letter in enumerate(text + "#") if letter == "#"]
    cut = next((at for at in reversed(cuts) if Path(text[:at].partition("::")[0]).exists()), cuts[0])
    return text[:cut], text[cut + 1 :] or None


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
