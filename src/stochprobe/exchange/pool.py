"""A pool: recipients, their donors, altruists, and who can give to whom."""

from collections.abc import Mapping
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from stochprobe.answers import read_answers
from stochprobe.arrays import Array, Bools, Floats, Ints, first_repeat, offsets
from stochprobe.constraints.checks import amount, mapping
from stochprobe.errors import InputError, place, warn
from stochprobe.exchange.facts import TIMES, Facts, Stays, by_id, one_each
from stochprobe.model.columns import read_probabilities
from stochprobe.table import Table, as_table, as_text
from stochprobe.wording import quoted

_ENDS = {"donor": ("from", "source", "u"), "recipient": ("to", "target", "patient", "v")}
_MARKS = {"compatible": True, "compatibility": True, "is_compatible": True, "incompatible": False}
"""Columns that say which rows are arcs, with the answer that makes one."""
_OTHER_COLUMNS = (
    *("p", "score", "cpra", "altruist", "donor_for", "donor_age", "blood_group", "donor_blood_group"),
    *(f"{whose}{fact}" for whose in ("", "donor_") for fact in TIMES),
)


class Links(NamedTuple):
    """The arcs from one pair's donors to one recipient form a link. Altruists' dummies follow the `real` ones."""

    real: int
    first_arc: Ints
    tail: Array
    head: Array

    def best(self, chance: Floats) -> Floats:
        """For each link, the chance of its likeliest arc."""
        likeliest = chance if self.real == len(chance) else np.maximum.reduceat(chance, self.first_arc[:-1])
        return self.padded(likeliest, 1.0)

    def padded(self, by_real_link: Array, dummy: float) -> Floats:
        return np.append(by_real_link, np.full(len(self.head) - self.real, dummy))


class Pool:
    """The recipients, their donors, the altruists, and who can give to whom if their crossmatch passes.

    Args:
        arcs: A table with the columns `donor` and `recipient`. It may have `p`, the chance that the crossmatch passes,
            `score`, and `compatible`, which says no in the rows that are no arcs. Columns can stand in for the
            arguments below: `cpra` and a recipient's facts go by their own names, and a donor's have `donor_` in front,
            as in `donor_age`.
        donors: From every donor to the recipient whom they came with, or to None for an altruist. Without it, the
            column `donor_for` says that, with an empty cell for an altruist; or else a donor goes by their recipient's
            id, and the column `altruist` says yes for those who have none.
        cpra: From recipients to their cPRA, from 0 to 100.
        donor_facts: From donors to mappings with their `age`; and for an altruist, the three keys of time below.
        recipient_facts: From recipients to mappings with any of `blood_group`, `arrival`, `departure` and
            `temporary_departures`, a list. Time is counted in whole periods from 0.
        failing: A table of the arcs, by `donor` and `recipient`, that fail when the pool is replayed over time.

    Attributes:
        recipients: Their ids, as a tuple.
        altruists: Likewise.

    Raises:
        InputError: If an arc is listed twice, names a donor who is not in `donors`, or leads to an altruist.

    Example:
        Ann has two donors, and Zoe is an altruist.

        >>> arcs = {"donor": ["Al", "Amy", "Bea", "Zoe"], "recipient": ["Bob", "Bob", "Ann", "Bob"]}
        >>> sp.Pool(arcs, donors={"Al": "Ann", "Amy": "Ann", "Bea": "Bob", "Zoe": None})
        <Pool of 2 recipients, 1 altruists and 4 arcs>
    """

    def __init__(
        self,
        arcs: Any,
        donors: Mapping[Any, Any] | None = None,
        cpra: Mapping[Any, float | None] | None = None,
        *,
        donor_facts: Mapping[Any, Mapping[str, Any]] | None = None,
        recipient_facts: Mapping[Any, Mapping[str, Any]] | None = None,
        failing: Any = None,
    ) -> None:
        table = as_table(arcs)
        donor, recipient = arc_ends(table)
        (givers,), giver_names = table.categories(donor)
        (takers,), taker_names = table.categories(recipient)
        known = {as_text(name): value for name, value in mapping("cpra", cpra).items()}
        if cpra is None and table.find("cpra"):
            known = dict(zip(taker_names, one_each(table, "cpra", _percentages(table), takers).tolist(), strict=True))
        came_with = {as_text(name): as_text(other) for name, other in mapping("donors", donors).items()}
        if donors is None:
            came_with = dict(zip(giver_names, one_each(table, *_came_with(table, donor), givers), strict=True))

        self.donors = tuple(came_with)
        self.altruists = tuple(name for name, other in came_with.items() if not other)
        named = [*filter(None, came_with.values()), *known, *taker_names]
        self.recipients = tuple(dict.fromkeys(named))
        self.names = self.recipients + self.altruists
        self.cpra = np.array([_cpra(name, known.get(name)) for name in self.recipients], dtype=np.float64)
        pair, altruist = dict(zip(self.recipients, count())), count(len(self.recipients))
        self.owner = np.array([pair[other] if other else next(altruist) for other in came_with.values()], np.int64)

        if donors is None and not table.find("donor_for"):
            table.require(recipient, ~np.isin(table.texts(recipient), self.altruists), "an altruist needs no kidney")
            _check_donors_named(table, donor, [*filter(None, came_with.values())], taker_names, bool(self.altruists))
        giver = _numbered(giver_names, self.donors)[givers]
        taker = _numbered(taker_names, self.recipients)[takers]
        table.require(donor, giver >= 0, "the pool has no such donor")
        if repeat := first_repeat(giver * len(self.recipients) + taker):
            raise table.error(repeat[0], recipient, f"this arc is also in {table.row_word} {table.rows[repeat[1]]}")
        compatible, within = _compatible(table, [donor, recipient]), self.owner[giver] == taker
        if len(own := np.flatnonzero(within & compatible)):
            cause = f"an arc within one pair is no exchange, so it is left out ({len(own)} such in all)"
            warn(table.error(own[0], recipient, cause))
        order = np.lexsort((giver, taker, self.owner[giver]))
        order = order[(compatible & ~within)[order]]
        self.giver, self.taker = giver[order], taker[order]
        self.tail = self.owner[self.giver]
        self.p = read_probabilities(table.take(order)) if table.find("p") else None
        self.donor_facts = Facts(
            "donor", self.donors, by_id("donor_facts", mapping("donor_facts", donor_facts)), table, giver
        )
        self.recipient_facts = Facts(
            "recipient",
            self.recipients,
            by_id("recipient_facts", mapping("recipient_facts", recipient_facts)),
            table,
            taker,
        )
        self._table, self._order, self._failing = table, order, failing

    def __repr__(self) -> str:
        return (
            f"<Pool of {len(self.recipients)} recipients, {len(self.altruists)} altruists and {len(self.giver)} arcs>"
        )

    @cached_property
    def links(self) -> Links:
        return self._links(np.flatnonzero(np.diff(self.tail * len(self.names) + self.taker, prepend=-1)))

    @cached_property
    def arc_links(self) -> Links:
        """A link for each arc, where it matters which donor gives."""
        return self.links if self.links.real == len(self.tail) else self._links(np.arange(len(self.tail)))

    def _links(self, first: Ints) -> Links:
        dummies = np.arange(len(self.recipients), len(self.names))
        tails, heads = (np.append(end[first], dummies).astype(np.int32) for end in (self.tail, self.taker))
        return Links(len(first), np.append(first, len(self.tail)), tails, heads)

    @cached_property
    def score(self) -> Floats:
        """For each arc."""
        table = self._table
        if len(table) and not table.find("score"):
            raise InputError("the pool gives no scores; its table of arcs needs a column 'score'", option="objective")
        return table.take(self._order).amounts("score") if len(table) else np.empty(0)

    @cached_property
    def ages(self) -> Floats:
        """For each donor."""
        ages = self.donor_facts.numbers("age")
        if np.isnan(ages).any():
            name = self.donors[np.isnan(ages).argmax()]
            cause = f"uk-score needs every donor's age, and the pool gives none for {name!r}"
            raise InputError(f"{cause} (a table of arcs gives it as donor_age)", option="objective")
        return ages

    def onward_donors(self, arcs: Array) -> tuple[Ints, Ints]:
        """Each donor who came with the recipient of one of these arcs: the arc's place among them, and the donor."""
        count, taker = np.bincount(self.owner, minlength=len(self.names)), self.taker[arcs]
        arc = np.repeat(np.arange(len(arcs)), count[taker])
        return arc, np.argsort(self.owner, kind="stable")[offsets(count)[taker[arc]] + places(count[taker])]

    @property
    def has_times(self) -> bool:
        return any(facts.has(fact) for facts in (self.recipient_facts, self.donor_facts) for fact in TIMES)

    @cached_property
    def stays(self) -> Stays:
        return Stays.of(self.recipient_facts, self.donor_facts, np.flatnonzero(self.owner >= len(self.recipients)))

    @cached_property
    def failing(self) -> Ints | None:
        """The arcs that fail over time, if the pool lists them."""
        with place("the failing transplants"):
            return None if self._failing is None else self.find_arcs(as_table(self._failing))

    def arc_ids(self, arc: int) -> tuple[str, str]:
        return self.donors[self.giver[arc]], self.recipients[self.taker[arc]]

    def find_arcs(self, table: Table) -> Ints:
        """The arc that each row of a table names."""
        donor, recipient = arc_ends(table)
        if not len(table):
            return np.empty(0, np.int64)
        names = np.array(self.donors, object)[self.giver], np.array(self.recipients, object)[self.taker]
        place = dict(zip(zip(*names, strict=True), count()))
        wanted = list(zip(table.texts(donor), table.texts(recipient), strict=True))
        for row, arc in enumerate(wanted):
            if arc not in place:
                raise table.error(row, recipient, f"the pool has no arc from donor {arc[0]!r} to recipient {arc[1]!r}")
        return np.array([place[arc] for arc in wanted], dtype=np.int64)


def places(counts: Array) -> Ints:
    """0 to `count - 1`, for each count in turn."""
    return np.arange(counts.sum()) - np.repeat(offsets(counts)[:-1], counts)


def arc_ends(table: Table) -> list[str]:
    """The headers of the donors and of the recipients."""
    headers = [next(filter(None, map(table.find, (end, *others))), end) for end, others in _ENDS.items()]
    for header in headers:
        table.require(header, table.texts(header) != "", "an arc needs a donor and a recipient")
    return headers


def _compatible(table: Table, ends: list[str]) -> Bools:
    """The rows that are arcs. Any column that is not read is named, as it may be the user's way to rule some out."""
    compatible, read = np.ones(len(table), np.bool_), {*ends, *map(table.find, _OTHER_COLUMNS)}
    for name, wanted in _MARKS.items():
        if header := table.find(name):
            read.add(header)
            ruled_out = read_answers(table, header, empty=not wanted) != wanted
            compatible &= ~ruled_out
            if ruled_out.any():
                cause = f"this row is marked incompatible, so it is no arc ({ruled_out.sum()} such in all)"
                warn(table.error(int(ruled_out.argmax()), header, cause))
    if unread := [header for header in table.columns if header not in read and (table.texts(header) != "").any()]:
        cause = f"a pool does not read {quoted(unread)}. To rule rows out, mark them no in a column 'compatible'"
        warn(table.error_at(None, None, cause))
    return compatible


def _came_with(table: Table, donor: str) -> tuple[str, Array]:
    """The column that says whom each arc's donor came with, and what it says."""
    if table.find("donor_for"):
        return "donor_for", table.texts("donor_for")
    if table.find("altruist"):
        return "altruist", np.where(read_answers(table, "altruist", empty=True), "", table.texts(donor))
    return donor, table.texts(donor)


def _check_donors_named(table: Table, donor: str, paired: list[str], recipients: list[str], altruists: bool) -> None:
    """Where a donor goes by their recipient's id, and none of those ids receives, the donors have ids of their own."""
    if len(paired) > 1 and set(paired).isdisjoint(recipients):
        cause = (
            "no donor has the id of a recipient, so no cycle can close. If donors have ids of their own, add the "
            "column donor_for, with the recipient whom each came with, and an empty cell for an altruist"
        )
        doubt = table.error(int(np.argmax(table.texts(donor) == paired[0])), donor, cause)
        if table.source and not altruists:  # then nothing at all could be planned
            raise doubt
        warn(doubt)


def _percentages(table: Table) -> Floats:
    cpra = table.numbers("cpra")
    cpra *= np.array([100 if "%" in text else 1 for text in table.texts("cpra")])
    table.require("cpra", (cpra >= 0) & (cpra <= 100), "cPRA lies between 0 and 100")
    if cpra.max(initial=0) <= 1 and (cpra % 1).any():
        table.require("cpra", cpra % 1 == 0, "cPRA runs from 0 to 100, and these look like fractions; write 45 or 45%")
    return cpra


def _cpra(recipient: str, value: Any) -> float:
    if value is None:
        return np.nan
    if (cpra := amount(f"the cPRA of {recipient!r}", value)) > 100:
        raise InputError(f"the cPRA of {recipient!r} must be at most 100, not {value!r}")
    return cpra


def _numbered(names: list[str], known: tuple[str, ...]) -> Ints:
    number = dict(zip(known, count()))
    return np.array([number.get(name, -1) for name in names], dtype=np.int64)
