"""`rezone run`, `rezone compare` and `rezone harmonize`."""

import argparse

from rezone.allocation.analysis import Analysis
from rezone.assessment.intervals import check_level
from rezone.assessment.scores import main_scores, score, with_main_run
from rezone.cli import terminal
from rezone.cli.reading import analysis_from, named_files
from rezone.cli.repeats import overridden
from rezone.cli.variables import doubt_notices
from rezone.comparison import Comparison
from rezone.errors import RezoneError
from rezone.exports.export import Export
from rezone.exports.formats import check_output, save
from rezone.words.findings import findings
from rezone.words.sentences import ranking_note, result_headline

_SHOWN_ZONES = 20


def perform(given: argparse.Namespace) -> None:
    """Tables go to standard output and notices to standard error, once nothing more can go wrong."""
    replaced = overridden(given)
    # The outputs are checked before any work is done.
    for path in given.out:
        check_output(path, named_files(given))
    check_level(given.level)
    try:
        with terminal.progress_bar():
            analysis = with_main_run(analysis_from(given))
            export = Export(
                analysis, None if given.no_intervals else given.level, given.round, subtotals=given.subtotals
            ).presented(given.title, given.credit, given.slide)
            printed, notices = _compare(analysis) if given.command == "compare" else _run(export, given)
            notices += doubt_notices(analysis.data.source, analysis.spec.variables)
            notices += save(export, given.out)
    except RezoneError as error:
        terminal.show([], error.notices)  # how the input was read may explain the error
        raise
    terminal.show(printed, [*replaced, *notices])


def _run(export: Export, given: argparse.Namespace) -> tuple[list[str], list[str]]:
    """The paragraphs to print, and the notices."""
    notices = list(export.notices)
    if given.out:
        return [], notices
    analysis, table = export.analysis, export.by_zone()
    told = (
        analysis.variables[:1] if analysis.years else [each for each in analysis.variables if each.is_contest]
    )
    said = [
        findings(main_scores(analysis, each), export.level is not None or bool(analysis.years))[:2]
        for each in told
    ]
    printed = [result_headline(analysis), *map(" ".join, said), terminal.as_text(table.head(_SHOWN_ZONES))]
    if len(table.frame) > _SHOWN_ZONES:
        printed.append(
            f"These are the first {_SHOWN_ZONES} of {len(table.frame):,} zones. --out FILE.csv writes all."
        )
    return printed, notices


def _compare(analysis: Analysis) -> tuple[list[str], list[str]]:
    """The paragraphs to print, and the notices."""
    analysis.require_shapes("Comparing methods")
    printed, notices = [], []
    for variable in analysis.variables:
        scores = score(analysis, variable).checked()
        comparison = Comparison(scores)
        notices += comparison.notices
        if variable.kind != "category":
            ranking = comparison.ranking[["Validation error", "Estimated rank"]]
            heading = f"'{variable.name}': the methods by their average miss on merged sources, best first"
            printed.append(f"{heading}\n{terminal.as_text(scores.with_units(ranking))}")
            printed += filter(None, [ranking_note(scores)])
        elif comparison.errors.empty:
            notices.append(f"'{variable.name}' is a category, so only --truth can tell the methods apart.")
        if not comparison.errors.empty:
            heading = f"'{variable.name}': errors against the truth (MAE is the average miss)"
            printed.append(f"{heading}\n{terminal.as_text(scores.with_units(comparison.errors))}")
    return printed, list(dict.fromkeys(notices))
