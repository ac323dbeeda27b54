"""Every test that a policy could make, now or later."""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.exchange.exchanges import Exchanges
from stochprobe.exchange.rules import Knowledge


class Tests(NamedTuple):
    """A *test* is an exchange with its donors, and a choice of which arcs are *known* to have passed by then.

    The others are *new*, and pass with their own chances whatever came before. So a test's expected transplants are
    fixed, and any policy's are linear in the chances that it makes each test. The arrays are by entry: a member of a
    test, with their arc in.
    """

    variants: Exchanges
    patience: Ints
    """For each person, the most tests that they can still take part in."""
    reused: Bools
    """For each arc, whether a later test could find it known."""
    known: Ints
    chance: Floats
    """Of the arc in."""
    leaves: Floats
    """The chance that the member leaves the pool."""
    needs_out: Bools
    """Whether they leave only if their arc out passes."""
    alone: Bools
    """Whether their two arcs have no other exchange in common."""

    @staticmethod
    def at_most(exchanges: Exchanges) -> float:
        """At most how many there are."""
        return float(exchanges.product(exchanges.links.padded(2 * np.diff(exchanges.links.first_arc), 1)).sum())

    @staticmethod
    def of(exchanges: Exchanges, known: Knowledge) -> "Tests":
        exchanges = exchanges.by_donor()
        links, link_chance = exchanges.links, known.link_chance(exchanges.links)
        exchanges = exchanges.where(exchanges.product(link_chance) > 0)
        patience = np.minimum(known.patience, np.bincount(exchanges.members, minlength=len(known.patience)))
        reused = (link_chance < 1) & (np.minimum(patience[links.tail], patience[links.head]) > 1)
        reused &= np.bincount(exchanges.link, minlength=len(reused)) > 1
        variants, is_known = exchanges.variants(1 + reused)
        chance, dummy = np.where(is_known, 1.0, link_chance[variants.link]), variants.link >= links.real
        ahead = variants.goes_ahead(chance, variants.rules.partial_chains)
        needs_out = dummy | ~(np.repeat(variants.is_chain, variants.lengths) & variants.rules.partial_chains)
        ways, counts = np.unique(way_keys(exchanges), return_counts=True)
        alone = counts[ways.searchsorted(way_keys(variants))] == 1
        leaves = np.where(dummy, ahead[variants.following()], ahead)
        return Tests(variants, patience, reused, is_known, chance, leaves, needs_out, alone)

    @property
    def transplanted(self) -> Floats:
        return np.where(self.variants.link < self.variants.links.real, self.leaves, 0.0)

    @property
    def chances(self) -> Floats:
        """Three rows: of the arc in, of the arc out, and of the rest that the member's leaving needs."""
        out = self.chance[self.variants.following()]
        rest = self.leaves / (self.chance * np.where(self.needs_out, out, 1.0)).clip(1e-300)
        return np.array([self.chance, out, rest.clip(max=1)])


def staying(chances: Floats, needs_out: Bools) -> Floats:
    """The chance that a member stays with each result: neither arc passes, the one in, the one out, both."""
    p_in, p_out, rest = chances
    only_in = p_in * (1 - p_out) * np.where(needs_out, 1.0, 1 - rest)
    return np.array([(1 - p_in) * (1 - p_out), only_in, (1 - p_in) * p_out, p_in * p_out * (1 - rest)])


def way_keys(exchanges: Exchanges) -> Ints:
    """For each entry, a number for its arc in together with its arc out."""
    return exchanges.link.astype(np.int64) * len(exchanges.links.head) + exchanges.link[exchanges.following()]
