"""The bound for a larger pool or more patience: an LP over the chance `y` that each test is made.

* An arc is new at most once.
* An arc is known only after a test in which it passed and its recipient stayed. So `sum y (1 - stays)` over the tests
  where it is known is at most `sum y stays` over those where it is new.
* Each person's tests form a small Markov decision process. Its state is the tests used, and whether an arc in or an arc
  out has passed; only then can a test with such a known arc be made. The flows through these states carry every `y`.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Array, Bools, Floats, Ints, Sparse
from stochprobe.effort import Effort
from stochprobe.exchange.patience.possible import Tests, staying
from stochprobe.exchange.pool import places
from stochprobe.exchange.tuning import BOUNDS
from stochprobe.solvers.ranked import relax

# What has passed at a person. TOGETHER is an arc in and an arc out that have no other exchange in common.
_NONE, _IN, _OUT, _TOGETHER, _APART = _STATES = range(5)


class _Parts(NamedTuple):
    """What each entry of each test is to its person."""

    person: Array
    known_in: Array
    known_out: Array
    learns_in: Array
    """Whether the arc is new, and could be used again."""
    learns_out: Array
    alone: Array
    """Whether the two arcs have no other exchange in common."""
    needs_out: Array
    """Whether the person leaves only if the arc out passes."""


def by_flows(tests: Tests, effort: Effort) -> float:
    variants, known, reused = tests.variants, tests.known, tests.reused
    link, following, test = variants.link, variants.following(), np.repeat(np.arange(len(variants)), variants.lengths)
    learns = reused[link] & (known == 0)
    parts = _Parts(variants.members, known, known[following], learns, learns[following], tests.alone, tests.needs_out)
    kinds, corners, demand = _at_corners(parts, tests.chances, test)
    supply, flow, arrivals = _flows(kinds, corners, tests.patience)
    once, again = (
        sparse.csc_array((sizes, (link, test)), (len(reused), len(variants)))
        for sizes in (np.where(tests.chance < 1, 1.0, 0.0), reused[link] * (known - tests.chance + tests.leaves))
    )
    rows = sparse.block_array([[once, None], [again, None], [demand, -supply], [None, flow]], format="csr")
    capacity = np.concatenate([np.ones(len(reused)), np.zeros(len(reused) + supply.shape[0]), arrivals])
    rows.eliminate_zeros()
    used = np.diff(rows.indptr) > 0
    gain = np.append(variants.total(tests.transplanted), np.zeros(flow.shape[1]))
    return relax(rows[used].tocsc(), capacity[used], gain, np.ones(len(gain), np.bool_), effort, "ipx").bound


def _at_corners(parts: _Parts, chances: Floats, test: Ints) -> tuple[_Parts, Floats, Sparse]:
    """Entries of one kind differ only in three chances: of the arc in, the arc out, and the rest that is needed.

    What happens to the person is linear in each, so an entry is a mixture of the corners of its kind's box. This gives
    each corner's kind and chances, and its share in each test.
    """
    keys = np.ravel_multi_index(tuple(np.array(parts, np.int64)), (parts.person.max() + 1, *[2] * (len(parts) - 1)))
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    low, high = np.ones((3, len(first))), np.zeros((3, len(first)))
    for side in range(3):
        np.minimum.at(low[side], kind, chances[side])
        np.maximum.at(high[side], kind, chances[side])
    up = (chances - low[:, kind]) / np.where(high > low, high - low, 1.0)[:, kind]
    ends = [np.array(end)[:, None] for end in product((False, True), repeat=3)]
    shares = [(np.where(end, up, 1 - up).prod(axis=0), (kind, test)) for end in ends]
    demand = sparse.vstack([sparse.csr_array(share, (len(first), test[-1] + 1)) for share in shares], format="csr")
    used = demand.sum(axis=1) > 0
    corners = np.hstack([np.where(end, high, low) for end in ends])
    return _Parts(*(part[np.tile(first, len(ends))[used]] for part in parts)), corners[:, used], demand[used]


def _flows(kinds: _Parts, corners: Floats, patience: Ints) -> tuple[Sparse, Sparse, Floats]:
    """A column for each corner, number of tests used and state that allows it; what it supplies, and the flow rows.

    The last stage that is told apart stands for all later ones too, so there a column is a share of their tests.
    """
    stages = np.minimum(patience, BOUNDS.most_stages)
    corner = np.repeat(np.arange(len(kinds.person)), stages[kinds.person] * len(_STATES))
    stage, state = np.divmod(places(stages[kinds.person] * len(_STATES)), len(_STATES))
    able = _able(_Parts(*(part[corner] for part in kinds)), stage, state)
    corner, stage, state = corner[able], stage[able], state[able]
    own = _Parts(*(part[corner] for part in kinds))
    last = stage == stages[own.person] - 1
    loops = last & (patience[own.person] > stages[own.person])
    scale = np.where(last, patience[own.person] - stage, 1.0)
    here = (own.person * BOUNDS.most_stages + stage) * len(_STATES)
    rows, sizes = [here + state], [np.ones(len(state))]
    for result, stays in enumerate(staying(corners[:, corner], own.needs_out)):
        after = _next_state(state, own.learns_in & bool(result & 1), own.learns_out & bool(result & 2), own.alone)
        rows.append(here + len(_STATES) * ~last + after)
        sizes.append(-stays * (loops | ~last))
    columns, shape = np.arange(len(state)), (len(patience), BOUNDS.most_stages, len(_STATES))
    entries = np.concatenate([size * scale for size in sizes]), (np.concatenate(rows), np.tile(columns, len(rows)))
    arrivals = np.zeros(shape)
    arrivals[:, 0, _NONE] = 1
    supply = sparse.csc_array((scale, (corner, columns)), (len(kinds.person), len(state)))
    flow = sparse.csc_array(entries, (arrivals.size, len(state)))
    total = sparse.csc_array((scale, (own.person, columns)), (len(patience), len(state)))
    return supply, sparse.vstack([flow, total]), np.append(arrivals, patience)


def _able(own: _Parts, stage: Ints, state: Ints) -> Bools:
    has_in, has_out = (state != _NONE) & (state != _OUT), state >= _OUT
    able = (has_in >= own.known_in) & (has_out >= own.known_out) & ((stage > 0) | (state == _NONE))
    return np.asarray(able & ((state == _APART) >= (own.known_in & own.known_out)))


def _next_state(state: Ints, new_in: Bools, new_out: Bools, alone: Bools) -> Ints:
    had_in, had_out = (state != _NONE) & (state != _OUT), state >= _OUT
    apart = (state == _APART) | (had_in & new_out) | (had_out & new_in) | (new_in & new_out & ~alone)
    return np.where(apart, _APART, _IN * (had_in | new_in) + _OUT * (had_out | new_out))
