"""The rows of a text table. Of a long one only the two ends are split into cells at first."""

import codecs
import csv
import io
import re
from collections import Counter
from statistics import median_low

from rezone.common import limits
from rezone.errors import InputError
from rezone.inputs.opening.raw_table import Cell, check_cells, kept_rows
from rezone.inputs.opening.text import as_utf8

# A text is long if it has so many lines; or fewer but still many, and so many bytes.
LONG_TEXT_LINES = 5000
_WIDE_TEXT_LINES, _WIDE_TEXT_BYTES = 600, 2_000_000
# Its first lines are at most so many, and past the fewest they stop at so many bytes.
_FIRST_LINES, _FEWEST_FIRST_LINES, _FIRST_BYTES = 1000, 200, 600_000
_FEWEST_LAST_LINES, _LAST_BYTES = 60, 50_000
_JUDGED_BYTES = 500_000

# A polygon written as text is one long cell.
csv.field_size_limit(max(csv.field_size_limit(), 2**30))

Rows = dict[int, list[Cell]]


class DelimitedText:
    """A text table in UTF-8, with its `delimiter` and any `notices` about its encoding."""

    def __init__(self, content: bytes, name: str, encoding: str | None) -> None:
        content, self.notices = as_utf8(content, name, encoding)
        content, self._name = content.rstrip(b"\x1a"), name
        if b"\0" in content:
            raise InputError(f"{name} is not a text table. Save it again as CSV.")
        marks = b"(?:%b)*" % codecs.BOM_UTF8
        if declared := re.match(marks + rb'"?sep=([,;|:\t])"?[^\S\r\n]*(?=[\r\n])', content, re.I):
            content = content[declared.end() :]
        start = _text(content[:_JUDGED_BYTES])
        self.delimiter = declared[1].decode() if declared else _delimiter(start)
        between = re.escape(self.delimiter)
        # Spaces after a closing quote are padding, which the strict reader would refuse.
        if b'" ' in content:
            content = re.sub(rf'(?<=[^"{between}\s])( *") +(?={between}|\r|\n|$)'.encode(), rb"\1", content)
        self._is_padded = bool(re.search(rf'(^|{between}) +"', start, re.M))
        self.content, self.lines = content, content.count(b"\n") + 1

    def rows(self) -> Rows:
        """All that are not empty, by their numbers."""
        if b'"' not in self.content:
            check_cells(self.content.count(self.delimiter.encode()) + self.lines - 1, self._name)
        return self._rows_of(self.content)

    def ends(self) -> Rows | None:
        """The first and the last rows of a long text, numbered by their lines. None if it must be read in full."""
        is_wide = self.lines > _WIDE_TEXT_LINES and len(self.content) > _WIDE_TEXT_BYTES
        if self._is_padded or not (self.lines > LONG_TEXT_LINES or is_wide):
            return None
        end_of_first = min(
            self.start_of_line(_FIRST_LINES + 1),
            max(self.start_of_line(_FEWEST_FIRST_LINES + 1), self.content.rfind(b"\n", 0, _FIRST_BYTES) + 1),
        )
        start_of_last = min(
            self.start_of_line(self.lines - _FEWEST_LAST_LINES), self.content.find(b"\n", -_LAST_BYTES) + 1
        )
        first, last = self.content[:end_of_first], self.content[start_of_last:]
        if end_of_first >= start_of_last or not last.strip():
            return None
        try:
            rows, above = self._rows_of(first), self.lines - last.count(b"\n") - 1
            is_a_row_a_line = first.count(b"\n") in rows
            rows |= {above + number: row for number, row in self._rows_of(last).items()}
        except InputError:  # the ends may have been cut inside a cell
            return None
        if (
            is_a_row_a_line
            and (cells := max(rows) * median_low(map(len, rows.values()))) > limits.TABLE_CELLS
        ):
            check_cells(min(cells, self.content.count(self.delimiter.encode()) + max(rows)), self._name)
        return rows

    def start_of_line(self, number: int) -> int:
        """Where a line begins, counted from 1. It is sought from the nearer end."""
        if number > self.lines:
            return len(self.content)
        if number <= self.lines / 2:
            place = 0
            for _ in range(number - 1):
                place = self.content.index(b"\n", place) + 1
            return place
        place = len(self.content)
        for _ in range(self.lines - number + 1):
            place = self.content.rfind(b"\n", 0, place)
        return place + 1

    def _rows_of(self, content: bytes) -> Rows:
        stream = io.StringIO(_text(content), newline="")
        reader = csv.reader(stream, delimiter=self.delimiter, skipinitialspace=self._is_padded, strict=True)
        try:
            return kept_rows(reader, self._name)
        except csv.Error:
            raise InputError(
                f"{self._name} has a stray or unclosed quotation mark, at or before line {reader.line_num}. Remove it."
            ) from None


def _text(content: bytes) -> str:
    """Only a sample can end inside a character."""
    return content.decode(errors="ignore").lstrip("\ufeff")


def _delimiter(sample: str) -> str:
    """The delimiter that splits most lines into equally many cells. Commas come last, as values hold them too."""
    lines = re.sub(r'"[^"]*"', "", sample).splitlines()[:500]
    found = {}
    for delimiter in "\t;|,":
        widths = Counter(line.count(delimiter) for line in lines if delimiter in line)
        found[delimiter] = max(((rows, width) for width, rows in widths.items()), default=(0, 0))
    most = max(rows for rows, _ in found.values())
    for delimiter, (rows, width) in found.items():
        beaten = found[","][0] > rows and found[","][1] > width
        if rows >= max(2, most / 2) and not beaten:
            return delimiter
    return ","
