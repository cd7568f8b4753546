"""Areal interpolation: moving figures from one set of zones onto another.

The names below are the public interface. Everything in the submodules may change.
"""

from rezone.ancillary.kinds import Classes, Covariate, Indicator, Lines, Points
from rezone.catalog import METHODS
from rezone.errors import RezoneError
from rezone.geometry.grids import distance_bands, h3_grid, hexagon_grid, square_grid
from rezone.inputs.joins import join_table
from rezone.inputs.layers import read_layer
from rezone.inputs.tables import read_table
from rezone.locations import DEMOS as DEMO_DATA
from rezone.result import Result
from rezone.study import Study, interpolate

__all__ = [
    "DEMO_DATA",
    "METHODS",
    "Classes",
    "Covariate",
    "Indicator",
    "Lines",
    "Points",
    "Result",
    "RezoneError",
    "Study",
    "distance_bands",
    "h3_grid",
    "hexagon_grid",
    "interpolate",
    "join_table",
    "read_layer",
    "read_table",
    "square_grid",
]
