"""Chains too many to list, by column generation (Glorie, van de Klundert and Wagelmans, 2014).

The LP packs the listed exchanges and the chains found so far. Its multipliers put a cost on each person, and a search
by position looks for a chain that is worth more than its members cost. A chain here is its links, the dummy first.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from stochprobe.arrays import Array, Floats, Ints, falling, offsets
from stochprobe.compiled import kernel
from stochprobe.effort import Effort
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.tuning import SEARCH
from stochprobe.solvers.grain import grain_of, rounded_down
from stochprobe.solvers.integer import BestSet
from stochprobe.solvers.sifting import SMALL, Sifter

Chain = tuple[int, ...]


def with_useful_chains(round: Round, worth: Floats, effort: Effort) -> Round:
    """The round with the chains that the LP of expected `worth` had a use for, on its way to a whole solution."""
    if not (unit := worth[round.link_chance > 0].max(initial=0)):
        return round
    lp = _Master(round, worth / unit, round.expected(worth) / unit, effort)
    lp.dive(np.inf, None)
    return round.plus(lp.chains)


def with_long_chains(round: Round, worth: Floats, effort: Effort, prove: bool) -> tuple[Round, BestSet]:
    """Where all is sure: the round with the chains that the LP had a use for, and a set of them of most `worth`."""
    listed, best = round.expected(worth), BestSet(np.empty(0, np.int64), -1.0, False)
    live = worth[round.link_chance > 0]
    if not live.any():
        return round, best._replace(bound=0.0, optimal=True)
    grain = grain_of(live)
    lp = _Master(round, worth / live.max(), listed / live.max(), effort)
    with effort.share(0.5):
        bound = lp.tighten(assignment_bound(round, worth) / live.max(), grain / live.max(), prove) * live.max()
    bound, value, shake = rounded_down(bound, grain), -1.0, np.random.default_rng(0)
    for again in range(SEARCH.dives if prove and grain else 1):
        if again and (value >= bound * (1 - 1e-12) or effort.spent):
            break
        with effort.share(0.5):
            chains = lp.dive(bound / live.max(), shake if again else None)
        free = round.clear_of([head for chain in chains for head in round.exchanges.links.head[list(lp.chains[chain])]])
        rest = round.best(listed * free, effort, prove and not grain).members
        if (found := listed[rest].sum() + np.sum(np.array(lp.worths)[chains]) * live.max()) > value:
            value, best = found, best._replace(members=np.append(rest, len(listed) + chains))
    kept = np.flatnonzero(lp.simple)
    members = np.where(
        best.members < len(listed), best.members, len(listed) + kept.searchsorted(best.members - len(listed))
    )
    optimal = bool(value >= bound * (1 - 1e-12))
    return round.plus([lp.chains[chain] for chain in kept]), BestSet(
        members, float(value if optimal else bound), optimal
    )


def most_with_long_chains(round: Round, effort: Effort) -> float:
    """A bound on the transplants of a round in which all is sure."""
    worth = round.exchanges.links.padded(np.ones(round.exchanges.links.real), 0.0)
    lp = _Master(round, worth, round.exchanges.transplants, effort)
    return rounded_down(lp.tighten(assignment_bound(round, worth), 1.0, prove=True), 1.0)


def assignment_bound(round: Round, worth: Floats) -> float:
    """The most worth if cycles and chains could have any length."""
    links, people, present = round.exchanges.links, len(round.known.patience), round.present
    gain, usable = worth * round.link_chance, round.link_chance > 0
    if len(present) > SEARCH.most_assigned:
        best = np.zeros(people)
        np.maximum.at(best, links.head, gain)
        return float(best.sum())
    gains = np.full((len(present), len(present)), -np.inf)
    np.fill_diagonal(gains, 0.0)
    gains[:, present >= len(round.exchanges.pool.recipients)] = 0.0  # any chain may end
    np.maximum.at(
        gains, (present.searchsorted(links.tail[usable]), present.searchsorted(links.head[usable])), gain[usable]
    )
    return float(gains[linear_sum_assignment(gains, maximize=True)].sum())


class _Labels(NamedTuple):
    """By position and person, the best chain found that ends there."""

    reduced: Floats
    chance: Floats
    total: Floats
    link: Ints


class _Master(Sifter):
    """The packing LP. In `held`, the chains follow the listed exchanges."""

    def __init__(self, round: Round, worth: Floats, listed: Floats, effort: Effort) -> None:
        super().__init__(round.sizes, np.ones(len(round.present)), listed, effort)
        exchanges, people = round.exchanges, len(round.known.patience)
        self.round, self.worth, self.links = round, worth, exchanges.links
        self.chains: list[Chain] = []
        self.worths: list[float] = []
        self.simple: list[bool] = []
        """False for a walk that meets a pair twice. It serves the bound alone."""
        self._seen: set[Chain] = set()
        self._row = np.cumsum(round.known.patience > 0) - 1
        out = np.flatnonzero(round.link_chance[: self.links.real] > 0)
        first_out = offsets(np.bincount(self.links.tail[out], minlength=people))
        self._graph = first_out, out, self.links.tail, self.links.head, round.link_chance, worth
        shape = exchanges.rules.chain_cap + 1, people
        self._labels = _Labels(np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape, np.int64))
        self._altruists = round.present[round.present >= len(exchanges.pool.recipients)].tolist()

    def tighten(self, bound: float, grain: float, prove: bool) -> float:
        """Solve the LP, and lower the bound. All is sure, so the search for walks is exact, and the multipliers with
        each altruist's best walk give a Lagrangian bound. At best it is that of the LP indexed by position."""
        while self.solve() is not None and self.value < rounded_down(bound, grain) - SMALL:
            if self._generate():
                continue
            walks = [self._search(altruist, self._costs(), simple=False) for altruist in self._altruists]
            bound = min(bound, self.bound() + sum(reduced for reduced, _ in walks))
            if not (prove and self._add([walk for reduced, walk in walks if reduced > SMALL])):
                break
        return bound

    def dive(self, target: float, shake: np.random.Generator | None) -> Ints:
        """Take the chain with the largest fraction, solve again, and repeat. Gives the chains taken."""
        self.release()
        taken: list[int] = []
        for place in np.flatnonzero(self.held >= len(self.gain))[~np.array(self.simple, np.bool_)]:
            self.highs.changeColBounds(int(place), 0.0, 0.0)
        y = np.empty(0)
        while not self.effort.spent:
            if (solved := self.solve(target)) is None:
                break
            if (y := solved) is not None and self.value < target - SMALL and self._generate():
                continue
            target, chain = min(target, self.value), self.held - len(self.gain)
            live = np.flatnonzero((y > SMALL) & (chain >= 0) & ~np.isin(chain, taken))
            if not len(fractions := live[y[live] < 1 - SMALL]):
                return np.array(taken + chain[live].tolist(), np.int64)
            size = y[fractions] * (shake.uniform(0.5, 1, len(fractions)) if shake else 1.0)
            for place in fractions[falling(size)][: 1 + len(fractions) // SEARCH.fractions_per_step]:
                taken += self._take(int(place))
        places = np.flatnonzero(self.held >= len(self.gain))  # the effort ran out, so the rest is greedy
        for place in places[np.lexsort((-np.array(self.worths), -np.append(y, np.zeros(len(self.held)))[places]))]:
            taken += self._take(int(place))
        return np.array(taken, np.int64)

    def _take(self, place: int) -> list[int]:
        chain = int(self.held[place]) - len(self.gain)
        rows = self._row[self.links.head[list(self.chains[chain])]]
        if not (self.simple[chain] and self.room[rows].all()):
            return []
        self.room[rows] = 0
        self.highs.changeColBounds(place, 1.0, 1.0)
        return [chain]

    def _costs(self) -> Floats:
        costs = np.full(len(self._row), np.inf)
        costs[self.round.present] = np.where(self.room > 0, self.multipliers, np.inf)
        return costs

    def _generate(self) -> bool:
        """Each altruist's best chain among the pairs that those before it left free, as such chains fit together."""
        costs, found = self._costs(), []
        for altruist in self._turn():
            if self.effort.spent:
                break
            reduced, chain = self._search(altruist, costs, simple=True)
            if reduced > SMALL:
                found.append(chain)
                costs[self.links.head[list(chain)]] = np.inf
        return self._add(found)

    def _turn(self) -> list[int]:
        first = len(self.chains) % max(1, len(self._altruists))
        return list(self._altruists[first:] + self._altruists[:first])

    def _search(self, altruist: int, costs: Floats, simple: bool) -> tuple[float, Chain]:
        """The best chain longer than those listed, and what it is worth above its cost; 0 if there is none."""
        exchanges, path = self.round.exchanges, np.empty(len(self._labels.link), np.int64)
        barren = SEARCH.barren_positions[not self.round.sure] if simple else len(path)
        settings = altruist, exchanges.listed, barren, simple, exchanges.rules.partial_chains
        reduced, length = _best_chain(
            *self._graph, costs, *settings, self._labels, np.zeros(len(costs), np.int64), path
        )
        return reduced, (self.links.real + altruist - len(exchanges.pool.recipients), *path[:length].tolist())

    def _add(self, chains: list[Chain]) -> bool:
        """Whether any is new."""
        for chain in (new := [chain for chain in chains if chain not in self._seen]):
            rows, sizes = np.unique(self._row[self.links.head[list(chain)]], return_counts=True)
            ahead = np.cumprod(self.round.link_chance[list(chain)])
            ahead = ahead if self.round.exchanges.rules.partial_chains else ahead[-1]
            self.worths.append(float((ahead * self.worth[list(chain)]).sum()))
            self.highs.addCol(self.worths[-1], 0.0, np.inf, len(rows), rows.astype(np.int32), sizes * 1.0)
            self.simple.append(len(rows) == len(chain))
        self.held = np.append(self.held, len(self.gain) + len(self.chains) + np.arange(len(new)))
        self._upper = np.append(self._upper, np.full(len(new), np.inf))
        self.chains += new
        self._seen.update(new)
        return bool(new)


@kernel
def _best_chain(
    first_out: Ints,
    out: Ints,
    tail: Array,
    head: Array,
    chance: Floats,
    worth: Floats,
    costs: Floats,
    altruist: int,
    listed: int,
    barren: int,
    simple: bool,
    partial: bool,
    labels: _Labels,
    mark: Ints,
    path: Ints,
) -> tuple[float, int]:
    """Bellman and Ford's recursion, with a label for each position and person. `simple` forbids a second visit."""
    reduced, people = labels.reduced, len(costs)
    best, length, end, stamp = 0.0, 0, 0, 0
    for person in range(people):
        reduced[0, person] = -costs[person] if person == altruist else -np.inf
    labels.chance[0, altruist], labels.total[0, altruist] = 1.0, 0.0
    for k in range(1, len(reduced)):
        if k > max(length, listed) + barren:
            break
        for person in range(people):
            reduced[k, person] = -np.inf
        for person in range(people):
            if reduced[k - 1, person] == -np.inf:
                continue
            stamp, at = stamp + 1, person
            for back in range(k - 1 if simple else 0, 0, -1):
                mark[at] = stamp
                at = tail[labels.link[back, at]]
            before, total = labels.chance[k - 1, person], labels.total[k - 1, person]
            for place in range(first_out[person], first_out[person + 1]):
                link = out[place]
                to, after = head[link], before * chance[link]
                lost = 0.0 if partial else (before - after) * total
                value = reduced[k - 1, person] + after * worth[link] - lost - costs[to]
                if value > reduced[k, to] and mark[to] != stamp:
                    reduced[k, to], labels.link[k, to] = value, link
                    labels.chance[k, to], labels.total[k, to] = after, total + worth[link]
        for person in range(people if k > listed else 0):
            if reduced[k, person] > best:
                best, length, end = reduced[k, person], k, person
    for k in range(length, 0, -1):
        path[k - 1] = labels.link[k, end]
        end = tail[path[k - 1]]
    return best, length
