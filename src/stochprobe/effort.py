"""What planning may spend, and where its work runs."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import TypeAlias, TypeVar

T = TypeVar("T")
R = TypeVar("R")

Progress: TypeAlias = Callable[[str, float], None]
"""Told the name of the step under way, and the share of it that is done."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Effort:
    """Work is counted, not timed, so results repeat. Only a time limit or Ctrl-C cuts it short."""

    workers: int = 1
    executor: Executor | None = None
    progress: Progress | None = None
    ends: float = math.inf
    work: float = 1.0
    """The share of the thorough work that each step may take."""
    interrupted: bool = False
    ran_out: bool = False
    """Whether any work has found the effort spent."""
    compiled: int = 0
    """How many kernels it has had to compile. Others are then likely to need it too, and none can be cut short."""

    @property
    def threads(self) -> int:
        """With an executor, `workers` counts its workers, which may be far more than this machine's cores."""
        return min(self.workers, available_cores()) if self.executor else self.workers

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.ends - time.monotonic())

    @property
    def spent(self) -> bool:
        spent = self.seconds_left == 0
        self.ran_out |= spent
        return spent

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Under a time limit, give the work inside only this fraction of the time that is left."""
        ends = self.ends
        self.ends = min(ends, time.monotonic() + fraction * self.seconds_left)
        try:
            yield
        finally:
            self.ends = ends

    def report(self, step: str, done: float = 0.0) -> None:
        if self.progress:
            self.progress(step, done)

    def on_threads(self, function: Callable[[T], R], jobs: Sequence[T]) -> list[R]:
        """Map over jobs that share this process's memory."""
        if self.threads == 1 or len(jobs) < 2:
            return [function(job) for job in jobs]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(function, jobs))

    def anywhere(self, function: Callable[[T], R], jobs: Sequence[T]) -> list[R]:
        """Map over jobs that can be pickled, on the caller's executor if there is one."""
        if self.executor is None:
            return self.on_threads(function, jobs)
        return [future.result() for future in [self.executor.submit(function, job) for job in jobs]]

    def while_it_lasts(
        self, function: Callable[[T], R], jobs: Sequence[T], least: int, here: bool = False
    ) -> Iterator[R]:
        """Like `anywhere`, one result at a time. Once the effort is spent, no job begins but the `least` first.

        Jobs that must run `here` do so on the calling thread.
        """

        def unless_spent(number: int, result: Callable[[], R]) -> list[R]:
            return [] if number >= least and self.spent else [result()]

        with ExitStack() as stack:
            spread: Callable[..., Iterator[list[R]]] = map
            calls: list[Callable[[], R]] = [partial(function, job) for job in jobs]
            if self.executor and not here:
                futures = [self.executor.submit(function, job) for job in jobs]
                stack.callback(lambda: [future.cancel() for future in futures])
                calls = [future.result for future in futures]
            elif self.threads > 1 and len(jobs) > 1 and not here:
                stack.callback((pool := ThreadPoolExecutor(self.threads)).shutdown, cancel_futures=True)
                spread = pool.map
            for (result,) in takewhile(len, spread(unless_spent, range(len(jobs)), calls)):
                yield result
