"""The form's limits, as the arguments of `offers` and `match`."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from stochprobe.errors import InputError, InputWarning, shown
from stochprobe.spec import Kind, Match, Offers, Option
from stochprobe.table import Table
from stochprobe.web.form import Form, ValueField, field_for
from stochprobe.wording import counted

MOST_LIMITS = 20
_BY_COLUMN = (Kind.QUOTAS, Kind.MINIMUMS, Kind.BUDGETS)
_MOST_VALUES = 100
"""Groups that get a field each. More would bury the form, and the column is then hardly one of groups."""


def limit_count(fields: Mapping[str, str]) -> int:
    with suppress(ValueError):
        return max(1, min(MOST_LIMITS, int(fields.get("limits", ""))))
    return 1


def spec_of(form: Form) -> type[Offers] | type[Match]:
    return Match if form.text("kind") == "match" else Offers


def plain_options(form: Form) -> dict[str, Option]:
    """Those that have one field each, under their own name."""
    return {name: each for name, each in spec_of(form).options().items() if each.label and each.kind not in _BY_COLUMN}


def limit_kinds(form: Form) -> dict[str, Option]:
    """The options that a row of the limits can stand for."""
    return {name: each for name, each in spec_of(form).options().items() if each.label and each.kind in _BY_COLUMN}


def limit_rows(form: Form) -> dict[int, str]:
    """The kind of limit in each row that applies. Quotas and budgets wait unseen while the rows are pairs."""
    kinds, rows = limit_kinds(form), {}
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


def read_options(form: Form, table: Table) -> dict[str, Any]:
    """Those that are set."""
    given = {name: _plain(form, name, each, table) for name, each in plain_options(form).items()}
    given |= _by_column(form, table) | (_of_pairs(form) if spec_of(form) is Match else {})
    if (fewest := form.count("fewest")) is not None and given.setdefault("at_least", fewest) != fewest:
        form.errors["fewest"] = InputError("give one minimum for all, or minimums for groups, not both")
    if "at_least" not in given:  # the cost waits unused, as a minimum may be typed next
        given.pop("short_cost")
        given.pop("short_risk", None)
    return {name: value for name, value in given.items() if value is not None}


def _plain(form: Form, name: str, option: Option, table: Table) -> Any:
    """The field's text as a value, which the spec then checks."""
    value: Any
    match option.kind:
        case Kind.COUNT:
            value = form.count(name, option.least)
        case Kind.AMOUNT:
            value = form.amount(name)
        case Kind.RISK:
            if (value := form.percent(name)) and value < 0.01 and "%" not in form.text(name):
                form.notes[name].append(f"The risk is in percent, so this is one season in {1 / value:,.0f}")
        case Kind.COLUMN | Kind.COLUMNS:
            value = form.column(name, table)
        case _:
            value = (option.kind is Kind.SWITCH or form.text(name)) if form.text(name) else None
    with form.field(name):
        return None if value is None else option.checked("this", value)
    return None


def _of_pairs(form: Form) -> dict[str, Any]:
    if not form.text("capacity"):
        form.lacks("capacity", "give a number; 1 means one partner each")
    far, tries = form.amount("far"), form.count("far_patience")
    if (far is None) != (tries is None):
        form.lacks("far" if far is None else "far_patience", "give both the distance and the tries, or neither")
    return {} if far is None or tries is None else {"beyond": {far: tries}}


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
            if limit_kinds(form)[kind].kind is not Kind.BUDGETS:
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
        ValueField(_own(n, header, value), value, counted(sizes[value], "row"))
        for value in sorted(sizes, key=str.casefold)
    ]
    own = {choice.label: count for choice in choices if (count := form.count(choice.name)) is not None}
    return (own if every is None else dict.fromkeys(sizes, every) | own) if own else every


def _own(n: int, header: str, group: str) -> str:
    """The field for one group's own number."""
    return field_for(f"each{n}", header, group)
