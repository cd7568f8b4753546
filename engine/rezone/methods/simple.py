"""Methods that need nothing but the zones."""

from rezone.arrays import Floats
from rezone.methods.base import Method, Task, Weights


def _area(task: Task, _: Floats) -> Weights:
    return Weights(task.parts.area)


AREA = Method(
    "area",
    "Areal weighting",
    "Everything is spread evenly over each source zone.",
    _area,
    averaging="weight",
)
