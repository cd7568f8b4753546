"""The report's appendix for statisticians: the blend, how it was tested, its gain, and how ranges are made."""

from collections.abc import Sequence

from rezone.assessment.intervals import has_interval, interval
from rezone.assessment.scores import Scores
from rezone.assessment.validation import validate
from rezone.common.phrases import counted
from rezone.exports.report_sections import NamedTable, Passage, Section
from rezone.methods.auto.settings import SETTINGS
from rezone.words.explanation import explain

_LISTED_CANDIDATES = 5

_TESTING = (
    "In each round, half of the sources were merged with neighbours into twos and threes, and split back. The whole "
    "method was fitted afresh to the merged sources, with its choice of layers and its weights, so it never saw the "
    "values that it is scored on. The range of a ratio of errors takes the sources, not the rounds, as the sample."
)
_BLENDING = (
    "Layers that the sources do not bear out are set aside. The rest give candidate models, which are cross-validated "
    f"in the same way, and each is weighted by (least error ÷ its error) to the power {SETTINGS.sharpness:g}. Those "
    "errors chose the blend, so they flatter it."
)
_RANGES = (
    "The errors in those rounds are scaled by the size of the source and the share that is split off, and their "
    "quantile gives the error of each intersection of a source with a target. Over a target these are added in "
    "squares, with binomial chance, doubt about the method and any sampling error, and cut to what the sources allow. "
    "Ranges hold about nine truths in ten over many studies, but not in each. The ranges of several zones must not be "
    "added, since what one gains its neighbour loses."
)


def appendix(variables: Sequence[Scores], with_ranges: bool) -> Section:
    """It has no passages unless one of the variables was validated."""
    heading = "Appendix for statisticians"
    tested = [(each, trials) for each in variables if (trials := validate(each.main)) is not None]
    if not tested:
        return Section(heading)
    (first, trials), blends = tested[0], [passage for each, _ in tested if (passage := _blend(each))]
    tests, sources = counted(len(trials.source), "test"), counted(len(set(trials.source)), "source")
    size = f"'{first.style.label}' had {tests} of {sources}."
    passages = [Passage("How it was tested", f"{_TESTING} {size}")]
    if blends:
        passages += [Passage("How the blend is made", _BLENDING), *blends]
    if with_ranges and has_interval(first.main) and interval(first.main).tested:
        passages.append(Passage("How ranges are made", _RANGES))
    return Section(heading, passages=passages)


def _blend(scores: Scores) -> Passage | None:
    if (found := explain(scores.main, scores.analysis.label_of)) is None:
        return None
    chosen = found.candidates[found.candidates["Weight, %"] > 0].drop(columns="Validation error")
    listed = chosen.head(_LISTED_CANDIDATES).round()
    if len(rest := chosen.iloc[_LISTED_CANDIDATES:]):
        listed.loc[counted(len(rest), "other"), "Weight, %"] = round(rest["Weight, %"].sum())
    label = scores.style.label
    return Passage(f"The blend for {label}", found.summary, NamedTable(f"The blend for {label}", listed))
