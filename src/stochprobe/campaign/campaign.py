"""The public face of a campaign."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from stochprobe.arguments import suggesting
from stochprobe.campaign import export, steps, store
from stochprobe.campaign.advice import Adviser
from stochprobe.campaign.arrivals import arrivals
from stochprobe.campaign.forecast import Forecast
from stochprobe.campaign.history import Standing, Usage
from stochprobe.campaign.levels import at_level
from stochprobe.campaign.people import apart_from_persons
from stochprobe.campaign.reasons import Reason
from stochprobe.campaign.receipt import Receipt
from stochprobe.campaign.replies import replies
from stochprobe.campaign.roster import Roster
from stochprobe.campaign.start import header_of
from stochprobe.campaign.state import CampaignState
from stochprobe.campaign.status import Status
from stochprobe.campaign.store import Entry, Header
from stochprobe.campaign.what_if import season_what_if
from stochprobe.constraints.checks import mapping, whole
from stochprobe.errors import InputError, collected, place, warn
from stochprobe.files.problems import document_of
from stochprobe.model import Problem
from stochprobe.model.problem import as_answer
from stochprobe.planning import Plan, WhatIf
from stochprobe.planning.settings import Options
from stochprobe.table import Table, as_table

_Finder = Callable[[Standing, str | int], str]


@suggesting
class Campaign:
    """A plan being carried out. `Campaign.start` makes the file, and `Campaign(path)` opens it.

    Every call reads the file, and has written to it for good when it returns, so any number of threads and processes
    can share it. A call that raises `InputError` changes nothing. One that records something says what was news, so
    it is harmless to repeat. An id may be given as a number, if it was one in the table. Under `one_of`, ids are
    returned, as they tell the level, and a person's name is taken for the id that they were offered.

    Args:
        path: The campaign file.
        options: Those of `solve`, for whenever the rest has to be planned again.

    Raises:
        InputError: The file is missing, damaged, no campaign, or of a newer format.

    Example:
        >>> import tempfile
        >>> problem = sp.Problem({"id": [7, 8, 9], "p": [0.5, 0.5, 0.9], "weight": [9, 8, 3]}, [sp.Cardinality(2)])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     campaign = sp.Campaign.start(problem, f"{folder}/spring.campaign")
        ...     sorted(campaign.next(2, reply_by="2027-03-01"))
        ...     campaign.record_table({"id": [7, 8], "answer": ["Accepted", "Declined"]})
        ...     campaign.next(), campaign.status().expected_final
        ['7', '8']
        {'yes': 1, 'no': 1}
        (['9'], 11.7)
    """

    def __init__(self, path: str | Path, **options: Unpack[Options]) -> None:
        self.path = Path(path)
        header = store.read_header(self.path)
        self._roster = Roster(header, str(self.path))
        self._adviser = Adviser(header.problem, header.settings, options)

    @classmethod
    def start(
        cls,
        problem: Problem,
        path: str | Path,
        policy: str = "auto",
        seed: int = 0,
        *,
        plan: Plan | None = None,
        **options: Unpack[Options],
    ) -> "Campaign":
        """Plan the problem, and keep it in a new file with `policy`, `seed`, `effort`, `runs` and `time_limit`.

        Given the `problem` of a plan from `offers` or `match`, it keeps the user's table under its own headers. Given
        the `plan` that these very arguments made, it does not plan again.
        """
        store.refuse_existing(Path(path))
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, found {type(problem).__name__}; `load` reads one from a file")
        if callable(policy):
            raise InputError("a campaign stores its policy by name, so it cannot follow a function", option="policy")
        document = document_of(problem)
        plan = None if apart_from_persons(document, problem) else plan
        text = json.dumps(document)
        adviser = Adviser(text, {"policy": policy, "seed": whole("seed", seed), "effort": "quick"}, options)
        first = Standing(Roster(Header({}, text)), [])
        if plan is not None:
            adviser.adopt(first, plan)
        costs = [penalty.cost for penalty in adviser.plan(first).plan.problem.penalties]
        settings = adviser.settings | ({"costs": costs} if costs else {})
        store.create(Path(path), header_of(problem, settings, text))
        return cls(path, **options)

    def next(self, count: int = 1, *, reply_by: date | str | None = None, new_wave: bool = False) -> list[str]:
        """Mark what to try now as pending, and return all the pending ids.

        Args:
            count: Without waves, top the pending probes up to this many, as far as no hard limit can break.
            reply_by: A date, or text such as "2027-03-01". After it, those still silent are overdue. If nothing new
                is suggested, it moves the date of the latest wave.
            new_wave: With waves, the next one goes out once no answer is pending, or at once if this is true.
        """
        with place(None, option="count"):
            count = whole("count", count, least=1)
        day = None if reply_by is None else steps.as_date(reply_by)
        now, entries = self._write(lambda now: steps.dating(now, self._adviser.suggest(now, count, new_wave), day))
        return now.then(*entries).pending

    def advice(self, count: int = 1, *, new_wave: bool = False) -> list[str]:
        """The ids that `next` would add to the pending ones, given the same arguments. It records nothing."""
        return self._advice(self._history(), count, new_wave)

    def set_reply_by(self, day: date | str, wave: int | None = None) -> bool:
        """Set or move the date to reply by, for the pending of one wave: by default the latest that has any.

        Without waves, the default is all who are pending.
        """
        with place(None, option="wave"):
            reply_by, wave = steps.as_date(day), None if wave is None else whole("wave", wave, least=1)
        return bool(self._write(lambda now: steps.moving_date(now, reply_by, wave))[1])

    def record(self, element: str | int, active: bool, *, advised: bool = False) -> bool:
        """Record an answer, whether or not the probe was suggested, and even if it has expired.

        `advised` says that it came from `advice`. The campaign then keeps to the plan which gave it, as after `next`.
        """
        event = "yes" if as_answer(active) else "no"

        def decide(now: Standing, element: str) -> list[Entry]:
            entries = steps.probing(now, element, event)
            if advised and element not in now.probes and not now.problem.waves:
                entries.insert(0, self._adviser.suggestion(now, element))
            return entries

        return self._about(element, decide, at_level)

    def import_replies(
        self,
        table: Any,
        columns: Mapping[str, str] | None = None,
        answers: Mapping[str, str] | None = None,
        *,
        skip_unknown: bool = False,
        dry_run: bool = False,
    ) -> Receipt:
        """Record many answers as one step, and say what was read: all of them or none, and one `undo` takes them back.

        Args:
            table: A table as for `Problem`. Any column that tells the rows of the user's own table apart names
                someone, and answers are such as Accepted, Declined, Y or 0. Rows that say pending are skipped.
            columns: Its headers for `id` (the column to go by), `answer`, `time`, and a pair's `u` and `v`.
            answers: What other words stand for, as in `{"Deposit paid": "yes"}`. They are remembered.
            skip_unknown: Skip, and list, the rows of people who were never on the list.
            dry_run: Record nothing. Unknown words are then not refused, but listed in the receipt's `unknown`.
        """
        table = as_table(table)
        return self._import(lambda now: replies(now, table, columns, answers, skip_unknown, dry_run), dry_run)

    def record_table(
        self, table: Any, columns: Mapping[str, str] | None = None, answers: Mapping[str, str] | None = None
    ) -> dict[str, int]:
        """As `import_replies`, but it returns only the counts of what was new, as in `{"yes": 61, "no": 70}`."""
        return self.import_replies(table, columns, answers).counts

    def expire(self) -> list[str]:
        """Count every overdue probe as a no, which frees its place. Returns their ids."""
        entries = self._write(lambda now: [Entry("expired", element) for element in now.overdue])[1]
        return [str(entry.id) for entry in entries]

    def reserve(self, element: str | int) -> bool:
        """Record a probe that was not suggested, and whose answer is still to come."""
        return self._about(element, lambda now, element: steps.probing(now, element, "reserved"), at_level)

    def withdraw(self, element: str | int) -> bool:
        """Take an element out before it is tried. If it was pending, that probe counts as never made."""
        return self._about(element, steps.withdrawing)

    def back_out(self, element: str | int) -> bool:
        """Record that a yes fell through. Its place is free again, and its probe stays spent."""
        return self._about(element, steps.backing_out)

    def change(self, element: str | int, *, p: float | None = None, weight: float | None = None) -> bool:
        """Give an element a new chance, a new weight, or both."""
        row = partial(at_level, offering=False)
        return self._about(element, lambda now, element: steps.changing(now, element, p, weight), row)

    def import_arrivals(
        self,
        table: Any,
        columns: Mapping[str, str] | None = None,
        chances: Mapping[str, float] | None = None,
        *,
        add: bool = True,
        dry_run: bool = False,
    ) -> Receipt:
        """Add late arrivals as one step, and say what was read. Those known already get the table's chance and weight.

        Args:
            table: It needs chances, any weights, the columns that the limits use, and ids unless those are the rows'
                numbers or the elements are pairs; and what the order and the melt go by. If the campaign began with
                a history or with one chance for everybody, newcomers with no chance get theirs from that.
            columns: Its headers for `id`, `p`, `weight`, `u` and `v`, if they differ from those at the start.
            chances: What words such as "High" stand for, beyond those that were given at the start.
            add: If false, the table has only new chances or weights, and someone unknown is refused.
            dry_run: Record nothing.
        """
        table = as_table(table)
        return self._import(lambda now: arrivals(now, table, columns, chances, adding=add), dry_run)

    def add(
        self, table: Any, columns: Mapping[str, str] | None = None, chances: Mapping[str, float] | None = None
    ) -> dict[str, int]:
        """As `import_arrivals`, but it returns only the counts of what was new, as in `{"added": 12}`."""
        return self.import_arrivals(table, columns, chances).counts

    def update(
        self, table: Any, columns: Mapping[str, str] | None = None, chances: Mapping[str, float] | None = None
    ) -> dict[str, int]:
        """As `add`, but for new chances or weights alone: an unknown id is refused. An empty cell changes nothing."""
        return self.import_arrivals(table, columns, chances, add=False).counts

    def set_limit(self, name: str, limit: float) -> bool:
        """Change one of `limits`, or the number of "waves". An ending such as '(tries)' can mostly be left off."""
        return bool(self._write(lambda now: steps.limiting(now, name, limit))[1])

    def undo(self, element: str | int | None = None, *, event: str | None = None, dry_run: bool = False) -> list[Entry]:
        """Take back the last step that recorded something, with the suggestions made since. Returns those entries.

        With waves, sending one is such a step too.
        Given an id, take back only the last entry about that element, however old, be it a suggestion; or given
        an `event` too, such as "withdrawn", the last of that kind. A `dry_run` only says what would be taken back.
        """
        now, (entry,) = self._write(
            lambda now: [steps.undoing(now, None if element is None else self._id(now, element), event)], dry_run
        )
        return [now.log[number - 1] for number in entry.detail["entries"]]

    def state(self) -> CampaignState:
        """The campaign at this moment, for a front end to lay out. It plans only if its forecast is asked for."""
        return CampaignState(self._history(), self._adviser)

    def status(self) -> Status:
        """The answers so far, who is pending or overdue, and what to expect in the end."""
        return self.state().status

    def forecast(self) -> Forecast:
        """The successes over time, and where they and each limit will end if the advice is followed."""
        return self.state().forecast

    def sheet(self) -> Table:
        """The user's own table, a row a person, with each one's status, wave, rank, date and chance of an offer."""
        return self.state().sheet()

    def pending_sheet(self) -> Table:
        """The user's own rows for the wave that is out, for a mail merge, with an empty column for the answers."""
        return export.pending_table(self._history())

    def why(self, element: str | int, count: int | None = None, *, new_wave: bool = False) -> str:
        """Why this element is not next, in a sentence; or why it is not in the `advice` for these arguments."""
        now = self._history()
        advice = self._advice(now, 1 if count is None else count, new_wave) if new_wave or count is not None else None
        return Reason(now, self._id(now, element), self._adviser.outlook, advice).sentence()

    def names(self) -> dict[str, str]:
        """For each id, what people call it: a pair's two people, the name in the user's table, or else the id."""
        return self._history().names

    def meanings(self) -> dict[str, str]:
        """The words for answers that it was told and remembers, each with its meaning."""
        return self._history().meanings

    def limits(self) -> list[Usage]:
        """Each count, budget and minimum, with how much of it is used and reserved."""
        return self._history().usage()

    def problem(self) -> Problem:
        """The whole problem, with today's elements, chances, weights and limits."""
        return self._history().problem

    def plan(self) -> Plan:
        """A plan for what is left after the answers so far, as for a report."""
        now = self._history()
        return (self._adviser.outlook(now) if now.problem.waves else self._adviser.plan(now)).plan

    def what_if(self, named: Mapping[str, Any] | None = None, /, **settings: Any) -> WhatIf:
        """As `Plan.what_if`, for the whole season with the answers so far. `offers` is the next wave's size."""
        return season_what_if(self._history(), self._adviser, {**mapping("the settings", named), **settings})

    def log(self) -> list[Entry]:
        """Everything that was ever suggested, recorded or undone."""
        return store.read_log(self.path)

    def _history(self) -> Standing:
        return Standing(self._roster, self.log())

    def _advice(self, now: Standing, count: int, new_wave: bool) -> list[str]:
        with place(None, option="count"):
            count = whole("count", count, least=1)
        return [str(entry.id) for entry in self._adviser.suggest(now, count, new_wave)]

    def _write(self, decide: Callable[[Standing], list[Entry]], dry_run: bool = False) -> tuple[Standing, list[Entry]]:
        """Decide with no lock held, since planning is slow, and again if another writer got in first."""
        while True:
            now = self._history()
            steps.keep_room_for_must(now, entries := decide(now))
            if not entries or dry_run or store.append(self.path, entries, after=len(now.log)):
                return now, entries

    def _about(
        self, element: str | int, decide: Callable[[Standing, str], list[Entry]], row: _Finder | None = None
    ) -> bool:
        return bool(self._write(lambda now: decide(now, self._id(now, element, row)))[1])

    def _import(self, read: Callable[[Standing], Receipt], dry_run: bool) -> Receipt:
        receipts = []

        def decide(now: Standing) -> list[Entry]:
            with collected() as doubts:
                receipts.append(replace(read(now), warnings=doubts, dry_run=dry_run))
            for doubt in doubts:  # before the write, as a caller may have made warnings errors
                warn(doubt)
            return receipts[-1].entries

        self._write(decide, dry_run)
        return receipts[-1]

    def _id(self, now: Standing, element: str | int, row: _Finder | None = None) -> str:
        """The id that stands for the person; or the one that `row` finds among their levels."""
        with place(str(self.path), option="element"):
            return row(now, element) if row and now.people.have_levels else now.people.find(element)
