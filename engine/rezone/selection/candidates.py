"""The ways of splitting that `auto` tries."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rezone.arrays import Floats
from rezone.methods.fitting import nonnegative_poisson
from rezone.phrases import listing
from rezone.selection import joint
from rezone.selection.clues import Clue
from rezone.selection.joint import Multiplicative, with_floor
from rezone.selection.surroundings import Surroundings

# Only part of a source's surplus over its neighbours is a trend that runs on across the border.
_TREND = 0.7

Weigh = Callable[[Surroundings, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Candidate:
    """`additive` if a zone's weight is the sum of its parts' weights, however it is cut."""

    label: str
    layers: tuple[str, ...]
    weigh: Weigh
    prior: float = 1.0
    additive: bool = False


def _fixed(weight: Floats) -> Weigh:
    return lambda *_: weight


def for_counts(clues: Sequence[Clue], sizes: Clue | None, area: Floats) -> Iterator[Candidate]:
    yield Candidate("area", (), _fixed(area), additive=True)
    for clue in clues:
        own = (clue.label,)
        if clue.amount is not None:
            yield Candidate(
                f"following {clue.label}",
                own,
                _fixed(with_floor(clue.amount, area, 0.001)),
                clue.credence,
                True,
            )
        if clue.nearby is not None:
            yield Candidate(
                f"near {clue.label}", own, _fixed(with_floor(clue.nearby, area, 0.01)), clue.credence, True
            )
        if clue.classes is not None:
            # Unshrunk, it wins only where the classes explain nearly everything.
            yield Candidate(
                f"free densities of {clue.label}",
                own,
                partial(_added, np.column_stack([area, clue.classes])),
                0.25,
                True,
            )
        if len(clues) > 1:
            yield Candidate(
                f"a fit to {clue.label}",
                own,
                Multiplicative.of([clue], area).fit,
                clue.credence,
                clue.classes is not None,
            )
    labels = tuple(clue.label for clue in clues)
    subject = "all layers" if len(clues) > 1 else "".join(labels)
    terms = [clue for clue in clues if clue.amount is not None]
    if terms:
        named = tuple(clue.label for clue in terms)
        design = np.column_stack([area, *(clue.amount for clue in terms if clue.amount is not None)])
        credence = float(np.mean([clue.credence for clue in terms]))
        yield Candidate(f"area plus {listing(named, 3)}", named, partial(_added, design), credence, True)
    if clues:
        yield Candidate(
            f"a fit to {subject}",
            labels,
            Multiplicative.of(clues, area).fit,
            2,
            len(clues) == 1 and clues[0].classes is not None,
        )
    if sizes is not None and sizes.amount is not None:
        yield Candidate("equally many in each target", (sizes.label,), _fixed(sizes.amount))
        subject = f"{subject} and {sizes.label}" if clues else sizes.label
        yield Candidate(
            f"a fit to {subject}", (*labels, sizes.label), Multiplicative.of([*clues, sizes], area).fit, 4
        )


def for_numerators(clues: Sequence[Clue], area: Floats, denominator: Floats) -> Iterator[Candidate]:
    base = with_floor(denominator, area, 1e-6)
    yield Candidate("the same ratio throughout a source", (), _fixed(base), 2, True)
    crowding = Clue("", "covariate", denominator)
    yield Candidate("a fit to the denominator's density", (), Multiplicative.of([crowding], area, base).fit)
    for chosen, subject in _alone_and_together(clues):
        labels = tuple(clue.label for clue in chosen)
        yield Candidate(f"a fit to {subject}", labels, Multiplicative.of([crowding, *chosen], area, base).fit)


def for_means(clues: Sequence[Clue], area: Floats) -> Iterator[Candidate]:
    """Here a weight is a level, to which each source adds its own constant."""

    def columns(clue: Clue) -> Floats:
        if clue.classes is not None:
            return 2 * joint.class_shares(clue.classes)
        return joint.standardised(joint.scale_of(clue, area), area)

    def trend(design: Floats, around: Surroundings, means: Floats) -> Floats:
        return joint.level_trend(around, design, means)

    yield Candidate("the same level throughout a source", (), _fixed(np.zeros(len(area))), additive=True)
    for chosen, subject in _alone_and_together(clues):
        design = np.column_stack([columns(clue) for clue in chosen])
        yield Candidate(f"a fit to {subject}", tuple(clue.label for clue in chosen), partial(trend, design))


def _alone_and_together(clues: Sequence[Clue]) -> list[tuple[Sequence[Clue], str]]:
    return [*(([clue], clue.label) for clue in clues), *[(clues, "all layers")] * (len(clues) > 1)]


def _added(terms: Floats, around: Surroundings, counts: Floats) -> Floats:
    """As `scaled_poisson`."""
    return with_floor(terms @ nonnegative_poisson(around.sums(terms), counts)[0], terms[:, 0], 1e-4)


def smoothed_weight(weight: Floats, around: Surroundings, counts: Floats) -> Floats:
    """What the weight leaves unexplained is taken to vary smoothly across source borders."""
    return weight * np.exp(_TREND * around.krige(joint.log_ratios(counts, around.sums(weight), 0.1)))


def smoothed_level(level: Floats, around: Surroundings, means: Floats) -> Floats:
    area = around.parts.area
    return level + around.krige(means - around.sums(level * area) / around.sums(area))
