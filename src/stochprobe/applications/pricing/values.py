"""Reads what each buyer may pay: listed values, samples, a distribution, or a log of prices asked."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.demand import MOST_OFFERS, MOST_PRICE, Demand, tidied
from stochprobe.applications.pricing.grid import continuous_demand
from stochprobe.applications.pricing.logs import Curves, PriceLog, read_log
from stochprobe.arrays import Floats
from stochprobe.chances.history import rows_of
from stochprobe.constraints.checks import keyed, listed
from stochprobe.errors import InputError, place, shown, unknown
from stochprobe.table import Table, as_text
from stochprobe.table.numbers import CellError, read_numbers

KEYS = ("values", "probabilities", "samples", "distribution")
_SUM_TOLERANCE = 1e-6
_CALL = re.compile(r"([^()]*)\(([^()]*)\)")


def read_demands(table: Table, ids: Iterable[str], buyers: int) -> list[Demand]:
    """Rows that say the same share one `Demand`."""
    columns = {key: table.cells(key) for key in KEYS if table.find(key)}
    # A `demand` that is a number is a column like any other: `tree_flow` often names one.
    logs = table.cells("demand") if table.find("demand") else None
    known: dict[Any, Demand] = {}
    demands = []
    for row, buyer in enumerate(ids):
        given = {key: cells[row] for key, cells in columns.items() if not is_blank(cells[row])}
        if logs is not None and is_log(logs[row]):
            given["demand"] = logs[row]
        with place(f"buyer {buyer!r}"):
            demands.append(_demand(table, row, given, buyers, known))
    return demands


def is_log(cell: object) -> bool:
    return isinstance(cell, Mapping | PriceLog)


def is_blank(cell: object) -> bool:
    return isinstance(cell, str | float | None) and not as_text(cell).strip()


def _demand(table: Table, row: int, given: dict[str, Any], buyers: int, known: dict[Any, Demand]) -> Demand:
    if len(kinds := [key for key in given if key != "probabilities" or "values" not in given]) != 1:
        found = f"found {' and '.join(kinds)}" if kinds else "found none of them"
        raise InputError(f"give just one of values (with probabilities), samples, distribution and demand; {found}")
    if "distribution" in given:
        spec = given["distribution"]
        if hasattr(spec, "sf"):
            key: Any = id(spec)
            return known.get(key) or known.setdefault(key, _of_frozen(spec, buyers))
        name, parameters = _named(table, row, spec)
        key = name, *parameters.items()
        with place(f"distribution {name!r}"):
            return known.get(key) or known.setdefault(key, _of_frozen(_family(name)(**parameters), buyers))
    if "demand" in given:
        with place("demand"):
            log = given["demand"] if isinstance(given["demand"], PriceLog) else _listed_log(table, given["demand"])
            key = "log", log.asked.tobytes(), log.sold.tobytes()  # buyers who share a log share its luck
            return known.get(key) or known.setdefault(key, _of_log(log, buyers))
    if "samples" in given:
        values = _amounts(table, "samples", given["samples"])
        masses = np.ones(len(values))
    elif "values" in given:
        values = _amounts(table, "values", given["values"])
        masses = _masses(table, given.get("probabilities"), len(values))
    else:
        raise InputError("it has probabilities, but no values")
    sampled = "samples" in given and len(values) > 1
    key = values.tobytes(), masses.tobytes()
    return known.get(key) or known.setdefault(key, replace(Demand.discrete(values, masses), sampled=sampled))


def _listed_log(table: Table, log: Mapping[str, Any]) -> PriceLog:
    if "table" in log:
        raise InputError("only an auction file can name a table; give two lists, as in {price: [5], accepted: [yes]}")
    keyed(log, ["price", "accepted"], ["answers"])
    asked, said = _amounts(table, "price", log["price"]), listed("accepted", log["accepted"])
    if len(said) != len(asked):
        raise InputError(f"it has {len(asked)} prices, but {len(said)} answers")
    return read_log(rows_of({"price": asked, "accepted": said}, "buyers"), "price", "accepted", log.get("answers"))


def _of_log(log: PriceLog, buyers: int) -> Demand:
    if log.asked.max() > MOST_PRICE:
        raise InputError(f"price can be at most {MOST_PRICE:g}; use a larger unit")
    curves = Curves(log, max(1, min(tuning.MOST_LOGGED_PRICES, MOST_OFFERS // buyers)))
    return Demand(curves.prices, tidied(curves.to_plan_on()), np.arange(len(curves.prices)), curves=curves)


def _masses(table: Table, cell: Any, values: int) -> Floats:
    if cell is None and values > 1:
        raise InputError("its values need probabilities; if all are equally likely, call them samples")
    masses = np.ones(1) if cell is None else _amounts(table, "probabilities", cell)
    if len(masses) != values:
        raise InputError(f"it has {values} values, but {len(masses)} probabilities")
    if abs((total := sum(masses.tolist())) - 1) > _SUM_TOLERANCE:
        raise InputError(f"its probabilities sum to {total:.7g}, not to 1")
    return masses


def _amounts(table: Table, name: str, cell: Any) -> Floats:
    """A list of numbers that are not negative. A table's cell holds one as `10;20;40`."""
    if isinstance(cell, Mapping):
        raise InputError(f"{name} must be a list of numbers; only the samples in an auction file can name a table")
    if isinstance(cell, str):
        if "," in cell and ";" not in cell and table.decimal != ",":
            raise InputError(f"{name}: {shown(cell)} could be a list or one number; write a list as 10;20;40")
        cell = cell.strip().removesuffix(";").split(";")
    items = list(cell) if isinstance(cell, Iterable) and getattr(cell, "ndim", 1) > 0 else [cell]
    if not items:
        raise InputError(f"its list of {name} is empty")
    numbers = _numbers(table, name, items)
    if (numbers < 0).any():
        raise InputError(f"{name} cannot be negative, but one is {numbers.min():.12g}")
    if numbers.max() > MOST_PRICE:
        raise InputError(f"{name} can be at most {MOST_PRICE:g}; use a larger unit")
    return numbers


def _numbers(table: Table, name: str, items: list[Any]) -> Floats:
    """Finite numbers, read as the table reads its own cells."""
    try:
        numbers = read_numbers(np.fromiter(items, object, len(items)), table.decimal)
    except CellError as error:
        raise InputError(f"{name}: {error.cause}") from None
    if not (finite := np.isfinite(numbers)).all():
        raise InputError(f"{name}: {shown(items[finite.argmin()])} is not a finite number")
    return numbers


def _named(table: Table, row: int, spec: Any) -> tuple[str, dict[str, float]]:
    """From `{name: expon, scale: 5}`, from `expon(scale=5)`, or from `expon` and the buyer's own column `scale`."""
    if isinstance(spec, Mapping) and "name" in spec:
        name, given = as_text(spec["name"]), {key: value for key, value in spec.items() if key != "name"}
    elif not isinstance(spec, str):
        raise InputError("a distribution needs a name, as in {name: uniform, loc: 0, scale: 50}")
    elif call := _CALL.fullmatch(spec.strip()):
        pairs = [part.partition("=") for part in re.split(r"[,;](?=\s*[A-Za-z])", call[2]) if part.strip()]
        if not all(sign for _, sign, _ in pairs):
            raise InputError("each parameter needs its name, as in uniform(loc=0, scale=50)")
        name, given = call[1], {key.strip(): value for key, _, value in pairs}
    else:
        cells = {key: table.cells(key)[row] for key in _parameters(spec) if table.find(key)}
        name, given = spec, {key: cell for key, cell in cells.items() if not is_blank(cell)}
    names = _parameters(name)
    with place(f"distribution {name!r}"):
        for key in given:
            if key not in names:
                raise unknown("parameter", key, names)
        if missing := [key for key in names[:-2] if key not in given]:
            raise InputError(f"the parameter {missing[0]!r} is missing")
        return name, {key: float(_numbers(table, key, [value])[0]) for key, value in given.items()}


def _parameters(name: str) -> list[str]:
    return [*(_family(name).shapes or "").replace(",", " ").split(), "loc", "scale"]


def _family(name: str) -> Any:
    from scipy import stats

    family = vars(stats).get(name.strip().casefold())
    if isinstance(family, stats.rv_discrete):
        raise InputError(f"the distribution {name!r} is not continuous; list its values and probabilities")
    if not isinstance(family, stats.rv_continuous):
        raise unknown(
            "distribution", name, [key for key, it in vars(stats).items() if isinstance(it, stats.rv_continuous)]
        )
    return family


def _of_frozen(distribution: Any, buyers: int) -> Demand:
    if not hasattr(distribution, "pdf"):
        raise InputError("the distribution is not continuous; list its values and probabilities")
    try:
        return continuous_demand(distribution, buyers)
    except InputError:
        raise
    except (ArithmeticError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"scipy.stats cannot compute it: {error}") from None
