"""Why someone is not next, in a sentence. Under an office's rules it names nobody else, so that it can be sent."""

from collections.abc import Callable

import numpy as np

from stochprobe.campaign.advice import offer_chances
from stochprobe.campaign.history import Standing
from stochprobe.campaign.outlook import Outlook
from stochprobe.campaign.queues import Queues
from stochprobe.campaign.steps import blocked, settled
from stochprobe.campaign.waves import WaveOutlook
from stochprobe.wording import counted

_BECAME = {
    "withdrawn": "they have withdrawn",
    "suggested": "they have an offer{}, and their answer is pending",
    "reserved": "they have an offer{}, and their answer is pending",
    "yes": "they had an offer{}, and said yes",
    "no": "they had an offer{}, and said no",
    "backed-out": "they had an offer{}, said yes, and then backed out",
    "expired": "they had an offer{}, and did not reply in time",
}
_LEAD = {True: "lead any next wave", False: "come before any further offer"}


class Reason:
    """For the person of `element`. `advice` is what the user was told to try now; by default, the next try or wave."""

    def __init__(
        self,
        now: Standing,
        element: str,
        outlook: Callable[[Standing], Outlook | WaveOutlook],
        advice: list[str] | None,
    ) -> None:
        self.now, self.element, self._look, self._advice = now, element, outlook, advice
        self.problem, self.name, self.ids = now.problem, now.called(element), now.people.ids_of(element)
        self.rows = now.problem.positions(self.ids)
        self.row = int(now.problem.positions([element])[0])

    def sentence(self) -> str:
        office = self.problem.office
        if office.never[self.row] and self.element not in self.now.events:
            return f"{self.name} is among those who are never to get an offer, whatever their place, now or later"
        if office.must[self.row]:
            when = "in the first wave" if self.problem.waves else "first"
            return f"{self.name} is among those who must get an offer {when}, outside any order; {self._must()}"
        return self._in_order() if office.order else self._by_worth()

    def _must(self) -> str:
        if self.element in self.now.events:
            return self._became()
        if self.problem.waves and self.now.waves_used >= self.problem.waves:
            return "the waves were used up without them, so their offer needs another wave"
        return "they are in the next wave" if self.problem.waves else "their offer comes before any of the others'"

    def _by_worth(self) -> str:
        now, problem, name = self.now, self.problem, self.name
        if reason := settled(now, self.element):
            return reason + self.now.level_of(self.element, " (offered {})") * (self.element in now.probes)
        if all(reasons := [blocked(now, element) for element in self.ids]):
            return str(reasons[0])
        if problem.waves and now.waves_used >= (last := min(problem.waves, problem.deadline[self.rows].max())):
            return f"{name} was not tried, and wave {last} was the last in which it could be"
        outlook, first = self._next()
        for element in set(self.ids).intersection(first):
            return f"{name} is {'in the next wave' if problem.waves else 'next'}{now.level_of(element, ', with {}')}"
        if not (problem.p[self.rows] * (problem.weight[self.rows] + bool(problem.penalties))).any():
            return f"{name} can gain nothing, since its chance or its weight is 0"
        instead = f"tries {counted(len(first), 'other') if first[1:] else now.called(first[0])} first" if first else ""
        instead = instead or ("waits for the pending answers" if now.pending else "stops")
        share = offer_chances(outlook).chances[self.row]
        later = f"about {max(share, 0.01):.0%}" if share else "none"
        fits = "fits every hard limit" if problem.penalties else "fits every limit"
        return f"{name} {fits}, but the plan {instead}, and comes to it in {later} of the simulated runs"

    def _in_order(self) -> str:
        now, queues, order = self.now, Queues(self.now), self.problem.office.order
        assert order is not None
        place, reach = queues.places[self.row], queues.cutoffs[order.queue[self.row]]
        own = order.queue == order.queue[self.row]
        tied = "joint " * bool(np.count_nonzero(own & (queues.places == place)) > len(self.rows))
        where = f"{self.name} is {tied}number {place:,} in the queue" + f" for {reach.queue}" * bool(reach.queue)
        where += f", where offers have gone down to number {reach.place:,}" * bool(reach.place)
        if self.element in now.events:
            return f"{where}; {self._became()}"
        if not queues.waiting[self.row]:
            last = f"{'wave' if self.problem.waves else 'try'} {self.problem.deadline[self.rows].max()}"
            return f"{where}; their deadline was {last}, which is past, so they have no chance of an offer later"
        listed = f"they are number {queues.waiting[self.row]:,} on the waiting list"
        if limits := self._blockers(now.if_all_decline):
            return f"{where}; {listed}, but an offer would break {limits}, so they get none unless room is freed"
        if self.problem.waves and now.waves_used >= self.problem.waves:
            return f"{where}; {listed}, but the last wave has gone out, so they get no offer unless another is added"

        outlook, first = self._next()
        rows = self.problem.positions(first)
        depth = queues.places[rows[own[rows] & ~self.problem.office.must[rows]]].max(initial=0)
        for element in set(self.ids).intersection(first):
            level = now.level_of(element, ", with {}")
            if not self.problem.waves:
                return f"{where}; they are next{level}"
            if place < reach.place:
                return f"{where}; they are ahead of that cut-off, so they lead the next wave{level}"
            return f"{where}; they are in the next wave{level}, which goes down to number {depth:,}"
        parts = [f"the next wave goes down to number {depth:,}"] * bool(self.problem.waves and depth > reach.place)
        answers = now.if_all_accept | dict.fromkeys(first if depth > place else (), True)
        if place < reach.place and self.row >= len(now.roster.problem()) and not first:
            parts.append(f"they arrived late but are ahead of that cut-off, so they {_LEAD[bool(self.problem.waves)]}")
        elif max(depth, reach.place) > place and (limits := self._blockers(answers)):  # which is why they were passed
            parts.append(f"an offer to them now could break {limits}")
        parts += [listed] * bool(now.probes)
        later = f"their chance of an offer later is {_roughly(offer_chances(outlook).chances[self.row])}"
        return f"{where}; {'; '.join(parts)}{', and ' * bool(parts)}{later}"

    def _became(self) -> str:
        return _BECAME[self.now.events[self.element]].format(self.now.level_of(self.element, " with {}"))

    def _next(self) -> tuple[Outlook | WaveOutlook, list[str]]:
        outlook = self._look(self.now)
        return outlook, outlook.suggestions(1) if self._advice is None else self._advice

    def _blockers(self, answers: dict[str, bool]) -> str:
        """The hard limits that forbid an offer at every level, in the application's words."""
        text = min((" and ".join(self.now.blockers(element, answers)) for element in self.ids), key=len)
        for usage, label in zip(self.now.usage(), self.now.labels(), strict=True) if text else ():
            text = text.replace(f" on {usage.name}", f" on {label}")
        return text


def _roughly(chance: float) -> str:
    """Simulated runs cannot show that anything is certain."""
    return "under 1%" if chance < 0.01 else "99% or more" if chance >= 0.99 else f"about {chance:.0%}"
