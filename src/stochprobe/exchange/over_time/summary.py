"""The summary of a kidney pool over time: its transplants beside today's practice, and who gets them."""

from collections.abc import Callable

import numpy as np

from stochprobe.exchange.figures import CAUTION
from stochprobe.exchange.over_time.groups import Fate, Recipients
from stochprobe.exchange.over_time.replay import ReplayFigures
from stochprobe.exchange.summary import cost_of_rules, estimated, figure, transplants
from stochprobe.presentation.result import cautions, share
from stochprobe.presentation.summary import Bar, Figure, Grid, Section, Summary, error
from stochprobe.simulation import Estimate
from stochprobe.simulation.estimate import Z
from stochprobe.wording import counted

_WHAT_IT_DOES = {
    "look-ahead": "expected {} with fallback, sparing those whom later runs can use",
    "failure-aware": "the most expected {} at each match run",
    "most-transplants": "the most transplants at each match run",
    "ranked": "each match run the best by the criteria, in their order",
}
_MOST_PERIODS = 12


def summary(replay: ReplayFigures, full: bool) -> Summary:
    people = f"{counted(replay.recipients, 'recipient')} and {counted(replay.altruists, 'altruist')}"
    title = f"Replay of {people}: {replay.policy} ({_WHAT_IT_DOES[replay.policy].format(*replay.objective)})"
    lead, made = Estimate(replay.lead, replay.lead_stderr), transplants(Estimate(replay.value, replay.stderr))
    gap = f"{figure(abs(lead.value), lead.stderr)} {error(lead.stderr)}".strip()
    beside = f"{gap} {'more' if lead.value > 0 else 'fewer'} than" if lead.value else "as many as"
    sections = [_by_group(replay)]
    if full:
        sections = [_chart(replay, *chart) for chart in _CHARTS] + sections + _by_period(replay)
    footer = "The figures hold for this pool's arrivals and departures, if the chances are right and independent."
    return Summary(
        title, f"{made}, {beside} today's practice", _sentences(replay), None, _figures(replay), sections, footer
    )


def _sentences(replay: ReplayFigures) -> list[str]:
    every = "every period" if replay.every == 1 else f"every {replay.every:,} periods"
    sees = "sees" if replay._known_departures else "does not see"
    sentences = [
        CAUTION,
        f"A match run is held {every}, and the plan {sees} when each will leave.",
        f"Chance that a crossmatch passes: {replay.success}.",
    ]
    if replay._listed_failures:
        sentences.append("The arcs that fail are the file's, so this is one history: another could favour either side.")
    if replay._cost:
        sentences.append(cost_of_rules(replay._cost))
    losers = [g for g in replay.groups[1:] if g.baseline.transplants - g.plan.transplants > Z * g.lead_stderr]
    if losers:
        sentences.append(f"Fewer transplants than under today's practice go to: {', '.join(map(_name, losers))}.")
    sentences += cautions(replay.certified_ratio, replay.cut_short)
    if replay.runs == 1:
        sentences.append("There was time for only one replay, so the groups' figures have no errors.")
    if replay._stopped is not None:
        sentences.append(f"The replay was stopped before period {replay._stopped:,}.")
    return sentences


def _figures(replay: ReplayFigures) -> list[Figure]:
    drawn = f"on {counted(replay.runs, 'replay')}" if replay.runs else ""
    figures = [estimated("Transplants", replay.value, replay.stderr, drawn)]
    if replay.default_value is not None:
        figures.append(estimated("By the default objective", replay.default_value, replay.default_stderr or 0.0))
    return [
        *figures,
        estimated(
            "Today's practice", replay.baseline_value, replay.baseline_stderr, "the most each run, with fallback"
        ),
        Figure("No plan can beat", figure(replay.upper_bound, replay.hindsight_stderr), note="with the future known"),
        share(replay.certified_ratio, not replay.runs),
    ]


def _name(group: Recipients) -> str:
    return {"all": "All", "cpra": f"cPRA {group.name}", "blood_group": f"Blood group {group.name}"}[group.by]


def _by_group(replay: ReplayFigures) -> Section:
    def both(group: Recipients, field: str) -> list[str]:
        values = (getattr(fate, field) for fate in (group.plan, group.baseline))
        return ["-" if value is None else f"{value:,.{int(bool(replay.runs) or 'wait' in field)}f}" for value in values]

    rows = []
    for group in replay.groups:
        lead = f"{group.plan.transplants - group.baseline.transplants:+,.{int(bool(replay.runs))}f}"
        lead += f" ± {max(group.lead_stderr, 0.1):,.1f}" * bool(group.lead_stderr)
        cells = *both(group, "transplants"), lead, *both(group, "waiting_time"), *both(group, "departures")
        rows.append((_name(group), f"{group.recipients:,}", *cells))
    headers = "", "recipients", "transplants", "today", "lead", "wait", "today", "departed", "today"
    note = "Wait is the mean periods from arrival to transplant. Those who departed had no transplant."
    return Section("By group, beside today's practice", parts=[Grid(headers, rows, right=range(1, 9))], note=note)


_Measure = Callable[[Recipients, Fate], tuple[float | None, float | None]]
_CHARTS: list[tuple[str, str, _Measure]] = [
    ("Who gets a transplant", "%", lambda g, own: _percent(g, own.transplants, own.transplants_stderr)),
    ("How long they wait for it", " periods", lambda g, own: (own.waiting_time, own.waiting_time_stderr)),
    ("Who departs without one", "%", lambda g, own: _percent(g, own.departures, own.departures_stderr)),
]


def _percent(group: Recipients, count: float, stderr: float) -> tuple[float, float]:
    return 100 * count / max(1, group.recipients), 100 * stderr / max(1, group.recipients)


def _chart(replay: ReplayFigures, title: str, unit: str, measure: _Measure) -> Section:
    """Two bars for each group, on one scale."""
    found = [(group, [measure(group, fate) for fate in (group.plan, group.baseline)]) for group in replay.groups]
    scale = 100 if unit == "%" else max(value or 0 for _, pair in found for value, _ in pair) or 1
    rows = []
    for group, pair in found:
        texts = [
            "-" if value is None else f"{value:,.1f}" + f" ± {max(stderr or 0, 0.1):,.1f}" * bool(stderr)
            for value, stderr in pair
        ]
        rows += _two_bars(_name(group), [(value or 0) / scale for value, _ in pair], texts)
    text = "In percent of each group's recipients." if unit == "%" else "The mean periods from arrival to transplant."
    return Section(title, text, [Grid(("",) * 4, rows, right=(3,))])


def _two_bars(label: str, lengths: list[float], texts: list[str]) -> list[tuple[str | Bar, ...]]:
    """The plan's above today's, in one column, so that their lengths compare."""
    return [(label, "this plan", Bar(lengths[0]), texts[0]), ("", "today", Bar(lengths[1], "plain"), texts[1])]


def _by_period(replay: ReplayFigures) -> list[Section]:
    both = replay.performed, replay._baseline_performed
    if not (periods := sorted({done.period for performed in both for done in performed})):
        return []
    shown = [periods[place] for place in np.unique(np.linspace(0, len(periods) - 1, _MOST_PERIODS).round()).astype(int)]
    totals = [
        [sum(len(done.transplants) for done in side if done.period <= period) for side in both] for period in shown
    ]
    most = max(totals[-1])
    rows = []
    for period, pair in zip(shown, totals, strict=True):
        rows += _two_bars(f"By period {period:,}", [total / most for total in pair], [f"{total:,}" for total in pair])
    listed = [(" > ".join(done.exchange), f"{done.period:,}") for done in replay.performed]
    grids = [
        Grid(("",) * 4, rows, right=(3,)),
        Grid(("exchange", "period"), listed, right=(1,), folded=f"The plan's {counted(len(listed), 'exchange')}"),
    ]
    return [Section("One replay", "The transplants so far, with the same crossmatch results on both sides.", grids)]
