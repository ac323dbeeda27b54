"""What a test does for later rounds."""

import numpy as np

from stochprobe.arrays import Array, Bools, Floats
from stochprobe.compiled import kernel
from stochprobe.effort import Effort
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.tuning import LOOK_AHEAD
from stochprobe.solvers.sifting import Sifter


def look_ahead(round: Round, worth: Floats) -> Floats:
    """Expected worth, with credit for what a test does for later rounds. It is a heuristic."""
    expected, unit = round.expected(worth), worth[: round.exchanges.links.real].mean()
    if round.last or not expected.any():
        return expected
    if len(expected) <= LOOK_AHEAD.most_priced and np.median(round.known.patience[round.exchanges.members]) <= 2:
        return np.asarray(_before_the_last(round, expected / expected.max()) * expected.max())
    return np.asarray(_early(round, expected / unit) * unit * _retries(round, expected, worth))


def _early(round: Round, expected: Floats) -> Floats:
    exchanges, links, priority = round.exchanges, round.exchanges.links, np.empty(len(expected))
    graph = exchanges.start, exchanges.link, links.tail, links.head
    totals = np.zeros(len(round.known.patience)), np.zeros(len(links.head)), np.zeros(len(links.head))
    weights = LOOK_AHEAD.scarcity, LOOK_AHEAD.learning, LOOK_AHEAD.reuse
    _credit(*graph, round.link_chance, round.p, expected, round.known.patience > 1, *weights, *totals, priority)
    return priority


def _retries(round: Round, expected: Floats, worth: Floats) -> Floats:
    """What turns a chance `p` into that of one success in the `t` tests left: `(1 - (1 - p)^t) / p`.

    A likely exchange can wait for a later round, so a larger or harder one goes before it.
    """
    exchanges = round.exchanges
    tests = np.minimum.reduceat(round.known.patience[exchanges.members], exchanges.start[:-1])
    p = (expected / exchanges.total(worth[exchanges.link]).clip(1e-300)).clip(1e-9, 1)
    return np.asarray((1 - (1 - p) ** tests.clip(max=LOOK_AHEAD.most_retries)) / p)


def _before_the_last(round: Round, expected: Floats) -> Floats:
    """Where most have two tests left, the multipliers of the round's LP say what each is worth to the last.

    A success gives that up. An arc that passes in a failure gains what its best other exchange then earns above it.
    """
    exchanges, links, again = round.exchanges, round.exchanges.links, round.known.patience > 1
    members, link, people = exchanges.members, exchanges.link, len(again)
    lp, later = Sifter(round.sizes, np.ones(len(round.present)), expected, Effort()), np.zeros(people)
    lp.solve()
    later[round.present] = lp.multipliers
    p, own, cost = (np.repeat(x, exchanges.lengths) for x in (round.p, expected, exchanges.total(later[members])))
    chance = round.link_chance[link]
    lifted = (own / chance - cost).clip(0)
    order = np.lexsort((-lifted, link))
    heads = np.flatnonzero(np.diff(link[order], prepend=-1))
    other, runner_up = np.empty(len(link)), order.take(heads + 1, mode="clip")
    other[order] = np.repeat(lifted[order[heads]], np.diff(heads, append=len(link)))
    other[order[heads]] = lifted[runner_up] * (np.diff(heads, append=len(link)) > 1)
    learnt = (chance - p) * (chance < 1) * (again[links.head] & again[links.tail])[link] * other
    scarce = exchanges.total(again[members] / (1 + np.bincount(members, p, people)[members])) / exchanges.lengths
    given_up = LOOK_AHEAD.given_up * round.p * exchanges.total((later * again)[members])
    priority = expected * (1 + LOOK_AHEAD.late_scarcity * scarce) - given_up + exchanges.total(learnt)
    return np.asarray(np.maximum(priority, 1e-3 * expected))


@kernel
def _credit(
    start: Array,
    link: Array,
    tail: Array,
    head: Array,
    link_chance: Floats,
    p: Floats,
    expected: Floats,
    again: Bools,
    scarcity: float,
    learning: float,
    reuse: float,
    p_by_person: Floats,
    p_by_link: Floats,
    worth_by_link: Floats,
    priority: Floats,
) -> None:
    for e in range(len(p)):
        for a in link[start[e] : start[e + 1]]:
            p_by_person[head[a]] += p[e]
            p_by_link[a] += p[e]
            worth_by_link[a] += p[e] * expected[e]
    for e in range(len(p)):
        scarce = learnt = 0.0
        for a in link[start[e] : start[e + 1]]:
            # Those with few exchanges go first, while their few partners are still there.
            scarce += again[head[a]] / (1 + p_by_person[head[a]]) / (start[e + 1] - start[e])
            # An arc that passes in an exchange that fails is sure from then on, which lifts the others that use it.
            q, others = link_chance[a], p_by_link[a] - p[e]
            if again[head[a]] and again[tail[a]] and others > 0:
                lifted = max(0.0, worth_by_link[a] - p[e] * expected[e]) / others / q
                learnt += (q - p[e]) * (1 - q) * -np.expm1(-reuse * others / q) * np.sqrt(lifted)
        priority[e] = expected[e] * (1 + scarcity * scarce) + learning * learnt
