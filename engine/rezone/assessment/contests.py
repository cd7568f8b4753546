"""Who wins each zone of a contest, by how much, and how surely. docs/uncertainty.md gives the method."""

from dataclasses import dataclass, replace

import numpy as np

from rezone.allocation.analysis import Analysis
from rezone.allocation.estimate import Estimate
from rezone.allocation.running import move_as_linked
from rezone.assessment.draws.chances import draws_of, has_draws
from rezone.assessment.intervals import interval
from rezone.common.arrays import Flags, Floats, Ints
from rezone.specification.choices import LEVEL
from rezone.variables.variable import Variable, added

# A large study has fewer draws, so that it has about so many numbers.
_NUMBERS, _DRAWS = 10_000_000, (100, 1000)
_TIE = 1e-9  # of all votes


@dataclass(frozen=True, eq=False)
class Outcome:
    """Arrays have a row for each target, and a column for each party. Shares and leads are of all parties' votes.

    Ranges are None if the method gives none, and chances also if there are only hard bounds.
    """

    shares: Floats
    winner: Floats  # the party's position; NaN in a tie, and where there are no votes or no estimate
    lead: Floats  # over the runner-up
    low: Floats | None = None
    high: Floats | None = None
    chances: Floats | None = None
    seats_range: tuple[Ints, Ints] | None = None  # by party

    @property
    def leader(self) -> Ints:
        """The winner or, in a tie, the first of equals."""
        return np.nan_to_num(self.shares).argmax(axis=1)

    @property
    def is_tie(self) -> Flags:
        return np.isnan(self.winner) & ~np.isnan(self.lead)

    @property
    def is_close(self) -> Flags:
        """Too close to call: the range of the lead reaches zero."""
        return self.is_tie if self.low is None else self.is_tie | (self.low <= _TIE)

    @property
    def seats(self) -> Ints:
        """For each party, the zones that it wins."""
        return np.bincount(self.winner[~np.isnan(self.winner)].astype(int), minlength=self.shares.shape[1])


def outcome_of(analysis: Analysis, estimate: Estimate, level: float | None = LEVEL) -> Outcome:
    """With no `level` there are no ranges and no chances."""
    return estimate.assessments.get(("outcome", level), lambda: _outcome(analysis, estimate, level))


def _outcome(analysis: Analysis, estimate: Estimate, level: float | None) -> Outcome:
    shares = np.where(estimate.blank[:, None], np.nan, estimate.class_shares)
    ordered = np.sort(shares, axis=1)
    found = Outcome(shares, estimate.by_target, ordered[:, -1] - ordered[:, -2])
    if level is None or not estimate.keeps_totals:
        return found
    if has_draws(estimate):
        return _from_draws(found, _drawn_shares(analysis, estimate), level)
    parties = list(estimate.variable.terms)
    ends = [
        interval(move_as_linked(analysis, estimate.run, _share(each, parties)), level) for each in parties
    ]
    return _from_bounds(
        found, np.array([each.low for each in ends]).T, np.array([each.high for each in ends]).T
    )


def _share(party: Variable, among: list[Variable]) -> Variable:
    return Variable(f"share of {party.name}", "ratio", party.column, added(among), (party,))


def _drawn_shares(analysis: Analysis, estimate: Estimate) -> Floats:
    """By target, party and draw. The smallest party takes its share of all, the next its share of the rest, and so on.

    The last share to be drawn is thus that between the two largest, which decides most zones, and it agrees with
    its own tested range.
    """
    parties = analysis.ungrouped.nested_variables[estimate.variable.name].terms
    order = np.argsort([np.nansum(term.values.own) for term in estimate.terms], kind="stable")
    count = int(np.clip(_NUMBERS // (len(estimate.original.intersections) * (len(parties) - 1)), *_DRAWS))
    shares = np.zeros((estimate.intersections.targets, len(parties), count))
    rest = np.ones((estimate.intersections.targets, count))
    for place, party in enumerate(order[:-1]):
        variable = _share(parties[party], [parties[each] for each in order[place:]])
        shares[:, party] = rest * np.nan_to_num(draws_of(analysis, estimate.run, variable, count))
        rest = rest - shares[:, party]
    shares[:, order[-1]] = rest
    return shares


def _best_other(shares: Floats) -> Floats:
    """For each party, the largest share among the others."""
    ordered = np.sort(shares, axis=1)
    first, second = ordered[:, -1:], ordered[:, -2:-1]
    return np.where(shares == first, second, first)


def _with_lead_between(found: Outcome, low: Floats, high: Floats) -> Outcome:
    """The range always holds the estimate, and is missing where that is."""
    return replace(found, low=np.minimum(low, found.lead), high=np.maximum(high, found.lead))


def _from_draws(found: Outcome, shares: Floats, level: float) -> Outcome:
    leads, ends = shares - _best_other(shares), ((1 - level) / 2, (1 + level) / 2)
    is_known = ~np.isnan(found.lead)
    is_first = leads >= -_TIE
    chances = (is_first / is_first.sum(axis=1, keepdims=True)).mean(axis=2)  # a tie is a toss-up
    low, high = np.quantile(leads[np.arange(len(leads)), found.leader], ends, axis=1)
    least = np.quantile((leads > _TIE)[is_known].sum(axis=0), ends[0], axis=1, method="lower")
    most = np.quantile(is_first[is_known].sum(axis=0), ends[1], axis=1, method="higher")
    return replace(
        _with_lead_between(found, low, high),
        chances=np.where(is_known[:, None], chances, np.nan),
        seats_range=(np.minimum(least, found.seats), np.maximum(most, found.seats)),
    )


def _from_bounds(found: Outcome, least: Floats, most: Floats) -> Outcome:
    """From the least and the most that each party's share can be."""
    low, high = least - _best_other(most), most - _best_other(least)
    of_leader = np.arange(len(low)), found.leader
    return replace(
        _with_lead_between(found, low[of_leader], high[of_leader]),
        seats_range=((low > _TIE).sum(axis=0), (high >= -_TIE).sum(axis=0)),
    )
