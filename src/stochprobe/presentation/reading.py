"""What a history was taken to say."""

from collections.abc import Sequence

from stochprobe.answers import Meaning, described_words
from stochprobe.presentation.summary import Grid, Section
from stochprobe.reading import HistoryReading

_TAKEN_FOR: dict[Meaning, str] = {
    "yes": "yes",
    "no": "no",
    "backed-out": "yes, then backed out",
    "pending": "pending, so left out",
    "not-asked": "not asked, so left out",
}
_MOST_NAMES = 16


def reading_section(read: "HistoryReading") -> Section:
    rows = [
        (f"{sum(word.rows for word in words):,}", label, described_words(words)[0].partition(": ")[2])
        for meaning, label in _TAKEN_FOR.items()
        if (words := [word for word in read.words if word.meaning == meaning])
    ]
    grids = [Grid(("rows", "taken for", f"under {read.outcome!r}"), rows, [0])]
    text = f"The cohorts under {read.cohort!r}, from the earliest: {_names(read.cohorts)}." if read.cohort else ""
    columns = {}
    for kind in dict.fromkeys(read.kinds.values()):
        columns[f"read as {kind}"] = tuple(header for header, own in read.kinds.items() if own == kind)
    columns["matched"] = tuple(f"{past} = {now}" for past, now in read.same_columns.items())
    columns |= {"only in the history": read.only_in_history, "only in this table": read.only_in_table}
    if listed := [(label, _names(names)) for label, names in columns.items() if names]:
        grids.append(Grid(("columns", ""), listed))
    note = "If a column has two names, match them: --same-column PAST=HEADER."
    return Section("How the history was read", text, grids, note * bool(read.only_in_history and read.only_in_table))


def _names(names: Sequence[str]) -> str:
    half = _MOST_NAMES // 2
    if len(names) > _MOST_NAMES + 1:
        names = [*names[:half], f"({len(names) - 2 * half:,} more)", *names[-half:]]
    return ", ".join(names)
