"""Each group's chance of being tried. Leaving a column out of the chances does not keep others from standing in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.simulation import Policy, Stream, run_keys
from stochprobe.table import Table
from stochprobe.table.numbers import CellError, read_numbers

_BATCHES = 20
_MOST_RUNS = 4000
_NANOSECONDS = 5e8
_MOST_NUMBERS = 8
"""A column with more distinct numbers, such as ages, is cut into quarters."""


class Group(NamedTuple):
    group: str
    rows: int
    """With levels, its people."""
    p: float
    """The mean of its rows' chances of a yes."""
    offered: float
    """The chance that one of it, drawn at random, is tried at some time."""
    stderr: float


def audit(policy: Policy, seed: int, table: Table, headers: Sequence[str]) -> dict[str, list[Group]]:
    """For each column, its groups. The error is that of the means of batches of simulated runs."""
    if not headers or not len(table):
        return {header: [] for header in headers}
    problem, runs = policy.problem, min(_MOST_RUNS, policy.affordable_runs(_NANOSECONDS))
    batches = run_keys(seed, Stream.MEASURE, -(-runs // _BATCHES) * _BATCHES).reshape(_BATCHES, -1)
    tried = np.array([policy.simulate(keys, np.zeros(len(problem))).probed / len(keys) for keys in batches])
    return {header: _groups(*_grouped(table, header), problem.office.person, problem.p, tried) for header in headers}


def _groups(codes: Ints, names: list[str], person: Ints, p: Floats, tried: Floats) -> list[Group]:
    present, codes, rows = np.unique(np.where(codes < 0, len(names), codes), return_inverse=True, return_counts=True)
    people = np.bincount(np.unique([codes, person], axis=1)[0])  # with levels, each has several rows
    shares = np.array([np.bincount(codes, batch) for batch in tried]) / people
    figures = people, np.bincount(codes, p) / rows, shares.mean(axis=0), shares.std(axis=0, ddof=1) / _BATCHES**0.5
    labels = np.array([*names, "(empty)"], dtype=object)[present]
    return list(map(Group, labels, *(column.tolist() for column in figures)))


def _grouped(table: Table, header: str) -> tuple[Ints, list[str]]:
    """Each row's group, or -1, and the groups' names in order."""
    (codes,), names = table.categories(header)
    try:
        numbers = read_numbers(np.array(names, dtype=object), table.decimal)
    except CellError:
        numbers = np.full(1, np.nan)
    if len(names) <= _MOST_NUMBERS or not np.isfinite(numbers).all():
        order = np.argsort(numbers if np.isfinite(numbers).all() else np.array(names, dtype=object))
        return np.append(np.argsort(order), -1)[codes], [names[code] for code in order]
    part = np.searchsorted(np.quantile(numbers[codes[codes >= 0]], [0.25, 0.5, 0.75], method="lower"), numbers)
    ends = [numbers[part == quarter] for quarter in range(4)]
    labels = [
        " to ".join(dict.fromkeys(f"{end:g}" for end in (own.min(), own.max()))) if len(own) else "" for own in ends
    ]
    return np.append(part, -1)[codes], labels
