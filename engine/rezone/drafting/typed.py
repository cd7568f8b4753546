"""Lists of numbers, rows and codes as a user types them into a field."""

import re
from collections.abc import Sequence

from rezone.errors import InputError
from rezone.inputs.tables import row_numbers
from rezone.variables.declaring import median

_PLAIN = re.compile(r"-?\d+(\.\d+)?")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([, .]\d{3})+(\.\d{1,2})?")  # as in 1,500 and 1 500 and 1.500
_HOW = "Put a comma and a space between them, as in 500, 1500."


def typed_numbers(text: str, what: str) -> list[float]:
    """The numbers in '500, 1,500' or '500 1000' or '500,1000'. What can be read two ways is refused."""
    items = re.split(r"\s*;\s*|,\s+", text.replace("−", "-").strip(" ,;"))
    numbers: list[float] = []
    for item in items:
        if not _GROUPED.fullmatch(item):
            words = item.split() if " " in item else re.split(",", item) if len(items) == 1 else [item]
            if len(words) > 1 and " " in item:
                numbers += typed_numbers("; ".join(words), what)
            elif all(map(_PLAIN.fullmatch, words)):
                numbers += map(float, words)
            else:
                raise InputError(f"{what} must be numbers, and '{item}' is none. {_HOW}")
        elif re.search(r"\.\d{3}", item) or (len(items) == 1 and not re.search(r"[, ]0", item)):
            raise InputError(f"'{item}' can be read in two ways. Write each number with no separator. {_HOW}")
        else:
            numbers.append(float(re.sub("[, ]", "", item)))
    # '500,1,500' is more likely two numbers than three.
    if len(items) == 1 and numbers != sorted(numbers):
        raise InputError(f"'{text}' can be read in two ways. Write each number with no separator. {_HOW}")
    return numbers


def numbers_as_typed(numbers: Sequence[float]) -> str:
    """The other way round. Three decimals get a fourth, so that they are not taken for thousands."""
    return ", ".join(re.sub(r"(\.\d{3})$", r"\g<1>0", f"{number:.12g}") for number in numbers)


def typed_rows(text: str) -> tuple[int, ...] | None:
    """The rows of a table's headings. With no text they are found unasked."""
    return row_numbers(text) if text.strip() else None


def typed_codes(text: str) -> tuple[str, ...]:
    return tuple(code.strip().replace("−", "-") for code in re.split(r"[;,]", text) if code.strip())


def typed_bins(name: str, columns: Sequence[str], text: str) -> tuple[tuple[str, float], ...]:
    """The bins of a median, each with its lower edge."""
    edges = typed_numbers(text, "The edges") if text.strip() else []
    if len(edges) != len(columns):
        raise InputError(f"Give {len(columns)} edges, one for each bin. {_HOW}")
    return median(name, dict(zip(columns, edges, strict=True))).bins
