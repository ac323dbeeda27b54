"""`kidney_over_time`: from a pool with arrivals and departures to what its match runs come to."""

from functools import partial

import numpy as np

from stochprobe.arrays import Keys
from stochprobe.effort import Effort
from stochprobe.errors import InputError, warn
from stochprobe.exchange.bounds import most_transplants
from stochprobe.exchange.choice import DEFAULT, TODAY
from stochprobe.exchange.criteria import Objective
from stochprobe.exchange.exchanges import find_exchanges
from stochprobe.exchange.facts import NEVER
from stochprobe.exchange.measuring import Measured
from stochprobe.exchange.over_time.policy import MatchRuns
from stochprobe.exchange.over_time.process import Timeline
from stochprobe.exchange.over_time.replay import Performed, ReplayFigures
from stochprobe.exchange.over_time.summary import summary
from stochprobe.exchange.planning import method_for
from stochprobe.exchange.pool import Pool
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.rules import ENDLESS_PATIENCE, Knowledge, Rules, first_knowledge
from stochprobe.exchange.runs import Clock, Play, check_time, side_by_side
from stochprobe.exchange.tuning import MEASURING, SEARCH
from stochprobe.options import spending
from stochprobe.presentation.summary import Summary
from stochprobe.simulation import Estimate, Stream, Tally, run_keys
from stochprobe.simulation.estimate import Z
from stochprobe.spec import KidneyOverTime, taking
from stochprobe.wording import quoted


class KidneyReplay(ReplayFigures):
    """What `kidney_over_time` returns. Every value counts transplants, over all the match runs.

    Example:
        >>> arcs = {"donor": ["a", "b"], "recipient": ["b", "a"], "arrival": [3, 1]}  # of each row's recipient
        >>> replay = sp.kidney_over_time(arcs, every=2, success=1)
        >>> replay.value, replay.groups[0].plan.waiting_time
        (2.0, 2.0)
    """

    def summary(self, full: bool = False) -> Summary:
        return summary(self, full)


@taking(KidneyOverTime)
def kidney_over_time(spec: KidneyOverTime) -> KidneyReplay:
    """Replay a pool in which people arrive and leave. This is a planning aid, not validated for clinical decisions.

    At each match run some disjoint exchanges are tested among those present. The members of one that fails are matched
    again among themselves at once, until nothing is left to try. The policy sees neither who will arrive nor which arcs
    will fail. Those are the pool's own list of failing arcs, or else are drawn by `success`.

    Args:
        pool: A `Pool` with the periods of arrival and departure, or a table of arcs for one.
        {options}

    Raises:
        InputError: If a period is no whole number, someone departs before arriving, or a failing arc is unknown.

    Example:
        The cycle of three fails, and falls back to the swap inside it.

        >>> arcs = {"donor": ["a", "b", "b", "c"], "recipient": ["b", "a", "c", "a"], "arrival": [1, 0, 2, 0]}
        >>> pool = sp.Pool(arcs, failing={"donor": ["c"], "recipient": ["a"]})
        >>> [(done.period, done.exchange) for done in sp.kidney_over_time(pool, every=3, success=0.9).performed]
        [(3, ['a', 'b'])]
    """
    pool, policy, seed = spec.pool if isinstance(spec.pool, Pool) else Pool(spec.pool), spec.policy, spec.seed
    rules, goal = Rules.of(pool, spec), Objective.read(spec.objective, pool)
    if policy == "exact":
        raise InputError("'exact' cannot plan for arrivals that it does not see; use 'auto'", option="policy")
    methods = list(dict.fromkeys([method_for(spec, goal), TODAY] + [DEFAULT] * (goal != Objective())))
    known, model = first_knowledge(pool, spec.success, ENDLESS_PATIENCE if spec.patience is None else spec.patience)
    last = NEVER - 1 if spec.until is None else min(spec.until, NEVER - 1)
    process = Timeline(rules, known, min(spec.every, NEVER), last, spec.known_departures)
    arrive = float((pool.stays.arrival[: len(pool.recipients)] <= last).sum())
    if not pool.has_times:
        warn("the pool does not say when anyone arrives or departs, so all are there from period 0, and stay")
    elif undated := pool.stays.undated:
        warn(
            f"the pool gives no arrival for {quoted(undated)}, so they are there from period 0. kep_solver takes such "
            "people never to arrive: give their arrival, or take them out"
        )

    with spending(spec.solving) as effort:
        chancy = bool(((process.p > 0) & (process.p < 1)).any())
        policies = [MatchRuns(process, method, effort) for method in methods]
        cost = sum(policy.cost for policy in policies)
        runs = spec.runs or int(np.clip(MEASURING.nanoseconds.at(effort.work) / cost, *MEASURING.runs))
        keys, ends = run_keys(seed, Stream.MEASURE, runs), []
        effort.report("Replaying")
        for number, each in enumerate(policies):
            with effort.share(1 / (len(policies) - number) if number else 0.6):
                ends.append(each.replay(keys[0]))
        stopped = min((moment.period for moment in ends if not moment.over), default=None)
        performed = [[done for done in moment.performed if stopped is None or done[0] < stopped] for moment in ends]
        plays: list[Play] = [*policies, partial(_with_hindsight, process, Clock(effort))]
        tallies = side_by_side(plays, cost, keys, effort, "Simulating", 3 * len(process.groups.names)) if chancy else []
        hindsight = Estimate(arrive)
        if tallies:
            hindsight = process.estimate(tallies.pop())
        elif not chancy and not effort.spent:
            hindsight = Estimate(_most(process, keys[0], effort))
        cut_short = effort.spent if stopped is not None else effort.ran_out

    sums = [tally.ends for tally in tallies] or [process.groups.ends(done)[None] for done in performed]
    rare = process.rare_events(tallies[0] if tallies else Tally.empty(1, 0))
    found = {method: Measured.of(each[:, 0], rare) for method, each in zip(methods, sums, strict=True)}
    own, today, default = found[methods[0]], found[TODAY], found[DEFAULT] if goal != Objective() else None
    unknown = arrive / 2 * (chancy and not tallies)  # the most that a count's deviation can be
    return KidneyReplay(
        policy=methods[0].name,
        objective=list(goal.criteria),
        value=own.estimate.value,
        stderr=own.estimate.stderr + unknown,
        runs=len(sums[0]) * chancy,
        baseline_value=today.estimate.value,
        baseline_stderr=today.estimate.stderr + unknown,
        lead_stderr=own.over(today).stderr + 2 * unknown,
        upper_bound=min(hindsight.value + Z * hindsight.stderr, arrive),
        hindsight_bound=hindsight.value,
        hindsight_stderr=hindsight.stderr,
        default_value=default and default.estimate.value,
        default_stderr=default and default.estimate.stderr + unknown,
        performed=_named(rules, performed[0]),
        groups=process.groups.compared(sums[0], sums[methods.index(TODAY)], rare),
        recipients=len(pool.recipients),
        altruists=len(pool.altruists),
        every=process.every,
        success=model,
        cut_short=cut_short or stopped is not None,
        _cost=default and default.over(own),
        _listed_failures=pool.failing is not None,
        _known_departures=spec.known_departures,
        _stopped=stopped,
        _baseline_performed=_named(rules, performed[methods.index(TODAY)]),
    )


def _named(rules: Rules, performed: list[tuple[int, list[int]]]) -> list[Performed]:
    return [Performed(period, rules.names(arcs), list(map(rules.pool.arc_ids, arcs))) for period, arcs in performed]


def _with_hindsight(process: Timeline, clock: Effort, keys: Keys) -> Tally:
    tally = Tally.empty(len(keys), len(process.p), 3 * len(process.groups.names))
    tally.worth[:] = tally.gain[:] = [_most(process, key, clock) for key in keys]
    check_time(clock)
    return tally


def _most(process: Timeline, key: np.uint64, effort: Effort) -> float:
    """A bound on the transplants by exchanges whose arcs pass, and whose members are all there at some match run.

    If they ever are, they are at a run at which one of them joins. Of a long chain, only neighbours are held to that.
    """
    rules, links, people = process.rules, process.rules.pool.links, len(process.rules.pool.names)
    runs = [process.stays.present(run) for run in process.joinings[process.joinings <= process.until].tolist()]
    there = np.packbits(np.array([*runs, np.zeros(people, np.bool_)]).T, axis=1)
    known = Knowledge(process.draw(key).astype(np.float64), process.start().known.patience)
    usable = (known.link_chance(links) > 0) & (there[links.tail] & there[links.head]).any(axis=1)
    try:
        exchanges = find_exchanges(rules, usable, effort, SEARCH.most_chains)
    except InputError:  # all the periods together have too many to list
        exchanges = None
    if exchanges is None or not exchanges.complete:
        return float(len(np.unique(rules.pool.taker[links.first_arc[:-1][usable[: links.real]]])))
    together = np.zeros(len(exchanges), np.bool_)
    for eight_runs in there.T:
        together |= np.bitwise_and.reduceat(eight_runs[exchanges.members], exchanges.start[:-1]) > 0
    return float(most_transplants(Round.of(exchanges.where(together), known, usable), effort))
