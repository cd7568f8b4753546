"""The maps of a comparison: what a pane can show, and the legend that panes share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from rezone.ancillary.kinds import Ancillary
from rezone.ancillary.raster import sample
from rezone.arrays import Floats, divide
from rezone.assessment.imbalance import Imbalance
from rezone.comparison import Comparison
from rezone.figures import scales
from rezone.figures.outlines import Mesh, Outline
from rezone.figures.scales import Breaks, Scale
from rezone.figures.view import Pane, View
from rezone.inputs.rasters import Raster
from rezone.inputs.zones import Zones
from rezone.runner import Runner
from rezone.selection.intervals import RELIABILITY, has_interval, interval, reliability
from rezone.variables import Variable

_OVERLAY_COLOURS = ("#d55e00", "#cc79a7", "#000000", "#e69f00")
_AMOUNTS = ("sources", "estimate", "truth", "surface")
_GAPS = ("error", "difference")
_UNSET = Scale("", ())
_TRUST = Scale("reliability", ("#0072b2", "#9ecae1", "#fee0b6", "#d55e00"), names=RELIABILITY)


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


PLAIN = Look()


@dataclass(frozen=True)
class Scene:
    variable: Variable
    shown: tuple[Content, ...]
    look: Look = PLAIN

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(title for content in self.shown for title in content[1:] if title))


def outline_of(runner: Runner, zones: Zones) -> Outline:
    return runner.overlay.cache.get(
        ("outline", zones.noun), lambda: Outline(zones.plane, zones.shapes, zones.labels)
    )


def contents(comparison: Comparison) -> list[Content]:
    titles, has_truth = list(comparison.outcomes), comparison.truth is not None
    offered = [
        *(Content("estimate", title) for title in titles),
        *[Content("truth")] * has_truth,
        Content("sources"),
    ]
    if comparison.is_numeric:
        offered += [Content("error", title) for title in titles if has_truth]
        offered += [
            Content("reliability", title) for title in titles if has_interval(comparison.outcomes[title])
        ]
        offered += [Content("surface", title) for title in titles if comparison.outcomes[title].surface]
        offered += [Content("difference", *pair) for pair in permutations(titles, 2)]
    return offered


def opening_contents(comparison: Comparison) -> list[Content]:
    estimates = [Content("estimate", title) for title in comparison.leading]
    return [*estimates, Content("truth")] if comparison.truth else [Content("sources"), *estimates]


def opening_look(comparison: Comparison) -> Look:
    """Counts in zones of very different sizes cannot share a legend, but their densities can."""
    runner = comparison.project.runner
    sources, targets = np.median(runner.sources.areas), np.median(runner.targets.areas)
    return Look(density=not comparison.truth and bool(max(sources, targets) > 3 * min(sources, targets)))


def opening_view(comparison: Comparison) -> View:
    return comparison_view(comparison, opening_contents(comparison), opening_look(comparison))


def comparison_view(
    comparison: Comparison, shown: Sequence[Content], look: Look = PLAIN, selected: int | None = None
) -> View:
    runner, variable = comparison.project.runner, comparison.variable
    # A surface is a density, and the legend is shared.
    per_area = variable.kind == "count" and (
        look.density or any(content.kind == "surface" for content in shown)
    )
    panes = [_pane(comparison, content, per_area, look.intervals) for content in shown]
    unit = f"{variable.name} per km²" if per_area else variable.name

    def pooled(kinds: tuple[str, ...]) -> Floats:
        return np.concatenate([[], *(p.values for p, c in zip(panes, shown, strict=True) if c.kind in kinds)])

    if comparison.is_numeric:
        amounts = scales.sequential(unit, pooled(_AMOUNTS), look.breaks)
    else:
        amounts = scales.of_classes(unit, panes[0].words or [])
    only_errors = all(content.kind != "difference" for content in shown)
    title, ends = ("error", ("too low", "too high")) if only_errors else ("difference", ("lower", "higher"))
    gaps = scales.diverging(f"{title} in {unit}", pooled(_GAPS), look.breaks, ends)
    scale_of = dict.fromkeys(_AMOUNTS, amounts) | dict.fromkeys(_GAPS, gaps)
    panes = [
        replace(pane, scale=scale_of.get(c.kind, pane.scale)) for pane, c in zip(panes, shown, strict=True)
    ]

    parts, marked = runner.overlay.parts, None
    if selected is not None:
        marked = outline_of(runner, runner.sources), parts.source[parts.target == selected].tolist()
    return View(
        panes, outline_of(runner, runner.targets), overlays(runner, look), look.base_map, selected, marked
    )


def _pane(comparison: Comparison, content: Content, per_area: bool, intervals: bool) -> Pane:
    runner, outcomes, kind = comparison.project.runner, comparison.outcomes, content.kind
    if kind == "surface" and (surface := outcomes[content.method].surface):
        mesh = Mesh.over(outline_of(runner, runner.sources))
        return Pane(content.title, mesh, surface.at(mesh.centres(runner.overlay.plane)), _UNSET)
    zones = runner.sources if kind == "sources" else runner.targets
    if kind == "reliability":
        grades = reliability(outcomes[content.method])
        return Pane(content.title, outline_of(runner, zones), grades, _TRUST, words=list(RELIABILITY))
    truth = comparison.truth.values if comparison.truth else np.zeros(0)
    if kind in ("sources", "truth"):
        values = comparison.source_values if kind == "sources" else truth
    else:
        values = outcomes[content.method].estimate
        if kind != "estimate":
            values = values - (truth if kind == "error" else outcomes[content.other].estimate)
    size = zones.areas if per_area else 1.0
    words = ends = None
    if intervals and kind == "estimate" and has_interval(outcomes[content.method]):
        found = interval(outcomes[content.method])
        ends = divide(found.low, size, np.nan), divide(found.high, size, np.nan)
    if not comparison.is_numeric:
        words = runner.values(comparison.variable).classes
        words = [*words, "another class"] if (truth == len(words)).any() else words
    return Pane(content.title, outline_of(runner, zones), divide(values, size, np.nan), _UNSET, ends, words)


def overlays(runner: Runner, look: Look) -> list[Pane]:
    layers = [_layer_overlay(runner, layer, _OVERLAY_COLOURS[n % 4]) for n, layer in enumerate(look.layers)]
    if look.source_outlines:
        layers.append(plain_pane("source borders", outline_of(runner, runner.sources), "#1c2730"))
    return layers


def plain_pane(title: str, outline: Outline, colour: str) -> Pane:
    return Pane(title, outline, np.zeros(len(outline.shapes)), Scale("", (colour,), names=(title,)))


def _layer_overlay(runner: Runner, layer: Ancillary, colour: str) -> Pane:
    measure = runner.measure(layer)
    if isinstance(layer.data, Raster):
        mesh, plane = Mesh.over(outline_of(runner, runner.sources)), runner.overlay.plane
        values = runner.cache.get(
            ("sample", layer.key), lambda: sample(layer, layer.data, mesh.centres(plane), plane)
        )
        if layer.kind != "classes":
            return Pane(layer.label, mesh, values, scales.sequential(layer.label, values, ramp=scales.WARM))
        codes = np.array(measure.classes, float)
        values = np.where(np.isin(values, codes), np.searchsorted(codes, values), np.nan)
        return Pane(layer.label, mesh, values, scales.of_classes(layer.label, measure.classes))
    assert measure.shapes is not None and measure.feature is not None
    used, first = np.unique(measure.feature, return_index=True)
    shapes = measure.shapes[used]
    outline = runner.cache.get(("outline", layer.key), lambda: Outline(runner.overlay.plane, shapes))
    if layer.kind == "classes" and len(measure.classes) > 1:
        return Pane(
            layer.label, outline, measure.code[first] * 1.0, scales.of_classes(layer.label, measure.classes)
        )
    return plain_pane(layer.label, outline, colour)


def zone_view(runner: Runner, zones: Zones, panes: Sequence[tuple[str, Floats, Scale]]) -> View:
    """Maps of any values by source or by target."""
    outline = outline_of(runner, zones)
    return View(
        [
            Pane(title, outline, values, scale, words=list(scale.names) or None)
            for title, values, scale in panes
        ],
        outline,
    )


def imbalance_view(runner: Runner, found: Imbalance, layer: str) -> View:
    delta, edges = found.sources["delta"].to_numpy(), (-1, -0.7, -0.4, -0.1, 0.1, 0.4, 0.7, 1)
    scale = Scale("Imbalance (Δ)", scales.DIVERGING, edges, ends=("layer wins", "area wins"))
    return zone_view(runner, runner.sources, [(f"Area against {layer}, by source", delta, scale)])


def factor_view(runner: Runner, table: pd.DataFrame, factors: Sequence[str]) -> View:
    """Maps by target, each with its own legend."""
    ramps = (scales.WARM, scales.SEQUENTIAL, scales.ORANGE)
    columns = {name: table[name].to_numpy(float) for name in factors}
    # Slivers leave a share of 99.99%, which should not get a colour of its own.
    columns = {name: values.round() if name.endswith("%") else values for name, values in columns.items()}
    panes = [
        (name, values, scales.sequential(name, values, ramp=ramp))
        for (name, values), ramp in zip(columns.items(), ramps, strict=False)
    ]
    return zone_view(runner, runner.targets, panes)


def preview(runner: Runner, layers: tuple[Ancillary, ...] = ()) -> View:
    """The two sets of zones, side by side."""
    panes = [
        replace(
            plain_pane(f"{zones.noun}s", outline_of(runner, zones), colour), title=title, words=[zones.noun]
        )
        for zones, colour, title in (
            (runner.sources, "#9ecae1", "Sources: figures known"),
            (runner.targets, "#fdd49e", "Targets: figures wanted"),
        )
    ]
    return View(panes, outline_of(runner, runner.targets), overlays(runner, Look(layers=layers)))
