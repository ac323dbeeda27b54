"""What is shown of a backtest: each cohort beside the waiting list and the yield rule."""

from statistics import fmean

from stochprobe.applications.backtesting.cohorts import BacktestFigures, Outcome
from stochprobe.presentation import charts
from stochprobe.presentation.reading import reading_section
from stochprobe.presentation.summary import Chart, Figure, Grid, Section, Summary
from stochprobe.wording import counted

_NAMES = {"safe-list": "A waiting list", "yield-rule": "The yield rule"}
_FEW = 10
_FOOTER = (
    "Each cohort's chances came from earlier cohorts alone. Its rows are those who were really asked, and each is "
    "taken to answer as they did, whatever the wave. A column that was filled in after the offer makes this too good."
)


def summary(result: BacktestFigures, full: bool = False) -> Summary:
    seasons = result.seasons
    outcomes = {"This plan": [season.plan for season in seasons]}
    outcomes |= {label: [season.rivals[name] for season in seasons] for name, label in _NAMES.items()}
    cohorts, own = counted(len(seasons), "cohort"), outcomes["This plan"]
    filled = f"{_filled(own, result.slots):,.1f} " + (
        "acceptances" if result.slots is None else f"of {result.slots:,} places"
    )
    verb = "got" if result.slots is None else "filled"
    headline = f"The plan {verb} {filled} on average, and went over in {sum(each.over for each in own):,} of {cohorts}"
    sentences = [
        "Each cohort was planned from the earlier ones alone, and then given its real answers.",
        *result.doubts,
    ]
    if lost := sum(season.backed_out for season in seasons):
        sentences.append(
            f"Of the plan's yeses, {lost:,} fell through at the end, as they really did, and do not count."
        )
    sentences += ["With so few cohorts, luck plays a large part."] * (len(seasons) < _FEW)
    sentences += ["Cut short: these are the plans found in the time given."] * result.cut_short
    figures = [
        Figure("Promised", f"{fmean(season.promised for season in seasons):,.1f}", "acceptances a cohort"),
        Figure("Got", f"{fmean(each.got for each in own):,.1f}", "acceptances a cohort"),
        Figure("The 90% range held", f"{sum(season.held for season in seasons):,} of {len(seasons):,}", "times"),
    ]
    if expected := sum(season.chance_over for season in seasons):
        went = f"{sum(each.over for each in own):,} of {len(seasons):,}"
        figures.append(Figure("Went over", went, "times", f"{expected:.1f} expected of the riskiest limit"))
    sections = [reading_section(result.reading), _policies(outcomes, result.slots), _cohorts(result, outcomes, full)]
    if result.ignored:
        grid = Grid(("column", "reason"), list(result.ignored.items()))
        sections.append(Section("Left out of the last cohort's chances", "", [grid]))
    span = " to ".join(dict.fromkeys([seasons[0].cohort, seasons[-1].cohort]))
    return Summary(f"Backtest on {cohorts}, {span}", headline, sentences, None, figures, sections, _FOOTER)


def _filled(outcomes: list[Outcome], slots: int | None) -> float:
    """An acceptance beyond the places fills none."""
    return fmean(each.got if slots is None else min(each.got, slots) for each in outcomes)


def _policies(outcomes: dict[str, list[Outcome]], slots: int | None) -> Section:
    rows = [
        (
            label,
            f"{_filled(own, slots):,.1f}",
            f"{sum(each.over for each in own):,}",
            f"{max(each.got for each in own):,}",
            f"{fmean(each.offers for each in own):,.0f}",
            f"{fmean(each.worth for each in own):,.1f}",
        )
        for label, own in outcomes.items()
    ]
    headers = "", "mean got" if slots is None else "mean filled", "times over", "most got", "mean offers", "mean worth"
    note = "Worth is the weight of the acceptances, less any costs. Under a risk, all pay the cost that the plan found."
    return Section("Beside the usual rules", "", [Grid(headers, rows, range(1, 6))], note)


def _cohorts(result: BacktestFigures, outcomes: dict[str, list[Outcome]], full: bool) -> Section:
    seasons = result.seasons
    rows = [
        (
            season.cohort,
            f"{season.rows:,}",
            f"{season.promised:,.1f}",
            f"{season.low:,} to {season.high:,}",
            *(cell for own in outcomes.values() for cell in (f"{own[at].got:,}", "over" * own[at].over)),
        )
        for at, season in enumerate(seasons)
    ]
    headers = "cohort", "rows", "promised", "90% range", "got", "", "waiting list", "", "yield rule", ""
    grid = Grid(headers, rows, (1, 2, 3, 4, 6, 8))
    if not full:
        return Section("Cohort by cohort", "", [grid])
    counts = [each.got for own in outcomes.values() for each in own] + [season.high for season in seasons]
    top, drawn = charts.axis_top(max([*counts, result.slots or 0])), []
    for label, own in outcomes.items():
        ranges = [(season.low, season.high) if label == "This plan" else (0, 0) for season in seasons]
        spans = [
            charts.Span(season.cohort, *ends, each.got, each.over, f"{season.cohort}: {each.got:,}")
            for season, ends, each in zip(seasons, ranges, own, strict=True)
        ]
        drawn.append(Chart([], charts.ranges(label, spans, top, limit=result.slots)))
    text = "Each dot is a cohort's acceptances, in red where a limit was passed. A bar is the plan's 90% range"
    text += "." if result.slots is None else ", and the line marks the places."
    return Section("Cohort by cohort", text, [*drawn, grid])
