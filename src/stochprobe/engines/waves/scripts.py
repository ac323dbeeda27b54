"""From a problem and its LP to what the kernels read."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Bools, Floats, Ints, joined
from stochprobe.engines.waves.course import STAGES, Melting
from stochprobe.model import Problem
from stochprobe.model.limits import Limits
from stochprobe.model.rules import in_turn
from stochprobe.model.season import SOFT, WAVE, Season
from stochprobe.solvers.waves import WaveRelaxation
from stochprobe.tuning import WAVES

SAFE = 1e30
"""The margin of a list that can never pass a limit."""


class Rule(NamedTuple):
    """How each wave is chosen."""

    discount: float = 0.97
    """What a gain counts for, one stage later. The look-ahead is too hopeful of later waves, and this makes up."""
    temperature: float = 0.03
    """Of the look-ahead, as a share of each element's gain. A lower one is nearer the LP, and needs more sweeps."""
    sweeps: int = 24
    searching: float = 400.0
    """Nanoseconds for each candidate."""
    threshold: float = 0.0
    """How much a move of the search may lose."""
    listing: bool = False
    """Whether it just goes down a list, in place of all the above."""
    margin: float = 0.0
    """For a list: the standard deviations that a soft row keeps free."""
    early_share: float = 1.0
    """For a list: the share of a soft row's room that a wave aims to fill, unless it is the last."""

    def typed(self) -> "Rule":
        """With the defaults' types, so that the kernels are compiled once."""
        return Rule._make(type(default)(value) for default, value in zip(Rule(), self, strict=True))


class Script(NamedTuple):
    """All that the kernels read. Where waves are many, one round of choosing fills `stride` of them."""

    season: Season
    ahead: Season
    """The same, with no members in the rows that the look-ahead leaves out."""
    priced: int
    """How many rows it keeps."""
    melting: Melting
    saving: Floats
    """For each who was held before the problem began, what their staying saves on minimums."""
    limits: Limits
    rule: Rule
    listed: Ints
    """The pending, then the `opening`, then all others. Each person's rows are together, and each queue is in order."""
    opening: int
    """How many must be in the first round, with the pending."""
    made: Bools
    """The probes that are made already, and so take no time."""
    person: Ints
    levels: int
    """The most rows of one person."""
    queue: Ints
    rank: Floats
    """From 0 to 1."""
    queues: int
    """0 without an order."""
    multipliers: Floats
    stride: int
    size: int
    """The most probes that take one wave's time."""
    splits: bool
    """Whether a round can be more than one wave."""
    waits: bool
    short: Bools
    """For each soft row, whether it is a minimum."""


def script_for(problem: Problem, rule: Rule, guide: WaveRelaxation | Floats) -> Script:
    """The `guide` is what a list is sorted by; or the LP, perhaps of other limits and costs, for its multipliers."""
    season, size, office = Season.of(problem), max(1, problem.most_in_a_wave), problem.office
    if isinstance(guide, WaveRelaxation):
        season, multipliers = _guided(season, guide)
        listed, key = _candidates(problem, guide)
    else:
        listed, key, multipliers = merged(problem, guide), guide, np.zeros((len(season.kind), STAGES))
    stride = -(-season.waves // (1000 if rule.listing else WAVES.most_rounds))
    if stride > 1 and season.waves == len(problem) and not problem.has_deadlines:
        # Waves cannot run out, so a round may be as long as it likes.
        capacity = np.where(season.kind == WAVE, len(problem), season.capacity)
        season, stride, size = season._replace(capacity=capacity), 1, len(problem)
    opening = np.append(np.flatnonzero(problem.pending), problem.opening(key))
    listed = np.append(opening, listed[(problem.useful & ~np.isin(office.person, office.person[opening]))[listed]])
    order, held = office.order, problem.held
    priced = np.ones(len(season.kind), np.bool_) if rule.listing else _priced(problem, season)
    sizes = sparse.hstack([problem.soft_sizes, held.sizes], format="csc")
    melting = sizes.indptr.astype(np.int64), sizes.indices.astype(np.int64), sizes.data.astype(np.float64)
    return Script(
        season,
        season if priced.all() else _only(season, priced),
        int(priced.sum()) - problem.people_rows * rule.listing,
        Melting(*melting, np.append(office.stay, held.stay), np.append(problem.origin, held.origin)),
        problem.savings @ held.sizes,
        problem.limits,
        rule.typed(),
        listed,
        len(opening),
        problem.pending,
        office.person,
        int(np.bincount(office.person).max(initial=1)),
        order.queue if order else np.zeros(len(problem), np.int64),
        order.rank / order.rank.max(initial=1) if order else np.zeros(len(problem)),
        len(order.names) if order else 0,
        multipliers * priced[:, None],
        max(1, stride),
        size,
        problem.most_in_a_wave < min(len(problem), size * max(1, stride)),
        problem.waits,
        joined((np.full(len(each.rows.capacity), each.short) for each in problem.penalties), np.bool_),
    )


def _candidates(problem: Problem, relaxation: WaveRelaxation) -> tuple[Ints, Floats]:
    """In an order along which the look-ahead can sample evenly; and each one's gain, less what the LP charges it."""
    if not (problem.office.order or problem.one_of or problem.office.must.any()):
        # Among very many, reading them in their own order matters more.
        many = len(problem) >= 10_000
        return np.arange(len(problem)) if many else np.lexsort((problem.p, -problem.reward)), problem.gain
    program, season = relaxation.program, relaxation.program.season
    multipliers = relaxation.multipliers.copy()
    multipliers[problem.personal_rows] = 0
    charges = program.charges(multipliers)[:, :, 0]
    success = season.reward - charges[1]
    key = season.p * success - charges[0]
    # Among equal ranks, as in a knapsack, what counts is the gain for each success.
    by_success = _at_best(problem, key, key / season.p.clip(1e-9))
    return in_turn(problem, by_success), key


def _at_best(problem: Problem, own: Floats, of_person: Floats) -> Floats:
    """For each row, `of_person` at the row of that person that is best by `own`."""
    person, order = problem.office.person, np.argsort(own, kind="stable")
    best = np.zeros(person.max(initial=-1) + 1, np.int64)
    best[person[order]] = order
    return of_person[best[person]]


def merged(problem: Problem, key: Floats) -> Ints:
    """By falling key, as far as the order allows: the best of the queues' heads goes next."""
    listed = in_turn(problem, key) if problem.office.order or problem.one_of else np.argsort(-key, kind="stable")
    if (order := problem.office.order) is None:
        return listed
    place = np.unique(-_at_best(problem, key, key), return_inverse=True)[1][listed]
    apart = order.queue[listed] * len(problem)  # so that one running maximum serves all the queues
    return listed[np.lexsort((order.rank[listed], np.maximum.accumulate(place + apart) - apart))]


def _priced(problem: Problem, season: Season) -> Bools:
    """The rows that get multipliers. A person's own need none, as the look-ahead knows of levels.

    Nor does a hard row with only some of a queue: they cannot be held back while it has room, and once it has none the
    queue goes on without them.
    """
    priced, office = np.ones(len(season.kind), np.bool_), problem.office
    priced[problem.personal_rows] = False
    if office.order is None or not priced[season.soft :].any():
        return priced
    waiting = np.flatnonzero(problem.useful & ~problem.pending)
    _, first, person = np.unique(office.person[waiting], return_index=True, return_inverse=True)
    ones, queue = np.ones(len(waiting)), office.order.queue[waiting[first]]
    people = season.sizes[:, waiting] @ sparse.csr_array(
        (ones, (np.arange(len(waiting)), person)), (len(ones), len(first))
    )
    queues = sparse.csr_array((ones[first], (np.arange(len(first)), queue)), (len(first), len(office.order.names)))
    members = (people.sign() @ queues).tocoo()
    some = members.row[members.data < np.bincount(queue, minlength=queues.shape[1])[members.col]]
    priced[some[season.kind[some] != SOFT]] = False
    return priced


def _only(season: Season, rows: Bools) -> Season:
    sizes = (sparse.diags_array(1.0 * rows) @ season.sizes).tocsc()
    sizes.eliminate_zeros()
    return season.with_sizes(sizes)


def _guided(season: Season, relaxation: WaveRelaxation) -> tuple[Season, Floats]:
    solved, own = relaxation.program.season, len(season.kind)
    cuts = own + np.flatnonzero(relaxation.multipliers[own:].any(axis=1))
    if len(cuts):
        season = season.with_rows(solved.sizes[cuts], solved.capacity[cuts], solved.kind[cuts])
    multipliers = np.zeros((len(season.kind), STAGES))
    known = relaxation.multipliers[np.append(np.arange(own), cuts)]
    for stage in range(known.shape[1]):
        multipliers[:, max(0, STAGES - known.shape[1] + stage)] += known[:, stage]
    return season, multipliers
