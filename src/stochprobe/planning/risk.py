"""From each `over_risk` or `short_risk` to the least cost that keeps to it.

A newsvendor goes over with chance `multiplier / cost`, which gives the first guess and each step. Once a cost is known
to be too low and another high enough, the search interpolates between them, in logarithms.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stochprobe.arrays import Bools, Floats
from stochprobe.constraints.penalty import MOST_COST, Penalty
from stochprobe.engines import Engine
from stochprobe.model import Problem
from stochprobe.planning.endings import Endings, Risk
from stochprobe.policies import Candidate
from stochprobe.policies.context import OPTIMISED
from stochprobe.simulation import Stream
from stochprobe.simulation.estimate import Z
from stochprobe.tuning import WAVES

_NEAR = 0.85  # of the risk: a chance above this is near enough, and the search aims between the two
_AIM = (1 + _NEAR) / 2
_FEW = 30  # elements, up to which an exact chance moves in such jumps that the search goes on to the very least cost
_AMOUNTS_FROM = 10.0  # smaller sizes are taken for counts
_FOR_A_MINIMUM = (0.01, 100.0)  # the range of its cost, in greatest weights; at the top, it outweighs all else
_LAST_RESORTS = (1.3, 2.0, 5.0, 30.0, 1000.0)  # by which a cost is raised, if the steps found none high enough


def needs_costs(problem: Problem) -> bool:
    return not all(penalty.priced for penalty in problem.penalties)


def overrun(problem: Problem, risks: Sequence[Risk], policy: str) -> str:
    """A sentence, if the policy clearly misses a limit or a minimum more often than was asked."""
    allowed = [penalty.risk for penalty in problem.penalties for _ in penalty.rows.capacity]
    passed = [(risk, most) for risk, most in zip(risks, allowed, strict=True) if most and _beyond(risk, most)]
    if not passed:
        return ""
    risk, most = max(passed, key=lambda each: (not each[0].short, each[0].chance))
    missed = f"{'falls short' if risk.short else 'goes over'} in {risk.chance:.0%} of seasons, not within the risk of "
    missed += f"{100 * most:.6g}% that was asked for"
    if risk.short and policy in OPTIMISED:
        return f"the plan {missed}. No plan was found that meets the minimum so surely, within the other limits"
    if policy in OPTIMISED and (problem.office.must.any() or problem.pending.any()):
        return f"the plan {missed}. The offers that it must make are too many for that"
    return f"the policy '{policy}' {missed}. The default policy keeps to a risk"


def _beyond(risk: Risk, most: float) -> bool:
    return risk.chance - 3 * risk.stderr > most + 1e-9


def least_cost(problem: Problem, penalty: Penalty) -> float:
    """The greatest weight, under which going over would pay.

    A budget in dollars is passed by thousands of units at once, so there it is spread over the smallest member's size.
    """
    smallest = penalty.rows.sizes.data.min(initial=np.inf)
    return (float(problem.weight.max(initial=0)) or 1.0) / (smallest if _AMOUNTS_FROM <= smallest < np.inf else 1.0)


def priced(engine: Engine, plan: Callable[[Engine], Candidate]) -> tuple[Engine, Candidate]:
    """The problem with its costs found, and the policy that keeps to the risks at those costs."""
    problem, effort = engine.problem, engine.effort
    given = np.array([penalty.cost for penalty in problem.penalties])
    sought = np.array([not penalty.priced for penalty in problem.penalties])
    risks = np.array([penalty.risk for penalty, its in zip(problem.penalties, sought, strict=True) if its])

    def at(costs: Floats) -> Problem:
        given[sought] = costs
        return problem.with_costs(given.tolist())

    least = np.array([least_cost(problem, penalty) for penalty in problem.penalties])[sought]
    short, weight = (
        np.array([penalty.short for penalty in problem.penalties])[sought],
        problem.weight.max(initial=0) or 1,
    )
    least, most = np.where(short, np.multiply(_FOR_A_MINIMUM, weight)[:, None], [least, np.full(len(least), MOST_COST)])
    costs = np.clip(np.where(short, weight, _multipliers(engine)[sought] / risks), least, most)
    with effort.share(0.4):
        candidate = plan(replace(engine, problem=at(costs), work=engine.work / 2))
    assert candidate.again is not None
    again, low, high = candidate.again, np.zeros(len(risks)), np.full(len(risks), np.inf)
    kept: Candidate | None = None
    within: Candidate | None = None  # which keeps the limits' risks, if not the minimums'
    at_low, at_high = np.ones((2, len(risks)))
    step, resorts = 0.0, list(_LAST_RESORTS)
    while True:
        effort.report("Finding the cost that keeps to the risk", min(1.0, step / WAVES.risk_steps))
        used, exact = _risks_used(engine, candidate, sought, risks)
        over, step = used > 1, step + (0.4 if exact and len(problem) < 10 else 1)
        given_up = over & short & (costs == most)
        kept = kept if (over & ~given_up).any() else candidate
        within = within if (over & ~short).any() else candidate
        low = np.where(over, costs, np.where(low < costs, low, 0))
        high = np.where(over, np.where(high > costs, high, np.inf), costs)
        at_low, at_high = np.where(over, used, at_low), np.where(over, at_high, used)
        near = low * (1.01 if exact else 1.1) > costs
        settled = given_up | ~over & ((costs == least) | near | (used >= _NEAR) & (not exact or len(problem) > _FEW))
        if settled.all():
            break
        if step < WAVES.risk_steps and not effort.spent:
            bracketed = (low > 0) & np.isfinite(high)
            guess = _stepped(costs, used)
            guess[bracketed] = _between(*(each[bracketed] for each in (low, high, at_low, at_high)))
            costs = np.where(settled, costs, guess.clip(least, most))
        elif kept or not resorts or effort.spent:
            break
        else:
            costs = np.minimum(costs * resorts.pop(0) ** over, most)
        candidate = again(at(costs))
    kept = kept or within
    engine = replace(engine, problem=(kept or candidate).policy.problem)
    return engine, kept or engine.build("safe-list")


def _stepped(costs: Floats, used: Floats) -> Floats:
    guess = costs * np.clip(used / _AIM, 0.2, 30) ** 1.2
    return np.where(used > 1, np.maximum(guess, 1.15 * costs), np.minimum(guess, costs / 1.1))


def _between(low: Floats, high: Floats, at_low: Floats, at_high: Floats) -> Floats:
    """False position, kept off both ends, since the chance may move in jumps."""
    along = np.log(at_low / _AIM) / np.log(at_low / at_high.clip(0.01))
    return np.asarray(low * (high / low) ** along.clip(0.3, 0.7))


def _multipliers(engine: Engine) -> Floats:
    """For each penalty, what a unit of its dearest row is worth in the LP."""
    problem = engine.problem
    multipliers = engine.multipliers()[len(problem.limits.capacity) :]
    ends = np.cumsum([len(penalty.rows.capacity) for penalty in problem.penalties])
    return np.array([own[own < MOST_COST].max(initial=0) for own in np.split(multipliers, ends)[:-1]])


def _risks_used(engine: Engine, candidate: Candidate, sought: Bools, risks: Floats) -> tuple[Floats, bool]:
    """The most that each penalty's chance of going over may be, as a share of its risk; and whether that is exact."""
    policy = candidate.policy

    def used(forecast: Endings, errors: float) -> Floats:
        chance, stderr = forecast.missed
        # The runs may be too few to show that a chance is this small. Then the most that they can show is none at all.
        most = chance + errors * np.minimum(stderr, risks.min() / 4 + chance)
        return np.asarray(np.array([own.max(initial=0) for own in forecast.by_penalty(most)])[sought] / risks)

    if forecast := Endings.exact(policy, engine.walk()):
        return used(forecast, 0), True
    runs = policy.affordable_runs(engine.budget(WAVES.risk_seconds))
    few = Endings.of(policy, engine.simulate(candidate, Stream.CHOOSE, max(2, runs // 6)))
    if used(few, -1.5).max() > 1:  # a few runs show a cost that is far too low
        return used(few, 0), False
    return used(Endings.of(policy, engine.simulate(candidate, Stream.CHOOSE, runs)), Z), False
