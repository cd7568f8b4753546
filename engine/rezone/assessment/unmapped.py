"""Targets in which a layer of mapped features may be incomplete, so that `auto` may have given them far too little."""

from typing import NamedTuple

import numpy as np

from rezone.allocation.estimate import Estimate
from rezone.assessment.layer_gains import weight_of
from rezone.common.arrays import Flags, Floats, divide
from rezone.geometry.grouped import GroupedOverlay
from rezone.methods.auto.predictors import TARGET_SIZES, target_sizes

# A census has a true zero where nobody lives. On a map, a blank may only mean that nobody has drawn it.
_MAPPED_KINDS = ("buildings", "points", "lines")
_LEADING_WEIGHT = 0.5  # of the blend
# A target is suspect if the layer, and the estimate, give it less than these shares of what other predictors would.
_LAYER_BELOW, _ESTIMATE_BELOW = 0.15, 0.25


class Unmapped(NamedTuple):
    """Where one layer has next to nothing, though other predictors expect much."""

    layer: str
    targets: Flags
    # For each intersection, the share of its source that it would gain or lose if the others were right about those.
    shift: Floats


def unmapped(estimate: Estimate) -> Unmapped | None:
    """None if no target is suspect. A variable that is moved over a count is suspect where that count is."""
    if below := estimate.base or next(
        iter(estimate.terms if estimate.variable.kind != "median" else ()), None
    ):
        return unmapped(below)
    return estimate.assessments.get("unmapped", lambda: _unmapped(estimate))


def _unmapped(estimate: Estimate) -> Unmapped | None:
    if estimate.ungrouped is None:
        return _suspects(estimate) if estimate.variable.kind == "count" else None
    assert isinstance(estimate.overlay, GroupedOverlay)
    if (found := unmapped(estimate.ungrouped)) is None:
        return None
    shift = estimate.overlay.merged(found.shift)
    is_suspect = _is_far_below(
        estimate, estimate.allocation.share, estimate.allocation.share + shift, _ESTIMATE_BELOW
    )
    return Unmapped(found.layer, is_suspect, shift)


def _is_far_below(estimate: Estimate, shares: Floats, others: Floats, factor: float) -> Flags:
    counts = estimate.values.own[estimate.intersections.source]
    return estimate.total(shares * counts) < factor * estimate.total(others * counts)


def _suspects(estimate: Estimate) -> Unmapped | None:
    if (blend := estimate.blend) is None:
        return None
    counting = [each for each in estimate.given.measures if each.layer.kind in (*_MAPPED_KINDS, "covariate")]
    counting = sorted(
        (each for each in counting if blend.uses(each.label)), key=lambda each: -weight_of(blend, each.label)
    )
    if (
        not counting
        or counting[0].layer.kind not in _MAPPED_KINDS
        or weight_of(blend, counting[0].label) < _LEADING_WEIGHT
    ):
        return None
    amounts = [each.total for each in counting]
    if blend.uses(TARGET_SIZES) and (sizes := target_sizes(estimate.overlay)) and sizes.amount is not None:
        amounts.append(sizes.amount)
    intersections, share = estimate.intersections, estimate.allocation.share
    by_layer, *others = (intersections.shares(each, estimate.uncovered) for each in amounts)
    if not others:
        return None
    expected = np.mean(others, axis=0)
    targets = _is_far_below(estimate, by_layer, expected, _LAYER_BELOW)
    targets &= _is_far_below(estimate, share, expected, _ESTIMATE_BELOW)
    if not targets.any():
        return None
    is_suspect = (intersections.target >= 0) & targets[np.maximum(intersections.target, 0)]
    gain, tiles = np.maximum(expected - share, 0) * is_suspect, intersections.ignoring_slivers
    lost = divide(tiles.by_source(gain), tiles.by_source(share * ~is_suspect))[intersections.source]
    return Unmapped(counting[0].label, targets, np.where(is_suspect, gain, -share * np.minimum(lost, 1)))
