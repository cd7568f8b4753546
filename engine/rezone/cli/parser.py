"""The arguments of `rezone run`, `rezone compare` and `rezone harmonize`."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from rezone.cli.repeats import Recorded
from rezone.common.phrases import quoted
from rezone.errors import InputError
from rezone.specification.choices import ASSUMPTIONS, DEFAULT_METHOD, LAYER_MEANINGS, LEVEL, OUTPUT_ENDINGS

COMMANDS = {
    "run": "Move variables from source zones to target zones.",
    "compare": "Move variables by several methods. Print their ranking and, with --truth, their errors.",
    "harmonize": "Put several years on one set of zones, and give the change with its range.",
}
_USAGE = "%(prog)s SOURCE TARGET --count COLUMN [options]\n       %(prog)s STUDY.rezone [--out FILE]"
_USAGE_OF_YEARS = "%(prog)s TARGET --year YEAR=FILE --year YEAR=FILE --count COLUMN [options]"
_WHAT_TO_MOVE = {
    "--count": ("COLUMN", "a variable whose parts add up"),
    "--mean": ("COLUMN[/BASE]", "a mean or rate, and the count that it is over; COLUMN/ if about land"),
    "--ratio": ("[NAME=]A/B", "one count divided by another"),
    "--formula": ("[NAME=]FORMULA", "counts added or subtracted, perhaps over other such: 'dem/(dem+rep)'"),
    "--contest": (
        "[NAME=]PARTY[:COLOUR],...",
        "counts of which the largest wins; gives leads, chances and seats",
    ),
    "--median": ("NAME=BIN:EDGE,...", "a median from bins, each with its lower edge"),
    "--category": ("COLUMN[/COUNT]", "a class; weighed by a count, or else by area"),
    "--leave-out": ("COLUMN", "a column that --all is not to move"),
    "--truth": ("VARIABLE[=COLUMN]", "a target column of true values, to measure errors"),
    "--total": ("TOTAL=PART,PART,...", "parts that add up; they are found unasked, unless this is 'none'"),
    "--margin": ("COLUMN=MARGIN", "a survey's 90%% margins; or 'auto' to pair them by name, or 'none'"),
    "--earlier": ("VARIABLE=COLUMN", "a target column with the same variable for another year"),
    "--label": ("VARIABLE=TEXT", "what maps and reports call it"),
    "--format": ("VARIABLE=FORMAT", "number, whole, share, percent, year, or a currency's sign"),
}
_OF_A_TABLE = {
    "on": ("COLUMN", "its key; or ZONE_COLUMN=TABLE_COLUMN; A+B is a code in two columns"),
    "header-rows": ("ROWS", "its rows of headings, such as 3,4; 0 if it has none"),
    "where": ("COLUMN=VALUE", "keep only such rows of it"),
    "spread": ("COLUMN", "make a column for each class of this one"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def parsed(command: str, words: Sequence[str]) -> argparse.Namespace:
    if command not in COMMANDS:
        raise InputError(f"there is no command '{command}'. Use {quoted(COMMANDS, last='or')}, or none.")
    return parser_of(command).parse_intermixed_args(words)


def parser_of(command: str) -> argparse.ArgumentParser:
    methods = "\n".join(f"  {name:17}{assumption}" for name, assumption in ASSUMPTIONS.items())
    parser = _Parser(
        f"rezone {command}",
        _USAGE_OF_YEARS if command == "harmonize" else _USAGE,
        f"{COMMANDS[command]}\nFILE::NAME picks one of several layers or sheets.",
        f"methods:\n{methods}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(command=command, typed=())
    if command != "harmonize":
        parser.add_argument(
            "source", metavar="SOURCE", help="the zones whose values are known; with a crosswalk, a table"
        )
    parser.add_argument(
        "target",
        nargs="?",
        metavar="TARGET",
        help="the zones that need the values; or crosswalk:FILE, square:METRES, "
        "hexagon:METRES, h3:RESOLUTION or bands:FILE:METRES,METRES,...",
    )

    def repeated(group: Any, flag: str, metavar: str, purpose: str) -> None:
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=purpose)

    def recorded(group: Any, flag: str, purpose: str, **more: Any) -> None:
        group.add_argument(flag, action=Recorded, help=purpose, **more)

    if command == "harmonize":
        years = parser.add_argument_group("years")
        purpose = "a year's zones, or its table alone; followed by any --table and --crosswalk of its own"
        recorded(years, "--year", purpose, metavar="YEAR=FILE")
        recorded(years, "--crosswalk", "leads from that year's zones to the targets", metavar="FILE")
        repeated(
            years,
            "--same",
            "COLUMN:YEAR=ITS_NAME",
            "what a year calls a column; nothing after = if it lacks it",
        )

    what = parser.add_argument_group("what to move (each may be repeated)")
    purpose = (
        "every variable as its likely type, with its margins, and the medians of bins; other flags correct it"
    )
    what.add_argument("--all", action="store_true", help=purpose)
    for flag, (metavar, purpose) in _WHAT_TO_MOVE.items():
        repeated(what, flag, metavar, purpose)
    how = parser.add_argument_group("how")
    if command == "compare":
        purpose = "listed below; repeat it, or give a,b (default: area, auto and one that suits the layers)"
        how.add_argument("--method", "--methods", action="append", default=[], metavar="NAME", help=purpose)
    else:
        purpose = "listed below (default: %(default)s)"
        recorded(how, "--method", purpose, default=DEFAULT_METHOD, metavar="NAME")
    repeated(
        how, "--option", "NAME=VALUE", "an option of the method: q=3, inhabited=a,b or class_weights=a:2,b:1"
    )
    for kind, meaning in LAYER_MEANINGS.items():
        repeated(how, f"--{kind}", "FILE[#COLUMN]", meaning)
    repeated(
        how, "--osm", "FILE", "an OpenStreetMap extract (.osm.pbf), for its buildings, roads and land use"
    )
    purpose = "download the free layers that suit the sources; or those named: ghs_pop, us_blocks, osm"
    how.add_argument(
        "--fetch", nargs="?", const="", action="append", default=[], metavar="NAME,...", help=purpose
    )
    recorded(how, "--uncovered", "what no target covers", choices=("report", "reallocate"), default="report")
    recorded(how, "--missing", "skip sums the known part", choices=("blank", "skip"), default="blank")
    recorded(how, "--seed", "for the random merging of sources in validation", type=int, default=0)

    crosswalk = parser.add_argument_group("with a crosswalk (each is guessed if it can be)")
    for side in ("source", "target"):
        recorded(
            crosswalk, f"--crosswalk-{side}", f"its column of {side}s; A+B is a code in two", metavar="COLUMN"
        )
    repeated(crosswalk, "--weight", "[VARIABLE=]COLUMN", "its weight for all variables, or for one")
    recorded(crosswalk, "--zones", "the targets' shapes, for maps", metavar="FILE")

    reading = parser.add_argument_group("reading")
    recorded(reading, "--crs", "the coordinate system of layers that have none", metavar="CODE")
    recorded(reading, "--encoding", "of tables and shapefiles, such as cp1250", metavar="NAME")
    recorded(reading, "--decimal", "of tables: . or ,", choices=(".", ","), metavar="MARK")
    repeated(
        reading, "--missing-code", "CODE", "a further number or word that means 'missing'; may be repeated"
    )
    repeated(reading, "--real-value", "NUMBER", "one that is no code for 'missing', though it looks like one")
    reading.add_argument("--dash-is-zero", action="store_true", help="read a dash as zero, not as missing")
    for role, prefix in (("source", "--"), ("target", "--target-")):
        purpose = f"a table to join to the {role}s; may be repeated, each followed by its own next four flags"
        recorded(reading, f"{prefix}table", purpose, metavar="FILE")
        for name, (metavar, purpose) in _OF_A_TABLE.items():
            recorded(reading, prefix + name, purpose, metavar=metavar)
        purpose = f"the column that identifies {role}s; rows that share it are one zone"
        recorded(reading, f"--{role}-id", purpose, metavar="COLUMN")

    writing = parser.add_argument_group("writing")
    writing.add_argument("--out", action="append", default=[], type=Path, metavar="FILE", help=OUTPUT_ENDINGS)
    recorded(writing, "--level", "of the intervals (default: %(default)s)", type=float, default=LEVEL)
    writing.add_argument("--no-intervals", action="store_true", help="leave out the _low and _high columns")
    writing.add_argument(
        "--round", action="store_true", help="round counts, keeping totals and parts that add up"
    )
    purpose = "a target column, for subtotals in .xlsx and .html (default: one like 'district'; '' for none)"
    recorded(writing, "--subtotals", purpose, metavar="COLUMN")
    recorded(writing, "--title", "the heading of the slide, the report and the workbook", metavar="TEXT")
    recorded(writing, "--credit", "whom they thank for the data", metavar="TEXT")
    recorded(
        writing, "--slide", "the variable that .png and .svg show (default: the first)", metavar="VARIABLE"
    )
    return parser
