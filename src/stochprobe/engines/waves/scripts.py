"""From a problem and its LP to what the kernels read."""

import numpy as np

from stochprobe.arrays import Floats, Ints, joined
from stochprobe.engines.waves.choice import Rule, Script
from stochprobe.engines.waves.course import STAGES
from stochprobe.model import Problem
from stochprobe.model.season import WAVE, Season
from stochprobe.solvers.waves import WaveRelaxation
from stochprobe.tuning import WAVES


def script_for(problem: Problem, rule: Rule, guide: WaveRelaxation | Ints) -> Script:
    """The `guide` is a list to go down; or the LP, perhaps of other limits and costs, for its cuts and multipliers."""
    season, size = Season.of(problem), max(1, problem.most_in_a_wave)
    if isinstance(guide, WaveRelaxation):
        season, multipliers = _guided(season, guide)
        # The look-ahead samples evenly along this. Among very many, reading them in their own order matters more.
        guide = np.lexsort((problem.p, -problem.reward)) if len(problem) < 10_000 else np.arange(len(problem))
    else:
        multipliers = np.zeros((len(season.kind), STAGES))
    stride = -(-season.waves // (1000 if rule.listing else WAVES.most_rounds))
    if stride > 1 and season.waves == len(problem) and not problem.has_deadlines:
        # Waves cannot run out, so a round may be as long as it likes.
        capacity = np.where(season.kind == WAVE, len(problem), season.capacity)
        season, stride, size = season._replace(capacity=capacity), 1, len(problem)
    listed = np.append(np.flatnonzero(problem.pending), guide[(problem.useful & ~problem.pending)[guide]])
    short = joined((np.full(len(each.rows.capacity), each.short) for each in problem.penalties), np.bool_)
    rule = Rule._make(type(default)(value) for default, value in zip(Rule(), rule, strict=True))  # compiled once
    return Script(season, problem.limits, rule, listed, multipliers, max(1, stride), size, problem.waits, short)


def _guided(season: Season, relaxation: WaveRelaxation) -> tuple[Season, Floats]:
    solved, own = relaxation.program.season, len(season.kind)
    cuts = own + np.flatnonzero(relaxation.multipliers[own:].any(axis=1))
    if len(cuts):
        season = season.with_rows(solved.sizes[cuts], solved.capacity[cuts], solved.kind[cuts])
    multipliers = np.zeros((len(season.kind), STAGES))
    known = relaxation.multipliers[np.append(np.arange(own), cuts)]
    for stage in range(known.shape[1]):
        multipliers[:, max(0, STAGES - known.shape[1] + stage)] += known[:, stage]
    return season, multipliers
