"""Published rasters that are known by name or by contents: WorldPop, GHSL and ESA WorldCover."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rezone.ancillary import legends
from rezone.ancillary.kinds import Ancillary
from rezone.common.labels import as_text
from rezone.inputs.rasters.raster import Raster
from rezone.table import Table


@dataclass(frozen=True)
class Product:
    title: str
    holds: str
    kind: str  # of layer
    named: str  # a pattern of its publisher's file names
    no_data: float | None = None  # a code that clipping often leaves undeclared
    per_km2: float | None = None  # for a density, what turns it into one per km²
    legend: legends.Legend | None = None


_WORLDPOP_NO_DATA, _GHSL_NO_DATA = -99999, -200
_GHS_BUILT_NO_DATA = 255  # of the heights, and of the surface in cells of 10 m
_WORLDPOP_CELL = 3 / 3600  # in degrees; only its counts come at this size
_HECTARES_A_KM2 = 100

_WORLDPOP = Product(
    "WorldPop",
    "people in each cell",
    "covariate",
    r"worldpop|(^|_)ppp_(v2\w*_)?20\d\d|^[a-z]{3}_(pop|[fmt]_\d+)_20\d\d_(cn|uc|constrained)|^[a-z]{3}_[fm]_\d+_20\d\d",
    _WORLDPOP_NO_DATA,
)
_GHS_POP = Product("GHS-POP", "people in each cell", "covariate", r"ghs_pop", _GHSL_NO_DATA)
_SMOD = Product(
    "GHS-SMOD", "degrees of urbanisation", "classes", r"ghs_smod", _GHSL_NO_DATA, legend=legends.SMOD
)
_WORLDCOVER = Product(
    "ESA WorldCover",
    "classes of land cover",
    "classes",
    r"worldcover(?!.*quality)",
    0,
    legend=legends.WORLDCOVER,
)
_BUILT_S = Product("GHS-BUILT-S", "the built surface in each cell", "covariate", r"ghs_built_s_")
# GHS-BUILT's other codes, 65,535 and 4,294,967,295, lie so far out that the screen of every raster finds them.
_PRODUCTS = (
    Product(
        "WorldPop",
        "people per km²",
        "covariate",
        r"(^|_)[a-z]{3}_pd_20\d\d|worldpop.*dens",
        _WORLDPOP_NO_DATA,
        1,
    ),
    Product(
        "WorldPop", "people per hectare", "covariate", r"^[a-z]{3}_pph_", _WORLDPOP_NO_DATA, _HECTARES_A_KM2
    ),
    _WORLDPOP,
    _GHS_POP,
    replace(_BUILT_S, named=r"ghs_built_s_.*_54009_10_", no_data=_GHS_BUILT_NO_DATA),
    _BUILT_S,
    Product("GHS-BUILT-V", "the built volume in each cell", "covariate", r"ghs_built_v_"),
    Product("GHS-BUILT-H", "the mean height of buildings", "indicator", r"ghs_built_h_", _GHS_BUILT_NO_DATA),
    _SMOD,
    _WORLDCOVER,
)


def named_product(data: Raster | Table) -> Product | None:
    """The product whose file name the data has. Only this is sure enough to change how cells are read."""
    name = re.sub(r"[ .-]", "_", data.name.casefold())
    return next((product for product in _PRODUCTS if re.search(product.named, name)), None)


def product_of(raster: Raster) -> Product | None:
    """The product that a raster is, by its name or else by its contents."""
    return named_product(raster) or _by_contents(raster)


def _by_contents(raster: Raster) -> Product | None:
    if raster.looks_like_classes:
        legend = legends.legend_of([as_text(code) for code in raster.middle_values.tolist()])
        return {legends.WORLDCOVER: _WORLDCOVER, legends.SMOD: _SMOD}.get(legend) if legend else None
    with raster.open() as grid:
        no_data, cell = grid.nodata[0], abs(grid.transform.a)
    if no_data == _WORLDPOP_NO_DATA and np.isclose(cell, _WORLDPOP_CELL, rtol=1e-3):
        return _WORLDPOP
    if no_data == _GHSL_NO_DATA and "mollweide" in raster.settled[0].to_wkt().casefold():
        return _GHS_POP
    return None


def lands_of(layer: Ancillary, classes: Sequence[str]) -> list[legends.Land | None]:
    """What each class says of where people live. A known product's codes are read by its own legend.

    The few codes under the sources may also fit another legend, so the whole file decides.
    """
    data, codes = layer.content, [name for name in classes if name.isdecimal()]
    if named := named_product(data):
        own = named.legend
    else:
        guessed = _by_contents(data) if isinstance(data, Raster) else None
        own = guessed.legend if guessed and guessed.legend and all(map(guessed.legend.land, codes)) else None
    return [own.land(name) for name in classes] if own and codes else legends.kinds_of_land(classes)


def product_notices(layer: Ancillary, raster: Raster) -> list[str]:
    """A warning if a known raster was given as the wrong kind, or a word on how a density was read."""
    product = product_of(raster)
    if product is None:
        return []
    known = f"{raster.name} looks like {product.title}, which holds {product.holds}"
    if layer.kind != product.kind:
        return [
            f"{known}. It was given as {layer.kind.capitalize()}, but serves best as {product.kind.capitalize()}."
        ]
    if product.per_km2:
        return [f"{known}, so each cell was multiplied by its area."]
    return []
