"""The `rezone` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version

from rezone.cli.parser import run_parser
from rezone.cli.reading import input_paths, project_of
from rezone.errors import InputError, OutputError, RezoneError
from rezone.exports.bundle import Bundle
from rezone.exports.formats import format_of
from rezone.exports.saved_study import open_study
from rezone.exports.writing import write_whole
from rezone.launch import launch
from rezone.project import Project
from rezone.selection.intervals import check_level

_USAGE = """\
rezone [OPTIONS]     open the dashboard; options go to Streamlit, as in --server.port 8600
rezone run …         interpolate without the dashboard; see 'rezone run --help'
rezone --version"""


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
        _run(run_parser().parse_intermixed_args(words[1:]))
    except RezoneError as error:
        print(f"rezone: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _run(given: argparse.Namespace) -> None:
    formats = {path: format_of(path) for path in given.out}
    if clash := [path for path in formats if path.resolve() in input_paths(given)]:
        raise OutputError(f"{clash[0]} is one of the inputs, and would be overwritten. Choose another name.")
    check_level(given.level)
    project = _saved(given) if given.target is None else project_of(given)
    bundle = Bundle(project, None if given.no_intervals else given.level, given.round)
    notices = bundle.result.notices
    write_whole({path: kind.render(bundle) for path, kind in formats.items()})
    for notice in notices:
        print(f"notice: {notice}", file=sys.stderr)


def _saved(given: argparse.Namespace) -> Project:
    if not given.source.lower().endswith(".rezone"):
        raise InputError(
            "the target is missing. Give SOURCE and TARGET, or one saved study ending in .rezone."
        )
    plain = vars(run_parser().parse_args(["-", "--out", "-"]))
    changed = [name for name, value in vars(given).items() if value != plain[name]]
    if extra := [name for name in changed if name not in ("source", "out", "level", "no_intervals", "round")]:
        raise InputError(f"a saved study holds its own choices. Leave out --{extra[0].replace('_', '-')}.")
    return open_study(given.source)
