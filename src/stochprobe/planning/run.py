"""A plan being carried out."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from stochprobe.arguments import suggesting
from stochprobe.arrays import Ints
from stochprobe.constraints.checks import whole
from stochprobe.errors import InputError
from stochprobe.model.problem import as_answer
from stochprobe.simulation import Known, Policy, Stream, run_keys
from stochprobe.table import as_text


@suggesting
class Run:
    """Ask `next` or `next_wave` what to probe, and `record` the answers. Made by `Plan.start`.

    Example:
        >>> table = {"id": ["a", "b"], "p": [0.5, 0.9], "weight": [3, 1]}
        >>> run = sp.solve(sp.Problem(table, [sp.Cardinality(1)])).start()
        >>> while (element := run.next()) is not None:
        ...     run.record(element, active=element == "b")
        >>> run.probed, run.chosen, run.weight
        (['a', 'b'], ['b'], 1.0)
    """

    def __init__(self, policy: Policy, key: np.uint64) -> None:
        self._policy, self._key, self._process = policy, key, policy.process
        self._answered: dict[int, None] = {}
        self._outcomes = np.zeros(len(policy.problem), np.bool_)
        self._choose: Callable[[Known], Ints] | None = None
        self._waiting: dict[str, int] = {}

    def next(self) -> str | None:
        """The id to probe, the same until it is recorded; None when the run is over."""
        return next(iter(self._awaited()), None)

    def next_wave(self) -> list[str]:
        """The ids of this wave that await an answer; once all have one, those of the next wave; none at the end."""
        return list(self._awaited())

    def record(self, element: str | int, active: bool) -> None:
        """Give the answer for an id of `next_wave`, in any order. The id may be a number, if it was one in the table.

        Raises:
            InputError: For any other id, or an answer that is not True or False. Nothing changes.
        """
        waiting, name = self._awaited(), as_text(element)
        if not waiting:
            raise InputError(f"cannot record {element!r}: the run is over")
        if name not in waiting:
            others = f" and {len(waiting) - 1:,} more" * (len(waiting) > 1)
            raise InputError(
                f"cannot record {element!r}: the run is waiting for the answer for {self.next()!r}{others}"
            )
        self._outcomes[waiting[name]] = as_answer(active)
        self._answered[waiting.pop(name)] = None

    @property
    def probed(self) -> list[str]:
        """The ids that have answered, in order."""
        return [self._policy.problem.ids[element] for element in self._answered]

    @property
    def chosen(self) -> list[str]:
        """The ids that were active, in order."""
        return [self._policy.problem.ids[element] for element in self._answered if self._outcomes[element]]

    @property
    def weight(self) -> float:
        """The weight chosen so far."""
        return math.fsum(self._policy.problem.weight[self._outcomes])

    @property
    def worth(self) -> float:
        """The weight, less what going over and falling short would cost if the run ended now."""
        return self._process.worth(Known(self._outcomes))

    def _awaited(self) -> dict[str, int]:
        # If the policy raises, it is dropped, and the next call replays the answers to a new one.
        choose, self._choose = self._choose, None
        if choose is None:
            choose, self._known = self._policy.chooser(self._key), self._process.start()
            self._begin(choose(self._known))
        while len(self._wave) and not self._waiting:
            self._known = self._process.after(self._known, self._wave, self._outcomes)
            self._begin(choose(self._known))
        self._choose = choose
        return self._waiting

    def _begin(self, wave: Ints) -> None:
        ids, self._wave = self._policy.problem.ids, wave
        self._waiting = {str(ids[element]): element for element in wave.tolist() if element not in self._answered}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_choose": None, "_answered": dict(self._answered), "_outcomes": self._outcomes.copy()}


def run_key(seed: int) -> np.uint64:
    return np.uint64(run_keys(whole("seed", seed), Stream.RUN, 1)[0])
