"""Where a plan's chances came from, and how it treats each group."""

from stochprobe.model.words import Origin, Words
from stochprobe.planning.audit import Group
from stochprobe.planning.figures import PlanFigures
from stochprobe.presentation.reading import reading_section
from stochprobe.presentation.summary import Bar, Grid, Section, error
from stochprobe.wording import counted

_MOST_GROUPS = 20
_MOST_NAMES = 12
_FOUR_FIFTHS = 0.8
_FEWEST_ROWS = 10
"""A smaller group's share says more of its members than of the group."""


def sections(plan: PlanFigures, words: Words) -> list[Section]:
    origin = [_origin(words.origin, plan.problem.swing)] if words.origin else []
    origin += [reading_section(words.origin.read)] if words.origin and words.origin.read else []
    return origin + audits(plan, words)


def audits(plan: PlanFigures, words: Words) -> list[Section]:
    return [_audit(header, groups, words) for header, groups in plan.audit.items() if groups]


def _origin(origin: Origin, swing: float) -> Section:
    used = ", ".join(origin.used[:_MOST_NAMES]) if len(origin.used) <= _MOST_NAMES else ""
    text = f"Learnt from {origin.source}, on {used or counted(len(origin.used), 'column')}. The swing is {swing:.2f}."
    grids = [Grid(("left out", "reason"), list(origin.ignored.items()))] * bool(origin.ignored)
    return Section("The chances", text, grids, " ".join(origin.notes))


def _audit(header: str, groups: list[Group], words: Words) -> Section:
    largest = set(sorted(groups, key=lambda group: -group.rows)[:_MOST_GROUPS])
    rows = [
        (name, f"{count:,}", f"{p:.1%}", Bar(offered), f"{offered:.1%}", error(100 * stderr) if stderr > 5e-4 else "")
        for name, count, p, offered, stderr in filter(largest.__contains__, groups)
    ]
    text = f"These are the {_MOST_GROUPS} largest of {len(groups):,} groups." * (len(groups) > _MOST_GROUPS)
    note = "This shows a difference, not its cause, and equal shares do not prove a plan fair."
    if len(judged := sorted((group.offered, group.group) for group in groups if group.rows >= _FEWEST_ROWS)) > 1:
        (least, low), (most, high) = judged[0], judged[-1]
        if least < _FOUR_FIFTHS * most:
            share = int(100 * least / most + 1e-9)
            note = f"{low!r} has {share}% of the chance of {high!r}, which is under four fifths. {note}"
    grid = Grid((header, f"{words.element}s", "mean p", "", words.tried, ""), rows, (1, 2, 4))
    return Section(f"The chance of being {words.tried}, by {header}", text, [grid], note)
