"""The form's limits, as the arguments of `offers` and `match`."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from stochprobe.errors import InputError, InputWarning, shown
from stochprobe.table import Table
from stochprobe.web.form import Choice, Form, field_for
from stochprobe.wording import counted

MOST_LIMITS = 20
KINDS = {
    "quotas": "Quota for each group",
    "at_least": "Minimum for each group",
    "budgets": "Budget for those who accept",
    "offer_budgets": "Budget for all offers",
}
_MOST_VALUES = 100
"""Groups that get a field each. More would bury the form, and the column is then hardly one of groups."""


def limit_count(fields: Mapping[str, str]) -> int:
    with suppress(ValueError):
        return max(1, min(MOST_LIMITS, int(fields.get("limits", ""))))
    return 1


def limit_kinds(pairs: bool) -> dict[str, str]:
    return {"at_least": KINDS["at_least"]} if pairs else KINDS


def limit_rows(form: Form) -> dict[int, str]:
    """The kind of limit in each row that applies. Quotas and budgets wait unseen while the rows are pairs."""
    kinds, rows = limit_kinds(form.text("kind") == "match"), {}
    for n in range(limit_count(form.fields)):
        if (kind := form.text(f"kind{n}") or "quotas") in kinds:
            rows[n] = kind
        elif not form.any_filled([f"column{n}", f"limit{n}"]):
            rows[n] = next(iter(kinds))
    return rows


def carry_over(old: Form, old_table: Table, new: Form, table: Table) -> list[str]:
    """Groups keep their own numbers under a column that is renamed. Returns a note on each group that is gone."""
    notes = []
    for n in range(limit_count(old.fields)):
        was, header = old.fields.get(f"column{n}", ""), new.column(f"column{n}", table)
        if header is None or (header == was and table.columns[header] is old_table.columns.get(was)):
            continue
        groups = set(table.texts(header))
        replaced = was in old_table.columns and (was == header or was not in table.columns)
        for group in sorted(groups.union(old_table.texts(was) if replaced else ())):
            if (number := old.text(_own(n, was, group))) and header != was:
                new.fields[_own(n, header, group)] = number
            if number and group not in groups:
                notes.append(
                    f"No row has {shown(group)} under {shown(header)} now, so its limit of {number} is not used"
                )
    return notes


def read_limits(form: Form, table: Table, top_weight: float) -> dict[str, Any]:
    """Those that are set. By default, one short of a minimum costs as much as the best one brings."""
    pairs = form.text("kind") == "match"
    limits = (
        _of_pairs(form) if pairs else dict[str, Any](slots=form.count("slots"), max_offers=form.count("max_offers"))
    )
    limits |= _by_column(form, table)
    if (fewest := form.count("fewest")) is not None and limits.setdefault("at_least", fewest) != fewest:
        form.errors["fewest"] = InputError("give one minimum for all, or minimums for groups, not both")
    limits |= {name: form.count(name, least=1) for name in ("waves", "wave_size")}
    limits |= {name: form.amount(name) for name in ("over_cost", "swing")} | {"risk": _risk(form)}
    if limits["risk"] is not None and limits["over_cost"] is not None:
        form.errors["over_cost"] = InputError("give a risk of going over or a cost of going over, not both")
    if "at_least" in limits:
        limits["short_cost"] = top_weight if (cost := form.amount("short_cost")) is None else cost
    return {name: limit for name, limit in limits.items() if limit is not None}


def _of_pairs(form: Form) -> dict[str, Any]:
    if not form.text("capacity"):
        form.lacks("capacity", "give a number; 1 means one partner each")
    limits: dict[str, Any] = {name: form.count(name) for name in ("patience", "capacity")}
    far, tries = form.amount("far"), form.count("far_patience")
    if far is not None and tries is not None:
        limits["beyond"] = {far: tries}
    elif far is not None or tries is not None:
        form.lacks("far" if far is None else "far_patience", "give both the distance and the tries, or neither")
    return limits


def _risk(form: Form) -> float | None:
    risk = form.percent("risk")
    if risk and risk < 0.01 and "%" not in form.text("risk"):
        form.notes["risk"].append(f"The risk is in percent, so this is one season in {1 / risk:,.0f}")
    return risk


def rule_of(form: Form, doubt: InputWarning) -> str:
    """The part of the form with the minimum that a doubt is about."""
    rows = (n for n, kind in limit_rows(form).items() if kind == "at_least" and form.text(f"column{n}"))
    return next((f"rule{n}" for n in rows if f"for {form.fields[f'column{n}']} " in doubt.cause), "fewest")


def _by_column(form: Form, table: Table) -> dict[str, dict[str, Any]]:
    limits: dict[str, dict[str, Any]] = {}
    for n, kind in limit_rows(form).items():
        column, limit = f"column{n}", f"limit{n}"
        if (header := form.column(column, table, needed=bool(form.text(limit)))) is None:
            continue
        with form.field(column):
            if header in limits.setdefault(kind, {}):
                raise InputError("this column has such a limit already")
            if kind in ("quotas", "at_least"):
                limits[kind][header] = _for_each_value(form, table, header, n)
            else:
                table.amounts(header)
                limits[kind][header] = form.amount(limit)
            if limits[kind][header] is None:
                form.lacks(limit, "give a number")
    return limits


def _for_each_value(form: Form, table: Table, header: str, n: int) -> int | dict[str, int] | None:
    """A value's own number takes the place of the column's."""
    every, sizes = form.count(f"limit{n}"), Counter(filter(None, table.texts(header)))
    if len(sizes) > _MOST_VALUES:
        return every
    form.choices[f"limit{n}"] = choices = [
        Choice(_own(n, header, value), value, counted(sizes[value], "row")) for value in sorted(sizes, key=str.casefold)
    ]
    own = {choice.label: count for choice in choices if (count := form.count(choice.name)) is not None}
    return (own if every is None else dict.fromkeys(sizes, every) | own) if own else every


def _own(n: int, header: str, group: str) -> str:
    """The field for one group's own number."""
    return field_for(f"each{n}", header, group)
