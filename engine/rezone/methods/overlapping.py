"""Some methods' weights do not add up over intersections. Where targets overlap, additive weights replace them."""

from collections.abc import Callable

import numpy as np

from rezone.common.arrays import Floats
from rezone.methods.base import MethodInput


def additive_where_overlapped(
    given: MethodInput, weight: Floats, additive: Callable[[], Floats], called: str
) -> tuple[Floats, list[str]]:
    """The weights, with `additive` ones in the sources that intersections do not tile; and a notice of those.

    Otherwise an intersection could weigh more than the whole source that it lies in.
    """
    intersections = given.intersections
    weight = intersections.restoring_slivers(weight)
    if not intersections.overlapped.any():
        return weight, []
    sources = given.overlay.sources.named(intersections.overlapped[given.group])
    notice = f"Targets overlap in {sources}, where '{given.variable}' is shared out by {called}."
    return np.where(intersections.overlapped[intersections.source], additive(), weight), [notice]
