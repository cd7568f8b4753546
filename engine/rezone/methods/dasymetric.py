"""Methods whose weight is simply an ancillary layer's amount (Do eq. 9; Zhang eq. 7–8 and 13–14)."""

from dataclasses import replace

import numpy as np

from rezone.ancillary.legends import Land
from rezone.common.arrays import Floats, divide, sum_by
from rezone.common.phrases import counted, quoted
from rezone.errors import MethodError
from rezone.inputs.column_types import columns
from rezone.methods.base import Method, MethodInput, Option, Weights, by_class
from rezone.methods.fitting import nonnegative_poisson
from rezone.table import Layer

# Floor space per person differs two- or threefold between districts. A source with less than this share of the median
# is taken to have buildings missing.
_PATCHY = 0.2
_FEWEST_SOURCES = 5  # fewer do not show what is usual


def _dasymetric(given: MethodInput, values: Floats) -> Weights:
    notices = _patchy(given, values) if given.measure.layer.kind == "buildings" else []
    return Weights(given.measure.total, notices, f"nothing of {given.measure.label}")


def _patchy(given: MethodInput, values: Floats) -> list[str]:
    """A notice of the sources that have some buildings, but far fewer for their count than is usual."""
    space = given.intersections.by_source(given.measure.total)
    usable = (values > 0) & (space > 0)
    if usable.sum() < _FEWEST_SOURCES:
        return []
    sparse = usable & (space < _PATCHY * np.median(space[usable] / values[usable]) * values)
    if not sparse.any():
        return []
    return [
        f"For their '{given.variable}', {given.overlay.sources.named(sparse[given.group])} have far less of "
        f"{given.measure.label} than is usual. If buildings are missing there, the few that are mapped get too much."
    ]


def _binary(given: MethodInput, values: Floats) -> Weights:
    inhabited, notices = given.options["inhabited"], list[str]()
    if inhabited is None:
        inhabited, notices = _guess_inhabited(given, values)
    found = by_class(given.measure, dict.fromkeys(inhabited, 1.0), otherwise=0, lacking="no inhabited land")
    return replace(found, notices=[*notices, *found.notices])


def _guess_inhabited(given: MethodInput, values: Floats) -> tuple[list[str], list[str]]:
    classes = given.measure.classes
    if len(classes) == 1:
        return classes, []
    chosen = [name for name, land in zip(classes, given.measure.lands, strict=True) if land is Land.HOMES]
    evidence = "their names or codes"
    if not chosen:
        land = given.intersections.by_source(given.measure.by_class)
        known = ~np.isnan(values) & land.any(axis=1)
        if known.sum() < 2 or not values[known].any():
            raise MethodError(
                f"Say which classes are inhabited (option 'inhabited') among: {quoted(classes, 40)}."
            )
        counts, land = np.abs(values[known]), land[known]
        density = nonnegative_poisson(land, counts)[0]
        dense = density >= 0.5 * counts.sum() / land.sum()
        chosen, evidence = [classes[i] for i in np.flatnonzero(dense)], "their fitted densities"
    return chosen, [
        f"Going by {evidence}, {quoted(chosen)} counted as inhabited. To change that, choose the inhabited classes."
    ]


def _network(given: MethodInput, _: Floats) -> Weights:
    roads, chosen = given.measure, given.options["class_weights"]
    if given.options["houses"]:
        return _house_bearing(given)
    if chosen:
        return by_class(roads, chosen, otherwise=1, lacking="no road with any weight")
    return Weights(roads.total, lacking="no road", class_rates=np.ones(len(roads.classes)))


def _house_bearing(given: MethodInput) -> Weights:
    """Xie's third form: the layer's column is the number of houses on a segment, spread evenly along it."""
    roads, column = given.measure, given.measure.layer.column
    if column is None or given.options["class_weights"]:
        raise MethodError(
            f"The option 'houses' reads the number of houses on each segment from the column of {roads.label}. "
            "Give the layer that column, and give no 'class_weights'."
        )
    assert roads.feature is not None and roads.feature_amount is not None
    assert isinstance(roads.layer.content, Layer)
    houses, notices = columns.numbers(roads.layer.content, column)
    if (houses < 0).any():
        raise MethodError(f"{roads.label} has a negative number of houses. Correct it, or leave it empty.")
    if gaps := int(np.isnan(houses).sum()):
        said = f"In {roads.label}, {counted(gaps, 'segment')} had no number of houses, taken as zero."
        notices = [*notices, said]
    per_km = divide(np.nan_to_num(houses), roads.feature_amount)
    weight = sum_by(roads.intersection, roads.amount * per_km[roads.feature], len(given.intersections))
    return Weights(weight, notices, lacking="no road with a house", class_rates=np.ones(len(roads.classes)))


DASYMETRIC = Method(
    "dasymetric",
    "Dasymetric",
    _dasymetric,
    needs=("covariate", "buildings", "points"),
    averaging="weight",
)

BINARY = Method(
    "binary",
    "Inhabited land",
    _binary,
    needs=("classes",),
    options=(
        Option(
            "inhabited",
            "Inhabited classes",
            "The classes where the variable can be. If none is given, they are guessed and a notice names them.",
            "classes",
        ),
    ),
    averaging="weight",
)

NETWORK = Method(
    "network",
    "Road length",
    _network,
    needs=("lines",),
    options=(
        Option(
            "class_weights",
            "Weight of each road class",
            "What a kilometre of each class counts for. A class left out counts for 1.",
            "class_numbers",
        ),
        Option(
            "houses",
            "The column counts houses",
            "Read the layer's column as the number of houses on each segment, and not as its class.",
            "switch",
            False,
        ),
    ),
    averaging="weight",
)
