"""The layout of any summary as HTML."""

from abc import ABC, abstractmethod
from functools import cache
from typing import TYPE_CHECKING, Protocol

from stochprobe.errors import InputError
from stochprobe.presentation.summary import Section, Summary
from stochprobe.version import __version__
from stochprobe.wording import chance, counted, number

if TYPE_CHECKING:
    import jinja2


class Summarised(ABC):
    """A result that can say what it holds."""

    @abstractmethod
    def summary(self, full: bool = False) -> Summary:
        """What to do first and what to expect, as data. Printed, it is the text that the command shows.

        Args:
            full: Add the sections of the report, for which a plan is simulated once more.

        Example:
            >>> summary = sp.offers({"name": ["Ada", "Bao"], "p": [0.5, 0.9]}, max_offers=1).summary()
            >>> summary.headline, summary.figures[0].label, summary.figures[0].value
            ('Make the first offer to Bao', 'Expected acceptances', '0.90000')
        """

    def _repr_html_(self) -> str:
        """The short summary, as a fragment that takes its looks from the notebook."""
        return templates().get_template("notebook.html").render(summary=self.summary())


class Addition(Protocol):
    def section(self) -> Section: ...


def render_report(plan: Summarised, what_if: Addition | None = None) -> str:
    """The report on a plan, as one HTML document that opens offline and prints well. `--report` writes it.

    It lays out `plan.summary(full=True)`: what to do first, what to expect, and charts of how it may turn out.

    Args:
        plan: What `solve`, `offers`, `match`, `price`, `kidney`, `fit_chances` or `backtest` returns.
        what_if: What the plan's `what_if` returned, to list as the alternatives that were tried.

    Raises:
        InputError: If `plan` is anything else.

    Example:
        >>> plan = sp.offers({"name": ["Ada", "Bao"], "p": [0.5, 0.9], "weight": [10, 4]}, slots=1)
        >>> html = sp.render_report(plan)  # to keep it: Path("plan.html").write_text(html, "utf-8")
        >>> "<h1>Make the first offer to Ada</h1>" in html
        True
    """
    if not isinstance(plan, Summarised):
        found = type(plan).__name__
        raise InputError(f"expected what `solve`, `price` or `kidney` returns, found {found}", option="plan")
    summary = plan.summary(full=True)
    if what_if is not None:
        if not hasattr(what_if, "section"):
            raise InputError(f"expected what `what_if` returns, found {type(what_if).__name__}", option="what_if")
        summary = summary.adding(what_if.section())
    return templates().get_template("report.html").render(summary=summary)


@cache
def templates() -> "jinja2.Environment":
    import jinja2  # slow, and most answers need no HTML

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(counted=counted, number=number, chance=chance, figure="{:,.12g}".format)
    environment.globals.update(version=__version__)
    return environment
