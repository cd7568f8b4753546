"""Class breaks and colours. The ramps are ColorBrewer's and the classes Okabe and Ito's: colour-blind safe."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rezone.common.arrays import Floats, Ints
from rezone.common.phrases import number
from rezone.variables.styles import PLAIN_NUMBERS, Style

Breaks = Literal["quantile", "natural", "equal"]

NO_DATA = -1
SEQUENTIAL = ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#0c2c84")
DIVERGING = ("#542788", "#998ec3", "#d8daeb", "#f7f7f7", "#fee0b6", "#f1a340", "#b35806")
WARM = ("#feebe2", "#fcc5c0", "#fa9fb5", "#f768a1", "#dd3497", "#ae017e", "#7a0177")
ORANGE = ("#feedde", "#fdd0a2", "#fdae6b", "#fd8d3c", "#f16913", "#d94801", "#8c2d04")
DISTINCT = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#333333")
# A clear change has a strong colour, however small it is. The others are nearly grey.
_CLEAR_CHANGES = ("#3f007d", "#6a51a3", "#9e8fd0", "#fdb04e", "#e6770d", "#a63603")
_UNCLEAR_CHANGES = {
    "down, but not clearly": "#e2e1ea",
    "up, but not clearly": "#f1e9df",
    "unchanged": "#ffffff",
}
_OTHER = "#a0a0a0"
_NATURAL_SAMPLE = 2000  # values; the search for natural breaks is quadratic in them
_SHORTENED = 10_000  # from here on a tick is in thousands, so that neighbours do not touch


@dataclass(frozen=True)
class Scale:
    """A ramp has one more edge than it has colours; a scale of classes has a name for each colour."""

    title: str
    colours: tuple[str, ...]
    edges: tuple[float, ...] = ()
    names: tuple[str, ...] = ()
    ends: tuple[str, str] = ("", "")  # what the two ends of a ramp mean
    style: Style = PLAIN_NUMBERS
    dot: str = ""  # for a map of dots, their colour; the zones take the scale's one colour
    muted: tuple[str, ...] = ()  # the names of a ramp's last colours, which are for values that are not clear
    open_from: float | None = None  # a median that is this large is only known to be at least so

    @property
    def ramp(self) -> tuple[str, ...]:
        return self.colours[: len(self.colours) - len(self.muted)]

    def classify(self, values: Floats) -> Ints:
        if self.names:
            index = np.minimum(np.nan_to_num(values), len(self.colours) - 1).astype(int)
        else:
            index = np.searchsorted(self.edges[1:-1], values - 1e-9 * np.abs(values), side="left")
        return np.where(np.isnan(values), NO_DATA, index)

    @property
    def ticks(self) -> list[str]:
        for digits in range(3, 12):
            ticks = [_tick(edge, digits, self.style) for edge in self.edges]
            if len(set(ticks)) == len(set(self.edges)):
                break
        if len(ticks) > 2 and 0 < self.edges[0] < self.edges[1] / 1000:
            ticks[0] = _tick(0, digits, self.style)
        if self.style != PLAIN_NUMBERS and not self.ends[0] and ticks:
            ticks[-1] = self._top_tick(digits)
        # The lowest class may hold a single value, which is then named once.
        return ["", *ticks[1:]] if len(ticks) > 1 and ticks[0] == ticks[1] else ticks

    def _top_tick(self, digits: int) -> str:
        """The highest value must read the same here as in a sentence or a table."""
        top, text = self.edges[-1], self.style.text
        is_same = text(float(f"{top:.{digits}g}")) == text(top)
        tick = _tick(top, digits, self.style) if is_same else text(top).replace("-", "−")
        return f"{tick}+" if self.open_from is not None and top >= self.open_from else tick


def _tick(value: float, digits: int, style: Style) -> str:
    if style.format == "year":
        return f"{value:.{max(digits, 4)}g}"
    # A legend's title says that gaps are in points.
    sign = "−" if value < 0 else ""
    suffix = style.suffix if len(style.suffix) == 1 else ""
    return f"{sign}{style.prefix}{_short(abs(value) * style.factor, digits)}{suffix}"


def _short(value: float, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if rounded >= max(size, _SHORTENED):
            return f"{rounded / size:,.12g}{suffix}"
    return number(rounded) if digits == 3 else f"{rounded:,.12g}"


def _natural_edges(values: Floats, classes: int) -> Floats:
    """Fisher's breaks, which leave the least variance within classes: the top of each class but the last."""
    # Evenly spaced quantiles stand for a large layer, and keep the breaks the same on every run.
    sample = np.quantile(values, np.linspace(0, 1, min(len(values), _NATURAL_SAMPLE)), method="nearest")
    levels, counts = np.unique(sample, return_counts=True)
    centred = levels - np.median(sample)
    running = (np.r_[0, np.cumsum(counts * centred**power)] for power in range(3))
    # Row i, column j: the class that holds levels[i:j].
    size, total, squares = (sums - sums[:, None] for sums in running)
    within = np.where(size > 0, squares - total**2 / np.maximum(size, 1), np.inf)
    # least[j] is the least sum of squares of levels[:j] in the classes so far. Each turn adds one class.
    least, starts = within[0], []
    for _ in range(min(classes, len(levels)) - 1):
        trials = least[:, None] + within
        starts.append(trials.argmin(axis=0))
        least = trials.min(axis=0)
    tops, end = [], len(levels)
    for start in reversed(starts):
        end = start[end]
        tops.append(levels[end - 1])
    return np.array(tops[::-1])


def _inner_edges(values: Floats, classes: int, breaks: Breaks) -> Floats:
    if breaks == "equal":
        return np.linspace(values.min(), values.max(), classes + 1)[1:-1]
    if breaks == "natural" and len(np.unique(values)) > classes:
        return _natural_edges(values, classes)
    # However many zones are zero, they take up one class, not several.
    lowest = values == values.min()
    if lowest.mean() > 1 / classes and not lowest.all():
        of_rest = np.quantile(values[~lowest], np.linspace(0, 1, classes)[1:-1], method="lower")
        return np.r_[values.min(), of_rest]
    return np.quantile(values, np.linspace(0, 1, classes + 1)[1:-1], method="lower")


def sequential(
    title: str, values: Floats, breaks: Breaks = "quantile", ramp: tuple[str, ...] = SEQUENTIAL
) -> Scale:
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    inner = np.unique(_inner_edges(values, len(ramp), breaks))
    inner = inner[np.diff(inner, append=np.inf) > 1e-9 * np.abs(inner)]
    inner = inner[inner < values.max() - 1e-9 * abs(values.max())]
    if not len(inner) and breaks != "equal" and np.ptp(values) > 1e-6 * np.abs(values).max():
        return sequential(title, values, "equal", ramp)  # nearly all values are the highest
    return Scale(title, colours_from(ramp, len(inner) + 1), (values.min(), *inner, values.max()))


def colours_from(ramp: tuple[str, ...], count: int) -> tuple[str, ...]:
    """So many colours, evenly spaced along a ramp."""
    return tuple(ramp[pick] for pick in np.linspace(0, len(ramp) - 1, count).round().astype(int))


def diverging(title: str, values: Floats, breaks: Breaks, ends: tuple[str, str]) -> Scale:
    """Centred on zero, with the same steps to either side."""
    size = np.abs(values[np.isfinite(values)])
    reach = float(size.max()) if size.any() else 1.0
    steps = np.unique(_inner_edges(np.r_[size[size > 1e-9 * reach], reach], 4, breaks))
    if breaks == "equal" or len(steps) < 3 or steps[-1] >= reach:
        steps = reach * np.array([1, 3, 5]) / 7
    return Scale(title, DIVERGING, (-reach, *-steps[::-1], *steps, reach), ends=ends)


def of_change(title: str, change: Floats, clear: Floats, breaks: Breaks) -> tuple[Scale, Ints]:
    """A scale that diverges at zero and mutes what is not clear; and each zone's class on it."""
    is_clear = np.abs(clear) == 1
    size = np.abs(change[is_clear] if is_clear.any() else change[np.isfinite(change)])
    reach, classes = float(size.max()) if size.any() else 1.0, len(_CLEAR_CHANGES) // 2
    steps = np.unique(_inner_edges(np.r_[size[size > 0], reach], classes, breaks))
    if breaks == "equal" or len(steps) < classes - 1 or steps[-1] >= reach:
        steps = reach * np.arange(1, classes) / classes
    way = np.where(np.abs(change) <= 1e-9 * reach, 2, change > 0)
    muted = list(_UNCLEAR_CHANGES)[: 2 + (way == 2).any()]
    colours = (*_CLEAR_CHANGES, *(_UNCLEAR_CHANGES[name] for name in muted))
    edges, ends = (-reach, *-steps[::-1], 0.0, *steps, reach), ("clearly down", "clearly up")
    scale = Scale(title, colours, edges, ends=ends, muted=tuple(muted))
    return scale, np.where(is_clear | np.isnan(change), scale.classify(change), len(_CLEAR_CHANGES) + way)


def of_classes(title: str, names: list[str]) -> Scale:
    if len(names) <= len(DISTINCT):
        return Scale(title, DISTINCT[: len(names)], names=tuple(names))
    return Scale(title, (*DISTINCT, _OTHER), names=(*names[: len(DISTINCT)], "all others"))
