"""The arguments that give `offers` and `match` their chances from a history, and an audit by groups."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from stochprobe.applications.roles import Cast, cast
from stochprobe.errors import InputError, place, warn
from stochprobe.model.swing import MOST_SWING
from stochprobe.model.words import Words
from stochprobe.spec import Match, Offers
from stochprobe.table import as_table
from stochprobe.table.headers import headers_for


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
            from stochprobe.chances import fit_chances  # slow to load

            learnt = fit_chances(learnt, **spec.lesson, for_table=table, seed=spec.seed, progress=spec.progress)
        for header in headers_for("p", table.columns):
            warn(f"the chances come from the history, in place of the table's column {header!r}")
        table, words = table.with_columns({"p": learnt.predict(table)}), replace(words, origin=learnt.origin)
        swing = usable_swing(learnt.swing) if swing is None else swing
    given = cast(table, spec.columns, roles, spec.chances)
    with place(None, option="audit"):
        return Chanced(given, replace(words, audit=tuple(dict.fromkeys(map(given.header, spec.audit)))), swing)


def usable_swing(learnt: float) -> float:
    return round(min(learnt, MOST_SWING), 3)
