"""The named policies for a problem in waves."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.engines.waves.context import WaveContext
from stochprobe.engines.waves.exact import MOST_ELEMENTS, WaveTree, members_of, states_of
from stochprobe.engines.waves.line.policy import DownTheLine
from stochprobe.engines.waves.line.shape import Line
from stochprobe.engines.waves.policy import Waves
from stochprobe.engines.waves.scripts import SAFE, Rule, merged, script_for
from stochprobe.model import Problem
from stochprobe.policies.context import Candidate, Guarantee, TooLargeError
from stochprobe.policies.sorts import sort_keys
from stochprobe.simulation import Policy, Stream
from stochprobe.solvers.waves import WaveRelaxation
from stochprobe.tuning import EFFORTS, WAVES


def auto(context: WaveContext) -> Candidate:
    # A tree cannot be cut short, so a time limit decides beforehand how large it may be.
    if states_of(context.problem) <= min(WAVES.auto_states, 4.0**9 + 1e7 * context.effort.seconds_left):
        return exact(context)
    if line := context.line(solves=1 + 2 * any(penalty.risk for penalty in context.problem.penalties)):
        return _line(line)
    if _no_choice(context.problem):
        return replace(sort("by-weight", context), name="order")
    with context.effort.share(0.8):
        found = adaptive(context)
    # A list is a safety net. Its risk moves in jumps as the costs do, so it cannot serve an `over_risk`.
    costly = found.policy.cost * WAVES.fewest_races > context.budget(1.0)
    if context.effort.spent or costly or any(penalty.risk for penalty in context.problem.penalties):
        return found
    listed = order(context, 0.3)
    if context.exact_value(found) is not None:
        return context.best([found, listed])
    runs = found.policy.affordable_runs(context.budget(0.4))
    ours, theirs = (context.simulate(each, Stream.CHOOSE, runs) for each in (found, listed))
    lead = theirs.values()[: len(ours.gain)] - ours.values()[: len(theirs.gain)]
    # The list's own error allows for a rare, dear overrun, which the differences may not show.
    doubt = max(context.process.estimate(theirs).stderr, 2 * lead.std(ddof=1) / np.sqrt(len(lead)))
    return listed if lead.mean() > doubt else found


def exact(context: WaveContext) -> Candidate:
    if states_of(context.problem) == np.inf:
        if (line := WaveContext(context.problem).line()) and (found := _line(line)).proved_optimal:
            return found
        raise TooLargeError(
            f"'exact' solves up to {MOST_ELEMENTS} elements in waves, or one queue under one count. This problem "
            f"has {len(members_of(context.problem)):,} that are worth a try. "
            "The policy 'auto' plans any problem, and proves how near the best it is"
        )
    context.effort.report("Searching every decision tree")
    return _tree(context.problem)


def adaptive(context: WaveContext) -> Candidate:
    """Choose one setting of the rule at a time, by a race on common outcomes."""
    problem, guide = context.problem, context.wave_lp
    context.effort.report("Choosing the first wave")
    # With a single row the multiplier settles at once, so the look-ahead can stay near the LP. Many rows need heat.
    rows = len(guide.multipliers) - problem.people_rows
    many = rows >= WAVES.many_rows and problem.horizon > 1
    rule = Rule(temperature=WAVES.coldest if rows == 1 else WAVES.warm if many else WAVES.usual)
    if problem.one_of and not many:
        rule = Rule(WAVES.patient, WAVES.usual, searching=WAVES.level_searching)
    make = partial(_compiled, "adaptive", guide=guide, work=context.work, problem=problem)
    best, each = make(rule), context.budget(WAVES.tuning_seconds) / min(2, problem.horizon or 1)
    discounts = WAVES.discounts
    if problem.one_of and len(problem) < 1000 and problem.people_rows <= WAVES.few_people:
        discounts, each = (WAVES.hoarding, *discounts), max(each, context.budget(WAVES.level_racing))

    def race(rules: list[Rule], nanoseconds: float) -> None:
        nonlocal best, rule
        rules = [rule, *(other for other in rules if other != rule)]
        rivals = [best, *context.effort.on_threads(make, rules[1:])]
        best = context.best(rivals, nanoseconds, favourite=best)
        rule = rules[rivals.index(best)]

    if context.effort.spent:
        return best
    if (least := best.policy.cost * WAVES.fewest_races) <= each:
        temperatures = WAVES.coldest, WAVES.usual, *WAVES.hotter
        race([rule._replace(temperature=temperature) for temperature in temperatures], each)
        if problem.horizon > 1 and not context.effort.spent:
            race([rule._replace(discount=discount) for discount in discounts], each)
    elif many and least <= context.budget(WAVES.heat_seconds):
        race([rule._replace(temperature=WAVES.hotter[-1])], 2 * least)
    return best


def order(context: WaveContext, share: float = 1.0) -> Candidate:
    """The best list that was found, and the best margin to keep under each soft limit."""
    problem, relaxation = context.problem, context.wave_lp
    sure = relaxation.y @ np.linspace(1, 0.9, relaxation.y.shape[1]) + 0.05 * problem.gain / (
        problem.gain.max(initial=0) or 1
    )
    lists = _distinct(problem, [sure, problem.weight, problem.gain])
    margins = (0.0, 0.5, 1.0, 1.7, 2.5, SAFE) if problem.penalties else (SAFE,)
    best = _best_list(context, "order", lists, [Rule(listing=True, margin=margin) for margin in margins], share)
    return replace(best, again=partial(_order_again, context.seed, context.work * share))


def safe_list(context: WaveContext) -> Candidate:
    """A waiting list, down whichever plain sort earns most."""
    return _best_list(context, "safe-list", _sorts(context.problem), [Rule(listing=True, margin=SAFE)])


def yield_rule(context: WaveContext) -> Candidate:
    """Offers until the expected successes fill the room, with the sort that earns most. Early waves may aim short."""
    shares = (1.0, 0.85) if context.problem.horizon > 1 and context.problem.penalties else (1.0,)
    rules = [Rule(listing=True, margin=0.0, early_share=share) for share in shares]
    return _best_list(context, "yield-rule", _sorts(context.problem), rules)


def sort(name: str, context: WaveContext) -> Candidate:
    """A plain sort, as a waiting list."""
    key = sort_keys(context.problem, every=True)[name]
    return _compiled(name, Rule(listing=True, margin=SAFE), key, 1.0, context.problem)


def _no_choice(problem: Problem) -> bool:
    """Whether a strict order says who is next, one at a time, and no yes can cost anything."""
    if (order := problem.office.order) is None or problem.waves or problem.penalties or problem.one_of:
        return False
    return not np.ptp(order.queue) and len(np.unique(order.rank)) == len(problem)


def _sorts(problem: Problem) -> list[Floats]:
    return _distinct(problem, list(sort_keys(problem).values()))


def _distinct(problem: Problem, keys: list[Floats]) -> list[Floats]:
    """Under an order, several keys often give one list. And the ranks themselves are one more."""
    if (order := problem.office.order) is None:
        return keys
    return list({merged(problem, key).tobytes(): key for key in [*keys, -order.rank.astype(np.float64)]}.values())


def _order_again(seed: int, work: float, problem: Problem) -> Candidate:
    return order(WaveContext(problem, seed, work=work))


def _best_list(
    context: WaveContext, name: str, lists: Iterable[Floats], rules: list[Rule], share: float = 0.3
) -> Candidate:
    problem, rivals = context.problem, []
    for key in lists:
        script = script_for(problem, rules[0], key)
        for rule in rules:
            policy = Waves(problem, script._replace(rule=rule.typed()))
            rivals.append(Candidate(name, policy, again=partial(_compiled, name, rule, key, 1.0)))
    return context.best(rivals, context.budget(share))


def _compiled(name: str, rule: Rule, guide: WaveRelaxation | Floats, work: float, problem: Problem) -> Candidate:
    policy = Waves(problem, script_for(problem, rule, guide), work=work)
    return Candidate(name, policy, again=partial(_compiled, name, rule, guide, work))


def _line(line: Line) -> Candidate:
    """It is not proved the best if it had to put equal ranks in an order, or if parties melt."""
    policy = DownTheLine(line, _anew)
    if (value := policy.known_value()) is None or not line.unique:
        return Candidate("adaptive", policy, value=value, again=_line_again)
    guarantee = Guarantee(1.0, "it is the best of all policies that keep the order")
    return Candidate("exact", policy, guarantee, value, value, _line_again)


def _line_again(problem: Problem) -> Candidate:
    line = WaveContext(problem).line()
    return _line(line) if line else adaptive(WaveContext(problem, work=EFFORTS["quick"]))


def _anew(problem: Problem) -> Policy:
    return _line_again(problem).policy


def _tree(problem: Problem) -> Candidate:
    if states_of(problem) == np.inf:  # a raised limit can let many more in
        return adaptive(WaveContext(problem, work=0.1))
    tree = WaveTree(problem)
    return Candidate(
        "exact", tree, Guarantee(1.0, "it is the best of all decision trees"), tree.value, tree.value, _tree
    )
