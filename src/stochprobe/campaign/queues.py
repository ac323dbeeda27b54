"""Where each person stands in the office's order, how far the offers have gone, and whom an offer would pass over."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Ints
from stochprobe.campaign.history import Standing
from stochprobe.model.limits import occupy
from stochprobe.model.rules import left_out, passed_over
from stochprobe.wording import some


class Reach(NamedTuple):
    """The cut-off of one queue. Those in `must`, and offers that were made out of order, do not move it."""

    queue: str | None
    offers: int
    """Those of the latest wave; without waves, those that are pending."""
    last: str | None
    """The id of the furthest who has had an offer; None if nobody has."""
    place: int
    """Theirs, from 1; or 0."""


class Queues:
    """Its arrays have an entry for each row. It needs a problem with an order, and never plans."""

    def __init__(self, now: Standing) -> None:
        assert now.problem.office.order is not None
        self._now, self._office, self._order = now, now.problem.office, now.problem.office.order

    @cached_property
    def places(self) -> Ints:
        """Among everybody in the queue, from 1. Those who tie share one."""
        return self._places_among(np.ones(len(self._order.rank), np.bool_))

    @cached_property
    def waiting(self) -> Ints:
        """The place on the queue's waiting list; 0 for those who had an offer, or can never have one."""
        now, problem = self._now, self._now.problem
        settled = now.people.with_others(problem.positions(now.events))
        in_time = problem.deadline > (now.waves_used if problem.waves else len(now.probes))
        return self._places_among(now.people.with_others(np.flatnonzero(~settled & in_time & ~self._office.must)))

    @cached_property
    def cutoffs(self) -> list[Reach]:
        now, (queue, rank, names) = self._now, self._order
        probed = now.problem.positions(now.probes)
        probed = probed[~self._office.must[probed]]
        # An offer of the user's own is in order unless someone ahead still waits. A late arrival came after it.
        head, waits = np.full(len(names), len(rank)), np.flatnonzero(self.waiting[: len(now.roster.problem())])
        np.minimum.at(head, queue[waits], rank[waits])
        advised = now.problem.positions(entry.id for entry in now.standing if entry.event == "suggested")
        in_order = probed[np.isin(probed, advised) | (rank[probed] <= head[queue[probed]])]
        last = {int(queue[row]): row for row in in_order[np.argsort(rank[in_order], kind="stable")].tolist()}
        latest = [element for element in now.probes if now.wave_of[element] == now.wave]
        latest_rows = np.intersect1d(now.problem.positions(latest if now.problem.waves else now.pending), probed)
        offers = np.bincount(queue[latest_rows], minlength=len(names)).tolist()
        return [
            Reach(name, count, now.problem.ids[last[number]], int(self.places[last[number]]))
            if number in last
            else Reach(name, count, None, 0)
            for number, (name, count) in enumerate(zip(names, offers, strict=True))
        ]

    def _places_among(self, rows: Bools) -> Ints:
        queue, rank, _ = self._order
        first = queue * (len(rank) + 1)
        listed = self._now.people.listed
        keys = np.sort((first + rank)[listed[rows[listed]]])
        return (1 + np.searchsorted(keys, first + rank) - np.searchsorted(keys, first)) * rows


def in_queue_order(now: Standing, ids: Iterable[str]) -> list[str]:
    """Those in `must` first, then queue by queue. Ties, and all of a problem with no order, stay as they are."""
    office, rows = now.problem.office, now.problem.positions(ids)
    place = (office.order.rank[rows], office.order.queue[rows]) if office.order else ()
    return list(now.problem.ids[rows[np.lexsort((*place, ~office.must[rows]))]])


def places_taken(now: Standing, arrivals: Sequence[str]) -> list[str]:
    """Where these newcomers stand, in sentences."""
    office, rows = now.problem.office, np.unique(now.people.standing[now.problem.positions(arrivals)])
    said = {"must get an offer, outside any order": office.must[rows], "are never to get an offer": office.never[rows]}
    lines = [
        f"Among those who {rule}: {some(list(map(now.called, now.problem.ids[rows[named]])))}."
        for rule, named in said.items()
        if named.any()
    ]
    if office.order is None:
        return lines
    queues, rows = Queues(now), rows[~(office.must | office.never)[rows]]
    ahead = queues.places < np.array([reach.place for reach in queues.cutoffs])[office.order.queue]
    turn = "lead the next wave" if now.problem.waves else "come next"
    for label, own in ((f"Ahead of the cut-off, so they {turn}", ahead), ("Places in the queue", ~ahead)):
        listed = sorted(rows[own[rows]].tolist(), key=queues.places.__getitem__)
        places = [f"{now.called(now.problem.ids[row])} is number {queues.places[row]:,}" for row in listed]
        lines += [f"{label}: {some(places)}."] * bool(places)
    return lines


def out_of_order(now: Standing, offers: Sequence[str]) -> str | None:
    """Whom these new offers pass over, in words; None if nobody."""
    office = now.problem.office
    if not offers or not (office.order or office.must.any()):
        return None
    left = now.awaiting(waits=False)
    state, open_, wave = left.state(), ~left.pending, left.positions(offers)
    for element in np.flatnonzero(left.pending).tolist():
        occupy(left.limits, state, element, True)
    passed = passed_over(left, state, open_, wave)
    if not left.waves:  # with waves, they are in the next one in any case
        passed = np.union1d(passed, left_out(left, open_, wave))
    people = np.unique(now.people.standing[left.origin[passed]])
    if not (names := list(map(now.called, in_queue_order(now, now.problem.ids[people])))):
        return None
    whose = f"the offer to {now.called(offers[0])} is" if len(offers) == 1 else "these offers are"
    return f"{whose} out of order, passing over {some(names, 10)}. The advice still keeps to the order"
