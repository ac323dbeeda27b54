"""Every cycle and chain of a pool."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from stochprobe.applications.kidney.pool import Pool
from stochprobe.arrays import Array, Bools, Floats, Ints, Sparse, offsets
from stochprobe.compiled import kernel
from stochprobe.errors import InputError

MOST_EXCHANGES = 5_000_000
_MOST_ENTRIES = 5 * MOST_EXCHANGES
_MOST_STEPS = 1_000_000_000


@dataclass(frozen=True, eq=False)
class Exchanges:
    """Exchange `e` is the links `link[start[e]:start[e + 1]]`, in order of donation.

    A link stands for the arcs from one pair's donors to one recipient. A chain starts with a dummy link into its
    altruist, so the members of any exchange are the heads of its links.
    """

    pool: Pool
    start: Array
    link: Array

    def __len__(self) -> int:
        return len(self.start) - 1

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self.start)

    @cached_property
    def members(self) -> Array:
        return self.pool.links.head[self.link]

    @cached_property
    def transplants(self) -> Floats:
        return (self.lengths - (self.link[self.start[:-1]] >= self.pool.links.real)).astype(np.float64)

    @cached_property
    def sizes(self) -> Sparse:
        """Pairs and altruists by exchanges, in CSC form."""
        return sparse.csc_array((np.ones(len(self.link)), self.members, self.start), (len(self.pool.names), len(self)))

    def links_of(self, exchange: int) -> Array:
        return self.link[self.start[exchange] : self.start[exchange + 1]]

    def members_of(self, exchange: int) -> Array:
        return self.members[self.start[exchange] : self.start[exchange + 1]]

    def product(self, by_link: Floats) -> Floats:
        return np.multiply.reduceat(by_link[self.link], self.start[:-1])

    def where(self, kept: Bools) -> "Exchanges":
        if kept.all():
            return self
        start = offsets(self.lengths[kept]).astype(np.int32)
        return replace(self, start=start, link=self.link[np.repeat(kept, self.lengths)])


def find_exchanges(pool: Pool, usable: Bools, cycle_cap: int, chain_cap: int) -> Exchanges:
    """Those made of `usable` links. They are counted first, so that too many are refused before they take memory."""
    links, people = pool.links, len(pool.names)
    out = np.flatnonzero(usable[: links.real])
    into = out[np.argsort(links.head[out], kind="stable")]
    first_out, first_in = (offsets(np.bincount(end[out], minlength=people)) for end in (links.tail, links.head))
    pairs = len(pool.recipients)
    graph = first_out, out, first_in, into, links.tail.astype(np.int64), links.head.astype(np.int64)
    caps = pairs, links.real, min(cycle_cap, pairs), min(chain_cap, pairs)

    def search(start: Array, link: Array) -> tuple[int, int, int]:
        return _search(*graph, *caps, np.full((5, people + 1), -1), start, link)

    count, entries, steps = search(np.empty(0, np.int32), np.empty(0, np.int32))
    if count > MOST_EXCHANGES or entries > _MOST_ENTRIES or steps > _MOST_STEPS:
        raise InputError(
            f"a cycle cap of {cycle_cap} and a chain cap of {chain_cap} give this pool too many exchanges to list "
            f"(the limit is {MOST_EXCHANGES:,}, and fewer if they are long); lower a cap"
        )
    start, link = np.zeros(count + 1, np.int32), np.empty(entries, np.int32)
    search(start, link)
    return Exchanges(pool, start, link)


@kernel
def _search(
    first_out: Ints,
    out: Ints,
    first_in: Ints,
    into: Ints,
    tail: Ints,
    head: Ints,
    pairs: int,
    real: int,
    cycle_cap: int,
    chain_cap: int,
    scratch: Ints,
    start: Array,
    link: Array,
) -> tuple[int, int, int]:
    """Walks the paths from each root, depth first. A cycle is found from its least pair. Empty outputs only count."""
    path, at, cursor, closing, visiting = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    count = entries = steps = 0
    for root in range(len(first_out) - 1):
        chain = root >= pairs
        deepest = chain_cap if chain else cycle_cap - 1
        for place in range(first_in[root], first_in[root + 1]):
            closing[tail[into[place]]] = into[place]
        depth, at[0], cursor[0] = 0 if deepest > 0 else -1, root, first_out[root]
        while depth >= 0:
            if count > MOST_EXCHANGES or entries > _MOST_ENTRIES or steps > _MOST_STEPS:
                return count, entries, steps
            if cursor[depth] == first_out[at[depth] + 1]:
                visiting[at[depth]] = -1
                depth -= 1
                continue
            path[depth + 1] = out[cursor[depth]]
            pair = head[path[depth + 1]]
            cursor[depth] += 1
            steps += 1
            if visiting[pair] > 0 or not (chain or pair > root):
                continue
            if chain or closing[pair] >= 0:
                path[0] = real + root - pairs if chain else closing[pair]
                count += 1
                if len(start):
                    for place in range(depth + 2):
                        link[entries + place] = path[place]
                    start[count] = entries + depth + 2
                entries += depth + 2
            if depth + 1 < deepest:
                depth += 1
                at[depth], cursor[depth], visiting[pair] = pair, first_out[pair], 1
        for place in range(first_in[root], first_in[root + 1]):
            closing[tail[into[place]]] = -1
    return count, entries, steps
