"""Finds the shares, and reads a bound and the worth of each limit from them."""

from dataclasses import dataclass

import numpy as np

from stochprobe.arrays import Floats, falling
from stochprobe.bounds.decomposition.balance import sweep
from stochprobe.bounds.decomposition.certify import certify
from stochprobe.bounds.decomposition.layout import Layout
from stochprobe.bounds.decomposition.network import PRICED, TABLED, Network, Scratch, gain_unit, weave
from stochprobe.bounds.decomposition.table import worth_of_more
from stochprobe.bounds.program import Relaxation
from stochprobe.effort import Effort

MOST_ITEMS = 12
SOFTNESS = 0.2

_COOLING = (SOFTNESS, 0.07, 0.025)
_FEWEST_SWEEPS, _MOST_SWEEPS = 4, 60
_ROWS_VALUED = 400


@dataclass(frozen=True, eq=False)
class Decomposition:
    relaxation: Relaxation
    layout: Layout
    bound: float
    """No policy can expect more."""
    chance: Floats
    """How often the rows agree that each element is probed."""
    worth: Floats
    """About what one more unit of each of the program's rows would gain."""


def decompose(relaxation: Relaxation, effort: Effort, nanoseconds: float) -> Decomposition:
    layout = Layout.of(relaxation.program)
    network = weave(layout, relaxation.y, relaxation.prices, SOFTNESS, MOST_ITEMS)
    scratch = Scratch.of(network)
    shares, prices = _cool(network, scratch, effort, nanoseconds)
    unit, mode = gain_unit(layout), network.rows["mode"]
    shares, prices = shares * unit, prices * unit / layout.largest
    work = 0.0 if effort.spent else nanoseconds / 2
    bound = certify(layout, mode == TABLED, shares, prices * (mode == PRICED), work, effort)
    worth = np.zeros(len(relaxation.prices))
    worth[layout.kept] = _worth(layout, network, scratch, prices)
    return Decomposition(relaxation, layout, bound, network.elements["centre"].astype(np.float64), worth)


def _cool(network: Network, scratch: Scratch, effort: Effort, nanoseconds: float) -> tuple[Floats, Floats]:
    """Sweep under a weaker and weaker proximal term, and return the shares and the prices."""
    work = max(1.0, sweep(network, scratch))
    sweeps = int(np.clip(nanoseconds / len(_COOLING) / work, _FEWEST_SWEEPS, _MOST_SWEEPS))
    shares, prices = np.zeros(len(network.entries)), np.zeros(len(network.rows))
    for stage, softness in enumerate(_COOLING):
        _soften(network, softness / _COOLING[max(0, stage - 1)])
        for number in range(sweeps):
            if effort.spent:
                return network.entries["share"].astype(np.float64), network.rows["price"].astype(np.float64)
            effort.report("Tightening the bound", (stage + number / sweeps) / len(_COOLING))
            sweep(network, scratch)
            # The shares circle round their best values, so the mean of the last few is better than the last.
            if softness == _COOLING[-1] and 2 * number >= sweeps:
                shares += network.entries["share"]
                prices += network.rows["price"]
    return shares / (sweeps // 2), prices / (sweeps // 2)


def _soften(network: Network, factor: float) -> None:
    elements = network.elements
    elements["aim"] = elements["centre"] + (elements["aim"] - elements["centre"]) / factor
    elements["softness"] *= factor


def _worth(layout: Layout, network: Network, scratch: Scratch, prices: Floats) -> Floats:
    """A table's price is the worth of its last unit. For the dearest tables, put that of one more in its place."""
    rows, unit = network.rows, gain_unit(layout)
    worth: Floats = prices * (rows["mode"] == PRICED)
    dearest = falling(prices * layout.largest)
    for r in dearest[rows["mode"][dearest] == TABLED][:_ROWS_VALUED]:
        room, probes = worth_of_more(network, scratch, r)
        worth[r] = room * unit / layout.largest[r]
        if (partner := layout.partner[r]) >= 0:
            worth[partner] += probes * unit / layout.step[partner]
    return worth
