"""The form's edits of the variables. Each gives a draft with one change, and the rest settled as it is shown."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rezone.drafting.draft import Draft
from rezone.drafting.variables import VariableChoices, truths_of, with_truth
from rezone.specification import Sum, VariableSpec
from rezone.specification.variables import share_of
from rezone.variables import proposals
from rezone.variables.formulas import formula, named_formula
from rezone.variables.parties import contest


def with_columns(choices: VariableChoices, names: Sequence[str]) -> Draft:
    """The draft with these columns chosen. One that was chosen before comes back as it was."""
    known = {name: each for name, each in choices.draft.remembered.items() if each.is_column}
    known |= {each.name: each for each in choices.columns}
    known |= {each.name: each for each in choices.proposed([name for name in names if name not in known])}
    left_out = {choices.shares[name] for name in choices.shares.keys() - set(names)}
    derived = [each for each in choices.chosen if not each.is_column and each not in left_out]
    draft = choices.settle(choices.draft, [*(known[name] for name in names), *derived])
    # The share of a part that is chosen again is offered again.
    return replace(draft, offered=draft.offered - {("share", each.name) for each in left_out})


def with_details(choices: VariableChoices, edits: dict[str, dict[str, Any]]) -> Draft:
    """The draft with some fields of some columns changed. A count's `base` is what it is given as a share of."""
    variables = {each.name: each for each in choices.chosen}
    for name, fields in edits.items():
        is_settled: dict[str, Any] = {"is_guessed": False, "is_doubtful": False} if "kind" in fields else {}
        variable = replace(variables[name], **is_settled | fields)
        if variable.base == name:
            variable = replace(variable, base=None)
        if variable.kind == "count" and "base" in fields:
            if name in choices.shares:
                del variables[choices.shares[name].name]
            if variable.base:
                variables[share_of(name, variable.base).name] = with_truth(
                    share_of(name, variable.base), truths_of(choices.chosen)
                )
        has_base = variable.kind == "mean" and not variable.about_land
        if has_base and variable.base is None and "base" not in fields:
            variable = replace(variable, base=proposals.likely_base(choices.source, name))
        variables[name] = (
            variable if has_base or variable.kind == "category" else replace(variable, base=None)
        )
    changed, truths = (
        list(variables.values()),
        {name for name, fields in edits.items() if "truth" in fields},
    )
    columns_of_truth = truths_of(changed)
    changed = [
        with_truth(each, columns_of_truth) if each.kind == "ratio" and truths & set(each.counts) else each
        for each in changed
    ]
    return choices.settle(choices.draft, proposals.with_counts_as_bases(changed))


def with_confirmed(choices: VariableChoices, names: Sequence[str], left_out: Sequence[str]) -> Draft:
    """The draft in which these columns' kinds are the user's choice, and those `left_out` are not chosen."""
    confirmed = (
        replace(each, is_guessed=False, is_doubtful=False) if each.name in names else each
        for each in choices.chosen
        if not set(each.columns if not each.is_column else [each.name]) & set(left_out)
    )
    return choices.settle(choices.draft, list(confirmed))


def with_derived(choices: VariableChoices, variables: Sequence[VariableSpec], wanted: bool) -> Draft:
    """The draft with variables of several columns, in place of any of their names; or without them."""
    changed = {each.name: each for each in choices.chosen}
    truths = truths_of(choices.chosen)
    for each in variables:
        if wanted:
            changed[each.name] = each if each.kind != "ratio" or each.truth else with_truth(each, truths)
        else:
            changed.pop(each.name, None)
    return choices.settle(choices.draft, list(changed.values()))


def with_formula(choices: VariableChoices, typed: str) -> Draft:
    """The draft with a formula that was typed, with or without 'name =' before it."""
    if not typed.strip():
        return choices.draft
    name, text = named_formula(typed, choices.source.columns)
    return with_derived(choices, [formula(choices.source, choices.unused(name), text)], True)


def with_contest(choices: VariableChoices, parties: Sequence[str]) -> Draft:
    return with_derived(choices, [contest(choices.unused("winner"), parties)], True)


def with_total(choices: VariableChoices, total: Sum, wanted: bool) -> Draft:
    """The draft with a sum; or without it, and without the percentages that came with it."""
    others = [each for each in choices.totals if each != total]
    if wanted:
        return choices.settle(choices.draft, totals=[*others, total])
    shares = {share_of(part, total.total).name for part in total.parts}
    draft = choices.settle(
        choices.draft, [each for each in choices.chosen if each.name not in shares], totals=others
    )
    again = {("share", name) for name in shares} | (
        {"percentages"} if choices.has_percentages and not others else set()
    )
    return replace(draft, offered=draft.offered - again)


def with_margins(choices: VariableChoices, wanted: bool) -> Draft:
    return choices.settle(choices.draft, margins=choices.found_margins if wanted else {})
