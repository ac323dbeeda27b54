"""The policy that probes what the rows of the decomposition are surest of, and rebalances them after each answer."""

import math

import numpy as np

from stochprobe.arrays import Floats, Keys
from stochprobe.bounds.program import CLOCK, INNER
from stochprobe.compiled import kernel, subroutine
from stochprobe.decomposition.balance import alert, sensitivity, settle, wants_table
from stochprobe.decomposition.network import COVERED, DUALISED, TABLED, Network, Scratch, copied
from stochprobe.decomposition.tournament import ABSENT, leader, set_score
from stochprobe.model import Problem
from stochprobe.model.limits import Limits, State, can_probe, probe, restart
from stochprobe.policies.scan import scan_cost
from stochprobe.simulation import Probing, SequentialPolicy, Steps, Stream, Tally, run_keys
from stochprobe.simulation.streams import uniform
from stochprobe.simulation.tally import note

_PROBE_NANOSECONDS = 600
_LAST_RESORT = -1000.0
_SURELY_BUSY = 10_000  # elements, from which each probe is taken to use its whole allowance


class Index(SequentialPolicy):
    """`allowance` is the work, in nanoseconds, that each probe may spend on rebalancing; what it leaves is saved."""

    chooses_without_p = True

    def __init__(self, problem: Problem, network: Network, unit: float, allowance: float) -> None:
        self.problem, self._network, self._unit, self._allowance = problem, network, unit, allowance
        if len(problem) < _SURELY_BUSY:  # work is counted, so two trial runs tell the cost without a clock
            work = self._run(run_keys(0, Stream.TUNE, 2))[1] / 2
        else:
            work = float(network.elements["centre"].sum()) * (allowance + _PROBE_NANOSECONDS)
        work += 25 * len(network.entries) + 2 * scan_cost(problem, len(problem))
        self.cost = work * (1 + 0.7 * math.log10(max(1, len(problem) / 1000)))  # a large network misses the cache

    @property
    def process(self) -> Probing:
        return Probing(self.problem, weighs=True)

    def steps(self, key: np.uint64) -> Steps:
        problem, network = self.problem, copied(self._network)
        state, scratch, credit = problem.state(), Scratch.of(network), 0.0
        while True:
            element, credit = _choose(problem.limits, state, network, scratch, credit + self._allowance)
            problem.check_oracles()
            if element < 0:
                return
            _record(problem.limits, state, network, element, (yield element))

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        return self._run(keys)[0]

    def _run(self, keys: Keys) -> tuple[Tally, float]:
        problem, first = self.problem, self._network
        tally, state = Tally.empty(len(keys), len(problem)), problem.state()
        run = copied(first), Scratch.of(first)
        return tally, _simulate(problem.limits, state, first, *run, self._allowance, self._unit, keys, tally)


@kernel
def _choose(limits: Limits, state: State, network: Network, scratch: Scratch, credit: float) -> tuple[int, float]:
    while network.scores[1] > ABSENT:
        credit = settle(network, scratch, credit, len(network.rows))
        element = leader(network.scores)
        if can_probe(limits, state, element):
            return element, credit
        _remove(network, element)
    return -1, credit


@kernel
def _remove(network: Network, e: int) -> None:
    element = network.elements[e]
    element.alive = 0
    set_score(network.scores, e, ABSENT)
    for place in range(element.first, element.last):
        link = network.links[place]
        entry = network.entries[link.entry]
        row = network.rows[link.row]
        if row.mode == TABLED and entry.use > 0:
            row.residual += entry.use
            row.stale |= entry.use > 0.2
            alert(network, link.row)
        elif row.mode == DUALISED and element.iterate > 0:
            row.residual -= min(1.0, element.iterate) * link.usage
            alert(network, link.row)


@kernel
def _record(limits: Limits, state: State, network: Network, e: int, active: bool) -> None:
    probe(limits, state, e, active)
    _remove(network, e)
    element = network.elements[e]
    for place in range(element.first, element.last):
        link = network.links[place]
        entry = network.entries[link.entry]
        side = network.rows[link.row].side
        if side != CLOCK:
            _use_up(network, link.row, entry.size if active or side != INNER else 0.0)
    for r in network.clocks:
        if network.rows[r].room > 0:
            _use_up(network, r, 1.0)


@subroutine
def _use_up(network: Network, r: int, size: float) -> None:
    row = network.rows[r]
    row.room = max(0.0, row.room - size)
    if row.mode == DUALISED:
        row.residual += size
        row.sensitivity = sensitivity(network, row)
    row.stale |= row.mode == TABLED or wants_table(network, r)
    if size > 0 and row.room < row.largest:
        row.largest = 0
        for e in range(row.first, row.last):
            entry = network.entries[e]
            if network.elements[entry.element].alive:
                if entry.size > row.room + 1e-4:  # a near miss is left to the exact test
                    _remove(network, entry.element)
                    if row.side == CLOCK:  # its turn has passed, but perhaps not its deadline
                        set_score(network.scores, entry.element, _LAST_RESORT + network.elements[entry.element].bias)
                else:
                    row.largest = max(row.largest, entry.size)
        if row.largest == 0:
            row.mode = COVERED
            set_score(network.urgency, r, 0.0)
    alert(network, r)


@subroutine
def _cost_of_success(network: Network, e: int) -> float:
    element, cost = network.elements[e], 0.0
    for place in range(element.first, element.last):
        link = network.links[place]
        entry = network.entries[link.entry]
        row = network.rows[link.row]
        if row.side == INNER:
            cost += entry.loss if row.mode == TABLED else row.multiplier * entry.size
    return cost


@kernel
def _simulate(
    limits: Limits,
    state: State,
    first: Network,
    network: Network,
    scratch: Scratch,
    allowance: float,
    unit: float,
    keys: Keys,
    tally: Tally,
) -> float:
    work = 0.0
    for run in range(len(keys)):
        if run:
            restart(limits, state)
            _restore(first, network)
        element, credit = _choose(limits, state, network, scratch, allowance)
        work += allowance
        while element >= 0:
            active = uniform(keys[run], limits.origin[element]) < limits.p[element]
            success_cost = unit * _cost_of_success(network, element)
            note(tally, run, element, limits.p[element], limits.weight[element], success_cost, active)
            _record(limits, state, network, element, active)
            element, credit = _choose(limits, state, network, scratch, credit + allowance)
            work += allowance + _PROBE_NANOSECONDS
        work -= credit
    return work


@subroutine
def _restore(first: Network, network: Network) -> None:
    for i in range(len(first.elements)):
        network.elements[i] = first.elements[i]
    for i in range(len(first.entries)):
        network.entries[i] = first.entries[i]
    for i in range(len(first.rows)):
        network.rows[i] = first.rows[i]
    for i in range(len(first.scores)):
        network.scores[i] = first.scores[i]
    for i in range(len(first.urgency)):
        network.urgency[i] = first.urgency[i]
