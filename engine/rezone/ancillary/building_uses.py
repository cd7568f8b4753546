"""What a building is for, and how much of its floor is therefore likely to be lived in."""

import re
from enum import IntEnum

import numpy as np
import pandas as pd

from rezone.common.arrays import Floats, Ints
from rezone.inputs.column_types import columns
from rezone.table import Table


class Use(IntEnum):
    UNKNOWN = 0
    HOUSE = 1
    FLATS = 2
    MIXED = 3
    BUSINESS = 4
    PUBLIC = 5
    INDUSTRY = 6
    OUTBUILDING = 7


# The share of the floor that is lived in. Shops often have flats above, and a school or church a few
# residents. None is zero, so that a source with only such buildings still has somewhere to put its people.
_LIVED_IN = {
    Use.UNKNOWN: 1.0,
    Use.HOUSE: 1.0,
    Use.FLATS: 1.0,
    Use.MIXED: 0.6,
    Use.BUSINESS: 0.15,
    Use.PUBLIC: 0.05,
    Use.INDUSTRY: 0.01,
    Use.OUTBUILDING: 0.01,
}
# With no use known, by footprint in m²: below a small house's it is a shed or garage, and far above a
# block of flats' it is a store or warehouse. Between these the share is interpolated on a log scale.
_FOOTPRINTS, _LIVED_IN_BY_FOOTPRINT = (15, 35, 400, 4000), (0.05, 1.0, 1.0, 0.05)
_TOO_TALL_FOR_A_WAREHOUSE = 4  # floors

# OpenStreetMap's values of `building`, Overture's classes and subtypes, and plain words. The first fit wins.
_WORDS = (
    (Use.MIXED, r"mixed"),
    (Use.BUSINESS, r"\b(non|not) ?resid|guest ?house"),
    (Use.INDUSTRY, r"industr|warehouse|factory|manufactur|hangar|storage|silo|depot|utility|agricultur"),
    (
        Use.OUTBUILDING,
        r"garage|carport|parking|outbuilding|auxiliary|accessory|(green|glass|boat|light) ?house|\bsheds?\b|cowshed"
        r"|\b(roof|barn|stable|sty|hut|kiosk|shelter|service|toilets|ruins|bunker|container|construction)\b",
    ),
    (Use.FLATS, r"apartment|\bflats?\b|dormitor|multi ?family|condo|tenement|nursing home|care home"),
    (
        Use.PUBLIC,
        r"school|kindergarten|college|universit|educat|hospital|medical|clinic|church|chapel|cathedral|mosque"
        r"|temple|synagogue|religio|worship|civic|public|government|institut|station|transport|stadium|sport"
        r"|grandstand|museum|library|militar|\bhall\b|court ?house",
    ),
    (Use.BUSINESS, r"commerc|retail|office|shop|\bstores?\b|market|hotel|restaurant|entertain|business"),
    (Use.HOUSE, r"hous|resid|detached|terrace|bungalow|dwelling|\bhomes?\b|family|duplex|\bfarm\b|caravan"),
)
# The more exact come first: Overture's `class` says 'garage' where its `subtype` says 'residential'.
_COLUMNS = (
    r"building",
    r"class",
    r"subtype",
    r"(.*[ _:]|building|bldg|land)?(use|usage|type|function|category)",
)


def use_of(text: str) -> Use:
    words = re.sub(r"[_-]", " ", text.casefold())
    return next((use for use, pattern in _WORDS if re.search(pattern, words)), Use.UNKNOWN)


def use_columns(table: Table) -> list[str]:
    """The columns that are named as if they gave a building's use, the most exact first."""
    return columns.named_like(table, *_COLUMNS)


def uses_of(table: Table) -> tuple[Ints, list[str]]:
    """Each building's `Use`, and the columns that told any."""
    uses, telling = np.full(len(table.frame), Use.UNKNOWN.value), []
    for name in use_columns(table):
        code, distinct = pd.factorize(table[name].astype(str))
        found = np.array([*map(use_of, distinct), Use.UNKNOWN])[code]
        new = (uses == Use.UNKNOWN) & (found != Use.UNKNOWN)
        if new.any():
            uses[new] = found[new]
            telling.append(name)
    return uses, telling


def lived_in(uses: Ints, footprints: Floats, floors: Floats) -> Floats:
    """The share of each building's floor that counts. `footprints` are in m²; unknown `floors` are NaN."""
    size = np.clip(footprints, _FOOTPRINTS[0], None)
    size = np.where(floors >= _TOO_TALL_FOR_A_WAREHOUSE, np.minimum(size, _FOOTPRINTS[2]), size)
    by_size = np.interp(np.log(size), np.log(_FOOTPRINTS), _LIVED_IN_BY_FOOTPRINT)
    return np.where(uses == Use.UNKNOWN, by_size, np.array([_LIVED_IN[use] for use in Use])[uses])
