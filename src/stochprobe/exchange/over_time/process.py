"""A pool over time as a process: match runs, and after each the fallback inside the exchanges that failed."""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.exchange.over_time.groups import Grouping
from stochprobe.exchange.rules import Knowledge, Rules
from stochprobe.simulation import Process, Tally
from stochprobe.simulation.streams import uniforms

WAIT = np.array([-1])
"""The round that tests nothing and lets time pass. An empty round would end the replay."""


class Moment(NamedTuple):
    """All that a policy may see."""

    period: int
    known: Knowledge
    group: Ints
    """For each person, those with whom they can be matched now; -1 for nobody. At a match run all present have 0."""
    fallback: bool
    growing: bool
    """Whether anyone has arrived since period 0, which is a reason to expect more."""
    runs_left: Ints | None
    """For each who is present, the match runs after this one before they leave, if departures are known."""
    performed: tuple[tuple[int, list[int]], ...]
    """Each exchange that went ahead, by its period and arcs."""
    over: bool = False


class Timeline(Process[Moment]):
    """A match run is held in each period that `every` divides, up to `until`. A round is the arcs of some exchanges."""

    def __init__(self, rules: Rules, known: Knowledge, every: int, until: int, known_departures: bool) -> None:
        self.rules, self.every, self.until, self.stays = rules, every, until, rules.pool.stays
        self._known, self._known_departures, self.p = known, known_departures, known.chance
        if rules.pool.failing is not None:
            self.p = np.ones(len(known.chance))
            self.p[rules.pool.failing] = 0.0
        self.groups = Grouping(rules.pool, until)
        returns = np.array([period + 1 for period in self.stays.absent], np.int64)
        self.joinings = np.unique(self.run_from(np.append(self.stays.arrival, returns)))
        """The match runs at which someone may be there who was not at the one before."""

    def run_from(self, periods: Ints) -> Ints:
        return -(-periods // self.every) * self.every

    def draw(self, key: np.uint64) -> Bools:
        return uniforms(key, np.arange(len(self.p))) < self.p

    def start(self) -> Moment:
        return self._match_run(0, self._known, ())

    def allows(self, known: Moment, round: Ints) -> bool:
        if np.array_equal(round, WAIT):
            return not known.over
        giving, taking = (known.group[end[round]] for end in (self.rules.pool.tail, self.rules.pool.taker))
        return bool(((giving == taking) & (giving >= 0)).all()) and self.rules.allows(known.known, round)

    def after(self, known: Moment, round: Ints, outcomes: Bools) -> Moment:
        moment, rules = known, self.rules
        tested = rules.split(round[round >= 0])
        learnt, group = rules.after(moment.known, tested, outcomes), np.full(len(moment.group), -1)
        performed = (
            *moment.performed,
            *((moment.period, done) for arcs in tested if (done := rules.done(arcs, outcomes))),
        )
        for number, arcs in enumerate(tested):
            if len(left := [member for member in rules.members(arcs) if learnt.patience[member] > 0]) > 1:
                group[left] = number
        if (group >= 0).any():
            return moment._replace(known=learnt, group=group, fallback=True, performed=performed)
        if tested or moment.fallback:
            return self._match_run(moment.period + self.every, learnt, performed)
        later = self.joinings[self.joinings > moment.period]  # nothing was worth testing, nor is until someone comes
        return self._match_run(int(later[0]) if len(later) else self.until + 1, learnt, performed)

    def worth(self, known: Moment) -> float:
        return float(len(known.known.given))

    def note(self, tally: Tally, run: int, known: Moment, round: Ints, outcomes: Bools, success_cost: Floats) -> None:
        """Transplants are counted as they fall, so that those of the groups add up to the whole."""
        done = [arc for arcs in self.rules.split(round[round >= 0]) for arc in self.rules.done(arcs, outcomes)]
        tally.worth[run] += len(done)
        tally.gain[run] += len(done)
        tally.probed[round[round >= 0]] += 1

    def end(self, known: Moment) -> Floats:
        return self.groups.ends(known.performed)

    def rare_events(self, tally: Tally) -> tuple[Floats, Floats]:
        """One arc's result makes or breaks one exchange."""
        stake = max(self.rules.cycle_cap, self.rules.chain_cap)
        return np.array([float(stake)]), np.array([np.minimum(self.p, 1 - self.p).sum() * len(tally.worth)])

    def _match_run(self, period: int, known: Knowledge, performed: tuple[tuple[int, list[int]], ...]) -> Moment:
        present = self.stays.present(period) & (known.patience > 0) & (period <= self.until)
        runs_left = present * ((self.stays.departure - 1 - period) // self.every) if self._known_departures else None
        growing = bool(((self.stays.arrival > 0) & (self.stays.arrival <= period)).any())
        return Moment(period, known, present - 1, False, growing, runs_left, performed, over=period > self.until)
