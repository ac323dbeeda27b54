"""The exchanges that can still be tested, given what is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Sparse, joined
from stochprobe.bounds import Program
from stochprobe.effort import Effort
from stochprobe.exchange.exchanges import Exchanges
from stochprobe.exchange.rules import Knowledge
from stochprobe.exchange.tuning import SEARCH
from stochprobe.solvers.integer import BestSet, best_packing


@dataclass(frozen=True, eq=False)
class Round:
    known: Knowledge
    link_chance: Floats
    exchanges: Exchanges
    p: Floats
    """For each exchange, the chance that all its crossmatches pass."""

    @staticmethod
    def of(exchanges: Exchanges, known: Knowledge, usable: Bools | bool = True) -> "Round":
        link_chance = known.link_chance(exchanges.links) * usable
        p = exchanges.product(link_chance)
        return Round(known, link_chance, exchanges.where(p > 0), p[p > 0])

    @cached_property
    def sure(self) -> bool:
        """Whether no exchange can fail."""
        unsure = self.link_chance[self.link_chance > 0] < 1 if self.exchanges.unlisted else self.p < 1
        return not unsure.any()

    @cached_property
    def last(self) -> bool:
        """Whether no exchange can fail, or nobody could try again. Then the best round is the best plan."""
        people = slice(None) if self.exchanges.unlisted else self.exchanges.members
        return self.sure or bool((self.known.patience[people] <= 1).all())

    @cached_property
    def present(self) -> Ints:
        return np.flatnonzero(self.known.patience > 0)

    @cached_property
    def sizes(self) -> Sparse:
        """Those present by exchanges. With no row for anyone else, nobody who has yet to arrive can sway a tie."""
        return self.exchanges.sizes if self.known.patience.all() else self.exchanges.sizes[self.present]

    def as_if_sure(self) -> "Round":
        return replace(self, link_chance=np.ceil(self.link_chance), p=np.ones(len(self.p)))

    def by_donor(self) -> "Round":
        if (exchanges := self.exchanges.by_donor()) is self.exchanges:
            return self
        links = self.exchanges.links
        copies = np.append(np.diff(links.first_arc), np.ones(len(links.head) - links.real, np.int64))
        return Round.of(exchanges, self.known, np.repeat(self.link_chance > 0, copies))

    def plus(self, chains: Sequence[Sequence[int]]) -> "Round":
        return self.over(self.exchanges.plus(chains)) if chains else self

    def over(self, exchanges: Exchanges) -> "Round":
        return replace(self, exchanges=exchanges, p=exchanges.product(self.link_chance))

    def thinned(self, weight: Floats) -> "Round":
        """A sample in which each person has about the same number of exchanges, drawn by their weight."""
        exchanges = self.exchanges
        share = SEARCH.sampled_each / (exchanges.sizes @ weight).clip(1e-300)
        chance = weight * np.maximum.reduceat(share[exchanges.members], exchanges.start[:-1])
        kept = (np.random.default_rng(0).random(len(chance)) < chance) | (exchanges.lengths == 2)
        return replace(self, exchanges=exchanges.where(kept), p=self.p[kept])

    def expected(self, worth: Floats) -> Floats:
        """Of each exchange, where each link's transplant has a `worth`."""
        exchanges = self.exchanges
        expected = self.p * exchanges.total(worth[exchanges.link])
        if exchanges.rules.partial_chains:
            chains = exchanges.where(exchanges.is_chain)
            ahead = chains.running_product(self.link_chance[chains.link])
            expected[exchanges.is_chain] = chains.total(ahead * worth[chains.link])
        return expected

    def best(self, priority: Floats, effort: Effort, prove: bool = False) -> BestSet:
        """The disjoint exchanges of greatest total priority, among those listed."""
        if np.bincount(self.exchanges.members).max(initial=0) <= 1:
            return BestSet(np.flatnonzero(priority > 0), float(priority.clip(0).sum()), True)
        people = len(self.present)
        program = Program(np.ones(len(priority)), priority, self.sizes, np.ones(people), np.zeros(people, np.int64))
        return best_packing(program, effort, *((SEARCH.nodes_to_prove, 0.0) if prove else (SEARCH.nodes, SEARCH.gap)))

    def clear_of(self, people: Sequence[int] | Ints) -> Bools:
        """For each exchange, whether it holds none of them."""
        busy = np.zeros(len(self.known.patience))
        busy[np.asarray(people, np.int64)] = 1
        return np.asarray(busy @ self.exchanges.sizes == 0)

    def arcs(self, exchange: int) -> list[int]:
        """Its crossmatches, in order of donation. Of the donors on a link, the one most likely to pass gives."""
        links, chance = self.exchanges.links, self.known.chance
        spans = [links.first_arc[link : link + 2] for link in self.exchanges.links_of(exchange) if link < links.real]
        arcs = [int(first + chance[first:end].argmax()) for first, end in spans]
        return arcs if len(arcs) < self.exchanges.lengths[exchange] else arcs[1:] + arcs[:1]

    def crossmatches(self, tested: Ints) -> Ints:
        """The round that tests these exchanges, as a process takes it."""
        return joined((np.array(self.arcs(exchange)) for exchange in tested), np.int64)
