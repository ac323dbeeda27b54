"""Improves a list by moving, leaving out or putting back one element at a time."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from stochprobe.arrays import Floats, Ints, falling
from stochprobe.engines.sequential.context import SequentialContext
from stochprobe.policies.scan import ListRunner, scan_cost
from stochprobe.policies.subsets import list_value, tabulate
from stochprobe.simulation import Stream, Tally, run_keys
from stochprobe.tuning import LISTS

_MOVES_NANOSECONDS = 8e4  # what Python takes for one


def improve_exactly(context: SequentialContext, starts: Sequence[Ints]) -> tuple[Ints, float]:
    """For a small problem: the best list reached from the best few starts, and its exact value."""
    problem, work = context.problem, context.work
    members = np.flatnonzero(problem.useful)
    subsets = tabulate(problem, members)

    def value(order: Sequence[int]) -> float:
        return list_value(subsets, np.array(order, np.int64))

    def climb(order: list[int]) -> tuple[float, list[int]]:
        best, improved = value(order), True
        while improved:
            improved = False
            for element in takewhile(lambda _: not context.effort.spent, range(len(members))):
                rest = [other for other in order if other != element]
                for trial in [rest, *([*rest[:at], element, *rest[at:]] for at in range(len(rest) + 1))]:
                    if (trial_value := value(trial)) > best * (1 + 1e-12):
                        best, order, improved = trial_value, trial, True
        return best, order

    distinct = dict.fromkeys(tuple(np.searchsorted(members, start).tolist()) for start in starts)
    count = max(1, min(LISTS.starts_improved, int(work * LISTS.climbing_subsets) >> len(members)))
    best, order = max(climb(list(start)) for start in sorted(distinct, key=value, reverse=True)[:count])
    return members[order], best


def improve_by_simulation(context: SequentialContext, order: Ints, nanoseconds: float) -> Ints:
    """Try random moves, each against the present list on common outcomes, and keep those that clearly gain.

    A move gets more runs only while it looks good. The outcomes change after each kept move, so none is fitted to them.
    """
    problem, random = context.problem, np.random.default_rng([context.seed, Stream.TUNE])
    if nanoseconds < LISTS.fewest_moves * LISTS.first_runs * scan_cost(problem, len(order)):
        return order
    runner = ListRunner(problem, np.arange(len(problem)))
    keys, spent = run_keys(context.seed, Stream.TUNE, 64 * LISTS.most_runs), 0.0

    def play(trial: Ints, first: int, runs: int) -> Tally:
        nonlocal spent
        spent += _MOVES_NANOSECONDS + runs * runner.cost
        return runner.run(trial, keys[first : first + runs], context.success_cost)

    present: Tally | None = None
    while spent < nanoseconds and not context.effort.spent:
        context.effort.report("Improving the list", spent / nanoseconds)
        if present is None:
            first = int(random.integers(len(keys) - LISTS.most_runs))
            present = play(order, first, LISTS.most_runs)
        trial = _neighbour(random, order, present.probed / LISTS.most_runs, context.decomposition.chance)
        gains, runs = np.empty(0), LISTS.first_runs
        for needed in (0.0, 0.5, 1.0, 2.0):
            tally = play(trial, first + len(gains), runs - len(gains))
            gains = np.append(
                gains, tally.gain + tally.control_variate - (present.gain + present.control_variate)[len(gains) : runs]
            )
            if not gains.mean() > needed * gains.std() / np.sqrt(runs):
                break
            runs *= 4
        else:
            order, present = trial, None
    problem.check_oracles()
    return order


def _neighbour(random: np.random.Generator, order: Ints, probed: Floats, wanted: Floats) -> Ints:
    """Move an element that is probed more or less often than the relaxation wants, in the direction that mends it."""
    odds = np.abs(probed - wanted) + 0.2 * probed
    element = int(falling(odds * random.random(len(odds)) ** 4)[0])
    rest: Ints = order[order != element]
    was = int(np.argmax(order == element)) if len(rest) < len(order) else len(rest)
    before = np.append(0, probed[rest].cumsum())  # places count by the probes made before them
    earlier = (wanted[element] > probed[element]) != (random.random() < 0.25)
    if not earlier and random.random() < 0.2:
        return rest
    reach = random.uniform(0, before[was]) if earlier else random.uniform(before[was], before[-1])
    return np.insert(rest, np.clip(np.searchsorted(before, reach) - earlier, 0, len(rest)), element)
