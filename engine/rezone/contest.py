"""What `Result.contest` returns."""

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.frames import class_names
from rezone.assessment.contests import outcome_of
from rezone.words.contests import close_finding, seats_finding


class Contest:
    """Who wins each target, and how many targets each party wins.

    Attributes
    ----------
    zones : DataFrame
        A row a target: its `winner`, which is missing in a tie; the winner's `lead` over the runner-up, as a share
        of all the parties' votes, with its `low` and `high`; and whether it is `too_close` to call.
    chances : DataFrame
        A row a target and a column a party: its chance of winning. A crosswalk gives none, so they are then NaN.
    seats : DataFrame
        A row a party: the `seats` that it wins, with their `low` and `high`.
    summary : str
        The same in a sentence or two.
    """

    def __init__(self, analysis: Analysis, estimate: Estimate, level: float) -> None:
        outcome, parties = outcome_of(analysis, estimate, level), estimate.values.classes
        index, label = analysis.data.target.frame.index, analysis.styles[estimate.variable.name].label
        zones = {"winner": class_names(outcome.winner, parties), "lead": outcome.lead}
        ends = {
            name: np.nan if end is None else end
            for name, end in (("low", outcome.low), ("high", outcome.high))
        }
        self.zones = pd.DataFrame({**zones, **ends, "too_close": outcome.is_close}, index)
        self.chances = pd.DataFrame(np.nan if outcome.chances is None else outcome.chances, index, parties)
        least, most = outcome.seats_range or (np.nan, np.nan)
        self.seats = pd.DataFrame(
            {"seats": outcome.seats, "low": least, "high": most}, pd.Index(parties, name="party")
        )
        said = seats_finding(analysis, estimate, label, level), close_finding(analysis, estimate, level)
        self.summary = " ".join(filter(None, said))

    def __repr__(self) -> str:
        return f"<Contest. {self.summary}>"
