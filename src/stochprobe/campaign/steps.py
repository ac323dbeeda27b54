"""The entries that each thing a user does adds to the log, or why it is refused."""

import math
from datetime import date, datetime

from stochprobe.campaign.history import WAVES, Standing
from stochprobe.campaign.queues import out_of_order
from stochprobe.campaign.store import Entry
from stochprobe.constraints.checks import amount, whole
from stochprobe.errors import InputError, place, shown, unknown, warn
from stochprobe.wording import some

_YEARS = range(2000, 3000)
_SETTLED = {
    "withdrawn": "has withdrawn",
    "suggested": "is pending: it awaits an answer",
    "reserved": "is pending: it awaits an answer",
    "yes": "already said yes",
    "no": "already said no",
    "backed-out": "said yes and then backed out",
    "expired": "did not reply in time",
}


def settled(now: Standing, element: str) -> str | None:
    """What has become of the element, if it is no longer waiting to be probed."""
    return f"{now.called(element)} {_SETTLED[now.events[element]]}" if element in now.events else None


def blocked(now: Standing, element: str) -> str | None:
    """The limits that forbid a probe of the element, for good or until the pending answers are in."""
    if blockers := now.blockers(element, now.if_all_decline):
        return f"{now.called(element)} cannot be tried: it would break {' and '.join(blockers)}"
    if blockers := now.blockers(element, now.if_all_accept):
        pending = some([now.names[each] for each in now.pending])
        waiting = f"{now.called(element)} must wait for the pending answers ({pending})"
        return f"{waiting}: if they are yes, it would break {' and '.join(blockers)}"
    return None


def is_news(now: Standing, element: str, event: str) -> bool:
    """Whether a yes, a no or a probe of the user's own adds to what is known. One that contradicts it is refused."""
    last = now.events.get(element)
    if last is None or (last in ("suggested", "reserved", "expired") and event != "reserved"):
        return True
    if (last, event) in ((event, event), ("suggested", "reserved"), ("backed-out", "no")):
        return False
    remedy = "record that it backed out, or " * ((last, event) == ("yes", "no"))
    raise InputError(f"{settled(now, element)}; {remedy}if that is a mistake, undo it first")


def too_late(late: list[str], limits: str) -> str:
    remedy = "To honour it, first raise that limit or withdraw a pending try"
    return f"the late yes of {some(late)} has no place left: it would break {limits}. {remedy}"


def warn_of_first_wave(now: Standing, entries: list[Entry]) -> None:
    if now.roster.has_waves and not now.waves_used and any(entry.event in ("yes", "no") for entry in entries):
        warn(f"no wave had been sent, so this counts as wave 1 of {now.problem.waves}; the limit 'waves' can be raised")


def probing(now: Standing, element: str, event: str) -> list[Entry]:
    if not is_news(now, element, event):
        return []
    entry = Entry(event, element)
    if element not in now.probes and (reason := blocked(now, element)):
        raise InputError(reason)
    if event == "yes" and now.events.get(element) == "expired" and (broken := now.broken([entry])):
        raise InputError(too_late([now.called(element)], broken[1]))
    warn_of_first_wave(now, [entry])
    if element not in now.probes and (passed := out_of_order(now, [element])):
        warn(passed)
    return [entry]


def keep_room_for_must(now: Standing, entries: list[Entry]) -> None:
    """Refuse a step after which those who must get an offer could not all have one."""
    if now.original.must and any(entry.event not in ("suggested", "due", "word") for entry in entries):
        with place("some who must get an offer have had none, and this leaves no room (withdraw them, to go ahead)"):
            now.then(*entries).awaiting(waits=False).opening()


def withdrawing(now: Standing, element: str) -> list[Entry]:
    if element in now.answers:
        remedy = "; record that it backed out" if now.answers[element] else ""
        raise InputError(f"{settled(now, element)}, so it cannot withdraw{remedy}")
    return [] if element in now.events and element not in now.probes else [Entry("withdrawn", element)]


def backing_out(now: Standing, element: str) -> list[Entry]:
    if (last := now.events.get(element)) not in ("yes", "backed-out"):
        raise InputError(f"{now.called(element)} has not said yes, so it cannot back out")
    return [Entry("backed-out", element)] if last == "yes" else []


def changing(now: Standing, element: str, p: float | None, weight: float | None) -> list[Entry]:
    values = {name: value for name, value in (("p", p), ("weight", weight)) if value is not None}
    for name, value in values.items():
        with place(None, option=name):
            values[name] = amount(name, value)
    if not values:
        raise InputError("give a new p, a new weight, or both")
    if values.get("p", 0) > 1:
        raise InputError(f"p must lie between 0 and 1, not {values['p']:.12g}", option="p")
    position = now.problem.positions([element])[0]
    if all(getattr(now.problem, name)[position] == value for name, value in values.items()):
        return []
    entry = Entry("changed", element, values)
    _ = now.then(entry).problem  # a weight that no problem can hold must not be stored
    return [entry]


def limiting(now: Standing, name: str, limit: float) -> list[Entry]:
    if name == WAVES and now.problem.waves:
        with place(None, option="limit"):
            waves = whole("the number of waves", limit, least=max(1, now.wave))
        return [] if waves == now.problem.waves else [Entry("limit", None, {"name": WAVES, "limit": float(waves)})]
    name, counts = _limit(now, name)
    with place(None, option="limit"):
        limit = float(whole("the limit", limit)) if counts else amount("the limit", limit)
    if all(usage.limit == limit for usage in now.usage() if usage.name == name):
        return []
    entry = Entry("limit", None, {"name": name, "limit": limit})
    with place(f"the limit on {name} cannot become {limit:,.12g}"):
        now.then(entry).check()
    return [entry]


def dating(now: Standing, suggested: list[Entry], reply_by: str | None) -> list[Entry]:
    """The date goes to the new probes' wave, or else to the latest. Without waves, also to pending ones with none."""
    if reply_by is None:
        return suggested
    latest = max(map(now.wave_of.__getitem__, now.pending), default=None)
    wave = suggested[0].detail.get("wave") if suggested else latest
    undated = set() if now.roster.has_waves else set(now.pending) - now.reply_by.keys()
    due = _due(
        now, [element for element in now.pending if element in undated or now.wave_of[element] == wave], reply_by
    )
    return due + [Entry(entry.event, entry.id, entry.detail | {"reply_by": reply_by}) for entry in suggested]


def moving_date(now: Standing, reply_by: str, wave: int | None) -> list[Entry]:
    if wave is None and now.roster.has_waves:
        wave = max(map(now.wave_of.__getitem__, now.pending), default=None)
    if not (pending := [element for element in now.pending if wave in (None, now.wave_of[element])]):
        whose = "" if wave is None else f" of wave {wave}"
        raise InputError(f"no answer{whose} is pending, so there is nobody to give the date to", option="wave")
    return _due(now, pending, reply_by)


def _due(now: Standing, elements: list[str], day: str) -> list[Entry]:
    return [Entry("due", element, {"reply_by": day}) for element in elements if now.reply_by.get(element) != day]


def undoing(now: Standing, element: str | None, event: str | None = None) -> Entry:
    if element is None:
        if event is not None:
            raise InputError("an event to undo needs the id that it is about", option="event")
        steps = (entry.batch for entry in now.standing if entry.event != "suggested" or now.roster.has_waves)
        last = max(steps, default=math.inf)
        entries = [entry for entry in now.standing if entry.number >= last]
    else:
        ids = {*now.people.ids_of(element), now.people.name_of(element)}
        own = [entry for entry in now.standing if entry.id in ids]
        entries = [entry for entry in own if event in (None, entry.event)][-1:]
        for later in own[own.index(entries[0]) + 1 :] if entries else ():
            if later.event == "due" and event in ("suggested", "reserved"):  # a date goes with its try
                entries.append(later)
            elif event == "added" or "changed" not in (event, later.event):  # a chance hangs on no answer
                raise InputError(f"cannot undo “{entries[0]}” before “{later}”, which came after it")
    if not entries:
        raise InputError("there is nothing to undo" + ("" if element is None else f" for {now.called(element)}"))
    undo = Entry("undo", None, {"entries": [entry.number for entry in entries]})
    with place(f"cannot undo “{entries[0]}”"):
        now.then(undo).check()
    return undo


def as_date(value: date | str) -> str:
    """In ISO form. Others are refused, as 01/02/2027 is two different days."""
    try:
        day = value if isinstance(value, date) else date.fromisoformat(value.strip())
        day = day.date() if isinstance(day, datetime) else day
    except (ValueError, AttributeError):
        cause = f"the date to reply by is written year-month-day, as in 2027-03-01, not {shown(value)}"
        raise InputError(cause, option="reply_by") from None
    if day.year not in _YEARS:
        cause = f"the date to reply by is in the year {day.year:04}; write all four digits, as in 2027-03-01"
        raise InputError(cause, option="reply_by")
    return day.isoformat()


def _limit(now: Standing, name: str) -> tuple[str, bool]:
    """The full name of a limit, and whether it counts elements."""
    problem = now.original
    counts, short = {}, {}
    for row, rows in zip(now.row_numbers, now.rows, strict=True):
        label, value = problem.row_label(row), problem.row_key(row).value
        counts[label], short[label] = not rows.of_amounts, rows.title + ("" if value is None else f" {value}")
    name = dict(zip(now.labels(), map(problem.row_label, now.row_numbers), strict=True)).get(name, name)
    matches = [name] if name in counts else [label for label in counts if short[label] == name]
    with place(None, option="name"):
        if len(matches) > 1:
            raise InputError(f"{name!r} could be {' or '.join(map(repr, matches))}; say which")
        if not matches:
            raise unknown("limit", name, counts)
    return matches[0], counts[matches[0]]
