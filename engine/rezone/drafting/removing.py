"""Taking files out of a draft, so that each choice stays with the column that it was made for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rezone.drafting.completion import Completion
from rezone.drafting.draft import Draft
from rezone.specification import Input, VariableSpec
from rezone.specification.variables import share_of


def without(form: Completion, inputs: Sequence[Input]) -> Draft:
    """The draft without some inputs.

    A later table's column takes over the name that a removed table had, so the two columns' choices swap names.
    """
    draft = form.draft if form.variables is None else form.variables.settle(form.draft)
    swapped: dict[str, str] = {}
    if (zones := form.zones.get("source")) is not None:
        others = [each for each in form.spec.inputs_with("source table") if each not in inputs]
        for gone in inputs:
            for name in (name for name in zones.columns if zones.about(name).file == gone.file):
                heirs = [f"{name}{each.join.suffix}" for each in others if each.join.suffix]
                if heir := next((each for each in heirs if each in zones.columns), None):
                    swapped |= {heir: name, name: f"{name}{gone.join.suffix or ' (removed)'}"}
    return _renamed(draft, swapped).without(*inputs)


def _renamed(draft: Draft, names: Mapping[str, str]) -> Draft:
    def renamed(old: VariableSpec, new: VariableSpec) -> VariableSpec:
        return replace(new, name=share_of(*new.counts).name) if old.is_named_by_its_counts else new

    spec = draft.spec.with_columns_renamed(lambda name: names.get(name, name))
    variables = tuple(map(renamed, draft.spec.variables, spec.variables))
    remembered = {name: each for name, each in draft.remembered.items() if name not in names}
    return replace(draft, spec=replace(spec, variables=variables), remembered=remembered)
