"""The maps of a comparison: what a pane can show, and the legend that panes share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from rezone.ancillary.kinds import Ancillary
from rezone.assessment.change import Change
from rezone.assessment.intervals import has_interval, interval, reliability
from rezone.assessment.scores import Scores
from rezone.assessment.split_zones import FACTORS
from rezone.common.arrays import Floats, are_whole, digest, divide
from rezone.drawing import contest_maps, dots, scales
from rezone.drawing.layer_panes import overlays, plain_pane
from rezone.drawing.outlines import Mesh, Outline, outline_of
from rezone.drawing.scales import Breaks, Scale
from rezone.drawing.view import Pane, View
from rezone.geometry.overlay import Overlay
from rezone.geometry.zones import Zones
from rezone.variables.styles import Style
from rezone.variables.variable import Variable
from rezone.words.answers import Answer, answer_of
from rezone.words.changes import period
from rezone.words.meanings import CHANGES
from rezone.words.sentences import grade_names

_UNLIKE_SIZES = 3  # zones that are so many times larger than others cannot share a legend of counts
_AMOUNTS = ("sources", "estimate", "truth", "surface")
_DOTTED = ("sources", "estimate", "truth")
_GAPS = ("error", "difference")
_UNSET = Scale("", ())
_TRUST = Scale("reliability", ("#0072b2", "#9ecae1", "#fee0b6", "#d55e00"))
_TRENDS = Scale(
    "change beyond the range", (scales.DIVERGING[0], "#e4e7ea", scales.DIVERGING[-1]), names=CHANGES
)


class Content(NamedTuple):
    """What one pane shows, and of which methods, by their titles."""

    kind: str
    method: str = ""
    other: str = ""

    @property
    def title(self) -> str:
        return {
            "sources": "Sources, as given",
            "truth": "The truth",
            "estimate": self.method,
            "surface": f"Surface of {self.method}",
            "reliability": f"Reliability of {self.method}",
            "error": f"Error of {self.method}",
            "change": f"Change, by {self.method}",
            "trend": f"Clear changes, by {self.method}",
            "difference": f"{self.method} minus {self.other}",
        }[self.kind]


@dataclass(frozen=True)
class Look:
    density: bool = False
    breaks: Breaks = "quantile"
    source_outlines: bool = False
    layers: tuple[Ancillary, ...] = ()
    base_map: bool = False
    intervals: bool = True  # in the hover
    dots: bool = False  # for a count; it overrules `density`
    change: bool = False  # for the answer's one map: show the change, if the variable has one
    is_answer: bool = False  # show estimates as people read them: rounded, and with the weak ones marked


PLAIN = Look()


@dataclass(frozen=True)
class Scene:
    variable: Variable
    shown: tuple[Content, ...]
    look: Look = PLAIN

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(title for content in self.shown for title in content[1:] if title))


def contents(scores: Scores) -> list[Content]:
    titles = list(scores.estimates)
    offered = [Content("estimate", title) for title in titles]
    if scores.truth:
        offered.append(Content("truth"))
    if scores.overlay.is_cut:
        offered.append(Content("sources"))
    if scores.is_numeric:
        offered += [Content("error", title) for title in titles if scores.truth]
        offered += [Content("reliability", title) for title in scores.ranged]
        if scores.has_change:
            offered += [Content(kind, title) for title in titles for kind in ("change", "trend")]
        offered += [Content("surface", title) for title in titles if scores.estimates[title].surface]
        offered += [Content("difference", *pair) for pair in permutations(titles, 2)]
    return offered


def opening_contents(scores: Scores, titles: Sequence[str] = ()) -> list[Content]:
    """The maps of these runs, by default the leading ones, before the truth or else after the sources."""
    estimates = [Content("estimate", title) for title in titles or scores.leading]
    if scores.truth:
        return [*estimates, Content("truth")]
    if scores.has_change and scores.analysis.years and estimates:
        return [estimates[-1], Content("change", estimates[-1].method)]
    return [Content("sources"), *estimates] if scores.overlay.is_cut else estimates


def opening_look(scores: Scores) -> Look:
    """Counts, or densities if the sources are shown beside targets of a very different size."""
    if not scores.overlay.is_cut or Content("sources") not in opening_contents(scores):
        return PLAIN
    sizes = np.median(scores.overlay.sources.areas), np.median(scores.overlay.targets.areas)
    return Look(density=bool(max(sizes) > _UNLIKE_SIZES * min(sizes)))


def opening_view(scores: Scores) -> View:
    return side_by_side(scores, opening_contents(scores), opening_look(scores))


def side_by_side(
    scores: Scores, shown: Sequence[Content], look: Look = PLAIN, selected: int | None = None
) -> View:
    overlay, variable = scores.overlay, scores.variable
    frame = outline_of(overlay, overlay.targets)
    if not overlay.is_cut:
        look = replace(look, source_outlines=False, layers=(), dots=False)
    # A surface is a density, and the legend is shared.
    per_area = variable.kind == "count" and (
        (look.density and not look.dots) or any(content.kind == "surface" for content in shown)
    )
    wants_dots = look.dots and variable.kind == "count"
    dotted = _dot_panes(scores, shown, look) if wants_dots else {}
    panes = [dotted.get(content) or _pane(scores, content, per_area, look) for content in shown]
    style = scores.style.for_density if per_area else scores.style
    unit = style.label
    if wants_dots and not dotted and any(content.kind in _DOTTED for content in shown):
        unit += " (in colours, as dots cannot show a negative count)"

    def pooled(kinds: tuple[str, ...]) -> Floats:
        coloured = (p for p, c in zip(panes, shown, strict=True) if c.kind in kinds and c not in dotted)
        return np.concatenate([[], *(pane.values for pane in coloured)])

    if scores.is_numeric:
        amounts = replace(scales.sequential(unit, pooled(_AMOUNTS), look.breaks), style=style)
        if variable.kind == "median":
            amounts = replace(amounts, open_from=variable.edges[-1])
    elif variable.is_contest:
        amounts = contest_maps.party_scale(scores, panes[0].words or [])
    else:
        amounts = scales.of_classes(unit, panes[0].words or [])
    gaps = _gap_scale({content.kind for content in shown} & set(_GAPS), pooled(_GAPS), style.for_gaps, look)
    scale_of = dict.fromkeys(_AMOUNTS, amounts) | dict.fromkeys(_GAPS, gaps)
    if variable.is_contest and look.is_answer:
        scale_of = {}  # its pane has a scale of its own
    panes = [
        dotted.get(c) or replace(pane, scale=scale_of.get(c.kind, pane.scale))
        for pane, c in zip(panes, shown, strict=True)
    ]

    marked = None
    if selected is not None and overlay.is_cut:
        feeders = overlay.intersections.source[overlay.intersections.target == selected]
        marked = outline_of(overlay, overlay.sources), feeders.tolist()
    return View(
        panes, frame, overlays(overlay, look.layers, look.source_outlines), look.base_map, selected, marked
    )


def _dot_panes(scores: Scores, shown: Sequence[Content], look: Look) -> dict[Content, Pane]:
    """The panes that show amounts, as dots of one value; none if any count is negative."""
    panes = {each: _pane(scores, each, False, look) for each in shown if each.kind in _DOTTED}
    counts = [pane.values for pane in panes.values()]
    if not panes or any((each < 0).any() for each in (scores.source_values, *counts)):
        return {}
    value = dots.dot_value(counts, whole=are_whole(scores.source_values))
    scale = dots.dot_scale(value, scores.style)
    return {
        content: replace(pane, scale=scale, dots=_dots(scores, content, pane.values, value))
        for content, pane in panes.items()
    }


def _dots(scores: Scores, content: Content, counts: Floats, value: float) -> Floats:
    """A pane's dots: by the method's weights for an estimate, and else even."""
    overlay, seed = scores.overlay, scores.analysis.spec.seed
    if content.kind == "estimate":
        estimate = scores.estimates[content.method]
        return estimate.assessments.get(
            ("dots", value, seed), lambda: dots.estimate_dots(estimate, value, seed)
        )
    zones = overlay.sources if content.kind == "sources" else overlay.targets
    return overlay.cache.get(
        ("dots", zones.noun, digest(counts), value, seed),
        lambda: dots.even_dots(overlay.plane, zones.shapes, counts, value, seed),
    )


def _gap_scale(kinds: set[str], values: Floats, style: Style, look: Look) -> Scale:
    word, ends = "difference", ("lower", "higher")
    if kinds == {"error"}:
        word, ends = "error", ("too low", "too high")
    unit = f", in{style.suffix}" if style.suffix else ""
    return replace(scales.diverging(f"{word} in {style.label}{unit}", values, look.breaks, ends), style=style)


def _pane(scores: Scores, content: Content, per_area: bool, look: Look) -> Pane:
    overlay, estimates, kind = scores.overlay, scores.estimates, content.kind
    if kind == "surface" and (surface := estimates[content.method].surface):
        mesh = Mesh.over(outline_of(overlay, overlay.sources))
        return Pane(content.title, mesh, surface.at(mesh.centres(overlay.plane)), _UNSET)
    zones = overlay.sources if kind == "sources" else overlay.targets
    areas = zones.areas if kind == "sources" else scores.analysis.data.covered_areas
    outline, size = outline_of(overlay, zones), areas if per_area else 1.0
    if kind == "reliability":
        scale = replace(_TRUST, names=grade_names(estimates[content.method]))
        return _scaled_pane(content.title, outline, reliability(estimates[content.method]), scale)
    if kind in ("change", "trend") and (change := scores.change(content.method)):
        if kind == "trend":
            return _scaled_pane(content.title, outline, change.clear + 1, _TRENDS)
        style = scores.style.for_density if per_area else scores.style.for_changes
        return _change_pane(content.title, outline, change, size, style, look)
    if kind == "estimate" and look.is_answer and scores.variable.is_contest:
        return contest_maps.winners_pane(scores, content.method, outline)
    if kind == "estimate" and look.is_answer and scores.is_numeric:
        return _answer_pane(
            content.title,
            outline,
            answer_of(scores.analysis, estimates[content.method], density=per_area),
            look,
        )
    truth = scores.true_values
    if kind in ("sources", "truth"):
        values = scores.source_values if kind == "sources" else truth
    else:
        values = estimates[content.method].by_target
        if kind != "estimate":
            values = values - (truth if kind == "error" else estimates[content.other].by_target)
    words = ends = None
    if look.intervals and kind == "estimate" and has_interval(estimates[content.method]):
        found = interval(estimates[content.method])
        ends = divide(found.low, size, np.nan), divide(found.high, size, np.nan)
    if not scores.is_numeric:
        words = scores.classes
        words = [*words, "another class"] if (truth == len(words)).any() else words
    return Pane(content.title, outline, divide(values, size, np.nan), _UNSET, ends, words)


def _answer_pane(title: str, outline: Outline, answer: Answer, look: Look) -> Pane:
    ends = (
        None if answer.low is None or answer.high is None or not look.intervals else (answer.low, answer.high)
    )
    weak = answer.weak if answer.weak.any() and not answer.is_mostly_weak else None
    return Pane(title, outline, answer.values, _UNSET, ends, weak=weak)


def _change_pane(
    title: str, outline: Outline, change: Change, size: Floats | float, style: Style, look: Look
) -> Pane:
    values, low, high = (divide(each, size, np.nan) for each in (change.change, change.low, change.high))
    unit = f", in{style.suffix}" if style.suffix else ""
    scale, classes = scales.of_change(
        f"Change in {style.label} {period(change)}{unit}", values, change.clear, look.breaks
    )
    ends = (np.where(np.isfinite(low), low, np.nan), high) if look.intervals else None
    return Pane(title, outline, values, replace(scale, style=style), ends, own_classes=classes)


def _scaled_pane(title: str, outline: Outline, values: Floats, scale: Scale) -> Pane:
    """A pane with a scale of its own, whose classes, if it has any, give the hover its words."""
    return Pane(title, outline, values, scale, words=list(scale.names) or None)


def zone_view(overlay: Overlay, zones: Zones, panes: Sequence[tuple[str, Floats, Scale]]) -> View:
    """Maps of any values by source or by target."""
    outline = outline_of(overlay, zones)
    return View([_scaled_pane(title, outline, values, scale) for title, values, scale in panes], outline)


def factor_view(overlay: Overlay, table: pd.DataFrame) -> View:
    """Maps by target, each with its own legend."""
    panes = []
    for name, ramp in zip(FACTORS, (scales.WARM, scales.SEQUENTIAL, scales.ORANGE), strict=True):
        values = table[name].to_numpy(float)
        # Slivers leave a share of 99.99%, which should not get a colour of its own.
        values = values.round() if name.endswith("%") else values
        panes.append((name, values, scales.sequential(name, values, ramp=ramp)))
    return zone_view(overlay, overlay.targets, panes)


def preview(overlay: Overlay, layers: tuple[Ancillary, ...] = ()) -> View:
    """The two sets of zones, side by side."""
    panes = []
    for zones, colour, title in (
        (overlay.sources, "#9ecae1", "Sources: values known"),
        (overlay.targets, "#fdd49e", "Targets: values wanted"),
    )[not overlay.is_cut :]:
        pane = plain_pane(f"{zones.noun}s", outline_of(overlay, zones), colour)
        panes.append(replace(pane, title=title, words=[zones.noun]))
    return View(panes, outline_of(overlay, overlay.targets), overlays(overlay, layers))
