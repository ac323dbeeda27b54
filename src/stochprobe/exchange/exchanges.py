"""The cycles and chains of a pool, as a list."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from stochprobe.arrays import Array, Bools, Floats, Ints, Sparse, joined, offsets
from stochprobe.compiled import kernel
from stochprobe.effort import Effort
from stochprobe.errors import InputError
from stochprobe.exchange.pool import Links, Pool, places
from stochprobe.exchange.rules import Rules

MOST_EXCHANGES = 8_000_000
_MOST_ENTRIES = 25_000_000
_MOST_STEPS = 1_000_000_000
_STEPS_AT_ONCE = 10_000_000


@dataclass(frozen=True, eq=False)
class Exchanges:
    """Exchange `e` is the links `link[start[e]:start[e + 1]]`, its *entries*, in order of donation.

    A chain starts with a dummy link into its altruist, so the members of any exchange are the heads of its links.
    """

    rules: Rules
    links: Links
    start: Array
    link: Array
    listed: int
    """Every chain of up to so many recipients is here."""
    complete: bool = True
    """False if the time ran out before all cycles were listed."""

    def __len__(self) -> int:
        return len(self.start) - 1

    @property
    def pool(self) -> Pool:
        return self.rules.pool

    @property
    def unlisted(self) -> bool:
        """Whether the rules allow longer chains than are listed."""
        return self.listed < self.rules.chain_cap

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self.start)

    @cached_property
    def members(self) -> Array:
        return self.links.head[self.link]

    @cached_property
    def is_chain(self) -> Bools:
        return np.asarray(self.link[self.start[:-1]] >= self.links.real)

    @cached_property
    def transplants(self) -> Floats:
        return (self.lengths - self.is_chain).astype(np.float64)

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

    def total(self, by_entry: Array) -> Floats:
        return np.add.reduceat(by_entry, self.start[:-1], dtype=np.float64)

    def following(self) -> Ints:
        """For each entry, the next of its exchange; after the last comes the first."""
        following = np.arange(1, len(self.link) + 1)
        following[self.start[1:] - 1] = self.start[:-1]
        return following

    def running_product(self, by_entry: Array) -> Array:
        """For each entry, the product over it and those before it in its exchange."""
        product, first = by_entry.copy(), self.start[:-1]
        for place in range(1, self.lengths.max(initial=0)):
            entries = first[self.lengths > place] + place
            product[entries] *= product[entries - 1]
        return product

    def goes_ahead(self, chance: Floats, partial: bool) -> Floats:
        """For each entry, the chance that its transplant is done, from the chance that each entry passes."""
        whole = np.repeat(np.multiply.reduceat(chance, self.start[:-1]), self.lengths)
        return (
            np.where(np.repeat(self.is_chain, self.lengths), self.running_product(chance), whole) if partial else whole
        )

    def where(self, kept: Bools) -> "Exchanges":
        if kept.all():
            return self
        start = offsets(self.lengths[kept]).astype(np.int32)
        return replace(self, start=start, link=self.link[np.repeat(kept, self.lengths)])

    def plus(self, others: Sequence[Sequence[int]]) -> "Exchanges":
        """With more exchanges at the end, each given by its links."""
        ends = self.start[-1] + np.cumsum([len(links) for links in others], dtype=np.int64)
        link = joined([self.link, *map(np.array, others)], np.int32)
        return replace(self, start=joined([self.start, ends], np.int32), link=link)

    def variants(self, options: Ints) -> tuple["Exchanges", Ints]:
        """Each exchange once for every way to pick one of each link's `options`, and each new entry's pick."""
        choices = options[self.link]
        if (counts := np.multiply.reduceat(choices.astype(np.float64), self.start[:-1])) @ self.lengths > _MOST_ENTRIES:
            raise _too_many(self.rules)
        ways = counts.astype(np.int64)
        lengths, way = np.repeat(self.lengths, ways), places(ways)
        entry = np.repeat(np.repeat(self.start[:-1], ways), lengths) + places(lengths)
        pick = np.repeat(way, lengths) // (self.running_product(choices) // choices)[entry] % choices[entry]
        return replace(self, start=offsets(lengths).astype(np.int32), link=self.link[entry]), pick

    def by_donor(self) -> "Exchanges":
        """Each exchange once for every choice of its donors, so that a link is an arc."""
        links, arc_links = self.links, self.pool.arc_links
        if links.real == arc_links.real:
            return self
        first = np.append(links.first_arc[:-1], np.arange(arc_links.real, len(arc_links.head) + 1))
        variants, pick = self.variants(np.diff(first))
        return replace(variants, links=arc_links, link=(first[variants.link] + pick).astype(np.int32))


def find_exchanges(rules: Rules, usable: Bools, effort: Effort, most_chains: float, shortest: int = 1) -> Exchanges:
    """Those made of `usable` links. If the time runs out, only the swaps and the chains of one.

    If there could be more than `most_chains` chains, only those of up to `shortest` recipients are listed.
    """
    out, listed = np.flatnonzero(usable[: rules.pool.links.real]), rules.chain_cap
    if listed > shortest and _listed(rules._replace(cycle_cap=0), out, listed, effort, most_chains) is None:
        listed = shortest
    if (exchanges := _listed(rules, out, listed, effort, MOST_EXCHANGES)) is None:
        raise _too_many(rules)
    return exchanges


def _too_many(rules: Rules) -> InputError:
    return InputError(
        f"a cycle cap of {rules.cycle_cap} and a chain cap of {rules.chain_cap} give this pool too many exchanges to "
        f"list (the limit is {MOST_EXCHANGES:,}, and fewer if they are long); lower a cap"
    )


def _listed(rules: Rules, out: Ints, chain_cap: int, effort: Effort, most: float) -> Exchanges | None:
    """The exchanges of the links `out`; None if there are more than `most`."""
    links, people = rules.pool.links, len(rules.pool.names)
    into = out[np.argsort(links.head[out], kind="stable")]
    first_out, first_in = (offsets(np.bincount(end[out], minlength=people)) for end in (links.tail, links.head))
    graph = first_out, out, first_in, into, links.tail.astype(np.int64), links.head.astype(np.int64)
    caps = len(rules.pool.recipients), links.real, rules.cycle_cap, chain_cap
    scratch, state = np.full((5, people + 1), -1), np.array([-1, -1, 0])
    start, link = np.zeros(1024, np.int32), np.empty(4096 + people, np.int32)
    steps = 0
    while state[0] < people:
        steps += _search(*graph, *caps, scratch, state, start, link)
        count = state[2]
        if count > most or start[count] > _MOST_ENTRIES or steps > _MOST_STEPS:
            return None
        if steps >= _STEPS_AT_ONCE and state[0] < people and (rules.cycle_cap > 2 or chain_cap > 1) and effort.spent:
            few = _listed(rules._replace(cycle_cap=min(rules.cycle_cap, 2)), out, min(chain_cap, 1), effort, most)
            return None if few is None else replace(few, rules=rules, complete=False)
        if count + 1 == len(start):
            start = np.append(start, np.zeros_like(start))
        if start[count] + people >= len(link):
            link = np.append(link, np.empty_like(link))
    return Exchanges(rules, links, start[: state[2] + 1].copy(), link[: start[state[2]]].copy(), chain_cap)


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
    state: Ints,
    start: Array,
    link: Array,
) -> int:
    """Walks the paths from each root, depth first. A cycle is found from its least pair.

    It pauses when an output is full or after some steps, which it gives. `state` is the root, the depth and the count.
    """
    path, at, cursor, closing, visiting = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    root, depth, count, people, steps = state[0], state[1], state[2], len(first_out) - 1, 0
    while steps < _STEPS_AT_ONCE and count + 1 < len(start) and start[count] + people < len(link):
        if depth < 0:
            if root >= 0:
                for place in range(first_in[root], first_in[root + 1]):
                    closing[tail[into[place]]] = -1
            root += 1
            if root == people:
                break
            for place in range(first_in[root], first_in[root + 1]):
                closing[tail[into[place]]] = into[place]
            if (chain_cap if root >= pairs else cycle_cap - 1) > 0:
                depth, at[0], cursor[0] = 0, root, first_out[root]
            continue
        if cursor[depth] == first_out[at[depth] + 1]:
            visiting[at[depth]] = -1
            depth -= 1
            continue
        chain = root >= pairs
        path[depth + 1] = out[cursor[depth]]
        pair = head[path[depth + 1]]
        cursor[depth] += 1
        steps += 1
        if visiting[pair] > 0 or not (chain or pair > root):
            continue
        if chain or closing[pair] >= 0:
            path[0] = real + root - pairs if chain else closing[pair]
            for place in range(depth + 2):
                link[start[count] + place] = path[place]
            start[count + 1] = start[count] + depth + 2
            count += 1
        if depth + 1 < (chain_cap if chain else cycle_cap - 1):
            depth += 1
            at[depth], cursor[depth], visiting[pair] = pair, first_out[pair], 1
    state[0], state[1], state[2] = root, depth, count
    return steps
