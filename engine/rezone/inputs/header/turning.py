"""data.census.gov's download of a table as it is shown, with a column for each zone, turned round."""

import re
from collections import Counter
from itertools import islice

from rezone.common.labels import as_text, indentation, outline
from rezone.common.phrases import counted, quoted, unused
from rezone.inputs.header.rows import Row, cell_at, filled, left_out
from rezone.inputs.opening.raw_table import Cell, RawTable
from rezone.table import ColumnFacts

_LEADING_ROWS = 20
_ZONES = "Geographic Area Name"
_CORNER = re.compile(r"Label( \(Grouping\))?", re.I)
_MEASURE = re.compile(
    r"(.* )?(Estimate|Margin of Error)|Percent|Count|Number|(.* )?Statistical Significance", re.I
)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_NO_ZONE = re.compile(r"(Total\b.*|.*:)?", re.I)


Levels = tuple[str, ...]


def turned(rows: dict[int, Row], name: str) -> RawTable | None:
    """The table with a row for each zone, labelled as the Bureau's other download is. None for any other table."""
    corners = (n for n in islice(rows, _LEADING_ROWS) if _CORNER.fullmatch(as_text(rows[n][0])))
    if (top := next(corners, None)) is None:
        return None
    # A workbook has the zones' names in rows of their own, above the measures.
    header = [n for n in rows if n == top or (n < top and filled(rows[n])[0] > 0)]
    headings = _headings([rows[number] for number in header])
    lines = _outline({number: row for number, row in rows.items() if number > top})
    is_too_wide = any(filled(rows[number])[-1] > max(headings, default=0) for number in lines)
    if is_too_wide or not _has_zones_in_columns(
        as_text(rows[top][0]), [*headings.values()], [*lines.values()]
    ):
        return None

    places = {levels: position for position, levels in headings.items()}
    zones = list(dict.fromkeys(levels[0] for levels in places))
    measures = list(dict.fromkeys(levels[1:] for levels in places))  # such as ('Households', 'Estimate')
    has_groups = len({measure[:-1] for measure in measures}) > 1
    columns: dict[str, list[Cell]] = {_ZONES: list(zones)}
    facts = {}
    for number, short in _short_names(lines).items():
        for measure in measures:
            words = [short, *(measure if has_groups else measure[-1:])]
            column = " ".join(words).removesuffix(" Estimate")
            column = unused(column, columns) if column in columns else column
            positions = (places.get((zone, *measure)) for zone in zones)
            columns[column] = ["" if at is None else _plain(cell_at(rows[number], at)) for at in positions]
            facts[column] = ColumnFacts("!!".join([*measure[-1:], *measure[:-1], *lines[number]]))

    notices = [
        f"{name} has a column for each of {counted(len(zones), 'zone')} ({quoted(zones, 2)}), so it was turned "
        "round. If that is wrong, set the header rows (--header-rows)."
    ]
    titles, notes = [n for n in rows if n < top and n not in header], [n for n in rows if n > max(lines)]
    notices += [
        left_out(name, rows, each, kind) for kind, each in (("a title", titles), ("notes", notes)) if each
    ]
    return RawTable(columns, facts, notices)


def _has_zones_in_columns(corner: str, headings: list[Levels], lines: list[Levels]) -> bool:
    """Whether two of these hold: the corner says '(Grouping)', each heading ends in a measure, the rows are an outline.

    The site's own Transpose button keeps the corner, but puts labels in the header and measures in the rows.
    """
    if (
        not lines
        or len(set(headings)) < len(headings)
        or any(_NO_ZONE.fullmatch(each[0]) for each in headings)
    ):
        return False
    has_measures = all(len(levels) > 1 and _MEASURE.fullmatch(levels[-1]) for levels in headings)
    if not has_measures and any(_MEASURE.fullmatch(path[-1]) for path in lines):
        return False
    is_outline = any(path[1:] or path[0].endswith(":") for path in lines) or lines == [("Total",)]
    return corner.endswith(")") + has_measures + is_outline >= 2


def _plain(cell: Cell) -> Cell:
    """A cell without its ± and the Bureau's commas between thousands."""
    if not isinstance(cell, str):
        return cell
    cell = cell.strip().removeprefix("±")
    return cell.replace(",", "") if _THOUSANDS.fullmatch(cell) else cell


def _headings(header: list[Row]) -> dict[int, Levels]:
    """The levels of each heading after the first, by its position. An upper one runs on through the gaps."""
    found, running = {}, [""] * len(header)
    for at in range(1, filled(header[-1])[-1] + 1):
        running = [as_text(cell_at(row, at)) or before for row, before in zip(header, running, strict=True)]
        if as_text(cell_at(header[-1], at)):
            found[at] = tuple(level.strip() for level in "!!".join(running).split("!!"))
    return found


def _outline(rows: dict[int, Row]) -> dict[int, Levels]:
    """For each row that has values, the labels that it is indented under, and then its own."""
    paths = outline(
        (indentation(row[0]), " ".join(as_text(row[0]).split()) or f"row {number}")
        for number, row in rows.items()
    )
    return {number: path for number, path in zip(rows, paths, strict=True) if filled(rows[number])[-1] > 0}


def _short_names(lines: dict[int, Levels]) -> dict[int, str]:
    """Each row's own label, with as many of those above it as tell it from the others: 'Male: Under 5 years'."""
    endings = {
        number: [": ".join(label.rstrip(":") for label in path[at:]) for at in reversed(range(len(path)))]
        for number, path in lines.items()
    }
    uses = Counter(ending for each in endings.values() for ending in each)
    return {
        number: next((one for one in each if uses[one] == 1), each[-1]) for number, each in endings.items()
    }
