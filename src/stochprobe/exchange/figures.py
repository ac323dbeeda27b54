"""The next round of a kidney exchange, and what all the rounds to come are worth."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stochprobe.constraints import Matching
from stochprobe.exchange.choice import TODAY, Choice
from stochprobe.exchange.criteria import Objective, link_worth
from stochprobe.exchange.results import Crossmatch, Results, results_table
from stochprobe.exchange.rounds import Round
from stochprobe.model import Problem
from stochprobe.presentation.result import Result
from stochprobe.simulation import Estimate
from stochprobe.table import Table

CAUTION = "This is a planning aid. It is not validated for clinical decisions."

_FIRST_PROBES = 10
_KEYS = (
    "policy value stderr lp_bound upper_bound certified_ratio guarantee guarantee_reason runs effort cut_short "
    "recipients altruists next_round baseline_value baseline_stderr hindsight_bound hindsight_stderr done "
    "transplants_done success patience_bound criteria criteria_optimal default_value default_stderr "
    "default_criteria expected_score expected_score_stderr"
)
_NULL_KEYS = "chosen expected_chosen expected_accepted over_cost wave_gain order_cost learnt spending one_level"


class Exchange(NamedTuple):
    kind: str
    members: list[str]
    p: float
    crossmatches: list[Crossmatch]

    @property
    def id(self) -> str:
        return _id(self.kind, self.members)


@dataclass(frozen=True, eq=False)
class KidneyFigures(Result):
    """All of a `KidneyPlan` but its summary."""

    policy: str
    value: float
    stderr: float
    runs: int
    """The number of drawn outcomes behind the figures; 0 where nothing is uncertain."""
    lp_bound: float | None
    """The paper's LP; None where exchanges share an arc, since it is then no bound."""
    upper_bound: float
    """No policy can expect more. Where it comes from `hindsight_bound`, that holds with 99% confidence."""
    patience_bound: float | None = field(repr=False)
    """The bound that knows how few tests each pair has; None where it was not worked out."""
    guarantee: float | None
    guarantee_reason: str = field(repr=False)
    baseline_value: float
    """What today's practice earns: in each round, the most transplants if every crossmatch were to pass."""
    baseline_stderr: float
    hindsight_bound: float
    """The mean of the most transplants that could be had with every crossmatch known beforehand."""
    hindsight_stderr: float
    criteria: dict[str, float] = field(repr=False)
    """Each criterion of the objective over the next round, should every crossmatch pass."""
    criteria_optimal: bool = field(repr=False)
    """Whether the next round is proved the best by the ranking; or, with no ranking, by what its policy maximises."""
    default_value: float | None = field(repr=False)
    """What the default objective earns; None if that is the objective. So are the next two."""
    default_stderr: float | None = field(repr=False)
    default_criteria: dict[str, float] | None = field(repr=False)
    expected_score: float | None = field(repr=False)
    """Over all the rounds, where the objective is `score`."""
    expected_score_stderr: float | None = field(repr=False)
    success: str = field(repr=False)
    """In words, the chance that a crossmatch was taken to pass."""
    effort: str = field(repr=False)
    cut_short: bool = field(repr=False)
    _results: Results = field(repr=False)
    _choice: Choice = field(repr=False)
    _objective: Objective = field(repr=False)
    _sampled_bound: bool = field(repr=False)
    _fell_back: bool = field(repr=False)
    """Whether today's practice was taken because it measured better."""
    _lead: Estimate = field(repr=False)
    """Over today's practice, on common outcomes."""
    _cost: Estimate | None = field(repr=False)
    """The default objective's lead."""

    @property
    def _round(self) -> Round:
        return self._choice.round

    @property
    def recipients(self) -> int:
        return len(self._round.exchanges.pool.recipients)

    @property
    def altruists(self) -> int:
        return len(self._round.exchanges.pool.altruists)

    @property
    def next_round(self) -> list[list[str]]:
        """The exchanges to test: recipients' ids in order of donation, after the altruist's if it is a chain."""
        return [exchange.members for exchange in self._exchanges]

    @property
    def crossmatches(self) -> list[Crossmatch]:
        """Those of the next round. One that has passed before need not be done again."""
        return [crossmatch for exchange in self._exchanges for crossmatch in exchange.crossmatches]

    @property
    def done(self) -> list[list[str]]:
        """The exchanges that went ahead, by the results given."""
        return self._results.done

    @property
    def transplants_done(self) -> int:
        return self._results.transplants

    @cached_property
    def problem(self) -> Problem:
        """The next round: an element for each exchange, whose weight is its transplants.

        The round is the set with the greatest sum of the column `priority`. Of chains too many to list, it holds those
        that the search had a use for. A partial chain's weight makes `p * weight` its expected transplants.
        """
        exchanges = self._round.exchanges
        pool = exchanges.pool
        labels = [*(f"pair {name}" for name in pool.recipients), *(f"altruist {name}" for name in pool.altruists), ""]
        ends = {}
        for place in range(exchanges.lengths.max(initial=2)):
            member = exchanges.members.take(exchanges.start[:-1] + place, mode="clip")
            ends[f"member {place + 1}"] = np.array(labels, object)[np.where(place < exchanges.lengths, member, -1)]
        ids = [_id(*self._named(exchange)) for exchange in range(len(exchanges))]
        if exchanges.links is not pool.links:
            donors = (", ".join(pool.arc_ids(arc)[0] for arc in self._round.arcs(e)) for e in range(len(ids)))
            ids = [f"{name} from {who}" for name, who in zip(ids, donors, strict=True)]
        weight, priority = exchanges.transplants, self._choice.priority
        if exchanges.rules.partial_chains:
            weight = self._round.expected(link_worth(pool, exchanges.links, "transplants")) / self._round.p
        kept = sorted({ids[exchange]: exchange for exchange in np.argsort(priority)}.values())  # a chain found twice
        columns = {"id": np.array(ids, object), "p": self._round.p, "weight": weight, "priority": priority, **ends}
        table = {header: column[kept] for header, column in columns.items()}
        return Problem(table, [Matching(list(ends))], [Matching(list(ends))])

    def sheet(self) -> Table:
        """Every crossmatch so far and those of the next round, to be filled in and given back as `results`."""
        return results_table(self._results.crossmatches + self.crossmatches)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        ids = [exchange.id for exchange in self._exchanges]
        return {key: getattr(self, key) for key in _KEYS.split()} | {
            "elements": len(self._round.p),
            "first_probes": ids[:_FIRST_PROBES],
            "first_wave": ids,
            "gap": self.gap,
            "rivals": {TODAY.name: {"value": self.baseline_value, "stderr": self.baseline_stderr}},
            "crossmatches": [crossmatch._asdict() for crossmatch in self.crossmatches],
            "caution": CAUTION,
            # The rest of `solve`'s keys, so that one reader serves every command. A pool has none of these things.
            **{"binding_limits": [], "risks": [], "cutoffs": [], "audit": {}, "chance_over": 0.0, "swing": 0.0},
            **dict.fromkeys(_NULL_KEYS.split()),
        }

    @cached_property
    def _number(self) -> int:
        """Of the next round."""
        return 1 + max((1 if done.round is None else done.round for done in self._results.crossmatches), default=0)

    @cached_property
    def _exchanges(self) -> list[Exchange]:
        pool, passed = self._round.exchanges.pool, self._results.passed
        return [
            Exchange(
                *self._named(exchange),
                float(self._round.p[exchange]),
                [
                    Crossmatch(self._number, str(label), *pool.arc_ids(arc), True if passed[arc] else None)
                    for arc in self._round.arcs(exchange)
                ],
            )
            for label, exchange in enumerate(self._choice.best.members, 1)
        ]

    def _named(self, exchange: int) -> tuple[str, list[str]]:
        pool, members = self._round.exchanges.pool, self._round.exchanges.members_of(exchange).tolist()
        return "chain" if members[0] >= len(pool.recipients) else "cycle", [pool.names[member] for member in members]


def _id(kind: str, members: list[str]) -> str:
    return f"{kind} {' > '.join(members)}"
