"""Several tables with one header, one under another: the pages of a print, or a table for each sex or year."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from rezone.common.labels import as_text
from rezone.common.phrases import listing, quoted, unused
from rezone.inputs.header.rows import Body, Row, filled, first_words, is_note
from rezone.inputs.opening.raw_table import RawTable

_SAME_ZONES = (
    0.75  # blocks are of the same zones if their different keys are at most this share of all their keys
)
_LABELLED = re.compile(r"([^:]+?)\s*:\s*(\S.*)")  # 'Sex : Male'


class Block(NamedTuple):
    """One of the tables: the rows above its header, and those under it."""

    titles: list[int]
    records: dict[int, Row]


def blocks_of(rows: dict[int, Row], header: Sequence[int], start: int, body: Body) -> list[Block]:
    """The rows from `start` on, split wherever the header comes again."""
    blocks = [Block([number for number in rows if number < start and number not in header], {})]
    known_titles = {_shape(rows[number]) for number in blocks[0].titles}

    def is_zone(row: Row) -> bool:
        # A zone may have no numbers, and a title may have one.
        is_full = body.spans(row) and bool(body.key_of(row)) and not is_note(row)
        return _shape(row) not in known_titles and (is_full or body.is_record(row))

    for number, row in rows.items():
        records = blocks[-1].records
        if number >= start and not any(repeats(row, rows[each]) for each in header):
            records[number] = row
        elif records:
            titles: list[int] = []
            while records and not is_zone(records[next(reversed(records))]):
                titles.insert(0, records.popitem()[0])
            blocks.append(Block(titles, {}))
    return blocks


def repeats(row: Row, heading: Row) -> bool:
    """Whether a row says what a row of headings does, apart from letter case, spaces and empty cells at the end."""
    pairs = zip_longest(row, heading, fillvalue="")
    return all(as_text(one).casefold().split() == as_text(other).casefold().split() for one, other in pairs)


def _shape(row: Row) -> tuple[str, int]:
    return first_words(row), len(filled(row))


def have_the_same_zones(blocks: Sequence[Block], body: Body) -> bool:
    keys = [set(map(body.key_of, block.records.values())) for block in blocks]
    return len(blocks) > 1 and len(set[str]().union(*keys)) <= _SAME_ZONES * sum(map(len, keys))


def with_block_columns(table: RawTable, blocks: Sequence[Block], rows: dict[int, Row], name: str) -> RawTable:
    """The blocks' one table, with a column for each thing that their titles say differently, and a notice."""
    blocks = [block for block in blocks if block.records]
    columns = dict(table.columns)
    for label, values in _told_apart([[rows[number] for number in block.titles] for block in blocks]).items():
        in_rows = [value for value, block in zip(values, blocks, strict=True) for _ in block.records]
        columns[unused(label, columns)] = list(in_rows)
    added = [column for column in columns if column not in table.columns]
    notice = (
        f"{name} holds {len(blocks)} tables with the same header, whose data begin at rows "
        f"{listing(min(block.records) for block in blocks)}. They were read as one"
    )
    if added:
        notice += f", in which {quoted(added)} tells them apart."
    else:
        notice += (
            ", and no title tells them apart. If they are different tables, save each in a file of its own."
        )
    return replace(table, columns=columns, notices=[*table.notices, notice])


def _told_apart(titles: Sequence[Sequence[Row]]) -> dict[str, list[str]]:
    """From each block's titles, what differs among the blocks: {'Sex': ['Male', 'Female']}."""
    said = list(map(_statements, titles))
    found: dict[str, list[str]] = {}
    for label in said[0]:
        values = [each.get(label, "") for each in said]
        # A line with no label is used only while it is needed, as it may be the last block's footnote.
        is_needed = isinstance(label, str) or len(set(zip(*found.values(), strict=True))) < len(said)
        if is_needed and all(values) and len(set(values)) > 1:
            found[label if isinstance(label, str) else f"title {label}".removesuffix(" 1")] = values
    return found


def _statements(titles: Sequence[Row]) -> dict[str | int, str]:
    """The titles by their labels; and then those with none, by how far above the header they are."""
    labelled, bare = dict[str | int, str](), list[str]()
    for row in titles:
        first, *rest = (as_text(row[position]) for position in filled(row))
        if is_note(row):
            continue
        if len(rest) == 1 and filled(row)[0] == 0:
            labelled[first.rstrip(" :")] = rest[0]
        elif not rest and (found := _LABELLED.fullmatch(first)):
            labelled[found[1]] = found[2]
        else:
            bare.append(" ".join([first, *rest]))
    return labelled | dict(enumerate(reversed(bare), 1))
