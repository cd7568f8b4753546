"""Sources cut by targets. Shapes are built only when something asks for them."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import shapely

from rezone.common.arrays import Flags, Floats, Ints, Shapes, divide, matches, sum_by
from rezone.common.cache import Cache
from rezone.common.phrases import listing
from rezone.common.threads import in_chunks, side_by_side, threaded
from rezone.errors import InputError
from rezone.geometry import repair
from rezone.geometry.areas import NOISE, Overlaps, Polygons, overlaps, overlaps_within
from rezone.geometry.intersections import COVERED, OUTSIDE, SLIVER, Intersections
from rezone.geometry.zones import Zones

# Projecting moves each vertex by its own rounding error, so borders that met no longer quite do.
_NOISE_AFTER_PROJECTING = 1e-7

LARGE_INTERSECTIONS = 20_000
# Zones are detailed if they have more vertices than this in all, and more than this for each intersection.
_DETAILED_VERTICES, _DETAILED_INTERSECTION = 400_000, 200
_ROUGHNESS = 0.01  # of the width of a usual intersection, or of a smaller zone
_CHECKING, _CUTTING, _DRAWING = "Checking zones", "Cutting zones", "Drawing the intersections"
_NEARLY_ALL = 0.9
_CHUNK = 65_536

KEPT_FROM_SHAPES = 64
_KEPT_MEASURES = 32
# What `auto` knows of the neighbours in one round of merging holds some tens of numbers for every intersection.
_KEPT_SURROUNDING_INTERSECTIONS = 1_000_000
_KEPT_SURROUNDINGS = (1, 200)


class Sampled(NamedTuple):
    """Where a sample's sources and intersections are in the overlay that it was taken from."""

    whole: "Overlay"
    sources: Ints
    intersections: Ints


class Overlay:
    """A study's sources and targets, cut by each other, with what has been measured on those shapes.

    It is safe to share between threads.
    """

    sampled: "Sampled | None" = None  # if this is only a sample of a larger overlay
    ungrouped: "Overlay | None" = None  # if this one's targets are groups of another's
    is_cut = True  # False where a crosswalk lists the intersections, and the sources have no shapes

    def __init__(self, sources: Zones, targets: Zones) -> None:
        self.sources, self.targets, self.plane = sources, targets, sources.plane
        self.cache = Cache(KEPT_FROM_SHAPES)  # for what is derived from the shapes alone
        self.measures = Cache(_KEPT_MEASURES)
        moved = sources.crs != self.plane.crs or targets.crs != self.plane.crs
        self.noise = _NOISE_AFTER_PROJECTING if moved else NOISE
        ours, theirs = side_by_side([partial(_polygons, zones) for zones in (sources, targets)], _CUTTING)
        for each in (ours, theirs):
            if each.has_many_vertices and not each.lattice:
                _ = each.edges  # in this thread, which can say so if the kernel must be compiled first
        self._source_overlaps, self._target_overlaps = side_by_side(
            [partial(overlaps_within, each, SLIVER, _CHECKING) for each in (ours, theirs)], _CHECKING
        )
        source, target, area, self._built = overlaps(ours, theirs, noise=self.noise, step=_CUTTING)
        if not len(area):
            raise no_overlap(sources, targets)
        area = area * self.plane.km**2
        self.intersections = self._complete(source, target, area)
        self._forget_surroundings()

    def _forget_surroundings(self) -> None:
        self.surroundings = Cache(
            int(np.clip(_KEPT_SURROUNDING_INTERSECTIONS // len(self.intersections), *_KEPT_SURROUNDINGS))
        )

    def of_sources(self, rows: Ints) -> "Overlay":
        """Some of the sources with all their intersections, for arithmetic alone: it has no shapes of its own."""
        other = object.__new__(Overlay)
        other.intersections, intersection_rows = self.intersections.of_sources(rows)
        other.sources = self.sources.take(rows)
        other.targets, other.plane = self.targets, self.plane
        other.sampled = Sampled(self, rows, intersection_rows)
        other.cache = Cache(KEPT_FROM_SHAPES)
        other.intersection_centres = self.intersection_centres[intersection_rows]
        other._forget_surroundings()
        return other

    def _complete(self, source: Ints, target: Ints, area: Floats) -> Intersections:
        """Add the covered and the outside area of each source to its intersections with targets."""
        whole = self.sources.areas
        covered = sum_by(source, area, len(whole))
        doubled = _holds_both(source, target, self._target_overlaps, len(whole)) | (
            covered > whole * (1 + SLIVER)
        )
        covers = self.sources.shapes.copy()
        covers[doubled] = _clip_to_union(covers, doubled, source, self.targets.shapes[target])
        # Where only slivers overlap, the covered area is taken to be the whole source.
        doubled |= covered > whole * (1 + self.noise)
        self._covered_shapes = covers[doubled]
        covered[doubled] = shapely.area(self._covered_shapes) * self.plane.km**2
        rest = np.flatnonzero((whole - covered > self.noise * whole) | (covered == 0))
        unions = np.flatnonzero(doubled)
        return Intersections(
            source=np.r_[source, unions, rest],
            target=np.r_[target, np.full(len(unions), COVERED), np.full(len(rest), OUTSIDE)],
            area=np.r_[area, covered[unions], (whole - covered)[rest]],
            counted=np.r_[~doubled[source], np.ones(len(unions) + len(rest), bool)],
            inside=slice(0, len(source)),
            sources=len(whole),
            targets=len(self.targets),
        )

    @cached_property
    def coverage(self) -> Floats:
        """The share of each target's area that sources cover."""
        intersections, inside, whole = self.intersections, self.intersections.inside, self.targets.areas
        source, target = intersections.source[inside], intersections.target[inside]
        covered = intersections.by_target(intersections.area)
        doubled = _holds_both(target, source, self._source_overlaps, len(whole))
        shapes = _clip_to_union(self.targets.shapes, doubled, target, self.sources.shapes[source])
        covered[doubled] = shapely.area(shapes) * self.plane.km**2
        share = divide(covered, whole)
        return np.where(share > 1 - self.noise, 1.0, share)

    @property
    def overlapping_targets(self) -> tuple[Ints, Ints]:
        """The pairs of targets that overlap by more than slivers."""
        return self._target_overlaps[0], self._target_overlaps[1]

    @property
    def is_tiling(self) -> bool:
        """Whether no two sources overlap, and no two targets, by more than slivers."""
        return not len(self._source_overlaps.area) and not len(self._target_overlaps.area)

    @cached_property
    def shapes(self) -> Shapes:
        """The shape of each intersection."""
        intersections, inside = self.intersections, self.intersections.inside
        source, target = intersections.source[inside], intersections.target[inside]
        area = intersections.area[inside]
        all_of_source = area >= self.sources.areas[source] * (1 - NOISE)
        cut = ~all_of_source & (area < self.targets.areas[target] * (1 - NOISE))
        shapes = np.where(all_of_source, self.sources.shapes[source], self.targets.shapes[target])
        if len(self._built):
            shapes[cut] = self._built[cut]
        else:
            pairs = self.sources.shapes[source[cut]], shapes[cut]
            shapes[cut] = threaded(shapely.intersection, *pairs, step=_DRAWING)
        rest = intersections.source[intersections.outside]
        covers = unions(rest, source, self.targets.shapes[target])
        outside = threaded(shapely.difference, self.sources.shapes[rest], covers, step=_DRAWING)
        return repair.only(np.r_[shapes, self._covered_shapes, outside], repair.POLYGONS)

    @cached_property
    def is_detailed(self) -> bool:
        """Whether the zones have so many vertices, as along a coast, that the intersections take minutes to draw."""
        vertices = sum(
            shapely.get_num_coordinates(each.shapes).sum() for each in (self.sources, self.targets)
        )
        return bool(vertices > max(_DETAILED_VERTICES, _DETAILED_INTERSECTION * len(self.intersections)))

    @cached_property
    def rough_shapes(self) -> Shapes:
        """The intersections' shapes, as far as is needed to tell where each lies."""
        if not self.is_detailed:
            return self.shapes
        area = self.intersections.area[self.intersections.inside]
        # The size of the intersection that a random place is in, which slivers do not lower.
        usual = np.exp(np.average(np.log(area), weights=area))
        tolerance = _ROUGHNESS * np.sqrt(usual) / self.plane.km
        sources, targets = (_simplified(each.shapes, tolerance) for each in (self.sources, self.targets))
        source, target = self.intersections.source, self.intersections.target
        shapes, inside = sources[source], target >= 0
        shapes[inside] = threaded(
            shapely.intersection, shapes[inside], targets[target[inside]], step=_DRAWING
        )
        for kind, cut in ((COVERED, shapely.intersection), (OUTSIDE, shapely.difference)):
            covers = unions(source[target == kind], source[inside], targets[target[inside]])
            shapes[target == kind] = threaded(cut, shapes[target == kind], covers, step=_DRAWING)
        shapes = repair.only(shapes, repair.POLYGONS)
        # One that is too thin to be left stands as the box that encloses it.
        is_lost = shapely.area(shapes) <= 0
        shapes[is_lost] = shapely.box(*self.intersection_boxes(slice(None))[is_lost].T)
        return repair.only(shapes, repair.POLYGONS)

    @cached_property
    def source_centres(self) -> Floats:
        """(0, 0) for a source with no area."""
        return np.nan_to_num(_centres(self.sources.shapes))

    @property
    def is_large(self) -> bool:
        """Whether the intersections are so many that `auto` goes by their boxes, and never builds their shapes."""
        return len(self.intersections) > LARGE_INTERSECTIONS

    def intersection_boxes(self, rows: slice) -> Floats:
        """The bounds that an intersection's source and target have in common, which enclose it."""
        source, target = self.intersections.source[rows], self.intersections.target[rows]
        ours = shapely.bounds(self.sources.shapes[source])
        theirs = shapely.bounds(self.targets.shapes[np.maximum(target, 0)])
        common = np.hstack([np.maximum(ours[:, :2], theirs[:, :2]), np.minimum(ours[:, 2:], theirs[:, 2:])])
        return np.where(target[:, None] >= 0, common, ours)

    @cached_property
    def intersection_centres(self) -> Floats:
        """In km from the first source that has any area."""
        centres = self._likely_centres() if self.is_large else _centres(self.rough_shapes)
        centres = np.where(np.isnan(centres), self.source_centres[self.intersections.source], centres)
        return (centres - self.source_centres[np.argmax(self.sources.areas > 0)]) * self.plane.km

    def _likely_centres(self) -> Floats:
        """That of a source or target of which the intersection is nearly all; else that of the intersection's box."""
        intersections, target = self.intersections, np.maximum(self.intersections.target, 0)
        boxes = np.vstack(
            in_chunks(self.intersection_boxes, len(intersections), "Placing the intersections", most=_CHUNK)
        )
        centres = (boxes[:, :2] + boxes[:, 2:]) / 2
        all_of_target = (intersections.target >= 0) & (
            intersections.area > _NEARLY_ALL * self.targets.areas[target]
        )
        centres[all_of_target] = _centres(self.targets.shapes)[target[all_of_target]]
        all_of_source = intersections.area > _NEARLY_ALL * self.sources.areas[intersections.source]
        centres[all_of_source] = self.source_centres[intersections.source[all_of_source]]
        return centres

    @property
    def plane_notices(self) -> list[str]:
        if not self.plane.chosen:
            return []
        return [
            f"Areas were measured in an equal-area projection, because {self.sources.crs.name} "
            "does not keep them true across this study."
        ]

    @cached_property
    def fit_notices(self) -> list[str]:
        notices = []
        if len(self._source_overlaps.area):
            notices.append(
                f"Sources overlap or are repeated: {_pairs(self.sources, self._source_overlaps)}. Each keeps its "
                "whole count, so whatever both have counted is counted twice. Remove one if it is a copy."
            )
        if len(self._target_overlaps.area):
            notices.append(
                f"Targets overlap: {_pairs(self.targets, self._target_overlaps)}. Each receives all that lies "
                "inside it, so their sum counts the common part more than once."
            )
        if not self.intersections.reached.all():
            notices.append(
                f"No source covers {self.targets.named(~self.intersections.reached)}, left as missing, not zero."
            )
        if (partly := self.intersections.reached & (self.coverage < 0.99)).any():
            notices.append(
                f"Sources cover only part of {self.targets.named(partly)}; the estimates are for that part."
            )
        return notices


def _polygons(zones: Zones) -> Polygons:
    return Polygons(zones.shapes.copy(), zones.areas_on_plane)


def _centres(shapes: Shapes) -> Floats:
    """NaN for an empty shape. In chunks, since a point is a large object."""
    return threaded(
        lambda chunk: shapely.bounds(shapely.centroid(chunk))[:, :2], shapes, step="Placing the zones"
    )


def _simplified(shapes: Shapes, tolerance: float) -> Shapes:
    simplify = partial(shapely.simplify, preserve_topology=False)
    tolerances = np.minimum(tolerance, _ROUGHNESS * np.sqrt(shapely.area(shapes)))
    return repair.valid_only(threaded(simplify, shapes, tolerances, step=_DRAWING))


def no_overlap(sources: Zones, other: Zones) -> InputError:
    return InputError(
        f"The layers do not overlap. The extent of {sources.name} is {sources.extent}; that of "
        f"{other.name} is {other.extent}. If they should be the same place, one of them has "
        "swapped axes (latitude before longitude) or a wrong coordinate system (CRS)."
    )


def _pairs(zones: Zones, found: Overlaps) -> str:
    share = found.area * zones.plane.km**2 / np.minimum(zones.areas[found.left], zones.areas[found.right])
    names = zones.labels
    pairs = [
        f"{names[found.left[i]]} with {names[found.right[i]]}" for i in np.argsort(-share, kind="stable")
    ]
    return f"{listing(pairs)} (by up to {100 * share.max():.3g}% of the smaller)"


def _holds_both(owner: Ints, member: Ints, pairs: Overlaps, owners: int) -> Flags:
    """The owners that have an intersection with each member of some overlapping pair."""
    flags = np.zeros(owners, bool)
    if len(pairs.area):
        pair, row = matches(pairs.left, member)
        width = max(member.max(), pairs.right.max()) + 1
        flags[owner[row][np.isin(owner[row] * width + pairs.right[pair], owner * width + member)]] = True
    return flags


def unions(wanted: Ints, owner: Ints, members: Shapes) -> Shapes:
    """For each wanted owner, the union of its members."""
    if not len(wanted):
        return np.empty(0, object)
    slot, member = matches(wanted, owner)
    groups = np.full(len(wanted), shapely.GeometryCollection())
    if len(slot):
        shapely.geometrycollections(members[member], indices=slot, out=groups)
    return threaded(lambda chunk: shapely.union_all(chunk[:, None], axis=1), groups, step="Joining zones")


def _clip_to_union(shapes: Shapes, wanted: Flags, owner: Ints, members: Shapes) -> Shapes:
    covers = unions(np.flatnonzero(wanted), owner, members)
    return threaded(shapely.intersection, shapes[wanted], covers, step="Joining zones")
