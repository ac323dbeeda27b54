"""The policy at match runs. An exchange is worth its transplants with fallback, less its members' later worth."""

from collections.abc import Callable
from functools import partial

import numpy as np

from stochprobe.arrays import Floats, Ints, Keys
from stochprobe.effort import Effort
from stochprobe.exchange.choice import DEFAULT, Method
from stochprobe.exchange.exchanges import find_exchanges
from stochprobe.exchange.over_time.process import WAIT, Moment, Timeline
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.runs import Clock, check_time
from stochprobe.exchange.tuning import OVER_TIME, SEARCH
from stochprobe.simulation import RoundPolicy, Tally


class MatchRuns(RoundPolicy[Moment]):
    """At each moment, the round that a `Method` chooses among those who can be matched."""

    def __init__(self, process: Timeline, method: Method, effort: Effort) -> None:
        self._process, self._method, self._clock = process, method, Clock(effort)
        pool, stays = process.rules.pool, process.stays
        runs = process.joinings[process.joinings <= process.until]
        present = np.sort(stays.arrival).searchsorted(runs, "right") - np.sort(stays.departure).searchsorted(
            runs, "right"
        )
        degrees = present * len(pool.giver) / max(1, len(pool.names)) ** 2
        each = 2e6 + 4e4 * present + 300 * degrees**3 + 100 * len(pool.giver)
        slower = (len(method.objective.criteria) if method.objective.ranked else 1) * (
            1 + (process.rules.chain_cap > 3)
        )
        self.cost = float(2 * each.sum() * slower + 1e7)

    @property
    def process(self) -> Timeline:
        return self._process

    def chooser(self, key: np.uint64) -> Callable[[Moment], Ints]:
        return self._choose

    def __call__(self, keys: Keys) -> Tally:
        return self.simulate(keys, np.empty(0))

    def replay(self, key: np.uint64) -> Moment:
        """How one run ends, or where it stood when the time ran out."""
        moment, outcomes = self._process.start(), self._process.draw(key)
        while not moment.over and not self._clock.spent:
            moment = self._process.after(moment, self._round(moment), outcomes)
        return moment

    def _choose(self, moment: Moment) -> Ints:
        round = WAIT[:0] if moment.over else self._round(moment)
        check_time(self._clock)
        return round

    def _round(self, moment: Moment) -> Ints:
        rules, method, group = self._process.rules, self._method, moment.group
        links, known = rules.pool.links, moment.known._replace(patience=moment.known.patience * (group >= 0))
        usable = (known.link_chance(links) > 0) & (group[links.tail] == group[links.head])
        if not usable.any():
            return WAIT
        if method.name == DEFAULT.name:
            method = method._replace(priority=partial(_priority, moment), even_if_sure=True)
        exchanges = find_exchanges(rules, usable, self._clock, SEARCH.most_chains, method.objective.shortest_listed)
        round = Round.of(exchanges, known, usable)
        chosen = method.choose(round, self._clock, prove=round.sure).crossmatches
        return chosen if len(chosen) else WAIT


def _priority(moment: Moment, round: Round, worth: Floats) -> Floats:
    """The worth of each transplant times its chance, less each member's *potential* times their chance of leaving.

    A potential (Dickerson, Procaccia and Sandholm, 2012) is what someone is worth to later match runs: more, the more
    ways they have to receive and to give. It is nothing for someone at their last run, or if nobody is to come.
    """
    exchanges, links, people = round.exchanges, round.exchanges.links, len(moment.group)
    ahead, chance = with_fallback(round), round.link_chance[: links.real]
    expected = exchanges.total(ahead * worth[exchanges.link])
    if moment.fallback:
        return expected
    potential = np.zeros(people)
    if moment.growing:
        for end in (links.head, links.tail):
            ways = np.bincount(end[: links.real], chance, people)
            potential += OVER_TIME.potential * ways / (ways + chance.sum() / len(round.present))
        potential[len(exchanges.pool.recipients) :] = OVER_TIME.potential
    if moment.runs_left is not None:
        potential = (potential + OVER_TIME.staying) * (1 - 0.5**moment.runs_left)
    later = exchanges.total(ahead * potential[exchanges.members]) * worth[: links.real][chance > 0].mean()
    return np.asarray(np.maximum(expected - later, OVER_TIME.least_share * expected))


def with_fallback(round: Round) -> Floats:
    """For each entry, the chance that its member is transplanted, or gives if an altruist, before the run ends.

    A link gets through if any of its arcs passes. A chain is cut short at its first failure. A cycle of three falls
    back to a swap or to its reverse; longer cycles are given no fallback here.
    """
    exchanges, pool = round.exchanges, round.exchanges.pool
    links, people = pool.links, len(pool.names)
    through = 1 - np.multiply.reduceat(1 - round.known.chance, links.first_arc[:-1])
    own = links.padded(through, 1.0) if exchanges.links is links else round.link_chance
    chance = own[exchanges.link]
    ahead, first = exchanges.goes_ahead(chance, partial=True), exchanges.start[:-1]
    ahead[first[exchanges.is_chain]] = ahead[first[exchanges.is_chain] + 1]

    entries = first[(exchanges.lengths == 3) & ~exchanges.is_chain] + np.arange(3)[:, None]
    keys = links.tail[: links.real].astype(np.int64) * people + links.head[: links.real]
    link = exchanges.link[entries]
    wanted = exchanges.links.head[link].astype(np.int64) * people + exchanges.links.tail[link]
    place = keys.searchsorted(wanted).clip(max=len(keys) - 1)
    on, back = chance[entries], through[place] * (keys[place] == wanted)
    swaps = on * back
    all_three = 1 - (1 - on.prod(axis=0)) * (1 - back.prod(axis=0))
    some = 1 - (1 - swaps).prod(axis=0) + (on - swaps).prod(axis=0) + (back - swaps).prod(axis=0)
    share = (swaps + np.roll(swaps, -1, axis=0)) / swaps.sum(axis=0).clip(1e-300)
    ahead[entries] = all_three + (some - all_three).clip(0) * share
    return ahead
