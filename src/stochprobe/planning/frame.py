"""A plan as a data frame: a row for each element."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from stochprobe.arrays import Array, Floats, Ints
from stochprobe.errors import place, unknown
from stochprobe.planning.figures import PlanFigures
from stochprobe.simulation.walk import leaves

_LIBRARIES = ("pandas", "polars")


def frame(plan: PlanFigures, library: str | None) -> Any:
    table = (plan.problem.table if plan.words.table is None else plan.words.table).with_given_ids()
    tried, chosen = _chances(plan)
    ours: dict[str, Array] = {"rank": _ranks(plan, tried), "chance_tried": tried, "chance_chosen": chosen}
    if plan.problem.waves:
        ours["first_wave"] = np.isin(np.arange(len(table)), plan.problem.positions(plan.first_wave))
    if not any(np.array_equal(table.texts(header), plan.problem.ids) for header in table.columns):
        ours = {"id": plan.problem.ids} | ours  # they are the rows' numbers, which `record` asks for
    columns = {table.free_header(name, "plan_"): cells for name, cells in ours.items()}
    table = table.holding(columns)
    if library is None and (library := table.library or next(filter(find_spec, _LIBRARIES), None)) is None:
        raise ImportError("a data frame needs pandas or Polars; install one, as with `pip install pandas`")
    if library not in _LIBRARIES:
        with place(None, option="library"):
            raise unknown("library", library, _LIBRARIES)
    return table.to_pandas() if library == "pandas" else table.to_polars()


def _chances(plan: PlanFigures) -> tuple[Floats, Floats]:
    """Exact where the decision tree is small enough to walk."""
    if (ends := leaves(plan._policy)) is None:
        return plan._chances
    return ends.chance @ ends.probed, ends.chance @ ends.chosen * plan.problem.office.stay


def _ranks(plan: PlanFigures, tried: Floats) -> Ints:
    """A list keeps its order. Otherwise the first wave leads, and the rest follow by their chance of being tried."""
    problem = plan.problem
    listed = problem.positions(plan.order or plan.first_wave)
    lead = np.full(len(problem), len(problem))
    lead[listed] = np.arange(len(listed)) if plan.order else 0
    return np.lexsort((-problem.p, -problem.weight, -tried.round(12), lead)).argsort() + 1
