"""Random numbers without state.

A run has a key, made from the seed, a purpose and the run's number. Each draw is a hash of that key and an element. So
all policies meet the same outcomes, in whatever order they probe and on however many workers they run.
"""

import math
from enum import IntEnum

import numpy as np

from stochprobe.arrays import Floats, Ints, Keys
from stochprobe.compiled import inlined, kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_COINS = np.uint64(0xD1B54A32D192ED03)
MELT = 2**39
"""Added to an element for its other draw: it stays if that is below its chance of staying."""


class Stream(IntEnum):
    """The purposes, whose outcomes are independent of each other."""

    TUNE = 0
    CHOOSE = 1
    MEASURE = 2
    RUN = 3
    SHOW = 4


def run_keys(seed: int, stream: Stream, runs: int) -> Keys:
    """The keys of a stream's first runs."""
    return np.random.PCG64([seed, int(stream)]).random_raw(runs)


@inlined
def uniform(key: np.uint64, element: int) -> float:
    """The element's draw in [0, 1), by SplitMix64. It is active if this is below its `p`."""
    bits = np.uint64(key) + np.uint64(element + 1) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inlined
def coin(key: np.uint64, element: int) -> float:
    """A draw for the policy's own use, independent of the outcomes."""
    return uniform(np.uint64(key) ^ _COINS, element)


@inlined
def normal(key: np.uint64) -> float:
    """The run's one standard normal draw, by Box and Muller."""
    return math.sqrt(-2 * math.log(1 - uniform(key, -2))) * math.cos(2 * math.pi * uniform(key, -3))


def coins(key: np.uint64) -> np.random.Generator:
    """A generator for the policy's own use, independent of the outcomes."""
    return np.random.default_rng(int(key))


def uniforms(key: np.uint64, elements: Ints) -> Floats:
    draws = np.empty(len(elements))
    _fill(key, elements, draws)
    return draws


@kernel
def _fill(key: np.uint64, elements: Ints, draws: Floats) -> None:
    for i in range(len(elements)):
        draws[i] = uniform(key, elements[i])
