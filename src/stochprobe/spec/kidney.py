"""The options of kidney exchange."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from stochprobe.spec.option import Kind, option
from stochprobe.spec.tables import Solving


@dataclass(frozen=True, eq=False, kw_only=True)
class Exchanging(Solving):
    pool: Any = field(kw_only=False)
    policy: str = option(
        Kind.TEXT,
        "--policy NAME",
        "look-ahead, failure-aware or most-transplants. auto takes the better of the first and the last, and exact "
        "insists that no result can change which round is best.",
        "auto",
    )
    cycle_cap: int = option(Kind.COUNT, "--cycle-cap N", "The most pairs in a cycle.", 3, called="the cycle cap")
    chain_cap: int = option(
        Kind.COUNT, "--chain-cap N", "The most recipients in a chain from an altruist.", 2, called="the chain cap"
    )
    success: float | str | None = option(
        Kind.TEXT,
        "--success P|cpra",
        "The chance that a crossmatch passes, or cpra to follow each recipient's cPRA. By default each arc's p, or "
        "else cpra, or else 0.3.",
    )
    objective: str | Sequence[str] = option(
        Kind.TEXT,
        "--objective CRITERIA",
        "transplants or score, in expectation; or a ranking that each round follows as written: uk, or any of "
        "effective-two-ways, transplants, three-ways, back-arcs, uk-score and score, with commas between.",
        "transplants",
    )
    partial_chains: bool = option(
        Kind.SWITCH, "--partial-chains", "Let a chain go ahead up to its first failure.", False
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Kidney(Exchanging):
    patience: int = option(
        Kind.COUNT,
        "--patience N",
        "The most tested exchanges for each pair or altruist. Over time, no limit by default.",
        3,
    )
    results: Any = option(
        Kind.TABLE,
        "--results TABLE",
        "The crossmatches so far, with the columns donor, recipient, passed, round and exchange.",
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class KidneyOverTime(Exchanging):
    every: int = option(
        Kind.COUNT, "--every N", "Over time: a match run is held in each period that this divides.", 1, least=1
    )
    until: int | None = option(
        Kind.COUNT, "--until N", "Over time: the last period. By default, when nothing is left to try."
    )
    known_departures: bool = option(
        Kind.SWITCH, "--known-departures", "Over time: the plan sees when each who is present will leave.", False
    )
    patience: int | None = option(
        Kind.COUNT, "--patience N", "The most tested exchanges for each, fallbacks too. By default there is no limit."
    )
