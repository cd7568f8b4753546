"""What the two columns of a variable are called, when its classes have both codes and names."""

from collections.abc import Collection

from rezone.common.phrases import unused
from rezone.inputs.column_types.guesses import is_surely_a_code
from rezone.inputs.opening.raw_table import Cell


def codes_and_names(
    column: str, codes: list[Cell], names: list[Cell], taken: Collection[str]
) -> dict[str, list[Cell]]:
    """'region' holds the names and 'region code' the codes; but 'ward_id' keeps its codes, beside 'ward_id name'."""
    if is_surely_a_code(column):
        return {column: codes, unused(f"{column} name", taken): names}
    return {column: names, unused(f"{column} code", taken): codes}
