"""A sample of a large study. `auto` is cross-validated there, since a thousand sources tell all that more would."""

import numpy as np

from rezone.geometry.overlay import Overlay
from rezone.methods.auto.merging import in_reading_order

# Patches of neighbours, since the tests merge neighbours; and many, so that town and country are both among them.
_PATCHES, _PATCH_SOURCES = 20, 60
FEWEST_SOURCES = 3000  # with fewer, a sample would save little


def sample_of(overlay: Overlay, seed: int) -> Overlay | None:
    """None for a study that is small enough to be tested whole."""
    if overlay.intersections.sources < FEWEST_SOURCES or overlay.sampled:
        return None
    from scipy.spatial import KDTree

    real = np.flatnonzero(overlay.sources.areas > 0)
    order, places = in_reading_order(overlay.source_centres[real])
    # One patch from each stretch of the order, so that they are spread over the study.
    offsets = np.random.default_rng(seed).uniform(size=_PATCHES)
    middles = (np.arange(_PATCHES) + offsets) * len(real) / _PATCHES
    near = KDTree(places).query(places[middles.astype(int)], min(_PATCH_SOURCES, len(real)))[1]
    return overlay.of_sources(np.unique(real[order[near]]))
