"""A campaign as tables: its log, the user's own sheet with what became of each row, and a wave for a mail merge."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.campaign.advice import turns
from stochprobe.campaign.history import Standing, undone_by
from stochprobe.campaign.outlook import Outlook
from stochprobe.campaign.queues import Queues, in_queue_order
from stochprobe.campaign.store import Entry
from stochprobe.campaign.waves import WaveOutlook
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


def status_table(outlook: Outlook | WaveOutlook, chances: Floats) -> Table:
    """Those who were tried rank first, in their turns; then the others, by the office's order or their chances."""
    now = outlook.now
    problem, listed, office = now.problem, now.people.listed, now.problem.office
    likely, person = -chances.round(12), now.people.number
    if office.order:
        ahead = [likely, office.order.rank]
    else:
        ahead = [np.bincount(person, np.abs(turns(outlook)).sum(axis=0))[person], likely]
    keys = np.array([-problem.p, -problem.weight, *ahead, ~office.must, office.never])
    waiting = [element for element in problem.ids[listed[np.lexsort(keys[:, listed])]] if element not in now.events]
    ids, rank = now.register.ids, {element: rank for rank, element in enumerate([*now.probes, *waiting], 1)}
    ours: dict[str, Sequence[Any]] = {
        "status": np.array(now.states(), object)[listed].tolist(),
        "wave": [now.wave_of[element] if element in now.probes else None for element in ids],
        "rank": list(map(rank.get, ids)),
        "reply by": [now.reply_by.get(element) if element in now.probes else None for element in ids],
    }
    if office.order:
        ours["waiting list"] = [place or None for place in Queues(now).waiting[listed].tolist()]
    return _beside(now.register.table, ours | {"chance of an offer": chances[listed].round(3).tolist()})


def pending_table(now: Standing) -> Table:
    ids, row = in_queue_order(now, now.latest), dict(zip(now.register.ids.tolist(), count()))
    waves, dates = (list(map(known.get, ids)) for known in (now.wave_of, now.reply_by))
    table = now.register.table.take(np.array([row[element] for element in ids], np.int64))
    return _beside(table, {"wave": waves, "reply by": dates, "answer": [None] * len(ids)})


def _beside(table: Table, ours: Mapping[str, Sequence[Any]]) -> Table:
    columns = {table.free_header(name, "campaign "): np.array(cells, object) for name, cells in ours.items()}
    return table.holding(columns)
