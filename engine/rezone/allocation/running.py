"""Running a method on variables. Each estimate is made once, and those that others depend on come first."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from rezone.allocation.allocate import allocate
from rezone.allocation.analysis import Analysis
from rezone.allocation.crosswalk import Allocation, Crosswalk, combine
from rezone.allocation.estimate import Estimate
from rezone.allocation.raking import raked_family
from rezone.allocation.study_data import StudyData
from rezone.allocation.subdividing import subdivided
from rezone.ancillary.measuring import measure_layer
from rezone.common.arrays import digest
from rezone.common.progress import report, working_on
from rezone.errors import Cancelled, MethodError
from rezone.geometry.grouped import GroupedOverlay
from rezone.methods.auto.method import AUTO
from rezone.methods.base import MethodInput, Weights
from rezone.methods.catalog import method_of
from rezone.specification import Run
from rezone.variables.values import Values
from rezone.variables.variable import Family, Variable, with_dependencies

_FEWEST_IN_A_SAMPLE = 100  # sampled sources in which a variable is neither zero nor missing


def move(analysis: Analysis, run: Run, variables: Sequence[Variable]) -> list[Estimate]:
    """The variables' estimates by one run. A count that several of them need is moved once for all."""
    if method_of(run) is AUTO:
        variables = [analysis.ungrouped.nested_variables[each.name] for each in variables]
    return [move_as_linked(analysis, run, variable) for variable in variables]


def move_as_linked(analysis: Analysis, run: Run, variable: Variable) -> Estimate:
    """One variable's estimate, over the very counts that it is linked to."""
    if analysis.is_cancelled(run):
        raise Cancelled("It was cancelled.")
    if lacking := analysis.lacks(run):
        raise MethodError(lacking)
    with working_on(run):
        estimate = _Mover(analysis, analysis.data.ungrouped or analysis.data, run).estimate(variable)
    return _summed(estimate, analysis.data) if analysis.data.ungrouped else estimate


def _summed(estimate: Estimate, data: StudyData) -> Estimate:
    """An estimate for groups of its targets."""

    def summed() -> Estimate:
        overlay, old = data.overlay, estimate.allocation
        assert isinstance(overlay, GroupedOverlay)
        crosswalk = Crosswalk(overlay.intersections, overlay.merged(old.share))
        return replace(
            estimate,
            allocation=Allocation(
                crosswalk, overlay.merged(old.amount), None if old.base is None else overlay.merged(old.base)
            ),
            base=estimate.base and _summed(estimate.base, data),
            terms=tuple(_summed(each, data) for each in estimate.terms),
            data=data,
            unraked=None,
            ungrouped=estimate,
        )

    return data.estimates.get(estimate.identity, summed)


class _Mover:
    """One run under one set of rules. What it makes is cached with the data."""

    def __init__(self, analysis: Analysis, data: StudyData, run: Run) -> None:
        self.analysis, self.data, self.run, self.method = analysis, data, run, method_of(run)
        self.overlay, self.spec, self.options = data.overlay, analysis.spec, self.method.settings(run.options)
        layers = [layer.key for layer in analysis.usable_layers(run)]
        self.key = digest(
            run.method, self.options, layers, self.spec.uncovered, self.spec.missing, self.spec.seed
        )

    def estimate(self, variable: Variable) -> Estimate:
        return self.data.estimates.get((self.key, variable), lambda: self._estimate(variable))

    def _estimate(self, variable: Variable) -> Estimate:
        values = self.data.values(variable)
        if variable.terms:
            return self._from_terms(variable, values)
        if variable.family is None:
            base = None if variable.base is None else self.estimate(variable.base)
            found = self._around_its_parts(self._allocated(variable, values, base))
        else:
            found = replace(self._family(variable.family)[variable.column], variable=variable, values=values)
        return self._adding_up_to_whole_targets(found)

    def _adding_up_to_whole_targets(self, estimate: Estimate) -> Estimate:
        """If the targets are pieces of another study's: that study's estimate, split as this one's base is."""
        if (whole := self.data.subdivided) is None:
            return estimate
        variable = estimate.variable
        of_whole = _Mover(self.analysis, whole.data, self.run).estimate(variable).allocation
        base = None if variable.base is None else self.estimate(variable.base)
        weight = (base or estimate).allocation.share
        allocation = subdivided(of_whole, estimate.intersections, whole.target_of, weight)
        return replace(estimate, allocation=allocation, base=base, unraked=estimate.unraked or estimate)

    def _allocated(self, variable: Variable, values: Values, base: Estimate | None) -> Estimate:
        """A variable as the method itself spreads it."""
        overlay, method, spec = self.overlay, self.method, self.spec
        if variable.kind == "count" and not method.negative_counts and (negative := values.own < 0).any():
            raise MethodError(
                f"'{variable.name}' is negative in {overlay.sources.named(negative)}, which the method "
                f"'{method.name}' cannot model. Choose one that only shares out, such as 'area' or 'dasymetric'."
            )
        report(0, method.label)
        used = self.analysis.used_layers(self.run)
        measures = tuple(measure_layer(self.data.whole.overlay, layer) for layer in used)
        start, on_sample = time.perf_counter(), self._on_sample(variable)
        blend = None if on_sample is None else on_sample.blend
        shares = self.data.shares
        published = None if shares is None else shares.weights_for(variable, spec.uncovered)
        given = MethodInput(
            overlay,
            overlay.intersections,
            measures,
            self.options,
            variable.column,
            spec.seed,
            blend,
            published,
        )
        below = None if base is None else base.allocation
        allocation, weights, by_area = allocate(method, given, variable, values, below, spec.uncovered)
        return Estimate(
            variable,
            values,
            allocation,
            spec.missing,
            base,
            data=self.data,
            run=self.run,
            method=method,
            given=given,
            spare_layers=self.analysis.usable_layers(self.run)[len(used) :],
            weights=weights,
            by_area=by_area if base is None else by_area | base.by_area,
            uncovered=spec.uncovered,
            seconds=time.perf_counter() - start + (0 if base is None else base.seconds),
            on_sample=on_sample,
        )

    def _around_its_parts(self, estimate: Estimate) -> Estimate:
        """A count that has at least as much in each intersection as the parts that were moved before it."""
        if not estimate.variable.holds:
            return estimate
        held = np.nansum([self.estimate(each).allocation.amount for each in estimate.variable.holds], axis=0)
        return replace(estimate, allocation=estimate.allocation.floored(held, estimate.values.own))

    def _on_sample(self, variable: Variable) -> Estimate | None:
        """In a large study, `auto`'s estimate on a sample of the sources, if that has enough of the variable."""
        sample = self.data.sample(self.spec.seed) if self.method is AUTO else None
        if sample is None or variable.kind == "category":
            return None
        for each in with_dependencies([variable]):
            if np.count_nonzero(np.nan_to_num(sample.values(each).own)) < _FEWEST_IN_A_SAMPLE:
                return None
        return _Mover(self.analysis, sample, self.run).estimate(variable)

    def _from_terms(self, variable: Variable, values: Values) -> Estimate:
        """A ratio, a median, a sum or a contest, which is worked out from counts once they are moved."""
        terms = tuple(map(self.estimate, variable.terms))
        base = None if variable.base is None else self.estimate(variable.base)
        allocation = combine(
            [each.allocation for each in terms], None if base is None else base.allocation, variable.signs
        )
        by_area = reduce(np.logical_or, [each.by_area for each in (*terms, base) if each is not None])
        # Only a ratio has the weights of its first term.
        weights = terms[0].weights if base else Weights(allocation.amount, lacking=terms[0].weights.lacking)
        return replace(
            terms[0],
            variable=variable,
            values=values,
            allocation=allocation,
            base=base,
            terms=terms,
            weights=weights,
            by_area=by_area,
            unraked=None,
            on_sample=self._on_sample(variable),
        )

    def _family(self, family: Family) -> dict[str, Estimate]:
        return self.data.estimates.get((self.key, family), lambda: self._moved_together(family))

    def _moved_together(self, family: Family) -> dict[str, Estimate]:
        """Each count of a family, by its column: estimated as a share of its total, and then raked."""
        unraked = {family.root.column: self.estimate(family.root)}

        def as_share(member: Variable) -> Estimate:
            if member.column not in unraked:
                values = self.data.values(member)
                assert member.base is not None and values.base is not None
                # An office's rounding can leave a part above its total.
                values = replace(values, base=np.maximum(values.base, np.nan_to_num(values.own)))
                unraked[member.column] = self._allocated(member, values, as_share(member.base))
            return unraked[member.column]

        members = [as_share(family.member(column)) for column in family.columns]
        if not self.method.keeps_totals:
            return unraked
        given = np.column_stack([member.values.own for member in members])
        amounts = np.column_stack([member.allocation.amount for member in members])
        root_share = members[0].allocation.share
        amounts = raked_family(self.overlay.intersections, family, amounts, root_share, given)
        moved = {family.root.column: members[0]}
        # A part's base is its total as that was raked, so totals come first.
        for column in list(unraked)[1:]:
            member, place = unraked[column], family.columns.index(column)
            assert member.variable.base is not None
            moved[column] = replace(
                member,
                allocation=member.allocation.with_amounts(
                    amounts[:, place].copy(), given[:, place], root_share
                ),
                base=moved[member.variable.base.column],
                by_area=members[0].by_area,
                unraked=member,
            )
        return moved
