"""The variables of a draft: those that the user chose, those that are guessed, and the edits of the form."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rezone.common.cache import Cache
from rezone.common.phrases import unused
from rezone.drafting.draft import Draft
from rezone.drafting.guesses import Guesses
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.specification import Input, Specification, Sum, VariableSpec
from rezone.specification.variables import share_of
from rezone.table import Table
from rezone.variables import declaring, proposals, styles
from rezone.variables.formulas import formula, formula_text, named_formula
from rezone.variables.linking import linked
from rezone.variables.margins import offered_columns, pair_margins
from rezone.variables.parties import contest
from rezone.variables.sums import checked_sums

_MOST_PRESELECTED = 100  # of a wider table, few are likely to be wanted
_KEPT_GUESSES = 10_000


class VariableChoices:
    """What is to be moved. Each method that gives a `Draft` makes one edit, and settles the rest as it is shown.

    Attributes
    ----------
    chosen, totals, margins : what the study would have.
    found_totals, found_medians, found_margins, percentages : what the table suggests, whether it is chosen or not.
    """

    def __init__(self, draft: Draft, source: Table, target: Table, given: Input, guesses: Guesses) -> None:
        self._draft, self.source, self.target, self._id = draft, source, target, given.id_column
        self._guesses = guesses.branch()
        # Guesses about a table take a moment if it is wide.
        self._kept = draft.files[given.name].cache.get(
            ("guesses", source, self._id), lambda: Cache(_KEPT_GUESSES)
        )
        self.chosen = self._applicable()
        self._add_columns()
        self._add_totals()
        self._add_medians()
        self._add_percentages()
        self._add_margins()
        guesses.made |= self._guesses.made

    def applied_to(self, spec: Specification) -> Specification:
        return replace(
            spec,
            variables=tuple(declaring.contests_first(self.chosen)),
            totals=tuple(self.totals),
            margins=self.margins,
        )

    def check(self) -> None:
        if self.chosen:
            declaring.check_variables(self.chosen)
            self._kept.get(("checked", *self.totals), partial(checked_sums, self.source, self.totals))

    # What the form offers.

    @cached_property
    def likely(self) -> list[str]:
        return proposals.likely_variables(self.source, [self._id])

    @property
    def offered_columns(self) -> list[str]:
        return self._kept.get("offered", lambda: offered_columns(self.source))

    @property
    def possible_bases(self) -> list[str]:
        return proposals.possible_bases(self.source)

    @property
    def target_numbers(self) -> list[str]:
        return self._kept.get(("numbers", self.target), lambda: columns.numeric_columns(self.target))

    @property
    def columns(self) -> list[VariableSpec]:
        """The chosen variables that are one column each."""
        return [each for each in self.chosen if each.is_column]

    @property
    def doubtful(self) -> list[VariableSpec]:
        """The chosen columns whose guessed kind the user has yet to confirm."""
        return [each for each in self.chosen if each.is_doubtful]

    def examples_of(self, column: str) -> list[float]:
        """A low, a middle and a high value of a column."""
        try:
            values = columns.numbers(self.source, column)[0]
        except InputError:
            return []
        return list(np.unique(np.nanquantile(values, (0.1, 0.5, 0.9), method="nearest")))

    @property
    def counts(self) -> list[str]:
        return declaring.counts_of(self.chosen)

    @cached_property
    def shares(self) -> dict[str, VariableSpec]:
        """For a chosen count, the ratio that gives it as a share of another."""
        counts = {each.name for each in self.chosen if each.kind == "count"}
        ratios = [each for each in reversed(self.chosen) if each.is_named_by_its_counts]
        return {each.counts[0]: each for each in ratios if each.numerator in counts}

    @property
    def formulas(self) -> list[VariableSpec]:
        """The formulas, and the ratios that are no count's share, whether still chosen or not."""
        known = {**self._draft.remembered, **{each.name: each for each in self.chosen}}.values()
        present, unshared = set(self.source.columns), set(self.chosen) - set(self.shares.values())
        return [
            each
            for each in known
            if each.kind in ("ratio", "formula")
            and present.issuperset(each.columns)
            and (not each.is_named_by_its_counts or each in unshared)
        ]

    def absent(self, variables: Sequence[VariableSpec]) -> list[str]:
        """The columns that these variables need, and that the sources no longer have."""
        needed = dict.fromkeys(column for each in variables for column in each.columns)
        return [name for name in needed if columns.find(self.source, name) is None]

    def label_of(self, column: str) -> str:
        return styles.label_of(self.source, column)

    def text_of(self, variable: VariableSpec) -> str:
        """A ratio or a formula, written out."""
        text = formula_text(variable)
        is_its_name = "".join(variable.name.split()) == "".join(text.split())
        shown = text.replace(" / ", " ÷ ")
        return shown if is_its_name else f"{variable.name}: {shown}"

    def format_of(self, variable: VariableSpec) -> str | None:
        """The format of a column, as chosen or as guessed. None if it cannot be read, which opening it explains."""

        def guess() -> str | None:
            try:
                return styles.guess_format(
                    self.source, variable, columns.numbers(self.source, variable.name)[0]
                )
            except InputError:
                return None

        return variable.format or self._kept.get(("format", variable.name, variable.kind), guess)

    # The guesses.

    def _applicable(self) -> list[VariableSpec]:
        """The settled variables whose columns are there, without the details whose columns are not."""
        present, of_targets, found = set(self.source.columns), set(self.target.columns), []
        no_counts = {
            each.name for each in self._draft.spec.variables if each.is_column and each.kind != "count"
        }
        for each in self._draft.spec.variables:
            if each.kind == "category" and each.base not in present:
                each = replace(each, base=None)
            if each.kind == "mean" and each.name in present and each.base not in (None, *present):
                each = replace(each, base=proposals.likely_base(self.source, each.name))
            if (
                each.is_guessed
                and each.name in present
                and proposals.propose(self.source, each.name).kind != each.kind
            ):
                each = replace(each, is_doubtful=True)  # its table was replaced by one that tells otherwise
            if set(each.columns) <= present and (each.is_column or not no_counts & set(each.counts)):
                earlier = each.earlier if each.earlier in of_targets and each.kind != "category" else None
                found.append(
                    replace(each, earlier=earlier, truth=each.truth if set(each.truth) <= of_targets else ())
                )
        return found

    def _proposed(self, names: Sequence[str]) -> list[VariableSpec]:
        def guess() -> list[VariableSpec]:
            found = [proposals.propose(self.source, name) for name in names]
            return [replace(each, earlier=proposals.likely_earlier(self.target, each.name)) for each in found]

        return self._kept.get((self.target, *names), guess)

    def _add_columns(self) -> None:
        # With a table, whatever else the boundary file carries is seldom wanted.
        wanted = [name for name in self.likely if self.source.about(name).file] or self.likely
        taken = {each.name for each in self.chosen}
        new = [name for name in wanted if self._guesses.is_new(("column", name)) and name not in taken]
        if added := self._proposed(new if len(new) <= _MOST_PRESELECTED else new[:1]):
            added = list(map(self._as_its_forerunner, added))
            self.chosen = [*self.columns, *added, *(each for each in self.chosen if not each.is_column)]

    def _as_its_forerunner(self, new: VariableSpec) -> VariableSpec:
        """A column such as 'cars 2021' is offered as the kind that the user gave to 'cars', if that is gone."""
        for old in self._draft.spec.variables:
            is_corrected = old.is_column and not old.is_guessed and old.kind != new.kind
            if is_corrected and old.name not in self.source.columns and _stem(old.name) == _stem(new.name):
                base = (
                    old.base
                    if old.base in self.source.columns
                    else proposals.likely_base(self.source, new.name)
                )
                base = base if old.kind == "mean" and not old.about_land else None
                return replace(
                    new,
                    kind=old.kind,
                    base=base,
                    about_land=old.about_land,
                    is_guessed=False,
                    is_doubtful=True,
                )
        return new

    def _add_totals(self) -> None:
        counts = self.counts
        chosen = set(counts)
        self.found_totals = self._kept.get(
            ("sums", *counts), lambda: proposals.propose_sums(self.source, counts)
        )
        own = [each for each in self._draft.spec.totals if chosen >= {each.total, *each.parts}]
        self.totals = list(dict.fromkeys([*own, *filter(self._guesses.is_new, self.found_totals)]))

    def _add_medians(self) -> None:
        counts = [each.name for each in self.chosen if each.kind == "count"]
        found = self._kept.get(("medians", *counts), lambda: proposals.propose_medians(self.source, counts))
        own = [each for each in self.chosen if each.kind == "median"]
        self.found_medians = [each for each in found if all(each.counts != other.counts for other in own)]
        for each in found:
            if self._guesses.is_new(("median", *each.counts)) and each in self.found_medians:
                self.chosen.append(replace(each, name=self.unused(each.name)))
                self.found_medians.remove(each)

    def _add_percentages(self) -> None:
        counts = linked([each for each in self.chosen if each.kind == "count"], self.totals, {}, {})
        self.percentages = [
            share_of(each.column, each.base.column) for each in counts if each.family and each.base
        ]
        taken = {each.name for each in self.chosen}
        self.has_percentages = any(each.name in taken for each in self.percentages)
        new = [each for each in self.percentages if self._guesses.is_new(("share", each.name))]
        if self.percentages and (self._guesses.is_new("percentages") or self.has_percentages):
            truths = _truths(self.chosen)
            self.chosen += [_with_truth(each, truths) for each in new if each.name not in taken]
            self.has_percentages = self.has_percentages or bool(new)

    def _add_margins(self) -> None:
        moved, pairs = (
            declaring.surveyed(self.chosen),
            self._kept.get("pairs", lambda: pair_margins(self.source)),
        )
        own, present = self._draft.spec.margins, set(self.source.columns)
        self.margins = {name: own[name] for name in moved if own.get(name) in present}
        self.found_margins = {name: pairs[name] for name in moved if name in pairs} | self.margins
        new = [name for name in self.found_margins if self._guesses.is_new(("margin", name))]
        if self.found_margins and (self._guesses.is_new("margins") or own):
            self.margins |= {name: self.found_margins[name] for name in new}

    def unused(self, name: str) -> str:
        return unused(name, [each.name for each in self.chosen], "{name} {n}")

    # The edits.

    def settle(self, draft: Draft, variables: Sequence[VariableSpec] | None = None, **more: Any) -> Draft:
        """The draft with the variables as they are shown, or else these. Those that do not apply now stay too."""
        variables, spec = self.chosen if variables is None else variables, draft.spec
        shown, counts, moved = (
            {each.name for each in (*self.chosen, *variables)},
            self.counts,
            set(declaring.surveyed(self.chosen)),
        )
        totals, margins = more.get("totals", self.totals), more.get("margins", self.margins)
        draft = draft.changed(
            variables=(*variables, *(each for each in spec.variables if each.name not in shown)),
            totals=(*totals, *(each for each in spec.totals if not {each.total, *each.parts} <= set(counts))),
            margins={
                **{name: each for name, each in spec.margins.items() if name not in moved and margins},
                **margins,
            },
        )
        remembered = {**draft.remembered, **{each.name: each for each in (*self.chosen, *variables)}}
        return replace(draft, remembered=remembered).offering(*self._guesses.made)

    def with_columns(self, names: Sequence[str]) -> Draft:
        """The draft with these columns chosen. One that was chosen before comes back as it was."""
        known = {name: each for name, each in self._draft.remembered.items() if each.is_column}
        known |= {each.name: each for each in self.columns}
        known |= {each.name: each for each in self._proposed([name for name in names if name not in known])}
        left_out = {self.shares[name] for name in self.shares.keys() - set(names)}
        derived = [each for each in self.chosen if not each.is_column and each not in left_out]
        draft = self.settle(self._draft, [*(known[name] for name in names), *derived])
        # The share of a part that is chosen again is offered again.
        return replace(draft, offered=draft.offered - {("share", each.name) for each in left_out})

    def with_details(self, edits: dict[str, dict[str, Any]]) -> Draft:
        """The draft with some fields of some columns changed. A count's `base` is what it is given as a share of."""
        variables = {each.name: each for each in self.chosen}
        for name, fields in edits.items():
            is_settled: dict[str, Any] = (
                {"is_guessed": False, "is_doubtful": False} if "kind" in fields else {}
            )
            variable = replace(variables[name], **is_settled | fields)
            if variable.base == name:
                variable = replace(variable, base=None)
            if variable.kind == "count" and "base" in fields:
                if name in self.shares:
                    del variables[self.shares[name].name]
                if variable.base:
                    variables[share_of(name, variable.base).name] = _with_truth(
                        share_of(name, variable.base), _truths(self.chosen)
                    )
            has_base = variable.kind == "mean" and not variable.about_land
            if has_base and variable.base is None and "base" not in fields:
                variable = replace(variable, base=proposals.likely_base(self.source, name))
            variables[name] = (
                variable if has_base or variable.kind == "category" else replace(variable, base=None)
            )
        changed, truths = (
            list(variables.values()),
            {name for name, fields in edits.items() if "truth" in fields},
        )
        columns_of_truth = _truths(changed)
        changed = [
            _with_truth(each, columns_of_truth)
            if each.kind == "ratio" and truths & set(each.counts)
            else each
            for each in changed
        ]
        return self.settle(self._draft, proposals.with_counts_as_bases(changed))

    def with_confirmed(self, names: Sequence[str], left_out: Sequence[str]) -> Draft:
        """The draft in which these columns' kinds are the user's choice, and those `left_out` are not chosen."""
        confirmed = (
            replace(each, is_guessed=False, is_doubtful=False) if each.name in names else each
            for each in self.chosen
            if not set(each.columns if not each.is_column else [each.name]) & set(left_out)
        )
        return self.settle(self._draft, list(confirmed))

    def with_derived(self, variables: Sequence[VariableSpec], wanted: bool) -> Draft:
        """The draft with variables of several columns, in place of any of their names; or without them."""
        changed = {each.name: each for each in self.chosen}
        truths = _truths(self.chosen)
        for each in variables:
            if wanted:
                changed[each.name] = each if each.kind != "ratio" or each.truth else _with_truth(each, truths)
            else:
                changed.pop(each.name, None)
        return self.settle(self._draft, list(changed.values()))

    def with_formula(self, typed: str) -> Draft:
        """The draft with a formula that was typed, with or without 'name =' before it."""
        if not typed.strip():
            return self._draft
        name, text = named_formula(typed, self.source.columns)
        return self.with_derived([formula(self.source, self.unused(name), text)], True)

    def with_contest(self, parties: Sequence[str]) -> Draft:
        return self.with_derived([contest(self.unused("winner"), parties)], True)

    def likely_edges(self, bins: Sequence[str]) -> list[float]:
        """The lower edges that the labels of these bins give; none if they do not give all."""
        found = [dict(each.bins) for each in proposals.propose_medians(self.source, bins)]
        return [found[0][name] for name in bins] if found and found[0].keys() == set(bins) else []

    def with_total(self, total: Sum, wanted: bool) -> Draft:
        """The draft with a sum; or without it, and without the percentages that came with it."""
        others = [each for each in self.totals if each != total]
        if wanted:
            return self.settle(self._draft, totals=[*others, total])
        shares = {share_of(part, total.total).name for part in total.parts}
        draft = self.settle(
            self._draft, [each for each in self.chosen if each.name not in shares], totals=others
        )
        again = {("share", name) for name in shares} | (
            {"percentages"} if self.has_percentages and not others else set()
        )
        return replace(draft, offered=draft.offered - again)

    def with_margins(self, wanted: bool) -> Draft:
        return self.settle(self._draft, margins=self.found_margins if wanted else {})


def _truths(variables: Sequence[VariableSpec]) -> dict[str, tuple[str, ...]]:
    return {each.name: each.truth for each in variables}


def _with_truth(ratio: VariableSpec, truths: dict[str, tuple[str, ...]]) -> VariableSpec:
    """A ratio's true values follow from those of its two counts."""
    top, bottom = (truths.get(name, ()) for name in ratio.counts)
    return replace(ratio, truth=(*top, *bottom) if top and bottom else ())


def _stem(name: str) -> str:
    """A name's letters."""
    return "".join(filter(str.isalpha, str(name).casefold()))
