"""The arguments that make `offers` and `match` a season: waves, limits that may be passed, and minimums."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stochprobe.applications.choices import by_value, choices, one_to_a_row
from stochprobe.applications.roles import Cast, NamedLimits, counts_by_value
from stochprobe.constraints import Cardinality, Matching, Minimum, Partition
from stochprobe.errors import InputError, collected, place, warn
from stochprobe.model.columns import read_weights
from stochprobe.spec import Seasonal


def soften(inner: NamedLimits, spec: Seasonal) -> NamedLimits:
    """Every inner limit, with the cost or the risk of going over."""
    if spec.over_cost is None and spec.risk is None:
        return inner
    if not inner:
        option = "risk" if spec.over_cost is None else "over_cost"
        raise InputError("there is no limit to go over; give the places, a quota or a budget", option=option)
    return [(name, replace(limit, over_cost=spec.over_cost, over_risk=spec.risk)) for name, limit in inner]  # type: ignore[type-var]


def minimums(cast: Cast, spec: Seasonal, split: Collection[str] = ()) -> tuple[Cast, NamedLimits]:
    """The cast gains a column for each minimum on one of the values that a column in `split` lists."""
    if spec.at_least is None or spec.at_least == {}:
        return cast, []
    cost = spec.short_cost
    if cost is None and spec.short_risk is None:
        with collected():  # the problem gives the same doubts
            cost = float(read_weights(cast.table).max(initial=0)) or 1.0
    minimum = partial(Minimum, short_cost=cost, short_risk=spec.short_risk)
    if isinstance(spec.at_least, int):
        return cast, [("minimum", minimum(spec.at_least))]
    with place(None, option="at_least"):
        limits: NamedLimits = []
        for column, wanted in by_value(cast.given, spec.at_least, "minimum", split).items():
            header = cast.header(column)
            name, values = f"minimum for {header}", one_to_a_row(cast.given, {header} & {*split})
            counts = counts_by_value(values, header, wanted, "minimum")
            if header not in split:
                limits.append((name, minimum(counts, by=cast.now(header))))
                continue
            lists = choices(cast.given, header)
            for value, count in _for_each(counts, values.categories(header)[1]).items():
                own = f"{header} ({value})"
                cast = cast.adding({own: np.array([value * (value in each) for each in lists], object)})
                limits.append((name, minimum({value: count}, by=own)))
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
