"""A campaign at one moment, as data that a front end only has to lay out."""

import math
from functools import cached_property

from stochprobe.campaign.advice import Adviser
from stochprobe.campaign.history import Standing
from stochprobe.campaign.outlook import Outlook
from stochprobe.campaign.status import Forecast, Status, forecast, room, season
from stochprobe.campaign.waves import WaveOutlook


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
        self.latest = now.latest
        """The pending of the latest wave."""
        self.weight = math.fsum(now.problem.weight[now.problem.positions(now.chosen)])
        self.wave, self.waves_used = now.wave, now.waves_used
        """The latest, and how many of the problem's `waves` are spent."""
        self.wave_of = {element: now.wave_of[element] for element in now.probes}
        self.reply_by = {element: now.reply_by[element] for element in now.pending if element in now.reply_by}
        self.limits = dict(zip(labels, now.usage(), strict=True))
        """By their names in the application's words."""
        self.minimums = {label for label, rows in zip(labels, now.rows, strict=True) if rows.kind == "minimum"}
        self.season = season(now)
        """How the answers so far compare with the chances."""

    @cached_property
    def status(self) -> Status:
        now, rest = self._now, self._outlook.to_come()
        finished = not now.pending and not self._outlook.suggestions(1)
        free, out_of_waves = room(now) if finished else ({}, False)
        return Status(
            probed=self.answered,
            chosen=now.chosen,
            pending=now.pending,
            withdrawn=now.withdrawn,
            weight=self.weight,
            expected_final=self.weight + rest.value,
            stderr=rest.stderr,
            finished=finished,
            overdue=now.overdue,
            expired=[element for element in now.answers if now.events[element] == "expired"],
            wave=now.wave,
            waves=now.problem.waves,
            season=self.season,
            free=free,
            out_of_waves=out_of_waves,
        )

    @cached_property
    def forecast(self) -> Forecast:
        return forecast(self._outlook)

    @cached_property
    def _outlook(self) -> Outlook | WaveOutlook:
        return self._adviser.outlook(self._now)
