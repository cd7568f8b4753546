"""What the names and standard codes of land classes say about where people live."""

import re
from collections.abc import Sequence
from enum import Enum


class Land(Enum):
    HOMES = "homes"
    BUILT = "built on, but not for homes"
    OPEN = "open"
    WATER = "water"


_WORDS = (
    (
        Land.OPEN,
        r"(^|[^a-z])(non|not|un)[-_ ]?(resid|urban|built|develop|inhabit|populat|settle)|urban green",
    ),
    (Land.HOMES, r"resid|urban|built|develop|inhabit|populat|settle|housing|neighbo"),
    (Land.BUILT, r"industr|commerc|retail|institut|airport|transport"),
    (Land.WATER, r"water|lake|river|reservoir|wetland|marsh|\bsea\b"),
    (
        Land.OPEN,
        r"forest|wood|\bparks?\b|cemeter|farm|agri|crop|pasture|grass|meadow|scrub|shrub|barren|\bopen\b",
    ),
)
# The levels of CORINE Land Cover, and the classes of the US National Land Cover Database.
_CORINE = (
    (r"11[12]", Land.HOMES),
    (r"12[1-4]", Land.BUILT),
    (r"(1[34]|2[1-4]|3[1-3])[1-5]", Land.OPEN),
    (r"[45][12][1-3]", Land.WATER),
)
_NLCD = (
    (r"2[234]", Land.HOMES),
    (r"21", Land.BUILT),
    (r"31|4[123]|5[12]|7[1-4]|8[12]", Land.OPEN),
    (r"1[12]|9[05]", Land.WATER),
)


def kinds_of_land(classes: Sequence[str]) -> list[Land | None]:
    """None where a class gives no hint. Codes count only if they all belong to one standard legend."""
    for legend in (_CORINE, _NLCD):
        found = [
            next((land for pattern, land in legend if re.fullmatch(pattern, name)), None) for name in classes
        ]
        coded = [land for land, name in zip(found, classes, strict=True) if name.isdecimal()]
        if len(coded) >= 4 and all(coded) and Land.HOMES in coded:
            return found
    return [next((land for land, words in _WORDS if re.search(words, name, re.I)), None) for name in classes]
