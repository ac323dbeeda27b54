"""How a round is chosen. Plans and simulations share this code."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.effort import Effort
from stochprobe.exchange.chains import with_long_chains, with_useful_chains
from stochprobe.exchange.criteria import FEWEST, Objective, counts, link_worth
from stochprobe.exchange.look_ahead import look_ahead
from stochprobe.exchange.ranking import best_by, can_index
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.tuning import SEARCH
from stochprobe.solvers.integer import BestSet

Priority = Callable[[Round, Floats], Floats]
"""From a round and the worth of each link's transplant, a number for each exchange."""


class Choice(NamedTuple):
    round: Round
    """With the long chains that were found."""
    priority: Floats
    best: BestSet

    @property
    def crossmatches(self) -> Ints:
        return self.round.crossmatches(self.best.members)


class Method(NamedTuple):
    """Each round, the disjoint exchanges of greatest total priority; or the best by a ranking."""

    name: str
    objective: Objective = Objective()
    priority: Priority | None = None
    """Without it, every crossmatch is taken to pass."""
    even_if_sure: bool = False
    """Whether the priority still counts where no crossmatch can fail, as it does when more people are to come."""

    def cost(self, round: Round) -> float:
        """About how many nanoseconds it takes to choose a round."""
        exchanges = round.exchanges
        steps = exchanges.unlisted * min(exchanges.rules.chain_cap, 20) * np.count_nonzero(round.link_chance)
        cost = 1.5e6 + 3e4 * len(round.present) + 1e3 * (len(exchanges) + steps) + 1e7 * exchanges.unlisted
        return float(cost * (len(self.objective.criteria) + 1 if self.objective.ranked else 1))

    def choose(self, round: Round, effort: Effort, prove: bool = False) -> Choice:
        if not len(round.p):
            return Choice(round, round.p, BestSet(np.empty(0, np.int64), 0.0, True))
        if not prove and not self.objective.ranked and len(round.p) > SEARCH.sampled_from:
            sample = round.thinned(np.ones(len(round.p)) if self.priority is None else round.p**2)
            choice = self._among(sample, effort, prove)
            return choice._replace(best=BestSet(choice.best.members, np.inf, False))
        return self._among(round, effort, prove)

    def _among(self, round: Round, effort: Effort, prove: bool) -> Choice:
        round = round.by_donor() if self.objective.by_donor else round
        if self.objective.ranked:
            return _ranked(round, self.objective.criteria, effort, prove)
        criterion = self.objective.criteria[0]
        worth = link_worth(round.exchanges.pool, round.exchanges.links, criterion)
        if self.priority is None or (round.sure and not self.even_if_sure):
            choice = _most(round, criterion, effort, prove)
        elif round.exchanges.unlisted:
            with effort.share(0.6):
                round = with_useful_chains(round, worth, effort)
            priority = self.priority(round, worth)
            choice = Choice(round, priority, BestSet(round.best(priority, effort).members, np.inf, False))
        else:
            priority = self.priority(round, worth)
            choice = Choice(round, priority, round.best(priority, effort, prove))
        return _filled(choice, effort) if criterion == "score" else choice


def failure_aware(round: Round, worth: Floats) -> Floats:
    return round.expected(worth)


PRIORITIES: dict[str, Priority | None] = {
    "look-ahead": look_ahead,
    "failure-aware": failure_aware,
    "most-transplants": None,
}
TODAY, DEFAULT = Method("most-transplants"), Method("look-ahead", priority=look_ahead)


def _most(round: Round, criterion: str, effort: Effort, prove: bool) -> Choice:
    """The most transplants or score, if every crossmatch were to pass."""
    worth, sure = link_worth(round.exchanges.pool, round.exchanges.links, criterion), round.as_if_sure()
    if not round.exchanges.unlisted:
        return Choice(round, sure.expected(worth), sure.best(sure.expected(worth), effort, prove))
    sure, best = with_long_chains(sure, worth, effort, prove)
    if prove and not best.optimal and can_index(sure) and not effort.spent:
        sure, exact = best_by(sure, [criterion], best.members, effort, prove)
        best = exact._replace(bound=min(exact.bound, best.bound))
        best = best._replace(optimal=sure.expected(worth)[best.members].sum() >= best.bound * (1 - 1e-9))
    return Choice(round.over(sure.exchanges), sure.expected(worth), best)


def _ranked(round: Round, criteria: tuple[str, ...], effort: Effort, prove: bool) -> Choice:
    """A tie that the ranking leaves goes to the most transplants."""
    criteria = tuple(dict.fromkeys([*criteria, "transplants"]))
    if round.exchanges.unlisted:
        with effort.share(0.4):
            round = _most(round, "score" if "score" in criteria[0] else "transplants", effort, prove=False).round
    first = counts(round.exchanges, round.known, criteria[0]) * (criteria[0] not in FEWEST)
    with effort.share(0.5):
        start = round.best(first, effort).members
    round, best = best_by(round, criteria, start, effort, prove)
    return Choice(round, np.isin(np.arange(len(round.p)), best.members).astype(np.float64), best)


def _filled(choice: Choice, effort: Effort) -> Choice:
    """A transplant that scores nothing is still made, among those whom the round leaves out."""
    round, priority, best = choice
    idle = round.clear_of([member for exchange in best.members for member in round.exchanges.members_of(exchange)])
    more = round.best(round.p * round.exchanges.transplants * idle, effort).members
    return Choice(round, priority, best._replace(members=np.append(best.members, more)))
