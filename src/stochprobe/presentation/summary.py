"""A plan's figures and sentences, as data. The terminal, the report, the page and a notebook only lay them out."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from stochprobe.presentation.frontier import Frontier
from stochprobe.presentation.histogram import Histogram
from stochprobe.wording import aligned, number, plain

_WIDTH = 100


class Figure(NamedTuple):
    """It reads "label: value unit (note)"."""

    label: str
    value: str
    unit: str = ""
    note: str = ""
    means: str = ""
    """A sentence for a reader who does not know the figure."""

    def __str__(self) -> str:
        return " ".join(filter(None, [self.value, self.unit, self.note and f"({self.note})"]))


class Bar(NamedTuple):
    """A cell that is drawn, in shares of its width. Text leaves it out."""

    length: float
    style: str = ""
    start: float = 0.0
    inner: float | None = None
    """The length of a darker bar within it."""


class Grid(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str | Bar]]
    right: Sequence[int] = ()
    """The columns of numbers."""
    ranked: bool = False
    """Whether the rows are numbered."""
    folded: str = ""
    """If given, a page shows these words, and the rows on request."""

    def lines(self) -> list[str]:
        rows = [["" if isinstance(cell, Bar) else cell for cell in row] for row in [self.headers, *self.rows]]
        rows = [[str(rank or "")] * self.ranked + row for rank, row in enumerate(rows)]
        return aligned(rows, right=[0] * self.ranked + [column + self.ranked for column in self.right])


class Chart(NamedTuple):
    """In characters, and for a page, where it is given, as the markup of a drawing."""

    lines: Sequence[str]
    svg: str = ""


class Labelled(NamedTuple):
    """Labels, each with a text that may run over several lines."""

    entries: Sequence[Figure]

    def lines(self) -> list[str]:
        width = max((len(plain(entry.label)) for entry in self.entries), default=0)
        return [line for entry in self.entries for line in _wrap(str(entry), f"  {plain(entry.label):{width}}  ")]


class Section(NamedTuple):
    title: str
    text: str = ""
    parts: Sequence[Grid | Histogram | Chart | Labelled | Frontier] = ()
    note: str = ""

    def lines(self) -> list[str]:
        grids = [line for part in self.parts if isinstance(part, Grid) and not part.folded for line in part.lines()]
        charts = [line for part in self.parts if isinstance(part, Chart) for line in part.lines]
        terms = [line for part in self.parts if isinstance(part, Labelled) for line in part.lines()]
        return list(filter(None, [self.text, *charts, *grids, *terms, self.note]))


class Brief(NamedTuple):
    """A first screen. A summary that has one keeps its own figures and sections a step away."""

    forecast: Sequence[Figure]
    terms: Labelled
    """The limits and assumptions."""
    sections: Sequence[Section] = ()
    """Those that must not be missed, such as what the user asked for."""
    more: str = ""
    """If given, the text ends with these words, in place of the rest."""


@dataclass(frozen=True, repr=False)
class Summary:
    """What a plan says of itself. `str` gives the text that the command prints."""

    title: str
    headline: str
    """What to do now, without a full stop."""
    sentences: Sequence[str]
    advice: Section | None
    """The headline, spelt out."""
    figures: Sequence[Figure]
    sections: Sequence[Section] = ()
    footer: str = ""
    """For a report that is passed on: what its figures rest on."""
    brief: Brief | None = None

    @property
    def risks(self) -> Section | None:
        """The section that opens with a chart of what the risk buys. A page or a report shows that unasked."""
        return next((each for each in self.sections if each.parts and isinstance(each.parts[0], Frontier)), None)

    def adding(self, *sections: Section) -> "Summary":
        """With sections that the user asked for, ahead of the others."""
        if self.brief is None:
            return replace(self, sections=[*sections, *self.sections])
        return replace(self, brief=self.brief._replace(sections=[*sections, *self.brief.sections]))

    def unfolded(self) -> "Summary":
        """With all of it in the text."""
        return replace(self, brief=self.brief and self.brief._replace(more=""))

    def lines(self) -> list[str]:
        lines = [self.title, "", f"{self.headline.removesuffix('.')}.", *self.sentences]
        lines += [*(self.advice.lines() if self.advice else ()), ""]
        if (brief := self.brief) is None:
            lines += [*figure_lines(self.figures), *section_lines(self.sections)]
        else:
            lines += [*figure_lines(brief.forecast), "", "Planned under:", *brief.terms.lines()]
            lines += [*section_lines(brief.sections), "", *([brief.more] if brief.more else self._details())]
        return list(map(plain, lines))

    def _details(self) -> list[str]:
        lines = ["The figures in full:"]
        for figure, line in zip(self.figures, figure_lines(self.figures), strict=True):
            lines += [line, *_wrap(figure.means, "      ")]
        return [*lines, *section_lines(self.sections), "", self.footer]

    def __repr__(self) -> str:
        return "\n".join(self.lines())


def figure_lines(figures: Sequence[Figure]) -> list[str]:
    return aligned((figure.label, figure) for figure in figures)


def section_lines(sections: Sequence[Section]) -> list[str]:
    return [line for section in sections for line in ("", f"{section.title}:", *section.lines())]


def _wrap(text: str, lead: str = "") -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, lead, " " * len(lead), break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(plain(text))


def estimated(label: str, value: float, stderr: float, note: str = "") -> Figure:
    return Figure(label, number(value, stderr), error(stderr), note)


def error(stderr: float) -> str:
    """Empty where a figure is exact."""
    return f"± {number(stderr, stderr)}" if stderr else ""


def bars(values: Sequence[float]) -> list[Bar]:
    """On one scale that holds them all. A negative one runs left from zero."""
    low = min(0.0, *values)
    span = (max(0.0, *values) - low) or 1.0
    return [Bar(abs(value) / span, start=(min(value, 0.0) - low) / span) for value in values]
