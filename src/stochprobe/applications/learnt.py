"""The arguments that give `offers` and `match` their chances from a history or a guess, and an audit by groups."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from stochprobe.applications.exceptions import excepted
from stochprobe.applications.turnout import read_guess
from stochprobe.constraints.checks import column_name
from stochprobe.errors import InputError, place, warn
from stochprobe.model import Problem
from stochprobe.model.swing import MOST_SWING
from stochprobe.model.words import Words
from stochprobe.planning import Plan, solve
from stochprobe.spec import Match, Offers
from stochprobe.table import Table
from stochprobe.table.headers import headers_for, spelling

S = TypeVar("S", Offers, Match)


class Chanced(NamedTuple):
    table: Table
    words: Words
    """With what the plan's summary says of the chances, and the columns to audit."""
    swing: float | None
    melt: float = 0.0
    """The history's."""


def with_chances(spec: Offers | Match, table: Table, words: Words) -> Chanced:
    """The table with the column `p`, if that comes from a history or a guess."""
    learnt, swing, melt = spec.history, spec.swing, 0.0
    level = words.levels["column"] if words.levels else None
    if learnt is not None:
        if spec.guessed:
            cause = f"the chances come from a history or a guess; give {spec.named('history', 'chances')}, not both"
            raise InputError(cause, option="history")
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
                level=level,
                use=spec.use,
                ignore=spec.ignore,
                for_table=table,
                seed=spec.seed,
                progress=spec.progress,
                seconds=seconds,
            )
        if level and not learnt.level:
            cause = "these chances were learnt with no level, so each of a person's rows would get the same"
            raise InputError(f"{cause}; name its column as `level` in `fit_chances`", option="history")
        if level and spelling(level) != spelling(learnt.level):
            raise InputError(
                f"these chances were learnt for levels of {learnt.level!r}, not {level!r}", option="levels"
            )
        for header in headers_for("p", table.columns):
            warn(f"the chances come from the history, in place of the table's column {header!r}")
        table, words = table.with_columns({"p": _predicted(learnt, table, words)}), replace(words, origin=learnt.origin)
        swing, melt = usable_swing(learnt.swing) if swing is None else swing, round(learnt.melt, 4)
        if melt and spec.melt is not None:
            words = saying(words, f"The melt that was given takes the place of the history's {melt:.1%}.")
    elif spec.guessed:
        guess = read_guess(spec.chances)
        if "p" in (spec.columns or {}):
            raise InputError("there is one chance for everybody or a column of them, not both", option="chances")
        if guess.swing and swing is not None:
            cause = f"a range of chances sets the swing; give one chance, or leave out {spec.named('swing')}"
            raise InputError(cause, option="swing")
        for header in headers_for("p", table.columns):
            warn(f"everybody has the one chance that was given, in place of the table's column {header!r}")
        table = table.with_columns({"p": np.full(len(table), guess.chance)})
        words, swing = replace(words, guess=guess.chance), guess.swing or swing
    elif table.columns and not spec.chances and "p" not in (spec.columns or {}):
        _require_chances(table)
    with place(None, option="audit"):
        audit = [table.header(column_name("a column", name)) if table.columns else str(name) for name in spec.audit]
    return Chanced(
        table, replace(words, audit=tuple(dict.fromkeys(audit)), excepted=excepted(spec, table)), swing, melt
    )


def _predicted(learnt: Any, table: Table, words: Words) -> Any:
    try:
        return learnt.predict(table)
    except InputError as error:
        if error.option == "level" and words.levels and words.levels["values"]:  # which no row of theirs holds
            raise InputError(f"under {error.column!r}, {error.cause}", option="levels") from None
        raise


def _require_chances(table: Table) -> None:
    try:
        table.header("p")
    except InputError as error:
        if not headers_for("p", table.columns):
            remedy = " With no such column, give --chance 60% for everybody, or a --history to learn from."
            error.args, error.cause = (f"{error}{remedy}",), error.cause + remedy
        raise


def saying(words: Words, sentence: str) -> Words:
    return replace(words, inferred=f"{words.inferred} {sentence}".strip())


def planned(spec: S, pose: Callable[[S], Problem]) -> Plan:
    """A time limit covers reading and learning too."""
    began, problem, options = time.monotonic(), pose(spec), spec.solving
    if spec.time_limit is not None:
        options["time_limit"] = max(0.0, spec.time_limit - (time.monotonic() - began))
    return solve(problem, spec.policy, spec.seed, **options)


def usable_swing(learnt: float) -> float:
    return round(min(learnt, MOST_SWING), 3)
