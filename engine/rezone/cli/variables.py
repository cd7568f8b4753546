"""From the flags that say what to move to the variables of a specification."""

import argparse
import re
import shlex
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import Any

from rezone.errors import InputError
from rezone.inputs.column_types.columns import find, name_of
from rezone.loading import years
from rezone.loading.input_file import InputFiles
from rezone.loading.load import zones_of
from rezone.specification import Specification, Sum, VariableSpec
from rezone.table import Table
from rezone.variables import declaring, proposals
from rezone.variables.declaring import Margins, Totals
from rezone.variables.formulas import named_formula
from rezone.words.guesses import why_doubtful


def with_flagged_variables(
    given: argparse.Namespace, spec: Specification, files: InputFiles
) -> Specification:
    """The specification with the variables that the flags name."""
    source = zones_of(spec, files, "source")
    totals = _totals(given.total, source.columns)
    variables = _variables(given, source, totals)
    if spec.years:
        named = dict(
            _pair("--margin", text, source.columns) for text in given.margin if text not in ("auto", "none")
        )
        pairs = "auto" in given.margin or (given.all and "none" not in given.margin)
        spec = years.declared(spec, files, variables, _same(given.same), named, pairs)
        source = zones_of(spec, files, "source")
    margins = spec.margins if spec.years else _margins(given, source, variables)
    spec = declaring.with_variables(spec, source, variables, totals, margins)
    truths = {name: column or name for name, _, column in (text.partition("=") for text in given.truth)}
    spec = declaring.with_details(spec, source, "truth", "--truth", truths)
    names = [each.name for each in variables]
    for field in ("earlier", "label", "format"):
        pairs = dict(_pair(f"--{field}", text, names) for text in getattr(given, field))
        spec = declaring.with_details(spec, source, field, f"--{field}", pairs)
    return spec


def _variables(given: argparse.Namespace, source: Table, totals: Totals | None) -> list[VariableSpec]:
    present = source.columns
    ratios = dict(_ratio(text, present) for text in given.ratio)
    medians = dict(map(_median, given.median))
    means = [_mean(text, present) for text in given.mean]
    categories = {each.name: each.base for each in (_mean(text, present) for text in given.category)}
    plain = [each.name for each in means if each.base is None and not each.about_land]
    formulas = _each_once("--formula", [named_formula(text, present) for text in given.formula])
    contests = _each_once("--contest", [_contest(text, present) for text in given.contest])
    variables = declaring.named(
        source, given.count, plain, ratios, categories, medians, totals, formulas, contests
    )
    variables += [each for each in means if each.name not in plain]
    if given.all:
        own = {find(source, each.name) or each.name: each for each in variables}
        but = [given.source_id, *(name_of(source, name) for name in given.leave_out)]
        likely = proposals.all_variables(source, but, own)
        own = {name: each for name, each in own.items() if each not in likely}
        variables = declaring.contests_first([*likely, *own.values()])
    elif given.leave_out:
        raise InputError(
            "--leave-out corrects the guesses of --all. Add that, or name only the columns to move."
        )
    return variables


def _same(texts: Sequence[str]) -> dict[str, dict[str, str | None]]:
    same: dict[str, dict[str, str | None]] = {}
    for text in texts:
        if not (found := re.fullmatch(r"(.+):([^:=]+)=(.*)", text)):
            raise InputError(
                f"--same needs a column, a year and its name there, as in pop:2000=P001001, not '{text}'."
            )
        column, year, own = found.groups()
        if same.setdefault(column, {}).setdefault(year, own or None) != (own or None):
            raise InputError(
                f"--same is given twice for '{column}' in {year}, and only one can hold. Keep one."
            )
    return same


def doubt_notices(table: Table, variables: Sequence[VariableSpec]) -> Iterator[str]:
    """For each column whose kind is in doubt, why; and the flags that settle it."""
    for each in (each for each in variables if each.is_doubtful):
        base = each.base or proposals.likely_base(table, each.name) or ""
        how = "summed" if each.kind == "count" else "averaged"
        yield (
            f"'{each.name}' was {how}, but that is a guess: {why_doubtful(table, each.name)}. Settle it with "
            f"--count {shlex.quote(str(each.name))} or --mean {shlex.quote(f'{each.name}/{base}')}, or use "
            f"--leave-out {shlex.quote(str(each.name))}."
        )


def _cuts(text: str, sign: str) -> list[tuple[str, str]]:
    """Every way to read the text as two names with the sign between them: a name may hold the sign too."""
    return [(text[:at], text[at + 1 :]) for at, each in enumerate(text) if each == sign]


def _pair(flag: str, text: str, known: Collection[str] = ()) -> tuple[str, str]:
    if not (cuts := _cuts(text, "=")):
        raise InputError(f"{flag} needs two names with = between them, not '{text}'.")
    return next((cut for cut in cuts if cut[0] in known), cuts[0])


def _ratio(text: str, present: list[str]) -> tuple[str, tuple[str, str]]:
    readings = [(text, text), *_cuts(text, "=")[:1]]
    options = [(name, cut) for name, pair in readings for cut in _cuts(pair, "/")]
    if not options:
        raise InputError(f"--ratio needs two columns with a slash between them, not '{text}'.")
    return next((option for option in options if set(option[1]) <= set(present)), options[-1])


def _each_once(flag: str, named: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(named)
    if twice := [name for name, value in named if found[name] != value]:
        raise InputError(
            f"{flag} is given twice for '{twice[0]}'. Give each a name of its own, as in NAME=…."
        )
    return found


def _contest(text: str, present: list[str]) -> tuple[str, dict[str, str]]:
    name, parties = named_formula(text, present, "winner")
    coloured = (re.findall(f"{re.escape(str(column))}:[^,]+", parties) for column in present)
    found = _split(parties, [*present, *chain.from_iterable(coloured)])
    if len(set(found)) < len(found):
        raise InputError(f"--contest names a party twice in '{text}'. Keep one.")
    cuts = (each.rpartition(":") if each not in present and ":" in each else (each, "", "") for each in found)
    return name, {column: colour for column, _, colour in cuts}


def _mean(text: str, present: list[str]) -> VariableSpec:
    cuts = [
        cut for cut in _cuts(text, "/") if cut[0].casefold() in {str(name).casefold() for name in present}
    ]
    if text in present or not cuts:
        return VariableSpec(text, "mean")
    column, base = cuts[-1]
    return VariableSpec(column, "mean", base=base or None, about_land=not base)


def _median(text: str) -> tuple[str, dict[str, float]]:
    name, bins = _pair("--median", text)
    found = re.findall(r"(.+?):(-?\d+(?:\.\d+)?)(?:,|$)", bins)
    if ",".join(map(":".join, found)) != bins:
        raise InputError(
            f"--median needs each bin with its lower edge, as in age=young:0,old:65, not '{text}'."
        )
    return name, {column: float(edge) for column, edge in found}


def _totals(texts: Sequence[str], present: list[str]) -> Totals | None:
    if not texts:
        return None
    pairs = (_pair("--total", text, present) for text in texts if text != "none")
    return declaring.as_totals(Sum(total, tuple(_split(parts, present))) for total, parts in pairs)


def _split(text: str, present: list[str]) -> list[str]:
    """Names with commas between them, some of which may hold commas, as '$10,000 to $14,999' does."""
    if not text or text in present or "," not in text:
        return [text] if text else []
    cuts = _cuts(text, ",")
    first, rest = next((cut for cut in reversed(cuts) if cut[0] in present), cuts[0])
    return [first, *_split(rest, present)]


def _margins(given: argparse.Namespace, source: Table, variables: Sequence[VariableSpec]) -> Margins | None:
    if "none" in given.margin:
        return None
    own = dict(_pair("--margin", text, source.columns) for text in given.margin if text != "auto")
    if given.margin == ["auto"] and not given.all:
        return "auto"
    if given.all or "auto" in given.margin:
        return declaring.paired_margins(source, variables) | own
    return own
