"""`solve` and `compare`: build each policy, bound the problem, and measure both."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Unpack

import numpy as np

from stochprobe.arguments import suggesting
from stochprobe.constraints.checks import listed, whole
from stochprobe.engines import POLICIES, Engine
from stochprobe.errors import InputError, warn
from stochprobe.model import Problem
from stochprobe.options import Options
from stochprobe.planning import risk
from stochprobe.planning.building import PolicyChoice, build, check_policy, prepared, with_costs
from stochprobe.planning.gains import beyond, free_of_order, measured_gains
from stochprobe.planning.measuring import measured, rival_names
from stochprobe.planning.plan import Plan
from stochprobe.planning.settings import planning
from stochprobe.policies.context import Candidate, TooLargeError
from stochprobe.policies.sorts import OFFICE_RULES, SORTS
from stochprobe.tuning import PLANNING, ByEffort


@suggesting
def solve(problem: Problem, policy: PolicyChoice = "auto", seed: int = 0, **options: Unpack[Options]) -> Plan:
    """Plan a problem, measure the plan, and prove how near the best it is.

    The same problem, policy and seed give the same plan, unless a time limit or Ctrl-C cuts in.

    Args:
        problem: From `Problem` or `load`.
        policy: "auto" picks the best that it can find. `compare` shows the others. A function is a policy of
            one's own: see `PolicyState`.
        seed: For the outcomes that are drawn to tune and to measure the plan.
        options: `effort` is "quick" or "thorough". `runs` sets how many simulated runs measure the plan. After
            `time_limit` seconds, the best plan so far is returned. `workers` jobs run at once, on threads or on an
            `executor`. `progress` is called with the name of each step and the share of it that is done. `b` and `y`
            are the rate and the point of "rounding".

    Raises:
        InputError: For an unknown policy or option, or a policy that cannot plan this problem.

    Example:
        >>> table = {"id": ["a", "b", "c"], "p": [0.5, 0.5, 1], "weight": [4, 3, 1]}
        >>> plan = sp.solve(sp.Problem(table, inner=[sp.Cardinality(1)]))
        >>> plan.first_probes, plan.value, plan.certified_ratio
        (['a', 'b', 'c'], 3.0, 1.0)
    """
    check_policy(policy)
    if policy != "rounding" and (options.get("b") is not None or options.get("y") is not None):
        raise InputError("b and y are options of the policy 'rounding' alone")
    with planning(problem, seed, options) as engine:
        with engine.effort.share(PLANNING.building_share):
            engine, candidate = prepared(engine, policy)
        (plan,) = _plans(engine, [candidate], options)
    if risk.needs_costs(problem) and (overrun := risk.overrun(plan.problem, plan.risks, plan.policy)):
        warn(InputError(overrun, option="policy"))
    return replace(plan, _asked={"policy": policy, "b": options.get("b"), "y": options.get("y")})


@suggesting
def compare(
    problem: Problem, policies: Sequence[PolicyChoice] | None = None, seed: int = 0, **options: Unpack[Options]
) -> list[Plan]:
    """A plan for each policy, measured on the same drawn outcomes, the best first.

    Args:
        policies: Their names, or functions. By default, all that apply to the problem.
        problem, seed, options: As for `solve`. An `over_risk` is turned into one cost, which every policy pays.

    Raises:
        InputError: As `solve` does.

    Example:
        >>> table = {"p": [0.1, 0.9], "weight": [3, 2]}
        >>> plans = sp.compare(sp.Problem(table, outer=[sp.Cardinality(1)]), ["by-weight", "exact"])
        >>> [(plan.policy, round(plan.value, 2)) for plan in plans]
        [('exact', 1.8), ('by-weight', 0.3)]
    """
    for policy in (asked := None if policies is None else listed("policies", policies)) or ():
        check_policy(policy)
    with planning(problem, seed, options) as engine:
        with engine.effort.share(PLANNING.building_share / 2):
            engine, built = with_costs(engine, "auto")
        candidates = []
        for policy in _comparable(engine) if asked is None else asked:
            with engine.effort.share(PLANNING.building_share / 4), suppress(*[TooLargeError] * (asked is None)):
                if built and policy in ("auto", built.name):
                    candidates.append(built)
                elif asked is not None:
                    candidates.append(build(policy, engine))
                elif (candidate := engine.build_unasked(policy)).name == policy:
                    candidates.append(candidate)
        return sorted(_plans(engine, candidates, options), key=lambda plan: -plan.value)


def _comparable(engine: Engine) -> list[str]:
    others = [name for name in engine.builders if name not in ("auto", *SORTS, *OFFICE_RULES)]
    return others + rival_names(engine.problem)


def _plans(engine: Engine, candidates: list[Candidate], options: Options) -> list[Plan]:
    runs = options.get("runs")
    problem, effort, lp_bound = engine.problem, engine.effort, engine.lp_bound
    with effort.share(0.4):
        upper_bound = engine.bound(*candidates)
    if lp_bound < upper_bound <= lp_bound + 1e-12 * abs(lp_bound):  # the two sums differ only in their rounding
        lp_bound = upper_bound
    rivals = {}
    for name in rival_names(problem):
        with effort.share(0.05):
            rivals[name] = measured(engine, engine.build(name), engine.rival_seconds).under(upper_bound)
    found, seconds = {}, ByEffort(*np.divide(PLANNING.measuring_seconds, math.sqrt(max(1, len(candidates)))))
    for number, candidate in enumerate(candidates):
        with effort.share(0.8 / (len(candidates) - number)):
            found[candidate] = measured(engine, candidate, seconds, runs and whole("runs", runs)).under(upper_bound)
    with effort.share(0.5):
        free = free_of_order(engine)
    # What a limit costs is a fact about the problem, so the best of our own policies measures it for all.
    ours = [candidate for candidate in candidates if candidate.name in POLICIES]
    limits, wave_gain = measured_gains(engine, max(ours, key=lambda each: found[each].value)) if ours else ((), None)
    return [
        Plan(
            problem=problem,
            policy=candidate.name,
            value=found[candidate].value,
            stderr=found[candidate].stderr,
            runs=found[candidate].runs,
            lp_bound=lp_bound,
            upper_bound=upper_bound,
            guarantee=candidate.guarantee.share,
            guarantee_reason=candidate.guarantee.reason,
            binding_limits=limits,
            cut_short=effort.ran_out,
            wave_gain=wave_gain,
            order_cost=beyond(free, found[candidate]) if free else None,
            seed=engine.seed,
            effort=options.get("effort") or "quick",
            rivals=rivals,
            words=problem.words,
            # Only a report on costs plans again. Elsewhere that would keep the whole engine alive, and unfit to pickle.
            _candidate=candidate if problem.penalties else replace(candidate, again=None),
            _measured=found[candidate],
        )
        for candidate in candidates
    ]
