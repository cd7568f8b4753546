"""What the user says that a file's signs mean: codes for 'missing', numbers that are none, and a dash for zero."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from rezone.common.phrases import counted, quoted
from rezone.errors import InputError
from rezone.inputs.column_types import columns, numerals
from rezone.inputs.column_types.guesses import is_surely_a_code
from rezone.specification import Reading
from rezone.table import AnyTable

_PLAIN = r"-?(0|[1-9]\d{0,14})(\.\d{1,2})?"  # neither a code nor a number that could be read two ways

Codes = Iterable[str | float] | str | float


def recoded(table: AnyTable, reading: Reading) -> AnyTable:
    """The table with its columns of numbers recoded, and a notice. Codes and names are left alone."""
    table = _with_real_values(table, reading.real_values)
    missing_codes, dash_is_zero = reading.missing_codes, reading.dash_is_zero
    if not missing_codes and not dash_is_zero:
        return table
    frame = table.frame.copy(deep=False)
    changed: dict[str, dict[str, int]] = {"missing": {}, "zero": {}}  # how many cells of each column
    for name in table.columns:
        cells = frame[name]
        coded = _among(cells, missing_codes)
        dashes = _among(cells, numerals.DASHES if dash_is_zero else ()) & ~coded
        if is_surely_a_code(name) or not (coded.any() or dashes.any()):
            continue
        cells = cells.mask(dashes, "0").mask(coded) if dashes.any() else cells.mask(coded)
        if cells.notna().any() and not columns.holds_numbers(cells):
            continue
        frame[name] = _as_numbers_if_plain(cells)
        for meaning, flags in (("missing", coded), ("zero", dashes)):
            if flags.any():
                changed[meaning][name] = int(flags.sum())
    signs = {"missing": quoted(missing_codes, last="or"), "zero": "a dash"}
    notices = [
        f"As asked, {signs[meaning]} was taken as {meaning} in {table.name}: "
        f"{counted(sum(counts.values()), 'cell')} of {quoted(counts, 5)}."
        for meaning, counts in changed.items()
        if counts
    ]
    return table.with_frame(frame).with_notices(*notices)


def _with_real_values(table: AnyTable, texts: tuple[str, ...]) -> AnyTable:
    """The table, each of whose columns knows the numbers that are not to be taken for codes."""
    if not texts:
        return table
    try:
        values = tuple(float(text.replace("−", "-")) for text in texts)
    except ValueError:
        raise InputError(
            f"The real values of {table.name} cannot be {quoted(texts)}. Give plain numbers, such as -9999."
        ) from None
    facts = {str(name): replace(table.about(name), real_values=values) for name in table.columns}
    return replace(table, facts={**table.facts, **facts})


def _as_numbers_if_plain(cells: pd.Series) -> pd.Series:
    """A column that was text only for the sake of the signs that are now gone."""
    if pd.api.types.is_numeric_dtype(cells) or not cells.dropna().astype(str).str.fullmatch(_PLAIN).all():
        return cells
    return pd.to_numeric(cells.astype(object))


def _among(cells: pd.Series, signs: Iterable[str]) -> pd.Series:
    """The cells that hold one of the signs, in any letter case or, for a number, however it is written."""
    wanted = pd.Series([sign.casefold() for sign in signs], dtype=object)
    numbers = pd.to_numeric(wanted, errors="coerce").dropna()
    if pd.api.types.is_numeric_dtype(cells):
        return cells.isin(numbers)
    texts = cells.astype(str).str.strip().str.casefold()
    return texts.isin(wanted) | pd.to_numeric(texts, errors="coerce").isin(numbers)
