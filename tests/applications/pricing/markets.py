"""Seeded auctions, and slow, plain answers for them."""

from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

import stochprobe as sp
from tests.reference import allows, constraint, elements


class Market:
    """Buyers with irregular values, under constraints of the named kinds."""

    def __init__(self, seed, buyers, inner, outer=(), values=3):
        random = np.random.default_rng(seed)
        self.rows = elements(random, buyers)
        for row in self.rows:
            del row["p"], row["weight"]
            row["values"] = sorted(random.choice(30 * values, values, replace=False).tolist())
            row["probabilities"] = random.dirichlet(np.full(values, 0.7)).tolist()
        self.inner, self.outer = ([constraint(random, kind, self.rows) for kind in kinds] for kinds in (inner, outer))
        self.auction = sp.Auction(self.rows, self.inner, self.outer)

    def allows(self, constraints, buyers):
        return all(allows(each, [self.rows[i] for i in buyers]) for each in constraints)

    def best_posted_prices(self):
        @cache
        def best(approached, served):
            options = [0.0]
            for i, row in enumerate(self.rows):
                if i in approached or not self.allows(self.outer, approached | {i}):
                    continue
                if self.allows(self.inner, served | {i}):
                    yes, no = best(approached | {i}, served | {i}), best(approached | {i}, served)
                    for place, price in enumerate(row["values"]):
                        chance = sum(row["probabilities"][place:])
                        options.append(chance * (price + yes) + (1 - chance) * no)
            return max(options)

        return best(frozenset(), frozenset())

    def best_mechanism(self):
        """An LP over all truthful mechanisms: a lottery of allowed sets for each profile of bids."""
        n, values = len(self.rows), len(self.rows[0]["values"])
        sets = [set(s) for size in range(n + 1) for s in combinations(range(n), size) if self.allows(self.inner, s)]
        profiles = np.array(list(product(range(values), repeat=n)))
        chances = np.array([row["probabilities"] for row in self.rows])
        lotteries = len(profiles) * len(sets)
        payment = np.eye(lotteries + n * values)[lotteries:].reshape(n, values, -1)
        rules = []
        for i, row in enumerate(self.rows):
            others = np.delete(chances[np.arange(n), profiles], i, axis=1).prod(axis=1)
            serves = [i in members for members in sets]
            served = [np.outer(others * (profiles[:, i] == bid), serves).ravel() for bid in range(values)]
            served = np.pad(served, ((0, 0), (0, n * values)))
            for truth, value in enumerate(row["values"]):
                utility = value * served - payment[i]
                rules += [-utility[truth], *(utility - utility[truth])]
        one_lottery = np.pad(np.kron(np.eye(len(profiles)), np.ones(len(sets))), ((0, 0), (0, n * values)))
        revenue = np.append(np.zeros(lotteries), chances)
        return -linprog(-revenue, rules, np.zeros(len(rules)), one_lottery, np.ones(len(profiles))).fun


def best_sequence(prices, chances, buyers, units):
    """For like buyers: the best revenue from choosing each price by the buyers and units that are left."""
    worth = np.zeros(units + 1)
    for _ in range(buyers):
        worth[1:] += (chances * (prices - np.diff(worth)[:, None])).max(axis=1).clip(0)
    return worth[-1]
