"""A policy of one's own: a Python function, held to the problem's rules."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from stochprobe.arrays import Bools, Ints, joined
from stochprobe.errors import InputError, place, shown
from stochprobe.model import Problem
from stochprobe.model.limits import State, can_probe, mark_probeable, occupy
from stochprobe.model.rules import heads, left_out, passed_over
from stochprobe.simulation import Known, Policy, Stream, run_keys
from stochprobe.table import as_text
from stochprobe.tuning import SIMULATION

_TRIALS = 200  # runs that look for a coin; more find a rarer one
_CALL_NANOSECONDS, _ELEMENT_NANOSECONDS = 6e4, 150  # a guess, since the function's work cannot be counted


class PolicyState:
    """What a policy of one's own is told. It returns an id, a list of ids for a wave, or None to stop.

    It is not called once nothing can be probed. If it repeats itself in 200 trial runs of a small problem, its value
    is worked out exactly; otherwise it is simulated.

    Attributes:
        problem: The whole problem.
        wave: How many waves have gone out, so 0 at first. Without `waves`, how many probes.

    Example:
        >>> def last_first(state):
        ...     return state.available[-1]
        >>> problem = sp.Problem({"p": [0.5, 0.5], "weight": [4, 2]}, [sp.Cardinality(1)])
        >>> [(plan.policy, plan.value) for plan in sp.compare(problem, ["auto", last_first])]
        [('exact', 2.5), ('last_first', 2.0)]
    """

    def __init__(self, problem: Problem, known: Known, available: Bools) -> None:
        self.problem, self.wave = problem, len(known.waves)
        self._known, self._available = known, available

    @cached_property
    def available(self) -> list[str]:
        """The ids that could be probed now, each taken alone, in the table's order."""
        return list(self.problem.ids[self._available])

    @cached_property
    def probed(self) -> list[str]:
        """The ids that have answered, in order."""
        return list(self.problem.ids[self._probed])

    @cached_property
    def chosen(self) -> list[str]:
        """Those of them that were active."""
        return list(self.problem.ids[self._probed[self._known.chosen[self._probed]]])

    @property
    def _probed(self) -> Ints:
        return joined(self._known.waves[: self.wave], np.int64)


PolicyFunction: TypeAlias = Callable[[PolicyState], Any]


class Own(Policy):
    runs_here = True

    def __init__(self, problem: Problem, function: PolicyFunction, name: str) -> None:
        self.problem, self._function, self._name = problem, function, name
        small = np.count_nonzero(problem.p % 1) <= SIMULATION.most_uncertain
        keys, process = run_keys(0, Stream.TUNE, _TRIALS if small else 1), self.process
        choices, calls, self.tosses_coins = dict[tuple[bytes, bytes], bytes](), 0, not small
        for key in keys:
            outcomes, known, choose = process.draw(key), process.start(), self.chooser(key)
            while True:
                wave, calls = choose(known), calls + 1
                if small:
                    history = known.probed.tobytes(), known.chosen.tobytes()
                    self.tosses_coins |= choices.setdefault(history, wave.tobytes()) != wave.tobytes()
                if not len(wave):
                    break
                known = process.after(known, wave, outcomes)
        self.cost = calls / len(keys) * (_CALL_NANOSECONDS + _ELEMENT_NANOSECONDS * len(problem))

    def chooser(self, key: np.uint64) -> Callable[[Known], Ints]:
        problem, state, open_ = self.problem, self.problem.state(), np.ones(len(self.problem), np.bool_)

        def choose(known: Known) -> Ints:
            for element in known.waves[-1].tolist() if known.waves else ():
                occupy(problem.limits, state, element, bool(known.chosen[element]))
                open_[element] = False
            state.memory[0] = len(known.waves)
            available = open_ & (len(known.waves) < problem.horizon)
            mark_probeable(problem.limits, state, available)
            problem.check_oracles()
            if not available.any():
                return np.empty(0, np.int64)
            asked = self._function(PolicyState(problem, known, heads(problem, open_, available)))
            with place(f"the policy {self._name!r}, at {'wave' if problem.waves else 'try'} {len(known.waves) + 1}"):
                return self._checked(asked, state, open_)

        return choose

    def _checked(self, asked: Any, state: State, open_: Bools) -> Ints:
        """The wave's positions. Hard limits must hold even if all of it says yes."""
        problem = self.problem
        if isinstance(asked, str | int | np.integer) and not isinstance(asked, bool):
            asked = [asked]
        elif asked is not None and not isinstance(asked, Iterable):
            raise InputError(f"expected an id, a list of ids or None, found {shown(asked)}")
        # A set has no order of its own, so it gets the table's.
        wave = problem.positions(map(as_text, () if asked is None else asked))
        wave = np.sort(wave) if isinstance(asked, set | frozenset) else wave
        if len(wave) > problem.most_in_a_wave and (problem.wave_size or not problem.waves):
            rule = f"`wave_size` is {problem.wave_size}" if problem.waves else "without `waves`, each is made alone"
            raise InputError(f"it names {len(wave):,} probes, but {rule}")
        trial, seen = state._replace(room=state.room.copy(), memory=state.memory.copy()), set[int]()
        for element in wave.tolist():
            if element in seen or not open_[element]:
                raise InputError(f"{problem.ids[element]!r} would be probed twice")
            if not can_probe(problem.limits, trial, element):
                raise problem.refusal(trial, element, " if the rest of its wave said yes" * bool(seen))
            occupy(problem.limits, trial, element, True)
            seen.add(element)
        for element in left_out(problem, open_, wave)[:1]:
            when = "is in the first wave" if problem.waves else "comes first"
            raise InputError(f"it leaves out {problem.ids[element]!r}, who by the rule `must` {when}")
        for element in passed_over(problem, state, open_, wave)[:1]:
            raise InputError(f"it passes over {problem.ids[element]!r}, who by the rule `in_order` is ahead")
        return wave
