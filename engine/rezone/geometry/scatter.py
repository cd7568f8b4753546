"""Random places in shapes. Each function gives one for every entry of `owner`, which numbers the shapes."""

from collections.abc import Callable

import numpy as np
import shapely

from rezone.common.arrays import Floats, Ints, Shapes, divide, sum_by

# The tries in each round of rejection sampling. A polygon that all of them miss is a sliver.
_TRIES = (1, 1, 2, 4, 8, 32, 128)
_NEARER = (1, 1, 1, 0.5, 0.5, 0.25, 0.1)  # the scale of each try around a point, which may be in a corner


def choose(group: Ints, weight: Floats, wanted: Ints, rng: np.random.Generator) -> Ints:
    """For each wanted group, one of its members, with odds in proportion to weight; −1 if none has any."""
    members = np.flatnonzero(weight > 0)
    members = members[np.argsort(group[members], kind="stable")]
    group, weight = group[members], weight[members]
    first, end = np.searchsorted(group, wanted), np.searchsorted(group, wanted, side="right")
    if not len(members):
        return np.full(len(wanted), -1)
    # Every group takes up a length of 1, so that a light one is not lost in rounding.
    steps = np.r_[0, np.cumsum(divide(weight, sum_by(group, weight, 0)[group]))]
    drawn = np.searchsorted(steps, steps[first] + rng.random(len(wanted)), side="right") - 1
    return np.where(end > first, members[np.minimum(drawn, end - 1)], -1)


def in_polygons(shapes: Shapes, owner: Ints, rng: np.random.Generator) -> Floats:
    """Places that lie evenly in polygons; NaN for a shape with no area."""
    polygons, chosen = _members(shapes, owner, shapely.area, rng)
    shapely.prepare(polygons)
    boxes, places = shapely.bounds(polygons), np.full((len(owner), 2), np.nan)
    wanted = np.flatnonzero(chosen >= 0)
    for count in _TRIES:
        box = boxes[chosen[wanted], None]
        tries = rng.uniform(box[..., :2], box[..., 2:], (len(wanted), count, 2))
        hit = shapely.contains_xy(polygons[chosen[wanted], None], tries[..., 0], tries[..., 1])
        places[wanted] = tries[np.arange(len(wanted)), hit.argmax(axis=1)]
        wanted = wanted[~hit.any(axis=1)]
    places[wanted] = shapely.get_coordinates(shapely.point_on_surface(polygons[chosen[wanted]]))
    return places


def on_lines(shapes: Shapes, owner: Ints, rng: np.random.Generator) -> Floats:
    """Places that lie evenly along lines; NaN for a shape with no length."""
    lines, chosen = _members(shapes, owner, shapely.length, rng)
    places, found = np.full((len(owner), 2), np.nan), chosen >= 0
    points = shapely.line_interpolate_point(lines[chosen[found]], rng.random(found.sum()), normalized=True)
    places[found] = shapely.get_coordinates(points)
    return places


def at_points(shapes: Shapes, owner: Ints, rng: np.random.Generator) -> Floats:
    """One of each shape's points; NaN for a shape with none."""
    xy, shape = shapely.get_coordinates(shapes, return_index=True)
    return np.vstack([xy, [np.nan, np.nan]])[choose(shape, np.ones(len(shape)), owner, rng)]


def around(centres: Floats, reach: Floats, shapes: Shapes, owner: Ints, rng: np.random.Generator) -> Floats:
    """Places inside polygons, scattered about their centres with a standard deviation of `reach`."""
    used, owner = np.unique(owner, return_inverse=True)
    # Prepared shapes are not safe to share between threads.
    copies = shapely.transform(shapes[used], np.copy)
    shapely.prepare(copies)
    places, wanted = centres.copy(), np.arange(len(centres))
    for share in _NEARER:
        tries = centres[wanted] + share * reach[wanted, None] * rng.normal(size=(len(wanted), 2))
        hit = shapely.contains_xy(copies[owner[wanted]], *tries.T)
        places[wanted[hit]] = tries[hit]
        wanted = wanted[~hit]
    return places


def _members(
    shapes: Shapes, owner: Ints, size: Callable[[Shapes], Floats], rng: np.random.Generator
) -> tuple[Shapes, Ints]:
    """Copies of the owners' single polygons or lines, and one of them for each entry, chosen by size."""
    used, owner = np.unique(owner, return_inverse=True)
    members, shape = shapely.get_parts(shapes[used], return_index=True)
    return members, choose(shape, size(members), owner, rng)
