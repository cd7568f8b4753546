"""A contest in words and tables: each zone's winner and lead, and each party's seats."""

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.frames import class_names
from rezone.assessment.contests import Outcome, outcome_of
from rezone.common.phrases import counted, listing
from rezone.specification.choices import LEVEL
from rezone.variables.styles import SHARE, WHOLE_NUMBERS, Style, StyledTable

TOO_CLOSE = "too close to call"
_POINTS = Style("Lead", "share gap")
MEANINGS = {
    "Winner": "The party with the most estimated votes.",
    "Lead": "The winner's votes less the runner-up's, as a percentage of all the parties' votes.",
    "Low": "The low end of the range of the lead. Below zero, another party may have won.",
    "High": "The high end of that range.",
    "Chance": "That the winner named is the true one. A zone is too close to call if the range reaches zero.",
}
SEATS = "Seats"
OF_SEATS = {
    SEATS: "The zones in which the party has the most estimated votes.",
    "Low": "The low end of a range that should hold the true number 9 times in 10.",
    "High": "The high end of that range.",
    "Votes": "The party's share of all these parties' votes.",
}
EXPLANATION = (
    "These are the votes that were cast, counted again on other zones: they are no forecast. A zone is too close to "
    "call if the range of its lead reaches zero."
)

_WINNER = "Winner"  # the label of a contest that the user did not name
_NAMED = 3  # zones in a sentence
_NAMED_PARTIES = 4
_DIGITS = 3  # of a lead: a tenth of a point
_SURE = 0.99  # draws cannot tell greater chances apart


def _parties(analysis: Analysis, estimate: Estimate) -> tuple[str, ...]:
    return analysis.styles[estimate.variable.name].classes


def seats_finding(analysis: Analysis, estimate: Estimate, label: str, level: float | None) -> str:
    """How many zones each party wins."""
    outcome, parties = outcome_of(analysis, estimate, level), _parties(analysis, estimate)
    zones = counted(int((~np.isnan(outcome.lead)).sum()), "zone")
    most = outcome.seats if outcome.seats_range is None else outcome.seats_range[1]
    said: list[str] = []
    for party in np.argsort(-outcome.seats, kind="stable"):
        if most[party] or not said:
            seats = f"{outcome.seats[party]:,}" if said else f"wins {outcome.seats[party]:,} of {zones}"
            how = "at the extremes" if outcome.chances is None else "likely"
            reach = _seats_range(outcome, party)
            said.append(f"{parties[party]} {seats}{f' ({how} {reach})' if reach else ''}")
    # "Winner: Dem wins" would say it twice.
    subject = "" if label == _WINNER else f"{label}: "
    return f"{subject}{listing(said, _NAMED_PARTIES)}."


def close_finding(analysis: Analysis, estimate: Estimate, level: float | None) -> str:
    """Which zones are too close to call, the closest first."""
    outcome = outcome_of(analysis, estimate, level)
    close = np.flatnonzero(outcome.is_close)
    if not len(close):
        return "" if outcome.low is None else f"No zone is {TOO_CLOSE}."
    names = listing(estimate.overlay.targets.labels[close[np.argsort(outcome.lead[close])]], _NAMED)
    return f"{counted(len(close), 'zone is', 'zones are')} {TOO_CLOSE}: {names}."


def _seats_range(outcome: Outcome, party: int) -> str | None:
    if outcome.seats_range is None:
        return None
    least, most = (each[party] for each in outcome.seats_range)
    return f"{least:,} to {most:,}" if least < most else None


def seats_table(analysis: Analysis, estimate: Estimate, level: float | None = LEVEL) -> StyledTable:
    """A row a party, the one with the most seats first."""
    outcome, votes = outcome_of(analysis, estimate, level), np.nansum(estimate.bins, axis=0)
    table = pd.DataFrame({SEATS: outcome.seats}, pd.Index(_parties(analysis, estimate), name="Party"))
    if outcome.seats_range is not None:
        table["At least"], table["At most"] = outcome.seats_range
        if outcome.chances is not None:
            table = table.rename(columns={"At least": "Low", "At most": "High"})
        table["Of which too close"] = [
            int((outcome.is_close & (outcome.winner == party)).sum()) for party in range(len(table))
        ]
    styles = dict.fromkeys(table, WHOLE_NUMBERS) | {"Votes": SHARE}
    table["Votes"] = votes / (votes.sum() or np.nan)
    return StyledTable(table.sort_values([SEATS, "Votes"], ascending=False), styles)


def zones_table(analysis: Analysis, estimate: Estimate, level: float | None = LEVEL) -> StyledTable:
    """A row a target: its winner, its lead with the range, and how sure that is."""
    outcome = outcome_of(analysis, estimate, level)
    winners = np.where(outcome.is_tie, "Tie", class_names(outcome.winner, _parties(analysis, estimate)))
    table = pd.DataFrame(
        {"Zone": estimate.overlay.targets.labels, "Winner": winners, "Lead": outcome.lead.round(_DIGITS)}
    )
    if outcome.low is not None and outcome.high is not None:
        table["Low"], table["High"] = outcome.low.round(_DIGITS), outcome.high.round(_DIGITS)
        # Beside the winner, where a narrow screen still shows it.
        table.insert(2, "Chance", calls(outcome))
    return StyledTable(table, dict.fromkeys(("Lead", "Low", "High"), SHARE))


def calls(outcome: Outcome) -> list[str | None]:
    """For each zone, how sure its winner is."""
    assert outcome.low is not None and outcome.high is not None
    is_exact, is_close, leader = outcome.low == outcome.high, outcome.is_close, outcome.leader

    def call(zone: int) -> str | None:
        if np.isnan(outcome.lead[zone]):
            return None
        if is_close[zone]:
            return TOO_CLOSE
        if outcome.chances is None or is_exact[zone]:
            return "certain"
        return chance_text(outcome.chances[zone, leader[zone]])

    return list(map(call, range(len(leader))))


def chance_text(chance: float) -> str:
    if chance > _SURE:
        return f"over {_SURE:.0%}"
    return f"under {1 - _SURE:.0%}" if chance < 1 - _SURE else f"{chance:.0%}"


def parties_in(analysis: Analysis, estimate: Estimate, target: int) -> StyledTable:
    """A row a party: its share of one zone's votes, and its chance of winning there."""
    outcome = outcome_of(analysis, estimate)
    table = pd.DataFrame(
        {"Votes": outcome.shares[target]}, pd.Index(_parties(analysis, estimate), name="Party")
    )
    if outcome.chances is not None and not np.isnan(outcome.lead[target]):
        table["Chance of winning"] = list(map(chance_text, outcome.chances[target]))
    return StyledTable(table.sort_values("Votes", ascending=False), {"Votes": SHARE})


def profile_cells(analysis: Analysis, estimate: Estimate, target: int) -> list[str | None]:
    """One zone's winner with its lead, the range of that lead, and how sure it is."""
    zone = zones_table(analysis, estimate).frame.iloc[target]
    if np.isnan(zone["Lead"]):
        return [_POINTS.text(np.nan), None, None]
    said = zone["Winner"] if zone["Winner"] == "Tie" else f"{zone['Winner']} by {_POINTS.text(zone['Lead'])}"
    if "Low" not in zone:
        return [said, None, None]
    low, high = _POINTS.text(zone["Low"]), _POINTS.text(zone["High"])
    return [
        said,
        "exactly" if low == high else f"{low.removesuffix(_POINTS.suffix)} to {high}",
        zone["Chance"],
    ]
