"""What follows from a problem's columns and limits, in the forms that the engines read."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Bools, Floats, Ints, Sparse, joined
from stochprobe.constraints import Oracle, Penalty, Rows
from stochprobe.constraints.checks import Positions
from stochprobe.model.limits import (
    Limits,
    State,
    first_state,
    mark_probeable,
)
from stochprobe.model.melt import Held
from stochprobe.model.office import Office
from stochprobe.table import Table

_FILLED_BY = {"outer": "tries", "inner": "successes"}


class LimitKey(NamedTuple):
    """Which limit is meant, whatever words it is shown in."""

    side: str
    """Either "inner" or "outer"."""
    constraint: int
    """The constraint's place in that list, from 0."""
    value: str | None
    """The group, node, set or row within it; None where the constraint is a single limit."""


class Elements:
    """The part of a `Problem` that is only read. `Problem` sets these attributes, and makes new problems of them."""

    table: Table
    p: Floats
    weight: Floats
    deadline: Ints
    origin: Ints
    pending: Bools
    waves: int | None
    wave_size: int | None
    swing: float
    office: Office
    held: Held
    rules: tuple[tuple[str, int], ...]
    inner_systems: tuple[Rows | Oracle | Penalty, ...]
    outer_systems: tuple[Rows | Oracle | Penalty, ...]

    def __len__(self) -> int:
        return len(self.p)

    @property
    def horizon(self) -> int:
        """The most waves that a run can have."""
        return len(self) if self.waves is None else min(self.waves, len(self))

    @property
    def most_in_a_wave(self) -> int:
        return 1 if self.waves is None else min(self.wave_size or len(self), len(self))

    @cached_property
    def plain(self) -> bool:
        """Whether it is in the paper's model, which has single probes, hard limits and known chances."""
        single = self.most_in_a_wave <= 1 and self.horizon == len(self)
        ruled = self.office.order or self.melts or self.office.must.any()
        return single and not (self.penalties or self.swing or self.pending.any() or ruled)

    @cached_property
    def melts(self) -> bool:
        return bool((self.office.stay < 1).any() or len(self.held.stay))

    @property
    def people_rows(self) -> int:
        """How many rows give each person one probe. They are the last of the outer ones."""
        return sum(len(self.rows_of(LimitKey(*rule, None)).capacity) for rule in self.rules)

    @property
    def personal_rows(self) -> slice:
        """Where those are among the rows of a `Season`."""
        last = self.soft_sizes.shape[0] + self.limits.outer_rows
        return slice(last - self.people_rows, last)

    @property
    def penalties(self) -> list[Penalty]:
        return [system for system in self.inner_systems if isinstance(system, Penalty)]

    @cached_property
    def soft_sizes(self) -> Sparse:
        """The penalties' rows by elements, in CSR form."""
        blocks = [sparse.csr_array((0, len(self))), *(each.rows.sizes for each in self.penalties)]
        return sparse.vstack(blocks, format="csr")

    @cached_property
    def soft_costs(self) -> Floats:
        return joined((np.full(len(each.rows.capacity), each.cost) for each in self.penalties), np.float64)

    @cached_property
    def savings(self) -> Floats:
        """For each of the penalties' rows, what a unit of load saves while it is short of a minimum."""
        saved = (np.full(len(each.rows.capacity), each.cost * each.short) for each in self.penalties)
        return joined(saved, np.float64)

    def missed_by(self, loads: Floats) -> Floats:
        """By how much each of the penalties' rows is missed. Both are runs by rows."""
        own = np.split(loads, np.cumsum([len(each.rows.capacity) for each in self.penalties]), axis=1)
        return np.hstack([*map(Penalty.missed_by, self.penalties, own), own[-1]])

    @cached_property
    def reward(self) -> Floats:
        """What a success can expect to earn: its weight, with what it can save on minimums, if it stays."""
        saved = (each.cost * each.rows.sizes.sum(axis=0) for each in self.penalties if each.short)
        return sum(saved, self.weight) * self.office.stay

    @cached_property
    def positions(self) -> Positions:
        return Positions(self.table)

    @cached_property
    def gain(self) -> Floats:
        """The expected weight of probing each element."""
        return self.p * self.weight * self.office.stay

    @cached_property
    def has_deadlines(self) -> bool:
        return bool((self.deadline < self.horizon).any())

    @cached_property
    def useful(self) -> Bools:
        """The elements that fit on their own, and that can gain something or that the rules may call for."""
        called_for = self.office.must | (self.office.order is not None)
        useful = ((self.p * self.reward > 0) | called_for) & (self.horizon > 0)
        mark_probeable(self.limits, self.state(), useful)
        self.check_oracles()
        return useful | self.pending

    @property
    def row_systems(self) -> list[Rows]:
        """In the order of `sizes`: outer, then inner."""
        return [system for system in self.outer_systems + self.inner_systems if isinstance(system, Rows)]

    @property
    def all_rows(self) -> list[Rows]:
        """In the order of `row_key`: the hard ones, then the penalties'."""
        return [*self.row_systems, *(penalty.rows for penalty in self.penalties)]

    @property
    def inner_oracles(self) -> list[Oracle]:
        return [system for system in self.inner_systems if isinstance(system, Oracle)]

    @property
    def outer_oracles(self) -> list[Oracle]:
        return [system for system in self.outer_systems if isinstance(system, Oracle)]

    @property
    def oracles(self) -> list[Oracle]:
        return self.outer_oracles + self.inner_oracles

    @cached_property
    def sizes(self) -> Sparse:
        """All rows by elements, in CSC form."""
        blocks = [sparse.csr_array((0, len(self))), *(rows.sizes for rows in self.row_systems)]
        return sparse.vstack(blocks, format="csr").tocsc()

    @cached_property
    def inner_by_density(self) -> Sparse:
        """The hard inner rows in CSR form, with each row's members by falling weight for their size."""
        sizes = self.sizes[self.limits.outer_rows :].tocsr()
        row = np.repeat(np.arange(sizes.shape[0]), np.diff(sizes.indptr))
        order = np.lexsort((-self.weight[sizes.indices] / sizes.data, row))
        return sparse.csr_array((sizes.data[order], sizes.indices[order], sizes.indptr), sizes.shape)

    @cached_property
    def limits(self) -> Limits:
        return self.limits_in(None)

    def limits_in(self, order: Ints | None) -> Limits:
        """The limits with the elements stored in this order, which makes a scan of them several times faster."""
        capacity = joined((rows.capacity for rows in self.row_systems), np.float64)
        outer_rows = sum(len(system.capacity) for system in self.outer_systems if isinstance(system, Rows))
        sizes = self.sizes if order is None else self.sizes[:, order]
        order = np.arange(len(self)) if order is None else order
        p, weight, deadline, origin = self.p[order], self.weight[order], self.deadline[order], self.origin[order]
        start, row = sizes.indptr.astype(np.int64), sizes.indices.astype(np.uint32)
        return Limits(p, weight, deadline, origin, start, row, sizes.data, capacity, outer_rows)

    def state(self, order: Ints | None = None) -> State:
        """The state before any probe, to go with `limits` or with `limits_in(order)`."""
        state = first_state(self.limits, self.outer_oracles, self.inner_oracles)
        return state if order is None else state._replace(numbering=np.ascontiguousarray(state.numbering[:, order]))

    def check_oracles(self) -> None:
        """Raise what a user's function raised while a kernel ran."""
        for oracle in self.oracles:
            oracle.test.check()

    def row_key(self, row: int) -> LimitKey:
        """For a row of `sizes`; the rows of the `penalties` follow those."""
        for kind in (Rows, Penalty):
            for side, systems in (("outer", self.outer_systems), ("inner", self.inner_systems)):
                for number, system in enumerate(systems):
                    if isinstance(system, kind):
                        rows = self.rows_of(LimitKey(side, number, None))
                        if row < len(rows.capacity):
                            return LimitKey(side, number, None if rows.names is None else rows.names[row])
                        row -= len(rows.capacity)
        raise IndexError(row)

    def rows_of(self, key: LimitKey) -> Rows:
        system = getattr(self, f"{key.side}_systems")[key.constraint]
        rows: Rows = system.rows if isinstance(system, Penalty) else system
        return rows

    def row_label(self, row: int) -> str:
        """Campaign files of format 1 store these words."""
        key = self.row_key(row)
        rows = self.rows_of(key)
        filled_by = "minimum" if rows.kind == "minimum" else _FILLED_BY[key.side]
        return f"{rows.title}{'' if key.value is None else f' {key.value}'} ({filled_by})"
