"""The summary of any kind of plan, and its layout as HTML."""

from functools import cache
from typing import TYPE_CHECKING

import jinja2

from stochprobe import __version__
from stochprobe.errors import InputError
from stochprobe.planning import Plan
from stochprobe.planning.result import Result
from stochprobe.presentation.plan import summary
from stochprobe.presentation.summary import Summary
from stochprobe.wording import chance, counted, number

if TYPE_CHECKING:
    from stochprobe.applications.backtest import Backtest
    from stochprobe.chances import Chances


def summarise(plan: "Result | Chances | Backtest", full: bool = False) -> Summary:
    if isinstance(plan, Plan):
        return summary(plan, full)
    from stochprobe.applications.backtest import Backtest
    from stochprobe.applications.pricing import PricePlan
    from stochprobe.chances import Chances
    from stochprobe.exchange import KidneyPlan, KidneyReplay  # slow, and a plain plan needs none of these
    from stochprobe.presentation import backtest, chances, kidney, kidney_over_time, prices

    if isinstance(plan, Backtest):
        return backtest.summary(plan, full)
    if isinstance(plan, Chances):
        return chances.summary(plan, full)
    if isinstance(plan, PricePlan):
        return prices.summary(plan, full)
    if isinstance(plan, KidneyPlan):
        return kidney.summary(plan, full)
    if isinstance(plan, KidneyReplay):
        return kidney_over_time.summary(plan, full)
    raise InputError(f"expected what `solve`, `price` or `kidney` returns, found {type(plan).__name__}", option="plan")


def render_report(plan: "Result | Chances | Backtest") -> str:
    """The report on a plan, as one HTML document that opens offline and prints well. `--report` writes it.

    It lays out `plan.summary(full=True)`: what to do first, what to expect, and charts of how it may turn out.

    Args:
        plan: What `solve`, `offers`, `match`, `price`, `kidney`, `fit_chances` or `backtest` returns.

    Raises:
        InputError: If `plan` is anything else.

    Example:
        >>> plan = sp.offers({"name": ["Ada", "Bao"], "p": [0.5, 0.9], "weight": [10, 4]}, slots=1)
        >>> html = sp.render_report(plan)  # to keep it: Path("plan.html").write_text(html, "utf-8")
        >>> "<h1>Make the first offer to Ada</h1>" in html
        True
    """
    return templates().get_template("report.html").render(summary=summarise(plan, full=True))


def render_notebook(plan: "Result | Chances | Backtest") -> str:
    """The short summary, as a fragment that takes its looks from the notebook."""
    return templates().get_template("notebook.html").render(summary=summarise(plan))


@cache
def templates() -> jinja2.Environment:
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
