"""A study's tables and its overlay, with the values and estimates that have been worked out from them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from rezone.common.cache import Cache
from rezone.geometry.overlay import Overlay
from rezone.geometry.zones import Zones, prepare
from rezone.inputs.column_types.columns import name_of
from rezone.inputs.joining.shared_ids import with_a_row_a_zone
from rezone.methods.auto.sampling import sample_of
from rezone.specification import Input
from rezone.table import Layer
from rezone.variables.values import TableValues, Values, true_values
from rezone.variables.variable import Variable

_KEPT_FROM_TABLES = 64
# An estimate holds a few numbers for every intersection, so a large study keeps fewer of them.
_KEPT_INTERSECTIONS = 10_000_000
_KEPT_ESTIMATES = (4, 1024)


class StudyData:
    """The sources' and the targets' tables, with a row for each zone of the overlay. Threads can share it.

    It knows nothing of the user's other choices, so a changed study keeps all that still holds.
    """

    def __init__(
        self, source: Layer, target: Layer, overlay: Overlay, whole: "StudyData | None" = None
    ) -> None:
        self.source, self.target, self.overlay = source, target, overlay
        self.whole = whole or self  # which differs for a sample, whose tables are those of the whole
        self._values = TableValues(source, overlay.sources.named)
        self.cache = Cache(_KEPT_FROM_TABLES)
        room = _KEPT_INTERSECTIONS // len(overlay.intersections)
        self.estimates = Cache(int(np.clip(room, *_KEPT_ESTIMATES)))
        self.trials = Cache(int(np.clip(room // 4, *_KEPT_ESTIMATES)))

    @classmethod
    def cut(
        cls, source: Layer, target: Layer, of_source: Input | None = None, of_target: Input | None = None
    ) -> "StudyData":
        """The zones, cleaned, placed on one plane and cut by each other. Their inputs name their id columns."""
        source, sources = _zones(source, of_source, None)
        target, targets = _zones(target, of_target, sources)
        return cls(source, target, Overlay(sources, targets))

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


def _zones(layer: Layer, given: Input | None, sources: Zones | None) -> tuple[Layer, Zones]:
    """A layer with a row for each zone, and its zones. The sources come first, since they choose the plane."""
    named = (None, None) if given is None else (given.id_column, given.name_column)
    id_column, name_column = (None if name is None else name_of(layer, name) for name in named)
    layer, id_column = with_a_row_a_zone(layer, id_column, are_sources=sources is None)
    place = partial(prepare, layer, id_column=id_column, name_column=name_column)
    return layer, place("source") if sources is None else place("target", sources.plane)
