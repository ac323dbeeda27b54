"""Small pools, and their answers by brute force. It shares no code with the package.

An arc is two letters, from a donor to a recipient. Capital letters are altruists.
"""

from functools import cache
from itertools import pairwise, permutations, product
from math import prod

import numpy as np


def arcs_of(arcs, **columns):
    """'ab ba' is a swap. A mapping also gives each arc's chance."""
    chances = {"p": list(arcs.values())} if isinstance(arcs, dict) else {}
    arcs = arcs.split() if isinstance(arcs, str) else list(arcs)
    ends = {"donor": [a[0] for a in arcs], "recipient": [a[1] for a in arcs]}
    return ends | {"altruist": [a[0].isupper() for a in arcs]} | chances | columns


def random_arcs(seed, pairs="abcde", density=0.45, altruists="X"):
    random = np.random.default_rng(seed)
    return [u + v for u in pairs + altruists for v in pairs if u != v and random.random() < density]


def every_exchange(arcs, cycle_cap, chain_cap):
    """Each as its members and its arcs."""
    people = sorted(set("".join(arcs)))
    for size in range(2, max(cycle_cap, chain_cap + 1) + 1):
        for members in permutations(people, size):
            chain = members[0].isupper()
            used = [u + v for u, v in pairwise(members if chain else members + members[:1])]
            if set(used) <= set(arcs) and len(used) <= (
                chain_cap if chain else cycle_cap * (members[0] == min(members))
            ):
                yield members, used


def best_packing(found, priority):
    @cache
    def best(free):
        if not free:
            return 0
        first = min(free)
        mine = (priority(used) + best(free - set(m)) for m, used in found if first in m and free.issuperset(m))
        return max([best(free - {first}), *mine])

    return best(frozenset(member for members, _ in found for member in members))


def outcomes(p):
    """Each set of arcs that could pass, with its chance."""
    for answers in product([True, False], repeat=len(p)):
        chance = prod(q if answer else 1 - q for q, answer in zip(p.values(), answers, strict=True))
        if chance:
            yield {arc for arc, answer in zip(p, answers, strict=True) if answer}, chance


def gone_ahead(members, used, passed, partial=False):
    """The members who leave the pool after a test."""
    good = next((place for place, arc in enumerate(used) if arc not in passed), len(used))
    if good == len(used):
        return members
    return members[: good + 1] if partial and good and members[0].isupper() else ()


def optimal_value(p, patience, cycle_cap=3, chain_cap=2, partial=False):
    """The best policy that tests one exchange at a time, which includes every policy of rounds."""
    found = list(every_exchange(p, cycle_cap, chain_cap))

    @cache
    def value(left, passed, failed):
        best, tries = 0.0, dict(left)
        for members, used in found:
            if all(tries[m] for m in members) and not failed & set(used):
                new, total = {arc: p[arc] for arc in used if arc not in passed}, 0.0
                for yes, chance in outcomes(new):
                    gone = gone_ahead(members, used, passed | yes, partial)
                    after = {m: (t - 1) * (m not in gone) if m in members else t for m, t in left}
                    live = {arc for arc in p if after[arc[0]] and after[arc[1]]}
                    later = value(tuple(after.items()), (passed | yes) & live, (failed | (set(new) - yes)) & live)
                    total += chance * (sum(map(str.islower, gone)) + later)
                best = max(best, total)
        return best

    return value(tuple((m, patience) for m in sorted(set("".join(p)))), frozenset(), frozenset())
