"""The `rezone` command."""

import argparse
import json
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

import geopandas as gpd

from rezone.ancillary.kinds import KINDS, Ancillary
from rezone.catalog import DEFAULT_METHOD, METHODS, method_named
from rezone.errors import InputError, OutputError, RezoneError
from rezone.exports.bundle import Bundle
from rezone.exports.formats import FORMATS, format_of
from rezone.exports.writing import write_whole
from rezone.geometry import grids
from rezone.inputs.joins import join_table
from rezone.inputs.layers import read_layer
from rezone.inputs.rasters import is_raster
from rezone.inputs.tables import read_table
from rezone.inputs.zones import Naming
from rezone.launch import launch
from rezone.project import Project, title_of
from rezone.runner import Rules, Run, Runner, distinctly_named
from rezone.selection.intervals import LEVEL, check_level
from rezone.variables import declare

_USAGE = """\
rezone [OPTIONS]     open the dashboard; options go to Streamlit, as in --server.port 8600
rezone run …         interpolate without the dashboard; see 'rezone run --help'
rezone --version"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See 'rezone run --help'.")


def _parser() -> argparse.ArgumentParser:
    methods = "\n".join(f"  {method.name:17}{method.assumption}" for method in METHODS.values())
    parser = _Parser(
        "rezone run",
        "%(prog)s SOURCE TARGET --count COLUMN [options] --out FILE",
        "Move figures from source zones to target zones. FILE::NAME picks one of several layers or sheets.",
        f"methods:\n{methods}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("source", metavar="SOURCE", help="the zones whose figures are known")
    parser.add_argument(
        "target",
        metavar="TARGET",
        help="the zones that need them; or square:METRES, hexagon:METRES, h3:RESOLUTION or bands:FILE:METRES,METRES,…",
    )

    def repeated(group: Any, flag: str, metavar: str, purpose: str) -> None:
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=purpose)

    what = parser.add_argument_group("what to move (each may be repeated)")
    repeated(what, "--count", "COLUMN", "a figure whose parts add up")
    repeated(what, "--mean", "COLUMN", "a figure that is averaged")
    repeated(what, "--ratio", "[NAME=]A/B", "one count divided by another")
    repeated(what, "--category", "COLUMN", "a class")

    how = parser.add_argument_group("how")
    how.add_argument(
        "--method", default=DEFAULT_METHOD, metavar="NAME", help="listed below (default: %(default)s)"
    )
    repeated(
        how, "--option", "NAME=VALUE", "an option of the method: q=3, inhabited=a,b or class_weights=a:2,b:1"
    )
    for kind, layer in KINDS.items():
        repeated(how, f"--{kind}", "FILE[#COLUMN]", layer.meaning)
    how.add_argument(
        "--uncovered", choices=("report", "reallocate"), default="report", help="what no target covers"
    )
    how.add_argument("--missing", choices=("blank", "skip"), default="blank", help="skip sums the known part")
    how.add_argument("--seed", type=int, default=0, help="for the random merging of sources in validation")

    reading = parser.add_argument_group("reading")
    reading.add_argument("--crs", metavar="CODE", help="the coordinate system of layers that have none")
    reading.add_argument("--encoding", metavar="NAME", help="of tables and shapefiles, such as cp1250")
    reading.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="of tables: . or ,")
    for role, prefix in (("source", "--"), ("target", "--target-")):
        reading.add_argument(
            f"{prefix}table", metavar="FILE", help=f"a CSV or workbook to join to the {role}s"
        )
        reading.add_argument(f"{prefix}on", metavar="COLUMN", help="its key; or ZONE_COLUMN=TABLE_COLUMN")
        reading.add_argument(f"--{role}-id", metavar="COLUMN", help=f"the column that identifies {role}s")

    writing = parser.add_argument_group("writing")
    writing.add_argument(
        "--out", action="append", required=True, type=Path, metavar="FILE", help=" ".join(FORMATS)
    )
    writing.add_argument("--level", type=float, default=LEVEL, help="of the intervals (default: %(default)s)")
    writing.add_argument("--no-intervals", action="store_true", help="leave out the _low and _high columns")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] in (["-h"], ["--help"], ["--version"]):
        print(f"rezone {version('rezone')}" if words[0] == "--version" else _USAGE)
        return 0
    if not words or words[0].startswith("-"):
        return launch(words)
    try:
        if words[0] != "run":
            raise InputError(f"there is no command '{words[0]}'. Use 'rezone' or 'rezone run'.")
        _run(_parser().parse_args(words[1:]))
    except RezoneError as error:
        print(f"rezone: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _run(given: argparse.Namespace) -> None:
    formats = {path: format_of(path) for path in given.out}
    read = [given.source, given.target, given.table, given.target_table]
    read += [_file_and_column(text)[0] for kind in KINDS for text in getattr(given, kind)]
    inputs = {Path(name.partition("::")[0]).resolve() for name in read if name}
    if clash := [path for path in formats if path.resolve() in inputs]:
        raise OutputError(f"{clash[0]} is one of the inputs, and would be overwritten. Choose another name.")
    check_level(given.level)
    project = _project(given)
    bundle = Bundle(project, project.runs[0], None if given.no_intervals else given.level)
    write_whole({path: kind.render(bundle) for path, kind in formats.items()})
    for notice in bundle.result.notices:
        print(f"notice: {notice}", file=sys.stderr)


def _project(given: argparse.Namespace) -> Project:
    options = dict(_option(given.method, text) for text in given.option)
    method_named(given.method).settings(options)
    source = _joined(_layer(given.source, given), given.table, given.on, given)
    target = _joined(_target(given, source), given.target_table, given.target_on, given)
    ratios = dict(_ratio(text, list(source.columns)) for text in given.ratio)
    variables = declare(given.count, given.mean, ratios, given.category)
    layers = distinctly_named(
        [_ancillary(kind, text, given, target) for kind in KINDS for text in getattr(given, kind)]
    )
    return Project(
        title=title_of(source, target),
        runner=Runner(source, target, Naming(given.source_id), Naming(given.target_id)),
        variables=variables,
        runs=(Run(given.method, options, layers),),
        layers=layers,
        rules=Rules(given.uncovered, given.missing, given.seed),
    )


def _layer(text: str, given: argparse.Namespace) -> gpd.GeoDataFrame:
    path, _, layer = text.partition("::")
    return read_layer(
        path, layer=layer or None, crs=given.crs, encoding=given.encoding, decimal=given.decimal
    )


def _joined(
    zones: gpd.GeoDataFrame, file: str | None, on: str | None, given: argparse.Namespace
) -> gpd.GeoDataFrame:
    if file is None:
        if on is not None:
            raise InputError(f"The key '{on}' is given with no table to join. Add --table or --target-table.")
        return zones
    path, _, sheet = file.partition("::")
    table = read_table(path, sheet=sheet or None, encoding=given.encoding, decimal=given.decimal)
    on, _, table_on = (on, "", "") if on is None or on in zones.columns else on.partition("=")
    return join_table(zones, table, on=on, table_on=table_on or None)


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


def _ratio(text: str, columns: list[str]) -> tuple[str, tuple[str, str]]:
    readings = [(text, text), *([tuple(text.split("=", 1))] if "=" in text else [])]
    options = [
        (name, (pair[:at], pair[at + 1 :]))
        for name, pair in readings
        for at, sign in enumerate(pair)
        if sign == "/"
    ]
    if not options:
        raise InputError(f"--ratio needs two columns with a slash between them, not '{text}'.")
    return next((option for option in options if set(option[1]) <= set(columns)), options[-1])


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
