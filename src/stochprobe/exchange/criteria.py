"""What a programme maximises, and what each exchange counts towards it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Array, Bools, Floats, Ints
from stochprobe.errors import InputError, shown, unknown
from stochprobe.exchange.exchanges import Exchanges
from stochprobe.exchange.pool import Links, Pool
from stochprobe.exchange.rules import Knowledge, Rules

UK = ("effective-two-ways", "transplants", "three-ways", "back-arcs", "uk-score")
CRITERIA = (*UK, "score")
FEWEST = ("three-ways",)
OF_SHAPE = ("effective-two-ways", "three-ways", "back-arcs")
"""These count only cycles of up to three pairs and chains of up to two recipients. The others add up over arcs."""


class Objective(NamedTuple):
    criteria: tuple[str, ...] = ("transplants",)

    @staticmethod
    def read(given: Any, pool: Pool) -> "Objective":
        names = given.split(",") if isinstance(given, str) else given
        if not isinstance(names, Sequence) or not names or not all(isinstance(name, str) for name in names):
            raise InputError(f"the objective must name criteria, not {shown(given)}", option="objective")
        criteria: list[str] = []
        for name in (name.strip().casefold().replace("_", "-") for name in names):
            if name not in (*CRITERIA, "uk"):
                raise InputError(str(unknown("criterion", name, ("uk", *CRITERIA))), option="objective")
            criteria += UK if name == "uk" else [name]
        if twice := [name for name in criteria if criteria.count(name) > 1]:
            raise InputError(f"the objective ranks {twice[0]!r} twice", option="objective")
        objective = Objective(tuple(criteria))
        if objective.by_donor:  # a fact that is missing stops the plan now, and not in mid-run
            _ = pool.score, "uk-score" in criteria and pool.ages
        return objective

    @property
    def ranked(self) -> bool:
        """Whether it is followed as written, and not planned in expectation."""
        return self.criteria not in (("transplants",), ("score",))

    @property
    def by_donor(self) -> bool:
        """Whether it matters which of a recipient's donors gives."""
        return "score" in self.criteria or "uk-score" in self.criteria

    @property
    def shortest_listed(self) -> int:
        return 2 if set(self.criteria) & set(OF_SHAPE) else 1

    def values(self, rules: Rules, known: Knowledge, round: Ints) -> dict[str, float]:
        """Each criterion over a round, should every crossmatch pass."""
        links, pairs = rules.pool.arc_links, len(rules.pool.recipients)
        entries = [
            [links.real + rules.members(arcs)[0] - pairs, *arcs] if rules.is_chain(arcs) else arcs
            for arcs in rules.split(round)
        ]
        tested = Exchanges(rules, links, np.zeros(1, np.int32), np.empty(0, np.int32), 0).plus(entries)
        totals = {name: float(counts(tested, known, name).sum()) for name in self.criteria}
        return {name: np.round(total, 9).item() if "score" in name else int(total) for name, total in totals.items()}


def link_worth(pool: Pool, links: Links, criterion: str) -> Floats:
    """What each link adds to the transplants, or to the score; for the score, each link is an arc."""
    return links.padded(np.ones(links.real) if criterion == "transplants" else pool.score, 0.0)


def counts(exchanges: Exchanges, known: Knowledge, criterion: str) -> Floats:
    """What each exchange counts. An arc that has failed is no back-arc."""
    pool, size, chain = exchanges.pool, exchanges.transplants, exchanges.is_chain
    if criterion in ("transplants", "score"):
        return exchanges.total(link_worth(pool, exchanges.links, criterion)[exchanges.link])
    if criterion == "uk-score":
        return counts(exchanges, known, "score") + _age_points(exchanges)
    three = exchanges.lengths == 3
    if criterion == "three-ways":
        return np.where(three, 1.0, 0.0)
    first, second, third = (exchanges.members[exchanges.start[:-1][three] + place] for place in range(3))
    keys = np.unique((pool.tail * len(pool.names) + pool.taker)[known.chance > 0])

    def gives(donor: Array, recipient: Array) -> Bools:
        return np.isin(donor.astype(np.int64) * len(pool.names) + recipient, keys)

    back_arcs = np.zeros(len(size))
    back_arcs[three] = 1.0 * (chain[three] | gives(second, first)) + gives(third, second) + gives(first, third)
    return back_arcs if criterion == "back-arcs" else np.where((size <= 2) | (back_arcs > 0), 1.0, 0.0)


def age_points(pool: Pool, giver: Ints, own_donor: Ints) -> Floats:
    """The UK's points for two donors of like age: the one who gives to a pair, and the one who gives for it."""
    gap = np.abs(pool.ages[giver] - pool.ages[own_donor])
    return np.asarray(3.0 * (gap <= 20) + (70 - gap) ** 2 / 100_000)


def _age_points(exchanges: Exchanges) -> Floats:
    """A chain's last pair uses the donor who earns most."""
    pool, link = exchanges.pool, exchanges.link
    onward, real = link[exchanges.following()], exchanges.links.real
    points = np.zeros(len(link))
    inner, last = (link < real) & (onward < real), (link < real) & (onward >= real)
    points[inner] = age_points(pool, pool.giver[link[inner]], pool.giver[onward[inner]])
    arc, donor = pool.onward_donors(link[last])
    np.maximum.at(points, np.flatnonzero(last)[arc], age_points(pool, pool.giver[link[last][arc]], donor))
    return exchanges.total(points)
