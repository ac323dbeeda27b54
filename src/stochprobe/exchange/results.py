"""The crossmatches done so far, and what follows from them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Ints
from stochprobe.effort import Effort
from stochprobe.exchange.exchanges import find_exchanges
from stochprobe.exchange.pool import Pool
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.rules import Knowledge, Rules
from stochprobe.exchange.tuning import SEARCH
from stochprobe.table import Table, as_table

_ANSWERS = dict.fromkeys(["pass", "passed", "compatible", "1", "1.0", "yes", "y", "true", "t"], True)
_ANSWERS |= dict.fromkeys(["fail", "failed", "incompatible", "0", "0.0", "no", "n", "false", "f"], False)


class Crossmatch(NamedTuple):
    round: int | None
    exchange: str
    """Which exchange of its round it belongs to."""
    donor: str
    recipient: str
    passed: bool | None
    """None until it is done."""


@dataclass(frozen=True)
class Results:
    known: Knowledge
    crossmatches: list[Crossmatch]
    passed: Bools
    """For each arc, whether it was seen to pass."""
    done: list[list[str]]
    """The exchanges that went ahead."""
    transplants: int


def read_results(rules: Rules, results: Any, before: Knowledge) -> Results:
    """Rows with the same `round` and `exchange` were tested together. Of other rows, that is inferred."""
    pool, table = rules.pool, as_table([] if results is None else results, "results")
    arcs = pool.find_arcs(table)
    column = next(filter(None, map(table.find, ("passed", "result", "outcome"))), "passed")
    texts = np.array([text.strip().casefold() for text in table.texts(column)], dtype=object)
    table.require(column, np.isin(texts, [*_ANSWERS, ""]), "a result is pass or fail, yes or no, or 1 or 0")
    answers = [_ANSWERS.get(text) for text in texts]
    passed, failed = _verdicts(pool, table, column, arcs, answers)
    known = Knowledge(np.where(passed, 1.0, np.where(failed, 0.0, before.chance)), before.patience.copy())

    labels = table.texts("exchange") if table.find("exchange") else np.full(len(table), "", object)
    rounds = _rounds(table)
    groups: dict[tuple[int | None, str], list[int]] = {}
    for row in np.flatnonzero(labels != "").tolist():
        groups.setdefault((rounds[row], labels[row]), []).append(row)
    settled = passed[arcs] | failed[arcs]
    gone: dict[int, int] = {}
    done = []
    for rows in groups.values():
        members = _members(pool, table, rows, arcs[rows])
        known.patience[members] -= 1
        row_of = dict(zip(pool.tail[arcs[rows]].tolist(), rows, strict=True))
        rows = [row_of[member] for member in members[: len(rows)]]
        if (failures := failed[arcs[rows]]).any():  # then the other crossmatches need not be done, or the later ones
            partial = rules.partial_chains and rules.is_chain(arcs[rows].tolist())
            settled[rows[failures.argmax() * partial :]] = True
        if settled[rows].all() and (ahead := rules.done(arcs[rows].tolist(), passed)):
            members = rules.members(ahead)
            for member in members:
                if gone.setdefault(member, rows[0]) != rows[0]:
                    earlier = f"{table.row_word} {table.rows[gone[member]]}"
                    cause = f"{pool.names[member]!r} is also in the exchange that went ahead in {earlier}"
                    raise table.error(rows[0], "exchange", cause)
            done.append(members)
    table.require(column, settled, "a result is needed; fill it in, or delete the exchange if it was not tested")
    if len(loose := np.unique(arcs[labels == ""])):
        done += _inferred(rules, loose[passed[loose]], loose[failed[loose]], list(gone))
        given, taken = (np.bincount(end[loose], minlength=len(pool.names)) for end in (pool.tail, pool.taker))
        known.patience[:] -= np.maximum(given, taken)
    everyone = [member for members in done for member in members]
    known.patience[everyone] = 0
    known.patience.clip(0, out=known.patience)
    rows_given = zip(rounds, labels, arcs, answers, strict=True)
    crossmatches = [Crossmatch(round, label, *pool.arc_ids(arc), answer) for round, label, arc, answer in rows_given]
    names = [[pool.names[member] for member in members] for members in done]
    return Results(known, crossmatches, passed, names, sum(member < len(pool.recipients) for member in everyone))


def results_table(crossmatches: list[Crossmatch]) -> Table:
    """A table to fill in, which `read_results` reads back."""
    columns = {header: [row[place] for row in crossmatches] for place, header in enumerate(Crossmatch._fields)}
    return as_table(columns | {"passed": [{True: "yes", False: "no", None: ""}[row.passed] for row in crossmatches]})


def _verdicts(pool: Pool, table: Table, column: str, arcs: Ints, answers: list[bool | None]) -> tuple[Bools, Bools]:
    """Which arcs passed, and which failed."""
    seen = np.zeros((2, len(pool.giver)), np.bool_)
    first: dict[int, int] = {}
    for row, (arc, answer) in enumerate(zip(arcs.tolist(), answers, strict=True)):
        if answer is not None:
            if answers[first.setdefault(arc, row)] != answer:
                earlier = f"{table.row_word} {table.rows[first[arc]]}"
                raise table.error(row, column, f"{earlier} gives this crossmatch the other result")
            seen[int(answer), arc] = True
    return seen[1], seen[0]


def _rounds(table: Table) -> list[int | None]:
    if not table.find("round"):
        return [None] * len(table)
    rounds = table.numbers("round", empty=0)
    table.require("round", (rounds >= 0) & (rounds < 1e9) & (rounds == np.floor(rounds)), "a round is a whole number")
    return [int(round) if text else None for round, text in zip(rounds, table.texts("round"), strict=True)]


def _members(pool: Pool, table: Table, rows: list[int], arcs: Ints) -> list[int]:
    """The members of the cycle or chain that these arcs form, in order of donation."""
    gives_to = dict(zip(pool.tail[arcs].tolist(), pool.taker[arcs].tolist(), strict=True))
    chain = max(gives_to) >= len(pool.recipients)
    members = [max(gives_to) if chain else next(iter(gives_to))]
    while members[-1] in gives_to:
        members.append(gives_to.pop(members[-1]))
    closed = not chain and members.pop() == members[0]
    if not (chain or closed) or len(set(members)) != len(members) or len(members) != len(rows) + chain:
        cause = "the rows of this exchange form no cycle, and no chain from an altruist; list each of its arcs once"
        raise table.error(rows[0], "exchange", cause)
    return members


def _inferred(rules: Rules, passed: Ints, failed: Ints, gone: list[int]) -> list[list[int]]:
    """The exchanges of passed arcs; without partial chains, none that a failed crossmatch would have made longer."""
    pool = rules.pool
    chance, present = np.zeros(len(pool.giver)), np.ones(len(pool.names), np.int64)
    chance[passed], present[gone] = 1.0, 0
    exchanges = find_exchanges(rules, pool.links.best(chance) > 0, Effort(), SEARCH.most_short_chains, rules.chain_cap)
    round = Round.of(exchanges, Knowledge(chance, present))
    exchanges, transplants = round.exchanges, round.exchanges.transplants
    short_chain = exchanges.is_chain & (transplants < rules.chain_cap) & (not rules.partial_chains)
    broken = short_chain & np.isin(exchanges.members[exchanges.start[1:] - 1], pool.tail[failed])
    for exchange in np.flatnonzero(broken).tolist():  # nor did its first steps go ahead
        for start in np.flatnonzero(short_chain & (transplants < transplants[exchange])).tolist():
            members = exchanges.members_of(start)
            broken[start] |= np.array_equal(members, exchanges.members_of(exchange)[: len(members)])
    return [exchanges.members_of(exchange).tolist() for exchange in round.best(transplants * ~broken, Effort()).members]
