"""A campaign as tables: its log, the user's own sheet with what became of each row, and a wave for a mail merge."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stochprobe.campaign.history import Standing, undone_by
from stochprobe.campaign.store import Entry
from stochprobe.table import Table, as_table

_IN_BULK = {
    "suggested": "suggested",
    "reserved": "pending",
    "yes": "said yes",
    "no": "said no",
    "withdrawn": "withdrew",
    "backed-out": "backed out",
    "changed": "changed",
    "due": "given a date to reply by",
    "expired": "did not reply in time",
    "added": "added",
    "word": "words explained",
}


def log_table(log: Sequence[Entry]) -> Table:
    undone = undone_by(log)
    columns = {name: [getattr(entry, name) for entry in log] for name in ("number", "time", "event", "id")}
    return as_table(columns | {"text": list(map(str, log)), "undone_by": [undone.get(entry.number) for entry in log]})


def described(entries: Sequence[Entry]) -> str:
    """One step in one line."""
    entries = [entry for entry in entries if entry.event != "word"] or entries
    return str(entries[0]) if len(entries) == 1 else totals(Counter(entry.event for entry in entries))


def totals(counts: Mapping[str, int]) -> str:
    """Such as "61 said yes, 70 said no"."""
    return ", ".join(f"{counts[event]:,} {words}" for event, words in _IN_BULK.items() if event in counts)


def status_table(now: Standing, waiting: Sequence[str]) -> Table:
    """Those who were tried rank first, in their turns; then the `waiting`, in that order."""
    ids, rank = now.original.ids, {element: rank for rank, element in enumerate([*now.probes, *waiting], 1)}
    waves = [now.wave_of[element] if element in now.probes else None for element in ids]
    dates = [now.reply_by.get(element) if element in now.probes else None for element in ids]
    ranks = list(map(rank.get, ids))
    return _beside(now, ids.tolist(), {"status": now.states(), "wave": waves, "rank": ranks, "reply by": dates})


def pending_table(now: Standing) -> Table:
    ids = now.latest
    waves, dates = (list(map(known.get, ids)) for known in (now.wave_of, now.reply_by))
    return _beside(now, ids, {"wave": waves, "reply by": dates, "answer": [None] * len(ids)})


def _beside(now: Standing, ids: list[str], ours: Mapping[str, Sequence[Any]]) -> Table:
    assert now.words.table is not None
    table = now.words.table.take(now.original.positions(ids))
    columns = {table.free_header(name, "campaign "): np.array(cells, object) for name, cells in ours.items()}
    return replace(table, columns={**table.columns, **columns})
