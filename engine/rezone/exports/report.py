"""One HTML file that gives the answer first, opens from disk with no internet, and prints."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from rezone.allocation.running import move
from rezone.assessment.intervals import has_interval, interval
from rezone.assessment.scores import Scores, main_scores
from rezone.common.phrases import unused
from rezone.common.progress import report
from rezone.drawing import maps
from rezone.drawing.answer_map import answer_view
from rezone.drawing.packing import pack
from rezone.drawing.standalone import page_with_maps
from rezone.exports.columns import for_people, for_reading
from rezone.exports.export import Export
from rezone.exports.report_checks import checks
from rezone.exports.report_sections import NamedTable, Passage, terms
from rezone.exports.report_variables import variables_of
from rezone.exports.subtotals import subtotals_of
from rezone.specification.choices import LEVEL
from rezone.variables.variable import Variable
from rezone.words import catchments, contests
from rezone.words.answers import answer_of, has_only_bounds
from rezone.words.findings import findings, improvement
from rezone.words.layer_effects import layer_effects
from rezone.words.profiles import whole_heading
from rezone.words.sentences import heading_of, what_ranges_cover, why_untested
from rezone.words.settings import layer_credit

_LEADING = 3  # variables, whose findings fit on a first screen
_MOST_LISTED = 500  # zones in a menu or a table that is written out: about ten printed pages
_IN_SUBTOTALS = ("", "low", "high", "change", "trend")  # the endings of the columns that are shown
_MOST_PROFILES = 60  # that are written out, since each may fill a printed page


def report_bytes(export: Export) -> bytes:
    scores, variables = _main_scores(export), variables_of(export)
    leading, names = _leading(scores), export.overlay.targets.labels.tolist()
    ranged = any(variable.doubts for variable in variables)
    sections = checks(export, scores, leading)
    # The hover's ranges are at the usual level only, and for many zones would double the file.
    look = maps.Look(intervals=export.level == LEVEL and len(names) <= _MOST_LISTED)
    views, changed = [], [each for each in scores if each.has_change]
    if export.overlay.targets.has_shapes:
        views = [answer_view(each, look) for each in scores]
        views += [answer_view(each, replace(look, change=True)) for each in changed]
    page = page_with_maps(
        "report.html",
        views,
        ["tables.css", "report.css"],
        ["report_variables.js", "report_chart.js", "report_table.js", "report.js"],
        analysis=export.analysis,
        heading=heading_of(export.analysis),
        today=date.today().isoformat(),
        sources=len(export.overlay.sources),
        names=names,
        variables=variables,
        findings=[_under_its_label(each, ranged) for each in scores],
        leading=[scores.index(each) for each in leading],
        ranged=ranged,
        with_change=bool(changed),
        change_views={scores.index(each): len(scores) + n for n, each in enumerate(changed)},
        range_note=_range_note(export),
        whole_heading=whole_heading(export.estimates[0]),
        most_listed=_MOST_LISTED,
        all_profiles=len(names) <= _MOST_PROFILES,
        packed={"names": pack(names), "variables": [variable.packed() for variable in variables]},
        layer_effects=layer_effects(export.analysis, leading[0].main),
        improvement=improvement(leading[0]) if ranged else "",
        first_passages={**_seats(export, scores), "catchment": _catchment(export)},
        passages={"sites": _sites(export, leading[0]), "subtotals": _subtotals(export, leading)},
        layer_credit=layer_credit(export.analysis),
        sections=sections,
        terms=terms(sections),
    )
    return page.encode()


def _main_scores(export: Export) -> list[Scores]:
    scores, variables = [], export.analysis.variables
    for done, variable in enumerate(variables):
        report(done / len(variables), "Writing the report")
        scores.append(main_scores(export.analysis, variable))
    return scores


def _under_its_label(scores: Scores, ranged: bool) -> list[str]:
    """A variable's findings, without the label that their heading gives already."""
    first, *others = findings(scores, with_intervals=ranged)
    rest = first.removeprefix(f"{scores.style.label}: ")
    # A category's finding begins with a class, whose name is the user's.
    return [rest[:1].upper() + rest[1:] if scores.is_numeric else rest, *others]


def _leading(scores: Sequence[Scores]) -> list[Scores]:
    """The variables to open with: the first, and then those that are not parts of a total."""
    first, *others = scores
    others.sort(key=lambda each: _is_part(each.variable))
    return [first, *others][:_LEADING]


def _catchment(export: Export) -> Passage | None:
    if (table := catchments.catchment_table(export.analysis, export.level)) is None:
        return None
    return Passage(catchments.HEADING, catchments.EXPLANATION, NamedTable(catchments.HEADING, table))


def _sites(export: Export, scores: Scores) -> Passage | None:
    if not catchments.has_several_sites(export.analysis):
        return None
    table, words = catchments.sites_table(export.analysis, scores.variable, export.level), catchments.OF_SITES
    if len(table.frame) > _MOST_LISTED or len(export.analysis.variables) > 1:
        words += " The workbook has every site and every variable."
    heading = f"{catchments.BY_SITE}: {scores.style.label}"
    return Passage(heading, words, NamedTable(heading, table.head(_MOST_LISTED)))


def _seats(export: Export, scores: Sequence[Scores]) -> dict[str, Passage]:
    passages = {}
    for number, each in enumerate(each for each in scores if each.variable.is_contest):
        heading = f"{contests.SEATS}: {each.style.label}"
        table = NamedTable(heading, contests.seats_table(export.analysis, each.main, export.level))
        passages[f"seats-{number}"] = Passage(heading, contests.EXPLANATION, table)
    return passages


def _subtotals(export: Export, leading: Sequence[Scores]) -> Passage | None:
    """The leading variables in each group of zones, each with its range."""
    if (found := subtotals_of(export)) is None:
        return None
    names = [each.variable.name for each in leading]
    estimates = move(found.analysis, found.analysis.main_run, [each.variable for each in leading])
    answers = [answer_of(found.analysis, each, export.level) for each in estimates]
    columns = for_reading(found.columns, found.analysis, answers)
    shown = [each for each in columns if each.variable in names and each.ending in _IN_SUBTOTALS]
    if export.analysis.years:
        shown = [each for each in shown if each.variable == names[0]]
    table = for_people(shown, found.analysis.overlay.targets)
    frame = table.frame.rename_axis(found.heading)
    frame.insert(0, unused("Zones", frame.columns), found.zones.to_numpy())
    words = "The workbook has every variable." if len(export.analysis.variables) > 1 else ""
    if export.level is not None:
        words = f"A subtotal's range is its own, and is narrower than its zones' ranges added up. {words}"
    heading = f"Subtotals by {found.heading}"
    return Passage(heading, words, NamedTable(heading, table.with_frame(frame)))


def _is_part(variable: Variable) -> bool:
    return variable.family is not None and variable.column != variable.family.root.column


def _range_note(export: Export) -> str:
    """What range and trust mean; empty if the report has neither."""
    ranged = [each for each in export.estimates if has_interval(each)]
    if export.level is None or not ranged:
        return ""
    if any(interval(each, export.level).tested for each in ranged):
        meant = f"A range is meant to hold the true value in {100 * export.level:g}% of zones."
        meant += f" {what_ranges_cover(ranged)}"
    else:
        meant = why_untested(ranged[0])
        meant += (
            f" {what_ranges_cover(ranged)}"
            if ranged[0].original.overlay.is_cut and not has_only_bounds(ranged[0])
            else ""
        )
    return f"{meant} Trust says how far the range reaches, as a percentage of the estimate."
