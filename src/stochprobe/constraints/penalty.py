"""Limits that may be passed, and minimums that may be missed, at a cost. They are terms of the objective."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.constraints.checks import amount, column_name, whole
from stochprobe.constraints.oracle import Oracle
from stochprobe.constraints.rows import TOLERANCE, Rows, listed_matrix, matrix
from stochprobe.errors import InputError, shown, warn
from stochprobe.table import Table, as_text

MOST_COST = 1e100
"""Variances square the costs, and that must not overflow."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Soft:
    """What every constraint takes. Only an inner one that is a sum can use it."""

    over_cost: float | None = field(default=None, repr=False)
    """The limit may be passed, and each unit over on each row costs this much at the end."""
    over_risk: float | None = field(default=None, repr=False)
    """In place of a cost: the greatest chance that a row may have of ending over."""


@dataclass(frozen=True, eq=False)
class Penalty:
    """At the end, each unit of a row's load over its capacity costs `cost`; or each that it is `short` of it."""

    rows: Rows
    cost: float
    risk: float | None = None
    short: bool = False
    priced: bool = True
    """False until planning has found the cost that keeps to the `risk`. Till then a limit has the greatest cost there
    is, and a minimum none."""

    def at(self, cost: float) -> "Penalty":
        return replace(self, cost=cost, priced=True)

    @property
    def kind(self) -> str:
        return self.rows.kind

    def bind(self, table: Table) -> "Penalty":
        return self

    def minor(self, kept: Ints, taken: Ints) -> "Penalty":
        """A capacity that is passed already becomes negative, so that the cost is still counted."""
        capacity = self.rows.capacity - self.rows.sizes[:, taken].sum(axis=1)
        return replace(self, rows=replace(self.rows.minor(kept, taken), capacity=capacity))

    def loads(self, chosen: Bools) -> Floats:
        """Runs by rows, from runs by elements."""
        return np.asarray(self.rows.sizes @ chosen.T).T

    def missed_by(self, loads: Floats, row: int | slice = slice(None)) -> Floats:
        beyond = (loads - self.rows.capacity[row]) * (-1 if self.short else 1)
        return np.where(beyond > TOLERANCE, beyond, 0.0)


@dataclass(frozen=True)
class Minimum:
    """At least `at_least` successes are wanted, and each one short costs `short_cost` at the end. Inner only.

    Args:
        at_least: A number. With `by`, it holds for each value of that column, or it maps values to numbers.
        short_cost: In the units of the weights.
        by: A column.
        short_risk: In place of a cost: the greatest chance that each may have of falling short. Planning finds the
            cost, and warns if no cost is enough.

    Example:
        >>> table = {"p": [1, 1], "weight": [5, 1], "region": ["south", "north"]}
        >>> north = sp.Minimum(at_least={"north": 1}, short_cost=10, by="region")
        >>> sp.solve(sp.Problem(table, [sp.Cardinality(1), north])).first_wave
        ['2']
    """

    at_least: int | Mapping[Any, int]
    short_cost: float | None = None
    by: str | None = None
    short_risk: float | None = field(default=None, repr=False)

    def bind(self, table: Table) -> Penalty:
        if (self.short_cost is None) == (self.short_risk is None):
            raise InputError("give a minimum one of short_cost and short_risk", option="short_cost")
        if self.short_risk is None:
            return Penalty(self._rows(table), _cost("short_cost", self.short_cost), short=True)
        if not 0 < (risk := amount("short_risk", self.short_risk)) < 1:
            cause = f"short_risk is a chance above 0 and below 1, such as 0.05 for 5%, not {shown(risk)}"
            raise InputError(cause, option="short_risk")
        return Penalty(self._rows(table), 0.0, risk, short=True, priced=False)

    def _rows(self, table: Table) -> Rows:
        if self.by is None:
            if isinstance(self.at_least, Mapping):
                raise InputError("at_least maps values to numbers, so `by` must name the column that holds them")
            everyone, wanted = listed_matrix([np.arange(len(table))], len(table)), whole("at_least", self.at_least)
            return Rows("minimum", everyone, np.array([float(wanted)]), "total")
        column = column_name("by", self.by)
        (codes,), names = table.categories(column)
        given = self.at_least if isinstance(self.at_least, Mapping) else dict.fromkeys(names, self.at_least)
        minimums = {as_text(name): whole(f"the minimum for {name!r}", count) for name, count in given.items()}
        if absent := sorted(minimums.keys() - set(names)):
            warn(f"no element has the {column} {', '.join(map(repr, absent[:5]))}, so that minimum cannot be met")
        place = {name: row for row, name in enumerate(minimums)}
        row = np.array([*(place.get(name, -1) for name in names), -1])[codes]
        sizes = matrix(row[row >= 0], np.flatnonzero(row >= 0), 1.0, (len(minimums), len(table)))
        return Rows("minimum", sizes, np.array(list(minimums.values()), np.float64), column, list(minimums))


def softened(constraint: object, system: Rows | Oracle | Penalty) -> Rows | Oracle | Penalty:
    """The bound constraint, as a penalty if it names a cost or a risk."""
    cost, risk = getattr(constraint, "over_cost", None), getattr(constraint, "over_risk", None)
    if cost is None and risk is None:
        return system
    if cost is not None and risk is not None:
        raise InputError("give over_cost or over_risk, not both: a risk is turned into a cost")
    if not isinstance(system, Rows):
        raise not_a_sum(system.kind)
    if cost is not None:
        return Penalty(system, _cost("over_cost", cost))
    if (risk := amount("over_risk", risk)) >= 1:
        raise InputError(f"over_risk is a chance below 1, such as 0.05 for 5%, not {shown(risk)}", option="over_risk")
    return Penalty(system, MOST_COST, risk, priced=False) if risk else system


def not_a_sum(kind: str) -> InputError:
    return InputError(f"a {kind} limit is not a sum, so there is no amount to be over by; it takes no cost or risk")


def _cost(name: str, value: Any) -> float:
    if (cost := amount(name, value)) > MOST_COST:
        raise InputError(f"{name} can be at most {MOST_COST:g}; use a larger unit", option=name)
    return cost
