"""A campaign's steps and messages, with people and limits called as the user calls them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from stochprobe.campaign import CampaignState, Entry, totals
from stochprobe.table import as_text

_MOST_NAMED = 3
"""A step with more entries is told by its counts."""


def steps_of(entries: Sequence[Entry]) -> list[list[Entry]]:
    return [list(step) for _, step in groupby(entries, lambda entry: entry.batch)]


def told(state: CampaignState, entries: Sequence[Entry]) -> str:
    """Some steps, in a line."""
    return "; ".join(_step(state, step) for step in steps_of(entries))


def told_entry(state: CampaignState, entry: Entry) -> str:
    name, detail = state.names.get(entry.id or "", entry.id), entry.detail
    if entry.event == "added":  # it may be yet to come, or undone, and its id then another's
        return entry.about(_newcomer(state, detail["row"]) or entry.id)
    if entry.event == "changed":
        return f"{name} was given {values(detail)}"
    if entry.event == "suggested":
        level = state.levels(entry.id).get(entry.id) if entry.id in state.names else None
        return f"{name} was {state.words.tried}{f' ({level})' * bool(level)}" + (
            f" in wave {detail['wave']}" if "wave" in detail else ""
        )
    return reworded(state, entry.about(name)) if entry.event == "limit" else entry.about(name)


def values(element: dict[str, float]) -> str:
    """Such as "a chance of 35% and a score of 8"."""
    chance = [f"a chance of {100 * element['p']:.6g}%"] if "p" in element else []
    return " and ".join(chance + ([f"a score of {element['weight']:,.12g}"] if "weight" in element else []))


def reworded(state: CampaignState, message: str) -> str:
    """A message of the library's, which calls limits as the campaign's file does."""
    better = {usage.name: name for name, usage in state.limits.items() if usage.name in message}
    if not better:
        return message
    pattern = "|".join(map(re.escape, sorted(better, key=len, reverse=True)))
    return re.sub(pattern, lambda found: better[found[0]], message)


def _newcomer(state: CampaignState, row: dict[str, object]) -> str:
    """Its cells in the columns that the others are called by."""
    headers = [state.words.headers[role] for role in state.words.named_by]
    if not headers[1:] and state.names:
        first, name = state.table.take(np.array([0])), next(iter(state.names.values()))
        headers = [header for header in first.columns if first.texts(header)[0] == name][:1]
    return " with ".join(as_text(row.get(header)) for header in headers)


def _step(state: CampaignState, step: list[Entry]) -> str:
    if step[0].event == "undo":
        return f"undid: {told(state, [state.log[number - 1] for number in step[0].detail['entries']])}"
    if wave := step[-1].event == "suggested" and step[-1].detail.get("wave"):
        return f"wave {wave} was made, of {sum(entry.event == 'suggested' for entry in step):,}"
    if step[0].event == "suggested" and step[-1].event in ("yes", "no"):  # an answer to the advice
        step = step[1:]
    if len(step) <= _MOST_NAMED:
        return ", ".join(told_entry(state, entry) for entry in step)
    return totals(Counter(entry.event for entry in step)).replace("suggested", state.words.tried)
