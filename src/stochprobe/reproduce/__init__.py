"""Checks the paper's claims by experiment. Each module here that has a tuple `CHECKS` adds rows to the table."""

import pkgutil
from importlib import import_module

from stochprobe.effort import Progress
from stochprobe.reproduce.dual import GreedyDual, greedy_dual
from stochprobe.reproduce.row import Row

__all__ = ["GreedyDual", "Row", "greedy_dual", "reproduce"]


def reproduce(seed: int = 0, progress: Progress | None = None) -> list[Row]:
    """A row for each result, in the paper's order. `seed` draws the problems and the outcomes."""
    modules = [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    checks = [check for module in modules for check in getattr(module, "CHECKS", ())]
    rows: list[Row] = []
    for number, check in enumerate(checks):
        if progress:
            progress(f"Checking {check.__name__.replace('_', ' ')}", number / len(checks))
        for result, claim, measured, passed in check(seed):
            rows.append(Row(result, claim[0].upper() + claim[1:], measured, bool(passed)))
    return sorted(rows, key=Row.place)
