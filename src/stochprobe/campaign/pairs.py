"""Late arrivals in a matching, whose elements are pairs of people."""

from collections import Counter

import numpy as np

from stochprobe.campaign.clues import Directory, loosely
from stochprobe.campaign.history import Standing
from stochprobe.campaign.lookup import Lookup
from stochprobe.campaign.store import Entry
from stochprobe.errors import shown, warn
from stochprobe.table import Table
from stochprobe.wording import some


def checked(lookup: Lookup) -> Table:
    """The table, with each person spelt as before, lest they escape their limits. It refuses what `match` would."""
    now, table, sheet = lookup.now, lookup.table, lookup.now.words.table
    if (clue := lookup.pair) is None or sheet is None:
        return table
    ends, sides = clue.headers, [sheet.texts(end) for end in now.roster.ends]
    everyone = Directory("", np.concatenate(sides), loosely)
    people = [Directory("", side, loosely) for side in sides] if now.roster.two_sided else [everyone] * 2
    newcomers: dict[str, str] = {}

    def spelt(known: Directory, text: str) -> str:
        alike = known.texts[known.holders(text)].tolist()
        return text if text in alike else alike[0] if alike else newcomers.setdefault(loosely(text), text.strip())

    u, v = ([spelt(known, text) for text in table.texts(end)] for known, end in zip(people, ends, strict=True))
    first: dict[str, int] = {}
    for row, position in enumerate(lookup.positions.tolist()):
        if position >= 0 and (lookup.key.is_id or loosely(u[row]) == loosely(sides[0][position])):
            continue
        both = f"{shown(u[row])} and {shown(v[row])}"
        if not (u[row] and v[row]):
            cause = "a pair needs two people"
        elif u[row] == v[row] and not now.roster.two_sided:
            cause = f"{shown(u[row])} is paired with themselves"
        elif same := clue.own.holders(clue.cells[row]):
            cause = f"{both} are a pair already, as {now.called(now.original.ids[same[0]])}; `update` changes a pair"
        elif (earlier := first.setdefault(clue.own.key(clue.cells[row]), row)) != row:
            cause = f"{both} are also paired in {table.row_word} {table.rows[earlier]}; list each pair once"
        else:
            continue
        raise table.error(row, ends[1], cause)
    return table.holding({ends[0]: np.array(u, object), ends[1]: np.array(v, object)})


def limit_newcomers(now: Standing, table: Table, entries: list[Entry]) -> None:
    """Where limits list people by name, give each entry the usual limits for those who were not there at the start."""
    roster, words = now.roster, now.roster.wording
    start, told = roster.problem().table, dict[str, dict[str, None]]()
    founders, seen = ({*each.texts("u"), *each.texts("v")} for each in (start, now.original.table))
    for (side, number), title in words.limits.items():
        constraint = roster.document[side][number]
        for end in constraint.get("ends", ()):
            limit = limits = constraint["limit"]
            if isinstance(limits, dict):  # a campaign of an earlier release does not know the usual limit
                commonest = Counter(map(limits.get, set(start.texts(end)))).most_common()
                most = [each for each, times in commonest if times == commonest[0][1]]
                limit = words.usual.get(title, min(filter(None, most), default=None))
            for entry in entries:
                if (name := entry.detail["element"][end]) in founders or limit is None:
                    continue
                if isinstance(limits, dict):
                    entry.detail.setdefault("limits", []).append([side, number, name, limit])
                if name not in seen:
                    told.setdefault(name, {})[f"{title.removesuffix(' for')}: {limit}"] = None
    if told:
        names = some([f"{shown(name)} ({', '.join(limits)})" for name, limits in told.items()])
        cause = f"nobody had these names before, so they get the usual limits: {names}; check the spelling"
        warn(table.error_at(None, None, cause))
