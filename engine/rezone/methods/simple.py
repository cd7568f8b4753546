"""Methods that need nothing but the zones."""

import numpy as np
import shapely

from rezone.common.arrays import Floats, sum_by
from rezone.geometry.locate import Located, locate
from rezone.geometry.overlay import Overlay
from rezone.methods.base import Method, MethodInput, Weights


def _area(given: MethodInput, _: Floats) -> Weights:
    return Weights(given.intersections.area)


def _interior_points(overlay: Overlay) -> tuple[Floats, Located]:
    places = np.nan_to_num(shapely.bounds(shapely.point_on_surface(overlay.sources.shapes))[:, :2])
    return places, locate(overlay, places)


def _centroid(given: MethodInput, _: Floats) -> Weights:
    overlay, group = given.overlay, given.group
    places, (source, intersection, share) = overlay.cache.get("interior", lambda: _interior_points(overlay))
    # A merged source uses the interior point that is nearest to its centre.
    distance = np.where(overlay.sources.areas > 0, np.hypot(*(places - given.centres[group]).T), np.inf)
    nearest = np.full(given.intersections.sources, np.inf)
    np.minimum.at(nearest, group, distance)
    is_nearest = distance <= nearest[group] * (1 + 1e-9)
    own = (overlay.intersections.source[intersection] == source) & is_nearest[source]
    weight = sum_by(intersection[own], share[own], len(given.intersections))
    return Weights(weight, lacking="its interior point in no target")


AREA = Method(
    "area",
    "Areal weighting",
    _area,
    averaging="weight",
)

CENTROID = Method(
    "centroid",
    "Point in zone",
    _centroid,
)
