"""The map that zones are drawn on, and the shapes that clicks on it make."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from rezone.ancillary.places import places_near
from rezone.common.arrays import Floats
from rezone.common.labels import guess_name
from rezone.drawing.answer_map import bearings
from rezone.drawing.layer_panes import plain_pane
from rezone.drawing.outlines import Outline, from_world, world_to_degrees
from rezone.drawing.view import Sketch, Tool, View
from rezone.geometry import drawn
from rezone.geometry.zones import prepare
from rezone.specification import DrawnZone
from rezone.table import Layer

_SOURCE_COLOUR = "#d3e5f0"
_LONGEST_EDGE = 1 / 4000  # of the world's square, 10 km at most: so short an edge is straight on any map


class DrawingBoard:
    """The sources, as the ground that zones are drawn over."""

    largest_radius = drawn.LARGEST_RADIUS

    def __init__(self, source: Layer) -> None:
        self.sources = prepare(source, "source", name_column=guess_name(source.frame))
        self.plane = self.sources.plane
        self._outline = Outline(self.plane, self.sources.shapes, self.sources.labels)
        self._places = bearings(self.plane, places_near(self.sources))

    @cached_property
    def first_radius(self) -> int:
        return drawn.first_radius(self.sources)

    def view(self, zones: Sequence[DrawnZone], tool: Tool) -> View:
        """The named sources, with the zones drawn so far on top."""
        finished = None
        if zones:
            frame = drawn.drawn_layer(zones).frame
            shapes = self.plane.receive(frame.geometry.to_numpy(), frame.crs)
            # Zones that were drawn over other sources may lie beyond this plane.
            if (placed := shapely.area(shapes) > 0).any():
                finished = Outline(self.plane, shapes[placed], frame["name"].to_numpy(object)[placed])
        pane = plain_pane("source zones", self._outline, _SOURCE_COLOUR)
        return View([pane], self._outline, named=True, places=self._places, sketch=Sketch(tool, finished))

    def circle(self, zones: Sequence[DrawnZone], click: Floats, metres: float) -> DrawnZone:
        """One more zone: a circle around a click, which is given on the world's square."""
        centre = self._placed(np.reshape(click, (1, 2)))[0]
        return drawn.next_zone(zones, drawn.circle(self.plane, centre, metres), "Circle", self.sources)

    def polygon(self, zones: Sequence[DrawnZone], clicks: Floats) -> DrawnZone:
        """One more zone: a polygon whose edges run as they did on the screen."""
        outline = clicks
        if len(clicks) >= 3 and self.plane.on_earth:
            ring = shapely.LineString([*clicks, clicks[0]])
            outline = shapely.get_coordinates(shapely.segmentize(ring, _LONGEST_EDGE))[:-1]
        return drawn.next_zone(zones, drawn.polygon(self.plane, self._placed(outline)), "Area", self.sources)

    def _placed(self, world: Floats) -> Floats:
        return world_to_degrees(world) if self.plane.on_earth else from_world(self.plane, world)
