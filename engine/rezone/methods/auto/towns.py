"""From a list of towns with their populations to where their people live."""

import numpy as np

from rezone.common.arrays import Floats, sum_by
from rezone.geometry.overlay import Overlay
from rezone.methods.auto.spreading import spread

_CORE_DENSITY = 4000  # people per km² at the centre of a town
# This share of a town's people live in its outskirts, which reach this many times as far as its core.
_OUTSKIRTS, _OUTSKIRTS_WIDTH = 0.4, 4
# In a conurbation towns run into each other, so a point says less about where people live. A town whose neighbours
# within this many km reach this density per km² is spread over twice its usual area.
_NEIGHBOURS_KM, _CONURBATION = 10, 300
_DUPLICATE = 0.1  # two places in one core whose populations differ by less than this share are one town
# A city keeps at least this share of its people, since the places in its core may be suburbs and not districts.
_LEAST_OWN = 0.3
# Weighted points are taken as towns if the largest has this many people, and this many times the median.
_CITY, _UNEQUAL = 20_000, 10


def are_towns(weights: Floats) -> bool:
    return bool(len(weights) and weights.max() >= max(_CITY, _UNEQUAL * np.median(weights)))


def people_by_intersection(overlay: Overlay, xy: Floats, people: Floats) -> Floats:
    """Each town spread over an area that grows with its population."""
    from scipy.spatial import KDTree

    km = xy * overlay.plane.km
    people = counted_once(km, people)
    first, second = KDTree(km).query_pairs(_NEIGHBOURS_KM, output_type="ndarray").T
    around = sum_by(np.r_[first, second], people[np.r_[second, first]], len(people))
    width = _core_km(people) * np.sqrt(1 + around / (np.pi * _NEIGHBOURS_KM**2) / _CONURBATION)
    amounts = np.r_[(1 - _OUTSKIRTS) * people, _OUTSKIRTS * people]
    return spread(overlay, np.r_[xy, xy], amounts, np.r_[width, _OUTSKIRTS_WIDTH * width])


def _core_km(people: Floats) -> Floats:
    """The width of a Gaussian that holds these people, and has the core's density at its peak."""
    return np.sqrt(people / (2 * np.pi * _CORE_DENSITY))


def counted_once(km: Floats, people: Floats) -> Floats:
    """The populations without double counting: duplicates get zero, and districts are subtracted from their city."""
    from scipy.spatial import KDTree

    in_core = KDTree(km).query_ball_point(km, _core_km(people))
    own, claimed = people.copy(), np.zeros(len(people), bool)
    crowded = np.flatnonzero(np.fromiter(map(len, in_core), int) > 1)
    # The smallest first, so that a neighbourhood is taken out of its district and not out of the city too.
    for place in crowded[np.argsort(people[crowded], kind="stable")]:
        others = np.array(in_core[place])
        others = others[(others != place) & (people[others] <= people[place]) & ~claimed[others]]
        if claimed[place] or not len(others):
            continue
        duplicates = people[others] > (1 - _DUPLICATE) * people[place]
        own[others[duplicates]], claimed[others] = 0, True
        own[place] = max(people[place] - people[others[~duplicates]].sum(), _LEAST_OWN * people[place])
    return own
