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

# OpenStreetMap's values, Overture's classes and subtypes, and plain words. The first fit wins.
# Each is a pattern of whole words, which may take a plural ending. An underscore is a space or none.
_WORDS = (
    (Use.MIXED, "mixed(use)? social_facility"),
    (Use.BUSINESS, r"no[nt]_resid\w* (guest|public)_house funeral_home"),
    (
        Use.INDUSTRY,
        r"industr\w* (ware|store|slaughter)_hous(e|ing) factor(y|ies) manufactur\w* workshop hangar storage silo tank "
        r"digester depot utility substation agricultur\w*",
    ),
    (
        Use.OUTBUILDING,
        "(green|glass|boat|light|guard|gate|pump|hen|tree|out|allotment)_house garage carport parking "
        "outbuilding auxiliary accessory (cow)?shed roof barn stable sty hut kiosk shelter service toilets "
        "ruins bunker container construction transformer",
    ),
    (
        Use.FLATS,
        r"apartment flat dormitor\w* multi_family condo(minium)? tenement (nursing|care|retirement)_home "
        "public_housing student_accommodation halls?_of_residence residence_hall",
    ),
    (
        Use.PUBLIC,
        r"(pre|high)?school(house)? kindergarten childcare college universit\w* educat\w* hospital medical "
        r"clinic church chapel cathedral mosque temple synagogue shrine religio\w* worship civic public "
        r"government\w* institut\w* station transport\w* stadium sport grandstand pavilion museum "
        r"librar(y|ies) militar\w* (town)?hall (court|club|fire|meeting)_house community_cent(re|er) police",
    ),
    (
        Use.BUSINESS,
        r"commerc\w* retail office (book)?shop(ping)? store (super)?market(place)? [hm]otel hospitality restaurant "
        "entertainment business",
    ),
    (
        Use.HOUSE,
        r"(farm|town|row)?(house|home) housing houseboat resid(en\w*)? semi (semi)?detached terraced? bungalow "
        "dwelling (single)?family duplex farm caravan",
    ),
)
_PATTERNS = [
    (use, re.compile(rf"\b({'|'.join(words.split()).replace('_', ' ?')})(e?s)?\b")) for use, words in _WORDS
]
_BETWEEN_WORDS = re.compile(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])")
_HOMES = {Use.HOUSE, Use.FLATS}

# OpenStreetMap's tags for what occupies a building. Any value of these shows a business: shop=garage is a shop.
_TRADES = ("shop", "office", "craft")
# Any value of these shows that it is no home, unless its words say otherwise: amenity=nursing_home.
_SERVICES = ("amenity", "healthcare")
# And of these only the words tell: tourism=hotel, but not tourism=attraction.
_HINTS = ("tourism", "leisure", "man_made")
_PRESENT_USE = "building:use"  # `building` is what it was built as
USE_TAGS = (_PRESENT_USE, *_SERVICES, *_TRADES, *_HINTS)
_NO_OCCUPANT = re.compile(r"[\W\d]*|no?|none|null|n/?a|nan|false", re.I)

_KIND = "(use|usage|type|function|category)"
# The more exact come first: Overture's `class` says 'garage' where its `subtype` says 'residential'.
_COLUMNS = (
    _PRESENT_USE.replace(":", "[ _:]"),
    "building",
    "class",
    "subtype",
    rf"(?!land|roof|facade|wall|construction)(.*[ _:]|building|bldg)?{_KIND}",  # a flat roof is no flat
    *_SERVICES,
    *_TRADES,
    *_HINTS,
    rf"land(.*[ _:])?{_KIND}",
)


def use_of(text: str) -> Use:
    """The use that a cell names. Homes beside another use, as in 'retail;residential', are mixed."""
    named = [use for part in text.split(";") if (use := _use_in_words(part))]
    if _HOMES.intersection(named) and {Use.BUSINESS, Use.PUBLIC, Use.INDUSTRY}.intersection(named):
        return Use.MIXED
    return named[0] if named else Use.UNKNOWN


def _use_in_words(text: str) -> Use:
    words = _BETWEEN_WORDS.sub(" ", text).casefold()
    return next((use for use, pattern in _PATTERNS if pattern.search(words)), Use.UNKNOWN)


def _use_in_column(column: str, text: str) -> Use:
    if column not in (*_TRADES, *_SERVICES) or _NO_OCCUPANT.fullmatch(text):
        return use_of(text)
    return Use.BUSINESS if column in _TRADES else use_of(text) or Use.BUSINESS


def use_columns(table: Table) -> list[str]:
    """The columns that are named as if they gave a building's use, the most exact first."""
    return columns.named_like(table, *_COLUMNS)


def uses_of(table: Table) -> tuple[Ints, list[str]]:
    """Each building's `Use`, and the columns that told any."""
    uses, telling = np.full(len(table.frame), Use.UNKNOWN.value), []
    for name in use_columns(table):
        code, distinct = pd.factorize(table[name].astype(str))
        found = np.array([*(_use_in_column(name.casefold(), text) for text in distinct), Use.UNKNOWN])[code]
        new = (uses == Use.UNKNOWN) & (found != Use.UNKNOWN)
        if name.casefold() == "building":  # flats whose present use is 'residential' are still flats
            new |= (uses == Use.HOUSE) & (found == Use.FLATS)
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
