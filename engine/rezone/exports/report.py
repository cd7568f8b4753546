"""One HTML file that opens from disk with no internet, and prints."""

import base64
from datetime import date
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from rezone.assessment import imbalance, imbalance_tables, measures
from rezone.comparison import Comparison
from rezone.errors import RezoneError
from rezone.exports.bundle import Bundle
from rezone.figures import leaflet, maps
from rezone.figures.picture import picture
from rezone.figures.tables import html_table
from rezone.locations import ASSETS
from rezone.phrases import counted, number
from rezone.selection import explanation, intervals

_MEANINGS = measures.MEANINGS | measures.LEDGER_MEANINGS | explanation.MEANINGS | imbalance_tables.MEANINGS


def report_bytes(bundle: Bundle) -> bytes:
    project, shown = bundle.project, set[str]()

    def table(frame: pd.DataFrame, name: str, lowest_wins: Any = ()) -> Markup:
        shown.update(frame.columns)
        return Markup(html_table(frame, name=name, lowest_wins=lowest_wins, meanings=_MEANINGS))

    views = [maps.opening_view(each) for each in bundle.comparisons]
    stills = (
        picture(view, each.headline(), "png") for view, each in zip(views, bundle.comparisons, strict=True)
    )
    notices = [*bundle.result.notices, *(notice for each in bundle.comparisons for notice in each.notices)]
    notices += [
        f"{title}: {reason}" for each in bundle.comparisons for title, reason in each.failures.items()
    ]
    map_id, map_script = leaflet.standalone_map()
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        _asset("report.html")
    )
    page = template.render(
        project=project,
        today=date.today().isoformat(),
        summary=[_summary(bundle, each) for each in bundle.comparisons],
        comparisons=bundle.comparisons,
        imbalances=list(filter(None, map(_imbalance, bundle.comparisons))),
        estimates=bundle.figures.set_axis(pd.Index(project.runner.targets.labels, name="Zone")),
        level=bundle.level,
        notices=list(dict.fromkeys(notices)),
        settings=bundle.settings(),
        table=table,
        glossary=lambda: {term: meaning for term, meaning in _MEANINGS.items() if term in shown},
        stills=[base64.b64encode(still).decode() for still in stills],
        views=[view.packed() for view in views],
        shapes={outline.key: outline.packed for view in views for outline in view.outlines},
        map_id=map_id,
        map_script=Markup(map_script),
        styles=Markup(
            "".join(map(_asset, (leaflet.LEAFLET / "leaflet.css", leaflet.STYLE, "tables.css", "report.css")))
        ),
        scripts=[Markup(_asset(name)) for name in (leaflet.LEAFLET / "leaflet.js", *leaflet.SCRIPTS)],
    )
    return page.encode()


def _asset(name: Any) -> str:
    return (ASSETS / name).read_text("utf-8")


def _summary(bundle: Bundle, comparison: Comparison) -> str:
    outcome, sentences = comparison.outcomes[bundle.project.main_title], [comparison.headline()]
    if outcome.blend and outcome.variable.kind != "ratio":
        sentences.append(outcome.blend.explain().summary)
    if outcome.variable.kind == "count":
        given, allocated, outside = (number(round(each, 6)) for each in outcome.ledger[outcome.variable.name])
        sentences.append(
            f"Of {given} given, {allocated} went to the targets and {outside} lies outside them."
        )
        if withheld := outcome.withheld[outcome.variable.name]:
            sentences.append(
                f"The estimates leave out {number(withheld)} of it, in targets that are missing."
            )
    if bundle.level is not None and intervals.has_interval(outcome):
        doubtful = int((intervals.reliability(outcome) == len(intervals.RELIABILITY) - 1).sum())
        sentences.append(
            f"The estimate could be off by more than half in {counted(doubtful, 'target')}." * bool(doubtful)
        )
    return " ".join(sentences)


def _imbalance(comparison: Comparison) -> dict[str, Any] | None:
    """For a count, against the most telling count layer."""
    runner = comparison.project.runner
    layer = next(iter(comparison.project.counting_layers), None)
    if layer is None or comparison.variable.kind != "count":
        return None
    heading = f"{comparison.variable.name} and {layer.label}"
    try:
        found = imbalance.analyse(comparison.source_values, runner.measure(layer))
    except RezoneError as error:
        return {"heading": heading, "verdict": str(error), "tables": []}
    sources = imbalance_tables.by_source(found, runner)
    brief = sources[
        [
            "Imbalance (Δ)",
            "Better guide",
            *(name for name in sources if name.startswith("Error") and "%" not in name),
        ]
    ]
    return {
        "heading": heading,
        "verdict": found.verdict(layer.label),
        "tables": [imbalance_tables.summary(found, runner.measure(layer)), brief],
    }
