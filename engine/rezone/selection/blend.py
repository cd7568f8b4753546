"""`auto`: every candidate is tested on merged sources, and they are blended by how well they did."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rezone.allocate import shares
from rezone.ancillary.kinds import KINDS
from rezone.arrays import Flags, Floats, divide, sum_by
from rezone.geometry.parts import COVERED, Parts
from rezone.methods.base import Method, Task, Weights
from rezone.phrases import counted
from rezone.progress import report
from rezone.selection import candidates, clues, credence
from rezone.selection.candidates import Candidate
from rezone.selection.explanation import Blend
from rezone.selection.merging import FEWEST_SOURCES, Round, merge_rounds, usable_sources
from rezone.selection.surroundings import Surroundings

# A candidate's weight is its prior × (least error ÷ its error) to the power 2√sources, at most this.
_SHARPEST = 30


@dataclass(frozen=True, eq=False)
class _Contest:
    """The candidates on one variable. Each enters twice: plain, then smoothed."""

    task: Task
    parts: Parts
    entrants: Sequence[Candidate]
    values: Floats
    is_mean: bool

    def splits(self, wanted: Flags, merged: Round | None = None) -> Iterator[Floats]:
        """For each wanted entry, each part's share of its source; or, for a mean, its level."""
        parts, values, known = self.parts, self.values, usable_sources(self.task, self.values)
        if merged:
            values = (
                merged.means(values, parts.by_source(parts.area)) if self.is_mean else merged.totals(values)
            )
            parts, known = parts.merged(merged.group), merged.totals(known * 1.0) > 0
        around = Surroundings(parts, self.task.overlay.part_centres, known)
        smooth = candidates.smoothed_level if self.is_mean else candidates.smoothed_weight
        for entrant, forms in zip(self.entrants, wanted.reshape(-1, 2), strict=True):
            plain = entrant.weigh(around, values[known]) if forms.any() else parts.area
            for form in np.flatnonzero(forms):
                weight = smooth(plain, around, values[known]) if form else plain
                if self.is_mean:
                    usual = divide(parts.by_source(weight * parts.area), parts.by_source(parts.area))
                    yield weight + (np.nan_to_num(values) - usual)[parts.source]
                else:
                    yield shares(parts, weight)[0]

    def misses(self, merged: Round) -> tuple[Floats, Floats]:
        """A row a tested source and a column an entry; and the total of the group that each was in."""
        parts, rows, everything = self.parts, merged.tested, np.ones(2 * len(self.entrants), bool)
        whole = merged.totals(self.values)[merged.group]
        scale = (
            parts.area * divide(1.0, parts.by_source(parts.area))[parts.source]
            if self.is_mean
            else whole[parts.source]
        )
        estimates = np.column_stack(
            [parts.by_source(split * scale)[rows] for split in self.splits(everything, merged)]
        )
        return estimates - self.values[rows, None], whole[rows]

    def judge(self) -> Blend:
        usable = usable_sources(self.task, self.values)
        rounds, tests = merge_rounds(self.task, usable), []
        for done, merged in enumerate(rounds):
            report(done / len(rounds), "Testing the candidates")
            tests.append(self.misses(merged))
        misses, whole = map(np.concatenate, zip(*tests, strict=True))
        # Large groups miss by more, and would otherwise decide alone.
        size = np.ones(len(whole)) if self.is_mean else np.sqrt(whole + 0.1 * whole.mean() + 1e-300)
        loss = (np.abs(misses) + 1e-9 * np.abs(self.values[usable]).mean()).T @ (1 / size)
        priors = np.repeat([entrant.prior for entrant in self.entrants], 2)
        additive = np.ravel([(entrant.additive, False) for entrant in self.entrants])

        def weigh(allowed: Flags) -> Floats:
            losses = np.where(allowed, loss, np.inf)
            weights = priors * (losses.min() / losses) ** min(2 * np.sqrt(usable.sum()), _SHARPEST)
            weights = np.where(weights >= 0.01 * weights.max(), weights, 0)
            return weights / weights.sum()

        weights, layers = weigh(priors > 0), {entrant.label: entrant.layers for entrant in self.entrants}
        errors = np.abs(misses).mean(axis=0), np.abs(misses @ weights).mean()
        return Blend(self.task.variable, layers, weights, weigh(additive), *errors)

    @property
    def overlapped(self) -> Flags:
        """The sources whose pieces overlap. These do not tile it, and only additive weights stay consistent."""
        parts = self.parts
        return sum_by(parts.source, ~parts.counted * (parts.target >= 0) * 1.0, parts.sources) > 0

    def pooled(self, blend: Blend) -> Floats:
        """The weighted mean of levels, or the weighted geometric mean of shares."""

        def entries(weights: Floats) -> Iterator[tuple[float, Floats]]:
            return zip(weights[weights > 0], self.splits(weights > 0), strict=True)

        if self.is_mean:
            return np.asarray(sum(weight * level for weight, level in entries(blend.weights)))
        parts, pooled = (
            self.parts,
            np.exp(sum(weight * np.log(share + 1e-300) for weight, share in entries(blend.weights))),
        )
        if self.overlapped.any():
            added = sum(weight * share for weight, share in entries(blend.additive_weights))
            pooled = np.where(self.overlapped[parts.source], added, pooled)
        slivered = ~parts.counted & (parts.target == COVERED)
        # A covered part stands for the pieces of one real source, even while sources are merged.
        real = self.task.overlay.parts
        pieces = sum_by(real.source[real.pieces], pooled[real.pieces], real.sources)
        return np.where(slivered, pieces[real.source], pooled)


def _blend(task: Task, values: Floats, entrants: Iterable[Candidate], is_mean: bool = False) -> Weights:
    contest = _Contest(task, task.parts.ignoring_slivers(), list(entrants), values, is_mean)
    key = task.variable, contest.entrants[0].label
    if key in task.blends:
        return Weights(contest.pooled(task.blends[key]))
    blend = contest.judge()
    notices = [blend.explain().summary]
    if not is_mean and contest.overlapped.any():
        notices.append(
            f"Targets overlap in {task.overlay.sources.named(contest.overlapped[task.group])}. There 'auto' used "
            "only unsmoothed candidates that give the same amount to a place in every target that holds it."
        )
    return Weights(contest.pooled(blend), notices, blends={key: blend})


def _clues(task: Task) -> list[clues.Clue]:
    return list(filter(None, (clues.clue_of(task.overlay, measure) for measure in task.measures)))


def _obstacle(task: Task, values: Floats, is_mean: bool = False) -> list[str] | None:
    """Why no blend can be made, as notices; an empty list if there is simply nothing to choose."""
    usable = usable_sources(task, values)
    if (count := int(usable.sum())) < FEWEST_SOURCES and not (task.blends and count):
        remedy = " To use a layer all the same, choose a method such as 'dasymetric'." * bool(task.measures)
        return [
            f"With {counted(count, 'source')}, too few to test methods on, 'auto' fell back to areal weighting "
            f"for '{task.variable}'.{remedy}"
        ]
    if not is_mean and (values < 0).any():
        return [f"'{task.variable}' has negative values, so 'auto' fell back to areal weighting."]
    return None if (np.ptp(values[usable]) if is_mean else values[usable].any()) else []


def _counts(task: Task, values: Floats) -> Weights:
    if (notices := _obstacle(task, values)) is not None:
        return Weights(task.parts.area, notices)
    parts, known = task.parts.ignoring_slivers(), usable_sources(task, values)
    sizes, found = clues.target_sizes(task.overlay, parts), _clues(task)
    if found:
        around = Surroundings(parts, task.overlay.part_centres, known)
        found = credence.weighed(found, sizes, around, values[known])
    return _blend(task, values, candidates.for_counts(found, sizes, parts.area))


def _numerators(task: Task, top: Floats, bottom: Floats, denominator: Floats) -> Weights:
    denominator = np.abs(np.nan_to_num(denominator))
    if not denominator.any() or (np.isnan(bottom) & ~np.isnan(top)).any() or (bottom < 0).any():
        return _counts(task, top)
    if (notices := _obstacle(task, top)) is not None:
        return Weights(denominator, notices, "a denominator of zero")
    return _blend(task, top, candidates.for_numerators(_clues(task), task.parts.area, denominator))


def _levels(task: Task, values: Floats) -> Weights:
    if (notices := _obstacle(task, values, is_mean=True)) is not None:
        return Weights(values[task.parts.source], notices)
    found = _blend(task, values, candidates.for_means(_clues(task), task.parts.area), is_mean=True)
    return replace(found, weight=_within_range(task.parts, found.weight, values))


def _within_range(parts: Parts, level: Floats, values: Floats) -> Floats:
    """A mean that is never negative stays so, and likewise one that looks like a share or a percentage."""
    low, high, own = np.nanmin(values), np.nanmax(values), np.nan_to_num(values)[parts.source]
    floor, ceiling = (
        (0, next(top for top in (1, 100, np.inf) if high <= top)) if low >= 0 else (-np.inf, np.inf)
    )
    allowed = np.ones(parts.sources)
    np.minimum.at(allowed, parts.source, divide(np.clip(level, floor, ceiling) - own, level - own, 1.0))
    return own + (level - own) * allowed[parts.source]


AUTO = Method(
    "auto",
    "Automatic",
    "The ways of splitting that work best on merged neighbouring sources also work best inside them.",
    _counts,
    uses=tuple(KINDS),
    many_layers=True,
    level=_levels,
    numerator=_numerators,
)
