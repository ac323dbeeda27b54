"""Finds the shares, and reads a bound and the value of each limit from them."""

from dataclasses import dataclass

import numpy as np

from stochprobe.arrays import Floats, Ints, falling
from stochprobe.bounds.binding_rows import BindingRows
from stochprobe.bounds.lagrangian import lagrangian_bound
from stochprobe.bounds.program import Relaxation
from stochprobe.decomposition.balance import sweep
from stochprobe.decomposition.network import DUALISED, TABLED, Network, Scratch, build_network, gain_unit
from stochprobe.decomposition.schedule import TimedSplit, period_ends, schedule
from stochprobe.decomposition.table import value_of_more
from stochprobe.effort import Effort
from stochprobe.tuning import SCHEDULE

MOST_ITEMS = 12
PROXIMAL = 0.2

_PROXIMAL_SCHEDULE = (PROXIMAL, 0.07, 0.025)
_FEWEST_SWEEPS, _MOST_SWEEPS = 4, 60  # at each proximal term; the bound gains little after the most
_ROWS_VALUED = 400  # only the dearest few are ever shown


@dataclass(frozen=True, eq=False)
class Decomposition:
    relaxation: Relaxation
    binding: BindingRows
    bound: float
    """No policy can expect more."""
    chance: Floats
    """How often the rows agree that each element is probed."""
    marginal: Floats
    """About what one more unit of each of the program's rows would gain."""
    turn: Floats | None = None
    """Under deadlines, about which probe they agree that it should be."""


def decompose(
    relaxation: Relaxation, effort: Effort, nanoseconds: float, deadline: Ints | None = None, scheduling: float = 0.0
) -> Decomposition:
    """With `nanoseconds` of work; and given each element's `deadline`, with `scheduling` more for a schedule."""
    binding = BindingRows.of(relaxation.program)
    plain = Decomposition(relaxation, binding, relaxation.bound, relaxation.y, relaxation.multipliers)
    if effort.spent:
        return plain
    network = build_network(binding, relaxation.y, relaxation.multipliers, PROXIMAL, MOST_ITEMS)
    scratch = Scratch.of(network)
    shares, multipliers = _anneal(network, scratch, effort, nanoseconds)
    if effort.compiled and effort.spent:  # the proof's kernels would take seconds to compile
        return plain
    unit, mode = gain_unit(binding), network.rows["mode"]
    shares, multipliers = shares * unit, multipliers * unit / binding.largest
    work = 0.0 if effort.spent else nanoseconds / 2
    tabled, charges, turn = mode == TABLED, multipliers * (mode == DUALISED), None
    bound = lagrangian_bound(binding, tabled, shares, charges, work, effort)
    if deadline is not None and tabled.any() and binding.sizes.nnz <= SCHEDULE.most_entries and not effort.spent:
        ends = period_ends(deadline[relaxation.program.gain > 0], relaxation.y.sum())
        split = TimedSplit(binding, tabled, deadline, ends) if len(ends) > 1 else None
        if split and (found := schedule(split, shares, charges, effort, scheduling)):
            bound, turn = min(bound, found.bound), found.turn
    marginal = np.zeros(len(relaxation.multipliers))
    marginal[binding.kept] = _marginal_values(binding, network, scratch, multipliers)
    return Decomposition(relaxation, binding, bound, network.elements["centre"].astype(np.float64), marginal, turn)


def _anneal(network: Network, scratch: Scratch, effort: Effort, nanoseconds: float) -> tuple[Floats, Floats]:
    """Sweep under a weaker and weaker proximal term, and return the shares and the multipliers."""
    work = max(1.0, sweep(network, scratch))
    sweeps = int(np.clip(nanoseconds / len(_PROXIMAL_SCHEDULE) / work, _FEWEST_SWEEPS, _MOST_SWEEPS))
    shares, multipliers = np.zeros(len(network.entries)), np.zeros(len(network.rows))
    for stage, proximal in enumerate(_PROXIMAL_SCHEDULE):
        _scale_proximal(network, proximal / _PROXIMAL_SCHEDULE[max(0, stage - 1)])
        for number in range(sweeps):
            if effort.spent:
                return network.entries["share"].astype(np.float64), network.rows["multiplier"].astype(np.float64)
            effort.report("Tightening the bound", (stage + number / sweeps) / len(_PROXIMAL_SCHEDULE))
            sweep(network, scratch)
            # The shares circle round their best values, so the mean of the last few is better than the last.
            if proximal == _PROXIMAL_SCHEDULE[-1] and 2 * number >= sweeps:
                shares += network.entries["share"]
                multipliers += network.rows["multiplier"]
    return shares / (sweeps // 2), multipliers / (sweeps // 2)


def _scale_proximal(network: Network, factor: float) -> None:
    elements = network.elements
    elements["iterate"] = elements["centre"] + (elements["iterate"] - elements["centre"]) / factor
    elements["proximal"] *= factor


def _marginal_values(binding: BindingRows, network: Network, scratch: Scratch, multipliers: Floats) -> Floats:
    """A table's multiplier is the value of its last unit. For the dearest tables, put that of one more in its place."""
    rows, unit = network.rows, gain_unit(binding)
    marginal: Floats = multipliers * (rows["mode"] == DUALISED)
    dearest = falling(multipliers * binding.largest)
    for r in dearest[rows["mode"][dearest] == TABLED][:_ROWS_VALUED]:
        room, probes = value_of_more(network, scratch, r)
        marginal[r] = room * unit / binding.largest[r]
        if (partner := binding.partner[r]) >= 0:
            marginal[partner] += probes * unit / binding.step[partner]
    return marginal
