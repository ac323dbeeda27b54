"""The options that every kind of planning takes, and the `Effort` that they allow for as long as it lasts."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from typing import Any, TypedDict

from stochprobe.compiled import on_compiling
from stochprobe.effort import Effort, Progress, available_cores
from stochprobe.errors import InputError
from stochprobe.spec import Solving
from stochprobe.tuning import EFFORTS

MOST_RUNS = 10_000_000
MOST_WORKERS = 1024
_SPENDABLE = 0.92  # of a time limit, since the step under way must end, and the plan be put together


class Options(TypedDict, total=False):
    """The keywords of `solve` and `compare`, for type checkers. `spec.Solving` says what each means."""

    effort: str | None
    runs: int | None
    time_limit: float | None
    workers: int | None
    executor: Executor | None
    progress: Progress | None
    b: float | None
    y: Any


@contextmanager
def spending(options: Options) -> Iterator[Effort]:
    asked = Solving.of(**options)
    if (asked.runs or 0) > MOST_RUNS:
        raise InputError(f"runs must be at most {MOST_RUNS:,}, not {asked.runs}", option="runs")
    workers, work = min(asked.workers or available_cores(), MOST_WORKERS), EFFORTS[asked.effort or "quick"]
    ends = math.inf if asked.time_limit is None else time.monotonic() + _SPENDABLE * asked.time_limit
    effort = Effort(workers, asked.executor, asked.progress, ends, work)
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
