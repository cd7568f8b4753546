"""Areal interpolation: moving variables from one set of zones onto another.

The names in `__all__` are the public interface. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rezone.errors import RezoneError

if TYPE_CHECKING:
    from rezone.ancillary.kinds import Buildings, Classes, Covariate, Indicator, Lines, Points
    from rezone.ancillary.osm import osm_layers
    from rezone.common.locations import DEMO_DATA
    from rezone.fetching.layers import fetch_layers
    from rezone.harmonizing import harmonize
    from rezone.inputs.bands import distance_bands
    from rezone.inputs.grids import h3_grid, hexagon_grid, square_grid
    from rezone.inputs.joining.joins import join_table
    from rezone.inputs.layers import read_layer
    from rezone.inputs.tables import read_table
    from rezone.loading.given_crosswalk import Crosswalk
    from rezone.methods.catalog import METHODS
    from rezone.result import Result
    from rezone.study import Study, interpolate, open_study

# Each name is imported when it is first used, so that `rezone --help` does not wait for geopandas.
_NAMES_BY_MODULE = {
    "ancillary.kinds": ("Buildings", "Classes", "Covariate", "Indicator", "Lines", "Points"),
    "ancillary.osm": ("osm_layers",),
    "common.locations": ("DEMO_DATA",),
    "fetching.layers": ("fetch_layers",),
    "harmonizing": ("harmonize",),
    "inputs.bands": ("distance_bands",),
    "inputs.grids": ("h3_grid", "hexagon_grid", "square_grid"),
    "inputs.joining.joins": ("join_table",),
    "inputs.layers": ("read_layer",),
    "inputs.tables": ("read_table",),
    "loading.given_crosswalk": ("Crosswalk",),
    "methods.catalog": ("METHODS",),
    "result": ("Result",),
    "study": ("Study", "interpolate", "open_study"),
}

__all__ = [
    "DEMO_DATA",
    "METHODS",
    "Buildings",
    "Classes",
    "Covariate",
    "Crosswalk",
    "Indicator",
    "Lines",
    "Points",
    "Result",
    "RezoneError",
    "Study",
    "distance_bands",
    "fetch_layers",
    "h3_grid",
    "harmonize",
    "hexagon_grid",
    "interpolate",
    "join_table",
    "open_study",
    "osm_layers",
    "read_layer",
    "read_table",
    "square_grid",
]


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"rezone.{module}"), name)
    raise AttributeError(f"module 'rezone' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
