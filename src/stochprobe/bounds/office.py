"""What multipliers for the wave LP's rows prove, under an office's rules.

With the rows charged for, nothing ties the queues together, and the best that one can earn is a short dynamic program:
along it, nobody's stage is before that of anyone ahead. Each person takes their best level. That is the LP with the
order in it, since the orders that a chain allows are the corners of their polytope.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, offsets
from stochprobe.bounds.waves import WaveProgram
from stochprobe.compiled import kernel
from stochprobe.model import Problem


@dataclass(frozen=True, eq=False)
class Chains:
    """The people who can be probed, in chains of groups. Within a chain, a group waits for those before it."""

    rows: Ints
    """Person by person."""
    people: Ints
    """Where each person starts among the rows, and where the last ends."""
    groups: Ints
    """Likewise for the groups of equal rank, among the people."""
    chain: Ints
    """Each group's."""
    allowed: Bools
    """Rows by the stages, and then by never."""

    @staticmethod
    def of(problem: Problem, program: WaveProgram) -> "Chains":
        office = problem.office
        asked = np.isin(office.person, office.person[problem.pending])
        rows = np.flatnonzero(np.where(asked, problem.pending, problem.useful))
        person, forced = office.person[rows], (asked | (office.must & (problem.horizon > 0)))[rows]
        chain, rank = -1 - person, np.zeros(len(rows), np.int64)
        if office.order and not problem.oracles:
            alike = _kinds(problem, rows) * len(office.order.names) + office.order.queue[rows]
            chain, rank = np.where(forced, chain, alike), office.order.rank[rows]
        order = np.lexsort((person, rank, chain))
        rows, person, forced, chain, rank = rows[order], person[order], forced[order], chain[order], rank[order]
        people = np.flatnonzero(np.diff(person, prepend=-1))
        groups = np.flatnonzero(
            np.diff(chain[people], prepend=np.inf).astype(bool) | (np.diff(rank[people], prepend=-1) != 0)
        )
        allowed = np.column_stack([program.season.deadline[rows, None] > program.starts[:-1], ~forced])
        allowed[problem.pending[rows] | forced & (problem.waves is not None), 1:] = False
        allowed[problem.pending[rows], 0] = True
        ends = np.append(people, len(rows)), np.append(groups, len(people))
        return Chains(rows, *ends, np.unique(chain[people[groups]], return_inverse=True)[1], allowed)

    def best(self, surplus: Floats) -> tuple[float, Ints]:
        """The most that all can earn, given that of each element at each stage; and each row's stage, or -1."""
        scores = np.where(self.allowed, np.column_stack([surplus[self.rows], np.zeros(len(self.rows))]), -np.inf)
        stages, choices = np.full(len(self.rows), -1), scores.shape[1]
        scratch = np.zeros((len(self.chain), choices), np.int64), np.zeros((choices + 2, choices))
        return _best(scores, self.people, self.groups, self.chain, stages, *scratch), stages


def _kinds(problem: Problem, rows: Ints) -> Ints:
    """The same number for the rows of people with the same hard limits and deadlines.

    Where one of a kind can be asked, so can another in their place. So nobody has an excuse against their own kind.
    """
    last, person = problem.limits.outer_rows, problem.office.person[rows].tolist()
    shared = np.r_[: last - problem.people_rows, last : problem.sizes.shape[0]]
    if not len(shared) and not problem.has_deadlines:
        return np.zeros(len(rows), np.int64)
    sizes, deadlines = problem.sizes[shared][:, rows].tocsc(), np.minimum(problem.deadline[rows], problem.horizon)
    sizes.sort_indices()
    needs, ends = defaultdict(set), offsets(np.diff(sizes.indptr)).tolist()
    for who, deadline, start, end in zip(person, deadlines.tolist(), ends, ends[1:], strict=False):
        needs[who].add((deadline, sizes.indices[start:end].tobytes(), sizes.data[start:end].tobytes()))
    numbers: dict[frozenset[object], int] = {}
    return np.array([numbers.setdefault(frozenset(needs[who]), len(numbers)) for who in person], np.int64)


@kernel
def _best(scores: Floats, people: Ints, groups: Ints, chain: Ints, stages: Ints, came: Ints, scratch: Floats) -> float:
    """`best[b]` is the most that a chain earns so far with no stage after `b`. A group's lie from `a` to `b`."""
    choices, total = scores.shape[1], 0.0
    within, best, own = scratch[2:], scratch[0], scratch[1]
    for group in range(len(chain)):
        for a in range(choices):
            best[a] = best[a] if group and chain[group] == chain[group - 1] else 0.0
            for b in range(a, choices):
                within[a, b] = 0.0
        for person in range(groups[group], groups[group + 1]):
            for b in range(choices):
                own[b] = -np.inf
                for row in range(people[person], people[person + 1]):
                    own[b] = max(own[b], scores[row, b])
                most = -np.inf
                for a in range(b, -1, -1):
                    most = max(most, own[a])
                    within[a, b] += most
        for b in range(choices - 1, -1, -1):
            came[group, b] = b
            for a in range(b):
                if best[a] + within[a, b] > best[came[group, b]] + within[came[group, b], b]:
                    came[group, b] = a
            best[b] = best[came[group, b]] + within[came[group, b], b]
        if group + 1 == len(chain) or chain[group + 1] != chain[group]:
            total += best[-1]
    b = 0
    for group in range(len(chain) - 1, -1, -1):
        b = choices - 1 if group + 1 == len(chain) or chain[group + 1] != chain[group] else b
        for person in range(groups[group], groups[group + 1]):
            taken, at = people[person], b
            for row in range(people[person], people[person + 1]):
                for stage in range(came[group, b], b + 1):
                    if scores[row, stage] > scores[taken, at]:
                        taken, at = row, stage
            stages[taken] = at if at < choices - 1 else -1
        b = came[group, b]
    return total
