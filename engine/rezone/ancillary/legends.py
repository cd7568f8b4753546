"""What the names and standard codes of land classes say about where people live."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Legend:
    """A standard set of class codes. A layer matches it if it has only these codes, and a distinctive one."""

    lands: tuple[tuple[str, Land], ...]
    marker: str  # a pattern that at least one of the codes must match
    fewest: int = 4

    def land(self, code: str) -> Land | None:
        return next((land for pattern, land in self.lands if re.fullmatch(pattern, code)), None)

    def fits(self, codes: Sequence[str]) -> bool:
        has_marker = any(re.fullmatch(self.marker, code) for code in codes)
        return has_marker and len(codes) >= self.fewest and all(map(self.land, codes))


_CORINE = Legend(
    (
        (r"11[12]", Land.HOMES),
        (r"12[1-4]", Land.BUILT),
        (r"(1[34]|2[1-4]|3[1-3])[1-5]", Land.OPEN),
        (r"[45][12][1-3]", Land.WATER),
    ),
    marker=r"11[12]",
)
# The US National Land Cover Database.
_NLCD = Legend(
    (
        (r"2[234]", Land.HOMES),
        (r"21", Land.BUILT),
        (r"31|4[123]|5[12]|7[1-4]|8[12]", Land.OPEN),
        (r"1[12]|9[05]", Land.WATER),
    ),
    marker=r"2[234]",
)
# 10 trees, 20 shrubs, 30 grass, 40 crops, 50 built-up, 60 bare, 70 snow, 80 water, 90 wetland, 95 mangroves, 100 moss.
WORLDCOVER = Legend(
    ((r"50", Land.HOMES), (r"[123467]0|100", Land.OPEN), (r"80|9[05]", Land.WATER)), marker=r"50", fewest=3
)
# Degrees of urbanisation: 10 water, 11 and 12 thinly settled, 13 villages, 21 to 23 suburbs and towns, 30 cities.
SMOD = Legend(((r"13|2[123]|30", Land.HOMES), (r"1[12]", Land.OPEN), (r"10", Land.WATER)), marker=r"21|30")
# Anyone might number five classes so.
_OWN_NUMBERING = {"10", "20", "30", "40", "50"}


def legend_of(classes: Sequence[str]) -> Legend | None:
    """The standard legend that all the codes among these classes belong to, if there is one."""
    codes = [name for name in classes if name.isdecimal()]
    if set(codes) == _OWN_NUMBERING:
        return None
    return next((legend for legend in (_CORINE, _NLCD, WORLDCOVER, SMOD) if legend.fits(codes)), None)


def kinds_of_land(classes: Sequence[str]) -> list[Land | None]:
    """None where a class gives no hint. Codes count only if they all belong to one standard legend."""
    if legend := legend_of(classes):
        return [legend.land(name) for name in classes]
    return [next((land for land, words in _WORDS if re.search(words, name, re.I)), None) for name in classes]
