"""A study's tables and its overlay, with the values and estimates that have been worked out from them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from rezone.allocation.published_shares import PublishedShares
from rezone.common.arrays import Floats, Ints
from rezone.common.cache import Cache
from rezone.common.labels import cell_texts, guess_name
from rezone.errors import InputError
from rezone.geometry.listed import ListedOverlay
from rezone.geometry.overlay import Overlay
from rezone.geometry.plane import Plane
from rezone.geometry.zones import Zones, prepare, without_shapes
from rezone.inputs.column_types.columns import name_of
from rezone.inputs.crosswalks.published import of_the_same_zones
from rezone.inputs.joining.joins import with_ids
from rezone.inputs.joining.keys import together
from rezone.inputs.joining.shared_ids import with_a_row_a_zone
from rezone.loading.crosswalks import rows_among
from rezone.loading.load import Linked
from rezone.methods.auto.sampling import sample_of
from rezone.specification import Input
from rezone.table import Layer
from rezone.variables.values import TableValues, Values, true_values
from rezone.variables.variable import Variable

_KEPT_FROM_TABLES = 64
_KEPT_GROUPINGS = 4
# An estimate holds a few numbers for every intersection, so a large study keeps fewer of them.
_KEPT_INTERSECTIONS = 10_000_000
_KEPT_ESTIMATES, _KEPT_TRIALS = (4, 20_000), (4, 1024)
_KEPT_STACKED_TRIALS = 64


class Subdivided(NamedTuple):
    """The study whose targets another's are pieces of, and the target that each piece is in."""

    data: "StudyData"
    target_of: Ints


class StudyData:
    """The sources' and the targets' tables, with a row for each zone of the overlay. Threads can share it.

    It knows nothing of the user's other choices, so a changed study keeps all that still holds.
    """

    def __init__(
        self,
        source: Layer,
        target: Layer,
        overlay: Overlay,
        whole: "StudyData | None" = None,
        shares: PublishedShares | None = None,
        ungrouped: "StudyData | None" = None,
        subdivided: Subdivided | None = None,
    ) -> None:
        self.source, self.target, self.overlay = source, target, overlay
        self.shares = shares  # of the study's crosswalk, if it has one
        self.whole = whole or self  # which differs for a sample, whose tables are those of the whole
        self.ungrouped = ungrouped  # if these targets are groups of another study's
        self.subdivided = subdivided  # if they are pieces of another study's
        self._values: TableValues = (
            ungrouped._values if ungrouped else TableValues(source, overlay.sources.named)
        )
        self.groupings = Cache(_KEPT_GROUPINGS)
        self.cache = Cache(_KEPT_FROM_TABLES)
        room = _KEPT_INTERSECTIONS // len(overlay.intersections)
        self.estimates = Cache(int(np.clip(room, *_KEPT_ESTIMATES)))
        self.trials = Cache(int(np.clip(room // 4, *_KEPT_TRIALS)))
        self.stacked_trials = Cache(_KEPT_STACKED_TRIALS)

    @cached_property
    def covered_areas(self) -> Floats:
        """The km² that each target's density is over: what the sources cover of it, since nobody is counted beyond."""
        areas, coverage = self.overlay.targets.areas, self.overlay.coverage
        # A grid leaves out its empty cells, whose land is known to be empty.
        if self.source.is_grid or not (self.ungrouped or self).overlay.is_cut:
            return areas
        return np.where(coverage > 0, coverage * areas, areas)

    @classmethod
    def cut(
        cls, source: Layer, target: Layer, of_source: Input | None = None, of_target: Input | None = None
    ) -> "StudyData":
        """The zones, cleaned, placed on one plane and cut by each other. Their inputs name their id columns."""
        source, sources = _zones(source, of_source, None, "source")
        target, targets = _zones(target, of_target, sources.plane, "target")
        return cls(source, target, Overlay(sources, targets))

    @classmethod
    def listed(cls, source: Layer, target: Layer, linked: Linked, of_target: Input) -> "StudyData":
        """The zones as a crosswalk links them. Only the targets' shapes are used, if they have any."""
        target, targets = _listed_targets(target, of_target)
        if (published := linked.published) is None:
            published = of_the_same_zones(_rows_in(target, source), target)
            rows, ids = np.arange(len(targets)), pd.Series(targets.labels[published.target])
        else:
            coded = with_ids(source, linked.on)
            rows, ids = (
                rows_among(target, published),
                together([cell_texts(coded[name]) for name in linked.on], ""),
            )
        name = guess_name(source.frame)
        sources = without_shapes(source, "source", ids, None if name is None else source[name])
        shares = PublishedShares(published, linked.choices, source, sources, rows, len(targets))
        overlay = ListedOverlay(
            sources, targets, shares.intersections, shares.coverage, list(shares.notices())
        )
        return cls(source, target, overlay, shares=shares)

    def values(self, variable: Variable) -> Values:
        """A variable in the sources."""
        if self.overlay.sampled is None:
            return self._values.of(variable)
        whole, rows = self.whole.values(variable), self.overlay.sampled.sources
        return Values(whole.own[rows], None if whole.base is None else whole.base[rows], whole.classes)

    def target_values(self, variable: Variable, columns: Sequence[str]) -> Values:
        """A variable in the targets, from its column there or, for a ratio, from its two."""
        return true_values(self.target, variable, columns, self.values(variable).classes)

    def sample(self, seed: int) -> "StudyData | None":
        """Some patches of the sources; None for a study that is small enough to be tested whole."""

        def take() -> StudyData | None:
            overlay = sample_of(self.overlay, seed)
            return None if overlay is None else StudyData(self.source, self.target, overlay, self)

        return self.cache.get(("sample", seed), take)

    def zone_notices(self, zones: Zones) -> list[str]:
        """What was repaired or assumed in the sources, or in the targets."""
        return [*(self.source if zones is self.overlay.sources else self.target).notices, *zones.notices]

    @property
    def notices(self) -> list[str]:
        """Those of the sources and of the targets, and of laying one over the other."""
        overlay = self.overlay
        of_zones = [*self.zone_notices(overlay.sources), *self.zone_notices(overlay.targets)]
        return [*of_zones, *overlay.plane_notices, *overlay.fit_notices]


def _zones(layer: Layer, given: Input | None, plane: Plane | None, noun: str) -> tuple[Layer, Zones]:
    """A layer with a row for each zone, and its zones. With no plane, they choose one."""
    named = (None, None) if given is None else (given.id_column, given.name_column)
    id_column, name_column = (None if name is None else name_of(layer, name) for name in named)
    layer, id_column = with_a_row_a_zone(layer, id_column, are_sources=noun == "source")
    return layer, prepare(layer, noun, plane, id_column=id_column, name_column=name_column)


def _listed_targets(layer: Layer, given: Input) -> tuple[Layer, Zones]:
    """As `_zones`, for targets that may have no shapes, and may have a crosswalk's codes as their index."""
    name = given.name_column or guess_name(layer.frame)
    if not layer.frame.geometry.notna().any():
        return layer, without_shapes(
            layer, "target", layer.frame.index, None if name is None else layer[name]
        )
    if layer.frame.index.name not in layer.keys:
        return _zones(layer, given, None, "target")
    zones = prepare(layer, "target", name_column=name and name_of(layer, name))
    return layer, replace(zones, id_cells=layer.frame.index)


def _rows_in(target: Layer, source: Layer) -> Ints:
    """The target that each source is, where the sources are the targets with some tables joined."""
    ours, theirs = target.frame.index, source.frame.index
    if ours.equals(theirs):
        return np.arange(len(ours))
    if not ours.is_unique or (rows := ours.get_indexer(theirs)).min() < 0:
        raise InputError(
            f"Rows of {target.name} share an id, so a table cannot be put on them. Make that id the table's key."
        )
    return rows
