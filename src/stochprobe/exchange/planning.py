"""`kidney`: from a pool to a measured plan."""

import math

from stochprobe.effort import Effort
from stochprobe.errors import InputError, unknown, warn
from stochprobe.exchange.bounds import knowing_patience, proved_bounds
from stochprobe.exchange.choice import DEFAULT, PRIORITIES, TODAY, Choice, Method
from stochprobe.exchange.criteria import Objective
from stochprobe.exchange.exchanges import find_exchanges
from stochprobe.exchange.figures import KidneyFigures
from stochprobe.exchange.measuring import measure, the_better
from stochprobe.exchange.patience import can_bound
from stochprobe.exchange.pool import Pool
from stochprobe.exchange.results import read_results
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.rules import Knowledge, Rules, first_knowledge
from stochprobe.exchange.summary import summary
from stochprobe.exchange.tuning import SEARCH
from stochprobe.options import spending
from stochprobe.presentation.summary import Summary
from stochprobe.simulation import Estimate
from stochprobe.simulation.estimate import Z
from stochprobe.spec import Kidney, taking
from stochprobe.spec.kidney import Exchanging

POLICIES = ("auto", "exact", *PRIORITIES)


class KidneyPlan(KidneyFigures):
    """What `kidney` returns: the exchanges to test next, and what all the rounds to come are worth.

    Whatever the objective, every value and bound counts the transplants to come, into recipients of the pool. Print the
    plan for a summary. To go on, give `kidney` the `crossmatches` back as `results`, with `passed` filled in.

    Example:
        >>> plan = sp.kidney({"donor": ["a", "b"], "recipient": ["b", "a"]}, success=0.5)
        >>> plan.next_round, plan.upper_bound
        ([['a', 'b']], 0.5)
        >>> plan.crossmatches[0]
        Crossmatch(round=1, exchange='1', donor='a', recipient='b', passed=None)
    """

    def summary(self, full: bool = False) -> Summary:
        return summary(self, full)


@taking(Kidney)
def kidney(spec: Kidney) -> KidneyPlan:
    """Plan the next round of crossmatches. This is a planning aid, and is not validated for clinical decisions.

    A round is some disjoint cycles and chains. Each goes ahead if its crossmatches pass, and later rounds use what was
    learnt. The plan is measured on drawn outcomes, beside today's practice: the most transplants in each round.

    Args:
        pool: A `Pool`, as from `load_pool`, or a table of arcs for one.
        {options}

    Raises:
        InputError: If the pool lacks a score or an age that the objective needs, if the results do not fit the pool,
            or if it has too many cycles to list.

    Example:
        Pair b can swap with a, or be one of a cycle of three.

        >>> arcs = {"donor": ["a", "b", "b", "c"], "recipient": ["b", "a", "c", "a"]}
        >>> sp.kidney(arcs, success=0.5, patience=1).next_round  # 2 x 0.25 beats 3 x 0.125
        [['a', 'b']]
        >>> sp.kidney(arcs, success=1, objective="transplants,back-arcs").criteria
        {'transplants': 3, 'back-arcs': 1}
    """
    pool, policy, seed = spec.pool if isinstance(spec.pool, Pool) else Pool(spec.pool), spec.policy, spec.seed
    rules, goal = Rules.of(pool, spec), Objective.read(spec.objective, pool)
    method = method_for(spec, goal)
    before, model = first_knowledge(pool, spec.success, spec.patience)
    with spending(spec.solving) as effort:
        history = read_results(rules, spec.results, before)
        if pool.has_times:
            cause = "the pool says when people arrive or depart, but everyone is planned for as if present now"
            warn(f"{cause}; --over-time, or kidney_over_time, replays it")
        effort.report("Listing exchanges")
        with effort.share(0.5):
            first = first_round(rules, history.known, goal, effort)
        if policy == "exact" and not first.last:
            raise InputError("'exact' plans a pool only if every crossmatch is sure, or patience is 1; use 'auto'")
        effort.report("Choosing the next round")
        sure, usual = first.exchanges.complete and first.sure, goal == Objective()
        choices = _choices(first, [method, TODAY] + [DEFAULT] * (not usual), sure, effort)
        effort.report("Bounding")
        with effort.share(0.5):
            bounds = proved_bounds(first, choices, effort)
        with effort.share(0.6 if can_bound(first) else 1.0):
            figures = measure(first, choices, seed, spec.runs, effort)
        hindsight = figures.hindsight or Estimate(bounds.least if sure else float(len(pool.recipients)))
        sampled = hindsight.value + Z * hindsight.stderr if hindsight.runs and bounds.lp is None else math.inf
        bounds = knowing_patience(first, bounds, sampled, spec.runs, effort)

    own, today = figures.transplants[method], figures.transplants[TODAY]
    if usual and policy not in PRIORITIES:
        method, own = the_better(figures.transplants, method)
    best = choices[method].best
    solved = (
        first.exchanges.complete
        and choices[method].round.last
        and best.optimal
        and (sure or method.priority is not None)
    )
    default, theirs = (TODAY, None) if usual else the_better(figures.transplants, DEFAULT)
    reason = "no theorem covers these rounds" if usual else "the objective is not the transplants alone"
    return KidneyPlan(
        policy="exact" if solved and policy not in PRIORITIES else method.name,
        value=own.estimate.value,
        stderr=own.estimate.stderr,
        runs=hindsight.runs,
        lp_bound=bounds.lp,
        upper_bound=min(sampled, bounds.least),
        patience_bound=bounds.patience,
        guarantee=1.0 if solved and usual else None,
        guarantee_reason="no result can change which round is best" if solved and usual else reason,
        baseline_value=today.estimate.value,
        baseline_stderr=today.estimate.stderr,
        hindsight_bound=hindsight.value,
        hindsight_stderr=hindsight.stderr,
        criteria=goal.values(rules, first.known, choices[method].crossmatches),
        criteria_optimal=bool(best.optimal and first.exchanges.complete),
        default_value=theirs and theirs.estimate.value,
        default_stderr=theirs and theirs.estimate.stderr,
        default_criteria=None if usual else goal.values(rules, first.known, choices[default].crossmatches),
        expected_score=figures.score.value if figures.score else None,
        expected_score_stderr=figures.score.stderr if figures.score else None,
        success=model,
        effort=spec.effort or "quick",
        cut_short=effort.ran_out,
        _results=history,
        _choice=choices[method],
        _objective=goal,
        _sampled_bound=sampled < bounds.least,
        _fell_back=method == TODAY and policy != TODAY.name,
        _lead=own.over(today),
        _cost=theirs and theirs.over(own),
    )


def method_for(spec: Exchanging, objective: Objective) -> Method:
    if (policy := spec.policy) not in POLICIES:
        raise unknown("policy", policy, POLICIES)
    if spec.b is not None or spec.y is not None:
        raise InputError("b and y are options of the policy 'rounding' alone")
    if objective.ranked and policy in PRIORITIES:
        raise InputError(f"a ranking is followed as written, so it cannot be planned by {policy!r}", option="policy")
    if objective != Objective() and policy == TODAY.name:
        raise InputError(f"{policy!r} counts transplants, so it cannot plan for the score", option="policy")
    name = policy if policy in PRIORITIES else DEFAULT.name
    return Method("ranked", objective) if objective.ranked else Method(name, objective, PRIORITIES[name])


def first_round(rules: Rules, known: Knowledge, objective: Objective, effort: Effort) -> Round:
    """Only a list proves a last round of uncertain chains best, so more are listed for one."""
    link_chance = known.link_chance(rules.pool.links)
    last = known.patience.max(initial=0) <= 1 and ((link_chance > 0) & (link_chance < 1)).any()
    most = SEARCH.most_short_chains if last or rules.chain_cap <= 2 else SEARCH.most_chains
    return Round.of(find_exchanges(rules, link_chance > 0, effort, most, objective.shortest_listed), known)


def _choices(first: Round, methods: list[Method], sure: bool, effort: Effort) -> dict[Method, Choice]:
    """The first round of each method. Where all is sure, all that count transplants choose alike."""
    choices: dict[Method, Choice] = {}
    for method in dict.fromkeys(methods):
        alike = [choice for other, choice in choices.items() if other.objective == method.objective]
        if alike and (sure or effort.spent):
            choices[method] = alike[0]
            continue
        with effort.share(0.5 if not sure else 1.0 if method.objective == Objective() else 0.8):
            choices[method] = method.choose(first, effort, prove=first.last and (sure or not choices))
    return choices
