"""What a slide shows and says: one labelled map, or the comparison."""

from dataclasses import replace

from rezone.allocation.analysis import Analysis
from rezone.ancillary import places
from rezone.assessment.layer_gains import weight_of
from rezone.assessment.scores import Scores, main_scores, score
from rezone.common.phrases import listing
from rezone.drawing import maps
from rezone.drawing.answer_map import answer_view
from rezone.drawing.view import View, Wording
from rezone.methods.auto.method import AUTO
from rezone.words.answers import answer_of
from rezone.words.changes import change_findings
from rezone.words.findings import findings, level_finding, trust_finding
from rezone.words.sentences import heading_of, headline
from rezone.words.settings import layer_credit


def slide_of(analysis: Analysis, scene: maps.Scene | None = None) -> tuple[View, Wording]:
    """A scene's maps and words; by default, the labelled map of the first variable, or of its change."""
    if scene is None:
        return answer_slide(main_scores(analysis, analysis.variables[0]), maps.Look(change=True))
    if [content.kind for content in scene.shown] == ["estimate"]:
        return answer_slide(score(analysis.only(scene.shown[0].method), scene.variable), scene.look)
    scores = score(analysis, scene.variable)
    view = maps.side_by_side(scores, scene.shown, scene.look)
    # With no truth, a sentence on two methods could only say how far apart they are.
    methods = scene.methods or scores.leading
    sentence = headline(scores, methods if scores.truth else methods[:1])
    return view, Wording(
        heading_of(scores.analysis, _label(scores, scene.look)),
        sentence,
        _credit(scores, scene.methods, view, scene.look),
    )


def answer_slide(scores: Scores, look: maps.Look = maps.PLAIN) -> tuple[View, Wording]:
    """The main run's labelled map, under its first finding."""
    change = scores.change() if look.change else None
    names = scores.overlay.targets.labels
    look = replace(look, density=look.density and not look.dots and not change)
    finding = (
        " ".join(change_findings(change, scores.style, names))
        if change
        else level_finding(scores, density=look.density)
    )
    if scores.variable.is_contest:
        finding = " ".join(findings(scores)[:2])
    elif (
        not change
        and (answer := answer_of(scores.analysis, scores.main, density=look.density)).is_mostly_weak
    ):
        finding += f" {trust_finding(answer)}"
    # A picture has no street map, so it always has the places.
    view = answer_view(scores, replace(look, base_map=False, intervals=False))
    title = heading_of(scores.analysis, _label(scores, look))
    return view, Wording(title, finding, _credit(scores, [scores.analysis.main_title], view, look))


def _label(scores: Scores, look: maps.Look) -> str:
    is_density = look.density and not look.dots and scores.variable.kind == "count"
    return (scores.style.for_density if is_density else scores.style).label


def _credit(scores: Scores, methods: list[str], view: View, look: maps.Look) -> str:
    credit, said = scores.analysis.spec.credit, []
    if credit:
        said.append(f"Data: {credit.rstrip('.')}.")
    said += filter(None, [layer_credit(scores.analysis)])
    blends = [scores.estimates[title].blend for title in methods]
    if view.places or any(blend and weight_of(blend, places.LABEL) for blend in blends):
        said.append(f"Places {places.CREDIT}.")
    how = scores.analysis.methods if methods == [scores.analysis.main_title] else listing(methods)
    how = "Rezone's automatic method" if how == AUTO.label else f"Rezone (method: {how})"
    said.append(f"Estimated with {how}." if methods else "Made with Rezone.")
    return " ".join(said)
