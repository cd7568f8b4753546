"""Telling a sheet's rows apart: records of numbers, headings, and prose."""

import re
from collections import Counter
from itertools import islice, pairwise

from rezone.common.labels import ID_NAME, as_text
from rezone.common.phrases import listing, quoted
from rezone.inputs.column_types import numerals
from rezone.inputs.column_types.numerals import Form
from rezone.inputs.opening.raw_table import Cell, is_filled

Row = list[Cell]

_SAMPLED_ROWS, _FEWEST_SAMPLED_ROWS = 1000, 60
_SAMPLED_CELLS = 60_000
_YEARS = range(1800, 2101)
_TOTAL = re.compile(
    r"((grand|sub|column) ?)?(totals?|totale|totaal|totalt|sum|summe|gesamt|insgesamt|ensemble):?", re.I
)
_CREDIT = re.compile(r"((data )?sources?|(foot)?notes?|quelle|fuente|generated|copyright)\b.*:|©", re.I)
_FOOTNOTE_MARK = re.compile(r"[*†#]|[(\[]\w[)\]]")
_HXL_TAG = re.compile(r"\s*#[a-z]\w*(\s*\+\s*[a-z]\w*)*\s*", re.I)
# What the column of zones is called, as opposed to what a zone is called.
_HEADING_WORDS = re.compile(
    r"(.* )?(names?|codes?|ids?|label|geography|identifier|mnemonic|nom|nombre|naam|schlüssel)"
    r"|geo\w*|area|region|district|municipality|county|town|commune|gemeinde|kreis|units?|years?|time|date|age|sex",
    re.I,
)


def filled(row: Row) -> list[int]:
    return [position for position, cell in enumerate(row) if is_filled(cell)]


def cell_at(row: Row, position: int) -> Cell:
    return row[position] if position < len(row) else ""


def first_words(row: Row) -> str:
    return as_text(next(filter(is_filled, row)))


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number. A bound such as '65+' is not, as it is more often a heading than a value."""
    if not isinstance(cell, str):
        return True
    found = numerals.read(cell)
    return bool(found.bare) and found.form is not Form.BOUND


def is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and cell != numerals.UNCALCULATED and numerals.read(cell).form is Form.WORDS


def is_spaced(row: Row) -> bool:
    """Whether each cell after the first begins with a space, as in a sentence that was cut at its commas."""
    later = islice(filter(is_filled, row), 1, None)
    return str(next(later, "")).startswith(" ") and all(str(cell).startswith(" ") for cell in later)


def is_note(row: Row) -> bool:
    """Whether a row is a credit or a footnote. A zone's name may bear a footnote's mark, but has numbers."""
    if _CREDIT.match(first_words(row)):
        return True
    has_numbers = any(map(is_number, row)) and not is_spaced(row)
    return bool(_FOOTNOTE_MARK.match(first_words(row))) and not has_numbers


def is_tags(row: Row) -> bool:
    """Whether a row is one of HXL tags. A few other words may stand among them, but no number."""
    tags = [cell for cell in row if _HXL_TAG.fullmatch(str(cell)) and is_words(cell)]
    return len(tags) > len(filled(row)) / 2 and not any(map(is_number, row))


def is_total(row: Row) -> bool:
    return bool(_TOTAL.fullmatch(first_words(row)))


def left_out(name: str, rows: dict[int, Row], numbers: list[int], kind: str) -> str:
    """The notice that some rows were set aside."""
    words = quoted((first_words(rows[number])[:40] for number in numbers), 2)
    if len(numbers) == 1:
        return f"In {name}, row {numbers[0]} ({words}) was left out as {kind}."
    return f"In {name}, rows {listing(numbers)} ({words}) were left out as {kind}."


def _is_prose(row: Row) -> bool:
    words = first_words(row)
    return words.endswith(":") or (is_note(row) and words != "#" and not is_tags(row))


def _pattern(cell: Cell) -> str:
    """The cell with each run of letters as 'a' and each run of digits as '9', so that 'E05 001' is 'a9 9'."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", as_text(cell)))


def _whole(cell: Cell) -> int | None:
    text = as_text(cell).removesuffix(".0")
    return int(text) if text.isdecimal() else None


class Body:
    """What most of a sheet's rows are like: the columns that they fill, their numbers and their keys."""

    def __init__(self, rows: list[Row]) -> None:
        rows = rows[:_SAMPLED_ROWS]
        rows = rows[: max(_SAMPLED_CELLS // max(map(len, rows)), _FEWEST_SAMPLED_ROWS)]
        self.narrow = all(len(filled(row)) <= 1 for row in rows)
        sample = rows if self.narrow else [row for row in rows if len(filled(row)) > 1]
        counts = Counter(position for row in sample for position in filled(row))
        later = [row for row in sample[1:] if not _is_prose(row) and not is_total(row)]
        self._records = [row for row in later if any(map(is_number, row))] or later or sample
        self.used = sorted(
            position
            for position in counts
            if sum(is_filled(cell_at(row, position)) for row in self._records) > len(self._records) / 2
        )
        self.key = self.used[0] if self.used else min(counts)
        numeric = [position for position in sorted(counts) if self._holds_numbers(position)]
        # A first column of numbers is the key, unless there is no other.
        self.numbers = [position for position in numeric if position != self.key] or numeric
        patterns = Counter(_pattern(cell_at(row, self.key)) for row in self._records)
        self._lengths = {len(self.key_of(row)) for row in self._records}
        usual = {pattern for pattern, count in patterns.items() if count >= len(self._records) / 2}
        self._code_patterns = {pattern for pattern in usual if "9" in pattern}

    def _holds_numbers(self, position: int) -> bool:
        cells = [cell_at(row, position) for row in self._records]
        return sum(map(is_number, cells)) >= max(1, sum(map(is_words, cells)))

    def spans(self, row: Row) -> bool:
        """Whether a row fills every used column. Headings may leave the first empty."""
        return all(is_filled(cell_at(row, position)) for position in self.used[1:])

    def key_of(self, row: Row) -> str:
        return as_text(cell_at(row, self.key))

    def holds_years(self, row: Row) -> bool:
        cells = [cell_at(row, position) for position in self.numbers]
        return all(_whole(cell) in _YEARS for cell in cells if is_number(cell))

    def has_numbers(self, row: Row) -> bool:
        return any(is_number(cell_at(row, position)) for position in self.numbers)

    def is_record(self, row: Row) -> bool:
        """Whether a row is one zone's: it has numbers, or else a code like the others'."""
        if _is_prose(row) or self._is_numbered_headings(row) or self._is_cut_sentence(row):
            return False
        if not self.has_numbers(row):
            return bool(self.numbers) and self._has_code(row) and len(filled(row)) > 1
        return True

    def could_be_headings(self, row: Row) -> bool:
        """Whether a row is neither a record nor a title. A title is prose, or is alone in the first column."""
        alone = not self.narrow and filled(row)[-1] <= self.key
        return not (alone or _is_prose(row) or self._is_cut_sentence(row) or self.is_record(row))

    def is_surely_headings(self, row: Row) -> bool:
        """Whether a row's first cell cannot be a zone's: it is empty, or names the column, or is no code."""
        first = self.key_of(row)
        if self._has_code(row):
            return False
        return bool(
            not first or self._code_patterns or _HEADING_WORDS.fullmatch(first) or ID_NAME.search(first)
        )

    def _has_code(self, row: Row) -> bool:
        """A heading such as 'SA1_CODE_2021' has the pattern of a code too, but is of another length."""
        key = self.key_of(row)
        return _pattern(key) in self._code_patterns and (len(key) in self._lengths or not ID_NAME.search(key))

    def _is_cut_sentence(self, row: Row) -> bool:
        """Whether a row is a sentence that was split at a comma, such as 'Population, 2020', and not padded cells."""
        padded = sum(map(is_spaced, self._records[-3:])) > len(self._records[-3:]) / 2
        return is_spaced(row) and not padded and self.has_numbers(row) and not self._has_code(row)

    def _is_numbered_headings(self, row: Row) -> bool:
        """Whether a row's numbers name its columns, as years, ages and the numbers of columns do."""
        if self._has_code(row):
            return False
        cells = [cell for position in self.numbers if is_filled(cell := cell_at(row, position))]
        numbers = [_whole(cell) for cell in cells if is_number(cell)]
        if not numbers:
            return False
        years = self.holds_years(row)
        steps = {b - a for a, b in pairwise(numbers) if a is not None and b is not None}
        series = None not in numbers and len(numbers) > 2 and len(steps) == 1 and min(steps) > 0
        if len(numbers) < len(cells) / 2 and any(map(is_words, cells)):
            return True
        if self.is_surely_headings(row):
            # A first cell that is empty, or merely no code, may be that of a total.
            first = self.key_of(row)
            return years or series or bool(_HEADING_WORDS.fullmatch(first) or ID_NAME.fullmatch(first))
        return (years or series) and not self._others_are_like(row, years)

    def _others_are_like(self, row: Row, years: bool) -> bool:
        """Whether most records have such numbers too, as in a column of years."""
        others = [other for other in self._records if other is not row]
        if not years or not others:
            return False
        cells = [cell_at(other, position) for other in others for position in self.numbers]
        return sum(_whole(cell) in _YEARS for cell in cells) > len(cells) / 2
