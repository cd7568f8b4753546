"""Filling in what a draft leaves open: the roles, the keys, the zones' names, the variables and the layers."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from rezone.allocation.analysis import Analysis
from rezone.ancillary.measuring import measure_layer
from rezone.common.labels import guess_name
from rezone.drafting.contents import Content, content_of, with_layer_chosen
from rezone.drafting.draft import Draft
from rezone.drafting.guesses import Guesses
from rezone.drafting.layers import LayerChoices
from rezone.drafting.roles import guess_roles, possible_roles
from rezone.drafting.variables import VariableChoices
from rezone.errors import Cancelled, InputError, RezoneError
from rezone.geometry import repair
from rezone.geometry.crs import settle_crs
from rezone.geometry.zones import require_dimension
from rezone.inputs.joining.class_names import LEVELS, class_names
from rezone.inputs.joining.joins import Joined, find_keys, with_ids
from rezone.inputs.joining.key_guessing import long_classes
from rezone.inputs.joining.shared_ids import guess_zone_id
from rezone.loading.load import TABLES_OF, Side, bare_zones, joined, title_of, used_inputs
from rezone.specification import Input, Join, Role
from rezone.table import Layer

Section = Literal["Variables", "Sources", "Targets", "Layers"]
_SECTIONS: dict[Side, Section] = {"source": "Sources", "target": "Targets"}


class Completion:
    """A draft with its guesses filled in and without the choices that do not apply, as far as its files allow.

    Attributes
    ----------
    spec : the specification so far. It is whole if `is_ready`.
    contents : what each input holds, or why it cannot be read.
    zones : the sources and the targets with their tables, as far as they could be read.
    joins : for each table, the zones before it was joined and, if that went well, the outcome.
    problems : the first error in each section of the form.
    """

    variables: VariableChoices | None = None
    layers: LayerChoices | None = None

    def __init__(self, draft: Draft, guesses: Guesses | None = None) -> None:
        self.draft, self.guesses = draft, guesses or Guesses(draft.offered)
        self.contents = {each.name: content_of(each, draft.files[each.name]) for each in draft.spec.inputs}
        self.spec = replace(draft.spec, inputs=tuple(self._with_roles()))
        self.zones: dict[Side, Layer] = {}
        self.joins: dict[str, tuple[Layer, Joined | None]] = {}
        self.problems: dict[Section, RezoneError] = {}
        for side, section in _SECTIONS.items():
            if self._has_zones(side):
                self._attempt(section, partial(self._read_zones, side))
        if len(self.zones) == len(_SECTIONS):
            self._attempt("Variables", self._choose_variables)
            self._attempt("Layers", self._choose_layers)

    @property
    def is_ready(self) -> bool:
        has_variables = self.variables is not None and bool(self.spec.variables)
        return has_variables and not self.problems and not self.draft.look_alikes

    @property
    def outcome(self) -> Hashable:
        """Equal for two completions that would give the same study, whatever its methods and rules."""
        spec, inputs = self.spec, used_inputs(self.spec)
        chosen = spec.targets, spec.layers, spec.variables, spec.totals, *spec.margins.items(), spec.title
        return self.is_ready, *chosen, *((each, self.draft.files[each.name]) for each in inputs)

    @property
    def default_title(self) -> str:
        return title_of(self.zones["source"], self.zones["target"])

    def opened(self) -> Analysis:
        """The study, with everything in it read and checked."""
        analysis = Analysis.of(self.spec, self.draft.files)
        for layer in analysis.layers.values():
            measure_layer(analysis.overlay, layer)
        return analysis

    def settled(self) -> Draft:
        """The draft in which all that is now shown is the user's choice."""
        assert self.variables is not None and self.layers is not None
        draft = self.layers.settle(self.variables.settle(self.draft))
        for each in used_inputs(self.spec):
            draft = draft.with_input(
                each.name, **{key: value for key, value in vars(each).items() if key != "name"}
            )
        return self.with_roles_settled(draft).offering(*self.guesses.made)

    def with_roles_settled(self, draft: Draft) -> Draft:
        for name, role in self.roles.items():
            draft = draft.with_input(name, role=role)
        return draft

    def with_role(self, name: str, role: Role) -> Draft:
        """There is one set of sources, of targets and of band features, so the file that had the role gives it up."""
        draft, sole = self.with_roles_settled(self.draft), ("source", "target", "band features")
        for other in draft.spec.inputs_with(role) if role in sole else ():
            draft = draft.with_input(
                other.name, role=self.roles[name] if self.roles[name] in sole else "unused"
            )
        return draft.with_input(name, role=role)

    def with_naming(self, column: str | None, name: str, field: str) -> Draft:
        """The draft with the id or name column of some zones. None is a choice too."""
        return self.draft.with_input(name, **{field: column}).offering((field, name))

    def key_choices(self, given: Input) -> tuple[list[str], list[str]]:
        """The columns of a table's zones, and its own, that can be keys."""
        table = self.draft.files[given.name].table(given.reading)
        return with_ids(self.joins[given.name][0]).columns, with_ids(table).columns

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

    def _with_roles(self) -> list[Input]:
        spec, files = self.draft.spec, self.draft.files
        readable: dict[str, Content] = {
            name: content
            for name, content in self.contents.items()
            if not isinstance(content, RezoneError) and name not in self.draft.look_alikes
        }
        settled = {
            each.name: each.role
            for each in spec.inputs
            if each.name in readable
            and each.role is not None
            and each.role in possible_roles(readable[each.name])
        }
        guess = partial(guess_roles, readable, settled, spec.targets.way == "bands")
        key = "roles", *readable.items(), *settled.items(), spec.targets.way == "bands"
        self.roles = files[next(iter(readable))].cache.get(key, guess) if readable else {}
        # The table of a file of targets lies idle while that file does.
        is_idle = spec.targets.way != "file" and "target" in self.roles.values()
        self.idle = [
            name for name, role in self.roles.items() if is_idle and role in ("target", "target table")
        ]
        self.idle += [
            name
            for name, role in self.roles.items()
            if role == "band features" and spec.targets.way != "bands"
        ]
        return [
            replace(with_layer_chosen(each, files[each.name]), role=self.roles[each.name])
            if each.name in self.roles and each.name not in self.idle
            else replace(each, role="unused")
            for each in spec.inputs
        ]

    def _attempt(self, section: Section, step: Callable[[], None]) -> None:
        try:
            step()
        except Cancelled:
            raise
        except RezoneError as error:
            self.problems[section] = error

    def _has_zones(self, side: Side) -> bool:
        targets = self.spec.targets
        if side == "source" or targets.way == "file":
            return bool(self.spec.inputs_with(side))
        if targets.way == "bands":
            return bool(self.spec.inputs_with("band features"))
        return "source" in self.zones and (targets.way != "drawn" or bool(targets.drawn))

    def _change(self, given: Input, **choices: Any) -> Input:
        changed = replace(given, **choices)
        self.spec = replace(
            self.spec, inputs=tuple(changed if each.name == given.name else each for each in self.spec.inputs)
        )
        return changed

    def _read_zones(self, side: Side) -> None:
        zones = bare_zones(self.spec, self.draft.files, side)
        require_dimension(zones, repair.POLYGONS, side)
        settle_crs(zones)
        for table in self.spec.inputs_with(TABLES_OF[side]):
            self.joins[table.name] = zones, None
            table = self._change(table, join=self._join_of(zones, table))
            self.joins[table.name] = zones, (outcome := joined(zones, table, self.draft.files[table.name]))
            zones = outcome.layer
        for given in self.spec.inputs_with(side):
            self._name_zones(given, zones)
        self.zones[side] = zones

    def _join_of(self, zones: Layer, given: Input) -> Join:
        """The chosen keys and rows, as far as their columns are there. Other keys are guessed."""
        file, how = self.draft.files[given.name], given.join
        table = with_ids(file.table(given.reading))
        how = replace(how, where=tuple(each for each in how.where if each[0] in table.columns))
        if how.spread and not set(how.spread) <= set(table.columns):
            how = replace(how, spread=None)
        if how.on == () or how.table_on == ():
            raise InputError(f"Choose a key for both the zones and {given.file}.")
        if not (
            set(how.on or ()) <= set(with_ids(zones).columns)
            and set(how.table_on or ()) <= set(table.columns)
        ):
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
        (source,) = self.spec.inputs_with("source")
        self.variables = VariableChoices(
            self.draft, self.zones["source"], self.zones["target"], source, self.guesses
        )
        self.spec = self.variables.applied_to(self.spec)
        self.variables.check()

    def _choose_layers(self) -> None:
        self.layers = LayerChoices(self.draft, self.spec, self.zones["target"], self.guesses)
        self.spec = replace(self.spec, layers=tuple(self.layers.chosen))
        self.layers.check()
