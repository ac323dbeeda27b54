"""Offers of jobs, places or invitations: each may be turned down, and an acceptance is binding."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from stochprobe.applications.choices import one_to_a_row, side_by_side, split_headers, warn_of_lists
from stochprobe.applications.learnt import cast_with, swing_of, worded
from stochprobe.applications.roles import (
    ELEMENT_ROLES,
    Cast,
    NamedLimits,
    Posed,
    counts_by_value,
    mapping,
    planner,
    typed_amount,
)
from stochprobe.applications.seasons import AtLeast, minimums, soften, warn_of_minimums
from stochprobe.constraints import Cardinality, Knapsack, Matching, Partition
from stochprobe.constraints.checks import whole
from stochprobe.constraints.counting import Limit
from stochprobe.errors import InputError, place, warn
from stochprobe.wording import Words

if TYPE_CHECKING:
    from stochprobe.chances import Chances

_WORDS = Words(
    "candidate",
    "offers",
    "acceptances",
    first="Make the first offer to {}",
    now="Make offers to {} now",
    tried="asked",
    chosen="accepts",
)


def offers_problem(
    table: Any,
    *,
    slots: int | None = None,
    max_offers: int | None = None,
    quotas: Mapping[str, Limit] | None = None,
    split: Iterable[str] = (),
    budgets: Mapping[str, float] | None = None,
    offer_budgets: Mapping[str, float] | None = None,
    columns: Mapping[str, str | None] | None = None,
    chances: Mapping[str, float] | None = None,
    waves: int | None = None,
    wave_size: int | None = None,
    over_cost: float | None = None,
    risk: float | None = None,
    at_least: AtLeast | None = None,
    short_cost: float | None = None,
    swing: float | None = None,
    history: "Chances | None" = None,
    audit: Iterable[str] = (),
) -> Posed:
    """Plan whom to make offers to. Without `over_cost` or `risk`, no answers can break a limit.

    Args:
        table: A row for each candidate, as for `Problem`. Its column `p` is the chance that an offer is accepted. It
            may have `id`, `weight` (what an acceptance is worth), `deadline` and any others.
        slots: The most who accept.
        max_offers: The most who get an offer.
        quotas: For a column, the most who accept with each of its values: a number, or a mapping from values to
            numbers. A value may be given in any case.
        split: Columns whose cells list values, such as "Art, Music". A quota or a minimum counts a row under each.
        budgets: For a column, the most that it sums to over those who accept.
        offer_budgets: For a column, the most that it sums to over those who get an offer.
        columns: The table's own headers for `id`, `p`, `weight` and `deadline`. None for a role: no column has it.
        chances: What words in the column for `p` stand for, as in `{"High": 0.8}`.
        waves: The most waves of offers. By default each offer waits for the answer before it.
        wave_size: The most offers in a wave.
        over_cost: The places, quotas and `budgets` may be passed, and each unit over costs this much weight.
        risk: In place of a cost, the greatest chance that each of them may have of being passed.
        at_least: The fewest who should accept: a number, or minimums by column, in the form of `quotas`.
        short_cost: What each one short of a minimum costs.
        swing: How far the whole season's chances may be off, in log odds; 0.3 is usual.
        history: In place of a column `p`: a table of past answers, or what `fit_chances` made of one. It gives the
            swing too, unless `swing` does.
        outcome, cohort, use, ignore, answers, same_columns: For a `history` that is a table, as for `fit_chances`.
        audit: Columns, such as a sex or a region. `plan.audit` and the summary give each group's chance of an offer.
        policy, seed, options: As for `solve`.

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
    candidates = cast_with(history, table, columns, ELEMENT_ROLES, chances)
    inner = _total("places", "slots", slots)
    split = _split(candidates, split, quotas=quotas, at_least=at_least)
    with place(None, option="quotas"):
        for column, quota in mapping("quotas", quotas).items():
            header = candidates.header(column)
            limit = counts_by_value(one_to_a_row(candidates.given, {header} & {*split}), header, quota, "quota")
            if header in split:
                candidates = candidates.adding(ends := side_by_side(candidates.given, header))
                inner.append((f"places for {header}", Matching(list(ends), limit)))
            else:
                inner.append((f"places for {header}", Partition(candidates.now(header), limit)))
    inner += _budgets("budget", "budgets", budgets, candidates)
    if "weight" not in candidates.headers and "weight" not in mapping("columns", columns):
        _warn_of_parties(candidates, budgets or {})
    outer = _total("offers", "max_offers", max_offers)
    outer += _budgets("offer budget", "offer_budgets", offer_budgets, candidates)
    candidates, wanted = minimums(candidates, at_least, short_cost, split)
    warn_of_minimums(wanted, [*inner, *outer], candidates)
    inner = soften(inner, over_cost, risk) + wanted
    words = worded(_WORDS, history, candidates, audit)
    return Posed(candidates, inner, outer, words, waves=waves, wave_size=wave_size, swing=swing_of(history, swing))


offers = planner(offers_problem, "offers")


def _split(candidates: Cast, split: Iterable[str], **limits: Any) -> list[str]:
    """The headers to split. Any other column that the `limits` name gets a warning, if it seems to hold lists."""
    headers, limited = split_headers(candidates.given, split), list[str]()
    for option, columns in limits.items():
        with place(None, option=option):
            limited += map(candidates.header, columns if isinstance(columns, Mapping) else ())
    if idle := [header for header in headers if header not in limited]:
        raise InputError(f"{idle[0]!r} is to be split, but it has no quota or minimum", option="split")
    for header in dict.fromkeys(limited):
        if header not in headers:
            warn_of_lists(candidates.given, header)
    return headers


def _total(name: str, option: str, limit: int | None) -> NamedLimits:
    with place(None, option=option):
        return [] if limit is None else [(name, Cardinality(whole(option, limit)))]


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
            limits.append((f"{header} {name}", Knapsack(candidates.now(header), most)))
    return limits
