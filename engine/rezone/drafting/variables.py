"""The variables of a draft: those that the user chose, and those that are guessed."""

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
from rezone.specification import Input, Specification, VariableSpec
from rezone.specification.variables import share_of
from rezone.table import Table
from rezone.variables import declaring, proposals, styles
from rezone.variables.formulas import formula_text
from rezone.variables.linking import linked
from rezone.variables.margins import offered_columns, pair_margins
from rezone.variables.sums import checked_sums

_MOST_PRESELECTED = 100  # of a wider table, few are likely to be wanted
_KEPT_GUESSES = 10_000


class VariableChoices:
    """What is to be moved. `variable_edits` has the ways to change it.

    Attributes
    ----------
    chosen, totals, margins : what the study would have.
    found_totals, found_medians, found_margins, percentages : what the table suggests, whether it is chosen or not.
    """

    def __init__(self, draft: Draft, source: Table, target: Table, given: Input, guesses: Guesses) -> None:
        self.draft, self.source, self.target, self._id = draft, source, target, given.id_column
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
        known = {**self.draft.remembered, **{each.name: each for each in self.chosen}}.values()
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

    def likely_edges(self, bins: Sequence[str]) -> list[float]:
        """The lower edges that the labels of these bins give; none if they do not give all."""
        found = [dict(each.bins) for each in proposals.propose_medians(self.source, bins)]
        return [found[0][name] for name in bins] if found and found[0].keys() == set(bins) else []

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
            each.name for each in self.draft.spec.variables if each.is_column and each.kind != "count"
        }
        for each in self.draft.spec.variables:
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

    def proposed(self, names: Sequence[str]) -> list[VariableSpec]:
        def guess() -> list[VariableSpec]:
            found = [proposals.propose(self.source, name) for name in names]
            return [replace(each, earlier=proposals.likely_earlier(self.target, each.name)) for each in found]

        return self._kept.get((self.target, *names), guess)

    def _add_columns(self) -> None:
        # With a table, whatever else the boundary file carries is seldom wanted.
        wanted = [name for name in self.likely if self.source.about(name).file] or self.likely
        taken = {each.name for each in self.chosen}
        new = [name for name in wanted if self._guesses.is_new(("column", name)) and name not in taken]
        if added := self.proposed(new if len(new) <= _MOST_PRESELECTED else new[:1]):
            added = list(map(self._as_its_forerunner, added))
            self.chosen = [*self.columns, *added, *(each for each in self.chosen if not each.is_column)]

    def _as_its_forerunner(self, new: VariableSpec) -> VariableSpec:
        """A column such as 'cars 2021' is offered as the kind that the user gave to 'cars', if that is gone."""
        for old in self.draft.spec.variables:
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
        own = [each for each in self.draft.spec.totals if chosen >= {each.total, *each.parts}]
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
            truths = truths_of(self.chosen)
            self.chosen += [with_truth(each, truths) for each in new if each.name not in taken]
            self.has_percentages = self.has_percentages or bool(new)

    def _add_margins(self) -> None:
        moved, pairs = (
            declaring.surveyed(self.chosen),
            self._kept.get("pairs", lambda: pair_margins(self.source)),
        )
        own, present = self.draft.spec.margins, set(self.source.columns)
        self.margins = {name: own[name] for name in moved if own.get(name) in present}
        self.found_margins = {name: pairs[name] for name in moved if name in pairs} | self.margins
        new = [name for name in self.found_margins if self._guesses.is_new(("margin", name))]
        if self.found_margins and (self._guesses.is_new("margins") or own):
            self.margins |= {name: self.found_margins[name] for name in new}

    def unused(self, name: str) -> str:
        return unused(name, [each.name for each in self.chosen], "{name} {n}")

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


def truths_of(variables: Sequence[VariableSpec]) -> dict[str, tuple[str, ...]]:
    """The columns of the targets that hold each variable's true values."""
    return {each.name: each.truth for each in variables}


def with_truth(ratio: VariableSpec, truths: dict[str, tuple[str, ...]]) -> VariableSpec:
    """A ratio's true values follow from those of its two counts."""
    top, bottom = (truths.get(name, ()) for name in ratio.counts)
    return replace(ratio, truth=(*top, *bottom) if top and bottom else ())


def _stem(name: str) -> str:
    """A name's letters."""
    return "".join(filter(str.isalpha, str(name).casefold()))
