"""What an import read, for the user to check."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from stochprobe.answers import AnswerWord, described_words
from stochprobe.campaign.lookup import Lookup
from stochprobe.campaign.store import Entry
from stochprobe.errors import InputWarning, shown
from stochprobe.wording import counted, some

_ROLES = {"answer": "Answers", "time": "Times", "p": "Chances", "weight": "Weights"}


@dataclass(frozen=True)
class Receipt:
    """What `Campaign.import_replies` and `Campaign.import_arrivals` return."""

    ids: list[str | None]
    """For each row, who it is about; None if that is nobody on the list."""
    named_by: list[str]
    """The column that named them, or the two of a pair."""
    checked: list[str]
    """The other columns that were held against the user's own table."""
    columns: dict[str, str]
    """The header that was read for each of `answer`, `time`, `p` and `weight`."""
    unread: list[str]
    """The columns that played no part."""
    entries: list[Entry]
    """What is new, and was recorded unless this is a dry run."""
    words: list[AnswerWord] = field(default_factory=list)
    """Each word among the answers: its `text`, its `meaning` and its number of `rows`."""
    skipped: list[str] = field(default_factory=list)
    """Those who answered but were never on the list, as the table calls them."""
    warnings: list[InputWarning] = field(default_factory=list)
    dry_run: bool = False
    notes: list[str] = field(default_factory=list)
    """Sentences on the newcomers: where their chances are from, and their places in the queue."""

    @property
    def counts(self) -> dict[str, int]:
        """How many entries of each kind are new, as in `{"yes": 61, "no": 70}`."""
        return dict(Counter(entry.event for entry in self.entries if entry.event != "word"))

    @property
    def unknown(self) -> list[str]:
        """The words that have no meaning yet. Only a dry run has any."""
        return [word.text for word in self.words if word.meaning is None]

    def lines(self) -> list[str]:
        """What was read, in words."""
        people = f"Read {counted(len(self.ids), 'row')}, named by {' and '.join(map(shown, self.named_by))}"
        lines = [people + f" and checked against {_listed(self.checked)}" * bool(self.checked) + "."]
        for role, header in self.columns.items():
            words = described_words(self.words) if role == "answer" else []
            lines += [f"{_ROLES[role]} are from {shown(header)}{':' if words else '.'}", *(f"  {w}" for w in words)]
        learnt = [entry.detail["word"] for entry in self.entries if entry.event == "word"]
        notes = {
            "Not read": self.unread,
            "Skipped, as they are not on the list": self.skipped,
            "Words to remember" if self.dry_run else "Words now remembered": learnt,
        }
        return lines + [f"{label}: {_listed(texts)}." for label, texts in notes.items() if texts] + self.notes

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        read = {name: getattr(self, name) for name in ("named_by", "checked", "columns", "unread", "skipped")}
        read = {"rows": len(self.ids), **read, "words": [word._asdict() for word in self.words]}
        done = {"recorded": bool(self.counts) and not self.dry_run, "counts": self.counts, "dry_run": self.dry_run}
        new = [{"event": entry.event, "id": entry.id} for entry in self.entries if entry.id is not None]
        return {**done, "read": read, "new": new, "notes": self.notes, "warnings": list(map(str, self.warnings))}


def receipt(
    lookup: Lookup,
    entries: list[Entry],
    columns: Mapping[str, str],
    ids: list[str | None],
    used: Collection[str] = (),
    **more: Any,
) -> Receipt:
    named_by = list(lookup.key.headers)
    checked = [header for clue in lookup.clues[1:] for header in clue.headers]
    read = {*named_by, *checked, *columns.values(), *used}
    unread = [header for header in lookup.table.columns if header not in read]
    return Receipt(ids, named_by, checked, dict(columns), unread, entries, **more)


def _listed(texts: list[str]) -> str:
    return some(list(map(shown, texts)), 20)
