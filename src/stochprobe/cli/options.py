"""Flags from a spec, and those that only a command has."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, fields
from functools import partial, reduce, wraps
from typing import Any

import click

from stochprobe.cli.terminal import progress
from stochprobe.spec import Kind, Learning, Option, Solving, Spec

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

_MAPPINGS = (Kind.PAIRS, Kind.CHANCES, Kind.QUOTAS, Kind.MINIMUMS, Kind.BUDGETS)
_DIGIT = re.compile(r"\d")
_SETTINGS = ("seed", "effort", "runs", "time_limit", "workers")


def flags(spec: type[Spec], *only: str, but: Sequence[str] = _SETTINGS) -> Decorator:
    """A flag for each option, or `only` some. The command gets each under its name; see `stated`."""
    defaults = {each.name: each.default for each in fields(spec)}
    named = {name: each for name, each in spec.options().items() if (name in only if only else name not in but)}
    return together([flag(name, each, defaults[name]) for name, each in named.items() if each.usage])


def flag(name: str, option: Option, default: Any = None) -> Decorator:
    text = option.means + f"  [default: {default}]" * bool(default)
    make = partial(click.option, option.flag, name, help=text, metavar=option.usage.partition(" ")[2] or None)
    if option.kind in _MAPPINGS:
        return make(multiple=True, callback=lambda _, __, given: _assignments(option, given))
    if option.kind is Kind.SWITCH:
        return make(is_flag=True, default=None)
    if option.kind in (Kind.COLUMNS, Kind.TEXTS):
        return make(multiple=True)
    return make(type=int if option.kind is Kind.COUNT else str, default=default if name in ("policy", "seed") else None)


def assignments(usage: str, name: str, means: str) -> Decorator:
    """For a command that has no spec: a flag `KEY=VALUE` that can be repeated, and that it gets as a dict."""
    return flag(name, Option(Kind.PAIRS, usage, means))


def _assignments(option: Option, given: Sequence[str]) -> dict[str, str] | str:
    if option.kind is Kind.MINIMUMS and len(given) == 1 and given[0].strip().isdigit():
        return given[0]
    if option.kind is Kind.CHANCES and (bare := [item for item in given if "=" not in item and _DIGIT.search(item)]):
        if len(given) > 1:
            raise click.BadParameter(f"{bare[0]!r} is one chance for everybody, so it can have no other beside it")
        return bare[0]
    result, shape = dict[str, str](), option.usage.partition(" ")[2].rpartition("|")[2]
    for item in given:
        # A header may hold an equals sign; a role or a number may not. A word may be empty, as a cell may.
        key, sign, value = map(str.strip, item.partition("=") if shape.endswith("HEADER") else item.rpartition("="))
        if not (sign and value and (key or shape.endswith("MEANING"))):
            raise click.BadParameter(f"expected {shape}, found {item!r}")
        if key in result:
            raise click.BadParameter(f"{key!r} is given twice")
        result[key] = value
    return result


def stated(given: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, so that the spec's own defaults hold for the others."""
    return {name: value for name, value in given.items() if value not in (None, (), {})}


def together(options: Sequence[Decorator]) -> Decorator:
    return lambda command: reduce(lambda decorated, option: option(decorated), reversed(options), command)


def bundle(name: str, group: Any, options: Sequence[Decorator]) -> Decorator:
    """A decorator that adds `options` to a command, which gets them as one dataclass `group` under `name`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def bundled(**arguments: Any) -> None:
            values = group(**{field.name: arguments.pop(field.name) for field in fields(group)})
            command(**{name: values}, **arguments)

        return together(options)(bundled)

    return decorate


@dataclass(frozen=True)
class Settings:
    """What every planning command takes."""

    seed: int
    effort: str | None
    runs: int | None
    time_limit: str | None
    workers: int | None
    scheduler: str | None
    as_json: bool

    @contextmanager
    def options(self) -> Iterator[Any]:
        """The library's keyword options. Progress shows while this is open."""
        from stochprobe.cluster import dask_cluster

        cluster = nullcontext((None, None)) if self.scheduler is None else dask_cluster(self.scheduler)
        with cluster as (executor, threads), progress() as report:
            given = stated({name: getattr(self, name) for name in _SETTINGS})
            yield Solving.of(**{"workers": threads} | given, executor=executor, progress=report).solving


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")
sheet_option = click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or by number from 1.")
hidden_option = click.option("--skip-hidden", is_flag=True, help="Leave out a workbook's hidden and filtered rows.")
_scheduler = click.option("--scheduler", metavar="ADDRESS", help="Simulate, and plan apart, on a Dask cluster.")
policy_option, answer_option = flags(Solving, "policy"), flags(Learning, "answers")
with_settings = bundle("settings", Settings, [flags(Solving, *_SETTINGS), _scheduler, json_option])
