"""The engines, and the one place that chooses among them. Nothing outside this package asks which one it got."""

from stochprobe.effort import Effort
from stochprobe.engines.engine import Engine
from stochprobe.engines.melting import MeltingEngine
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.engines.waves.engine import WaveEngine
from stochprobe.model import Problem

ENGINES: tuple[type[Engine], ...] = (SequentialEngine, MeltingEngine, WaveEngine)
"""The first that can solve a problem does, so the more special come first."""

POLICIES = tuple(dict.fromkeys(name for engine in ENGINES for name in engine.builders))


def engine_for(problem: Problem, seed: int = 0, effort: Effort | None = None) -> Engine:
    chosen, effort = next(engine for engine in ENGINES if engine.can_solve(problem)), effort or Effort()
    return chosen(problem, seed, effort, work=effort.work)


__all__ = ["POLICIES", "Engine", "engine_for"]
