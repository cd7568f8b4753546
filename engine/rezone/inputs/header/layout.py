"""Finding the table among a sheet's titles, headings, footnotes and totals."""

from collections.abc import Sequence
from dataclasses import replace

from rezone.common.phrases import listing
from rezone.errors import InputError
from rezone.inputs.header.blocks import blocks_of, have_the_same_zones, repeats, with_block_columns
from rezone.inputs.header.headings import headings_of
from rezone.inputs.header.hxl import tag_rows
from rezone.inputs.header.rows import (
    Body,
    Row,
    cell_at,
    filled,
    first_words,
    is_note,
    is_number,
    is_spaced,
    is_total,
    left_out,
)
from rezone.inputs.header.turning import turned
from rezone.inputs.opening.raw_table import RawTable, is_filled
from rezone.inputs.opening.sheets import Sheet
from rezone.table import ColumnFacts

_LEADING_ROWS = 60  # the header is among these
_NUMBERED_NOTES = 2  # so many notes above a table may hold a number; more such rows are the table


def find_table(sheet: Sheet, name: str, header_rows: Sequence[int] | None) -> RawTable:
    """The table under `header_rows`, which are found if they are not given. With none, all rows are data."""
    if header_rows is None and (table := turned(sheet.rows, name)):
        return replace(table, notices=[*sheet.notices, *table.notices])
    tags = tag_rows(sheet.rows, header_rows or ())
    rows = {number: row for number, row in sheet.rows.items() if number not in tags}
    if len(rows) < (2 if header_rows is None else 1):
        raise InputError(
            f"{name} has no rows of data. Give a table with a header row and a row for each zone."
        )
    body = Body(list(rows.values()))
    header = _header_rows(rows, body) if header_rows is None else _given_rows(rows, header_rows, name)
    start = header[-1] + 1 if header else _first_record(rows, body, header_rows is None)
    blocks = blocks_of(rows, header, start, body)
    if are_stacked := have_the_same_zones(blocks, body):
        # A row of headings that does not come again is about the first block alone.
        later = [row for number, row in rows.items() if number >= start]
        header = [number for number in header if any(repeats(row, rows[number]) for row in later)]
        blocks = blocks_of(rows, header, start, body)
    skipped = {
        "a title": [number for block in blocks for number in block.titles],
        "HXL tags": tags,
        "notes": _take_footnotes(blocks[-1].records, body),
        "a total": [number for block in blocks for number in _take_totals(block.records)],
    }
    notices = [
        *sheet.notices,
        *(left_out(name, sheet.rows, each, kind) for kind, each in skipped.items() if each),
    ]
    if not (records := {number: row for block in blocks for number, row in block.records.items()}):
        raise InputError(f"{name} has no rows of data below its header. Check the file.", notices=notices)
    if header_rows is None:
        notices += _header_notices(name, rows, header)

    width = max(len(rows[number]) for number in header or records)
    _refuse_long_rows(records, width, name, notices)
    cells = {position: [cell_at(row, position) for row in records.values()] for position in range(width)}
    with_data = {position for position, column in cells.items() if any(map(is_filled, column))}
    headings = headings_of(sheet, header, width, with_data, body, name, notices)
    table = RawTable(
        {heading.name: cells[position] for position, heading in headings.items()},
        # A header of several rows says more than the columns' names do.
        {
            each.name: ColumnFacts(each.label, tuple(each.levels))
            for each in headings.values()
            if each.levels[1:]
        },
        notices,
    )
    if are_stacked:
        return with_block_columns(table, blocks, rows, name)
    return replace(table, rows=list(records), positions=list(headings)) if len(blocks) == 1 else table


def _given_rows(rows: dict[int, Row], header_rows: Sequence[int], name: str) -> list[int]:
    found = sorted(number for number in set(header_rows) if number in rows)
    if header_rows and not found:
        raise InputError(
            f"Row {listing(header_rows)} of {name} is empty, so it cannot be the header. Rows count from 1."
        )
    return found


def _first_record(rows: dict[int, Row], body: Body, after_titles: bool) -> int:
    return next((n for n, row in rows.items() if not after_titles or body.is_record(row)), next(iter(rows)))


def _header_rows(rows: dict[int, Row], body: Body) -> list[int]:
    """The rows of headings directly above the data. Empty if the table's first row is data."""
    leading = list(rows)[:_LEADING_ROWS]
    records = [number for number in leading if body.is_record(rows[number])]
    headings = [number for number in leading if body.could_be_headings(rows[number])]
    if not records:
        # With no numbers to go by, the first full row is the header.
        return [next((n for n in headings if body.spans(rows[n])), (headings or leading)[0])]
    above = [number for number in headings if number < records[0]]
    if not above or above[-1] != leading[leading.index(records[0]) - 1] or not body.spans(rows[above[-1]]):
        # The first rows with numbers may be notes, such as 'Year,2020', above the real header.
        limit = records[min(_NUMBERED_NOTES, len(records) - 1)]
        later = [n for n in headings if records[0] < n < limit and body.is_surely_headings(rows[n])]
        above = later or above
    while len(above) > 1 and _is_data_after_all(rows[above[-1]], rows[above[-2]], body):
        above.pop()
    if not above:
        return []
    block = [above.pop()]
    while above and _belongs_above(above[-1], block[0], rows, body):
        block.insert(0, above.pop())
    # Headings with gaps need a second row. The next row is taken, whatever it holds, as long as it names no zone.
    below = next((number for number in leading if number > block[-1]), None)
    if below and not body.spans(rows[block[-1]]) and len(block) == 1 and not body.key_of(rows[below]):
        block.append(below)
    return block


def _is_data_after_all(row: Row, above: Row, body: Body) -> bool:
    """Under headings, a row that begins as a zone's does is data, even if it holds words or a series."""
    if body.is_surely_headings(row) or body.key_of(row) == body.key_of(above):
        return False
    if body.has_numbers(row):
        return bool(body.key_of(above)) or not body.holds_years(row)
    return body.spans(above) and (is_spaced(row) or not is_spaced(above))


def _belongs_above(upper: int, lower: int, rows: dict[int, Row], body: Body) -> bool:
    """Whether two rows belong to one header. An empty row separates them, unless the lower has no first heading."""
    if is_spaced(rows[upper]) and not is_spaced(rows[lower]):
        return False
    if upper + 1 == lower:
        return True
    only_gap = not any(number in rows for number in range(upper + 1, lower))
    return only_gap and bool(body.key_of(rows[upper])) and not body.key_of(rows[lower])


def _header_notices(name: str, rows: dict[int, Row], header: list[int]) -> list[str]:
    remedy = "If that is wrong, set the header rows (--header-rows)."
    if not header:
        return [f"{name} seems to have no header, so its columns are numbered. {remedy}"]
    if len(header) > 1:
        return [f"In {name}, rows {listing(header)} were taken together as the header. {remedy}"]
    if any(map(is_number, rows[header[0]])):
        return [f"In {name}, row {header[0]} was taken as the header, although it holds numbers. {remedy}"]
    return []


def _take_footnotes(records: dict[int, Row], body: Body) -> list[int]:
    """The rows of notes at the end, which are removed from `records`."""
    notes = []
    for number, row in reversed(list(records.items())):
        words, alone = first_words(row), len(filled(row)) == 1 and not body.narrow
        if alone:
            note = " " in words or words.lower().startswith(("note", "___")) or is_note(row)
        else:
            note = is_note(row) or (" " in words and is_spaced(row) and not body.has_numbers(row))
        if not note:
            break
        notes.append(number)
        del records[number]
    return notes[::-1]


def _take_totals(records: dict[int, Row]) -> list[int]:
    """The first or last row, if it calls itself the total. They are removed from `records`."""
    ends = dict.fromkeys([next(iter(records)), next(reversed(records))]) if len(records) > 1 else {}
    totals = [number for number in ends if is_total(records[number])]
    for number in totals:
        del records[number]
    return totals


def _refuse_long_rows(records: dict[int, Row], width: int, name: str, notices: list[str]) -> None:
    for number, row in records.items():
        if any(map(is_filled, row[width:])):
            raise InputError(
                f"Row {number} of {name} has {filled(row)[-1] + 1} cells, but its header has {width}. If values "
                "contain the separator, as 1,234 does, put them in quotes or save the table with another separator.",
                notices=notices,
            )
