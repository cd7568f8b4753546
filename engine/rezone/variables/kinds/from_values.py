"""What a column's values say about it, alone and beside the zones' main count. This holds in any language."""

from collections.abc import Iterator, Sequence

import numpy as np

from rezone.variables.kinds.column import FAIR, STRONG, WEAK, Column, Evidence
from rezone.variables.kinds.from_names import OF_A_COUNT, OF_A_MEAN, SUBJECTS, is_an_area

FEWEST_ZONES = 8  # for evidence that rests on how values vary
_UNEVEN = 0.8  # a coefficient of variation that few means reach, and most counts
_LEVEL = 0.25  # a coefficient of variation that counts stay under only in zones of equal size
_STEADY = 0.4  # of the main count's variation; a count hardly ever varies less
_LEAST_PERCENTAGE = 20  # uneven whole numbers that stay below this are counts of something rare
_CORRELATED = 0.7
_MOST_COMPARED = 300  # columns, in the search for the main count
# The slope of a column's logarithm on that of the main count: its usual value and its spread, for each kind.
_SLOPE_OF_A_COUNT, _SLOPE_OF_A_MEAN = (1.0, 0.35), (0.0, 0.25)


def of_its_own_values(column: Column) -> Iterator[Evidence]:
    if not column.known.any():
        return
    if not column.is_whole:
        if column.lies_within(-1, 1):
            yield Evidence(STRONG, "its values are fractions below 1")
        elif column.lies_within(-100, 100):
            # So do counts that are given in thousands, but those are uneven.
            is_even = column.variation < _UNEVEN or column.meanings & OF_A_MEAN
            yield Evidence(FAIR + WEAK if is_even else FAIR, "its values have decimals and stay below 100")
        else:
            yield Evidence(WEAK, "its values have decimals")
        return
    yield Evidence(-WEAK, "its values are whole numbers")
    if column.variation > _UNEVEN and column.known.min() >= 0 and column.known.max() > 1:
        is_bounded = _LEAST_PERCENTAGE < column.known.max() <= 100
        yield Evidence(-WEAK if is_bounded else -FAIR, "it varies as widely as counts do")


def main_count(columns: Sequence[Column]) -> Column | None:
    """The count that best tells the zones' sizes: their people, or else the one that most others grow with."""
    possible = [
        each
        for each in columns
        if each.variation and each.known.min() >= 0 and not each.meanings & {*OF_A_MEAN, "maybe_average"}
        if (each.is_whole or not each.lies_within(0, 100)) and not each.is_an_amount
    ]
    possible.sort(key=lambda each: -each.known.sum())
    if people := [each for each in possible if "people" in each.meanings]:
        return people[0]
    possible = [each for each in possible if each.is_whole or each.meanings & set(SUBJECTS)]
    if possible and possible[0].meanings & OF_A_COUNT:
        return possible[0]
    compared = possible[:_MOST_COMPARED]
    if len(compared) > 1 and len(compared[0].values) >= FEWEST_ZONES:
        values = np.log1p([np.nan_to_num(each.values, nan=each.known.mean()) for each in compared])
        followers = (np.corrcoef(values) > _CORRELATED).sum(axis=1) - 1
        # Incomes follow each other too, but vary less than the sizes of zones do.
        best = next(each for each, n in zip(compared, followers, strict=True) if n >= followers.max() / 2)
        if followers.max() and (best.variation > _STEADY or best.meanings & OF_A_COUNT):
            return best
    return next((each for each in possible if each.meanings & OF_A_COUNT), None)


def beside_the_main_count(column: Column, main: Column) -> Iterator[Evidence]:
    if column is main:
        yield Evidence(-FAIR, "it is the zones' main count")
        return
    if is_an_area(column) or "land" in column.meanings or not column.variation:
        return
    both = np.isfinite(column.values) & (main.values > 0)
    own, size = np.abs(column.values[both]), main.values[both]
    if not own.any():
        return
    if column.is_whole and (own <= size).all() and not column.lies_within(0, 100):
        is_as_uneven = len(own) >= FEWEST_ZONES and column.variation > main.variation
        yield Evidence(-FAIR if is_as_uneven else -WEAK, f"it could be a part of '{main.name}'")
    if len(own) < FEWEST_ZONES:
        return
    if (own > size).mean() > 0.5 and column.variation < _UNEVEN and "people" in main.meanings:
        yield Evidence(WEAK, f"it exceeds '{main.name}'")
    if own.std() / own.mean() < _STEADY * min(size.std() / size.mean(), 1):
        # A main count that no name vouches for may be of something uneven.
        weight = FAIR if main.meanings & OF_A_COUNT and column.variation < _LEVEL else WEAK
        yield Evidence(weight, f"it varies far less than '{main.name}'")
    weight = _weight_of_the_slope(own, size)
    if weight < 0:
        yield Evidence(max(weight, -STRONG), f"it is larger where '{main.name}' is")
    elif weight > 0:
        # A count of something rare or rural need not follow the people, but it is then uneven.
        most = WEAK if column.variation > _UNEVEN else FAIR if column.is_whole else FAIR + WEAK
        yield Evidence(min(weight, most), f"it is no larger where '{main.name}' is large")


def _weight_of_the_slope(own: np.ndarray, size: np.ndarray) -> float:
    """The log likelihood ratio of a mean to a count, from how the larger half of the zones differs from the smaller."""
    halves = np.array_split(np.argsort(size, kind="stable"), 2)
    # The small constant keeps zeros in, whatever the column's unit.
    logs, sizes = np.log(own + 0.1 * np.median(own[own > 0])), np.log(size)
    run = sizes[halves[1]].mean() - sizes[halves[0]].mean()
    if run <= 0:
        return 0.0
    slope = (logs[halves[1]].mean() - logs[halves[0]].mean()) / run
    variance = sum(logs[half].var(ddof=1) / len(half) for half in halves) / run**2

    def log_likelihood(usual: float, spread: float) -> float:
        return -0.5 * ((slope - usual) ** 2 / (variance + spread**2) + np.log(variance + spread**2))

    return float(log_likelihood(*_SLOPE_OF_A_MEAN) - log_likelihood(*_SLOPE_OF_A_COUNT))
