"""Which columns of a table and of its zones convincingly hold their keys."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import combinations, islice, product
from typing import NamedTuple

import pandas as pd

from rezone.common.labels import as_text, cell_texts, has_leading_zeros, labels
from rezone.common.phrases import listing, quoted
from rezone.errors import InputError
from rezone.inputs.column_types import columns, guesses
from rezone.inputs.joining import long_tables
from rezone.inputs.joining.keys import Cells, Key, best_trimming, keys_of, loosened, together
from rezone.inputs.joining.trimming import Trimming
from rezone.table import Table

_NUMBER_NAME = re.compile(r"pop|people|persons|total|count$|value|votes|homes|households|income|area$", re.I)
# The share of the shorter side's keys that must match. Bare numbers match by chance, so they need more.
_CONVINCING = 0.5
_CONVINCING_FOR_NUMBERS = 0.9
_MOST_CANDIDATES = 20
_MOST_PARTS = 3  # state, county and tract
_MOST_PART_CANDIDATES = 6


class _Match(NamedTuple):
    """Better matches sort later."""

    shared: int
    same_name: bool
    coded: bool
    on: Key
    table_on: Key


def suggest_keys(
    zones: Table, table: Table, on: Key | None = None, table_on: Key | None = None
) -> tuple[Key, Key]:
    """The columns that convincingly match, with the most keys in common. Those that are given are kept.

    Cells are cut down to their codes only if no columns that tell rows apart match as they are written.
    """
    if not zones.columns:
        raise InputError(
            f"{zones.name} has shapes but no columns, so no table can be joined to it. "
            "If it is a shapefile, give its .dbf, .shx and .prj files with it."
        )
    left: list[Key] = [on] if on else [(name,) for name in key_candidates(zones)]
    right: list[Key] = [table_on] if table_on else [(name,) for name in key_candidates(table)]
    sides = zones, table, on is not None, table_on is not None
    found = _matches(product(left, right), *sides)
    is_open = not any(_tells_apart(zones, match.on) or _tells_apart(table, match.table_on) for match in found)
    trimmed = _trimmed_matches(product(left, right), *sides) if is_open else []
    # The search among several columns is slow, and cannot do better than a row for nearly every zone.
    if is_open and not any(match.shared >= _CONVINCING_FOR_NUMBERS * len(zones.frame) for match in trimmed):
        lefts, rights = [] if on else _compounds(zones), [] if table_on else _compounds(table)
        same = [(a, b) for a, b in product(lefts, rights) if [*map(str.lower, a)] == [*map(str.lower, b)]]
        wholes = left[:_MOST_PART_CANDIDATES], right[:_MOST_PART_CANDIDATES]
        found += _matches([*same, *product(wholes[0], rights), *product(lefts, wholes[1])], *sides)
    for match in sorted([*found, *trimmed], key=lambda match: match[:3], reverse=True):
        if table_on or on or _identifies_rows(table, match.table_on):
            return match.on, match.table_on
    headings = {as_text(name) for name in table.columns}
    for key in left:
        if len(codes := headings.intersection(labels(zones[key[0]]))) > max(1, len(headings) / 2):
            raise InputError(
                f"{table.name} has a column for each zone, such as {quoted(sorted(codes), 2)}, and not a row. "
                "Transpose it in a spreadsheet, or download it with the areas as rows.",
                notices=table.notices,
            )
    raise InputError(
        f"No key of the table matches a zone: {_examples(zones, left)}; {_examples(table, right)}. Choose columns "
        "with the same codes (--on). Row numbers and values are never guessed to be keys.",
        notices=table.notices,
    )


def key_candidates(side: Table) -> list[str]:
    """The columns that could be a key or a part of one, those named like codes first."""

    def possible(name: str) -> bool:
        values = side[name]
        if values.ndim > 1 or values.isna().all() or values.dtype.kind in "bMm":
            return False
        if guesses.is_named_like_a_counter(name) and guesses.counts_rows(values):
            return False
        if not is_bare_number(side, name):
            return True
        numbers = pd.to_numeric(values, errors="coerce").dropna()
        return not (_NUMBER_NAME.search(str(name)) or (numbers % 1).any() or (numbers < 0).any())

    names = sorted(
        side.columns,
        key=lambda name: (not guesses.looks_like_a_code(name), is_bare_number(side, name)),
    )
    return list(islice(filter(possible, names), _MOST_CANDIDATES))


def is_bare_number(side: Table, name: str) -> bool:
    """Whether a column holds numbers that nothing marks as codes: neither its name nor leading zeros."""
    values = side[name]
    if guesses.looks_like_a_code(name) or values.ndim > 1 or not columns.holds_numbers(values):
        return False
    return pd.api.types.is_numeric_dtype(values) or not has_leading_zeros(values)


def _compounds(side: Table) -> list[Key]:
    """Columns that may be the parts of a code, in their own order. No part tells the rows apart by itself."""
    possible = set(key_candidates(side))
    parts = [name for name in side.columns if name in possible and isinstance(name, str)]
    parts = parts[:_MOST_PART_CANDIDATES]
    return [key for size in range(2, _MOST_PARTS + 1) for key in combinations(parts, size)]


def _matches(
    pairs: Iterable[tuple[Key, Key]],
    zones: Table,
    table: Table,
    on_given: bool,
    table_on_given: bool,
) -> list[_Match]:
    """Those of the pairs of keys that convince."""

    @cache
    def distinct(side: Table, name: str) -> set[str]:
        return set(loosened(cell_texts(side[name]).dropna().drop_duplicates()))

    found = []
    for on, table_on in pairs:
        if len(on) == len(table_on) == 1:
            left, right = distinct(zones, on[0]), distinct(table, table_on[0])
        elif _may_be_parts(zones, on, table, table_on):
            left, right = (set(keys.dropna()) for keys in keys_of(zones, on, table, table_on)[:2])
        else:
            continue
        shared = len(left & right)
        if not shared:
            continue
        # A key that many zones share would join them into one, so the table must plainly be about it.
        coarse = (
            not on_given
            and len(zones.frame[list(on)].astype(str).drop_duplicates()) <= zones[on[0]].count() / 2
        )
        if coarse and shared < max(2, _CONVINCING_FOR_NUMBERS * len(right)):
            continue
        share = shared / min(len(left), len(right))
        if (on_given and table_on_given) or _convinces(
            zones, on, table, table_on, share, on_given or table_on_given
        ):
            same_name = str(on).lower() == str(table_on).lower()
            found.append(_Match(shared, same_name, guesses.looks_like_a_code(on[0]), on, table_on))
    return found


def _trimmed_matches(
    pairs: Iterable[tuple[Key, Key]], zones: Table, table: Table, on_given: bool, table_on_given: bool
) -> list[_Match]:
    """Those of the pairs of columns that convince once one of them is trimmed."""
    cells = cache(lambda side, name: Cells(side[name]))
    found = []
    for (left, *more), (right, *further) in pairs:
        if more or further or not (best := best_trimming(cells(zones, left), cells(table, right))):
            continue
        counts = len(cells(zones, left).whole), len(cells(table, right).whole)
        side, whole = (table, right) if best.of_zones else (zones, left)
        same_name = str(left).lower() == str(right).lower()
        is_named = same_name or _is_named_in(whole, best.trimming)
        needed = _CONVINCING_FOR_NUMBERS if is_bare_number(side, whole) else _CONVINCING
        convinces = (
            best.shared >= max(2, needed * min(counts))
            and (on_given or counts[0] > zones[left].count() / 2)
            and (is_named or not _may_count_rows(side, whole, on_given if side is zones else table_on_given))
        )
        if convinces or (on_given and table_on_given):
            found.append(_Match(best.shared, is_named, guesses.looks_like_a_code(left), (left,), (right,)))
    return found


def _is_named_in(column: str, trimming: Trimming) -> bool:
    """Whether a column's name has the word that the cells begin with, as 'ward_no' has for 'Ward 1'."""
    word = re.match(r"[^\W\d_]{3,}", next(iter(trimming.codes)))
    return word is not None and word[0].casefold() in str(column).casefold()


def _may_count_rows(side: Table, column: str, is_given: bool) -> bool:
    """Whether a column holds just the numbers from 0 or 1 up, which 'Z1', 'Z2', … would match by chance."""
    if is_given or has_leading_zeros(side[column]):
        return False
    return guesses.counts_rows(pd.to_numeric(side[column], errors="coerce").drop_duplicates().sort_values())


def _may_be_parts(zones: Table, on: Key, table: Table, table_on: Key) -> bool:
    """A quick test before trying every spelling: some whole codes begin as the first part does, and end as the last."""
    if len(on) == len(table_on):
        return True
    (whole_side, whole), (side, parts) = sorted(
        [(zones, on), (table, table_on)], key=lambda side: len(side[1])
    )
    codes = loosened(cell_texts(whole_side[whole[0]].drop_duplicates().head(_MOST_CANDIDATES))).dropna()
    first, last = (
        tuple(loosened(cell_texts(side[name].drop_duplicates())).dropna()) for name in (parts[0], parts[-1])
    )
    return any(code.startswith(first) and code.endswith(last) for code in codes)


def _convinces(zones: Table, on: Key, table: Table, table_on: Key, share: float, one_given: bool) -> bool:
    if len(on) > 1 or len(table_on) > 1:
        return share >= _CONVINCING
    left, right = on[0], table_on[0]
    bare = is_bare_number(zones, left), is_bare_number(table, right)
    counters = guesses.counts_rows(zones[left]), guesses.counts_rows(table[right])
    same_name = str(left).lower() == str(right).lower()
    if one_given and (same_name or not any(counters)):
        return not bare[1] or same_name or share >= _CONVINCING
    if all(counters):
        # Wards 1, 2, 3 are a key. An 'id' is only if the table has nothing else that could be one.
        others = [name for name in key_candidates(table) if name != right and not is_bare_number(table, name)]
        return same_name and (str(left).lower() != "id" or not others)
    if any(counters) and any(bare) and not same_name:
        return False
    if any(bare):
        leads = right == table.columns[0]
        return share >= _CONVINCING_FOR_NUMBERS and (
            leads or (not all(bare) and _tells_apart(table, table_on))
        )
    return share >= _CONVINCING


def _tells_apart(side: Table, key: Key) -> bool:
    return not side.frame[list(key)].dropna().astype(str).duplicated().any()


def _identifies_rows(table: Table, key: Key) -> bool:
    """Whether most rows have a key of their own, or the table is a long one."""
    keys = together([cell_texts(table[name]) for name in key], "\0")
    return keys.nunique() > keys.count() / 2 or bool(long_classes(table, key))


def long_classes(table: Table, key: Key) -> list[str]:
    """The columns that tell apart a long table's rows for one zone; none if it is not long."""
    return long_tables.classes_of(table, together([cell_texts(table[name]) for name in key], "\0"), key)


def _examples(side: Table, keys: list[Key]) -> str:
    names = [name for key in keys for name in key] or side.columns
    shown = listing((f"{quoted(side[name].head(2), 2)} in '{name}'" for name in names), 3)
    return f"{side.name} has {shown}"
