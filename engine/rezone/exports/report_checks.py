"""The report's last part, "How sure is this?". A section that has nothing to say is left out."""

from collections.abc import Sequence

import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.ancillary.measuring import measure_layer
from rezone.assessment.imbalance import analyse
from rezone.assessment.safer_guide import safer_guide
from rezone.assessment.scores import Scores, main_scores, score
from rezone.errors import RezoneError
from rezone.exports.export import Export
from rezone.exports.report_appendix import appendix
from rezone.exports.report_sections import NamedTable, Passage, Section
from rezone.words import imbalance, meanings, score_tables, sentences

_LISTED_SOURCES = 10  # of the imbalance; the dashboard has them all


def checks(export: Export, variables: Sequence[Scores], leading: Sequence[Scores]) -> list[Section]:
    """The sections, from the main run's scores of all `variables` and of the `leading` ones.

    Other runs are made only on leading variables and those with a truth, and are tested only on leading ones.
    """
    compared = {
        each.variable.name: score(export.analysis, each.variable)
        for each in variables
        if each in leading or each.truth is not None
    }
    tested = [compared[each.variable.name] for each in leading]
    settings = NamedTable("Settings", export.settings())
    sections = [
        _comparison(tested),
        _errors(list(compared.values())),
        _imbalance(tested),
        _ledger(export, [compared.get(each.variable.name, each) for each in variables]),
        _notices(export, list(compared.values())),
        Section("Methods, settings and credits", passages=[Passage(table=settings)]),
        appendix(leading, with_ranges=export.level is not None),
    ]
    return [section for section in sections if section.passages or section.points]


def _comparison(variables: Sequence[Scores]) -> Section:
    passages, error = [], meanings.PLAIN["Validation error"]
    for scores in variables:
        if not scores.is_numeric or len(scores.estimates) < 2:
            continue
        # The true errors have a section of their own.
        ranks, table = scores.ranking().drop(columns="MAE", errors="ignore"), None
        ranking = score_tables.in_plain_words(scores, ranks)
        if ranking.frame[error].notna().any():
            table = NamedTable(f"Estimated ranking: {scores.style.label}", ranking, [error])
        passages.append(
            Passage(
                scores.style.label,
                f"{sentences.headline(scores)} {sentences.ranking_note(scores)}".strip(),
                table,
            )
        )
    words = (
        "Where the sources allow it, each method is tested by merging neighbouring sources and splitting them "
        "back. Lower is better; ★ marks the best."
    )
    return Section("Comparison of methods", words, passages)


def _errors(variables: Sequence[Scores]) -> Section:
    passages = []
    for scores in variables:
        if scores.errors.empty:
            continue
        label = scores.style.label
        few = score_tables.in_plain_words(scores, scores.errors_and_coverage)
        every = score_tables.in_plain_words(scores, scores.errors_and_coverage, every_measure=True)
        in_full = None
        if len(every.frame.columns) > len(few.frame.columns):
            in_full = NamedTable(f"Every measure: {label}", every, score_tables.lowest_wins(every))
        table = NamedTable(f"Errors by method: {label}", few, score_tables.lowest_wins(few))
        passages.append(Passage(label, sentences.left_out(scores), table, in_full))
    return Section("Errors against the true values", "A lower miss is better; ★ marks the least.", passages)


def _imbalance(variables: Sequence[Scores]) -> Section:
    counts = [each for each in variables if each.asked.kind == "count" and each.analysis.counting_layers]
    return Section("Imbalance: area or the layer?", passages=_against_layer(counts[0]) if counts else [])


def _against_layer(scores: Scores) -> list[Passage]:
    """Area, weighed against the most telling count layer."""
    layer = scores.analysis.counting_layers[0]
    heading = f"{scores.style.label} and {layer.label}"
    try:
        measure = measure_layer(scores.overlay, layer)
        found = analyse(scores.overlay, scores.source_values, measure)
    except RezoneError as error:
        return [Passage(heading, str(error))]
    safer = safer_guide(found, scores.overlay, scores.source_values, measure, scores.analysis.spec.seed)
    sources = imbalance.by_source(found, scores.overlay)
    errors = [name for name in sources if name.startswith("Likely error")]
    listed = sources.iloc[(-found.at_stake).argsort(kind="stable")[:_LISTED_SOURCES]]
    rates = NamedTable("Fitted rates", imbalance.summary(found, measure))
    return [
        Passage(heading, imbalance.verdict(found, safer, layer.label), rates),
        Passage(table=NamedTable("Errors over the region", imbalance.regional_errors(found))),
        Passage(
            words="The sources where the choice matters most:",
            table=NamedTable("Imbalance", listed[["Imbalance (Δ)", "Better guide", *errors]]),
        ),
    ]


def _ledger(export: Export, variables: Sequence[Scores]) -> Section:
    heading = "Ledger: where everything went"
    if export.analysis.years:
        ledgers = [_ledger_of_a_year(*each) for each in export.analysis.years.items()]
    else:
        ledgers = [score_tables.ledger(*(each for each in variables if each.main.adds_up))]
    ledgers = [each for each in ledgers if len(each)]
    if not ledgers:
        return Section(heading)
    ledger = pd.concat(ledgers).fillna({"In missing targets": 0}).reset_index().drop_duplicates()
    return Section(heading, passages=[Passage(table=NamedTable("Ledger", ledger.set_index("Count")))])


def _ledger_of_a_year(year: object, analysis: Analysis) -> pd.DataFrame:
    rows = score_tables.ledger(*(main_scores(analysis, variable) for variable in analysis.variables))
    return rows.assign(Count=[f"{count}, {year}" for count in rows["Count"]])


def _notices(export: Export, compared: Sequence[Scores]) -> Section:
    notices = list(export.notices)
    for scores in compared:
        notices += [*sentences.score_notices(scores), *sentences.failure_notices(scores)]
    return Section("Notices", points=list(dict.fromkeys(notices)))
