"""Offers of jobs, places or invitations: each may be turned down, and an acceptance is binding."""

from collections.abc import Mapping
from typing import Any, Unpack

from stochprobe.applications.roles import ELEMENT_ROLES, Cast, cast, mapping
from stochprobe.constraints import Cardinality, Constraint, Knapsack, Partition
from stochprobe.constraints.checks import amount, whole
from stochprobe.constraints.counting import Limit
from stochprobe.model import Problem
from stochprobe.planning import Plan, solve
from stochprobe.planning.settings import Options


def offers(
    table: Any,
    *,
    slots: int | None = None,
    max_offers: int | None = None,
    quotas: Mapping[str, Limit] | None = None,
    budgets: Mapping[str, float] | None = None,
    offer_budgets: Mapping[str, float] | None = None,
    columns: Mapping[str, str] | None = None,
    policy: str = "auto",
    seed: int = 0,
    **options: Unpack[Options],
) -> Plan:
    """Plan whom to make offers to, one at a time. The limits are those of `offers_problem`."""
    problem = offers_problem(
        table,
        slots=slots,
        max_offers=max_offers,
        quotas=quotas,
        budgets=budgets,
        offer_budgets=offer_budgets,
        columns=columns,
    )
    return solve(problem, policy, seed, **options)


def offers_problem(
    table: Any,
    *,
    slots: int | None = None,
    max_offers: int | None = None,
    quotas: Mapping[str, Limit] | None = None,
    budgets: Mapping[str, float] | None = None,
    offer_budgets: Mapping[str, float] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Problem:
    """The problem for a table of candidates, where `p` is the chance that an offer is accepted.

    At most `slots` accept, and at most `max_offers` get an offer. `quotas` maps a column to the most who accept with
    each of its values: one number, or a mapping from values to numbers. `budgets` maps a column to the most that it
    sums to over those who accept, and `offer_budgets` over those who get an offer. `columns` names the table's own
    headers for `id`, `p`, `weight` and `deadline`.
    """
    candidates = cast(table, columns, ELEMENT_ROLES)
    inner = _total("slots", slots)
    for column, quota in mapping("quotas", quotas).items():
        limit = quota if isinstance(quota, Mapping) else whole(f"the quota for {column!r}", quota)
        inner.append(Partition(candidates.header(column), limit))
    inner += _budgets("budget", budgets, candidates)
    outer = _total("the most offers", max_offers) + _budgets("offer budget", offer_budgets, candidates)
    return Problem(candidates.table, inner, outer)


def _total(name: str, limit: int | None) -> list[Constraint]:
    return [] if limit is None else [Cardinality(whole(name, limit))]


def _budgets(name: str, budgets: Mapping[str, float] | None, candidates: Cast) -> list[Constraint]:
    return [
        Knapsack(candidates.header(column), amount(f"the {name} for {column!r}", budget))
        for column, budget in mapping(f"{name}s", budgets).items()
    ]
