"""A campaign at one moment, as data that a front end only has to lay out."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from stochprobe.campaign.advice import Adviser, Odds, offer_chances
from stochprobe.campaign.export import status_table
from stochprobe.campaign.forecast import Ends, Forecast
from stochprobe.campaign.history import Standing
from stochprobe.campaign.outlook import Outlook
from stochprobe.campaign.queues import Queues, Reach, in_queue_order
from stochprobe.campaign.status import Status, room, season
from stochprobe.campaign.waves import WaveOutlook
from stochprobe.constraints import TOLERANCE
from stochprobe.presentation.columns import listing
from stochprobe.presentation.summary import Grid
from stochprobe.table import Table


class CampaignState:
    """What `Campaign.state` returns. It comes from one reading of the file and one plan, so all its parts agree."""

    def __init__(self, now: Standing, adviser: Adviser) -> None:
        assert now.words.table is not None
        self._now, self._adviser, labels = now, adviser, now.labels()
        self.log, self.standing = now.log, now.standing
        """All the entries, and those that were not taken back."""
        self.problem, self.words, self.table = now.problem, now.words, now.words.table
        """With today's rows, chances, weights and limits. The table is the user's own."""
        self.chances = now.roster.chances
        """What the words in its column of chances stand for."""
        self.names, self.statuses = now.names, dict(zip(now.original.ids, now.states(), strict=True))
        """For each id, in the table's order: what people call it, and a word such as "accepted" or "not tried"."""
        self.answered, self.chosen, self.pending, self.overdue = list(now.answers), now.chosen, now.pending, now.overdue
        self.latest = in_queue_order(now, now.latest)
        """The pending of the latest wave."""
        self._holding = now.problem.positions(now.chosen)
        self.weight = math.fsum(now.problem.weight[self._holding])
        self.wave, self.waves_used = now.wave, now.waves_used
        """The latest, and how many of the problem's `waves` are spent."""
        self.wave_of = {element: now.wave_of[element] for element in now.probes}
        self.reply_by = {element: now.reply_by[element] for element in now.pending if element in now.reply_by}
        self.limits = dict(zip(labels, now.usage(), strict=True))
        """By their names in the application's words."""
        self.minimums = {label for label, rows in zip(labels, now.rows, strict=True) if rows.kind == "minimum"}
        self.season = season(now)
        """How the answers so far compare with the chances."""
        self.register = now.register
        """The user's own `table` with a row for each person, and the `ids` that stand for them."""
        self._queues = Queues(now) if now.problem.office.order else None

    def person(self, name: str) -> str:
        """The id that stands for someone: under `one_of`, that of the level they were offered, or else their first."""
        return self._now.people.find(name)

    def levels(self, element: str) -> dict[str, str]:
        """Under `one_of`, each id of this person with what it offers, such as "aid 2000"."""
        now = self._now
        return {each: now.level_of(each, "{}") for each in now.people.ids_of(element) if now.people.have_levels}

    def listing(self, ids: Sequence[str], by_person: bool = False) -> Grid:
        """These rows in the user's own columns. `by_person` leaves out the level of those who have had no offer."""
        now, words, rows = self._now, self.words, self.problem.positions(ids)
        if now.people.have_levels:
            words = replace(words, levels=now.roster.levels | {"column": next(iter(now.level_headers), None)})
        if now.people.have_levels and by_person:
            words = replace(words, table=self.register.table)
            rows = np.argsort(now.people.number[now.people.listed])[now.people.number[rows]]
        return listing(self.problem, rows, words)

    @property
    def scores(self) -> bool:
        """Whether it can give late arrivals their chances."""
        return self._now.roster.scores

    @property
    def cutoffs(self) -> list[Reach]:
        return self._queues.cutoffs if self._queues else []

    def cutoff_lines(self) -> list[str]:
        """For each queue that has had an offer, such as "Law: down to number 143, Ada"."""
        return [
            f"{f'{each.queue}: ' * bool(each.queue)}down to number {each.place:,}, {self.names[each.last]}"
            for each in self.cutoffs
            if each.last is not None
        ]

    @cached_property
    def places(self) -> dict[str, int]:
        """Under an order, each id's place in its queue."""
        return dict(zip(self.problem.ids, self._queues.places.tolist(), strict=True)) if self._queues else {}

    @cached_property
    def waiting(self) -> dict[str, int]:
        """Under an order, the place of each id that is on a waiting list."""
        places = zip(self.problem.ids, self._queues.waiting.tolist(), strict=True) if self._queues else ()
        return {element: place for element, place in places if place}

    @cached_property
    def exceptions(self) -> dict[str, str]:
        """For each id that stands outside the order, "must" or "never"."""
        office = self.problem.office
        return {element: rule for rule in ("must", "never") for element in self.problem.ids[getattr(office, rule)]}

    @cached_property
    def offer_chances(self) -> dict[str, float]:
        """For each id, its person's chance of having had an offer by the end. This plans."""
        return dict(zip(self.problem.ids, self._odds.chances.tolist(), strict=True))

    @property
    def offer_stderr(self) -> float:
        """The greatest standard error of those chances."""
        return self._odds.stderr

    def sheet(self) -> Table:
        """As `Campaign.sheet`."""
        return status_table(self._outlook, self._odds.chances)

    @cached_property
    def over(self) -> list[str]:
        """The limits that the yeses so far are over, if as many stay as expected."""
        holding = np.isin(self.problem.origin, self._holding)
        loads = self._now.loads(holding, holding, holding * self.problem.office.stay)
        named = zip(self._now.labels(), self._now.usage(), loads, strict=True)
        return [name for name, usage, load in named if load > usage.limit + TOLERANCE and name not in self.minimums]

    @cached_property
    def status(self) -> Status:
        now, rest = self._now, self._outlook.to_come()
        finished = not now.pending and not self._outlook.suggestions(1)
        free, out_of_waves = room(now) if finished else ({}, False)
        return Status(
            probed=self.answered,
            chosen=now.chosen,
            pending=now.pending,
            withdrawn=list(map(now.people.name_of, now.withdrawn)),
            weight=self.weight,
            expected_final=math.fsum((now.problem.weight * now.problem.office.stay)[self._holding]) + rest.value,
            stderr=rest.stderr,
            finished=finished,
            overdue=now.overdue,
            expired=[element for element in now.answers if now.events[element] == "expired"],
            wave=now.wave,
            waves=now.problem.waves,
            season=self.season,
            free=free,
            out_of_waves=out_of_waves,
            staying=math.fsum(now.problem.office.stay[self._holding]) if now.problem.melts else None,
            cutoffs=self.cutoffs,
            spending=self._ends.spending if now.level_headers else None,
        )

    @property
    def forecast(self) -> Forecast:
        return self._ends.forecast

    @cached_property
    def _odds(self) -> Odds:
        return offer_chances(self._outlook)

    @cached_property
    def _ends(self) -> Ends:
        return Ends(self._outlook)

    @cached_property
    def _outlook(self) -> Outlook | WaveOutlook:
        return self._adviser.outlook(self._now)
