"""Some methods' weights do not add up over parts. Where targets overlap, additive weights replace them."""

from collections.abc import Callable

import numpy as np

from rezone.common.arrays import Floats
from rezone.methods.base import MethodInput


def additive_where_overlapped(
    given: MethodInput, weight: Floats, additive: Callable[[], Floats], called: str
) -> tuple[Floats, list[str]]:
    """The weights, with `additive` ones in the sources that pieces do not tile; and a notice of those.

    Otherwise a piece could weigh more than the whole source that it lies in.
    """
    parts = given.parts
    weight = parts.restoring_slivers(weight)
    if not parts.overlapped.any():
        return weight, []
    sources = given.overlay.sources.named(parts.overlapped[given.group])
    notice = f"Targets overlap in {sources}, where '{given.variable}' is shared out by {called}."
    return np.where(parts.overlapped[parts.source], additive(), weight), [notice]
