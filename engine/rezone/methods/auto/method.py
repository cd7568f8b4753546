"""`auto` as a method: which candidates each kind of variable gets, and when it falls back to area."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rezone.ancillary.kinds import KINDS
from rezone.common.arrays import Floats, divide
from rezone.common.phrases import counted
from rezone.methods.auto import predictors
from rezone.methods.auto.candidates import for_counts
from rezone.methods.auto.cross_validation import CountValidation, CrossValidation, LevelValidation
from rezone.methods.auto.joint import Multiplicative
from rezone.methods.auto.levels import IDENTITY, LOG, LOGIT, Link, on_scale, regressions_of
from rezone.methods.auto.merging import FEWEST_SOURCES
from rezone.methods.auto.neighbourhood import Neighbourhood, neighbourhood_of
from rezone.methods.auto.predictors import Predictor
from rezone.methods.auto.screening import chance_needed, chances_of_use
from rezone.methods.base import Method, MethodInput, Option, Weights
from rezone.methods.fitting import usable_sources

_TRACE_OF_AREA = 1e-9  # of the mean weight, so that a source whose base is zero still has a mean


def _counts(given: MethodInput, values: Floats) -> Weights:
    """The weight of each intersection, for a count."""
    if given.blend and given.intersections.key in given.blend.on_merged:
        return Weights(given.blend.on_merged[given.intersections.key], blend=given.blend)
    if (notices := _fallback_notices(given, values)) is not None:
        return Weights(given.intersections.area, notices)
    area = given.overlay.intersections.area
    sizes = predictors.target_sizes(given.overlay) if given.options["target_sizes"] else None
    neighbours = _neighbourhood(given, values)

    def evidence(predictor: Predictor) -> float:
        return Multiplicative.of([predictor], area).evidence(neighbours, values[neighbours.known])

    kept, chances = _screened(given, [*_predictors(given), *filter(None, [sizes])], evidence)
    return _blended(CountValidation(given, values, for_counts(kept, area)), chances)


def _numerators(given: MethodInput, top: Floats, bottom: Floats, denominator: Floats) -> Weights:
    """The weight of each intersection, for a count whose denominator has been moved already."""
    denominator = np.abs(np.nan_to_num(denominator))
    intersections, lacking = given.intersections, "a denominator of zero"
    if not denominator.any() or (np.isnan(bottom) & ~np.isnan(top)).any() or (bottom < 0).any():
        return _counts(given, top)
    if (notices := _fallback_notices(given, top)) is not None:
        return Weights(denominator, notices, lacking)
    ratio = divide(top, bottom, np.nan)
    found = _varying(given, ratio, denominator, LOG if (top > bottom).any() else LOGIT, has_base=True)
    # Only an even ratio gives a place the same amount in all the targets that overlap on it.
    level = np.where((np.isnan(ratio) | intersections.overlapped)[intersections.source], 1, found.weight)
    return replace(found, weight=intersections.restoring_slivers(level * denominator), lacking=lacking)


def _levels(given: MethodInput, values: Floats, weight: Floats) -> Weights:
    """The level of a mean in each intersection. Prices and incomes differ by factors, so their logs are modelled."""
    link = IDENTITY if (values <= 0).any() else LOG
    return _varying(given, values, weight, link, has_base=weight is not given.intersections.area)


def _varying(given: MethodInput, values: Floats, weight: Floats, link: Link, has_base: bool) -> Weights:
    """The level in each intersection, of a mean or a ratio."""
    intersections, notices = given.intersections, _too_few_sources(given, values)
    if notices or not np.ptp(values[usable_sources(given.intersections, values)]):
        return Weights(values[intersections.source], notices)
    weight = weight + _TRACE_OF_AREA * intersections.area * weight.sum() / intersections.area.sum()
    found, neighbours = _predictors(given), _neighbourhood(given, values)
    known = values[neighbours.known]
    regressions = regressions_of(
        found, given.overlay.intersections, neighbours, weight, link, known.mean(), has_base
    )

    def evidence(predictor: Predictor) -> float:
        levels = on_scale(link, neighbours, known, regressions.design(neighbours).weights)
        return regressions.evidence(predictor, neighbours, levels)

    kept, chances = _screened(given, found, evidence)
    return _blended(LevelValidation(given, values, regressions, regressions.candidates(kept), link), chances)


def _neighbourhood(given: MethodInput, values: Floats) -> Neighbourhood:
    intersections = given.intersections
    return neighbourhood_of(
        given.overlay, intersections.ignoring_slivers, usable_sources(intersections, values)
    )


def _screened(
    given: MethodInput, found: Sequence[Predictor], evidence: Callable[[Predictor], float]
) -> tuple[list[Predictor], Mapping[str, float]]:
    """The predictors that are likely enough to be of use, and the chance of each that was found."""
    if given.blend:
        return [each for each in found if given.blend.uses(each.label)], given.blend.chances
    chances, sources = chances_of_use(given.overlay, found, evidence), given.intersections.sources
    return [each for each in found if chances[each.label] > chance_needed(each, sources)], chances


def _blended(validation: CrossValidation, chances: Mapping[str, float]) -> Weights:
    """The prediction of a blend of the candidates, which is fitted unless the input gives one to reuse."""
    given, notices = validation.given, []
    blend, is_real = given.blend or validation.fit(chances), not given.intersections.unmerged
    if isinstance(validation, CountValidation) and is_real and given.intersections.overlapped.any():
        notices.append(
            f"Targets overlap in {given.overlay.sources.named(given.intersections.overlapped)}. "
            "There 'auto' used only unsmoothed candidates that give the same amount to a place in every target "
            "that holds it."
        )
    return Weights(validation.predict(blend), notices, blend=blend)


def _predictors(given: MethodInput) -> list[Predictor]:
    """Those of the layers, and of the built-in places."""
    found = [predictors.predictor_of(given.overlay, measure) for measure in given.measures]
    places = predictors.built_in_places(given.overlay) if given.options["places"] else None
    return list(filter(None, [*found, places]))


def _too_few_sources(given: MethodInput, values: Floats) -> list[str]:
    """A notice if there are too few sources for cross-validation."""
    count = int(usable_sources(given.intersections, values).sum())
    # Merging leaves fewer sources, but a blend that is reused needs no cross-validation. A stack of rounds that
    # has no blend is that of an estimate which fell back, and so falls back too.
    if (count >= FEWEST_SOURCES and given.intersections.copies == 1) or (given.blend and count):
        return []
    notice = (
        f"With {counted(count, 'source')}, too few to test methods on, 'auto' fell back to areal weighting "
        f"for '{given.variable}'."
    )
    if given.measures:
        notice += " To use a layer all the same, choose a method such as 'dasymetric'."
    return [notice]


def _fallback_notices(given: MethodInput, values: Floats) -> list[str] | None:
    """Notices of why a count cannot be cross-validated, or None if it can. A count of all zeros needs no notice."""
    if notices := _too_few_sources(given, values):
        return notices
    if (values < 0).any():
        return [f"'{given.variable}' has negative values, so 'auto' fell back to areal weighting."]
    if not values[usable_sources(given.intersections, values)].any():
        return []
    return None


AUTO = Method(
    "auto",
    "Automatic",
    _counts,
    may_use=tuple(KINDS),
    many_layers=True,
    options=(
        Option("places", "Built-in places", "Try the world's named places as a predictor.", "switch", True),
        Option(
            "target_sizes",
            "The targets' sizes",
            "Take small targets to be dense, if the sources bear that out. "
            "With it, a zone's estimate depends on the other targets.",
            "switch",
            True,
        ),
    ),
    level=_levels,
    numerator=_numerators,
)
