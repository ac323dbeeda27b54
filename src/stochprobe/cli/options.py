"""The options that every planning command takes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from stochprobe.cli.terminal import progress

if TYPE_CHECKING:
    from stochprobe.planning.settings import Options

Command = Callable[..., None]

_OPTIONS = (
    click.option("--seed", default=0, show_default=True, help="The same seed gives the same plan."),
    click.option(
        "--effort",
        type=click.Choice(["quick", "thorough"]),
        help="thorough works twenty times as long, for the last tenths of a percent.  [default: quick]",
    ),
    click.option("--runs", type=int, help="Simulated runs that measure the plan.  [default: by the problem's size]"),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop then, with the best plan so far."),
    click.option("--workers", type=int, help="Jobs to run at once.  [default: one for each core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Simulate, and plan independent parts, on a Dask cluster."),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else."),
)

policy_option = click.option(
    "--policy", default="auto", show_default=True, metavar="NAME", help="How to plan; `compare` lists the names."
)


@dataclass(frozen=True)
class Settings:
    seed: int
    effort: str | None
    runs: int | None
    time_limit: float | None
    workers: int | None
    scheduler: str | None
    as_json: bool

    @contextmanager
    def options(self) -> Iterator["Options"]:
        """The library's keyword options. Progress shows while this is open."""
        from stochprobe.simulation.cluster import dask_cluster

        cluster = nullcontext((None, None)) if self.scheduler is None else dask_cluster(self.scheduler)
        with cluster as (executor, threads), progress() as report:
            workers = threads if self.workers is None else self.workers
            options: Options = {"runs": self.runs, "time_limit": self.time_limit, "progress": report}
            yield options | {"effort": self.effort, "workers": workers, "executor": executor}


def bundle(name: str, group: Any, options: Sequence[Callable[[Command], Command]]) -> Callable[[Command], Command]:
    """A decorator that adds `options` to a command, which gets them as one dataclass `group` under `name`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def bundled(**arguments: Any) -> None:
            values = group(**{field.name: arguments.pop(field.name) for field in fields(group)})
            command(**{name: values}, **arguments)

        result: Command = bundled
        for option in reversed(options):
            result = option(result)
        return result

    return decorate


with_settings = bundle("settings", Settings, _OPTIONS)
