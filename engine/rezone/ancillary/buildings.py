"""What a building counts for: footprint × floors × the share that is lived in."""

import numpy as np

from rezone.ancillary.building_floors import known_floors, with_likely_floors
from rezone.ancillary.building_uses import Use, lived_in, uses_of
from rezone.ancillary.kinds import Ancillary
from rezone.common.arrays import Flags, Floats
from rezone.common.phrases import counted, listing, quoted
from rezone.geometry.zones import Zones
from rezone.table import Table

M2_A_KM2 = 1e6


def living_space(layer: Ancillary, table: Table, features: Zones) -> tuple[Floats, list[str]]:
    """Each building's floor area that is likely to be lived in, in m²; and notices of what was assumed."""
    footprints = features.areas * M2_A_KM2
    floors, floor_columns = known_floors(table, layer.column)
    uses, use_columns = uses_of(table)
    space = footprints * with_likely_floors(floors, uses, footprints) * lived_in(uses, footprints, floors)
    notice = (
        f"In {layer.label}, each building counts by its footprint, floors and use. "
        f"{_about_floors(~np.isnan(floors), floor_columns)} {_about_uses(uses != Use.UNKNOWN, use_columns)}"
    )
    return space, [notice]


def _about_floors(known: Flags, read: list[str]) -> str:
    if not known.any():
        return "No column gives floors or heights, so the usual floors for each use were assumed."
    rest = "" if known.all() else "; the rest got those of like buildings"
    return (
        f"The floors of {known.sum():,} of {counted(len(known), 'building')} come from {listing(read)}{rest}."
    )


def _about_uses(known: Flags, names: list[str]) -> str:
    if not known.any():
        return "No column gives uses, so very small and very large footprints were discounted."
    rest = "" if known.all() else "; among the rest, so were very small and very large footprints"
    return f"The uses of {known.sum():,} come from {quoted(names)}, and all but homes were discounted{rest}."
