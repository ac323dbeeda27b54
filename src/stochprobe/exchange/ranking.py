"""A round that is best by ranked criteria, with long chains indexed by position.

In that formulation (PICEF; Dickerson, Manlove, Plaut, Sandholm and Trimble, 2016) a column is an arc at one place of
some chain, and a pair gives at place `k + 1` only if it receives at place `k`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Bools, Floats, Ints, Sparse, joined
from stochprobe.effort import Effort
from stochprobe.exchange.criteria import FEWEST, OF_SHAPE, age_points, counts, link_worth
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.tuning import SEARCH
from stochprobe.solvers.integer import BestSet
from stochprobe.solvers.ranked import best_ranked


def can_index(round: Round) -> bool:
    return int(np.count_nonzero(round.link_chance)) * round.exchanges.rules.chain_cap <= SEARCH.most_positions


def best_by(round: Round, criteria: Sequence[str], start: Ints, effort: Effort, prove: bool) -> tuple[Round, BestSet]:
    """The round with any long chains that it takes, and its best set. The bound is on the first criterion.

    Where the pool is too large to index, only the chains in hand are tried, and nothing is proved.
    """
    exchanges, indexed = round.exchanges, round.exchanges.unlisted and can_index(round)
    gains = [counts(exchanges, round.known, name) * (-1 if name in FEWEST else 1) for name in criteria]
    rows, capacity = round.sizes, np.ones(len(round.present))
    if indexed:
        steps = _Steps.of(round, "uk-score" in criteria)
        people, flows = steps.rows(round)
        rows = sparse.block_array([[rows, people], [None, flows]], format="csc")
        capacity = np.append(capacity, np.zeros(flows.shape[0]))
        gains = [np.append(gain, steps.gain(round, name)) for gain, name in zip(gains, criteria, strict=True)]
    taken = np.isin(np.arange(rows.shape[1]), start)
    taken, bound, optimal = best_ranked(
        rows, capacity, gains, taken, effort, SEARCH.nodes_to_prove if prove else SEARCH.nodes
    )
    chains = steps.chains(round, taken[len(exchanges) :]) if indexed else []
    members = np.append(np.flatnonzero(taken[: len(exchanges)]), len(exchanges) + np.arange(len(chains)))
    whole = indexed or not exchanges.unlisted
    return round.plus(chains), BestSet(members, bound if whole else np.inf, optimal and whole)


class _Steps(NamedTuple):
    """The columns: a link at a place, from one node to another. A node is a pair; or a donor, where ages count."""

    place: Ints
    link: Ints
    source: Ints
    target: Ints
    """Past the last node for a recipient who has no donor."""
    nodes: int

    @staticmethod
    def of(round: Round, by_age: bool) -> "_Steps":
        pool, links = round.exchanges.pool, round.exchanges.links
        link = np.flatnonzero(round.link_chance[: links.real] > 0)
        source, target, owner = links.tail[link], links.head[link], np.arange(len(pool.names))
        if by_age:
            arc, donor = pool.onward_donors(link)
            alone = np.setdiff1d(np.arange(len(link)), arc)
            link, owner = link[np.append(arc, alone)], pool.owner
            source, target = pool.giver[link], np.append(donor, np.full(len(alone), len(owner)))
        reached, layers = owner >= len(pool.recipients), []
        for _ in range(round.exchanges.rules.chain_cap):
            layers.append(np.flatnonzero(reached[source]))
            reached = np.bincount(target[layers[-1]], minlength=len(owner)) > 0
        step, place = joined(layers, np.int64), np.repeat(np.arange(len(layers)), list(map(len, layers)))
        return _Steps(place, link[step], source[step], target[step], len(owner))

    def rows(self, round: Round) -> tuple[Sparse, Sparse]:
        """Who is used, and the flows. A chain as short as the listed ones must go on, since they count otherwise."""
        links, columns, first = round.exchanges.links, np.arange(len(self.link)), self.place == 0
        used = round.present.searchsorted(np.append(links.head[self.link], links.tail[self.link[first]]))
        people = sparse.csc_array(
            (np.ones(len(used)), (used, np.append(columns, columns[first]))), (len(round.present), len(columns))
        )
        width = self.nodes + 1
        ends = np.append(((self.place - 1) * width + self.source)[~first], self.place * width + self.target)
        keys, row = np.unique(ends, return_inverse=True)
        sizes = np.append(np.ones(len(columns))[~first], -np.ones(len(columns)))
        flows = sparse.csr_array((sizes, (row, np.append(columns[~first], columns))), (len(keys), len(columns)))
        must = keys < round.exchanges.listed * width * (round.exchanges.listed > 1)
        return people, sparse.vstack([flows[np.unique(row[: (~first).sum()])], -flows[must]])

    def gain(self, round: Round, criterion: str) -> Floats:
        pool = round.exchanges.pool
        if criterion in OF_SHAPE:
            return np.zeros(len(self.link))
        gain = link_worth(pool, round.exchanges.links, criterion)[self.link]
        if criterion == "uk-score":
            paired = self.target < self.nodes
            gain[paired] += age_points(pool, self.source[paired], self.target[paired])
        return gain

    def chains(self, round: Round, taken: Bools) -> list[list[int]]:
        links, pairs = round.exchanges.links, len(round.exchanges.pool.recipients)
        by_end: dict[int, list[int]] = {}
        for link in self.link[taken].tolist():  # by rising place
            giver = int(links.tail[link])
            by_end[int(links.head[link])] = [*by_end.pop(giver, [links.real + giver - pairs]), link]
        return list(by_end.values())
