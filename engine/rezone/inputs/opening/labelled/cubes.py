"""A cube of values, as PC-Axis and JSON-stat files hold one, laid out as a long table."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rezone.common.phrases import unused
from rezone.inputs.opening.labelled.classes import codes_and_names
from rezone.inputs.opening.raw_table import Cell, RawTable, check_cells
from rezone.table import ColumnFacts

AREA, TIME, MEASURE = "geo", "time", "metric"  # the roles, as JSON-stat calls them
_CODE_AND_NAME = re.compile(r"(\d{2,}) +\S.*")


@dataclass(frozen=True)
class Dimension:
    """One side of a cube, with the names of its categories and, if the file gives them, their codes and units."""

    label: str
    names: list[str]
    codes: list[str] = field(default_factory=list)
    role: str = ""
    units: list[str] = field(default_factory=list)


def size_of(dimensions: Sequence[Dimension], name: str) -> int:
    """How many values the cube has. A small file may claim very many, so this also checks the limit."""
    size = math.prod(len(each.names) for each in dimensions)
    if not dimensions or not size or any(len(each.codes) not in (0, len(each.names)) for each in dimensions):
        raise ValueError("a dimension is empty, or its codes and names differ in number")
    rows = size // len(_measures(dimensions).names)
    check_cells(size + rows * sum(each.role != MEASURE for each in dimensions), name)
    return size


def long_table(dimensions: Sequence[Dimension], values: list[Cell], title: str, unit: str = "") -> RawTable:
    """A row for each combination of categories, and a column for each measure. The last dimension runs fastest."""
    measures = _measures(dimensions)
    cube = np.array(values, object).reshape([len(each.names) for each in dimensions])
    at = next((at for at, each in enumerate(dimensions) if each is measures), None)
    by_measure = cube[np.newaxis] if at is None else np.moveaxis(cube, at, 0)
    sides = [each for each in dimensions if each is not measures]
    shape, has_area = by_measure.shape[1:], any(each.role == AREA for each in sides)

    columns: dict[str, list[Cell]] = {}
    for at, side in sorted(enumerate(sides), key=lambda found: found[1].role != AREA):
        category = np.arange(math.prod(shape)) // math.prod(shape[at + 1 :]) % shape[at]
        # Where the file does not say which dimension holds the areas, any but time may.
        may_be_area = side.role == AREA or not (has_area or side.role)
        codes, names = _told_apart(side) if may_be_area else (side.names, side.names)
        label = unused(side.label, columns)
        codes_in_rows, names_in_rows = np.array([codes, names], object)[:, category].tolist()
        if codes == names:
            columns[label] = names_in_rows
        else:
            columns |= codes_and_names(label, codes_in_rows, names_in_rows, columns)

    facts = {}
    for at, measure in enumerate(measures.names):
        column = unused(measure, columns)
        columns[column] = by_measure[at : at + 1].ravel().tolist()
        label = measure if measures.role else title or measure
        own_unit = (measures.units[at] if measures.units else "") or unit
        facts[column] = ColumnFacts(
            f"{label} ({own_unit})" if own_unit.lower() not in label.lower() else label
        )
    return RawTable(columns, facts)


def _measures(dimensions: Sequence[Dimension]) -> Dimension:
    return next((each for each in dimensions if each.role == MEASURE), Dimension("", ["value"]))


def _told_apart(areas: Dimension) -> tuple[list[str], list[str]]:
    """The codes and the names. Many offices write both as one, as in '0180 Stockholm'."""
    codes = areas.codes or [
        found[1] if (found := _CODE_AND_NAME.fullmatch(each)) else each for each in areas.names
    ]
    names = [name.removeprefix(f"{code} ").strip() for code, name in zip(codes, areas.names, strict=True)]
    # '15 years' and '16 years' have no names without their numbers.
    return codes, names if len(set(names)) > len(names) / 2 and len(set(codes)) > 1 else areas.names
