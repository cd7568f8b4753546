"""The parties of a contest: counts of which the largest wins a zone. Each has a colour."""

import re
from collections.abc import Iterable, Mapping, Sequence

from rezone.common import limits
from rezone.common.labels import listed
from rezone.errors import InputError
from rezone.specification.variables import Term, VariableSpec

Contests = Mapping[str, Iterable[str] | Mapping[str, str | None]]

_HEX = re.compile(r"#[0-9a-fA-F]{6}")
# The first pattern that a whole word of a party's name fits gives its colour. 'Liberal Democrat' is no Democrat.
_USUAL_COLOURS = {
    r"ld|lib ?dems?|liberal democrats?": "#faa61a",
    r"d|dem|dems|democrats?|democratic|[gpr]\d\d[a-z]{3}d[a-z]{3}": "#2166ac",
    r"r|rep|gop|republicans?|[gpr]\d\d[a-z]{3}r[a-z]{3}": "#d6302b",
    r"lab|labou?r|spd|psoe": "#e4003b",
    r"con|cons|conservatives?|tory|tories": "#0087dc",
    r"grn|greens?|gr(ü|ue|u)ne": "#4a9a2c",
    r"snp|fdp|libertarians?": "#e8c900",
    r"plaid|pc": "#005b54",
    r"reform|ruk|afd": "#12b6cf",
    r"cdu|csu": "#333333",
    r"ndp": "#f37021",
    r"oth|others?|ind|independents?": "#8a8a8a",
}


def contest(name: str, parties: Iterable[str] | Mapping[str, str | None]) -> VariableSpec:
    """`parties` are columns, or a colour for each column."""
    names = list(listed(parties) or ())
    if len(names) < 2 or len(set(map(repr, names))) < len(names):
        raise InputError(f"The contest '{name}' needs two or more different counts, as in ['dem', 'rep'].")
    limits.check(len(names), limits.PARTIES, f"The contest '{name}'", "parties", "Leave out the smallest.")
    given = parties if isinstance(parties, Mapping) else {}
    colours = tuple(_as_hex(given.get(each) or "") for each in names)
    return VariableSpec(name, "contest", terms=tuple(map(Term, names)), colours=colours)


def _as_hex(colour: str) -> str:
    if isinstance(colour, str) and (not colour or _HEX.fullmatch(colour)):
        return colour.lower()
    from matplotlib.colors import to_hex

    try:
        return to_hex(colour)
    except ValueError:
        remedy = "Give a name such as 'red', or a code such as '#d6302b'."
        raise InputError(f"There is no colour {colour!r}. {remedy}") from None


def colours_of(variable: VariableSpec, labels: Sequence[str], spare: Sequence[str]) -> list[str]:
    """Each party's own colour; else the usual one of such a party; else a spare one that no other has."""
    colours = [each if _HEX.fullmatch(each) else "" for each in variable.colours] or [""] * len(labels)
    for place, (column, label) in enumerate(zip(variable.counts, labels, strict=True)):
        usual = _usual_colour(label) or _usual_colour(str(column))
        if not colours[place] and usual not in colours:
            colours[place] = usual
    left = (each for each in spare if each not in colours)
    return [each or next(left, spare[-1]) for each in colours]


def _usual_colour(name: str) -> str:
    words = name.casefold().replace("_", " ")
    return next(
        (colour for pattern, colour in _USUAL_COLOURS.items() if re.search(rf"\b({pattern})\b", words)), ""
    )
