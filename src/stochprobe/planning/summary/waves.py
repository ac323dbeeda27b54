"""The parts of a summary that belong to a season in waves."""

from stochprobe.arrays import Ints
from stochprobe.model import Problem
from stochprobe.model.words import Words
from stochprobe.planning.cutoffs import as_sent
from stochprobe.planning.endings import Risk
from stochprobe.planning.figures import PlanFigures
from stochprobe.planning.measuring import Prospect
from stochprobe.planning.summary import order
from stochprobe.planning.tradeoff import trades
from stochprobe.presentation.columns import limit_name, listing, names
from stochprobe.presentation.frontier import Dot, Frontier
from stochprobe.presentation.histogram import histogram
from stochprobe.presentation.summary import Bar, Figure, Grid, Section, bars, error
from stochprobe.wording import counted, number

RIVALS = {"safe-list": "A waiting list", "yield-rule": "The yield rule"}
RIVALS_DO = {
    "safe-list": "A waiting list never has more offers out than places left.",
    "yield-rule": "The yield rule makes offers until the expected yeses fill the places.",
}

_MOST_SHOWN = 10
_FIRST_FEW = 5
"""Of a wave that is too long to show. More would push the forecast off a terminal's screen."""
_MOST_FOLDED = 2000


def first_wave(plan: PlanFigures, words: Words, full: bool) -> tuple[str, list[str], Section]:
    """The headline, any sentences that spell it out, and the list under it."""
    problem = plan.problem
    wave = as_sent(problem, problem.positions(plan.first_wave))
    headline, sentences, cutoffs = whom(problem, words, wave)
    shown = len(wave) if len(wave) <= _MOST_SHOWN else _FIRST_FEW
    grids = [listing(problem, wave[:shown], words)]
    if full and len(rest := wave[shown:_MOST_FOLDED]):
        grids.append(listing(problem, rest, words)._replace(folded=f"The next {len(rest):,}"))
    listed = sum(len(grid.rows) for grid in grids)
    note = f"... and {len(wave) - listed:,} more. Add --out FILE to save the whole wave as a sheet." * (
        len(wave) > listed
    )
    if full and problem.horizon > 1:
        note += " Each later wave depends on the answers: a campaign gives it once they are in."
    return headline, sentences, Section("The first wave", "", [*cutoffs, *grids], note.strip())


def whom(problem: Problem, words: Words, wave: Ints) -> tuple[str, list[str], list[Grid]]:
    if problem.office.order is not None:
        return order.cut_off(problem, words, wave)
    who = names(problem, wave, words)[0] if len(wave) == 1 else counted(len(wave), words.element)
    return words.now.format(who), [], []


def figures(plan: PlanFigures, words: Words) -> list[Figure]:
    """How many will say yes, and the chance of each kind of trouble."""
    chosen = plan.chosen
    note = f"nine seasons in ten: {span(chosen.low, chosen.high)}"
    means = "The average over all the ways that the season may go. ± is the simulation's standard error."
    expected = _mean(chosen.expected, chosen.stderr), _error(chosen.stderr)
    shown = [Figure(expected_label(plan.problem, words), *expected, note, means)]
    for short, label in ((False, "Chance of going over"), (True, "Chance of falling short")):
        if risks := [risk for risk in plan.risks if risk.short == short]:
            worst = max(risks, key=lambda risk: risk.chance)
            note = f"the greatest of {len(risks):,} {'minimums' if short else 'limits'}" * (len(risks) > 1)
            means = f"The share of seasons that end {'under a minimum' if short else 'over a limit'}, each taken alone."
            shown.append(Figure(label, *chance_of(worst.chance, worst.stderr), note, means))
    return shown


def expected_label(problem: Problem, words: Words) -> str:
    return "Expected to stay" if problem.melts else f"Expected {words.successes}"


def one_more_wave(plan: PlanFigures) -> list[Figure]:
    if (gain := plan.wave_gain) is None:
        return []
    shown = f"+{number(gain.value, gain.stderr)}", error(gain.stderr)
    if gain.value <= 2 * gain.stderr:
        most = max(0.0, gain.value) + 2 * gain.stderr
        shown = f"under {number(most, gain.stderr)}" if gain.stderr else "nothing", ""
    return [Figure("One more wave gains", *shown, means="What time for another wave would add to the expected total.")]


def at_a_risk(plan: PlanFigures) -> bool:
    return any(penalty.risk for penalty in plan.problem.penalties)


def rivals_at_a_risk(plan: PlanFigures, words: Words) -> list[Section]:
    """The user chose a risk, not the cost that serves it, so no rival is judged by that cost."""
    if not at_a_risk(plan):
        return []
    rivals = {RIVALS[name]: rival for name, rival in plan.rivals.items() if name != plan.policy}
    rows = [
        (
            label,
            f"{_mean(each.chosen.expected, each.chosen.stderr)} {_error(each.chosen.stderr)}",
            *[_weight(each)] * _weighted(words),
            " ".join(filter(None, chance_of(each.chance_over.value, each.chance_over.stderr))),
        )
        for label, each in {"This plan": plan._measured, **rivals}.items()
    ]
    headers = "", words.successes, *[words.worth] * _weighted(words), "chance of going over"
    text = " ".join(RIVALS_DO[name] for name in plan.rivals if name != plan.policy)
    return [Section("Beside what offices do today", text, [Grid(headers, rows)])]


def _weighted(words: Words) -> bool:
    return words.worth != words.successes


def risks(plan: PlanFigures, words: Words, full: bool) -> list[Section]:
    if not plan.risks:
        return []
    problem = plan.problem
    ranked = sorted(plan.risks, key=lambda risk: -risk.chance)[:_MOST_FOLDED]
    rows = [
        (
            limit_name(problem, risk.key, words),
            f"{'at least' if risk.short else 'at most'} {risk.limit:,.12g}",
            _mean(risk.load.expected, risk.load.stderr),
            span(risk.load.low, risk.load.high),
            " ".join(filter(None, chance_of(risk.chance, risk.stderr))),
            f"{risk.cost:,.4g}" if risk.cost < 1e4 else f"{risk.cost:,.0f}",
        )
        for risk in ranked
    ]
    headers = "", "limit", "expected", "9 in 10", "chance of missing", "cost of each"
    asked = sorted({penalty.risk for penalty in problem.penalties if penalty.risk})
    shown = [row[: 5 if asked else 6] for row in rows]  # the user chose a risk, and not the cost that it comes to
    grids = [Grid(headers[: len(shown[0])], shown[:_MOST_SHOWN], right=range(1, 6))]
    if full and (rest := shown[_MOST_SHOWN:]):
        grids.append(grids[0]._replace(rows=rest, folded=f"{len(rest):,} more, none likelier to be missed"))
    unlisted = len(plan.risks) - sum(len(grid.rows) for grid in grids)
    notes = [f"... and {unlisted:,} more, none likelier to be missed."] * (unlisted > 0)
    if asked:
        within = " and ".join(f"{100 * risk:.6g}%" for risk in asked)
        notes.append(f"The cost of going over is the least that keeps the best plan to a risk of {within}.")
    text = "Where each is expected to end, its range in nine seasons of ten, and how often it is missed."
    return [Section("The limits that may be missed", text, grids, " ".join(notes))]


def final_count(plan: PlanFigures, words: Words) -> Section:
    """Against the widest limit that may be passed, or failing that a minimum."""
    forecast = plan._forecast
    if not plan.risks:
        count, label = plan.chosen, f"expected {_mean(plan.chosen.expected, plan.chosen.stderr)}"
        chart = histogram(forecast.ends[:, 0], count.expected, words.successes, label, forecast.chances)
        return Section(f"How many {words.successes}", "Every limit holds whatever the answers are.", [chart])

    def telling(row: int) -> tuple[bool, bool, float]:
        risk: Risk = plan.risks[row]
        return not risk.short, risk.key.value is None and risk.load.expected <= plan.expected_chosen + 1e-9, risk.chance

    row = max(range(len(plan.risks)), key=telling)
    risk, name = plan.risks[row], limit_name(plan.problem, plan.risks[row].key, words)
    label, limit = f"expected {_mean(risk.load.expected, risk.load.stderr)}", (risk.limit, risk.short)
    chart = histogram(forecast.loads[:, row], risk.load.expected, name, label, forecast.chances, limit)
    side = "short of" if risk.short else "over"
    text = f"The final count against the limit of {risk.limit:,.12g} on {name}. The red seasons end {side} it."
    return Section("How the season may end", text, [chart])


def tradeoff(plan: PlanFigures, words: Words) -> list[Section]:
    if len(found := trades(plan)) < 2:
        return []
    cost = max((risk.cost for risk in plan.risks if not risk.short), default=0)
    by_risk = at_a_risk(plan) or not cost
    rows = [
        (
            ("bolder" if trade.factor < 1 else "safer" if trade.factor > 1 else "this plan")
            if by_risk
            else f"{cost * trade.factor:,.4g}" + " (this plan)" * (trade.factor == 1),
            f"{trade.first_wave:,}",
            risk._replace(style="over"),
            " ".join(filter(None, chance_of(trade.prospect.chance_over.value, trade.prospect.chance_over.stderr))),
            count._replace(style="" if trade.factor == 1 else "plain"),
            _mean(trade.prospect.chosen.expected, trade.prospect.chosen.stderr),
            _weight(trade.prospect),
        )
        for trade, risk, count in zip(
            found,
            bars([trade.prospect.chance_over.value for trade in found]),
            bars([trade.prospect.chosen.expected for trade in found]),
            strict=True,
        )
    ]
    first = "" if by_risk else "cost of each over"
    headers = first, "first wave", "", "chance of going over", "", "expected", words.worth
    shown: list[tuple[str | Bar, ...]] = [row[: 6 + _weighted(words)] for row in rows]
    text = f"The season is planned again, more and less boldly. Less risk leaves fewer {words.successes}."
    dots = [Dot(it.chance_over.value, it.chosen.expected, "this plan" * (factor == 1)) for factor, _, it in found]
    # Nobody plans to go over more often than not, and such dots would squeeze the rest.
    sensible = [dot for dot in dots if dot.label or dot.risk <= 0.5]
    chart = Frontier(sensible if len(sensible) > 2 else dots, expected_label(plan.problem, words))
    return [Section("What the risk buys", text, [chart, Grid(headers[: len(shown[0])], shown, right=(1, 3, 5, 6))])]


def _weight(prospect: Prospect) -> str:
    return f"{number(prospect.weight.value, prospect.weight.stderr)} {error(prospect.weight.stderr)}"


def _mean(value: float, stderr: float) -> str:
    return number(value, max(stderr, 0.03))


def _error(stderr: float) -> str:
    return f"± {_mean(max(stderr, 0.01), stderr)}" if stderr else ""


def usually(low: float, high: float) -> str:
    return f"{span(low, high)}, nine times in ten"


def span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(f"{end:,.0f}" if abs(end) >= 1000 else f"{end:.4g}" for end in (low, high)))


def chance_of(chance: float, stderr: float) -> tuple[str, str]:
    """Never rounded to a certainty, nor to no error."""
    shown = "<0.1%" if 0 < chance < 0.001 else ">99.9%" if 0.999 < chance < 1 - 1e-12 else f"{chance:.1%}"
    return shown, f"± {max(stderr, 0.001):.1%}" if stderr else ""
