"""What to offer, as well as to whom: a row for each person and level, of which at most one is tried."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from stochprobe.applications.roles import ELEMENT_ROLES, cast
from stochprobe.arrays import Array
from stochprobe.constraints.checks import column_name, typed_amount
from stochprobe.errors import InputError, place, shown, warn
from stochprobe.model.columns import read_ids
from stochprobe.model.words import Levels
from stochprobe.spec import Offers
from stochprobe.table import Table, as_text
from stochprobe.table.headers import headers_for, meaning, spelling
from stochprobe.table.numbers import is_number

Roles = dict[str, str | None]


def levels_of(spec: Offers, table: Table) -> tuple[Table, Levels | None]:
    """The table with a row for each person and level, and what its columns are for."""
    if not table.columns or not (spec.levels or spec.one_of is not None):
        return table, None
    roles = _roles(spec, table)
    column: str | None
    if spec.levels:
        [(name, given)] = spec.levels.items()
        with place(None, option="levels"):
            column, values = _new_column(table, column_name("the column of levels", name)), read_levels(given)
        table, person = _with_people(spec, table, roles["id"])
        own_ids = None
    else:
        with place(None, option="one_of"):
            table.require(
                person := table.header(str(spec.one_of)), table.texts(person) != "", "each row needs a person"
            )
        own_ids = roles["id"] if roles["id"] and len(set(table.texts(roles["id"]))) == len(table) else None
        column, values = _level_column(spec, table, person, roles), None
    worth, weight = spec.level_worth or 0.0, roles["weight"]
    if worth and column is None:
        cause = "no one column of numbers tells a person's rows apart, so the level is not known; put its worth into "
        raise InputError(f"{cause}the weights, in place of {spec.named('level_worth')}", option="level_worth")
    net = table.free_header(f"net {weight or column}".casefold(), "our ") if worth else weight
    ids = own_ids or table.free_header("offer id", "our ")
    levels = Levels(person=person, column=column, values=values, worth=worth, weight=weight, net=net, id=ids)
    return at_levels(table, levels), levels


def at_levels(table: Table, levels: Levels) -> Table:
    """A row for each level in place of each person's, unless the table comes with those."""
    if (values := levels["values"]) is None:
        return table
    cells = np.tile(np.array([int(value) if value % 1 == 0 else value for value in values], object), len(table))
    table = table.take(np.repeat(np.arange(len(table)), len(values)))
    return table.holding({str(levels["column"]): cells})


def with_offers(table: Table, levels: Levels) -> Table:
    """With an id for each row, and its weight at its level."""
    column, people = levels["column"], table.texts(levels["person"])
    if levels["id"] not in table.columns:
        ids = people + "@" + (table.texts(column) if column else _turns(people))
        first: dict[str, int] = {}
        for row, own in enumerate(ids.tolist()):
            if (other := first.setdefault(own, row)) != row:
                cause = f"{shown(people[row])} has this level in {table.row_word} {table.rows[other]} too; list it once"
                raise table.error(row, column, cause, "one_of")
        table = table.holding({levels["id"]: ids})
    if not (worth := levels["worth"]):
        return table
    header, amounts = levels["weight"], table.numbers(str(column))
    own = table.amounts(header) if header else np.full(len(table), float(worth < 0))  # a price is all that a sale earns
    weight = np.array([float(f"{each:.12g}") for each in own + worth * amounts])
    for row in np.flatnonzero(weight < -1e-9 * own)[:1]:
        cause = (
            f"at {column} {amounts[row]:,.12g}, the weight of {own[row]:,.12g} falls to {weight[row]:,.12g}, but none "
        )
        cause += f"may be below 0. Check that {worth:g} is what one unit of {column} is worth, in the weights' units"
        raise table.error(row, header, cause, "level_worth")
    return table.holding({str(levels["net"]): weight.clip(0)})


def read_levels(given: Any) -> list[float]:
    """From a list, or a text such as '0,2000,5k'. With semicolons between them, each may have a comma."""
    if isinstance(given, str):
        items = [item.strip() for item in given.split(";" if ";" in given else ",") if item.strip()]
        if any(re.fullmatch(r"0\d\d", item) for item in items):
            raise InputError(f"commas part the levels, so write {shown(given)} with no thousands separators")
    else:
        items = list(given) if isinstance(given, Iterable) else [given]
    values = sorted(typed_amount("each level", item) for item in items)
    if not values or len(set(values)) < len(values):
        raise InputError(f"the levels are different numbers, such as 0,2000,5000, not {shown(given)}")
    return values


def _roles(spec: Offers, table: Table) -> Roles:
    named = {role: header for role, header in (spec.columns or {}).items() if role != "p"}
    headers = cast(table, named, ELEMENT_ROLES).headers
    if "weight" not in named:
        table.find("weight")  # which refuses two that could be it
    chances = (spec.columns or {}).get("p")
    own = {"p": table.find(as_text(chances))} if chances else {}
    return {role: headers.get(role) for role in ELEMENT_ROLES} | own


def _new_column(table: Table, name: str) -> str:
    if role := meaning(name):
        raise InputError(f"a column {shown(name)} would be taken for the {role}; rename it in the history")
    header = next((header for header in table.columns if spelling(header) == spelling(name)), name)
    if header in table.columns and any(table.texts(header)):
        warn(table.error_at(None, header, f"the levels take the place of the table's column {shown(header)}", "levels"))
    return header


def _with_people(spec: Offers, table: Table, header: str | None) -> tuple[Table, str]:
    """With a column that names each person, if need be by their row's number."""
    named = {role: own for role, own in (spec.columns or {}).items() if role == "id"}
    people = read_ids(cast(table, named, ["id"]).table)
    if header and (table.texts(header) == people).all():
        return table, header
    header = table.free_header("person", "our ")
    return replace(table, columns={header: people, **table.columns}), header


def _level_column(spec: Offers, table: Table, person: str, roles: Roles) -> str | None:
    """The column of numbers that tells a person's rows apart: the only one, or that with a budget, or the weight."""
    _, first, same = np.unique(table.categories(person)[0][0], return_index=True, return_inverse=True)
    differing = [
        header
        for header in table.columns
        if header not in (roles["id"], roles["p"], roles["deadline"])
        and ((texts := table.texts(header)) != texts[first[same]]).any()
        and all(map(is_number, set(texts)))
    ]
    others = [header for header in differing if header != roles["weight"]]
    budgets = [*(spec.budgets or {}), *(spec.offer_budgets or {})]
    limited = [header for header in others if any(header in headers_for(str(name), others) for name in budgets)]
    return next((found[0] for found in (others, limited, differing) if len(found) == 1), None)


def _turns(people: Array) -> Array:
    """Each row's number among its person's, from 1."""
    counts: dict[str, int] = {}
    turns = []
    for name in people.tolist():
        counts[name] = counts.get(name, 0) + 1
        turns.append(str(counts[name]))
    return np.array(turns, object)
