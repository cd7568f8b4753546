"""The method of a study that has a crosswalk: its weights, as their publisher made them."""

from rezone.common.arrays import Floats
from rezone.methods.base import Method, MethodInput, Weights


def _as_published(given: MethodInput, _: Floats) -> Weights:
    assert given.published is not None
    return given.published


PUBLISHED = Method(
    "crosswalk",
    "Crosswalk",
    _as_published,
    averaging="weight",
)
