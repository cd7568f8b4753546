"""The table of methods."""

from collections.abc import Mapping
from types import MappingProxyType

from rezone.common.phrases import quoted
from rezone.errors import MethodError
from rezone.methods import (
    dasymetric,
    em,
    forest,
    kernel,
    point_based,
    regression,
    sampled_classes,
    simple,
    surfaces,
)
from rezone.methods.auto.method import AUTO
from rezone.methods.base import Method
from rezone.methods.kriging.method import KRIGING
from rezone.methods.published import PUBLISHED
from rezone.specification import Run

METHODS: Mapping[str, Method] = MappingProxyType(
    {
        method.name: method
        for method in (
            AUTO,
            simple.AREA,
            simple.CENTROID,
            surfaces.SURFACE,
            surfaces.PYCNOPHYLACTIC,
            kernel.KERNEL,
            KRIGING,
            dasymetric.DASYMETRIC,
            dasymetric.BINARY,
            regression.CLASS_REGRESSION,
            sampled_classes.SAMPLED_CLASSES,
            dasymetric.NETWORK,
            point_based.POINT_BASED,
            regression.POISSON,
            regression.SCALED_POISSON,
            regression.COMPOSITE,
            forest.FOREST,
            em.EM_POISSON,
            em.EM_BINOMIAL,
            em.EM_GAUSSIAN,
        )
    }
)


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise MethodError(f"There is no method '{name}'. Choose {quoted(METHODS, 99, 'or')}.")
    return METHODS[name]


def method_of(run: Run) -> Method:
    """As `method_named`, but a run may also be that of a study's crosswalk, which the user cannot choose."""
    return PUBLISHED if run.method == PUBLISHED.name else method_named(run.method)
