"""What each way of choosing rounds earns, on common outcomes."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.effort import Effort
from stochprobe.exchange.bounds import with_hindsight
from stochprobe.exchange.choice import TODAY, Choice, Method
from stochprobe.exchange.process import Crossmatching, Rounds
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.runs import Clock, Play, side_by_side
from stochprobe.exchange.tuning import MEASURING
from stochprobe.simulation import Estimate, Stream, run_keys
from stochprobe.simulation.estimate import NOISE, Z, estimate

_Z_OF_TWO = 2.576  # leaves half of the 1% to each of two figures


class Measured(NamedTuple):
    estimate: Estimate
    values: Floats
    """For each run; a single one where the figure is exact."""
    rare_events: tuple[Floats, Floats] = np.empty(0), np.empty(0)

    @staticmethod
    def of(values: Floats, rare_events: tuple[Floats, Floats] = (np.empty(0), np.empty(0))) -> "Measured":
        found = estimate(values, *rare_events) if len(values) > 1 else Estimate(float(values[0]))
        return Measured(found, values, rare_events)

    def over(self, other: "Measured") -> Estimate:
        """The lead, whose error is small as the runs share their outcomes."""
        if self.values is other.values:
            return Estimate(0.0)
        return Measured.of(self.values - other.values, self.rare_events).estimate


class Figures(NamedTuple):
    transplants: dict[Method, Measured]
    score: Estimate | None
    """Of the first method, if that is its objective."""
    hindsight: Estimate | None


def measure(first: Round, choices: Mapping[Method, Choice], seed: int, runs: int | None, effort: Effort) -> Figures:
    """In a last round, and where there is no time to simulate, each figure is that of the next round alone."""
    rules, own = first.exchanges.rules, next(iter(choices))

    def next_round(method: Method, worth: Floats) -> Measured:
        tested = rules.split(choices[method].crossmatches)
        return Measured.of(np.array([sum(rules.goes_ahead(arcs, first.known.chance) @ worth[arcs] for arcs in tested)]))

    scored = own.objective.criteria == ("score",)
    transplants = {method: next_round(method, np.ones(len(first.known.chance))) for method in choices}
    score = next_round(own, rules.pool.score).estimate if scored else None
    rounds = [first, *(choice.round for choice in choices.values())]  # a score may pick a donor who is not sure
    if first.exchanges.complete and all(round.sure for round in rounds):
        return Figures(transplants, score, None)

    process = Crossmatching(first)
    policies = [Rounds(process, method, choice.crossmatches, effort) for method, choice in choices.items()]
    cost = max(sum(policy.cost for policy in policies), 2 * policies[0].cost)
    keys = run_keys(
        seed, Stream.MEASURE, runs or int(np.clip(MEASURING.nanoseconds.at(effort.work) / cost, *MEASURING.runs))
    )
    policies += [policies[0].scored(rules.pool.score) for _ in range(scored)]
    policies = [] if all(round.last for round in rounds) else policies
    plays: list[Play] = [partial(with_hindsight, process, Clock(effort)), *policies]
    if not (tallies := side_by_side(plays, TODAY.cost(first) + cost * bool(policies), keys, effort, "Simulating")):
        return Figures(transplants, score, None)
    if policies:
        played = [Measured.of(tally.values(), process.rare_events(tally)) for tally in tallies[1:]]
        transplants = dict(zip(choices, played, strict=False))
        score = policies[-1].process.estimate(tallies[-1]) if scored else None
    return Figures(transplants, score, process.estimate(tallies[0]))


def the_better(transplants: Mapping[Method, Measured], method: Method) -> tuple[Method, Measured]:
    """Of this method and today's practice. Where the runs could have picked either, the error allows for the pick."""
    lead = transplants[method].over(transplants[TODAY])
    method = method if lead.value >= -1e-9 else TODAY
    found = transplants[method]
    if abs(lead.value) < NOISE * lead.stderr:
        found = found._replace(estimate=replace(found.estimate, stderr=found.estimate.stderr * _Z_OF_TWO / Z))
    return method, found
