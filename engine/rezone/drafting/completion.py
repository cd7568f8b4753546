"""Filling in what a draft leaves open: the roles, the keys, the zones' names, the variables and the layers."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal

from rezone.allocation.analysis import Analysis
from rezone.ancillary.measuring import measure_layer
from rezone.common.labels import guess_name
from rezone.drafting.contents import content_of
from rezone.drafting.crosswalks import CrosswalkChoices, applicable
from rezone.drafting.draft import Draft
from rezone.drafting.file_roles import FileRoles
from rezone.drafting.guesses import Guesses
from rezone.drafting.layers import LayerChoices
from rezone.drafting.variables import VariableChoices
from rezone.drafting.years import YearChoices
from rezone.errors import Cancelled, InputError, RezoneError
from rezone.geometry import repair
from rezone.geometry.crs import settle_crs
from rezone.geometry.zones import require_dimension
from rezone.inputs.joining.class_names import LEVELS, class_names
from rezone.inputs.joining.joins import Joined, find_keys, with_ids
from rezone.inputs.joining.key_guessing import long_classes
from rezone.inputs.joining.shared_ids import guess_zone_id
from rezone.loading.crosswalks import target_key_of
from rezone.loading.load import (
    Side,
    bare_zones,
    crosswalk_match,
    given_target_zones,
    is_from_a_grid,
    is_on_the_targets,
    joined,
    joined_tables,
    table_as_sources,
    title_of,
    used_inputs,
)
from rezone.loading.years import with_shared_crosswalk
from rezone.specification import Input, Join, Role, Specification
from rezone.table import Layer

Section = Literal["Variables", "Years", "Sources", "Crosswalk", "Targets", "Layers"]
_SECTIONS: dict[Side, Section] = {"source": "Sources", "target": "Targets"}


class Completion:
    """A draft with its guesses filled in and without the choices that do not apply, as far as its files allow.

    Attributes
    ----------
    spec : the specification so far. It is whole if `is_ready`.
    contents : what each input holds, or why it cannot be read.
    roles, idle, file_years : as `FileRoles` has them.
    zones : the sources and the targets with their tables, as far as they could be read.
    joins : for each table, the zones before it was joined and, if that went well, the outcome.
    problems : the first error in each section of the form.
    """

    variables: VariableChoices | None = None
    layers: LayerChoices | None = None
    years: YearChoices | None = None

    def __init__(self, draft: Draft, guesses: Guesses | None = None) -> None:
        self.draft, self.guesses = draft, guesses or Guesses(draft.offered)
        self.contents = {each.name: content_of(each, draft.files[each.name]) for each in draft.spec.inputs}
        found = FileRoles(draft, self.contents)
        self.spec, self.roles, self.idle, self.file_years = found.spec, found.roles, found.idle, found.years
        self.zones: dict[Side, Layer] = {}
        self.joins: dict[str, tuple[Layer, Joined | None]] = {}
        self.problems: dict[Section, RezoneError] = {}
        self._attempt("Crosswalk", partial(self._read_crosswalks, found.are_years_settled))
        for side, section in _SECTIONS.items():
            if self._has_zones(side) and "Crosswalk" not in self.problems:
                self._attempt(section, partial(self._read_zones, side))
        if len(self.zones) == len(_SECTIONS):
            self._attempt("Variables", self._choose_variables)
            self._attempt("Layers", self._choose_layers)
            if self.spec.years and "Variables" not in self.problems:
                self._attempt("Years", self._match_years)

    @property
    def is_ready(self) -> bool:
        has_variables = self.variables is not None and bool(self.spec.variables)
        return has_variables and not self.problems and not self.draft.look_alikes

    @property
    def has_sources(self) -> bool:
        """Whether there are zones with values, or a table and its crosswalk."""
        spec = self.spec
        return bool(
            spec.years or spec.inputs_with("source") or (spec.crosswalk and spec.inputs_with("source table"))
        )

    @property
    def takes_layers(self) -> bool:
        """Whether any zones are cut by their shapes, which is what ancillary layers help with."""
        is_cut = any(each.inputs_with("source") and not each.crosswalk for each in self.by_year)
        return is_cut and not is_from_a_grid(self.spec, self.draft.files)

    @property
    def by_year(self) -> list[Specification]:
        """The specification of each year; or the only one."""
        return [self.spec.of_year(year) for year in self.spec.years] or [self.spec]

    @cached_property
    def crosswalks(self) -> dict[str, CrosswalkChoices]:
        """Those that the study goes through, by their inputs' names."""
        found = {spec.crosswalk.name: spec for spec in self.by_year if spec.crosswalk and self.has_sources}
        if self.spec.years and "Crosswalk" in self.problems:
            # Until its columns are known no year goes through a crosswalk, so it is shown for the first.
            first = self.spec.years[0]
            for name in (
                name for name, role in self.roles.items() if role == "crosswalk" and name not in found
            ):
                found[name] = replace(self.spec, years=(replace(first, inputs=(name, *first.inputs)),))
        return {name: CrosswalkChoices(self.draft, spec) for name, spec in found.items()}

    @property
    def outcome(self) -> Hashable:
        """Equal for two completions that would give the same study, whatever its methods and rules."""
        spec = self.spec
        chosen = spec.variables, spec.totals, *spec.margins.items(), spec.title
        return self.is_ready, *chosen, self.zones_and_layers

    @property
    def default_title(self) -> str:
        return title_of(self.zones["source"], self.zones["target"], self.spec)

    def opened(self) -> Analysis:
        """The study, with everything in it read and checked."""
        return self._measured(self.spec)

    def cut_and_measure(self) -> None:
        """Do the part of opening the study that depends on no variable. The files keep what is found."""
        self._measured(replace(self.spec, variables=(), totals=(), margins={}))

    @property
    def zones_and_layers(self) -> Hashable:
        """Equal for two completions that would cut the same zones and measure the same layers."""
        files = ((each, self.draft.files[each.name]) for each in used_inputs(self.spec))
        return self.spec.targets, self.spec.layers, self.spec.years, *files

    def _measured(self, spec: Specification) -> Analysis:
        analysis = Analysis.of(spec, self.draft.files)
        for overlay in (data.overlay for data in (analysis.data, *analysis.earlier_data.values())):
            for layer in analysis.layers.values() if overlay.is_cut else ():
                measure_layer(overlay, layer)
        return analysis

    def settled(self) -> Draft:
        """The draft in which all that is now shown is the user's choice."""
        assert self.variables is not None and self.layers is not None
        draft = self.layers.settle(self.variables.settle(self.draft))
        for each in used_inputs(self.spec):
            draft = draft.with_input(
                each.name, **{key: value for key, value in vars(each).items() if key != "name"}
            )
        if self.spec.years:
            draft = replace(draft, years={**draft.years, **self.file_years})
        return self.with_roles_settled(draft.changed(years=self.spec.years)).offering(*self.guesses.made)

    def with_roles_settled(self, draft: Draft) -> Draft:
        for name, role in self.roles.items():
            draft = draft.with_input(name, role=role)
        return draft

    def with_role(self, name: str, role: Role) -> Draft:
        """There is one set of targets, of band features and in one year of sources, so another file gives it up."""
        draft = self.with_roles_settled(self.draft).changed(years=())
        sole = ("target", "band features", *(() if self.spec.years else ("source", "crosswalk")))
        for other in draft.spec.inputs_with(role) if role in sole else ():
            is_swapped = self.roles[name] in (*sole, "source", "source table")
            draft = draft.with_input(other.name, role=self.roles[name] if is_swapped else "unused")
        return draft.with_input(name, role=role)

    def with_naming(self, column: str | None, name: str, field: str) -> Draft:
        """The draft with the id or name column of some zones. None is a choice too."""
        return self.draft.with_input(name, **{field: column}).offering((field, name))

    def key_choices(self, given: Input) -> tuple[list[str], list[str]]:
        """The columns of a table's zones, and its own, that can be keys."""
        table = self.draft.files[given.name].table(given.reading)
        zones = with_ids(self.joins[given.name][0]).columns if given.name in self.joins else []
        return zones, with_ids(table).columns

    def row_choices(self, given: Input) -> dict[str, dict[str, str]]:
        """For a long table, the columns that tell one zone's rows apart, each with its values and their names."""
        file, key = self.draft.files[given.name], given.join.table_on
        table = with_ids(file.table(given.reading))
        names = (
            []
            if not key or not set(key) <= set(table.columns)
            else file.cache.get(("classes", given.reading, key), lambda: long_classes(table, key))
        )
        names = [name for name in dict.fromkeys([*names, *dict(given.join.where)]) if name in table.columns]
        paths = file.cache.get(
            ("class names", given.reading, *names), lambda: {name: class_names(table, name) for name in names}
        )
        return {name: {value: LEVELS.join(path) for value, path in paths[name].items()} for name in names}

    def _attempt(self, section: Section, step: Callable[[], None]) -> None:
        try:
            step()
        except Cancelled:
            raise
        except RezoneError as error:
            self.problems[section] = error

    def _has_zones(self, side: Side) -> bool:
        targets = self.spec.targets
        if side == "source":
            return self.has_sources and (
                not any(map(is_on_the_targets, self.by_year)) or self._has_zones("target")
            )
        if targets.way == "file":
            has_crosswalk = self.has_sources and any(each.crosswalk for each in self.by_year)
            return bool(self.spec.inputs_with(side)) or has_crosswalk
        if targets.way == "bands":
            return bool(self.spec.inputs_with("band features"))
        return (
            self.has_sources
            and "Sources" not in self.problems
            and (targets.way != "drawn" or bool(targets.drawn))
        )

    def _change(self, given: Input, **choices: Any) -> Input:
        changed = replace(given, **choices)
        self.spec = replace(
            self.spec, inputs=tuple(changed if each.name == given.name else each for each in self.spec.inputs)
        )
        return changed

    def _read_zones(self, side: Side) -> None:
        for spec in self.by_year if side == "source" else [self.spec]:
            zones = self._joined_zones(spec, side)
        self.zones[side] = zones

    def _joined_zones(self, spec: Specification, side: Side) -> Layer:
        zones = bare_zones(spec, self.draft.files, side)
        if side == "source" and (table := table_as_sources(spec)):
            self._change(table, join=replace(table.join, table_on=zones.keys))
        if spec.inputs_with(side) or (side == "target" and spec.targets.way != "file"):
            require_dimension(zones, repair.POLYGONS, side)
            settle_crs(zones)
        for table in joined_tables(spec, side):
            self.joins[table.name] = zones, None
            table = self._change(table, join=self._join_of(zones, table))
            self.joins[table.name] = zones, (outcome := joined(zones, table, self.draft.files[table.name]))
            zones = outcome.layer
        for given in spec.inputs_with(side):
            self._name_zones(self.spec.input_named(given.name), zones)
        return zones

    def _read_crosswalks(self, are_years_settled: bool) -> None:
        files, crosswalks = self.draft.files, [each for each in self.spec.inputs if each.role == "crosswalk"]
        for given in crosswalks:
            given = self._change(given, **vars(applicable(given, files[given.name])))
            if self.spec.years and not are_years_settled:
                self.spec = with_shared_crosswalk(self.spec, files, given)
        for spec in self.by_year if self.has_sources else ():
            if table := table_as_sources(spec):
                self._forget_absent_columns(table)
        for spec in self.by_year if self.has_sources else ():
            if spec.crosswalk:
                file, zones = files[spec.crosswalk.name], given_target_zones(spec, files)
                target_key_of(spec.crosswalk, file, crosswalk_match(spec, files).table_on, zones)

    def _forget_absent_columns(self, given: Input) -> Join:
        """A table's choices of rows and of its own key, as far as it has their columns."""
        how, present = given.join, set(with_ids(self.draft.files[given.name].table(given.reading)).columns)
        how = replace(how, where=tuple(each for each in how.where if each[0] in present))
        if how.spread and not set(how.spread) <= present:
            how = replace(how, spread=None)
        if not set(how.table_on or ()) <= present:
            how = replace(how, on=None, table_on=None)
        return self._change(given, join=how).join

    def _join_of(self, zones: Layer, given: Input) -> Join:
        """The chosen keys and rows, as far as their columns are there. Other keys are guessed."""
        file, how = self.draft.files[given.name], self._forget_absent_columns(given)
        table = with_ids(file.table(given.reading))
        if how.on == () or how.table_on == ():
            raise InputError(f"Choose a key for both the zones and {given.file}.")
        if not set(how.on or ()) <= set(with_ids(zones).columns):
            how = replace(how, on=None, table_on=None)
        if how.on and how.table_on:
            return how
        on, table_on = file.cache.get(
            ("keys", zones, given.reading, how), partial(find_keys, zones, table, how)
        )
        return replace(how, on=on, table_on=table_on)

    def _name_zones(self, given: Input, zones: Layer) -> None:
        likely = self.draft.files[given.name].cache.get(
            ("naming", zones, given.role),
            lambda: (guess_zone_id(zones, given.role == "source"), guess_name(zones.frame)),
        )
        for field, guess in zip(("id_column", "name_column"), likely, strict=True):
            chosen, is_new = getattr(given, field), self.guesses.is_new((field, given.name))
            if chosen not in zones.columns and (chosen is not None or is_new):
                given = self._change(given, **{field: guess})

    def _choose_variables(self) -> None:
        spec = self.spec
        holders = spec.inputs_with("source") + spec.inputs_with("source table")
        source = holders[0] if holders else spec.input_named(spec.years[-1].inputs[-1])
        self.variables = VariableChoices(
            self.draft, self.zones["source"], self.zones["target"], source, self.guesses
        )
        self.spec = self.variables.applied_to(self.spec)
        self.variables.check()

    def _choose_layers(self) -> None:
        self.layers = LayerChoices(self.draft, self.spec, self.zones["target"], self.guesses)
        self.spec = replace(self.spec, layers=tuple(self.layers.chosen) if self.takes_layers else ())
        self.layers.check()

    def _match_years(self) -> None:
        self.years = YearChoices(self.draft, self.spec, self.guesses)
        self.spec = self.years.spec
