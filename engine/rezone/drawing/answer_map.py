"""The answer's one map, with what helps to read it: names, places, and the sites of distance bands."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from rezone.allocation.analysis import Analysis
from rezone.allocation.sites import sites_of
from rezone.ancillary.places import Places, places_of
from rezone.assessment.scores import Scores
from rezone.common.arrays import Floats
from rezone.common.labels import guess_name
from rezone.drawing.layer_panes import plain_pane
from rezone.drawing.maps import PLAIN, Content, Look, side_by_side
from rezone.drawing.outlines import Outline, to_world
from rezone.drawing.scales import SEQUENTIAL, colours_from
from rezone.drawing.view import Place, View
from rezone.geometry.plane import Plane
from rezone.geometry.zones import prepare_features
from rezone.table import Layer
from rezone.words.catchments import distances

_MOST_PLACES = 3000  # they travel with every change of colours; smaller ones would seldom be in sight
# Times the bands' width. In a wider study they would be specks, so the map opens on them alone.
_WIDEST_STUDY = 5
_BAND_COLOURS = SEQUENTIAL[-3::-1]  # none so dark that a site or its name is lost on it


def answer_view(scores: Scores, look: Look = PLAIN, selected: Sequence[int] = ()) -> View:
    """One map of the main run's estimates or change, with the zones' names, and places if it has no street map."""
    overlay, kind = scores.overlay, "change" if look.change and scores.has_change else "estimate"
    look = replace(look, density=False, dots=False) if kind == "change" else replace(look, is_answer=True)
    view = side_by_side(scores, [Content(kind, scores.analysis.main_title)], look, next(iter(selected), None))
    places = (
        ()
        if look.base_map
        else overlay.cache.get("bearings", lambda: bearings(overlay.plane, places_of(overlay)))
    )
    if distances(scores.analysis):
        view = _with_sites_and_study(view, scores.analysis)
        if kind == "estimate" and scores.is_numeric:
            view = _with_bands_in_the_legend(view, scores)
    marked = view.marked if len(selected) == 1 else None
    return replace(view, named=True, places=places, marked=marked, also_selected=tuple(selected[1:]))


def bearings(plane: Plane, places: Places) -> tuple[Place, ...]:
    """The largest places, as a map shows them."""
    return _on_the_map(plane, places.names, places.xy)


def _on_the_map(plane: Plane, names: Iterable[str], xy: Floats) -> tuple[Place, ...]:
    world = to_world(plane, xy[:_MOST_PLACES]).tolist()
    return tuple(Place(name, x, y) for name, (x, y) in zip(names, world, strict=False))


def _with_sites_and_study(view: View, analysis: Analysis) -> View:
    study = _study_outline(analysis)
    layers = ("study area", study, "#52606b"), ("sites", _site_marks(analysis).outline, "#d7191c")
    overlays = [plain_pane(title, outline, colour) for title, outline, colour in layers if outline]
    fits = study is not None and _width(study) <= _WIDEST_STUDY * _width(view.frame)
    return replace(view, overlays=[*view.overlays, *overlays], also_in_sight=study if fits else None)


def _with_bands_in_the_legend(view: View, scores: Scores) -> View:
    """The legend gives each band's distances and value, and the nearest is darkest. So the map can name the sites."""
    (pane,), bands = view.panes, scores.overlay.targets.labels
    if pane.dots is not None or len(bands) > len(_BAND_COLOURS):
        return view
    style = pane.scale.style.for_values(scores.variable)
    scale = replace(
        pane.scale,
        colours=colours_from(_BAND_COLOURS, len(bands)),
        edges=(),
        names=tuple(f"{band}: {style.text(value)}" for band, value in zip(bands, pane.values, strict=True)),
    )
    pane = replace(pane, scale=scale, own_classes=np.arange(len(bands)))
    return replace(view, panes=[pane], sites=_site_marks(scores.analysis).names)


class _SiteMarks(NamedTuple):
    """What a map shows of the sites. Bands that came ready made have neither, and a layer may have no names."""

    outline: Outline | None = None
    names: tuple[Place, ...] = ()


def _site_marks(analysis: Analysis) -> _SiteMarks:
    if (sites := sites_of(analysis)) is None:
        return _SiteMarks()
    return analysis.data.cache.get(("sites", sites), lambda: _marks_of(sites, analysis.overlay.plane))


def _marks_of(sites: Layer, plane: Plane) -> _SiteMarks:
    column = guess_name(sites.frame)
    features = prepare_features(sites, plane, column)
    outline = Outline(plane, features.shapes)
    if column is None:
        return _SiteMarks(outline)
    shown = ~shapely.is_empty(features.shapes)
    xy = shapely.get_coordinates(shapely.point_on_surface(features.shapes[shown]))
    return _SiteMarks(outline, _on_the_map(plane, features.labels[shown], xy))


def _width(outline: Outline) -> float:
    return float(np.ptp(np.reshape(outline.bounds, (2, 2)), axis=0).max())


def _study_outline(analysis: Analysis) -> Outline | None:
    """The outer edge of the sources. None for a grid, whose edge is only that of the part that was read."""
    overlay = analysis.overlay
    if not overlay.is_cut or analysis.data.source.is_grid:
        return None

    def outline() -> Outline:
        # Without its holes, most of which are slivers between sources.
        rings = shapely.get_exterior_ring(shapely.get_parts(shapely.union_all(overlay.sources.shapes)))
        return Outline(overlay.plane, shapely.polygons(rings[~shapely.is_missing(rings)]))

    return overlay.cache.get(("outline", "study"), outline)
