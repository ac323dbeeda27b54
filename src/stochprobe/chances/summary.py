"""What is shown of learnt chances."""

import math

from stochprobe.arrays import Floats
from stochprobe.chances.figures import as_given, yeses_to_expect
from stochprobe.chances.result import Fitted
from stochprobe.chances.tuning import TUNING
from stochprobe.presentation import charts
from stochprobe.presentation.reading import reading_section
from stochprobe.presentation.summary import Bar, Chart, Figure, Grid, Section, Summary, error
from stochprobe.wording import aligned, counted, number

_MOST_ROWS = 12
"""Of a table in the short summary."""
_FOOTER = (
    "A history holds only those who were asked, so it says little of people unlike them. Leaving out protected "
    "attributes does not make the chances fair: other columns can stand in for them."
)


def summary(chances: Fitted, full: bool = False) -> Summary:
    sections = [reading_section(chances.reading), _calibration(chances, full)]
    if chances.level:
        sections.insert(0, _curve(chances, full))
    if chances.cohorts:
        sections.append(_cohorts(chances, full))
    if chances.used:
        sections.append(_columns(chances, full))
    if chances.ignored:
        sections.append(Section("Left out", "", [Grid(("column", "reason"), list(chances.ignored.items()))]))
    sentences = [f"They come from {chances.model}, on {counted(len(chances.used), 'column')}.", *chances.notes]
    headline = f"The chances are {verdict(chances)} the base rate"
    if chances.level_effect and chances.level_effect.confounded:
        headline += f", but the effect of {chances.level!r} is not known"
    elif chances.level_effect and chances.level_effect.explained >= TUNING.high_explained:
        headline += f", but {chances.level!r} was not given at random"
    return Summary(f"Chances from {chances.source}", headline, sentences, None, _figures(chances), sections, _FOOTER)


def verdict(chances: Fitted) -> str:
    """Against the base rate. A clear difference is over two standard errors."""
    gain = chances.base_log_loss - chances.log_loss
    word = "better than" if gain > 0 else "worse than"
    return word if abs(gain) > 2 * chances.gain_stderr else "not clearly better than"


def forecast(chances: Fitted, p: Floats) -> str:
    """For a table that got these chances."""
    mean, low, high = yeses_to_expect(p, chances.swing)
    return (
        f"The table's {counted(len(p), 'row')} get chances from {p.min():.1%} to {p.max():.1%}. "
        f"If all are asked, expect {mean:,.0f} to say yes (90% range: {low:,} to {high:,})."
    )


def _figures(chances: Fitted) -> list[Figure]:
    history = chances._history
    swing = "how far a whole cohort may be off" if history.cohort else "the error of the estimate alone"
    return [
        *_effect(chances),
        Figure("Said yes", f"{history.yes.mean():.1%}", note=f"{history.yes.sum():,} of {len(history):,} who answered"),
        Figure(
            "Log loss", f"{chances.log_loss:.4f}", note=f"{chances.base_log_loss:.4f} by the base rate; less is better"
        ),
        Figure("AUC", f"{chances.auc:.3f}", note="0.5 is luck, 1 a perfect ranking"),
        Figure("Swing", f"{chances.swing:.2f}", note=swing),
    ]


def _effect(chances: Fitted) -> list[Figure]:
    if not (chances.level_effect and chances.level_range):
        return []
    (slope, stderr, explained), (low, high) = chances.level_effect, chances.level_range
    step = 10.0 ** math.floor(math.log10(high - low) + 1e-9)
    step /= 10 if step > 1 and 2 * step > high - low else 1
    points, doubt = 100 * step * slope, 100 * step * stderr
    each = f"points of chance for {step:,.12g} more, all else equal"
    return [
        Figure(f"Effect of {chances.level}", "+" * (slope > 0) + number(points, doubt), error(doubt), each),
        Figure(
            "Explained", f"{min(explained, 0.999):.1%}", note="of the level's variance; 0 if it was drawn at random"
        ),
    ]


def _curve(chances: Fitted, full: bool) -> Section:
    points, name = chances.level_curve, str(chances.level)
    title, headers = f"The chance at each {name}", (name, "mean chance", "middle 80%")
    text = "If everyone in the history had got the same level."
    rows = [(f"{level:,.10g}", f"{mean:.1%}", f"{low:.1%} to {high:.1%}") for level, mean, low, high in points]
    drawn = [(*row, charts.text_bar(point.mean)) for row, point in zip(rows, points, strict=True)]
    lines = aligned([(*headers, ""), *drawn], [0, 1, 2])
    if not full:
        return Section(title, text, [Chart(lines)])
    text += (
        " The line is their mean chance, and eight in ten lie between the dashed ones. The dots are the shares of yeses"
        " among those who did get each level: where they leave the line, different people got different levels."
    )
    chart = Chart(lines, charts.curve(name, points, as_given(chances._rows)))
    return Section(title, text, [chart, Grid(headers, rows, [0, 1, 2], folded="The figures")])


def _calibration(chances: Fitted, full: bool) -> Section:
    bins, headers = chances.calibration, ("rows", "promised", "got")
    text = "Rows are grouped by their chance, which came from "
    text += "earlier cohorts alone." if chances.cohorts else "other rows."
    rows = [(f"{count:,}", f"{promised:.1%}", f"{got:.1%}") for count, promised, got in bins]
    drawn = [(*row, charts.text_bar(part.got, part.promised)) for row, part in zip(rows, bins, strict=True)]
    lines = aligned([(*headers, "(the bar is got, | is promised)"), *drawn], [0, 1, 2])
    if not full:
        return Section("Promised against got", text, [Chart(lines)])
    text += " True chances would put each dot near the diagonal. Its line is the 90% range that luck alone leaves"
    text += "; a cohort that is off as a whole moves it further." if chances.cohorts else "."
    parts = Chart(lines, charts.reliability(bins)), Grid(headers, rows, [1, 2], folded="The figures")
    return Section("Promised against got", text, parts)


def _cohorts(chances: Fitted, full: bool) -> Section:
    cohorts, headers = chances.cohorts, ("cohort", "rows", "promised", "90% range", "got", "")
    rows, spans = [], []
    for name, count, promised, low, high, got in cohorts:
        out = not low <= got <= high
        rows.append((name, f"{count:,}", f"{promised:,.0f}", f"{low:,} to {high:,}", f"{got:,}", "outside" * out))
        title = f"{name}: {got:,} of {count:,}, in a range of {low:,} to {high:,}"
        spans.append(charts.Span(name, low / count, high / count, got / count, out, title))
    held = sum(not span.bad for span in spans)
    text = f"Forecast from earlier cohorts, the 90% range held in {held:,} of {counted(len(cohorts), 'cohort')}."
    grid = Grid(headers, rows, [1, 2, 3, 4])
    if not full:
        text += f" These are the last {_MOST_ROWS}." * (len(rows) > _MOST_ROWS)
        return Section("Yeses by cohort", text, [grid._replace(rows=rows[-_MOST_ROWS:])])
    top = charts.axis_top(max(max(span.high, span.got) for span in spans), shares=True)
    chart = Chart(grid.lines(), charts.ranges("Share that said yes", spans, top, shares=True))
    text += " The bar is that range, and the dot is what came."
    return Section("Yeses by cohort", text, [chart, grid._replace(folded="The figures")])


def _columns(chances: Fitted, full: bool) -> Section:
    most = max([1e-4, *chances.importance.values()])
    rows = [(name, max(0.0, rise / most), f"{round(rise, 4) + 0:+.4f}") for name, rise in chances.importance.items()]
    text = "How much the log loss rises when a column is shuffled: what the model leans on, not a cause."
    if full:
        grid = Grid(("", "", ""), [(name, Bar(share), rise) for name, share, rise in rows], [2])
        return Section("Which columns matter", text, [grid])
    text += f" These are the first {_MOST_ROWS}." * (len(rows) > _MOST_ROWS)
    lines = aligned([(name, rise, charts.text_bar(share)) for name, share, rise in rows[:_MOST_ROWS]], [1])
    return Section("Which columns matter", text, [Chart(lines)])
