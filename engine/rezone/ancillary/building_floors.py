"""How many floors a building has: as a column says, or else as buildings like it have."""

import re

import numpy as np
import pandas as pd

from rezone.ancillary.building_uses import Use
from rezone.common.arrays import Floats, Ints
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.table import Table

METRES_A_FLOOR = 3.0
_METRES_A_FOOT = 0.3048
_MOST_FLOORS = 170  # no building has more, so a larger number is a code or a slip
_MOST_USUAL_FLOORS = 5  # a column of no telling name whose median is higher holds metres

# Whole names, so that those of a part do not fit: roof_height, min_height, roof:levels, num_floors_underground.
_FLOORS = r"((building|bldg|num|no|n|nb)[ _:]?(of[ _])?)?(levels|floors|stor(ey|ie)s|etages)"
_HEIGHT = r"((building|bldg|mean)[ _:]?)?(height|hauteur|hoehe)([ _]?(m|ft|feet))?"
_FEET = r"(?i)(?<![a-z])(?:ft|feet)\b|'"
_NUMBER = r"^\s*(-?\d+(?:[.,]\d+)?)"

# Buildings are alike if they share a use and one of these bands of footprint, in m².
_BANDS = (35, 150, 400, 1500)
_FEWEST_ALIKE = 20  # mappers note the floors of landmarks first, so a handful would mislead
_USUAL_FLOORS = {Use.FLATS: 4.0, Use.MIXED: 3.0, Use.INDUSTRY: 1.0, Use.OUTBUILDING: 1.0}
_OTHERWISE = 2.0


def floor_columns(table: Table) -> list[str]:
    """The columns that are named as floors, then those that are named as heights."""
    return columns.named_like(table, _FLOORS, _HEIGHT)


def known_floors(table: Table, column: str | None) -> tuple[Floats, list[str]]:
    """Each building's floors, NaN where they are not given; and how each column that gave any was read."""
    floors, read = np.full(len(table.frame), np.nan), []
    for name in floor_columns(table) if column is None else [columns.name_of(table, column)]:
        found, words = _read(table[name], str(name))
        if (new := np.isnan(floors) & ~np.isnan(found)).any():
            floors[new] = found[new]
            read.append(words)
    if column is not None and not read:
        raise InputError(
            f"Column '{column}' of {table.file_of(column)} holds neither floors nor heights. "
            "Choose another column, or none."
        )
    return floors, read


def _read(cells: pd.Series, name: str) -> tuple[Floats, str]:
    """A column as floors. Mappers type '3;4' and '12 m', of which the first number is taken."""
    in_feet = np.full(len(cells), bool(re.search(_FEET, name)))
    if not pd.api.types.is_numeric_dtype(cells):
        text = cells.astype(str)
        in_feet |= text.str.contains("ft|feet|'", case=False, na=False).to_numpy(bool)
        cells = pd.to_numeric(text.str.extract(_NUMBER)[0].str.replace(",", "."))
    values = cells.to_numpy(float, na_value=np.nan)
    values = np.where(values > 0, values, np.nan)
    words = f"'{name}'"
    if _is_height(name, values):
        values = np.maximum(np.where(in_feet, values * _METRES_A_FOOT, values) / METRES_A_FLOOR, 1)
        words += f" (a height, at {METRES_A_FLOOR:g} m a floor)"
    return np.where(values <= _MOST_FLOORS, values, np.nan), words


def _is_height(name: str, values: Floats) -> bool:
    if re.search(r"height|hauteur|hoehe|hgt", name, re.I):
        return True
    if re.search(r"level|floor|stor(ey|y|ie)|etage", name, re.I) or np.isnan(values).all():
        return False
    return bool(np.nanmedian(values) > _MOST_USUAL_FLOORS)


def with_likely_floors(floors: Floats, uses: Ints, footprints: Floats) -> Floats:
    """The floors, with the unknown as the median of like buildings or, failing those, as is usual for the use."""
    alike = pd.Series(floors).groupby([uses, np.digitize(footprints, _BANDS)])
    usual = np.array([_USUAL_FLOORS.get(use, _OTHERWISE) for use in Use])[uses]
    likely = np.where(alike.transform("count") >= _FEWEST_ALIKE, alike.transform("median"), usual)
    return np.where(np.isnan(floors), likely, floors)
