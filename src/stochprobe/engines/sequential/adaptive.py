"""`adaptive`: the index policy, with the parameters that earn most on this problem."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stochprobe.arrays import ranks
from stochprobe.bounds.binding_rows import BindingRows
from stochprobe.bounds.cuts import deadline_rows
from stochprobe.bounds.program import CLOCK, INNER, Cut
from stochprobe.decomposition.balance import score_all, sweep
from stochprobe.decomposition.decompose import MOST_ITEMS, PROXIMAL
from stochprobe.decomposition.network import MOST_MEMBERS, Scratch, build_network, gain_unit
from stochprobe.decomposition.schedule import period_ends
from stochprobe.engines.sequential import menus, order
from stochprobe.engines.sequential.context import SequentialContext
from stochprobe.engines.sequential.index import Index
from stochprobe.model import Problem
from stochprobe.policies.context import Candidate
from stochprobe.tuning import ADAPTIVE, EFFORTS, SCHEDULE

_TABLED_PROXIMAL = 0.45  # tables answer in jumps, which a stronger proximal term steadies


@dataclass(frozen=True)
class IndexParameters:
    most_items: float = 0
    """Rows with room for at most this many members are tabled."""
    heavy_first: float = 0.02
    """How much surer of a light element the rows must be, to put it before a heavy one."""
    urgent_first: float = 0.0
    """The same for a late turn against an early one, under deadlines."""
    haste: float = 0.0
    """How far the tables follow those turns, and not weight: the logarithm of the first turn's lead over the last."""
    listed_first: float = 0.0
    """As `urgent_first`, for a late place in the optimised list against an early one."""
    proximal: float = PROXIMAL


def build(context: SequentialContext) -> Candidate:
    return best_of(context, lambda share: [tune(context, order.build(context, share / 3), share)])


def best_of(context: SequentialContext, general: Callable[[float], list[Candidate]]) -> Candidate:
    """The best of the policies for groups of alternatives, and the `general` ones, which are given a share of work."""
    candidates = menus.candidates(context)
    if optimal := [candidate for candidate in candidates if candidate.proved_optimal]:
        return optimal[0]
    favourites = candidates[:1]
    if not candidates or len(context.problem) <= ADAPTIVE.rivals_to_menus.at(context.work):
        candidates += general(0.3 if candidates else 1.0)
    # A small problem's runs are cheaper and noisier in the same measure, so this last race gets no less work.
    best = context.best(candidates, ADAPTIVE.choosing_nanoseconds.at(context.work), (favourites or candidates)[-1])
    return replace(best, bound=min(candidate.bound for candidate in candidates))


def yardstick(context: SequentialContext, best: Candidate, nanoseconds: float) -> Candidate:
    """A good policy that can be made `again` for other limits, and whose run takes about so long at most."""
    problem = context.problem
    listed = order.fixed(order.first_guess(context) if best.policy.order is None else best.policy.order, problem)
    if (allowance := nanoseconds / (context.relaxation.y.sum() + 1)) < ADAPTIVE.allowances[0]:
        return listed
    maker = _Maker(context, listed, most_allowed=allowance)
    return maker.make(maker.first_parameters())


def tune(context: SequentialContext, listed: Candidate, share: float) -> Candidate:
    maker = _Maker(context, listed)
    if context.decomposition.turn is None or len(context.problem) > SCHEDULE.surely_from:
        return _race(maker, maker.first_parameters(), share)
    by_turn = _race(maker, maker.first_parameters(), share / 2)
    by_deadline = _race(_Maker(context, listed, scheduled=False), IndexParameters(urgent_first=1.5), share / 2)
    return context.best([by_turn, by_deadline], context.budget(share))


def _race(maker: "_Maker", parameters: IndexParameters, share: float) -> Candidate:
    """Choose one setting at a time, by a race on common outcomes."""
    context, deadlines = maker.context, maker.context.problem.has_deadlines
    trials = {
        "most_items": (0, 3.5) if parameters.most_items else (3.5, MOST_ITEMS),
        **({"urgent_first": (8.0, 3.0, 1.0, 0.2), "haste": (7.0, 0.0)} if deadlines else {}),
        "listed_first": (0.05, 0.3, 3.0),
        "heavy_first": (0.003, 0.1),
        "proximal": (0.07, PROXIMAL if parameters.most_items else 0.5),
    }
    best, each = maker.make(parameters), share * context.budget(ADAPTIVE.tuning_seconds) / len(trials)
    for name, values in trials.items():
        needed = name == "most_items" and len(context.problem) <= ADAPTIVE.small
        nanoseconds = max(each, needed * share * 1e9 * ADAPTIVE.tuning_seconds.at(min(context.work, EFFORTS["quick"])))
        if context.effort.spent or ADAPTIVE.fewest_races * best.policy.cost > nanoseconds:
            break
        options = [parameters, *(replace(parameters, **{name: value}) for value in values)]
        context.effort.report("Tuning the adaptive policy")
        rivals = [best, *context.effort.on_threads(maker.make, options[1:])]
        best = context.best(rivals, nanoseconds, favourite=best)
        parameters = options[rivals.index(best)]
    return best


class _Maker:
    def __init__(
        self, context: SequentialContext, listed: Candidate, scheduled: bool = True, most_allowed: float = np.inf
    ) -> None:
        self.context, self.most_allowed = context, most_allowed
        problem, relaxation = context.problem, context.decomposition.relaxation
        self.multipliers, self.binding = relaxation.multipliers, context.decomposition.binding
        program, turn = relaxation.program, context.decomposition.turn
        if turn is None or not scheduled:  # a deadline that is slack now may bind later in a run
            turn, rows = problem.deadline.astype(np.float64), deadline_rows(problem)
        else:
            kept = np.flatnonzero(program.side != CLOCK)
            program, self.multipliers = program.with_rows(kept), self.multipliers[kept]
            ends = period_ends(problem.deadline[problem.useful], relaxation.y.sum(), SCHEDULE.rows)
            rows = [Cut(CLOCK, np.flatnonzero(turn <= end), float(end)) for end in ends]
        if rows:
            self.binding = BindingRows.of(program.with_cuts(rows))
            self.multipliers = np.append(self.multipliers, np.zeros(len(rows)))
        self.heavy, self.late = ranks(problem.weight), ranks(turn)
        assert listed.policy.order is not None
        self.place = np.ones(len(problem))
        self.place[listed.policy.order] = np.linspace(0, 1, len(listed.policy.order), endpoint=False)

    def allowance(self, tabled: bool) -> float:
        """The nanoseconds that each probe may spend on rebalancing."""
        context, run = self.context, ADAPTIVE.tabled_run_nanoseconds if tabled else ADAPTIVE.run_nanoseconds
        each = run.at(context.work) / (context.relaxation.y.sum() + 1)
        return min(self.most_allowed, float(np.clip(each, *ADAPTIVE.allowances)))

    def first_parameters(self) -> IndexParameters:
        """Tables pay where they can hold every member of each inner row. Beside a wide row they settle too slowly."""
        widest = np.diff(self.binding.sizes.indptr)[self.binding.side == INNER].max(initial=0)
        tabled = MOST_ITEMS * (
            widest <= min(MOST_MEMBERS, len(self.place) / 2) and self.allowance(True) >= ADAPTIVE.tables_need
        )
        timed = (
            IndexParameters(urgent_first=5.0, haste=20.0) if self.context.problem.has_deadlines else IndexParameters()
        )
        return replace(timed, most_items=tabled, proximal=_TABLED_PROXIMAL if tabled else PROXIMAL)

    def make(self, parameters: IndexParameters, problem: Problem | None = None) -> Candidate:
        """For the context's problem, or for one that differs only in its capacities."""
        context, binding = self.context, self.binding
        if problem is not None:
            own = problem.limits.capacity
            capacity = np.append(own, binding.program.capacity[len(own) :])
            binding = BindingRows.of(replace(binding.program, capacity=capacity))
        network = build_network(
            binding, context.relaxation.y, self.multipliers, parameters.proximal, parameters.most_items
        )
        delay = parameters.urgent_first * self.late + parameters.listed_first * self.place
        network.elements["bias"] = parameters.heavy_first * self.heavy - delay
        network.elements["haste"] = np.exp(-parameters.haste * self.late)
        scratch, work, most = Scratch.of(network), 0.0, context.budget(ADAPTIVE.sweeping_seconds)
        for number in range(ADAPTIVE.most_sweeps):
            work += sweep(network, scratch)
            if context.effort.spent or (number + 1 >= ADAPTIVE.fewest_sweeps and work > most):
                break
        score_all(network)
        policy = Index(
            context.problem if problem is None else problem,
            network,
            gain_unit(binding),
            self.allowance(parameters.most_items > 0),
        )
        return Candidate("adaptive", policy, again=partial(self.make, parameters))
