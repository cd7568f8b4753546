"""What the linked maps show, whatever draws them: the browser, the report or a picture."""

from dataclasses import asdict, dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from rezone.common.arrays import Flags, Floats, Ints
from rezone.drawing.outlines import Mesh, Outline
from rezone.drawing.packing import pack, pack_array, pack_values
from rezone.drawing.scales import Scale

Tool = Literal["polygon", "circle"]


class Place(NamedTuple):
    """A town that is shown for bearings, or a site, at its position on the world's square."""

    name: str
    x: float
    y: float


class Wording(NamedTuple):
    """A picture's words: a title, a sentence beneath it, and the small print. Any may be empty."""

    title: str = ""
    sentence: str = ""
    credit: str = ""


class Sketch(NamedTuple):
    """What a click draws, and the zones drawn so far."""

    tool: Tool
    finished: Outline | None


@dataclass(frozen=True, eq=False)
class Pane:
    """One map, or one layer laid over all maps. `interval` is the low and high end for each value."""

    title: str
    shapes: Outline | Mesh
    values: Floats
    scale: Scale
    interval: tuple[Floats, Floats] | None = None
    words: list[str] | None = None  # what each value stands for, if they are the numbers of classes
    dots: Floats | None = None  # their places on the world's square
    own_classes: Ints | None = None  # where the values alone do not decide the colours
    weak: Flags | None = None  # the zones to stipple, as their values could be off by more than half

    @property
    def classes(self) -> Ints:
        """The position of each value's colour in the scale."""
        return self.scale.classify(self.values) if self.own_classes is None else self.own_classes


@dataclass(frozen=True, eq=False)
class View:
    panes: list[Pane]
    frame: Outline  # the layer that the maps open on, and that a click selects from
    overlays: list[Pane] = field(default_factory=list)
    base_map: bool = False
    selected: int | None = None
    marked: tuple[Outline, list[int]] | None = None  # zones to ring, such as the sources of the selection
    named: bool = False  # whether the frame's zones bear their names; for a view of one pane
    places: tuple[Place, ...] = ()  # the largest first
    sites: tuple[Place, ...] | None = None  # whose names are written in place of the zones'
    also_selected: tuple[int, ...] = ()
    sketch: Sketch | None = None  # with one, clicks draw and do not select
    also_in_sight: Outline | None = None  # when the maps open

    @property
    def bounds(self) -> list[float]:
        """What the maps open on: west, north, east and south, on the world's square."""
        boxes = np.array([each.bounds for each in (self.frame, self.also_in_sight) if each])
        return [*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist()]

    @property
    def scales(self) -> list[Scale]:
        return list(dict.fromkeys(pane.scale for pane in (*self.panes, *self.overlays)))

    @property
    def outlines(self) -> list[Outline]:
        shapes = [
            self.frame,
            *(pane.shapes for pane in (*self.panes, *self.overlays)),
            *(self.marked or ())[:1],
            self.sketch and self.sketch.finished,
        ]
        return list({each.key: each for each in shapes if isinstance(each, Outline)}.values())

    @property
    def has_gaps(self) -> bool:
        return any(isinstance(pane.shapes, Outline) and np.isnan(pane.values).any() for pane in self.panes)

    def packed(self) -> str:
        """All but the outlines, which are named by key."""
        scales, finished = self.scales, self.sketch and self.sketch.finished

        def describe(pane: Pane) -> dict[str, object]:
            return {
                "title": pane.title,
                "shapes": pane.shapes.key if isinstance(pane.shapes, Outline) else asdict(pane.shapes),
                "scale": scales.index(pane.scale),
                "classes": pack_array(pane.classes, "i1"),
                "values": pack_values(pane.values),
                "interval": pane.interval and [pack_values(end) for end in pane.interval],
                "words": pane.words,
                "weak": None if pane.weak is None else np.flatnonzero(pane.weak).tolist(),
                # From the corner of the bounds, which keeps them exact in single precision.
                "dots": None if pane.dots is None else pack_array(pane.dots - self.bounds[:2], "<f4"),
            }

        return pack(
            {
                "panes": [describe(pane) for pane in self.panes],
                "overlays": [describe(pane) for pane in self.overlays],
                "scales": list(map(_described, scales)),
                "gaps": self.has_gaps,
                "outlines": [outline.key for outline in self.outlines],
                "frame": self.frame.key,
                "bounds": self.bounds,
                "baseMap": self.base_map,
                "selected": self.selected,
                "alsoSelected": self.also_selected,
                "marked": self.marked and {"shapes": self.marked[0].key, "zones": self.marked[1]},
                "named": self.named,
                "places": self.places,
                "sites": self.sites,
                "sketch": self.sketch and {"tool": self.sketch.tool, "finished": finished and finished.key},
            }
        )


def _described(scale: Scale) -> dict[str, object]:
    style = {name: getattr(scale.style, name) for name in ("format", "factor", "prefix", "suffix")}
    return {**asdict(scale), "edges": None, "ticks": scale.ticks, "style": style}
