"""Labels on a still map: the names of zones, written inside them, and the names of places for orientation."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path

from rezone.common.arrays import Floats
from rezone.drawing.outlines import Outline, to_world
from rezone.drawing.scales import NO_DATA
from rezone.drawing.view import Place, View

# Lengths are in points.
_SIZE = 9.5  # of a zone's name: the least that reads from the back of a room
_PLACE_SIZE = 8.5
_GAP = 2  # kept clear around each name
_DOT = 3
_HALO = 2
_SPILL = 1.5  # a name may be this much wider than the largest circle in its zone, which is seldom round
_FEW_ZONES = 60  # with no more, a name may spill further, as long as it meets no other
_MOST_NAMES = 150  # more would hide the colours
_LEADING_PLACES = 3  # placed before the zones' names, so that there are always some bearings
_MOST_PLACES = 10
_PRECISION = 0.02  # of a zone's breadth: how nearly its roomiest spot is found
_DARK = 0.49  # on a darker colour than this, white letters are easier to read
_LUMINANCE = (0.3, 0.59, 0.11)  # of red, green and blue
INK, _QUIET = "#1c2730", "#36424c"


def letter(axes: Axes, view: View, scale: float) -> None:
    """Write as many names as fit on a view's one map, which has `scale` points to a unit of the world."""
    sheet = _Sheet(axes, scale)
    in_sight = [place for place in view.places if sheet.holds(np.array(place[1:]) * scale)]
    for site in (view.sites or ())[:_MOST_NAMES]:
        sheet.name_site(site)
    placed = sum(sheet.name_place(place) for place in in_sight[:_LEADING_PLACES])
    if view.sites is None:
        _name_zones(sheet, view)
    for place in in_sight[_LEADING_PLACES:_MOST_NAMES]:
        if placed < _MOST_PLACES:
            placed += sheet.name_place(place)


def _name_zones(sheet: "_Sheet", view: View) -> None:
    pane, names = view.panes[0], view.frame.names
    assert names is not None
    classes = pane.classes
    for zone, middle, radius in _spots(view.frame):
        room = np.inf if len(names) <= _FEW_ZONES else 2 * radius * sheet.scale
        under = "white" if classes[zone] == NO_DATA else pane.scale.colours[classes[zone]]
        sheet.name_zone(str(names[zone]), middle * sheet.scale, radius * sheet.scale, room, under)


def _spots(outline: Outline) -> list[tuple[int, Floats, float]]:
    """The largest zones, each with the middle and the radius in the world of the largest circle in it."""
    areas = np.nan_to_num(shapely.area(outline.shapes))
    largest = np.argsort(-areas, kind="stable")[: min(_MOST_NAMES, np.count_nonzero(areas))]
    tolerance = _PRECISION * np.sqrt(areas[largest])
    radii = shapely.maximum_inscribed_circle(shapely.simplify(outline.shapes[largest], tolerance), tolerance)
    ends = to_world(outline.plane, shapely.get_coordinates(radii))
    return list(zip(largest, ends[::2], np.hypot(*(ends[::2] - ends[1::2]).T), strict=True))


def _on_two_lines(name: str) -> list[str]:
    """A name broken at the space that is nearest its middle, if it has one."""
    spaces = [position for position, each in enumerate(name) if each == " "]
    if not spaces:
        return [name]
    at = min(spaces, key=lambda position: abs(2 * position - len(name)))
    return [name[:at], name[at + 1 :]]


def _extent(lines: list[str], **font: Any) -> Floats:
    """The width and the height of some lines of text."""
    properties = FontProperties(**font)
    widths = [text_to_path.get_text_width_height_descent(line, properties, False)[0] for line in lines]
    return np.array([max(widths), len(lines) * font["size"]])


class _Sheet:
    """A map that takes names for as long as they meet no earlier one. Positions on it are in points."""

    def __init__(self, axes: Axes, scale: float) -> None:
        self.axes, self.scale = axes, scale
        self._low, self._high = np.sort([axes.get_xlim(), axes.get_ylim()]).T * scale
        self._taken: list[tuple[Floats, Floats]] = []
        self._written: set[str] = set()

    def holds(self, point: Floats) -> bool:
        return bool(((point >= self._low) & (point <= self._high)).all())

    def name_zone(self, name: str, middle: Floats, radius: float, room: float, under: str) -> None:
        if room < _SIZE:
            return
        layouts = [[name], _on_two_lines(name)]
        if _extent([name], size=_SIZE)[0] > _SPILL * 2 * radius:
            layouts.reverse()
        colours = ("white", "#14202bb0") if np.dot(to_rgb(under), _LUMINANCE) < _DARK else (INK, "#ffffffc0")
        for lines in layouts:
            extent = _extent(lines, size=_SIZE)
            if extent[0] > _SPILL * room or extent[1] > room:
                continue
            for shift in np.array([0, -1, 1]) * min(extent[1] + _GAP, radius / 2):
                spot = middle + np.array([0, shift])
                if self._claim(spot, extent):
                    self._write(lines, spot, *colours, size=_SIZE)
                    return

    def name_site(self, site: Place) -> None:
        """Above its mark, or else below."""
        extent = _extent([site.name], size=_SIZE)
        for side in (-1, 1):
            middle = np.array([site.x, site.y]) * self.scale + [0, side * _SIZE]
            if self._claim(middle, extent):
                self._write([site.name], middle, INK, "white", size=_SIZE)
                return

    def name_place(self, place: Place) -> bool:
        """Whether there was room for the place's dot and its name, to the right or else to the left."""
        if place.name in self._written:
            return False
        dot, font = np.array([place.x, place.y]), {"size": _PLACE_SIZE, "style": "italic"}
        extent, margin = _extent([place.name], **font), np.array([_DOT, 0])
        for side in (1, -1):
            middle = dot * self.scale + np.array([side * extent[0] / 2, 0])
            if self._claim(middle, extent + 2 * margin):
                self._write([place.name], middle + side * margin, _QUIET, "white", **font)
                self.axes.plot(*dot, "o", color=_QUIET, ms=_DOT + 1, mec="white", mew=0.7)
                return True
        return False

    def _claim(self, middle: Floats, extent: Floats) -> bool:
        """Takes the room around a middle, if it is free and in sight."""
        if not (self.holds(middle - extent / 2) and self.holds(middle + extent / 2)):
            return False
        if any((np.abs(middle - other) < (extent + size) / 2 + _GAP).all() for other, size in self._taken):
            return False
        self._taken.append((middle, extent))
        return True

    def _write(self, lines: list[str], middle: Floats, colour: str, halo: str, **font: Any) -> None:
        x, y = middle / self.scale
        self._written.add(" ".join(lines))
        text = self.axes.text(x, y, "\n".join(lines), ha="center", va="center", parse_math=False, **font)
        text.set(color=colour, linespacing=1, path_effects=[withStroke(linewidth=_HALO, foreground=halo)])
