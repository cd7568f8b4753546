"""The entry points for programs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rezone.allocate import Uncovered
from rezone.ancillary.kinds import KINDS, Ancillary
from rezone.catalog import DEFAULT_METHOD, method_named
from rezone.errors import InputError, MethodError
from rezone.inputs.layers import Layer, as_frame
from rezone.inputs.zones import Naming
from rezone.outcome import Missing
from rezone.progress import Listener, reporting
from rezone.result import Result
from rezone.runner import Rules, Run, Runner
from rezone.variables import declare


class Study:
    """Sources and targets, cleaned and cut once, so that further runs are only arithmetic.

    `source_id` and `target_id` are the columns that name zones in notices and crosswalks. `crs` is for
    layers that have none. `progress(share_done, step)` is called as work goes on; it cancels by raising.
    """

    def __init__(
        self,
        source: Layer,
        target: Layer,
        *,
        ancillary: Iterable[Ancillary] = (),
        source_id: str | None = None,
        target_id: str | None = None,
        crs: Any = None,
        progress: Listener | None = None,
    ) -> None:
        self._crs, self._progress = crs, progress
        self._ancillary = ancillary_layers(ancillary, crs)
        with reporting(progress):
            sources = as_frame(source, "the source layer", crs)
            targets = as_frame(target, "the target layer", crs)
            self._runner = Runner(sources, targets, Naming(source_id), Naming(target_id))

    def interpolate(
        self,
        *,
        counts: Iterable[str] = (),
        means: Iterable[str] = (),
        ratios: Mapping[str, Sequence[str]] | None = None,
        categories: Iterable[str] = (),
        method: str = DEFAULT_METHOD,
        options: Mapping[str, Any] | None = None,
        ancillary: Iterable[Ancillary] | None = None,
        uncovered: Uncovered = "report",
        missing: Missing = "blank",
        seed: int = 0,
    ) -> Result:
        """As `rezone.interpolate`. `ancillary` replaces the study's own layers for this run."""
        variables, rules = declare(counts, means, ratios, categories), Rules(uncovered, missing, seed)
        layers = self._ancillary if ancillary is None else ancillary_layers(ancillary, self._crs)
        if lacking := method_named(method).lacks(layers, [variable.kind for variable in variables]):
            raise MethodError(lacking)
        run = Run(method, options or {}, layers)
        with reporting(self._progress):
            outcomes = [self._runner.outcome(variable, run, rules) for variable in variables]
        return Result(self._runner, outcomes, self._progress)


def interpolate(
    source: Layer,
    target: Layer,
    *,
    counts: Iterable[str] = (),
    means: Iterable[str] = (),
    ratios: Mapping[str, Sequence[str]] | None = None,
    categories: Iterable[str] = (),
    method: str = DEFAULT_METHOD,
    options: Mapping[str, Any] | None = None,
    ancillary: Iterable[Ancillary] = (),
    uncovered: Uncovered = "report",
    missing: Missing = "blank",
    seed: int = 0,
    crs: Any = None,
    progress: Listener | None = None,
) -> Result:
    """Move figures from the source zones to the target zones. Neither layer is modified.

    A target's count is Σ over sources of  count × weight(source ∩ target) ÷ weight(source),
    and the method says what the weight is.

    counts: columns whose parts add up. means: columns that are averaged. ratios: a name for each
    (numerator, denominator) pair of counts. categories: columns of classes.
    uncovered: "report" leaves what no target covers in the ledger; "reallocate" spreads each source's
    whole count over its covered part.
    missing: "blank" leaves a target's count missing if one of its sources' is; "skip" sums the rest.
    """
    return Study(source, target, ancillary=ancillary, crs=crs, progress=progress).interpolate(
        counts=counts,
        means=means,
        ratios=ratios,
        categories=categories,
        method=method,
        options=options,
        uncovered=uncovered,
        missing=missing,
        seed=seed,
    )


def ancillary_layers(layers: Iterable[Ancillary] | None, crs: Any) -> tuple[Ancillary, ...]:
    given = (layers,) if isinstance(layers, Ancillary) else () if layers is None else tuple(layers)
    if not all(isinstance(layer, tuple(KINDS.values())) for layer in given):
        raise InputError(
            "Say what kind each ancillary layer is: Classes, Lines, Points, Covariate or Indicator."
        )
    return tuple(
        layer if crs is None or layer.crs is not None else replace(layer, crs=crs) for layer in given
    )
