"""The files that a planning command writes beside its printed result."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from stochprobe.cli.options import Command, Settings, bundle

if TYPE_CHECKING:
    from stochprobe.planning import Plan

_FILE = click.Path(dir_okay=False, path_type=Path)
_OPTIONS: tuple[Callable[[Command], Command], ...] = (
    click.option("--out", type=_FILE, metavar="FILE.csv", help="Write a list to follow by hand, with all columns."),
    click.option("--report", type=_FILE, metavar="FILE.html", help="Write a report that opens offline."),
    click.option(
        "--save-problem", type=_FILE, metavar="FILE", help="Write the problem file, with its elements inline."
    ),
)


@dataclass(frozen=True)
class Outputs:
    out: Path | None
    report: Path | None
    save_problem: Path | None

    def write(self, plan: "Plan", settings: Settings) -> None:
        from stochprobe.files.problems import save_problem
        from stochprobe.files.writing import write_file

        if self.save_problem:
            save_problem(self.save_problem, plan.problem)
        if self.report:
            from stochprobe.report import render_report

            write_file(self.report, render_report(plan).encode())
        if self.out:
            _write_list(self.out, plan, settings)


with_outputs = bundle("outputs", Outputs, _OPTIONS)


def _write_list(path: Path, plan: "Plan", settings: Settings) -> None:
    from stochprobe.cli.summary import expected
    from stochprobe.cli.terminal import complain
    from stochprobe.files.tables import write_table
    from stochprobe.planning import solve

    if plan.order is None:
        with settings.options() as options:
            listed = solve(plan.problem, "order", settings.seed, **options)
        complain(
            "Note", f"'{plan.policy}' is not a fixed list, so {path} holds the best one found: {expected(listed)}."
        )
        plan = listed
    write_table(path, plan.problem.table.take(plan.problem.positions(plan.order or [])))
