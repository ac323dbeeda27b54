"""A plan being carried out."""

import math
from typing import Any

import numpy as np

from stochprobe.errors import InputError
from stochprobe.model.problem import as_answer
from stochprobe.simulation import Policy, Steps
from stochprobe.simulation.policy import advance


class Run:
    """Ask `next` what to probe, and `record` the answer. Made by `Plan.start`."""

    def __init__(self, policy: Policy, key: np.uint64) -> None:
        self._policy, self._key = policy, key
        self._history: list[tuple[int, bool]] = []
        self._steps: Steps | None = None
        self._told = 0
        self._next: int | None = None

    def next(self) -> str | None:
        """The id to probe, the same until it is recorded; None when the run is over."""
        # If the policy raises, it is dropped, and the next call replays the answers to a new one.
        steps, self._steps = self._steps, None
        if steps is None:
            steps = self._policy.steps(self._key)
            self._next, self._told = next(steps, None), 0
        for _, active in self._history[self._told :]:
            self._next = advance(steps, active)
        self._steps, self._told = steps, len(self._history)
        return None if self._next is None else str(self._policy.problem.ids[self._next])

    def record(self, element: str, active: bool) -> None:
        """Give the answer for the element that `next` names. Any other is refused, and nothing changes."""
        expected = self.next()
        if self._next is None:
            raise InputError(f"cannot record {element!r}: the run is over")
        if element != expected:
            raise InputError(f"cannot record {element!r}: the run is waiting for the answer for {expected!r}")
        self._history.append((self._next, as_answer(active)))

    @property
    def probed(self) -> list[str]:
        """The ids probed so far, in order."""
        return [self._policy.problem.ids[element] for element, _ in self._history]

    @property
    def chosen(self) -> list[str]:
        """The ids that were active, in order."""
        return [self._policy.problem.ids[element] for element, active in self._history if active]

    @property
    def weight(self) -> float:
        """The weight chosen so far."""
        return math.fsum(self._policy.problem.weight[element] for element, active in self._history if active)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_steps": None, "_history": list(self._history)}
