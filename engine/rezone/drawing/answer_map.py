"""The answer's one map, with what helps to read it: names, places, and the sites of distance bands."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from rezone.allocation.analysis import Analysis
from rezone.allocation.sites import sites_of
from rezone.ancillary.places import Places, places_of
from rezone.assessment.scores import Scores
from rezone.common.labels import guess_name
from rezone.drawing.maps import PLAIN, Content, Look, plain_pane, side_by_side
from rezone.drawing.outlines import Outline, to_world
from rezone.drawing.scales import SEQUENTIAL
from rezone.drawing.view import Place, View
from rezone.geometry.plane import Plane
from rezone.geometry.zones import prepare_features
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
            view = _with_a_key_a_band(view, scores.analysis)
    marked = view.marked if len(selected) == 1 else None
    return replace(view, named=True, places=places, marked=marked, also_selected=tuple(selected[1:]))


def bearings(plane: Plane, places: Places) -> tuple[Place, ...]:
    """The largest places, as a map shows them."""
    world = to_world(plane, places.xy[:_MOST_PLACES]).tolist()
    return tuple(Place(name, x, y) for name, (x, y) in zip(places.names, world, strict=False))


def _with_sites_and_study(view: View, analysis: Analysis) -> View:
    study = _study_outline(analysis)
    layers = ("study area", study, "#52606b"), ("sites", _sites_outline(analysis), "#d7191c")
    overlays = [plain_pane(title, outline, colour) for title, outline, colour in layers if outline]
    fits = study is not None and _width(study) <= _WIDEST_STUDY * _width(view.frame)
    return replace(view, overlays=[*view.overlays, *overlays], also_in_sight=study if fits else None)


def _with_a_key_a_band(view: View, analysis: Analysis) -> View:
    """The legend gives each band's distances and value, and the nearest is darkest. So the map can name the sites."""
    (pane,), bands = view.panes, analysis.overlay.targets.labels
    if pane.dots is not None or len(bands) > len(_BAND_COLOURS):
        return view
    style = replace(pane.scale.style, open_from=pane.scale.open_from or np.inf)
    picks = np.linspace(0, len(_BAND_COLOURS) - 1, len(bands)).round().astype(int)
    scale = replace(
        pane.scale,
        colours=tuple(_BAND_COLOURS[pick] for pick in picks),
        edges=(),
        names=tuple(f"{band}: {style.text(value)}" for band, value in zip(bands, pane.values, strict=True)),
    )
    pane = replace(pane, scale=scale, own_classes=np.arange(len(bands)))
    return replace(view, panes=[pane], sites=_named_sites(analysis))


def _named_sites(analysis: Analysis) -> tuple[Place, ...]:
    if (sites := sites_of(analysis)) is None or (column := guess_name(sites.frame)) is None:
        return ()
    plane = analysis.overlay.plane

    def named() -> tuple[Place, ...]:
        features = prepare_features(sites, plane, column)
        shown = np.flatnonzero(~shapely.is_empty(features.shapes))[:_MOST_PLACES]
        world = to_world(plane, shapely.get_coordinates(shapely.point_on_surface(features.shapes[shown])))
        return tuple(
            Place(name, *xy) for name, xy in zip(features.labels[shown], world.tolist(), strict=True)
        )

    return analysis.data.cache.get(("named sites", sites), named)


def _width(outline: Outline) -> float:
    return float(np.ptp(np.reshape(outline.bounds, (2, 2)), axis=0).max())


def _sites_outline(analysis: Analysis) -> Outline | None:
    if (sites := sites_of(analysis)) is None:
        return None
    plane = analysis.overlay.plane
    return analysis.data.cache.get(
        ("sites", sites), lambda: Outline(plane, prepare_features(sites, plane).shapes)
    )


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
