"""The parts of a summary that come from simulating the plan once more."""

import numpy as np

from stochprobe.arrays import falling
from stochprobe.model.words import Words
from stochprobe.planning.figures import PlanFigures
from stochprobe.presentation.columns import listing
from stochprobe.presentation.histogram import histogram
from stochprobe.presentation.summary import Bar, Grid, Section
from stochprobe.wording import chance, number

_MOST_OPEN = 40
_MOST_ELEMENTS = 2000


def _averages(plan: PlanFigures, words: Words) -> str:
    tries, successes = plan._chances[0].sum(), plan.expected_chosen
    return f"On average it takes {tries:,.1f} {words.tries} and ends with {successes:,.1f} {words.successes}."


def spread(plan: PlanFigures, words: Words) -> Section:
    worth = plan._sample.worth
    quantiles = np.quantile(worth, [0.05, 0.5, 0.95], method="inverted_cdf")
    grain = 3 if (quantiles == quantiles.round()).all() else float(np.ptp(quantiles)) / 50
    low, median, high = (number(value, grain) for value in quantiles.tolist())
    ended = f"at {low}" if low == high else f"between {low} and {high}, and half reached {median} or more"
    chart = histogram(worth, plan.value, words.worth, f"expected {number(plan.value, plan.stderr)}")
    text = f"Of {len(worth):,} simulated runs, at least nine in ten ended {ended}."
    return Section("How it may turn out", text, [chart])


def chances(plan: PlanFigures, words: Words) -> Section:
    problem, (tried, chosen) = plan.problem, plan._chances
    order = falling(chosen)
    order = order[falling(tried[order])][:_MOST_ELEMENTS]
    own = listing(problem, order, words, others=False)
    rows = [
        (*cells, Bar(share, inner=won), chance(share), chance(won))
        for cells, won, share in zip(own.rows, chosen[order], tried[order], strict=True)
    ]
    shown = min(_MOST_OPEN, int(np.count_nonzero(tried >= 0.01)))
    headers = *own.headers, "", words.tried, words.chosen
    grids = [Grid(headers, rows[:shown], right=range(len(words.named_by), len(headers)))]
    if rest := rows[shown:]:
        how = f"{words.tried} no more often than these" if tried[order[shown]] else f"never {words.tried} in these runs"
        grids.append(grids[0]._replace(rows=rest, folded=f"{len(rest):,} more, {how}"))
    text = f"{_averages(plan, words)} The pale bar is “{words.tried}”, and the dark one “{words.chosen}”."
    note = f"The {len(problem) - len(rows):,} that are not listed are {words.tried} no more often than any that is."
    return Section(f"Each {words.element}\u2019s chances", text, grids, note * (len(problem) > len(rows)))
