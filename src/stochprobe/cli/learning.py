"""The options of every command that learns from a history."""

from dataclasses import asdict, dataclass
from typing import Any

import click

from stochprobe.cli.answers import answer_option
from stochprobe.cli.options import bundle
from stochprobe.errors import InputError

_OPTIONS = (
    click.option(
        "--outcome",
        multiple=True,
        metavar="COLUMN[=VALUE]",
        help="The history's answers. VALUE names the yes, unless their words are plain; repeat it for several.",
    ),
    answer_option,
    click.option("--cohort", metavar="COLUMN", help="The season, month or round of each row of the history."),
    click.option("--use", multiple=True, metavar="COLUMN", help="Learn from just these columns. Repeatable."),
    click.option(
        "--ignore",
        multiple=True,
        metavar="COLUMN",
        help="Leave a column out, such as one that was filled in after the offer. Repeatable.",
    ),
)


@dataclass(frozen=True)
class Learning:
    outcome: tuple[str, ...]
    answers: dict[str, str]
    cohort: str | None
    use: tuple[str, ...]
    ignore: tuple[str, ...]

    def arguments(self) -> dict[str, Any]:
        """For `fit_chances`."""
        if not self.outcome:
            raise InputError("name the history's column of answers with --outcome COLUMN", option="outcome")
        return asdict(self)


with_learning = bundle("learning", Learning, _OPTIONS)
