"""The `rezone` command. It imports the engine only once it is needed, so that help comes at once."""

import codecs
import io
import sys
from collections.abc import Sequence

from rezone.cli.parser import parsed
from rezone.errors import RezoneError

_USAGE = """\
rezone [OPTIONS]     open the dashboard; options go to Streamlit, as in --server.port 8600
rezone run ...       move variables without the dashboard; see 'rezone run --help'
rezone compare ...   rank several methods, and measure their errors; see 'rezone compare --help'
rezone harmonize ... put several years on one set of zones; see 'rezone harmonize --help'
rezone check-publishers   ask the publishers whether the addresses that --fetch uses still hold
rezone --version"""

_MISTAKE, _INTERRUPTED = 2, 130  # exit statuses

_PLAIN_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "×": "x", "…": "...", "’": "'", "≥": ">=", "≤": "<="}
)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """What a console's code page lacks, as a plain sign or else as an escape."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end].translate(_PLAIN_SIGNS)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def _suit_any_console() -> None:
    codecs.register_error("rezone-spelled-out", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="rezone-spelled-out")


def _version() -> str:
    from importlib.metadata import version

    return f"rezone {version('rezone')}"


def _check_publishers() -> int:
    from rezone.fetching.checking import faults

    status = 0
    for address, fault in faults():
        print(f"{address} {fault or 'is as expected'}.", flush=True)
        status = _MISTAKE if fault else status
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    _suit_any_console()
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] in (["-h"], ["--help"], ["--version"]):
        print(_version() if words[0] == "--version" else _USAGE)
        return 0
    try:
        if not words or words[0].startswith("-"):
            from rezone.cli.launch import launch

            return launch(words)
        if words == ["check-publishers"]:
            return _check_publishers()
        given = parsed(words[0], words[1:])
        from rezone.cli.commands import perform

        perform(given)
    except RezoneError as error:
        print(f"rezone: {error}", file=sys.stderr)
        return _MISTAKE
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0
