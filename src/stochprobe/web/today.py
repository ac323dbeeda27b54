"""The report of a campaign as it stands. Its figures are those of the overview."""

from datetime import date

from stochprobe.campaign import CampaignState, Forecast, Load
from stochprobe.presentation.summary import Figure, Grid, Section, Summary, error
from stochprobe.wording import chance, number

_MOST_SHOWN = 20
_MOST_FOLDED = 2000


def passed(now: CampaignState) -> list[str]:
    """Each limit that the yeses so far are over, in words."""
    return [f"{name}, {now.limits[name].used:,.12g} of {now.limits[name].limit:,.12g}" for name in now.over]


def spending_label(spent: Load) -> str:
    return f"Total {spent.name}" if spent.limit is None else f"Spent of {spent.name}"


def today(name: str, now: CampaignState, advised: list[str]) -> Summary:
    words, status, forecast, total = now.words, now.status, now.forecast, now.forecast.total
    figures = [Figure(words.successes.capitalize(), f"{len(now.chosen):,}", f"of {len(now.answered):,} answered")]
    settled = status.finished and not now.problem.melts
    if not status.finished:
        figures.append(Figure("Awaiting a reply", f"{len(now.pending):,}"))
    if not settled:
        label = "Expected to stay" if now.problem.melts else "Expected in the end"
        figures.append(Figure(label, f"{total.expected:,.1f}", _range(total), "nine times in ten"))
    if spent := status.spending:
        ahead = f"so far; expect {spent.expected:,.0f}, and {_range(spent)} nine times in ten"
        figures.append(Figure(spending_label(spent), f"{spent.used:,.12g}", "" if settled else ahead))
    if words.worth != words.successes:
        figures.append(Figure(words.worth[:1].upper() + words.worth[1:], f"{now.weight:,.8g}", "so far"))
        if not settled:
            expected = number(status.expected_final, 3 * status.stderr or abs(status.expected_final) / 100)
            less = "after costs" * bool(now.problem.penalties)
            figures.append(Figure(f"Expected {words.worth}", expected, error(status.stderr), less))
    waves = f"Wave {now.wave} of {now.problem.waves}" if now.problem.waves and now.wave else "Under way"
    sentences = [f"Over a limit: {'; '.join(over[:5])}." for over in [passed(now)] if over] + [now.season]
    sentences += [f"Cut-off: {'; '.join(lines).removesuffix('.')}." for lines in [now.cutoff_lines()] if lines] + [
        words.rule
    ] * bool(words.rule)
    sections = [_limits(forecast, settled), _people(now, "Awaiting a reply", now.pending)]
    sections += [_people(now, "To try next", advised), _people(now, "Those who said yes", now.chosen)]
    return Summary(
        f"{name}, on {date.today():%d %b %Y}",
        "The campaign is finished" if status.finished else waves,
        sentences,
        None,
        figures,
        [section for section in sections if section.parts],
        "The forecast holds if the chances are right and the advice is followed.",
    )


def _limits(forecast: Forecast, finished: bool) -> Section:
    headers = "", "limit", "so far", "expected", "9 in 10", "chance of missing"
    rows = [
        (
            load.name,
            f"{'at least' if load.kind == 'minimum' else 'at most'} {load.limit:,.12g}",
            f"{load.used:,.12g}",
            f"{load.expected:,.1f}",
            _range(load),
            "" if load.kind == "hard" else chance(load.chance or 0.001),  # runs cannot show that it is none
        )[: 3 if finished else None]
        for load in sorted(forecast.limits, key=lambda load: -load.chance)
    ]
    return _folded("Against each limit", Grid(headers[: 3 if finished else None], rows, right=range(1, 6)))


def _people(now: CampaignState, title: str, ids: list[str]) -> Section:
    return _folded(title, now.listing(ids))


def _folded(title: str, grid: Grid) -> Section:
    first, rest = grid.rows[:_MOST_SHOWN], grid.rows[_MOST_SHOWN:_MOST_FOLDED]
    grids = [grid._replace(rows=first), grid._replace(rows=rest, folded=f"The next {len(rest):,}")]
    note = f"... and {len(grid.rows) - _MOST_FOLDED:,} more." * (len(grid.rows) > _MOST_FOLDED)
    return Section(title, "", [each for each in grids if each.rows], note)


def _range(load: Load) -> str:
    return " to ".join(dict.fromkeys(f"{end:,.10g}" for end in (load.low, load.high)))
