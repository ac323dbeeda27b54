"""The options that every kind of planning takes, and the `Effort` that they allow for as long as it lasts."""

import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from typing import Any, TypedDict

from stochprobe.compiled import on_compiling
from stochprobe.constraints.checks import amount, whole
from stochprobe.effort import Effort, Progress, available_cores
from stochprobe.errors import InputError, place, unknown
from stochprobe.tuning import EFFORTS

MOST_RUNS = 10_000_000
MOST_WORKERS = 1024


class Options(TypedDict, total=False):
    """The keyword options of `solve`, `compare` and every application."""

    effort: str | None
    """Either "quick", the default, which answers while the user waits; or "thorough", which does about twenty times
    the work, for the last tenths of a percent and a tighter proof."""
    runs: int | None
    """How many simulated runs measure the plan. By default, as many as a fixed amount of work allows."""
    time_limit: float | None
    """Seconds after which the best plan so far is returned."""
    workers: int | None
    """How many jobs run at once. By default, one for each core. The result does not depend on it."""
    executor: Executor | None
    """Where simulations and independent parts run, in place of this process's threads."""
    progress: Progress | None
    """Called with the name of the step under way, and the share of it that is done."""
    b: float | None
    """The sampling rate of `rounding`."""
    y: Any
    """The point that `rounding` rounds: a number for each element, or a mapping from ids to numbers."""


def effort_name(given: object) -> str:
    if given is not None and not (isinstance(given, str) and given in EFFORTS):
        with place(None, option="effort"):
            raise unknown("effort", given, EFFORTS)
    return given or "quick"


@contextmanager
def spending(options: Options) -> Iterator[Effort]:
    for name in options:
        if name not in Options.__annotations__:
            raise unknown("option", name, Options.__annotations__)
    if (runs := options.get("runs")) is not None and whole("runs", runs, least=2) > MOST_RUNS:
        raise InputError(f"runs must be at most {MOST_RUNS:,}, not {runs}")
    workers = available_cores() if (asked := options.get("workers")) is None else whole("workers", asked, least=1)
    effort = Effort(min(workers, MOST_WORKERS), options.get("executor"), options.get("progress"))
    effort.work = EFFORTS[effort_name(options.get("effort"))]
    if (seconds := options.get("time_limit")) is not None:
        effort.ends = time.monotonic() + amount("the time limit", seconds)
    with _stopping_on_interrupt(effort), _reporting_compilation(effort):
        yield effort


@contextmanager
def _reporting_compilation(effort: Effort) -> Iterator[None]:
    def report() -> None:
        effort.compiled += 1
        effort.report(f"Compiling part {effort.compiled} for this computer, which is done only once")

    token = on_compiling.set(report)
    try:
        yield
    finally:
        on_compiling.reset(token)


class _Stop(list[Effort]):
    """A handler of Ctrl-C that interrupts every planning under way, since one may call another."""

    def __call__(self, *_: object) -> None:
        if self[0].interrupted:
            raise KeyboardInterrupt
        for effort in self:
            effort.interrupted = True


@contextmanager
def _stopping_on_interrupt(effort: Effort) -> Iterator[None]:
    """The first Ctrl-C asks for the best plan so far, and the second raises as usual. A caller's handler is kept."""
    main = threading.current_thread() is threading.main_thread()
    handler = signal.getsignal(signal.SIGINT) if main else None
    with ExitStack() as stack:
        if isinstance(handler, _Stop):
            handler.append(effort)
            stack.callback(handler.pop)
            effort.interrupted = handler[0].interrupted
        elif handler is signal.default_int_handler:
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, _Stop([effort])))
        yield
