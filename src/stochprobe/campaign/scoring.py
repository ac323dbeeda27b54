"""Chances for late arrivals, as the campaign began: learnt again from its history, or the one guess for everybody."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.campaign.roster import Roster
from stochprobe.errors import InputError, collected, shown
from stochprobe.reading import shared_columns
from stochprobe.table import Table, as_table
from stochprobe.wording import learnt_chance


def scored(roster: Roster, table: Table) -> tuple[Floats, str]:
    """The newcomers' chances, and where they are from. The roster must be able to `score`."""
    if (guess := roster.wording.guess) is not None:
        return np.full(len(table), guess), f"the {100 * guess:.4g}% that everybody has"
    try:
        predict, source = _learnt(str(roster.header.lesson), str(roster.header.sheet))
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{roster.source}: the stored history is damaged: {error}") from None
    p = predict(table)
    if roster.percentages.get(roster.wording.headers["p"]):  # the page has rounded the others' so
        p = as_table({"p": list(map(learnt_chance, p.tolist()))}).numbers("p")
    return p, f"the history that the campaign began with, of {source}"


@lru_cache(2)  # a page reads a sheet several times before it records it
def _learnt(lesson: str, sheet: str) -> tuple[Callable[[Table], Floats], str]:
    from stochprobe.chances import learn, read_history  # slow to load

    given = json.loads(lesson)
    past, first = (replace(as_table(each["columns"]), decimal=each["decimal"]) for each in (given, json.loads(sheet)))
    with collected():  # its warnings were given at the start
        chances = learn(read_history(past, **given["reading"]), **given["learning"], for_table=first)

    def predict(table: Table) -> Floats:
        same = chances.reading.same_columns
        if lacking := [
            same.get(name, name) for name in chances.used if name not in shared_columns([name], table, same)
        ]:
            cause = f"the chances are learnt from {' and '.join(map(shown, lacking))}, which it lacks"
            raise table.error_at(None, None, f"{cause}; give the newcomers that, or chances of their own", "columns")
        return chances.predict(table)

    return predict, chances.source
