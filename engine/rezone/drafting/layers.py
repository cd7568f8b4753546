"""The ancillary layers of a draft: those that the user chose, those that are guessed, and the edits of the form."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rezone.ancillary import guessing
from rezone.ancillary.kinds import default_name
from rezone.ancillary.products import product_of
from rezone.common.phrases import unused
from rezone.drafting.draft import Draft
from rezone.drafting.guesses import Guesses
from rezone.errors import Cancelled, RezoneError
from rezone.inputs.column_types.columns import numeric_columns
from rezone.inputs.drivers.osm_file import is_extract
from rezone.inputs.rasters.raster import Raster
from rezone.loading.load import described, extract_layers, layer_data
from rezone.specification import Input, LayerSpec, Specification
from rezone.table import Layer
from rezone.variables.proposals import likely_earlier


class LayerChoices:
    """The `chosen` layers: one or more for each input whose role is a layer, and some columns of the targets."""

    def __init__(self, draft: Draft, spec: Specification, target: Layer, guesses: Guesses) -> None:
        self._draft, self._spec, self._target, self._guesses = draft, spec, target, guesses.branch()
        self._data: dict[str | None, Layer | Raster] = {None: target}
        self._errors: list[RezoneError] = []
        truths = {column for each in spec.variables for column in each.truth}
        # The truth is never among what a method may see.
        self.target_columns = [name for name in target.columns if name not in truths]
        self.chosen: list[LayerSpec] = []
        for layer in [
            *(each for given in spec.inputs_with("layer") for each in self._of_input(given)),
            *self._of_targets(),
        ]:
            self.chosen.append(
                replace(layer, name=unused(layer.name, [each.name for each in self.chosen], "{name} {n}"))
            )
        settled = [each.name for each in draft.spec.layers]
        self.chosen.sort(key=lambda each: settled.index(each.name) if each.name in settled else len(settled))
        guesses.made |= self._guesses.made

    def check(self) -> None:
        if self._errors:
            raise self._errors[0]

    def _of_input(self, given: Input) -> list[LayerSpec]:
        file, own = (
            self._draft.files[given.name],
            [each for each in self._draft.spec.layers if each.input == given.name],
        )
        try:
            of_extract = (
                extract_layers(self._spec, self._draft.files, file) if is_extract(file.files) else None
            )
            if of_extract is not None and given.reading.layer not in of_extract:
                return []  # a notice on its other layers says that it has none
            data = self._data[given.name] = layer_data(self._spec, self._draft.files, given)
            if own := [each for each in own if self._fits(each, data)]:
                return own
            if of_extract is not None:
                return [described(of_extract[str(given.reading.layer)], given.name)]
            return [
                described(file.cache.get(("guess", data), partial(guessing.guess_layer, data)), given.name)
            ]
        except Cancelled:
            raise
        except RezoneError as error:
            self._errors.append(error)
            return []

    def _fits(self, layer: LayerSpec, data: Layer | Raster) -> bool:
        has_column = isinstance(data, Raster) or layer.column in (None, *data.columns)
        return has_column and layer.kind in self.kinds_for(layer)

    def _of_targets(self) -> list[LayerSpec]:
        own = [
            each
            for each in self._draft.spec.layers
            if each.input is None and each.column in self.target_columns
        ]
        others = self._target.with_frame(self._target.frame[self.target_columns])
        earlier = [each.earlier or likely_earlier(others, each.name) for each in self._spec.variables]
        new = [
            name for name in self.target_columns if name in earlier and self._guesses.is_new(("layer", name))
        ]
        return [*own, *(self._of_column(name) for name in new if all(each.column != name for each in own))]

    def _of_column(self, column: str) -> LayerSpec:
        return LayerSpec(f"{column} of the targets", guessing.kind_of_column(self._target, column), column)

    # What the form offers.

    def kinds_for(self, layer: LayerSpec) -> list[str]:
        kinds = (
            guessing.VALUE_KINDS if layer.input is None else guessing.possible_kinds(self._data[layer.input])
        )
        # A program may give points as a covariate.
        return [*kinds, "covariate"] if kinds == ["points"] and layer.kind == "covariate" else kinds

    def columns_for(self, layer: LayerSpec) -> list[str | None]:
        """The columns that a layer of its kind can use; none for a raster, or for a column of the targets."""
        data = self._data[layer.input]
        if isinstance(data, Raster) or layer.input is None:
            return []
        names = data.columns if layer.kind in ("classes", "lines", "buildings") else numeric_columns(data)
        return [*names] if layer.kind in ("covariate", "indicator") else [None, *names]

    def notices_of(self, layer: LayerSpec) -> list[str]:
        data = self._data[layer.input]
        if not isinstance(data, Raster):
            return list(data.notices)
        product = product_of(data)
        return [f"This looks like {product.title}, which holds {product.holds}."] if product else []

    # The edits.

    def settle(self, draft: Draft, layers: Sequence[LayerSpec] | None = None) -> Draft:
        """The draft with the layers as they are shown, or else these. Those whose data is absent stay too."""
        absent = [
            each
            for each in draft.spec.layers
            if each.input not in self._data or (each.input is None and each.column not in self.target_columns)
        ]
        return draft.changed(layers=(*(self.chosen if layers is None else layers), *absent)).offering(
            *self._guesses.made
        )

    def with_kind(self, layer: LayerSpec, kind: str) -> Draft:
        data = self._data[layer.input]
        if isinstance(data, Raster) or layer.input is None:
            return self.with_column(layer, layer.column, kind)
        return self.with_column(layer, guessing.guess_column(data, kind), kind)

    def with_column(self, layer: LayerSpec, column: str | None, kind: str | None = None) -> Draft:
        """A layer that is named after its column is named anew. Its runs and rates follow it."""
        file, name = self._data[layer.input].name, layer.name
        if name == default_name(file, layer.column):
            name = unused(
                default_name(file, column), [each.name for each in self.chosen if each != layer], "{name} {n}"
            )
        changed = LayerSpec(name, kind or layer.kind, column, layer.input)
        draft = self.settle(self._draft, [changed if each == layer else each for each in self.chosen])
        return replace(draft, spec=draft.spec.with_layer_renamed(layer.name, name))

    def with_target_columns(self, columns: Sequence[str]) -> Draft:
        kept = [each for each in self.chosen if each.input is not None or each.column in columns]
        new = [
            name for name in columns if not any(each.input is None and each.column == name for each in kept)
        ]
        return self.settle(self._draft, [*kept, *map(self._of_column, new)])
