"""The ways in which `auto` lets a share, a ratio or a mean vary inside a source.

Each is a ridge regression on the differences between neighbouring sources, on a scale that suits the figure.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rezone.common.arrays import TINY, Floats, Ints, divide
from rezone.geometry.parts import Parts
from rezone.methods.auto import joint
from rezone.methods.auto.candidates import Candidate
from rezone.methods.auto.clues import Clue
from rezone.methods.auto.straddling import Fragments
from rezone.methods.auto.surroundings import Surroundings
from rezone.methods.fitting import solve_positive

_PRIOR_EVEN = 2  # levels vary far less than densities
_CLASS_SCALE = 2  # class shares run from 0 to 1; doubled, they vary about as much as a standardised level
_LARGEST_LOG = 40  # safe from overflow
_ALIKE = 2  # an indicator within this factor of the typical figure may be the same figure for another year
_LEAST_PULL = 0.02  # of the way to its mean, so that an indicator of 0 or 1 has a logit
_SIZE_POWER, _MOST_SIZE = 0.5, 3  # a larger source is a surer witness, up to three usual ones
_RIDGE = 2  # contrasts reuse each other's sources, so each counts for about half
_RIDGE_STEPS = 3
_LEAST_UNEXPLAINED = 1e-9
# A layer's own noise averages out over a source, but not over a piece. So a slope that holds between sources
# is too steep inside them, and this much of it is kept.
_INSIDE = 0.8


class Link(NamedTuple):
    """The scale on which a figure is modelled: the way there, and the way back."""

    to: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    ceiling: float = np.inf  # of the figures that it takes


def _exp(values: Floats) -> Floats:
    return np.exp(np.clip(values, -_LARGEST_LOG, _LARGEST_LOG))


IDENTITY = Link(np.asarray, np.asarray)
LOG = Link(lambda level: np.log(level + TINY), _exp)
LOGIT = Link(lambda share: np.log((share + TINY) / (1 - share + TINY)), lambda odds: 1 / (1 + _exp(-odds)), 1)


def on_scale(link: Link, values: Floats, sizes: Floats) -> Floats:
    """Sources' figures on the link's scale. Those of small sources are first drawn towards the usual one."""
    if link is IDENTITY:
        return values
    extra = joint.DAMPING * sizes.mean()
    return link.to((values * sizes + extra * (values @ sizes) / sizes.sum()) / (sizes + extra))


def for_levels(
    clues: Sequence[Clue], parts: Parts, weight: Floats, link: Link, typical: float, has_base: bool
) -> list[Candidate]:
    """The candidates, whose numbers are levels on the link's scale. Each source then adds its own constant."""
    even = np.zeros(len(parts))
    found = [Candidate("the same level throughout a source", (), lambda *_: even, _PRIOR_EVEN, additive=True)]
    crowding = [Clue("", "covariate", weight)] if has_base else []
    if not clues and not crowding:
        return found
    design = _Design([_columns(clue, parts, weight, link, typical) for clue in (*crowding, *clues)], weight)

    def fit(subject: str, chosen: Sequence[Clue]) -> Candidate:
        blocks = [*range(len(crowding)), *(len(crowding) + clues.index(clue) for clue in chosen)]
        zones = next((clue.zones for clue in chosen if clue.level is not None and clue.zones), None)
        weigh = partial(design.trend, design.positions(blocks), zones)
        return Candidate(f"a fit to {subject}", tuple(clue.label for clue in chosen), weigh)

    if has_base:
        found.append(fit("the base's density", []))
    found += [fit(clue.label, [clue]) for clue in clues]
    if len(clues) > 1:
        found.append(fit("all layers", clues))
    return found


def _columns(clue: Clue, parts: Parts, weight: Floats, link: Link, typical: float) -> Floats:
    """What a clue adds to the regression: a row a part."""
    if clue.classes is not None:
        return _CLASS_SCALE * joint.class_shares(clue.classes)
    if clue.level is None or clue.mapped is None:
        return joint.standardised(joint.scale_of(clue, parts.area), weight)[:, None]
    # Where an indicator has no value, it is taken to be as in the rest of the source.
    real, known = parts.unmerged or parts, clue.mapped * weight
    usual = float(divide(clue.level @ known, known.sum()))
    around = divide(real.by_source(clue.level * known), real.by_source(known), usual)[real.source]
    level = around + clue.mapped * (clue.level - around)
    # An earlier share tells most as a logit, and an earlier price as a logarithm.
    is_alike = typical / _ALIKE < usual < min(typical * _ALIKE, link.ceiling)
    if is_alike and level.min() >= 0 and level.max() <= link.ceiling:
        level = link.to(level + _LEAST_PULL * (usual - level))
    return joint.standardised(level, weight)[:, None]


class _Design:
    """The columns of all clues, side by side."""

    def __init__(self, blocks: Sequence[Floats], weight: Floats) -> None:
        self._columns, self._weight = np.hstack(blocks), weight
        self._starts = np.cumsum([0, *(block.shape[1] for block in blocks)])
        self._latest: tuple[Surroundings, Floats, Callable[[Floats], Floats], Floats] | None = None

    def positions(self, blocks: Sequence[int]) -> Ints:
        return np.concatenate([np.arange(*self._starts[block : block + 2]) for block in blocks])

    def trend(self, chosen: Ints, zones: Fragments | None, around: Surroundings, levels: Floats) -> Floats:
        """Each part's level from the chosen columns. `zones` are those of a straddling indicator among them."""
        size, contrasts, columns = self._evidence(around)
        blurred = np.zeros(len(self._weight))
        if zones is not None:
            # The indicator knows only its own zones, so it is compared with the figure as those would show it.
            blurred = zones.seen_through(levels[around.row], self._weight * around.known[around.parts.source])
            levels = around.means(blurred, self._weight)
        slopes, explained = _ridge(columns[:, chosen], contrasts(levels), size, levels)
        return _INSIDE * (self._columns[:, chosen] @ slopes - explained * blurred)

    def _evidence(self, around: Surroundings) -> tuple[Floats, Callable[[Floats], Floats], Floats]:
        """What a round's candidates share: each source's worth, the way to contrasts, and the columns' own."""
        if self._latest is None or self._latest[0] is not around:
            size = around.sums(self._weight)
            size = np.minimum((size / size.mean()) ** _SIZE_POWER, _MOST_SIZE)
            size /= size.mean()
            contrasts = around.contrasting(size)
            self._latest = around, size, contrasts, contrasts(around.means(self._columns, self._weight))
        return self._latest[1:]


def _ridge(columns: Floats, wanted: Floats, size: Floats, levels: Floats) -> tuple[Floats, float]:
    """The slopes, and the share of the contrasts that they explain.

    The ridge follows the share of the levels' variance that is left unexplained, so a weak layer is shrunk most.
    """
    variance = size @ (levels - size @ levels / size.sum()) ** 2 / size.sum() + TINY
    gram, moments, total = columns.T * size @ columns, columns.T @ (size * wanted), size @ wanted**2
    unexplained, slopes, unit = 1.0, moments, _RIDGE * np.eye(len(moments))
    for _ in range(_RIDGE_STEPS):
        slopes = solve_positive(gram + max(unexplained, _LEAST_UNEXPLAINED) * unit, moments)
        squares = total - slopes @ (2 * moments - gram @ slopes)
        unexplained = squares / max(len(levels) - 2, 1) / variance
    return slopes, float(slopes @ moments / (total + TINY))
