"""What to try next, when each try may fail, a success is binding, and both tries and successes are limited."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stochprobe.errors import InputError, InputWarning
from stochprobe.version import __version__ as __version__

if TYPE_CHECKING:
    from stochprobe.applications.backtesting.backtest import backtest
    from stochprobe.applications.matching import match
    from stochprobe.applications.offers import offers
    from stochprobe.applications.pricing import Auction, price
    from stochprobe.campaign import Campaign
    from stochprobe.chances import fit_chances
    from stochprobe.constraints import (
        Cardinality,
        Graphic,
        Knapsack,
        KSystem,
        Laminar,
        Linear,
        Matching,
        Matroid,
        Minimum,
        Packing,
        Partition,
        Transversal,
        TreeFlow,
    )
    from stochprobe.exchange import Pool, kidney, kidney_over_time
    from stochprobe.files import load, read_table
    from stochprobe.files.auctions import load_auction
    from stochprobe.files.pools import load_pool
    from stochprobe.model import Problem
    from stochprobe.planning import Alternative, Plan, PolicyState, Run, WhatIf, compare, solve
    from stochprobe.presentation import render_report

__all__ = [
    "Alternative",
    "Auction",
    "Campaign",
    "Cardinality",
    "Graphic",
    "InputError",
    "InputWarning",
    "KSystem",
    "Knapsack",
    "Laminar",
    "Linear",
    "Matching",
    "Matroid",
    "Minimum",
    "Packing",
    "Partition",
    "Plan",
    "PolicyState",
    "Pool",
    "Problem",
    "Run",
    "Transversal",
    "TreeFlow",
    "WhatIf",
    "backtest",
    "compare",
    "fit_chances",
    "kidney",
    "kidney_over_time",
    "load",
    "load_auction",
    "load_pool",
    "match",
    "offers",
    "price",
    "read_table",
    "render_report",
    "solve",
]

# Names load on first use, so that `stochprobe --help` does not wait for Numba and SciPy.
_HOMES = {
    "constraints": "Cardinality Graphic Knapsack KSystem Laminar Linear Matching Matroid Minimum Packing Partition "
    "Transversal TreeFlow",
    "model": "Problem",
    "planning": "Alternative Plan PolicyState Run WhatIf compare solve",
    "files": "load read_table",
    "files.auctions": "load_auction",
    "files.pools": "load_pool",
    "applications.backtesting.backtest": "backtest",
    "applications.offers": "offers",
    "applications.matching": "match",
    "exchange": "kidney kidney_over_time Pool",
    "applications.pricing": "price Auction",
    "campaign": "Campaign",
    "chances": "fit_chances",
    "presentation": "render_report",
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return globals().setdefault(name, getattr(import_module(f"stochprobe.{home}"), name))
    raise AttributeError(f"module 'stochprobe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
