"""What a column's name, its label and its publisher's conventions say about it."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from rezone.table import Table
from rezone.variables.bins import is_a_bin
from rezone.variables.kinds.column import DECISIVE, FAIR, STRONG, WEAK, Column, Evidence
from rezone.variables.kinds.vocabulary import begins_or_ends_with, is_called, meanings_of

SUBJECTS = ("families", "households", "homes", "voters", "people")  # the narrowest first
COUNTED = frozenset({*SUBJECTS, "things"})
OF_A_COUNT = COUNTED | {"sum"}
OF_A_MEAN = frozenset({"average", "quantile", "percentage", "land"})

_NO_PERCENTAGE = 200

# The American Community Survey's names, such as B19013_001E, B19013e1 and DP03_0009PE.
_DETAILED = re.compile(r"[BC](\d{5})[A-I]?(?:PR)?(?:_?E?\d{1,3}E?)?", re.I)
_PROFILE_PERCENTAGE = re.compile(r"DP\d\d(PR)?_\d{4}PE", re.I)


@cache
def _census_tables() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("census_tables.toml").read_text("utf-8"))


def _census_table(column: Column) -> str:
    """The number of the detailed table that a column is from, if any."""
    found = _DETAILED.fullmatch(str(column.name)) or _DETAILED.fullmatch(column.facts.group)
    return found[1] if found else ""


def is_from_the_census(column: Column) -> bool:
    return bool(_census_table(column))


def census_bases(column: Column) -> list[str]:
    """The names, but for their last E, of the counts that one of the survey's means may be over."""
    table, bases = _census_table(column), _census_tables()["bases"]
    return next((names.split() for start, names in bases.items() if table.startswith(start)), [])


def is_named_like_a_quantile(column: Column) -> bool:
    return "quantile" in column.meanings or _census_table(column) in _census_tables()["medians"].split()


def is_an_area(column: Column) -> bool:
    own = meanings_of(column.levels[-1])
    return "area" in own and not column.meanings & {*OF_A_MEAN, *COUNTED, "maybe_average", "level"}


def of_the_publisher(column: Column) -> Iterator[Evidence]:
    if column.facts.sign == "%":
        yield Evidence(DECISIVE, "its numbers carry a per cent sign")
    if table := _census_table(column):
        if table in f"{_census_tables()['medians']} {_census_tables()['means']}".split():
            yield Evidence(DECISIVE, "it is from one of the Census Bureau's tables of medians or means")
        elif column.is_whole and not (column.meanings & OF_A_MEAN and not is_a_bin(column.levels[-1])):
            yield Evidence(-STRONG, "it is from one of the Census Bureau's tables of counts")
    if _PROFILE_PERCENTAGE.fullmatch(str(column.name)):
        # In the row of a total, such a column repeats the count.
        if column.lies_within(0, 100):
            yield Evidence(STRONG, "the Census Bureau's ending PE marks a percentage")
        else:
            yield Evidence(-STRONG, "it is too large for the percentage that PE marks")


def of_the_words(column: Column) -> Iterator[Evidence]:
    meanings = column.meanings - _ruled_out(column)
    *headings, own = column.levels
    if meanings & OF_A_MEAN:
        # A heading may only mention a rate, as 'Households by poverty rate' does.
        is_own = (meanings_of(own) | meanings_of(column.name)) & meanings & OF_A_MEAN or any(
            begins_or_ends_with(heading, meaning) for heading in headings for meaning in meanings & OF_A_MEAN
        )
        yield Evidence(STRONG + WEAK if is_own else WEAK, "it is named like a mean, a rate or a percentage")
    elif is_an_area(column):
        yield Evidence(-STRONG - FAIR, "it is named like an area")
    elif "maybe_average" in meanings:
        yield Evidence(WEAK if column.is_whole else FAIR, "its name may be that of a mean or a rate")
    elif is_a_bin(own):
        yield Evidence(-FAIR if column.is_whole else 0, "it is named like a band, such as an age group")
    elif column.is_whole and headings and is_called(headings[0], "sum"):
        yield Evidence(-FAIR, "it is listed under a total")
    elif "level" in meanings_of(own) and "sum" not in meanings_of(own):
        yield Evidence(FAIR, "it is named like a typical income, price or age")
    elif meanings & OF_A_COUNT:
        # 'Diabetes in women' may as well be a rate.
        is_plain = column.is_whole or meanings & {"sum", *SUBJECTS}
        yield Evidence(-FAIR if is_plain else -WEAK, "it is named like a count")


def of_the_table(table: Table, variables: Sequence[Column]) -> list[Evidence]:
    """What a table says of columns that are named only by their years: in another heading, or in a column of units."""
    if not any(each.is_named_by_a_year for each in variables):
        return []
    varying = {each.name for each in variables if each.variation}
    others = [name for name in table.columns if name not in varying and table[name].ndim == 1]
    units = [texts.pop() for name in others if len(texts := set(map(str, table[name]))) == 1]
    headings = frozenset[str]().union(*map(meanings_of, others))
    cells = frozenset[str]().union(*map(meanings_of, units))
    if (headings | cells) & OF_A_MEAN or any(is_called(unit, "unit_of_a_mean") for unit in units):
        return [Evidence(STRONG, "its table's title or unit is that of a mean or a rate")]
    if cells & OF_A_COUNT or any(is_called(unit, "unit_of_a_count") for unit in units):
        return [Evidence(-STRONG, "its table's unit is that of a count")]
    return []


def _ruled_out(column: Column) -> set[str]:
    """Whole numbers far above 100 are no percentages, whatever their heading mentions."""
    return (
        {"percentage"}
        if column.is_whole and len(column.known) and column.known.mean() > _NO_PERCENTAGE
        else set()
    )
