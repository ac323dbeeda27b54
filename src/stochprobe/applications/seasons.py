"""The arguments that make `offers` and `match` a season: waves, limits that may be passed, and minimums."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from stochprobe.applications.choices import choices, one_to_a_row
from stochprobe.applications.roles import Cast, NamedLimits, counts_by_value, mapping, typed_amount
from stochprobe.constraints import Cardinality, Matching, Minimum, Partition
from stochprobe.constraints.checks import whole
from stochprobe.errors import InputError, place, warn

AtLeast = int | Mapping[str, int | Mapping[Any, int]]


def soften(inner: NamedLimits, over_cost: float | None, risk: float | None) -> NamedLimits:
    """Every inner limit, with this cost or this risk of going over."""
    if over_cost is None and risk is None:
        return inner
    option = "risk" if over_cost is None else "over_cost"
    with place(None, option=option):
        if over_cost is not None and risk is not None:
            raise InputError("give a cost of going over or a risk, not both: a risk is turned into a cost")
        if not inner:
            raise InputError("there is no limit to go over; give the places, a quota or a budget")
        if over_cost is not None:
            change: dict[str, Any] = {"over_cost": typed_amount("the cost of going over", over_cost)}
        elif (chance := typed_amount("the risk", risk)) >= 1:
            raise InputError(f"the risk is a chance below 1, such as 0.05 or 5%, not {risk}")
        else:
            change = {"over_risk": chance}
    return [(name, replace(limit, **change)) for name, limit in inner]  # type: ignore[type-var]


def minimums(
    cast: Cast, at_least: AtLeast | None, short_cost: float | None, split: Collection[str] = ()
) -> tuple[Cast, NamedLimits]:
    """The cast gains a column for each minimum on one of the values that a column in `split` lists."""
    none = at_least is None or (isinstance(at_least, Mapping) and not at_least)
    with place(None, option="short_cost"):
        if none != (short_cost is None):
            raise InputError(
                "a cost of falling short needs a minimum: --at-least, or at_least in Python"
                if none
                else "a minimum needs the cost of each one short: --short-cost, or short_cost in Python. "
                "At the greatest weight, anyone who helps to meet it comes before anyone who does not"
            )
        if none:
            return cast, []
        cost = typed_amount("the cost of falling short", short_cost)
    with place(None, option="at_least"):
        if not isinstance(at_least, Mapping):
            return cast, [("minimum", Minimum(whole("the minimum", at_least), cost))]
        limits: NamedLimits = []
        for column, wanted in mapping("at_least", at_least).items():
            header = cast.header(column)
            name, values = f"minimum for {header}", one_to_a_row(cast.given, {header} & {*split})
            counts = counts_by_value(values, header, wanted, "minimum")
            if header not in split:
                limits.append((name, Minimum(counts, cost, cast.now(header))))
                continue
            lists = choices(cast.given, header)
            for value, count in _for_each(counts, values.categories(header)[1]).items():
                own = f"{header} ({value})"
                cast = cast.adding({own: np.array([value * (value in each) for each in lists], object)})
                limits.append((name, Minimum({value: count}, cost, own)))
        return cast, limits


def warn_of_minimums(wanted: NamedLimits, limits: NamedLimits, cast: Cast) -> None:
    """Say which limit keeps a minimum from being met, whatever the answers."""
    totals = [(limit.limit, name) for name, limit in limits if isinstance(limit, Cardinality)]
    quotas = {name: limit.limit for name, limit in limits if isinstance(limit, Partition | Matching)}
    for name, minimum in wanted:
        assert isinstance(minimum, Minimum)
        rows = minimum.bind(cast.table).rows
        causes, needed = [], int(rows.capacity.sum())
        total = f"{name} is" if len(rows.capacity) == 1 else name.replace("minimum", "minimums", 1) + " sum to"
        for most, what in totals:
            causes += [f"the {total} {needed:,}, but the {what} are limited to {most:,}"] * (needed > most)
        values = [""] if rows.names is None else list(rows.names)
        quota = _for_each(quotas.get(name.replace("minimum", "places", 1), {}), values)
        for value, count, able in zip(values, rows.capacity, rows.sizes.sum(axis=1), strict=True):
            subject = f"the {name} {value}".rstrip() + f" is {count:,.0f}, but"
            causes += [f"{subject} its quota is {quota.get(value)}"] * bool(count > quota.get(value, count))
            causes += [f"{subject} the table has only {able:,.0f} for it"] * bool(count > able)
        if causes:
            warn(InputError(f"{causes[0]}, so every plan falls short or goes over", option="at_least"))


def _for_each(counts: int | Mapping[Any, int], values: list[str]) -> Mapping[Any, int]:
    return counts if isinstance(counts, Mapping) else dict.fromkeys(values, counts)
