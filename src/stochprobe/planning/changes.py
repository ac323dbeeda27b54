"""From an option's name and a number to the same problem with that one thing changed."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stochprobe.constraints import Cardinality, Oracle, Penalty, Rows
from stochprobe.constraints.checks import typed_amount
from stochprobe.constraints.penalty import MOST_COST, softened
from stochprobe.errors import InputError, place, shown
from stochprobe.model import Problem
from stochprobe.model.arguments import checked_swing
from stochprobe.planning.named_limits import key_of, limit_named, with_systems
from stochprobe.spec import Seasonal

_SAME_FOR_ALL = ("seed", "runs", "effort", "time limit", "workers", "policy", "lottery")
_NEW_QUESTION = ("level worth", "levels", "reserve")


class Change(NamedTuple):
    option: str
    """As the user wrote it."""
    setting: float
    apply: Callable[[Problem], Problem]


def read_changes(problem: Problem, settings: Mapping[str, Any]) -> list[Change]:
    """Each value of each option. All are checked here, before anything is planned."""
    changes = []
    for option, values in _flattened(settings):
        with place(f"what if {option}", option="what_if"):
            read, apply = _option(problem, option)
            several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
            if not (numbers := list(map(read, values if several else [values]))):
                raise InputError("give at least one value to try")
            changes += [Change(option, number, partial(apply, number)) for number in dict.fromkeys(numbers)]
            changes[-1].apply(problem)  # some options do not go with some problems
    if not changes:
        raise InputError("give an option and its values to try, such as risk=0.01,0.1", option="what_if")
    return changes


def varied(problem: Problem, settings: Mapping[str, float]) -> Problem:
    """With all of these settings at once, and ready to be planned."""
    for change in read_changes(problem, settings):
        problem = change.apply(problem)
    return unpriced(problem)


def unpriced(problem: Problem) -> Problem:
    """With the cost of each risk still to be found, as it was asked."""
    systems = [
        _at_risk(each, each.risk) if isinstance(each, Penalty) and each.risk else each for each in problem.inner_systems
    ]
    return problem.replace(inner_systems=tuple(systems))


def _flattened(settings: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, Any]]:
    """`{"budgets": {"aid": values}}` is the option "budgets:aid"."""
    for name, values in settings.items():
        if isinstance(values, Mapping):
            yield from _flattened(values, f"{within}{name}:")
        else:
            yield f"{within}{name}", values


def _option(problem: Problem, option: str) -> tuple[Callable[[Any], Any], Callable[[Any, Problem], Problem]]:
    """How to read one of its values, and how to apply that."""
    key = key_of(option)
    if (name := key.replace(" ", "_")) in _OPTIONS:
        return _READERS.get(name) or partial(_as_declared, name), _OPTIONS[name]
    if word := re.fullmatch(r"chances?(?: (.+))?", key):
        return partial(_share, "a chance"), partial(_chance, word[1])
    if key in _SAME_FOR_ALL:
        raise InputError("it is the same for every setting, so that they can be compared; plan again to change it")
    if any(f"{key} ".startswith(f"{name} ") for name in _NEW_QUESTION):
        raise InputError("it changes the table that was planned for; plan again to change it")
    return limit_named(problem, option, [*_OPTIONS, "chance"])


def _as_declared(name: str, value: Any) -> Any:
    option = Seasonal.options()[name]
    return option.checked(option.called or name, value)


def _share(name: str, value: Any) -> float:
    if (share := typed_amount(name, value)) > 1:
        raise InputError(f"{name} lies between 0 and 1, such as 0.08 or 8%, not {shown(value)}")
    return share


def _short_risk(value: Any) -> float:
    if not (risk := float(_as_declared("short_risk", value))):
        raise InputError("no plan is sure to reach a minimum, so the risk of falling short must be above 0")
    return risk


def _at_risk(penalty: Penalty, risk: float) -> Penalty:
    return replace(penalty, cost=0.0 if penalty.short else MOST_COST, risk=risk, priced=False)


def _going_over(key: str, value: float, problem: Problem) -> Problem:
    """For the limits that may be passed; or if none may, for all the sums over those who say yes."""
    limits = [each for each in problem.inner_systems if not isinstance(each, Oracle) and each.kind != "minimum"]
    if not (limits := [each for each in limits if isinstance(each, Penalty)] or limits):
        raise InputError("there is no limit to go over; give the places, a quota or a budget")
    terms = Cardinality(0, **{key: value})

    def changed(system: Rows | Oracle | Penalty) -> Rows | Oracle | Penalty:
        return softened(terms, system.rows if isinstance(system, Penalty) else system) if system in limits else system

    return with_systems(problem, "inner", map(changed, problem.inner_systems))


def _falling_short(change: Callable[[Penalty, float], Penalty], value: float, problem: Problem) -> Problem:
    if not any(penalty.short for penalty in problem.penalties):
        raise InputError("there is no minimum to fall short of")
    systems = (
        change(each, value) if isinstance(each, Penalty) and each.short else each for each in problem.inner_systems
    )
    return with_systems(problem, "inner", systems)


def _wave_size(size: int, problem: Problem) -> Problem:
    if problem.waves is None:
        raise InputError("without a number of waves, each try is a wave of its own")
    return problem.replace(wave_size=size)


def _melt(melt: float, problem: Problem) -> Problem:
    changed = problem.replace(office=problem.office._replace(stay=np.full(len(problem), 1 - melt)))
    changed.melt = melt
    return changed


def _chance(word: str | None, chance: float, problem: Problem) -> Problem:
    """For everybody, or for those who have this word in the user's column of chances."""
    words, whose = problem.words, np.ones(len(problem), np.bool_)
    if word is not None:
        cells = words.table.texts(words.headers["p"]) if words.table is not None and "p" in words.headers else ()
        if not (whose := np.array([key_of(cell) == word for cell in cells], np.bool_)).any():
            raise InputError(f"nobody's chance is given as {word!r}")
    return problem.replace(p=np.where(whose, chance, problem.p))


_READERS: dict[str, Callable[[Any], float]] = {
    "over_risk": partial(_as_declared, "risk"),
    "short_risk": _short_risk,
    "swing": lambda value: checked_swing(_as_declared("swing", value)),
    "melt": partial(_share, "the melt"),
}
_OPTIONS: dict[str, Callable[[Any, Problem], Problem]] = {
    "risk": partial(_going_over, "over_risk"),
    "over_risk": partial(_going_over, "over_risk"),
    "over_cost": partial(_going_over, "over_cost"),
    "short_risk": partial(_falling_short, _at_risk),
    "short_cost": partial(_falling_short, lambda penalty, cost: Penalty(penalty.rows, cost, short=True)),
    "waves": lambda waves, problem: problem.replace(waves=waves),
    "wave_size": _wave_size,
    "swing": lambda swing, problem: problem.replace(swing=swing),
    "melt": _melt,
}
