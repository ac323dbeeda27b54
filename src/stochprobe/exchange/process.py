"""Kidney exchange as a process, and the policy that plays it."""

from collections.abc import Callable
from copy import copy
from hashlib import blake2b

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Keys
from stochprobe.effort import Effort
from stochprobe.exchange.choice import Method
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.rules import Knowledge
from stochprobe.exchange.runs import Clock, check_time
from stochprobe.exchange.tuning import MEASURING
from stochprobe.simulation import Process, RoundPolicy, Tally
from stochprobe.simulation.estimate import Z
from stochprobe.simulation.streams import uniforms


class Crossmatching(Process[Knowledge]):
    """The hidden outcomes are the arcs'. A round is the arcs of some disjoint exchanges.

    Each transplant is worth 1, or else its arc's `score`.
    """

    def __init__(self, first: Round, score: Floats | None = None) -> None:
        self.first, self.rules, self.p = first, first.exchanges.rules, first.known.chance
        self._worth = np.ones(len(self.p)) if score is None else score

    def draw(self, key: np.uint64) -> Bools:
        return uniforms(key, np.arange(len(self.p))) < self.p

    def start(self) -> Knowledge:
        return self.first.known

    def allows(self, known: Knowledge, round: Ints) -> bool:
        return self.rules.allows(known, round)

    def after(self, known: Knowledge, round: Ints, outcomes: Bools) -> Knowledge:
        return self.rules.after(known, self.rules.split(round), outcomes)

    def worth(self, known: Knowledge) -> float:
        return float(self._worth[list(known.given)].sum())

    def note(
        self, tally: Tally, run: int, known: Knowledge, round: Ints, outcomes: Bools, success_cost: Floats
    ) -> None:
        """A success costs the later rounds something only if its members could have tried again."""
        rules = self.rules
        for arcs in rules.split(round):
            done, expected = (rules.goes_ahead(arcs, chance) @ self._worth[arcs] for chance in (outcomes, known.chance))
            again = known.patience[rules.members(arcs)].min() > 1
            tally.worth[run] += done
            tally.gain[run] += expected
            tally.control_variate[run] += MEASURING.later_loss * again * (done - expected)
        tally.probed[round] += 1

    def rare_events(self, tally: Tally) -> tuple[Floats, Floats]:
        """One arc's result makes or breaks one exchange. A seldom one could do so for a chain of full length."""
        exchanges, counts = self.first.exchanges, np.minimum(self.p, 1 - self.p) * len(tally.worth)
        sizes = np.array([exchanges.transplants.max(initial=0), self.rules.chain_cap * exchanges.unlisted])
        return sizes * self._worth.max(initial=0), np.array([counts.sum(), counts[counts < Z**2].sum()])


class Rounds(RoundPolicy[Knowledge]):
    """Each round as a `Method` chooses it. The first is given."""

    def __init__(self, process: Crossmatching, method: Method, first_round: Ints, effort: Effort) -> None:
        self._process, self._method, self._first_round, self._clock = process, method, first_round, Clock(effort)
        self._chosen: dict[bytes, Ints] = {}
        rounds = min(int(process.first.known.patience.max(initial=1)), MEASURING.rounds_costed)
        self.cost = method.cost(process.first) * rounds

    @property
    def process(self) -> Crossmatching:
        return self._process

    def scored(self, score: Floats) -> "Rounds":
        """The same rounds, valued by their score. It remembers what this one chose."""
        other = copy(self)
        other._process = Crossmatching(self._process.first, score)
        return other

    def chooser(self, key: np.uint64) -> Callable[[Knowledge], Ints]:
        return self._choose

    def __call__(self, keys: Keys) -> Tally:
        return self.simulate(keys, np.empty(0))

    def _choose(self, known: Knowledge) -> Ints:
        check_time(self._clock)
        first = self._process.first
        if np.array_equal(known.patience, first.known.patience):
            return self._first_round
        state = blake2b(known.chance.tobytes() + known.patience.tobytes(), digest_size=16).digest()
        if (round := self._chosen.get(state)) is None:
            round = self._method.choose(Round.of(first.exchanges, known), self._clock).crossmatches
            check_time(self._clock)
            if len(self._chosen) >= MEASURING.rounds_remembered:
                self._chosen.clear()
            self._chosen[state] = round
        return round
