"""Plans, remembered so that each command need not solve again.

Slow ones are also pickled into the user's own cache folder. They never go into the campaign file, which may come from
someone else, and so must hold nothing that can run. A plan that is lost is only made again.
"""

import hashlib
import json
import os
import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from stochprobe.arrays import Floats
from stochprobe.engines import engine_for
from stochprobe.errors import InputError
from stochprobe.files.writing import write_file
from stochprobe.planning import Plan

_IN_MEMORY = 8
"""Plans kept in memory, for undoing and for several campaigns at once. Each holds its whole problem."""
_ON_DISK = 16
"""Plans kept on disk. More takes room; fewer plans again on going back to an older campaign."""
_SLOW_SECONDS = 0.5
"""A plan made sooner than this is not worth a place on disk."""


class Priced(NamedTuple):
    plan: Plan
    success_cost: Floats
    """The LP's cost of each element's success, which takes most of the noise out of forecasts."""


_recent: dict[str, Priced] = {}
_lock = threading.Lock()


def remembered(inputs: object, make: Callable[[], Plan], slow: bool = False) -> Priced:
    """What `make` gives. `inputs` is plain data that determines it. `slow` says that it took long, elsewhere."""
    key = hashlib.sha256(json.dumps([_version(), inputs], sort_keys=True).encode()).hexdigest()
    if (priced := _recent.get(key) or _load(key)) is None:
        began = time.monotonic()
        plan = make()
        priced = Priced(plan, engine_for(plan.problem).success_cost)
        if slow or time.monotonic() - began > _SLOW_SECONDS:
            _save(key, priced)
    with _lock:
        _recent.pop(key, None)
        _recent[key] = priced
        if len(_recent) > _IN_MEMORY:
            del _recent[next(iter(_recent))]
    return priced


@cache
def _version() -> str:
    """A pickle fits only the very code that wrote it."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()


def _folder() -> Path:
    from platformdirs import user_cache_path

    folder = user_cache_path("stochprobe", appauthor=False, opinion=False) / "plans"
    folder.mkdir(0o700, parents=True, exist_ok=True)
    if hasattr(os, "getuid") and (folder.stat().st_uid != os.getuid() or folder.stat().st_mode & 0o022):
        raise PermissionError(f"others can write to {folder}")
    return folder


def _load(key: str) -> Priced | None:
    try:
        path = _folder() / key
        priced: Priced = pickle.loads(path.read_bytes())
        path.touch()
    except Exception:  # a damaged pickle can raise anything
        return None
    return priced


def _save(key: str, priced: Priced) -> None:
    with suppress(OSError, RuntimeError, InputError):  # no home, or no room in it
        folder = _folder()
        write_file(folder / key, pickle.dumps(priced))
        for path in sorted(folder.iterdir(), key=os.path.getmtime)[:-_ON_DISK]:
            path.unlink()
