"""The report's last part, "How sure is this?". A section that has nothing to say is left out."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import pandas as pd

from rezone.ancillary.measuring import measure_layer
from rezone.assessment.imbalance import analyse
from rezone.assessment.scores import Scores, score
from rezone.drawing.html_table import html_table
from rezone.errors import RezoneError
from rezone.exports.export import Export
from rezone.words import imbalance, meanings, score_tables, sentences

_MEANINGS = meanings.OF_ERROR_TABLES | meanings.LEDGER | imbalance.MEANINGS
_LISTED_SOURCES = 10  # of the imbalance; the dashboard has them all


class Table(NamedTuple):
    name: str
    frame: pd.DataFrame
    lowest_wins: Collection[str] = ()

    def html(self) -> str:
        return html_table(self.frame, name=self.name, lowest_wins=self.lowest_wins, meanings=_MEANINGS)


class Part(NamedTuple):
    """A few words and a table, of which any may be missing."""

    heading: str = ""
    words: str = ""
    table: Table | None = None
    in_full: Table | None = None  # too wide for paper, and folded on a screen


class Section(NamedTuple):
    heading: str
    words: str = ""
    parts: Sequence[Part] = ()
    points: Sequence[str] = ()


def checks(export: Export, figures: Sequence[Scores], leading: Sequence[Scores]) -> list[Section]:
    """The sections, from the main run's scores of all `figures` and of the `leading` ones.

    Other runs are made only on leading figures and those with a truth, and are tested only on leading ones.
    """
    compared = {
        each.variable.name: score(export.overlay, export.choices, each.variable)
        for each in figures
        if each in leading or each.truth is not None
    }
    tested = [compared[each.variable.name] for each in leading]
    sections = [
        _comparison(tested),
        _errors(list(compared.values())),
        _imbalance(tested),
        _ledger([compared.get(each.variable.name, each) for each in figures]),
        _notices(export, list(compared.values())),
        Section("Methods, settings and credits", parts=[Part(table=Table("Settings", export.settings()))]),
    ]
    return [section for section in sections if section.parts or section.points]


def terms(sections: Sequence[Section]) -> dict[str, str]:
    """The meanings of the headings that these sections print."""
    shown = {name for each in sections for part in each.parts if part.table for name in part.table.frame}
    return {term: meaning for term, meaning in _MEANINGS.items() if term in shown}


def _comparison(figures: Sequence[Scores]) -> Section:
    parts, error = [], meanings.PLAIN["Validation error"]
    for scores in figures:
        if not scores.is_numeric or len(scores.estimates) < 2:
            continue
        # The true errors have a section of their own.
        ranking, table = (
            score_tables.in_plain_words(scores.ranking().drop(columns="MAE", errors="ignore")),
            None,
        )
        if ranking[error].notna().any():
            table = Table(f"Estimated ranking: {scores.style.label}", ranking, [error])
        parts.append(Part(scores.style.label, sentences.headline(scores), table))
    words = (
        "Where the sources allow it, each method is tested by merging neighbouring sources and splitting them "
        "back. Lower is better; ★ marks the best."
    )
    return Section("Comparison of methods", words, parts)


def _errors(figures: Sequence[Scores]) -> Section:
    parts = []
    for scores in figures:
        if scores.errors.empty:
            continue
        label = scores.style.label
        few, every = (
            score_tables.in_plain_words(scores.errors, every_measure) for every_measure in (False, True)
        )
        in_full = None
        if len(every.columns) > len(few.columns):
            in_full = Table(f"Every measure: {label}", every, list(every))
        table = Table(f"Errors by method: {label}", few, list(few))
        parts.append(Part(label, sentences.left_out(scores), table, in_full))
    return Section("Errors against the true values", "Lower is better; ★ marks the best.", parts)


def _imbalance(figures: Sequence[Scores]) -> Section:
    counts = [each for each in figures if each.variable.kind == "count" and each.choices.counting_layers]
    return Section("Imbalance: area or the layer?", parts=_against_layer(counts[0]) if counts else [])


def _against_layer(scores: Scores) -> list[Part]:
    """Area, weighed against the most telling count layer."""
    layer = scores.choices.counting_layers[0]
    heading = f"{scores.style.label} and {layer.label}"
    try:
        measure = measure_layer(scores.overlay, layer)
        found = analyse(scores.overlay, scores.source_figures, measure)
    except RezoneError as error:
        return [Part(heading, str(error))]
    sources = imbalance.by_source(found, scores.overlay)
    errors = [name for name in sources if name.startswith("Likely error")]
    listed = sources.iloc[(-found.at_stake).argsort(kind="stable")[:_LISTED_SOURCES]]
    rates = Table("Fitted rates", imbalance.summary(found, measure))
    return [
        Part(heading, imbalance.verdict(found, layer.label), rates),
        Part(table=Table("Errors over the region", imbalance.regional_errors(found))),
        Part(
            words="The sources where the choice matters most:",
            table=Table("Imbalance", listed[["Imbalance (Δ)", "Better guide", *errors]]),
        ),
    ]


def _ledger(figures: Sequence[Scores]) -> Section:
    heading = "Ledger: where everything went"
    ledgers = [
        score_tables.ledger(each) for each in figures if each.variable.kind in ("count", "ratio", "median")
    ]
    if not ledgers:
        return Section(heading)
    ledger = pd.concat(ledgers).fillna({"In missing targets": 0}).reset_index().drop_duplicates()
    return Section(heading, parts=[Part(table=Table("Ledger", ledger.set_index("Count")))])


def _notices(export: Export, compared: Sequence[Scores]) -> Section:
    notices = list(export.notices)
    for scores in compared:
        notices += [*sentences.score_notices(scores), *sentences.failure_notices(scores)]
    return Section("Notices", points=list(dict.fromkeys(notices)))
