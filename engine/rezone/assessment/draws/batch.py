"""A batch of draws of a study's variables, by intersection.

A count is drawn by moving amounts among each source's intersections. A part, a ratio or a mean is drawn as a level
over the draws of its base, and the parts of a total are then raked.
"""

import zlib

import numpy as np

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.raking import raked_family
from rezone.allocation.running import move_as_linked
from rezone.assessment.bounds import are_whole_sources
from rezone.assessment.draws import source_totals
from rezone.assessment.draws.calibration import calibrated
from rezone.assessment.draws.perturbing import Perturbation, Scales, Sums, standard_errors
from rezone.assessment.intervals import AREA_SHARE, SIZE_POWER
from rezone.assessment.sampling import Z_90
from rezone.common.arrays import Floats, divide
from rezone.common.cache import Cache
from rezone.specification import Run
from rezone.variables.bins import quantile
from rezone.variables.values import is_proportion
from rezone.variables.variable import Family, Variable

_PILOT_NUMBERS, _PILOT_DRAWS = 4_000_000, (100, 1000)
_KEPT = 32  # arrays in a batch
_SMALL_BASE = 0.01  # of its source's; an intersection with less has about its source's level
_LEVEL_POWER = 0.8  # the error of a level's amount grows as its base to this power


def values_from(variable: Variable, sums: list[Floats]) -> Floats:
    """A variable's values, from the sums of its amount and its base, or of its bins."""
    if variable.kind == "median":
        bins = np.stack(sums, axis=-1)
        return quantile(bins.reshape(-1, len(sums)), variable.edges).reshape(bins.shape[:2])
    return sums[0] if variable.kind == "count" else divide(sums[0], sums[1], np.nan)


def _whole_of(estimate: Estimate) -> Estimate | None:
    """The count that holds this one, if it is to be drawn as a share of that."""
    if estimate.variable.kind != "count" or (base := estimate.base) is None:
        return None
    return base if estimate.variable.family or is_proportion(estimate.values.own, base.values.own) else None


def _lies_inside(count: Estimate, other: Variable | None) -> bool:
    return (whole := _whole_of(count)) is not None and (whole.variable == other or _lies_inside(whole, other))


def _skew(estimate: Estimate) -> Floats | float:
    """A count or a small share is more often a little lower than far higher. A large share is the reverse."""
    if estimate.is_share or _whole_of(estimate):
        assert estimate.base is not None
        return 1 - 2 * _column(divide(estimate.allocation.amount, estimate.base.allocation.amount)).clip(0, 1)
    return float(estimate.variable.kind == "count" and not estimate.is_signed)


def _column(values: Floats) -> Floats:
    return np.nan_to_num(values)[:, None]


class Batch:
    """Some draws, a column each. The batch with no `number` is the pilot, which sets the sizes of the errors."""

    def __init__(self, analysis: Analysis, run: Run, number: int | None, size: int) -> None:
        self.analysis, self.run, self.number, self.size = analysis, run, number, size
        self.intersections, self._made = analysis.overlay.intersections, Cache(_KEPT)
        self.sums: Sums = analysis.overlay.cache.get("sums", lambda: Sums(self.intersections))

    def by_target(self, estimate: Estimate) -> list[Floats]:
        """The sums that a variable's value is made from."""
        if estimate.variable.kind == "median":
            return [self._in_targets(estimate, self._amounts(each)) for each in estimate.terms]
        found = [self._amounts(estimate)] + (
            [] if estimate.variable.kind == "count" else [self._base(estimate)]
        )
        return [self._in_targets(estimate, each) for each in found]

    def _in_targets(self, estimate: Estimate, amounts: Floats) -> Floats:
        return self.sums.by_target(amounts * ~estimate.unknown[self.intersections.source, None])

    def _amounts(self, estimate: Estimate) -> Floats:
        variable = estimate.variable
        if family := variable.family:
            return self._made.get(family, lambda: self._raked(family))[variable.column]
        if variable.kind == "ratio" and _lies_inside(estimate.terms[0], variable.base):
            return self._amounts(estimate.terms[0])
        return self._unraked(estimate)

    def _unraked(self, estimate: Estimate) -> Floats:
        return self._made.get(
            estimate.variable, lambda: self._perturbation(estimate).amounts(self._scales(estimate))
        )

    def _base(self, estimate: Estimate) -> Floats:
        """The draws of the count that a variable is over; for a mean with none, its fixed weight."""
        if estimate.base is None:
            return np.repeat(_column(estimate.weight_in_target), self.size, axis=1)
        family = estimate.variable.family
        is_yet_to_be_raked = family is not None and estimate.base.variable.family == family
        return self._unraked(estimate.base) if is_yet_to_be_raked else self._amounts(estimate.base)

    def _rng(self, estimate: Estimate, purpose: str) -> np.random.Generator:
        """A stream of its own, so that a variable's draws do not depend on which others are drawn."""
        stream = f"{purpose} {estimate.variable.kind} {estimate.variable.column} {self.number}"
        return np.random.default_rng([self.analysis.spec.seed, zlib.crc32(stream.encode())])

    def _perturbation(self, estimate: Estimate) -> Perturbation:
        totals, kind = self._totals(estimate)[self.intersections.source], estimate.variable.kind
        if kind == "count" and _whole_of(estimate) is None:
            share = estimate.allocation.share[:, None]
            mixed = (1 - AREA_SHARE) * share + AREA_SHARE * estimate.area_share[:, None]
            centre, size, cap = share * totals, np.abs(totals), None
            if estimate.variable.signs:
                source, values = self.intersections.source, estimate.values
                centre = _column(estimate.allocation.amount) + share * (totals - _column(values.own)[source])
                size = np.broadcast_to(_column(values.size)[source], totals.shape)
            deviation = np.sqrt(mixed) * size**SIZE_POWER
        else:
            centre, deviation, cap = self._over_its_base(estimate, totals)
        is_split = ~are_whole_sources(estimate)[:, None]
        centres, rng = self.analysis.overlay.intersection_centres, self._rng(estimate, "errors")
        standard = standard_errors(self.intersections, centres, rng, self.size, _skew(estimate)) * is_split
        return Perturbation.of(self.sums, centre, deviation, standard, totals, estimate.is_signed, cap)

    def _over_its_base(self, estimate: Estimate, totals: Floats) -> tuple[Floats, Floats, Floats | None]:
        """The amounts if each level stayed while its base was drawn; the deviations of their errors; and any cap."""
        base, amount, of_source = (
            self._base(estimate),
            _column(estimate.allocation.amount),
            self.sums.of_own_source,
        )
        was = _column(estimate.weight_in_target if estimate.base is None else estimate.base.allocation.amount)
        level = divide(amount + _SMALL_BASE * of_source(amount), was + _SMALL_BASE * of_source(was))
        centre = amount * np.minimum(divide(base, was, 1.0), 1) + np.maximum(base - was, 0) * level
        deviation = np.abs(base) * divide(1, np.maximum(np.abs(base), np.abs(was))) ** (1 - _LEVEL_POWER)
        ceiling = 1 if estimate.variable.kind == "count" or estimate.is_share else estimate.variable.ceiling
        if ceiling == 1:  # a share near 0 or 1 has little room to vary
            deviation *= np.sqrt(np.clip(level * (1 - level), 0, 1))
        cap = base * np.maximum(ceiling, divide(totals, of_source(base))) if np.isfinite(ceiling) else None
        return centre, deviation, cap

    def _totals(self, estimate: Estimate) -> Floats:
        """Each source's amount in each draw. It varies only by a survey's sampling error."""
        return self._made.get((estimate.variable, "totals"), lambda: self._sampled(estimate))

    def _sampled(self, estimate: Estimate) -> Floats:
        if estimate.variable.kind == "ratio":
            top = self._totals(estimate.terms[0])
            return (
                np.minimum(top, self._totals(estimate.base)) if estimate.is_share and estimate.base else top
            )
        own, margin = _column(estimate.values.own), estimate.values.margin
        deviation = 0 * own if margin is None or self.number is None else _column(margin) / Z_90
        normal = self._rng(estimate, "sampling").standard_normal((len(own), self.size))
        if whole := _whole_of(estimate):
            return source_totals.of_a_part(
                own, deviation, normal, _column(whole.values.own), self._totals(whole)
            )
        found = np.clip(
            own + deviation * normal, None if estimate.is_signed else 0, estimate.variable.ceiling
        )
        return (
            found if estimate.variable.kind == "count" else found * self.sums.by_source(self._base(estimate))
        )

    def _raked(self, family: Family) -> dict[str, Floats]:
        members = {
            name: move_as_linked(self.analysis, self.run, family.member(name)) for name in family.columns
        }
        root, *parts = members.values()
        guesses = [self._amounts(root), *map(self._unraked, parts)]
        given = {name: each.values.own[:, None] for name, each in members.items()}
        totals = source_totals.adding_up(
            family, given, {name: self._totals(each) for name, each in members.items()}
        )
        of_root = self._totals(root)[self.intersections.source]
        root_share = divide(guesses[0], of_root, root.allocation.share[:, None])
        # All draws are raked at once, as if each had sources of its own.
        found = raked_family(
            self.intersections.repeated(self.size),
            family,
            np.column_stack([each.T.ravel() for each in guesses]),
            root_share.T.ravel(),
            np.column_stack([each.T.ravel() for each in totals.values()]),
        )
        return dict(zip(members, np.nan_to_num(found).reshape(self.size, -1, len(members)).T, strict=True))

    def _scales(self, estimate: Estimate) -> Scales:
        size = int(np.clip(_PILOT_NUMBERS // len(self.intersections), *_PILOT_DRAWS))
        pilot = (
            self
            if self.number is None
            else self._made.get("pilot", lambda: Batch(self.analysis, self.run, None, size))
        )
        return estimate.assessments.get("scales", lambda: pilot._calibrated(estimate))

    def _calibrated(self, estimate: Estimate) -> Scales:
        """A part is calibrated as a share of its whole, since the draws of the whole bring the rest of its error."""
        shown, variable = estimate, estimate.variable
        if _whole_of(estimate):
            share = Variable(variable.name, "ratio", variable.column, variable.base, (variable,))
            shown = move_as_linked(self.analysis, self.run, share)
        base = [] if shown.variable.kind == "count" else [self._in_targets(shown, self._base(estimate))]

        def values(amounts: Floats) -> Floats:
            return values_from(shown.variable, [self._in_targets(shown, amounts), *base])

        return calibrated(shown, self._perturbation(estimate), values)
