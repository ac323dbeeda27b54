import os
import sys
import time
from pathlib import Path

SHARED = Path(os.environ.get("STOCHPROBE_SHARED") or Path(__file__).parents[2] / "shared")


def timed(function, *arguments, repeats=1):
    """The least wall-clock seconds of some calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function(*arguments)
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def log(*words):
    print(*words, file=sys.stderr, flush=True)
