"""The best policy for a `Line`, with its exact figures."""

import math
from collections.abc import Callable

import numpy as np

from stochprobe.arrays import Array, Floats, Ints, Keys
from stochprobe.compiled import kernel
from stochprobe.engines.waves.course import shifted
from stochprobe.engines.waves.line.program import Steps, one_by_one, step_back, step_on
from stochprobe.engines.waves.line.shape import Line, stayers
from stochprobe.model import Problem
from stochprobe.model.rules import in_turn
from stochprobe.simulation import Known, Policy, Tally
from stochprobe.simulation.streams import MELT, normal, uniform

_UNFORESEEN = 1e-9  # a state that is so unlikely is too near the edge of those that were worked out


def solved(line: Line, ending: Floats) -> tuple[float, Array]:
    """The best value; and by wave, depth and load, the depth that a wave goes to. Without waves, one table serves."""
    problem, steps, reach = line.problem, line.steps, line.reach
    tie, stop = 1e-13 * (steps.reward.sum() or 1.0), np.tile(ending, (len(reach), 1))
    staying = np.repeat(np.arange(len(reach), dtype=np.int32)[:, None], reach.shape[1], axis=1)
    depths, value = np.repeat(staying[None], problem.horizon if problem.waves else 1, axis=0), stop
    if problem.waves is None:
        one_by_one(steps, line.opening, tie, value, depths[0])
        return float(value[0, 0]), depths
    for depth in depths[:0:-1]:
        later, value = value, stop + 2 * tie  # stopping wins its ties
        step_back(steps, *line.band, problem.most_in_a_wave, tie, later, value, depth, np.zeros((2, len(ending))))
    # The first wave starts from one state, so the chances of its answers are known.
    firsts = np.append(0, ((reach[:-1] * steps.chance).sum(axis=1) * steps.reward).cumsum()) + (reach * value).sum(
        axis=1
    )
    firsts[0] = ending[0] + 4 * tie * problem.horizon
    most = min(len(ending) - 1, problem.pending.sum() + problem.most_in_a_wave * (not problem.waits))
    firsts[: line.opening] = firsts[most + 1 :] = -np.inf
    depths[0, 0, 0] = first = np.flatnonzero(firsts >= firsts.max() - tie)[-1]
    return float(firsts[first] if first else ending[0]), depths


class DownTheLine(Policy):
    """Real answers can be far from the chances. Where they leave its tables, it has the rest planned `anew`."""

    def __init__(self, line: Line, anew: Callable[[Problem], Policy]) -> None:
        self.problem, self.listed, self._size, self._stay = line.problem, line.listed, line.size, line.stay
        self._pending, self._foreseen, self._anew = int(line.problem.pending.sum()), line.reach > _UNFORESEEN, anew
        value, self._depths = solved(line, line.likely_ending)
        self._value = None if line.parties and line.stay < 1 else value
        self._endings = None if line.parties else self._forward(line.steps)
        if line.problem.waves is None and not line.problem.penalties:  # then it just goes down the list
            queue = in_turn(line.problem, line.problem.reward)
            self.order = np.append(line.listed, queue[line.problem.useful[queue] & ~np.isin(queue, line.listed)])
        self.cost = 300 + 8 * (len(self.listed) + len(line.problem.held.stay))

    def chooser(self, key: np.uint64) -> Callable[[Known], Ints]:
        rest: list[Callable[[Known], Ints]] = []

        def choose(known: Known) -> Ints:
            wave, depth = len(known.waves), sum(map(len, known.waves))
            load = self._size @ known.chosen[self.listed]
            if wave >= self.problem.horizon + (self._pending > 0 and self.problem.waves is None):
                return self.listed[:0]
            if not rest and not self._foreseen[depth, load]:
                rest.append(self._from_here(known, key))
            if rest:
                return rest[0](known)
            return self.listed[depth : max(self._pending, self._depths[wave % len(self._depths), depth, load])]

        return choose

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        problem, listed, held = self.problem, self.listed, self.problem.held
        people = problem.p[listed], problem.weight[listed], self._size, problem.origin[listed], self._stay
        earlier, ends = (held.sizes[:1].sum(axis=0), held.stay, held.origin), np.zeros((len(keys), 5))
        _simulate(*people, *earlier, problem.swing, self._depths, problem.horizon, keys, ends)
        depth, accepted, stayed, load, weight = ends.T
        tally, stopped = Tally.empty(len(keys), len(problem), 0), np.bincount(depth.astype(np.int64), None, len(listed))
        tally.probed[listed] = len(keys) - stopped.cumsum()[: len(listed)]
        ends, worth = self._ends(stayed, load, accepted, weight)
        return tally._replace(worth=worth, gain=worth.copy(), tries=depth.copy(), ends=ends)

    def known_value(self) -> float | None:
        return self._value

    def known_endings(self) -> tuple[Floats, Floats, Floats] | None:
        return self._endings

    def _ends(self, stayed: Floats, load: Floats, accepted: Floats, weight: Floats) -> tuple[Floats, Floats]:
        problem = self.problem
        loads = np.repeat(load[:, None], problem.soft_sizes.shape[0], axis=1)
        return self.process.ends(stayed, loads, accepted), weight - problem.missed_by(loads) @ problem.soft_costs

    def _forward(self, steps: Steps) -> tuple[Floats, Floats, Floats]:
        """Follow the chances of the states to the end, and then let the yeses melt."""
        problem, now = self.problem, np.zeros((len(self.listed) + 1, steps.chance.shape[1]))
        now[0, 0], yeses, counts = 1.0, np.zeros(len(self.listed)), np.zeros(len(now[0]))
        for depths in self._depths:
            then = np.zeros(now.shape) if problem.waves else now
            step_on(steps, depths, now, then, yeses, np.zeros((2, max(now.shape))))
            counts, now = counts + now.sum(axis=0) * (then is not now), then
        counts = np.trim_zeros(counts + now.sum(axis=0), "b")
        values, others = problem.held.load(0) if len(problem.held.stay) else (np.zeros(1), np.ones(1))
        chances = np.outer(counts @ stayers(self._stay, len(counts) - 1), others)
        stayed, held = np.nonzero(chances > 1e-30)
        means = (np.full(len(held), mean) for mean in (yeses.sum(), yeses @ steps.reward))
        return *self._ends(stayed.astype(np.float64), stayed + values[held], *means), chances[stayed, held]

    def _from_here(self, known: Known, key: np.uint64) -> Callable[[Known], Ints]:
        problem, probed, waves = self.problem, known.probed, len(known.waves)
        kept = np.setdiff1d(np.arange(len(problem)), probed)
        left = problem.minor(kept, probed, probed[known.chosen[probed]], waves).replace(waits=False)
        choose = self._anew(left).chooser(key)
        return lambda now: kept[choose(Known(now.chosen[kept], [kept.searchsorted(own) for own in now.waves[waves:]]))]


@kernel
def _simulate(
    p: Floats,
    weight: Floats,
    size: Ints,
    origin: Ints,
    stay: float,
    held_size: Floats,
    held_stay: Floats,
    held_origin: Ints,
    swing: float,
    depths: Array,
    waves: int,
    keys: Keys,
    ends: Floats,
) -> None:
    """For each run: its depth, its yeses, how many of them stay, the load of all who stay, and the weight."""
    for run in range(len(keys)):
        key, end, depth, load = keys[run], ends[run], 0, 0
        odds_ratio = math.exp(swing * normal(key)) if swing else 1.0
        for wave in range(waves):
            start, depth = depth, depths[wave % len(depths), depth, load]
            for d in range(start, depth):
                yes = uniform(key, origin[d]) < (shifted(p[d], odds_ratio) if swing else p[d])
                stays = yes & (uniform(key, MELT + origin[d]) < stay)
                load += yes * size[d]
                end[1] += yes
                end[2] += stays
                end[3] += stays * size[d]
                end[4] += stays * weight[d]
            if depth == start:
                break
        for h in range(len(held_stay)):
            end[3] += held_size[h] * (uniform(key, MELT + held_origin[h]) < held_stay[h])
        end[0] = depth
