"""Rows that stand for a matroid in the tables.

The LP's own cuts are those that fill on average. A run also meets those that fill by chance: the spans of short
circuits, and the whole matroid.
"""

import numpy as np

from stochprobe.arrays import Ints
from stochprobe.bounds import Relaxation
from stochprobe.bounds.cuts import rank_cut
from stochprobe.bounds.program import Cut
from stochprobe.constraints import Oracle
from stochprobe.policies.menus.groups import Groups

_NANOSECONDS = 1e8
_CALL_NANOSECONDS = 2e4
_LONGEST_CIRCUIT = 6
_SAMPLES = 6


def flats(oracle: Oracle, side: int, groups: Groups, relaxation: Relaxation) -> list[Cut]:
    leaders, program = groups.leaders, relaxation.program
    cuts = [rank_cut(oracle, side, leaders)]
    random, spent = np.random.default_rng(0), 0.0
    seen: set[bytes] = set()
    for _ in range(_SAMPLES):
        order = random.permutation(leaders)
        joins = oracle.greedy(order)
        for place in np.flatnonzero(~joins):
            if spent > _NANOSECONDS:
                break
            before = order[:place][joins[:place]]
            spent += _LONGEST_CIRCUIT * (_CALL_NANOSECONDS + len(before) * oracle.test.cost)
            if (circuit := _short_circuit(oracle, before, order[place])) is not None and (
                key := np.sort(circuit).tobytes()
            ) not in seen:
                seen.add(key)
                cuts.append(rank_cut(oracle, side, circuit))
                spent += len(oracle.index) * (20 + oracle.test.cost)
    # Two rows for one limit would charge for it twice.
    rows = program.sizes[np.flatnonzero(program.side == side)][:, leaders].tocsr()
    rows.sort_indices()
    known = {members.astype(np.int64).tobytes() for members in np.split(rows.indices, rows.indptr[1:-1])}
    distinct = {np.flatnonzero(np.isin(leaders, cut.members)).tobytes(): cut for cut in cuts}
    return [cut for key, cut in distinct.items() if key not in known]


def _short_circuit(oracle: Oracle, independent: Ints, blocked: int) -> Ints | None:
    """With part of the circuit put first, the first element that greedy refuses is in the circuit too."""
    circuit = np.array([blocked])
    while len(circuit) <= _LONGEST_CIRCUIT:
        last = int(oracle.greedy(np.append(circuit, independent)).argmin()) - len(circuit)
        if last < 0:
            return circuit
        circuit, independent = np.append(circuit, independent[last]), independent[:last]
    return None
