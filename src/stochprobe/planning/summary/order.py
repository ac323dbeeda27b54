"""What a plan says of the office's order: where each queue is cut off, and what keeping to it costs."""

import numpy as np

from stochprobe.arrays import Ints
from stochprobe.model import Problem
from stochprobe.model.words import Words
from stochprobe.planning.cutoffs import Cutoff, cutoffs
from stochprobe.planning.figures import PlanFigures
from stochprobe.presentation.columns import names
from stochprobe.presentation.summary import Figure, Grid
from stochprobe.wording import counted, number, some

_MOST_SAID = 4
"""Queues whose cut-offs get a sentence each. More go into a table."""
_MOST_LISTED = 200


def cut_off(problem: Problem, words: Words, wave: Ints) -> tuple[str, list[str], list[Grid]]:
    """The headline, with the sentences or the table that spell it out."""
    found, must = cutoffs(problem, wave), wave[problem.office.must[wave]]
    who = some(names(problem, must, words), 3)
    sentences = [f"Offer also to {who}, who must be asked."] * bool(len(must)) + _exceptions(problem, wave, found)
    if len(must) == len(wave):
        return f"Offer only to {who}, who must be asked", [], []
    if len(found) == 1:
        return f"Offer to {_down_to(problem, words, found[0])}", sentences, []
    headline = f"Offer to {counted(len(wave) - len(must), words.element)}, from the top of {len(found):,} queues"
    if len(found) <= _MOST_SAID:
        each = [f"{cut.queue}: {_down_to(problem, words, cut)}".removesuffix(".") + "." for cut in found]
        return headline, [*each, *sentences], []
    rows = [(str(cut.queue), f"{cut.offers:,}", last_of(problem, words, cut)) for cut in found[:_MOST_LISTED]]
    sentences += [f"The first {len(rows)} cut-offs are listed; --json has them all."] * (len(rows) < len(found))
    return headline, sentences, [Grid(("queue", "the first", "down to"), rows, right=[1])]


def cost(plan: PlanFigures) -> list[Figure]:
    if (lost := plan.order_cost) is None:
        return []
    label, words, free = "Cost of keeping the order", plan.words, plan.value + lost.value
    if not lost.stderr and lost.value <= 1e-9 * abs(plan.value):
        return [Figure(label, "none", "", "skipping people would gain nothing")]

    def shown(amount: float) -> str:
        """A share of a loss would mean nothing."""
        return f"{max(amount / free, 0.001):.1%}" if min(free, plan.value) > 0 else number(amount, lost.stderr)

    note = f"of the {words.worth} that a plan could get if it might skip people"
    note = note if min(free, plan.value) > 0 else f"less {words.worth} than by skipping people"
    if lost.value <= 2 * lost.stderr:
        return [Figure(label, f"under {shown(max(0.0, lost.value) + 2 * lost.stderr)}", "", note)]
    return [Figure(label, shown(lost.value), f"± {shown(lost.stderr)}" * bool(lost.stderr), note)]


def _down_to(problem: Problem, words: Words, cut: Cutoff) -> str:
    if cut.offers == 0:
        return "nobody yet"
    return f"the first {cut.offers:,}, down to {last_of(problem, words, cut)}"


def last_of(problem: Problem, words: Words, cut: Cutoff, with_rank: bool = True) -> str:
    """With their rank, score or date, as the user's table has it."""
    if cut.last is None:
        return ""
    row = problem.positions([cut.last])
    name = problem.table.take(row).texts(problem.one_of)[0] if problem.one_of else names(problem, row, words)[0]
    table, header = words.table, words.ordering and words.ordering["by"]
    if words.ordering is None and problem.in_order:
        table, header = problem.table, str(problem.in_order["rank"])
    return (
        f"{name} ({header} {table.take(row).texts(header)[0]})" if table is not None and header and with_rank else name
    )


def _exceptions(problem: Problem, wave: Ints, found: tuple[Cutoff, ...]) -> list[str]:
    """Who is ahead of a cut-off, or level with it, and yet has no offer. An office must be able to explain each."""
    office, order = problem.office, problem.office.order
    assert order is not None
    cut = np.array([-1 if each.last is None else order.rank[problem.positions([each.last])[0]] for each in found])
    rest = np.flatnonzero(~np.isin(office.person, office.person[wave]) & ~office.never)
    rest = rest[np.unique(office.person[rest], return_index=True)[1]]
    rest = rest[np.lexsort((order.rank[rest], order.queue[rest]))]
    behind, sentences = order.rank[rest] - cut[order.queue[rest]], []
    for whom, text in (
        (rest[behind < 0], "Passed over, as a firm limit or a deadline rules them out"),
        (rest[behind == 0], "Tied with the last, but with no offer yet"),
    ):
        people = problem.table.take(whom).texts(problem.one_of or "id").tolist()
        sentences += [f"{text}: {some(people, 3)}".removesuffix(".") + "."] * bool(people)
    return sentences
