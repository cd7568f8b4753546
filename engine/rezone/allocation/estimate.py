"""One variable moved by one run."""

from dataclasses import dataclass, field

from rezone.allocation.aggregate import Aggregate
from rezone.allocation.study_data import StudyData
from rezone.ancillary.kinds import Ancillary
from rezone.common.arrays import Flags, Floats
from rezone.common.cache import Cache
from rezone.geometry.cells import Surface
from rezone.geometry.grouped import GroupedOverlay
from rezone.geometry.overlay import Overlay
from rezone.methods.base import Blend, Fit, Method, MethodInput, Weights
from rezone.specification import Run, Uncovered

_KEPT_ASSESSMENTS = 16  # its validation, and its intervals and changes at a few levels


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate(Aggregate):
    """An aggregate whose crosswalk a method made, with all that is needed to explain and to test that."""

    data: StudyData
    run: Run
    method: Method
    given: MethodInput
    spare_layers: list[Ancillary]  # that the method could have used, had it taken more than one
    weights: Weights
    by_area: Flags  # the sources that had no weight
    uncovered: Uncovered
    seconds: float
    unraked: "Estimate | None" = None  # the method's own estimate, if this was made to add up to something
    on_sample: "Estimate | None" = None  # in a large study: the same on the sample where `auto` was tested
    ungrouped: "Estimate | None" = None  # for groups of targets: the estimate that this one sums
    # Stands for it in the keys of caches, which must not keep it alive.
    identity: object = field(default_factory=object, init=False)
    assessments: Cache = field(default_factory=lambda: Cache(_KEPT_ASSESSMENTS), init=False)

    @property
    def overlay(self) -> Overlay:
        return self.data.overlay

    @property
    def original(self) -> "Estimate":
        """The estimate as the method made it, before any targets were grouped."""
        return self.ungrouped or self

    @property
    def area_share(self) -> Floats:
        """Each intersection's share of its source under areal weighting."""

        def shares() -> Floats:
            if isinstance(self.overlay, GroupedOverlay):
                return self.overlay.merged(self.original.area_share)
            return self.intersections.shares(self.intersections.area, self.uncovered)

        return self.data.cache.get(("area share", self.uncovered), shares)

    @property
    def keeps_totals(self) -> bool:
        return self.method.keeps_totals

    @property
    def surface(self) -> Surface | None:
        """The smooth surface, if the method makes one. A ratio has none: its numerator's is not its own."""
        if self.terms:
            return None
        return self.weights.surface

    @property
    def blend(self) -> Blend | None:
        """What `auto` decided; for a ratio, about its numerator. None for other methods, and if it fell back."""
        return self.weights.blend

    @property
    def fit(self) -> Fit | None:
        """The fitted model, if the method has one."""
        return self.weights.fit
