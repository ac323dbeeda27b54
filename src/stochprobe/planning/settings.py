"""Checks the caller's options, and gives an engine for the time that planning lasts."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.constraints.checks import amount, listed, whole
from stochprobe.engines import Engine, engine_for
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.options import Options, spending

__all__ = ["Options", "planning"]


@contextmanager
def planning(problem: Problem, seed: int, options: Options) -> Iterator[Engine]:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, found {type(problem).__name__}; `load` reads one from a file")
    if (b := options.get("b")) is not None and not 0 < (b := amount("b", b)) <= 1:
        raise InputError(f"b must be above 0 and at most 1, not {b!r}")
    with spending(options) as effort:
        engine = engine_for(problem, whole("seed", seed), effort)
        engine.b, engine.y = b, _point(problem, options.get("y"))
        yield engine


def _point(problem: Problem, given: Any) -> Floats | None:
    if given is None:
        return None
    numbers = [amount("each of y", y) for y in (given.values() if isinstance(given, Mapping) else listed("y", given))]
    positions = problem.positions(given) if isinstance(given, Mapping) else np.arange(len(problem))
    if len(numbers) != len(positions) or max(numbers, default=0) > 1:
        raise InputError(f"y must give a number in [0, 1] for each of the {len(problem)} elements")
    y = np.zeros(len(problem))
    y[positions] = numbers
    return y
