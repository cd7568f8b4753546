"""The layout of maps, words and legend on a slide. Importing it loads matplotlib, which is slow."""

import io
import textwrap
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from rezone.drawing.lettering import INK, letter
from rezone.drawing.outlines import Mesh, Outline
from rezone.drawing.scales import NO_DATA, Scale
from rezone.drawing.view import Pane, View, Wording
from rezone.geometry import repair

_INCHES = (12.8, 7.2)
_DOTS_PER_INCH = 150
_POINTS_PER_INCH = 72
# Lengths are in points.
_MARGIN = 24
_LINE = 1.3  # the height of a line, as a multiple of the font size
_LETTER = 0.56  # the width of an average letter, likewise
_BOLD_LETTER = 0.64
_TITLE_SIZE, _SENTENCE_SIZE, _LEGEND_SIZE, _CREDIT_SIZE = 20, 13, 11, 7.5
_LEGEND_BESIDE = 190  # the width of a lone map's legend
_LEGEND_BELOW = 62  # the height of the legend that several maps share
_KEYS_BELOW = 22  # and of its row of keys, if it has one
_RAMP = 12
_DOT_SIZES = (1.1, 3.5)  # a dot's least and greatest width
_DOT_COVER = 0.04  # between those, the dots' squares together take this share of the map
_GUTTER = 8
_HEADROOM = 1.04  # a map's box, as a multiple of the study in it
_MOST_IN_A_ROW = 5
_MOST_BORDERS = 5000  # more zones than this would be all border and no colour
_BORDER = "#8c98a2d9"  # a middle grey shows on the darkest colour and on the lightest
_QUIET = "#52606b"
_HATCHED: dict[str, Any] = {"facecolor": "white", "hatch": "////", "edgecolor": "#70767c"}
_STIPPLED: dict[str, Any] = {"facecolor": "none", "hatch": "...", "edgecolor": "#d55e00"}
_TEXT: dict[str, Any] = {"parse_math": False, "color": INK}  # users' dollar signs are not formulas


class Slide(Figure):
    """A 16:9 matplotlib figure that shows itself in a notebook, with no pyplot and so no window."""

    points = np.array(_INCHES) * _POINTS_PER_INCH  # its width and height

    def __init__(self) -> None:
        super().__init__(_INCHES)

    def as_bytes(self, kind: str) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format=kind, dpi=_DOTS_PER_INCH)
        return stream.getvalue()

    def _repr_png_(self) -> bytes:
        return self.as_bytes("png")


class _Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float


def draw(view: View, wording: Wording) -> Slide:
    figure = Slide()
    room = _write(figure, wording)
    if view.named:
        _labelled_map(figure, view, room)
    else:
        _side_by_side(figure, view, room)
    return figure


def _wrapped(words: str, width: float, letter_width: float, most_lines: int) -> list[str]:
    return textwrap.wrap(words, int(width / letter_width), max_lines=most_lines, placeholder=" …")


def _text(figure: Slide, x: float, y: float, lines: list[str], **style: Any) -> None:
    figure.text(x / figure.points[0], y / figure.points[1], "\n".join(lines), **(_TEXT | style))


def _axes(figure: Slide, box: _Box, label: str = "") -> Axes:
    left, bottom, width, height = np.array(box) / np.tile(figure.points, 2)
    return figure.add_axes((left, bottom, width, height), label=label)


def _write(figure: Slide, wording: Wording) -> _Box:
    """Writes the words at the top and the bottom, and returns the room between them."""
    width, top = figure.points - 2 * _MARGIN + [0, _MARGIN]
    for words, size, letter_width, weight in (
        (wording.title, _TITLE_SIZE, _BOLD_LETTER, "bold"),
        (wording.sentence, _SENTENCE_SIZE, _LETTER, "normal"),
    ):
        if lines := _wrapped(words, width, letter_width * size, 3):
            _text(figure, _MARGIN, top, lines, size=size, weight=weight, va="top")
            top -= _LINE * size * len(lines) + _GUTTER / 2
    credit = _wrapped(wording.credit, width, _LETTER * _CREDIT_SIZE, 8)
    _text(figure, _MARGIN, _MARGIN / 2, credit, size=_CREDIT_SIZE, color=_QUIET, va="bottom")
    bottom = _MARGIN / 2 + _LINE * _CREDIT_SIZE * len(credit) + _GUTTER / 2
    return _Box(_MARGIN, bottom, width, top - bottom)


def _scale(view: View, width: float, height: float) -> float:
    """The scale, in points per unit of the world, at which the study fills a box."""
    west, north, east, south = view.bounds
    return min(width / (east - west), height / (south - north)) / _HEADROOM


def _map(figure: Slide, view: View, pane: Pane, box: _Box) -> Axes:
    axes = _axes(figure, box, pane.title)
    _fill(axes, pane)
    if pane.dots is not None:
        size = np.clip(np.sqrt(_DOT_COVER * box.width * box.height / max(len(pane.dots), 1)), *_DOT_SIZES)
        axes.plot(*pane.dots.T, "o", color=pane.scale.dot, markersize=size, markeredgewidth=0, alpha=0.8)
    for overlay in view.overlays:
        _overlay(axes, overlay)
    x, y = np.reshape(view.bounds, (2, 2)).mean(axis=0)
    across, down = np.array([box.width, box.height]) / _scale(view, box.width, box.height) / 2
    axes.set(xlim=(x - across, x + across), ylim=(y + down, y - down), aspect="equal")
    axes.set_axis_off()
    return axes


def _labelled_map(figure: Slide, view: View, room: _Box) -> None:
    """One large map with its names, and the legend at its side."""
    west, _, east, _ = view.bounds
    widest = room.width - _LEGEND_BESIDE
    scale = _scale(view, widest, room.height)
    # Beside a narrow study there is room for the names that spill out of it.
    width = min(widest, (east - west) * scale + _LEGEND_BESIDE)
    box = room._replace(left=room.left + (widest - width) / 2, width=width)
    letter(_map(figure, view, view.panes[0], box), view, scale)
    middle = np.array([box.left + box.width, box.bottom + box.height / 2]) / figure.points
    _legend_beside(figure, view, tuple(middle))


def _side_by_side(figure: Slide, view: View, room: _Box) -> None:
    """The panes in the rows that show them largest, each under its title, and the legend just below."""
    count, (_, north, _, south) = len(view.panes), view.bounds
    size = _SENTENCE_SIZE if count <= _MOST_IN_A_ROW else _LEGEND_SIZE - 1
    legend = _LEGEND_BELOW + (_KEYS_BELOW if _keys(view) else 0)
    heading = 2 * _LINE * size  # a title may take two lines

    def cell(columns: int) -> tuple[float, float]:
        return room.width / columns - _GUTTER, (room.height - legend) / -(-count // columns) - heading

    columns = max(range(min(count, _MOST_IN_A_ROW), 0, -1), key=lambda each: _scale(view, *cell(each)))
    rows, width = -(-count // columns), cell(columns)[0]
    height = (south - north) * _scale(view, *cell(columns)) * _HEADROOM
    foot = room.bottom + legend + (room.height - legend - rows * (height + heading)) / 2
    for position, pane in enumerate(view.panes):
        row, column = divmod(position, columns)
        left, bottom = room.left + column * (width + _GUTTER), foot + (rows - 1 - row) * (height + heading)
        _map(figure, view, pane, _Box(left, bottom, width, height))
        title = _wrapped(pane.title, width, _BOLD_LETTER * size, 2)
        middle, top = left + width / 2, bottom + height
        _text(figure, middle, top, title, size=size, weight="bold", ha="center", va="bottom")
    _legend_below(figure, view, room._replace(bottom=foot - legend, height=legend))


def _path(outline: Outline, chosen: np.ndarray) -> Path:
    world, stroke, owner = outline.strokes
    codes = np.where(np.r_[True, np.diff(stroke) != 0], Path.MOVETO, Path.LINETO)
    return Path(world[chosen[owner[stroke]]], codes[chosen[owner[stroke]]])


def _add(axes: Axes, outline: Outline, chosen: np.ndarray, **style: Any) -> None:
    if chosen.any():
        axes.add_artist(PathPatch(_path(outline, chosen), **style))


def _fill(axes: Axes, pane: Pane, opacity: float = 1) -> None:
    classes, shapes = pane.classes, pane.shapes
    if isinstance(shapes, Mesh):
        colours = to_rgba_array([*pane.scale.colours, "none"], opacity)
        pixels = colours[classes].reshape(shapes.rows, shapes.columns, 4)
        left, top = shapes.corner
        extent = (left, left + shapes.columns * shapes.step, top + shapes.rows * shapes.step, top)
        axes.imshow(pixels, extent=extent, interpolation="nearest", zorder=1)
        return
    border = 0.3 if len(classes) <= _MOST_BORDERS else 0
    for index, colour in enumerate(pane.scale.colours):
        _add(axes, shapes, classes == index, facecolor=colour, edgecolor=_BORDER, linewidth=border)
    _add(axes, shapes, classes == NO_DATA, linewidth=border, **_HATCHED)
    if pane.weak is not None:
        _add(axes, shapes, pane.weak, linewidth=0, **_STIPPLED)


def _overlay(axes: Axes, layer: Pane) -> None:
    if isinstance(layer.shapes, Mesh):
        _fill(axes, layer, 0.65)
        return
    classes = layer.classes
    for index, colour in enumerate(layer.scale.colours):
        chosen = classes == index
        if layer.shapes.dimension == repair.POINTS:
            axes.plot(*np.transpose(_path(layer.shapes, chosen).vertices), "s", color=colour, markersize=1.5)
        else:
            _add(axes, layer.shapes, chosen, facecolor="none", edgecolor=colour, linewidth=0.7)


def _swatch(view: View, scale: Scale, colour: str) -> Line2D | Patch:
    """A dot, a line or an area, as the map draws it."""
    shapes = next((each.shapes for each in view.overlays if each.scale == scale), None)
    if scale.dot or (isinstance(shapes, Outline) and shapes.dimension == repair.POINTS):
        return Line2D([], [], color=scale.dot or colour, marker=".", linestyle="")
    return Line2D([], [], color=colour) if isinstance(shapes, Outline) else Patch(color=colour)


def _keys(view: View) -> list[tuple[Any, str]]:
    """A swatch and a name for each class, and for the zones with no data."""
    keys: list[tuple[Any, str]] = []
    for scale in view.scales:
        for colour, name in zip(scale.colours, scale.names, strict=False):
            keys.append((_swatch(view, scale, colour), name))
        for colour, name in zip(scale.colours[len(scale.ramp) :], scale.muted, strict=True):
            keys.append((Patch(facecolor=colour, edgecolor=_BORDER), name))
    if any(pane.weak is not None for pane in view.panes):
        keys.append((Patch(**_STIPPLED), "weak: could be off by more than half"))
    if view.has_gaps:
        keys.append((Patch(**_HATCHED), "no data"))
    return keys


def _steps(scale: Scale) -> list[tuple[Any, str]]:
    """A swatch and a range for each step of a ramp, the highest first."""
    ranges = [f"{low} to {high}" if low not in ("", high) else high for low, high in pairwise(scale.ticks)]
    swatches = [Patch(facecolor=colour, edgecolor="#00000033") for colour in scale.colours]
    return list(zip(swatches, ranges, strict=False))[::-1]


def _list_keys(figure: Slide, keys: list[tuple[Any, str]], **layout: Any) -> None:
    legend = figure.legend(*zip(*keys, strict=True), frameon=False, fontsize=_LEGEND_SIZE, **layout)
    for text in (*legend.get_texts(), legend.get_title()):
        text.set(**_TEXT)


def _legend_beside(figure: Slide, view: View, middle: tuple[float, ...]) -> None:
    def fitted(words: str) -> str:
        # The swatches and the margins take about a fifth of the width.
        return "\n".join(_wrapped(words, 0.8 * _LEGEND_BESIDE, _LETTER * _LEGEND_SIZE, 4))

    first, *others = view.scales
    keys = _steps(first)
    for scale in others:
        if not scale.names:
            keys += [(Patch(visible=False), scale.title), *_steps(scale)]
    _list_keys(
        figure,
        [(swatch, fitted(name)) for swatch, name in keys + _keys(view)],
        loc="center left",
        bbox_to_anchor=middle,
        alignment="left",
        title=fitted(first.title),
        title_fontproperties={"size": _LEGEND_SIZE, "weight": "bold"},
    )


def _legend_below(figure: Slide, view: View, box: _Box) -> None:
    ramps = [scale for scale in view.scales if not scale.names]
    for position, scale in enumerate(ramps):
        share = box.width / len(ramps)
        width = min(box.width / 2, share - 2 * _MARGIN)
        left = box.left + (position + 0.5) * share - width / 2
        _ramp(_axes(figure, _Box(left, box.bottom + box.height - _MARGIN - _RAMP, width, _RAMP)), scale)
    if keys := _keys(view):
        top = box.bottom + (_KEYS_BELOW + _GUTTER if ramps else box.height)
        middle, columns = (0.5, top / figure.points[1]), min(len(keys), _MOST_IN_A_ROW + 1)
        _list_keys(figure, keys, loc="upper center", bbox_to_anchor=middle, ncols=columns)


def _ramp(axes: Axes, scale: Scale) -> None:
    steps = np.arange(len(scale.ramp))
    axes.bar(steps, 1, 1, align="edge", color=scale.ramp, edgecolor="#00000033")
    axes.set(xlim=(0, len(steps)), ylim=(0, 1), yticks=[], frame_on=False)
    axes.set_xticks(range(len(scale.ticks)), scale.ticks, size=_LEGEND_SIZE, **_TEXT)
    ends = f" ({scale.ends[0]} to {scale.ends[1]})" if scale.ends[0] else ""
    axes.set_title(scale.title + ends, size=_LEGEND_SIZE, **_TEXT)
