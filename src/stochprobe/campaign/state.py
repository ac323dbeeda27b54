"""A campaign at one moment, as data that a front end only has to lay out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from stochprobe.campaign.history import History, Usage
from stochprobe.campaign.status import season
from stochprobe.campaign.store import Entry
from stochprobe.model import Problem
from stochprobe.table import Table
from stochprobe.wording import Words


@dataclass(frozen=True, eq=False)
class State:
    """What `Campaign.state` returns. It comes from one reading of the file, so its parts agree."""

    log: Sequence[Entry]
    standing: Sequence[Entry]
    """The entries that were not taken back."""
    problem: Problem
    """With today's elements, chances, weights and limits."""
    words: Words
    """What the application calls things, and the user's header for each role."""
    table: Table
    """The user's own, with today's rows, chances and weights."""
    chances: dict[str, float]
    """What the words in its column of chances stand for."""
    names: dict[str, str]
    """For each id, in the table's order, what people call it."""
    statuses: dict[str, str]
    """For each id, a word such as "accepted" or "not tried"."""
    answered: list[str]
    chosen: list[str]
    pending: list[str]
    overdue: list[str]
    weight: float
    """Of those chosen."""
    wave: int
    """The latest."""
    waves_used: int
    """How many of the problem's `waves` are spent."""
    wave_of: dict[str, int]
    """For each id that was tried."""
    reply_by: dict[str, str]
    """For each pending id that has such a date."""
    limits: dict[str, Usage]
    """By their names in the application's words."""
    minimums: set[str]
    """Those of the `limits` that are to be reached, and not kept under."""
    season: str
    """How the answers so far compare with the chances."""


def state(now: History) -> State:
    assert now.words.table is not None
    labels = now.labels()
    return State(
        log=now.log,
        standing=now.standing,
        problem=now.problem,
        words=now.words,
        table=now.words.table,
        chances=now.roster.chances,
        names=now.names,
        statuses=dict(zip(now.original.ids, now.states(), strict=True)),
        answered=list(now.answers),
        chosen=now.chosen,
        pending=now.pending,
        overdue=now.overdue,
        weight=math.fsum(now.problem.weight[now.problem.positions(now.chosen)]),
        wave=now.wave,
        waves_used=now.waves_used,
        wave_of={element: now.wave_of[element] for element in now.probes},
        reply_by={element: now.reply_by[element] for element in now.pending if element in now.reply_by},
        limits=dict(zip(labels, now.usage(), strict=True)),
        minimums={label for label, rows in zip(labels, now.rows, strict=True) if rows.kind == "minimum"},
        season=season(now),
    )
