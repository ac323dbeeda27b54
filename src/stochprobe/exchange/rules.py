"""Which exchanges a pool allows, and what testing one does. Here an exchange is its arcs, in order of donation."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Array, Bools, Floats, Ints
from stochprobe.constraints.checks import amount
from stochprobe.errors import InputError, shown, warn
from stochprobe.exchange.pool import Links, Pool
from stochprobe.spec.kidney import Exchanging

ENDLESS_PATIENCE = 2**31

_USUAL_SUCCESS = 0.3  # Dickerson, Procaccia and Sandholm
CPRA_BANDS, _SUCCESS_BY_BAND = (25, 50, 75), (0.95, 0.8, 0.65, 0.5)  # Ashlagi and others


class Knowledge(NamedTuple):
    chance: Floats
    """For each arc. It is 1 once the arc has passed, and 0 once it has failed."""
    patience: Ints
    """For each pair and altruist, the tests that it has left; 0 after a transplant."""
    given: tuple[int, ...] = ()
    """The arcs whose transplants were done in the simulated rounds so far."""

    def link_chance(self, links: Links) -> Floats:
        """0 for a link to or from someone who has left."""
        present = self.patience > 0
        return np.asarray(links.best(self.chance) * (present[links.head] & present[links.tail]))


class Rules(NamedTuple):
    pool: Pool
    cycle_cap: int
    chain_cap: int
    partial_chains: bool = False
    """Whether a chain goes ahead up to its first failure."""

    @staticmethod
    def of(pool: Pool, spec: Exchanging) -> "Rules":
        pairs = len(pool.recipients)
        return Rules(
            pool, min(spec.cycle_cap, pairs), min(spec.chain_cap, pairs * bool(pool.altruists)), spec.partial_chains
        )

    def is_chain(self, exchange: Sequence[int]) -> bool:
        return bool(self.pool.tail[exchange[0]] >= len(self.pool.recipients))

    def members(self, exchange: Sequence[int]) -> list[int]:
        """In order of donation."""
        givers: list[int] = self.pool.tail[list(exchange)].tolist()
        return givers + [int(self.pool.taker[exchange[-1]])] * self.is_chain(exchange)

    def names(self, exchange: Sequence[int]) -> list[str]:
        return [self.pool.names[member] for member in self.members(exchange)]

    def split(self, round: Array) -> list[list[int]]:
        """The exchanges of a round, which is the arcs of some disjoint ones."""
        tails, takers = self.pool.tail[round].tolist(), self.pool.taker[round].tolist()
        onward, receive = dict(zip(tails, zip(round.tolist(), takers, strict=True), strict=True)), set(takers)
        exchanges = []
        for member in [tail for tail in tails if tail not in receive] + tails:
            exchange, at = [], member
            while at in onward:
                arc, at = onward.pop(at)
                exchange.append(arc)
            exchanges.append(exchange)
        return list(filter(None, exchanges))

    def allows(self, known: Knowledge, round: Ints) -> bool:
        tails, takers = self.pool.tail[round], self.pool.taker[round]
        if len(set(tails)) < len(round) or len(set(takers)) < len(round):
            return False
        for exchange in self.split(round):
            closed = self.pool.taker[exchange[-1]] == self.pool.tail[exchange[0]]
            if len(exchange) > (self.chain_cap if self.is_chain(exchange) else self.cycle_cap * closed):
                return False
        return bool((known.patience[np.append(tails, takers)] > 0).all() and (known.chance[round] > 0).all())

    def goes_ahead(self, exchange: Sequence[int], chance: Array) -> Floats:
        """The chance that each of its transplants is done. Given outcomes in place of chances, whether it is."""
        so_far = np.cumprod(chance[list(exchange)], dtype=np.float64)
        return so_far if self.partial_chains and self.is_chain(exchange) else np.full(len(so_far), so_far[-1])

    def done(self, exchange: Sequence[int], passes: Bools) -> list[int]:
        """The part of it that goes ahead."""
        return list(exchange[: int(self.goes_ahead(exchange, passes).sum())])

    def after(self, known: Knowledge, tested: Iterable[Sequence[int]], passes: Bools) -> Knowledge:
        chance, patience, given = known.chance.copy(), known.patience.copy(), list(known.given)
        for exchange in tested:
            chance[list(exchange)] = passes[list(exchange)]
            patience[self.members(exchange)] -= 1
            if done := self.done(exchange, passes):
                patience[self.members(done)] = 0
                given += done
        return Knowledge(chance, patience, tuple(given))


def first_knowledge(pool: Pool, success: float | str | None, patience: int) -> tuple[Knowledge, str]:
    """What is known before any test, and in words the chance that a crossmatch passes."""
    chance, words = _chances(pool, success)
    return Knowledge(chance, np.full(len(pool.names), min(patience, ENDLESS_PATIENCE))), words


def _chances(pool: Pool, success: float | str | None) -> tuple[Floats, str]:
    if success is None and pool.p is not None:
        return pool.p, "each arc's own"
    if success is None and np.isnan(pool.cpra).all():
        return np.full(len(pool.giver), _USUAL_SUCCESS), f"{_USUAL_SUCCESS}, assumed, as the pool gives none"
    if success is None or (isinstance(success, str) and success.casefold() == "cpra"):
        cpra = pool.cpra[pool.taker]
        if np.isnan(cpra).any():
            name = pool.recipients[pool.taker[np.isnan(cpra).argmax()]]
            if success is not None:
                cause = f"the pool gives no cPRA for the recipient {name!r}; give success as a number"
                raise InputError(cause, option="success")
            warn(f"the pool gives no cPRA for the recipient {name!r}; anyone without one counts as highly sensitised")
        band = np.digitize(np.nan_to_num(cpra, nan=100), CPRA_BANDS)
        return np.array(_SUCCESS_BY_BAND)[band], "from 0.95 down to 0.5, by the recipient's cPRA"
    try:
        if (chance := amount("success", success)) <= 1:
            return np.full(len(pool.giver), chance), f"{chance:g}"
    except InputError:
        pass
    raise InputError(f"success must be a chance from 0 to 1, or 'cpra', not {shown(success)}")
