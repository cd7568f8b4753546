"""A specification with the data that it names: what every step after reading works from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from rezone.allocation.study_data import StudyData
from rezone.ancillary.kinds import COUNT_KINDS, Ancillary
from rezone.ancillary.measuring import measure_layer
from rezone.common.arrays import Floats
from rezone.common.phrases import listing, unused
from rezone.errors import MethodError
from rezone.geometry.overlay import Overlay
from rezone.loading.input_file import InputFiles
from rezone.loading.load import layers_of, linked_of, title_of, zones_of
from rezone.methods.catalog import method_of
from rezone.methods.presets import starting_runs
from rezone.methods.published import PUBLISHED
from rezone.specification import Input, Kind, Run, Specification, VariableSpec, YearName
from rezone.variables.linking import linked
from rezone.variables.nested_links import nested
from rezone.variables.styles import Style, ceilings_of, styles_of, tidy_label
from rezone.variables.variable import Family, Variable

_AS_GIVEN = "As given"  # stands for the method where the values are on the targets already


@dataclass(frozen=True, eq=False)
class Analysis:
    """A specification whose names are looked up: its files are read, and its variables linked to each other."""

    spec: Specification
    files: InputFiles
    data: StudyData
    layers: Mapping[str, Ancillary]
    best: Run | None = None  # the run with the least error, where nothing else says which is the main one
    earlier_data: Mapping[YearName, StudyData] = field(default_factory=dict)  # of the years before the last

    @classmethod
    def of(cls, spec: Specification, files: InputFiles) -> "Analysis":
        """Read, join and cut all that a specification names. Zones that were cut before are not cut again."""
        earlier = {
            year.name: _data_of(spec.of_year(year), files)
            for year in (spec.years[:-1] if spec.alone is None else ())
        }
        return cls(spec, files, _data_of(spec, files), layers_of(spec, files), earlier_data=earlier).checked()

    def checked(self) -> "Analysis":
        """Read every variable and its target columns, so that a bad one is refused before a study is used."""
        for asked, variable in zip(self.spec.variables, self.variables, strict=True):
            self.data.values(variable)
            for columns in filter(None, [asked.truth, asked.earlier and [asked.earlier]]):
                self.data.target_values(variable, columns)
        for name in self.earlier_data:
            self.years[name].checked()
        return self

    @cached_property
    def years(self) -> dict[YearName, "Analysis"]:
        """Each year by itself, by the main run; none unless the study has several."""
        if not self.earlier_data:
            return {}
        data = {**self.earlier_data, self.spec.years[-1].name: self.data}
        return {
            year.name: Analysis(self.spec.of_year(year), self.files, data[year.name], self.layers, self.best)
            for year in self.spec.years
        }

    def changed(self, **choices: Any) -> "Analysis":
        """The same data under other choices, which must not be those of its inputs, targets or layers."""
        return replace(self, spec=replace(self.spec, **choices), best=None)

    def with_grid_named(self, name: str) -> "Analysis":
        """The study of a grid, whose one count goes by this name."""
        if name in self.data.source.columns:
            return self
        inputs = (
            replace(each, reading=replace(each.reading, layer=name)) if each.role == "source" else each
            for each in self.spec.inputs
        )
        return Analysis.of(replace(self.spec, inputs=tuple(inputs), variables=()), self.files)

    @property
    def overlay(self) -> Overlay:
        return self.data.overlay

    @property
    def title(self) -> str:
        return self.spec.title or title_of(self.data.source, self.data.target, self.spec)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        spec, table = self.spec, self.data.source
        return self.data.cache.get(
            ("variables", spec.variables, spec.totals, *spec.margins.items()),
            lambda: linked(spec.variables, spec.totals, spec.margins, ceilings_of(table, spec.variables)),
        )

    @cached_property
    def nested_variables(self) -> dict[str, Variable]:
        """The variables by their names as `auto` links them, by which counts lie inside which."""
        spec, data = self.spec, self.data.whole

        def link() -> dict[str, Variable]:
            def read(column: str) -> Floats:
                return data.values(Variable(column, "count", column)).own

            ceilings = ceilings_of(data.source, spec.variables)
            return nested(
                spec.variables, spec.totals, spec.margins, ceilings, read, data.overlay.sources.areas
            )

        return data.cache.get(("nested", spec.variables, spec.totals, *spec.margins.items()), link)

    def variable(self, name: str) -> Variable:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Variable]:
        return dict(zip(self.asked, self.variables, strict=True))

    @cached_property
    def families(self) -> dict[str, Family]:
        """The family of each count that is a total or a part."""
        families = dict.fromkeys(each.family for each in self.variables if each.kind == "count")
        return {column: family for family in filter(None, families) for column in family.columns}

    @cached_property
    def shares(self) -> dict[str, Variable]:
        """For a column, the first of the ratios that show it as a share of another."""
        return {
            each.numerator: self.variable(each.name)
            for each in reversed(self.spec.variables)
            if each.numerator and each.base and self.styles[each.name].format == "share"
        }

    @cached_property
    def _kinds(self) -> list[Kind]:
        return list({variable.moved_as for variable in self.spec.variables})

    @cached_property
    def ungrouped(self) -> "Analysis":
        """The study with its own targets, if they have been grouped."""
        return replace(self, data=self.data.ungrouped or self.data, earlier_data={})

    @cached_property
    def asked(self) -> dict[str, VariableSpec]:
        """What the user chose for each variable, by its name."""
        return {each.name: each for each in self.spec.variables}

    @cached_property
    def styles(self) -> dict[str, Style]:
        """How each variable is shown, by its name."""
        values = map(self.data.values, self.variables)
        return self.data.cache.get(
            ("styles", self.spec.variables), lambda: styles_of(self.data.source, self.spec.variables, values)
        )

    def label_of(self, column: str) -> str:
        """What people call a column, whether or not it is a variable itself."""
        return self.styles[column].label if column in self.styles else tidy_label(self.data.source, column)

    @property
    def runs(self) -> tuple[Run, ...]:
        """A crosswalk or a grid allows only one. The study's own are kept for its other years."""
        if self.data.source.is_grid:
            return (Run("area"),)
        if self.data.shares is None:
            return self.spec.runs or starting_runs(self.spec.layers)
        return (Run(PUBLISHED.name, title=_AS_GIVEN if self.data.shares.published.moves_nothing else None),)

    @cached_property
    def titled_runs(self) -> dict[str, Run]:
        """The runs, each by a title of its own."""
        titled: dict[str, Run] = {}
        for run in self.runs:
            titled[unused(run.title or self._title(run), titled, "{name} ({n})")] = run
        return titled

    def _title(self, run: Run) -> str:
        """The method's label, with the layers and options that tell this run from others of the same method."""
        details, twins = [], [other for other in self.runs if other.method == run.method]
        if any(self.used_layers(twin) != self.used_layers(run) for twin in twins):
            details.append(listing((layer.label for layer in self.used_layers(run)), 2))
        for name, value in run.options.items():
            if isinstance(value, str | int | float) and any(
                twin.options.get(name) != value for twin in twins
            ):
                details.append(value if isinstance(value, str) else f"{name} {value:g}")
        label = method_of(run).label
        return f"{label} · {', '.join(details)}" if details else label

    @cached_property
    def main_title(self) -> str:
        """The title of the run whose estimates are handed out.

        Of those not cancelled, it is the preferred one, else `auto`, else the best, else the first.
        """

        def merit(title: str) -> tuple[bool, ...]:
            run = self.titled_runs[title]
            return (
                not self.is_cancelled(run),
                run == self.spec.preferred,
                run.method == "auto",
                run == self.best,
            )

        return max(self.titled_runs, key=merit)

    @property
    def methods(self) -> str:
        """The title of the main run or, if the years differ in that, the title for each."""
        titles = {year: each.main_title for year, each in self.years.items()}
        if len(set(titles.values())) < 2:
            return self.main_title
        return listing((f"{title} ({year})" for year, title in titles.items()), len(titles))

    @property
    def main_run(self) -> Run:
        return self.titled_runs[self.main_title]

    def only(self, title: str) -> "Analysis":
        """The same with one of its runs alone, which keeps its title."""
        return self if self.data.shares is not None else self._with_one_run[title]

    @cached_property
    def _with_one_run(self) -> dict[str, "Analysis"]:
        return {
            title: self.changed(runs=(replace(run, title=title),)) for title, run in self.titled_runs.items()
        }

    def is_cancelled(self, run: Run) -> bool:
        return any(replace(run, title=other.title) == other for other in self.spec.cancelled)

    def usable_layers(self, run: Run) -> list[Ancillary]:
        """Those of a run's layers that are of a kind that its method takes, the most fitting first.

        While all the layers that a run names are out of the study, it may use any.
        """
        are_gone = run.layers and not self.layers.keys() & set(run.layers)
        names = self.layers if run.layers is None or are_gone else run.layers
        return method_of(run).usable([self.layers[name] for name in names if name in self.layers])

    def used_layers(self, run: Run) -> list[Ancillary]:
        """All that are usable, or the first if the method takes one."""
        return self.usable_layers(run)[: None if method_of(run).many_layers else 1]

    @property
    def counting_layers(self) -> list[Ancillary]:
        """The layers that area can be weighed against, the most telling kind first."""
        layers = self.layers.values() if self.overlay.is_cut else ()
        return [layer for kind in COUNT_KINDS for layer in layers if layer.kind == kind]

    def classes_of(self, layer: str) -> list[str]:
        return measure_layer(self.overlay, self.layers[layer]).classes

    def require_shapes(self, subject: str) -> None:
        if not self.overlay.is_cut:
            raise MethodError(
                f"{subject} needs the shapes of both sets of zones, and this study has a crosswalk instead. "
                "Give the shapes, or go by the crosswalk's own weights."
            )

    def require_shapes_for(self, run: Run) -> None:
        """Refuse a method that no year can use. The default and the baseline stand for a crosswalk's own weights."""
        if run.method not in ("auto", "area") and self.data.source.is_grid:
            raise MethodError(f"The cells of a grid are split by area. Leave out the method '{run.method}'.")
        if run.method not in ("auto", "area") and not any(
            each.overlay.is_cut for each in self.earlier_data.values()
        ):
            self.require_shapes(f"The method '{run.method}'")

    def lacks(self, run: Run) -> str | None:
        """Why a run cannot be made on these variables, if it cannot."""
        return method_of(run).lacks(self.usable_layers(run), self._kinds)


def _data_of(spec: Specification, files: InputFiles) -> StudyData:
    """One year's zones, cut by each other or linked by a crosswalk."""
    source, target = zones_of(spec, files, "source"), zones_of(spec, files, "target")
    of_target = Input(
        "", "", id_column=spec.targets.id_column, name_column="name" if "name" in target.columns else None
    )
    if spec.targets.way == "file":
        of_target = next(iter(spec.inputs_with("target")), of_target)
    if linked := linked_of(spec, files):
        keeper = files[spec.year.inputs[-1] if spec.year else spec.inputs_with("crosswalk")[0].name]
        return keeper.large.get(
            (source, target, linked, of_target), lambda: StudyData.listed(source, target, linked, of_target)
        )
    (of_source,) = spec.inputs_with("source")
    keeper = files[spec.year.inputs[-1] if spec.year else of_source.name]
    return keeper.large.get(
        (source, target, of_source, of_target), lambda: StudyData.cut(source, target, of_source, of_target)
    )
