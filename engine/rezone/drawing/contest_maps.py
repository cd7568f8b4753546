"""A contest on a map: each zone in its winner's colour, which is pale where it is too close to call."""

from collections.abc import Sequence

import numpy as np

from rezone.assessment.contests import outcome_of
from rezone.assessment.scores import Scores
from rezone.drawing.outlines import Outline
from rezone.drawing.scales import DISTINCT, Scale
from rezone.drawing.view import Pane
from rezone.specification import VariableSpec
from rezone.variables.parties import colours_of
from rezone.words.contests import TOO_CLOSE

_PALE = 0.35  # of the colour, in white
_NEITHER = "#e4e7ea"


def party_colours(contest: VariableSpec, labels: Sequence[str]) -> list[str]:
    return colours_of(contest, labels, DISTINCT)


def party_scale(scores: Scores, names: Sequence[str]) -> Scale:
    """The parties' colours, and grey for any further class that the truth has."""
    colours = [*party_colours(scores.asked, scores.classes), _NEITHER]
    return Scale(scores.style.label, tuple(colours[: len(names)]), names=tuple(names))


def winners_pane(scores: Scores, title: str, outline: Outline) -> Pane:
    """Its legend has only what is on the map."""
    outcome, keys = outcome_of(scores.analysis, scores.estimates[title]), []
    for name, colour in zip(scores.classes, party_colours(scores.asked, scores.classes), strict=True):
        keys += [(name, colour), (f"{name}, but {TOO_CLOSE}", _pale(colour))]
    codes = np.where(outcome.is_tie, len(keys), 2 * outcome.winner + outcome.is_close)
    keys.append(("a tie", _NEITHER))
    present = np.unique(codes[~np.isnan(codes)]).astype(int)
    names, colours = zip(*(keys[each] for each in (present if len(present) else [0])), strict=True)
    values = np.where(np.isnan(codes), np.nan, np.searchsorted(present, codes))
    return Pane(title, outline, values, Scale(scores.style.label, colours, names=names), words=list(names))


def _pale(colour: str) -> str:
    return "#" + bytes(round(255 - _PALE * (255 - part)) for part in bytes.fromhex(colour[1:])).hex()
