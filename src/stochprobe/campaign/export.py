"""A campaign's log as a table."""

from collections.abc import Sequence

from stochprobe.campaign.store import Entry
from stochprobe.table import Table, as_table


def undone_by(log: Sequence[Entry]) -> dict[int, int]:
    """For each entry that was taken back, the number of the entry that did so."""
    return {number: entry.number for entry in log if entry.event == "undo" for number in entry.detail["entries"]}


def log_table(log: Sequence[Entry]) -> Table:
    undone = undone_by(log)
    columns = {name: [getattr(entry, name) for entry in log] for name in ("number", "time", "event", "id")}
    return as_table(columns | {"text": list(map(str, log)), "undone_by": [undone.get(entry.number) for entry in log]})
