"""Everything that reaches the terminal. Users' text stays text: it is never markup or a control code."""

import errno
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from stochprobe.effort import Progress
from stochprobe.errors import InputError
from stochprobe.wording import aligned as aligned
from stochprobe.wording import plain

_WINDOWS = os.name == "nt"
_QUIET_SECONDS = 2.0
_LOG_EVERY_SECONDS = 5.0


def say(*lines: str) -> None:
    for line in lines:
        _echo(plain(line))


def say_json(value: Any) -> None:
    _echo(json.dumps(value, indent=2, allow_nan=False))


def complain(kind: str, message: object) -> None:
    _echo("\n".join(map(plain, f"{kind}: {message}".split("\n"))), err=True)


@contextmanager
def progress() -> Iterator[Progress]:
    """Show long work on standard error: as a bar on a terminal, and otherwise as a line now and then."""
    if not sys.stderr.isatty():
        due = time.monotonic() + _QUIET_SECONDS

        def log(step: str, done: float) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _LOG_EVERY_SECONDS
                _echo(f"{plain(step)}...", err=True)

        yield log
        return

    from rich import console
    from rich import progress as bars

    columns = bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False), bars.BarColumn()
    with bars.Progress(*columns, bars.TimeElapsedColumn(), console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda step, done: bar.update(task, description=plain(step), completed=min(done, 0.999))


def _reader_left(error: OSError) -> bool:
    """Whether a write failed on a closed pipe, which Windows reports as an invalid argument."""
    return isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and _WINDOWS)


def _echo(text: str, err: bool = False) -> None:
    """Spell out what the terminal cannot encode. If the reader of a pipe has left, go on, as files may be due."""
    stream = sys.stderr if err else sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    if not "±".encode(encoding, "ignore"):
        text = text.replace("±", "+/-")
    try:
        click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)
    except OSError as error:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not err and not _reader_left(error):
            raise InputError(f"standard output cannot be written: {error.strerror}") from None
