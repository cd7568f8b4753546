"""From a table's cells to its columns: numbers under one decimal mark, and codes and names as typed."""

import re

import numpy as np
import pandas as pd

from rezone.common.labels import as_text, indentation
from rezone.inputs.column_types import numerals
from rezone.inputs.column_types.guesses import is_surely_a_code, looks_like_a_code
from rezone.inputs.column_types.numerals import Form, Numeral
from rezone.inputs.opening.raw_table import Cell
from rezone.table import ColumnFacts, Table

# A leading zero, or more digits than a float holds, marks a code.
_CODE = re.compile(r"0\d|\d{16}|\d+[eE]\d+$")
_AS_TEXT = re.compile(r'="(.*)"')  # how some exports keep Excel from dropping zeros
_WRITTEN_NUMBER = re.compile(r"\d(?:[\d.,．，٫٬'’\s]*\d)?")
_PLAIN_WHOLES = re.compile(r"(?:(?:0|[1-9][0-9]{0,14}) )+")
_EXACT_WHOLES = 2**53
_SIGN = re.compile("[$€£¥%]")
_FIRST_CELLS = 20


def typed_columns(
    columns: dict[str, list[Cell]],
    file: str,
    decimal: str | None,
    delimiter: str,
    missing_codes: tuple[str, ...],
) -> Table:
    """The cells as a table of typed columns."""
    typed, facts, notices = typed_cells(columns, file, decimal, delimiter, missing_codes)
    return Table(pd.DataFrame(typed), name=file, facts=facts, notices=notices)


def typed_cells(
    columns: dict[str, list[Cell]],
    file: str,
    decimal: str | None,
    delimiter: str,
    missing_codes: tuple[str, ...],
) -> tuple[dict[str, pd.Series], dict[str, ColumnFacts], tuple[str, ...]]:
    """The typed columns, which may differ in length; the signs that they carried; and notices."""
    codes = {code.casefold() for code in missing_codes}
    # Most columns of a census table are plain whole numbers, which leave nothing to weigh.
    table = {
        column: pd.Series(np.array(values, int))
        for column, values in columns.items()
        if _are_plain(values, codes)
    }
    cells = {column: list(map(_tidy, values)) for column, values in columns.items() if column not in table}
    first = next(iter(columns), None)
    numbers = {column: _numerals(values, codes) for column, values in cells.items()}
    marks = {column: _marks(found) for column, found in numbers.items()}
    usual = decimal or _usual_mark(marks, numbers, first)

    notices = []
    for column, found in numbers.items():
        mark = _mark(marks[column], decimal, usual)
        doubtful = next((each.bare for each in found.values() if re.search("[.,]", each.bare)), None)
        if marks[column] and mark is None and doubtful:
            if delimiter != ",":
                table[column] = numerals.as_ambiguous(_as_text(cells[column]))
                continue
            if "," in doubtful:
                notices.append(
                    f"In column '{column}' of {file}, the comma in {doubtful} was read as a thousands separator."
                )
        if not marks[column] or _is_code(column, cells[column], found):
            table[column] = _with_levels(_as_text(cells[column]), columns[column])
        else:
            table[column] = _as_numbers(
                cells[column], found, mark or ".", is_surely_a_code(column) or column == first
            )
    facts = {column: ColumnFacts(sign=sign) for column, values in cells.items() if (sign := _sign(values))}
    return {column: table[column] for column in columns}, facts, tuple(notices)


def with_decimal_mark(cells: pd.Series, decimal: str) -> pd.Series:
    """A layer's column of text that could be read two ways, read by this decimal mark."""
    texts: list[Cell] = ["" if pd.isna(cell) else str(cell) for cell in cells]
    return _as_numbers(texts, _numerals(texts, set()), decimal, is_key=False).set_axis(cells.index)


def _are_plain(cells: list[Cell], missing_codes: set[str]) -> bool:
    """Whether every cell is a text of digits alone, and none is a code or stands for 'missing'."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    line = " ".join([*texts, ""])
    is_each_one_word = line.count(" ") == len(texts) == len(cells)
    return is_each_one_word and bool(_PLAIN_WHOLES.fullmatch(line)) and missing_codes.isdisjoint(texts)


def _sign(cells: list[Cell]) -> str:
    """The currency or per cent sign that a column's first cells carry, if any."""
    found = _SIGN.search(" ".join(cell for cell in cells[:_FIRST_CELLS] if isinstance(cell, str)))
    return found[0] if found else ""


def _tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    cell = cell.strip().strip("\u200b\ufeff")
    return wrapped[1] if cell.startswith("=") and (wrapped := _AS_TEXT.fullmatch(cell)) else cell


def _with_levels(texts: pd.Series, written: list[Cell]) -> pd.Series:
    """The texts, with their indentation back if they repeat and it shows their levels, as in a long table."""
    indents = pd.Series(list(map(indentation, written))).where(texts.notna(), 0)
    if indents[texts.notna()].nunique() < 2 or indents.max() < 2 or texts.nunique() > len(texts) / 2:
        return texts
    return indents.map(lambda width: " " * width).astype("str") + texts


def _numerals(cells: list[Cell], missing_codes: set[str]) -> dict[str, Numeral]:
    """What each different text holds. Reading stops at the first words, which make it a column of text."""
    found = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str) and cell:
            found[cell] = Numeral(Form.MISSING) if cell.casefold() in missing_codes else numerals.read(cell)
            if found[cell].form is Form.WORDS:
                break
    return found


def _marks(found: dict[str, Numeral]) -> set[str]:
    """The decimal marks under which a column holds numbers."""
    if any(each.form is Form.WORDS for each in found.values()):
        return set()
    return numerals.decimal_marks(each.bare for each in found.values() if each.bare)


def _mark(possible: set[str], given: str | None, usual: str | None) -> str | None:
    if given in possible:
        return given
    return next(iter(possible)) if len(possible) == 1 else usual


def _usual_mark(
    marks: dict[str, set[str]], numbers: dict[str, dict[str, Numeral]], first: str | None
) -> str | None:
    """The decimal mark that the table's clear columns agree on. Codes such as 1001.0 are no evidence."""
    evidence = {
        mark
        for column, possible in marks.items()
        for mark in possible
        if len(possible) == 1
        and not looks_like_a_code(column)
        and (column != first or mark == ",")
        and not all(re.fullmatch(r"\d*(\.0)?", each.bare) for each in numbers[column].values())
    }
    return evidence.pop() if len(evidence) == 1 else None


def _is_code(column: str, cells: list[Cell], found: dict[str, Numeral]) -> bool:
    """Whether a column that could be numbers would not read back as it was typed."""
    texts = [each.bare for each in found.values() if each.bare]
    if not any("," in text or "." in text for text in texts) and any(map(_CODE.match, texts)):
        return True
    if is_surely_a_code(column) and not all(re.fullmatch(r"\d+(\.0)?", cell) for cell in found):
        return True
    # 101.1 and 101.10 are the same number, but two codes.
    if len(texts) == len(cells) and all(re.fullmatch(r"\d+\.\d\d?", text) for text in texts):
        return len(set(map(float, texts))) < len(texts)
    return False


def _as_numbers(cells: list[Cell], found: dict[str, Numeral], decimal: str, is_key: bool) -> pd.Series:
    values = {cell: float(numerals.plain(each.bare, decimal)) for cell, each in found.items() if each.bare}
    if any(each.form is not Form.PLAIN or "%" in cell for cell, each in found.items()):
        # Flags, words for 'missing' and per cent signs stay, to be reported if the column is used.
        rewritten: dict[Cell, Cell] = {
            cell: _rewritten(cell, found[cell], value) for cell, value in values.items()
        }
        return _as_text([rewritten.get(cell, cell) for cell in cells])
    numbers = np.array([values.get(cell, np.nan) if isinstance(cell, str) else cell for cell in cells], float)
    known = numbers[~np.isnan(numbers)]
    if not (np.abs(known) < _EXACT_WHOLES).all() or (known % 1).any():
        return pd.Series(numbers)
    if len(known) == len(numbers):
        return pd.Series(numbers.astype(int))
    return pd.Series(numbers, dtype="Int64" if is_key else float)


def _rewritten(cell: str, numeral: Numeral, value: float) -> str:
    """The cell with its number as Python writes it, so that no later reading needs the decimal mark."""
    if numeral.form is Form.PLAIN:
        return f"{as_text(value)}%" if "%" in cell else as_text(value)
    if not re.search("[.,]", numeral.bare):
        return cell
    return _WRITTEN_NUMBER.sub(as_text(abs(value)), cell, 1)


def _as_text(cells: list[Cell]) -> pd.Series:
    return pd.Series([as_text(cell) or None for cell in cells], dtype="str")
