"""A zone's profile: every variable with its range, beside that of the whole area."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.grouping import as_one_zone
from rezone.allocation.running import move
from rezone.assessment.change import change_of
from rezone.assessment.whole_area import is_the_targets
from rezone.variables.styles import SHARE
from rezone.words.answers import Answer, answer_of
from rezone.words.changes import signed
from rezone.words.contests import profile_cells
from rezone.words.meanings import CHANGES
from rezone.words.sentences import no_range, range_text


def profile(analysis: Analysis, target: int) -> pd.DataFrame:
    """A row a variable. The cells are text, since each row has its own unit."""
    estimates = move(analysis, analysis.main_run, analysis.variables)
    rows = {
        (answer := answer_of(analysis, each)).style.label: _row(analysis, answer, target)
        for each in estimates
    }
    headings = ["Estimate", "Range", "Trust", whole_heading(estimates[0].original)]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=headings).rename_axis("Variable")
    changes = [_change(analysis, each, target) for each in estimates]
    return table.assign(Change=changes) if any(changes) else table


def joint_profile(analysis: Analysis, targets: Sequence[int]) -> pd.DataFrame:
    """The profile of several targets as one zone."""
    return profile(as_one_zone(analysis, targets), 0)


def _change(analysis: Analysis, estimate: Estimate, target: int) -> str | None:
    change = change_of(analysis, estimate)
    if change is None or np.isnan(change.clear[target]):
        return None
    amount = signed(change.change[target], analysis.styles[estimate.variable.name])
    return f"{amount} ({CHANGES[int(change.clear[target]) + 1]})"


def whole_heading(estimate: Estimate) -> str:
    return "All zones" if is_the_targets(estimate.intersections) else "All sources"


def whole_text(answer: Answer) -> str:
    """What a zone is set against: the whole area's value or, for a part of a total, its share."""
    return SHARE.text(answer.shares.whole) if answer.shares else answer.whole_text


def _row(analysis: Analysis, answer: Answer, target: int) -> list[str | None]:
    if answer.estimate.variable.is_contest:
        return [*profile_cells(analysis, answer.estimate, target), answer.whole_text]
    value, reach, trust = answer.text(target), None, None
    if (shares := answer.shares) and not np.isnan(shares.values[target]):
        value += f" ({SHARE.text(shares.values[target])}{shares.ending})"
    if answer.low is not None and answer.high is not None and not np.isnan(answer.values[target]):
        reach = range_text(answer.low[target], answer.high[target], answer.style, no_range(answer.estimate))
        reach, trust = reach.removeprefix("likely "), answer.trust[target]
    return [value, reach, trust, whole_text(answer)]
