"""The probing problem."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypedDict, Unpack

import numpy as np

from stochprobe.arguments import suggesting
from stochprobe.arrays import Array, Bools, Floats, Ints
from stochprobe.constraints import TOLERANCE, Constraint, Oracle, Partition, Penalty, Rows
from stochprobe.constraints.checks import listed, whole
from stochprobe.errors import InputError, place, shown, warn
from stochprobe.model.arguments import bound, checked_swing, optional_count
from stochprobe.model.columns import read_deadlines, read_ids, read_probabilities, read_weights
from stochprobe.model.elements import Elements, LimitKey
from stochprobe.model.limits import (
    NO_DEADLINE,
    State,
    ask_oracle,
    can_probe,
    mark_probeable,
    occupy,
    replay,
)
from stochprobe.model.melt import Held
from stochprobe.model.office import Office, names_in, read_office
from stochprobe.model.swing import posterior, shifted
from stochprobe.model.words import Words
from stochprobe.table import Table, as_table, as_text

__all__ = ["LimitKey", "Problem", "as_answer"]

_NONE = np.empty(0, np.int64)


class Changes(TypedDict, total=False):
    """What `Problem.replace` may change."""

    p: Floats
    weight: Floats
    deadline: Ints
    pending: Bools
    waits: bool
    waves: int | None
    wave_size: int | None
    swing: float
    table: Table
    office: Office
    held: Held
    inner_systems: tuple[Rows | Oracle | Penalty, ...]
    outer_systems: tuple[Rows | Oracle | Penalty, ...]


@suggesting
class Problem(Elements):
    """Elements that may be probed, with limits on the probes and on the successes. It does not change once it is made.

    Args:
        table: A list of mappings, a mapping of columns, or a pandas or Polars frame. It needs a column `p`, the chance
            of a success, and may have `id`, `weight`, `deadline` and any others.
        inner: Constraints on the elements chosen. One with an `over_cost` or an `over_risk` may be passed.
        outer: Constraints on the elements probed.
        waves: The most waves of probes. By default each probe is a wave of its own, and their number has no limit.
        wave_size: The most probes in one wave.
        swing: How far a whole season can be off: the standard deviation of one shift in all the log odds.
        in_order: Nobody is probed before someone ahead of them, unless that one cannot be. It maps "rank" to a column,
            where lower is ahead, and "within" to any column whose values each have a queue of their own.
        melt: The chance that a yes falls through, unseen until the end; or a column of such chances. The worth, soft
            limits and minimums count those who stay. Hard limits count every yes.
        one_of: A column. Of the rows that share a value, which are one person's, at most one is probed.
        must: Ids, or with `one_of` persons, who are in the first wave and stand outside the order.
        never: Ids or persons who are never probed.

    Raises:
        InputError: For a bad cell, constraint or argument, which it names.

    Example:
        >>> table = {"id": ["a", "b", "c"], "p": [0.5, 0.5, 0.5], "weight": [4, 3, 1]}
        >>> sp.solve(sp.Problem(table, inner=[sp.Cardinality(1)], outer=[sp.Cardinality(2)])).value
        2.75
        >>> sp.solve(sp.Problem(table, inner=[sp.Cardinality(1, over_cost=4)], waves=1)).first_wave
        ['a', 'b']

    The supported attributes are the arguments after `table`, and `ids`, `p`, `weight` and `after`.
    """

    def __init__(
        self,
        table: Any,
        inner: Iterable[Constraint] = (),
        outer: Iterable[Constraint] = (),
        *,
        waves: int | None = None,
        wave_size: int | None = None,
        swing: float | None = None,
        in_order: Mapping[str, Any] | None = None,
        melt: float | str | None = None,
        one_of: str | None = None,
        must: Iterable[str] = (),
        never: Iterable[str] = (),
    ) -> None:
        table = as_table(table)
        self.p = read_probabilities(table)
        self.weight = read_weights(table, in_order is not None)
        self.deadline = read_deadlines(table)
        self.ids = read_ids(table)
        self.table: Table = table.with_columns({"id": self.ids}) if table.columns else table
        self.origin: Ints = np.arange(len(table))
        self.inner, self.outer = tuple(listed("inner", inner)), tuple(listed("outer", outer))
        self.inner_systems = bound("inner", self.inner, self.table)
        self.outer_systems = bound("outer", self.outer, self.table)
        self.waves, self.wave_size = optional_count("waves", waves), optional_count("wave_size", wave_size)
        if waves is None and (self.wave_size or 1) > 1:
            warn("without a number of waves each probe is a wave of its own, so the size of a wave has no effect")
        self.swing = checked_swing(swing)
        self.pending: Bools = np.zeros(len(table), np.bool_)
        """The probes that are made already. They open the first wave, and do not count toward its size."""
        self.waits = False
        """Whether the first wave holds nothing else."""
        self.words = Words()
        """What its application calls things."""
        self.in_order, self.melt, self.one_of = in_order, melt, one_of
        self.must, self.never = names_in("must", must), names_in("never", never)
        self.office = read_office(self.table, in_order, melt, one_of, self.must, self.never)
        self.deadline[self.office.never] = 0  # which every engine knows as "cannot be probed"
        self.rules: tuple[tuple[str, int], ...] = ()
        """The side and number of each constraint that is a rule of the game, which nobody could raise."""
        if one_of is not None:
            self.rules = (("outer", len(self.outer)),)
            self.outer_systems += (Partition(as_text(one_of)).bind(self.table),)
        self.held = Held.nobody(sum(len(each.rows.capacity) for each in self.penalties))
        self._freeze()
        with place("must", option="must"):
            self.opening()

    def __repr__(self) -> str:
        inner, outer = ([system.kind for system in side] for side in (self.inner_systems, self.outer_systems))
        return f"<Problem of {len(self)} elements, inner {inner}, outer {outer}>"

    def after(self, answers: Mapping[str, bool], without: Iterable[str] = (), *, waves: int = 1) -> "Problem":
        """What is left once these elements were probed, in this order, with these answers.

        It holds the elements that can still be probed, less those in `without`. Its value leaves out the weight that
        is already chosen, but counts all costs. In a problem with waves, the probes took this many `waves`.

        Raises:
            InputError: If the probes break a limit, which it names.
        """
        probed, active = self._answers(answers)
        used = len(probed) if self.waves is None else min(whole("waves", waves), len(probed))
        left, state = np.ones(len(self), np.bool_), self._state_after(answers)
        left[probed] = left[self.positions(listed("without", without))] = False
        state.memory[0] = used
        mark_probeable(self.limits, state, left)
        self.check_oracles()
        return self.minor(np.flatnonzero(left & (used < (self.waves or np.inf))), probed, probed[active], used)

    def blockers(self, element: str, answers: Mapping[str, bool]) -> list[str]:
        """The limits that forbid a probe of `element` after these answers."""
        return self._blockers(self._state_after(answers), int(self.positions([element])[0]))

    def refusal(self, state: State, element: int, when: str = "") -> InputError:
        """For an element that cannot be probed in this state."""
        blockers = " and ".join(self._blockers(state, element))
        return InputError(f"{self.ids[element]!r} cannot be probed: it would break {blockers}{when}")

    def minor(
        self, kept: Ints, probed: Ints = _NONE, chosen: Ints = _NONE, waves: int | None = None, backed_out: Ints = _NONE
    ) -> "Problem":
        """The problem on the positions `kept`, in that order, once others were probed and chosen, in so many `waves`.

        Under swing, the answers move the chances and narrow the swing, to the posterior's mean and standard deviation.
        Those who have `backed_out` are not chosen, but their answer was yes.
        """
        minor, waves = object.__new__(Problem), len(probed) if waves is None else waves
        minor.p, minor.weight, minor.ids = self.p[kept], self.weight[kept], self.ids[kept]
        minor.origin, minor.table, minor.deadline = self.origin[kept], self.table.take(kept), self.deadline[kept]
        minor.pending, minor.waits, minor.wave_size = self.pending[kept], self.waits, self.wave_size
        minor.waves = None if self.waves is None else max(0, self.waves - waves)
        shift, minor.swing = posterior(self.p[probed], np.isin(probed, [*chosen, *backed_out]), self.swing)
        minor.p = shifted(minor.p, shift) if shift else minor.p
        if waves and (self.deadline[~self.office.never] < NO_DEADLINE).any():
            due = minor.deadline < NO_DEADLINE
            minor.deadline[due] = (minor.deadline[due] - waves).clip(0)
            minor.table = minor.table.with_columns({"deadline": np.where(due, minor.deadline, np.nan)})
        minor.in_order, minor.melt, minor.one_of, minor.rules = self.in_order, self.melt, self.one_of, self.rules
        minor.must, minor.never, office = self.must, self.never, self.office.take(kept)
        minor.office = office._replace(must=office.must & ~np.isin(office.person, self.office.person[probed]))
        sure, melting = chosen[self.office.stay[chosen] == 1], chosen[self.office.stay[chosen] < 1]
        minor.held = self.held_with(melting) if len(melting) and self.penalties else self.held
        minor.inner = minor.inner_systems = tuple(
            system.minor(kept, sure if isinstance(system, Penalty) else chosen) for system in self.inner_systems
        )
        minor.outer = minor.outer_systems = tuple(system.minor(kept, probed) for system in self.outer_systems)
        minor.words = Words()
        minor._freeze()
        return minor

    def held_with(self, chosen: Ints) -> Held:
        return self.held.joined_by(Held(self.soft_sizes[:, chosen], self.office.stay[chosen], self.origin[chosen]))

    def replace(self, **changes: Unpack[Changes]) -> "Problem":
        """A copy with some attributes changed. Their values are taken as they are."""
        copy = object.__new__(Problem)
        own = {name: value for name, value in vars(self).items() if not hasattr(Problem, name)}  # none that is cached
        vars(copy).update(own | changes)
        return copy

    def awaiting(self, pending: Ints, waits: bool) -> "Problem":
        """With these probes made but not answered. If it `waits` for them, they take none of its waves."""
        marked, waits = np.isin(np.arange(len(self)), pending), (waits or self.waves == 0) and len(pending) > 0
        later = np.minimum(self.deadline + waits * ~self.office.never, NO_DEADLINE)
        deadline = np.where(marked, NO_DEADLINE, later)
        waves = None if self.waves is None else self.waves + waits
        office = self.office._replace(must=self.office.must & (not waits))
        return self.replace(pending=marked, waits=waits, deadline=deadline, waves=waves, office=office)

    def with_limit(self, key: LimitKey, limit: float) -> "Problem":
        systems = list(getattr(self, f"{key.side}_systems"))
        system, rows = systems[key.constraint], self.rows_of(key)
        capacity = rows.capacity.copy()
        capacity[0 if rows.names is None else rows.names.index(key.value)] = limit
        rows = replace(rows, capacity=capacity)
        systems[key.constraint] = replace(system, rows=rows) if isinstance(system, Penalty) else rows
        changed = self.replace()
        vars(changed).update({key.side: tuple(systems), f"{key.side}_systems": tuple(systems)})
        return changed

    def with_chances(self, p: Floats) -> "Problem":
        other = self.replace(p=p)
        other.sizes = self.sizes  # which would take longer to build again than a simulation does
        return other

    def with_costs(self, costs: Iterable[float]) -> "Problem":
        """With these costs for its `penalties`."""
        cost = iter(costs)
        systems = [each.at(next(cost)) if isinstance(each, Penalty) else each for each in self.inner_systems]
        return self.replace(inner_systems=tuple(systems))

    def sure(self, inner: bool = True) -> "Problem":
        """The same problem with every `p` and weight 1; without its inner constraints, if `inner` is false."""
        ones, systems = np.ones(len(self)), self.inner_systems if inner else ()
        return self.replace(p=ones, weight=ones, inner_systems=systems, office=self.office._replace(stay=ones))

    def opening(self, preferred: Floats | None = None) -> Ints:
        """A row for each who `must` be probed and is not pending, in an order that meets their deadlines.

        Of a person's rows it is the first that fits, from the most `preferred`, or else from the smallest.

        Raises:
            InputError: If they cannot all be probed, whatever their answers.
        """
        office = self.office
        rows = np.flatnonzero(office.must & ~np.isin(office.person, office.person[self.pending]))
        if not len(rows) or self.waits or not self.horizon:
            return _NONE
        if preferred is None:
            preferred = -(1 / np.maximum(self.limits.capacity, TOLERANCE)) @ self.sizes
        state, opening = self.state(), dict[int, int]()
        for element in np.flatnonzero(self.pending).tolist():
            occupy(self.limits, state, element, True)
        for element in rows[np.lexsort((-preferred[rows], np.minimum(self.deadline[rows], self.horizon)))].tolist():
            if office.person[element] not in opening and can_probe(self.limits, state, element):
                occupy(self.limits, state, element, True)
                opening[office.person[element]] = element
                state.memory[0] += self.waves is None
        for element in rows[~np.isin(office.person[rows], list(opening))][:1]:
            raise self.refusal(state, element, " if the others in `must` said yes" * bool(opening))
        if self.waves and len(opening) > self.most_in_a_wave:
            raise InputError(f"it names {len(opening):,} for the first wave, whose size is {self.most_in_a_wave:,}")
        return np.array(list(opening.values()), np.int64)

    def _freeze(self) -> None:
        for column in (self.p, self.weight):
            column.flags.writeable = False

    def _answers(self, answers: Mapping[str, bool]) -> tuple[Ints, Array]:
        if not isinstance(answers, Mapping):
            raise InputError(f"the answers must map ids to True or False, not {shown(answers)}")
        return self.positions(answers), np.array([as_answer(active) for active in answers.values()], dtype=np.bool_)

    def _state_after(self, answers: Mapping[str, bool]) -> State:
        probed, active = self._answers(answers)
        state = self.state()
        # In waves, the order of the answers does not tell when each probe was made.
        timed = self.limits if self.waves is None else self.limits._replace(deadline=np.full(len(self), NO_DEADLINE))
        made = replay(timed, state, probed, active)
        state.memory[0] *= self.waves is None
        self.check_oracles()
        if made < len(probed):
            raise self.refusal(state, probed[made])
        return state

    def _blockers(self, state: State, element: int) -> list[str]:
        limits = self.limits
        entries = slice(limits.start[element], limits.start[element + 1])
        rows = limits.row[entries][limits.size[entries] > state.room[limits.row[entries]] + TOLERANCE]
        blockers = [f"the limit of {limits.capacity[row]:.12g} on {self.row_label(int(row))}" for row in rows]
        blockers += [oracle.title for i, oracle in enumerate(self.oracles) if not ask_oracle(state, i, element, 0)]
        self.check_oracles()
        if self.office.never[element]:
            blockers.append("the rule `never`")
        elif state.memory[0] >= self.deadline[element]:
            blockers.append(f"its deadline of {self.deadline[element]}")
        return blockers


def as_answer(active: object) -> bool:
    """Only true and false are answers: the text 'no' must not count as a yes."""
    if not isinstance(active, int | np.integer | np.bool_) or active not in (0, 1):
        raise InputError(f"an answer must be True or False, not {active!r}")
    return bool(active)
