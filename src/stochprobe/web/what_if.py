"""Trying other settings beside a plan. Nothing changes until one is adopted."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from fastapi import HTTPException

from stochprobe.constraints import Penalty, Rows
from stochprobe.errors import InputError, collected
from stochprobe.files.document_text import document_text
from stochprobe.files.problems import document_of, problem_syntax
from stochprobe.model import Problem
from stochprobe.model.problem import LimitKey
from stochprobe.planning import Plan, as_sent, compared, solve, varied
from stochprobe.presentation.columns import names
from stochprobe.presentation.frontier import Dot
from stochprobe.presentation.summary import Summary
from stochprobe.web.draft import Draft, Version
from stochprobe.web.form import Form
from stochprobe.web.limits import limit_rows
from stochprobe.web.task import Settings, for_a_page
from stochprobe.web.uploads import Upload

_MOST_TRIED = 8
"""Plans kept beside each one, for its report. Each holds a policy for the whole problem."""
_BUDGETS = {"inner": "budgets", "outer": "offer_budgets"}


class Knob(NamedTuple):
    """A setting that can be changed beside the plan."""

    name: str
    """Of its field."""
    label: str
    option: str
    """As `Plan.what_if` knows it."""
    value: float | None

    @property
    def text(self) -> str:
        return "" if self.value is None else f"{self.value * (100 if self.name == 'risk' else 1):.12g}"


class Foretaste(NamedTuple):
    settings: Settings
    summary: Summary
    moved: dict[str, list[str]]
    """Those who move in, and out."""
    dot: Dot


def knobs(problem: Problem) -> list[Knob]:
    over = [each for each in problem.penalties if not each.short]
    risks = {each.risk for each in over} or {0.0}
    found = [Knob("risk", "Risk you allow", "risk", risks.pop() if len(risks) == 1 else None)]
    if (capacity := problem.words.usual.get("matches for")) is not None:
        found.append(Knob("capacity", "Matches for each", "capacity", capacity))
    found += [
        Knob("slots", "Places", "slots", rows.capacity[0]) for _, rows in _limits(problem, "inner", "cardinality")
    ]
    found += [Knob("waves", "Waves", "waves", problem.waves)]
    for side, option in _BUDGETS.items():
        for turn, (number, rows) in enumerate(_limits(problem, side, "knapsack")):
            label = problem.words.limits.get((side, number), f"{rows.title} budget")
            found.append(
                Knob(f"{option}{turn}", label[0].upper() + label[1:], f"{option}:{rows.title}", rows.capacity[0])
            )
    return [knob for knob in found if _can_turn(problem, knob)]


def preview(version: Version, form: Form) -> Foretaste | None:
    """None if the form has a fault, which it then holds, or if it changes nothing."""
    task, plan, _, tried = version.planned
    settings = _read(form, knobs(task.problem))
    if not form.valid or not (changed := _changed(task.problem, settings)):
        return None
    with form.field("what_if"), collected():
        if (other := tried.get(settings)) is None:
            (problem := varied(task.problem, changed)).opening()
            tried[settings] = other = solve(problem, **task.settings)
            for old in list(tried)[:-_MOST_TRIED]:
                tried.pop(old, None)
        was, now = (_people(each) for each in (plan, other))
        moved = {"in": _lacking(now, was), "out": _lacking(was, now)}
        dot = Dot(other.chance_over, other.expected_chosen, "what if")
        return Foretaste(settings, for_a_page(other.summary()), moved, dot)
    return None


def with_alternatives(version: Version) -> Summary:
    """The plan's summary, with what was tried beside it."""
    task, plan, summary, tried = version.planned
    called = {knob.option: "risk" if knob.name == "risk" else knob.label.lower() for knob in knobs(task.problem)}
    changes = ((_changed(task.problem, settings), other) for settings, other in list(tried.items()))
    others = [({called[key]: changed[key] for key in changed}, other) for changed, other in changes if changed]
    return summary.adding(compared(plan, others).section()) if others else summary


def adopt(draft: Draft, version: Version, settings: Settings) -> dict[Settings, Plan]:
    """Make these the draft's settings. Returns the plans that are then its alternatives."""
    task, plan, _, tried = version.planned
    own, form, uploads = knobs(task.problem), dict(version.form), draft.uploads
    changed = _changed(task.problem, settings)
    if draft.is_table:
        for knob in (knob for knob in own if knob.option in changed):
            text = knob._replace(value=changed[knob.option]).text
            form |= {"risk": f"{text}%", "over_cost": ""} if knob.name == "risk" else {_field(form, knob): text}
    else:
        uploads = {"file": Upload(draft.name, _document(task.problem, changed, draft.name))}
    if draft.key not in (version.key, replace(draft, form=form, uploads=uploads).key):
        raise HTTPException(409, "The draft has changed since that page was shown, so nothing was adopted.")
    if draft.key == version.key:  # or else it is a second click
        draft.change(form, uploads)
    return {tuple(knob.value for knob in own): plan, **tried}


def _limits(problem: Problem, side: str, kind: str) -> Iterator[tuple[int, Rows]]:
    for number, system in enumerate(getattr(problem, f"{side}_systems")):
        if system.kind == kind:
            yield number, problem.rows_of(LimitKey(side, number, None))


def _can_turn(problem: Problem, knob: Knob) -> bool:
    """A problem may have no limit to go over, or two of one name."""
    with suppress(InputError):
        varied(problem, {knob.option: knob.value or int(knob.name == "waves")})
        return True
    return False


def _read(form: Form, own: list[Knob]) -> Settings:
    """A field that is left empty keeps the plan's own value."""
    values = []
    for knob in own:
        if knob.name == "risk":
            if (value := form.percent("risk")) == 1:
                form.errors["risk"] = InputError("a risk is below 100%")
        else:
            counts = not knob.name.startswith(tuple(_BUDGETS.values()))
            value = form.count(knob.name, knob.name == "waves") if counts else form.amount(knob.name)
        values.append(knob.value if value is None or form.text(knob.name) == knob.text else value)
    return tuple(values)


def _changed(problem: Problem, settings: Settings) -> dict[str, float]:
    pairs = zip(knobs(problem), settings, strict=True)
    return {knob.option: value for knob, value in pairs if value is not None and value != knob.value}


def _people(plan: Plan) -> list[str]:
    """Of its first wave, in the order of any queues."""
    wave = as_sent(plan.problem, plan.problem.positions(plan.first_wave))
    return names(plan.problem, wave, plan.words)


def _lacking(people: list[str], others: list[str]) -> list[str]:
    return [*filter(set(people).difference(others).__contains__, people)]


def _field(fields: dict[str, str], knob: Knob) -> str:
    """Of the draft's form. Its budgets are in the order of the problem's."""
    if (option := knob.name.rstrip("0123456789")) not in _BUDGETS.values():
        return knob.name
    rows = [n for n, kind in limit_rows(Form(fields)).items() if kind == option and fields.get(f"column{n}")]
    return f"limit{rows[int(knob.name.removeprefix(option))]}"


def _document(problem: Problem, changed: dict[str, float], name: str) -> bytes:
    """The draft's copy of a problem file, with the settings written into it."""
    other, document = varied(problem, changed), document_of(problem)
    for side in _BUDGETS:
        for entry, system in zip(document[side], getattr(other, f"{side}_systems"), strict=False):
            rows = system.rows if isinstance(system, Penalty) else system
            if key := {"cardinality": "limit", "knapsack": "capacity"}.get(system.kind):
                entry[key] = int(rows.capacity[0]) if key == "limit" else float(rows.capacity[0])
            if "risk" in changed and system.kind != "minimum":
                entry.pop("over_cost", None)
                entry.pop("over_risk", None)
                entry |= {"over_risk": changed["risk"]} if isinstance(system, Penalty) else {}
    return document_text(document | ({"waves": other.waves} if other.waves else {}), problem_syntax(name)).encode()
