"""What is decided in rounds, and who decides. Probes, waves, kidney rounds and campaigns all have this shape."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Keys
from stochprobe.effort import Effort
from stochprobe.simulation.estimate import Estimate, estimate, simulate
from stochprobe.simulation.tally import Tally
from stochprobe.tuning import SIMULATION

K = TypeVar("K")
"""What is known so far."""


class Process(ABC, Generic[K]):
    """The rules: what is known, which rounds are allowed, how answers change that, and what the end is worth."""

    p: Floats
    """The chance of each hidden outcome."""

    @abstractmethod
    def draw(self, key: np.uint64) -> Bools:
        """The hidden outcomes of one run."""

    @abstractmethod
    def start(self) -> K: ...

    @abstractmethod
    def allows(self, known: K, round: Ints) -> bool: ...

    @abstractmethod
    def after(self, known: K, round: Ints, outcomes: Bools) -> K:
        """It reads only the outcomes that the round reveals, and may change `known` in place."""

    @abstractmethod
    def worth(self, known: K) -> float:
        """Of a run that ends here."""

    @abstractmethod
    def note(self, tally: Tally, run: int, known: K, round: Ints, outcomes: Bools, success_cost: Floats) -> None:
        """Add a round to the tally, before `after` is told of it."""

    @abstractmethod
    def rare_events(self, tally: Tally) -> tuple[Floats, Floats]:
        """What the runs could have missed: how far each event would move a run, and how often to expect it in all."""

    def ended(self, known: K, key: np.uint64) -> K:
        """With what only the end of this run reveals."""
        return known

    def end(self, known: K) -> Floats:
        """What else to record of a run that ends here."""
        return np.empty(0)

    def estimate(self, tally: Tally) -> Estimate:
        return estimate(tally.values(), *self.rare_events(tally))


class RoundPolicy(ABC, Generic[K]):
    """From what is known, the next round. It is immutable and can be pickled, so many threads and machines share it."""

    cost: float
    """About how many nanoseconds a simulated run takes. It comes from a formula or a count, never from a clock."""
    tosses_coins: bool = False
    runs_here: bool = False
    """Whether it must be simulated on the caller's own thread, as a user's function must."""

    @property
    @abstractmethod
    def process(self) -> Process[K]: ...

    @abstractmethod
    def chooser(self, key: np.uint64) -> Callable[[K], Ints]:
        """For one run, the function that names each round in turn; an empty one ends it. `key` seeds its coins."""

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        """A run for each key. A compiled policy overrides this with a loop over the kernels that its chooser calls.

        `success_cost` guesses what each success costs the rest of a run. Any guess leaves the estimate unbiased.
        """
        return self.play(keys, success_cost)

    def affordable_runs(self, nanoseconds: float) -> int:
        fewest = (
            SIMULATION.fewest_runs
            if self.cost < max(nanoseconds / 2, SIMULATION.long_nanoseconds)
            else SIMULATION.fewest_long_runs
        )
        return max(fewest, min(SIMULATION.most_runs, int(nanoseconds / self.cost)))

    def play(self, keys: Keys, success_cost: Floats) -> Tally:
        """`simulate`, one round at a time."""
        process = self.process
        tally = Tally.empty(len(keys), len(process.p), len(process.end(process.start())))
        for run, key in enumerate(keys):
            outcomes, known, choose = process.draw(key), process.start(), self.chooser(key)
            while len(round := choose(known)):
                process.note(tally, run, known, round, outcomes, success_cost)
                known = process.after(known, round, outcomes)
            known = process.ended(known, key)
            costs = tally.worth[run] - process.worth(known)
            tally.worth[run] -= costs
            tally.gain[run] -= costs
            tally.ends[run] = process.end(known)
        return tally

    def measure(self, keys: Keys, effort: Effort) -> Estimate:
        play = partial(self.simulate, success_cost=np.zeros(len(self.process.p)))
        return measure(self.process, play, self.cost, keys, effort)


def measure(process: Process[Any], play: Callable[[Keys], Tally], cost: float, keys: Keys, effort: Effort) -> Estimate:
    return process.estimate(simulate(play, cost, keys, effort, "Simulating"))
