"""The files that a planning command writes beside its printed result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stochprobe.cli.options import Command, Settings, bundle
from stochprobe.cli.terminal import complain, say, say_json
from stochprobe.errors import InputError

if TYPE_CHECKING:
    from stochprobe.planning import Plan, WhatIf
    from stochprobe.table import Table

FILE = click.Path(dir_okay=False, path_type=Path)
report_option = click.option("--report", type=FILE, metavar="FILE.html", help="Write a report that opens offline.")
details_option = click.option("--details", is_flag=True, help="Also print the proof, the rivals and what limits cost.")
_OPTIONS: tuple[Callable[[Command], Command], ...] = (
    click.option("--out", type=FILE, metavar="FILE.csv", help="Write the first wave, or a list (.csv, .xlsx)."),
    report_option,
    click.option("--save-problem", type=FILE, metavar="FILE", help="Write the problem file, with its elements inline."),
)


@dataclass(frozen=True)
class Outputs:
    out: Path | None
    report: Path | None
    save_problem: Path | None

    def write(self, result: Any, tried: "WhatIf | None" = None) -> None:
        """The problem and the report, for any kind of plan."""
        from stochprobe.files.problems import save_problem

        if self.save_problem:
            save_problem(self.save_problem, result.problem)
        write_report(self.report, result, tried)

    def write_list(self, plan: "Plan", settings: Settings, once_each: str | None = None) -> None:
        """The plan's sheet. Of the rows that share a value of the column `once_each`, only the first is ever tried."""
        if self.out:
            import numpy as np

            from stochprobe.files.tables import write_table

            table = _best_list(self.out, plan, settings) if (own := plan.sheet()) is None else own
            if once_each:
                table = table.take(np.sort(np.unique(table.texts(once_each), return_index=True)[1]))
            write_table(self.out, table)


def write_report(path: Path | None, result: Any, tried: "WhatIf | None" = None) -> None:
    if path:
        from stochprobe.files.writing import write_file
        from stochprobe.presentation import render_report

        write_file(path, render_report(result, tried).encode(errors="backslashreplace"))


def tried_with(plan: "Plan", what_if: dict[str, list[str]], options: Any) -> "WhatIf | None":
    """For the flag `--what-if`."""
    from stochprobe.planning import alternatives

    return alternatives(plan, what_if, options) if what_if else None


def show(result: Any, settings: Settings, details: bool = False, tried: "WhatIf | None" = None, **more: Any) -> None:
    """Print any kind of plan. JSON also gets the keys in `more`."""
    if settings.as_json:
        say_json(result.to_dict() | more | ({"what_if": tried.to_list()} if tried else {}))
    else:
        summary = result.summary().adding(*[tried.section()] if tried else [])
        say(*(summary.unfolded() if details else summary).lines())


def with_outputs(command: Command) -> Command:
    """Give a command the options for output files, as `outputs`. A bad path is refused before the work starts."""

    @wraps(command)
    def checked(outputs: Outputs, **arguments: Any) -> None:
        from stochprobe.files.problems import problem_syntax
        from stochprobe.files.tables import check_table_ending

        if outputs.out:
            check_table_ending(outputs.out)
        if outputs.save_problem:
            problem_syntax(outputs.save_problem)
        with writing_to(outputs.out, outputs.report, outputs.save_problem):
            command(outputs=outputs, **arguments)

    return bundle("outputs", Outputs, _OPTIONS)(checked)


@contextmanager
def writing_to(*paths: Path | None) -> Iterator[None]:
    """Enclose a command's work: these files can be written, and none is another of them or a file that it reads."""
    from stochprobe.files.reading import reserved
    from stochprobe.files.writing import check_writable, same_file

    outputs = [path for path in paths if path]
    for output in outputs:
        if str(output) == "-":
            raise InputError("an output needs a file's name; standard output is taken by the result")
        check_writable(output)
    for first, second in combinations(outputs, 2):
        if same_file(first, second):
            raise InputError(f"{second}: two outputs would be written to this file; give each its own name")
    with reserved(outputs):
        yield


@contextmanager
def starting(store: Path | None, outputs: Outputs) -> Iterator[None]:
    """Enclose the planning for a new campaign, so that a bad name is refused beforehand."""
    if store is None:
        yield
        return
    from stochprobe.campaign import refuse_existing

    refuse_existing(store)
    with writing_to(store, outputs.out, outputs.report, outputs.save_problem):
        yield


def _best_list(path: Path, plan: "Plan", settings: Settings) -> "Table":
    """For a plan that is no list itself. A note says how the two differ."""
    from stochprobe.planning import solve
    from stochprobe.presentation.columns import names

    problem = plan.problem
    with settings.options() as options:
        listed = solve(problem, "order", settings.seed, **options)
    note = f"'{plan.policy}' is not a fixed list, so {path} holds the best one found: {listed.summary().figures[0]}."
    if len(firsts := dict.fromkeys(listed.first_probes[:1] + plan.first_probes[:1])) > 1:
        theirs, ours = names(problem, problem.positions(firsts), plan.words)
        note += f" It starts with {theirs}, not {ours}: follow one or the other. --policy order shows the list's plan."
    complain("Note", note)
    sheet = listed.sheet()
    assert sheet is not None
    return sheet
