"""Offers of jobs, places or invitations: each may be turned down, and an acceptance is binding."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from stochprobe.applications.choices import by_value, one_to_a_row, side_by_side, split_headers, warn_of_lists
from stochprobe.applications.exceptions import ids_of, melt_of, must_and_never
from stochprobe.applications.learnt import planned, saying, with_chances
from stochprobe.applications.levels import levels_of, with_offers
from stochprobe.applications.ordering import ordering_of, rule, with_order
from stochprobe.applications.roles import ELEMENT_ROLES, Cast, NamedLimits, Posed, cast, counts_by_value
from stochprobe.applications.seasons import minimums, soften, warn_of_minimums
from stochprobe.applications.turnout import seats_column
from stochprobe.constraints import Cardinality, Knapsack, Matching, Partition
from stochprobe.constraints.checks import mapping, typed_amount
from stochprobe.errors import InputError, place, warn
from stochprobe.model.words import Words
from stochprobe.planning import Plan
from stochprobe.spec import Offers, taking
from stochprobe.table import Table, as_table
from stochprobe.table.headers import headers_for

_WORDS = Words(
    "candidate",
    "offers",
    "acceptances",
    first="Make the first offer to {}",
    now="Make offers to {} now",
    tried="asked",
    chosen="accepts",
)


@taking(Offers)
def offers(spec: Offers) -> Plan:
    """Plan whom to make offers to. Without `over_cost` or `risk`, no answers can break a limit.

    Args:
        table: A row for each candidate, as for `Problem`. Its column `p` is the chance that an offer is accepted. It
            may have `id`, `weight` (what an acceptance is worth), `deadline` and any others.
        {options}

    Raises:
        InputError: For a bad cell or limit, an unknown column or argument, or a quota for a value that nobody has.

    Example:
        >>> people = {"name": ["Ada", "Bao", "Cleo"], "chance": ["Low", "High", "High"], "weight": [10, 6, 4]}
        >>> plan = sp.offers(people, slots=1, max_offers=2, chances={"High": 0.8, "Low": 0.25})
        >>> plan.first_probes, round(plan.value, 2)  # 0.25 * 10 + 0.75 * 0.8 * 6
        (['Ada', 'Bao'], 6.1)
        >>> plan = sp.offers(people, slots=1, waves=1, risk=0.25, chances={"High": 0.8, "Low": 0.25})
        >>> plan.first_wave, round(plan.chance_over, 2)
        (['Ada', 'Bao'], 0.2)
    """
    return planned(spec, _posed)


def _posed(spec: Offers) -> Posed:
    table, levels = levels_of(spec, as_table(spec.table))
    table, words, swing, melt = with_chances(spec, table, replace(_WORDS, levels=levels))
    candidates, words = _cast(spec, table, words)
    candidates, words, office = _office(spec, candidates, words)
    split = split_headers(candidates.given, spec.split)
    inner, outer = _total("places", spec.slots), _total("offers", spec.max_offers)
    candidates, quotas = _quotas("places", "quotas", spec, candidates, split)
    inner += quotas + _budgets("budget", "budgets", spec.budgets, candidates)
    candidates, quotas = _quotas("offers", "offer_quotas", spec, candidates, split)
    outer += quotas + _budgets("offer budget", "offer_budgets", spec.offer_budgets, candidates)
    if "weight" not in candidates.headers and "weight" not in (spec.columns or {}) and not (spec.ordered or levels):
        _warn_of_parties(candidates, spec.budgets or {})
    candidates, wanted = minimums(candidates, spec, split)
    _check_split(candidates, split, spec)
    warn_of_minimums(wanted, [*inner, *outer], candidates)
    inner = soften(inner, spec) + wanted
    season = {"waves": spec.waves, "wave_size": spec.wave_size, "swing": swing, "melt": melt_of(spec, candidates, melt)}
    return Posed(candidates, inner, outer, words, **season, **office)


offers_problem = taking(Offers)(_posed)


def _cast(spec: Offers, table: Table, words: Words) -> tuple[Cast, Words]:
    """With an order or a guess at turnout, no weights are needed: each counts 1, and a party its seats."""
    columns = dict(spec.columns or {})
    if levels := words.levels:
        table = with_offers(table, levels)
        columns |= {"id": levels["id"]} | ({"weight": levels["net"]} if levels["worth"] else {})
        if levels["values"] is None and levels["column"]:
            words = saying(words, f"Each row's level is its {levels['column']!r}.")
    unweighted = (spec.ordered or spec.guessed) and not columns.get("weight", headers_for("weight", table.columns))
    if unweighted and "weight" not in columns and (seats := seats_column(spec, table, levels and levels["column"])):
        columns["weight"], words = seats, saying(words, f"Each party counts by its {seats!r}.")
    return cast(table, columns, ELEMENT_ROLES, None if spec.guessed else spec.chances), words


def _office(spec: Offers, candidates: Cast, words: Words) -> tuple[Cast, Words, dict[str, Any]]:
    """The order, the exceptions and the persons, with their arguments of `Problem`."""
    table = candidates.given
    if not table.columns or not (spec.ordered or spec.has_exceptions or words.levels):
        return candidates, words, {}
    person = words.levels["person"] if words.levels else candidates.headers.get("id")
    people = table.texts(words.levels["person"]) if words.levels else ids_of(candidates)
    if person and (table.texts(person) != people).any():
        person = None
    office: dict[str, Any] = must_and_never(spec, table, people)
    if words.levels:
        office["one_of"] = candidates.now(words.levels["person"])
    if spec.ordered:
        ordering = ordering_of(spec, table, person, [*office["must"], *office["never"]])
        candidates, office["in_order"] = with_order(candidates, ordering)
        words = replace(words, ordering=ordering, rule=rule(table, ordering))
    return candidates, words, office


def _total(name: str, limit: int | None) -> NamedLimits:
    return [] if limit is None else [(name, Cardinality(limit))]


def _quotas(name: str, option: str, spec: Offers, candidates: Cast, split: list[str]) -> tuple[Cast, NamedLimits]:
    """The cast gains a column for each place in the lists that a column in `split` holds."""
    limits: NamedLimits = []
    with place(None, option=option):
        for header, quota in by_value(candidates.given, getattr(spec, option) or {}, "quota", split).items():
            limit = counts_by_value(one_to_a_row(candidates.given, {header} & {*split}), header, quota, "quota")
            if header in split:
                candidates = candidates.adding(ends := side_by_side(candidates.given, header))
                limits.append((f"{name} for {header}", Matching(list(ends), limit)))
            else:
                limits.append((f"{name} for {header}", Partition(candidates.now(header), limit)))
    return candidates, limits


def _check_split(candidates: Cast, split: list[str], spec: Offers) -> None:
    """Any other column that has a quota or a minimum gets a warning, if it seems to hold lists."""
    limited = [header for counts in spec.by_value.values() for header in by_value(candidates.given, counts, "", split)]
    if idle := [header for header in split if header not in limited]:
        raise InputError(f"{idle[0]!r} is to be split, but it has no quota or minimum", option="split")
    for header in dict.fromkeys(limited):
        if header not in split:
            warn_of_lists(candidates.given, header)


def _warn_of_parties(candidates: Cast, budgets: Mapping[str, float]) -> None:
    """With no weights, a plan under a budget takes the smallest first."""
    for header in map(candidates.header, budgets):
        if len(set(candidates.given.amounts(header).tolist())) > 1:
            cause = f"each acceptance counts 1, so those with more {header!r} are passed over. To count {header!r} "
            cause += f'instead, add --column "weight={header}", or columns={{"weight": {header!r}}} in Python'
            return warn(candidates.given.error_at(None, header, cause, "budgets"))


def _budgets(name: str, option: str, budgets: Mapping[str, float] | None, candidates: Cast) -> NamedLimits:
    limits: NamedLimits = []
    with place(None, option=option):
        for column, budget in mapping(option, budgets).items():
            header, most = candidates.header(column), typed_amount(f"the {name} for {column!r}", budget)
            candidates.given.amounts(header)  # here, a bad cell is not blamed on a constraint that the user never wrote
            limits.append((f"{header} {name}", Knapsack(candidates.now(header), most)))
    return limits
