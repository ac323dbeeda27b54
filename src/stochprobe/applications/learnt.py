"""The arguments that give `offers` and `match` their chances from a history, and an audit by groups."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from stochprobe.applications.roles import Cast, cast
from stochprobe.errors import InputError, place, warn
from stochprobe.model import Problem
from stochprobe.model.swing import MOST_SWING
from stochprobe.model.words import Words
from stochprobe.planning import Plan, solve
from stochprobe.spec import Match, Offers
from stochprobe.table import as_table
from stochprobe.table.headers import headers_for

S = TypeVar("S", Offers, Match)


class Chanced(NamedTuple):
    cast: Cast
    words: Words
    """With what the plan's summary says of the history, and the columns to audit."""
    swing: float | None


def with_chances(spec: Offers | Match, roles: Sequence[str], words: Words) -> Chanced:
    """The spec's table in its roles, with the column `p` from the history if there is one."""
    table, learnt, swing = as_table(spec.table), spec.history, spec.swing
    if learnt is not None:
        if spec.chances or "p" in (spec.columns or {}):
            raise InputError("the chances come from the history or from a column, not both", option="history")
        if not hasattr(learnt, "predict"):
            from stochprobe.chances import learn, read_history  # slow to load

            past = read_history(
                learnt, spec.outcome or (), spec.cohort, answers=spec.answers, same_columns=spec.same_columns
            )
            seconds = None if spec.time_limit is None else spec.time_limit / 2
            learnt = learn(
                past,
                use=spec.use,
                ignore=spec.ignore,
                for_table=table,
                seed=spec.seed,
                progress=spec.progress,
                seconds=seconds,
            )
        for header in headers_for("p", table.columns):
            warn(f"the chances come from the history, in place of the table's column {header!r}")
        table, words = table.with_columns({"p": learnt.predict(table)}), replace(words, origin=learnt.origin)
        swing = usable_swing(learnt.swing) if swing is None else swing
    given = cast(table, spec.columns, roles, spec.chances)
    with place(None, option="audit"):
        return Chanced(given, replace(words, audit=tuple(dict.fromkeys(map(given.header, spec.audit)))), swing)


def planned(spec: S, pose: Callable[[S], Problem]) -> Plan:
    """A time limit covers reading and learning too."""
    began, problem, options = time.monotonic(), pose(spec), spec.solving
    if spec.time_limit is not None:
        options["time_limit"] = max(0.0, spec.time_limit - (time.monotonic() - began))
    return solve(problem, spec.policy, spec.seed, **options)


def usable_swing(learnt: float) -> float:
    return round(min(learnt, MOST_SWING), 3)
