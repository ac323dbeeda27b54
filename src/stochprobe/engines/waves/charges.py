"""The rows' side of the look-ahead: from their planned loads to their multipliers, and from those to charges.

A hard row must hold at each stage, with that stage counted as if all say yes and the earlier ones at their chances.
A soft row is a newsvendor at each stage: its multiplier is its cost times the chance of going over. Its load is taken
to be normal, with the mean of all stages so far but only this stage's variance, since later waves make up for earlier
luck. They cannot make up for melt, so every stage has all of that variance. An early stage is forgiven some of it:
it pays only for a load that is worse than the last stage would have risked anyway.
"""

import math

from stochprobe.arrays import Array, Floats, Record
from stochprobe.compiled import subroutine
from stochprobe.engines.waves.course import Course
from stochprobe.model.season import HARD, OUTER, SOFT, WAVE, Season

# The longest step, as a share of the row's gain for each unit of size, falls from the first of these to the last.
FIRST_STEP, LAST_STEP = 0.25, 0.01
_MAKING_UP = 0.25  # a stage's least variance, for each standard deviation of the stage before
_DAMPING = 0.3  # the share of the way that a stage's spread moves in a sweep
_AVERAGING = 2.5  # over the sweep's number, if that is less: it ends the cycles that a fixed share can fall into
_MOST_INFORMING = 0.5  # of a success's worth. Information is worth less and less, which a charge cannot say.
# Sweeps go over a sample: this many candidates in all; and of each row, this many, or of those that would fill it.
_FEWEST_SAMPLED, _SAMPLED_IN_A_ROW, _SAMPLED_TO_FILL = 500, 250, 40


@subroutine
def measure_rows(season: Season, course: Course, count: int, stages: Array) -> int:
    """Give each row the `scale` of its multipliers and its members' `typical` size.

    Sweeps go over every k-th person, each standing for k. Returns that k: as large as leaves each row that binds
    with many of its own.
    """
    for row in course.rows:
        row.scale = row.typical = row.full = row.mean = 0.0
        row.level = row.room
    for e in course.order[:count]:
        element = course.elements[e]
        for entry in range(season.start[e], season.start[e + 1]):
            row, kind = course.rows[season.row[entry]], season.kind[season.row[entry]]
            row.scale += element.gain + 1e-300
            row.mean += season.size[entry] * (element.q if kind == SOFT else 1.0)
            row.typical += season.size[entry]
            row.full += 1
    every, levels = course.now[0].people / _FEWEST_SAMPLED, count / course.now[0].people
    for r in range(len(stages)):
        row = course.rows[r]
        if row.scale > 0:
            row.scale, row.typical = row.scale / (row.mean + 1e-300), row.typical / row.full
            if row.room > row.held_mean:
                filling = row.full * min(1 / levels, (row.room - row.held_mean) / (row.mean + 1e-300))
                every = min(every, max(filling / _SAMPLED_TO_FILL, row.full / levels / _SAMPLED_IN_A_ROW))
            for stage in stages[r]:
                stage.step = FIRST_STEP * row.scale / 3
    course.now[0].work += 10 * count
    return max(1, int(every))


@subroutine
def charge_soft(
    season: Season, course: Course, r: int, stages: Array, rounds: Floats, sweep: int, longest: float
) -> None:
    """Move a soft row's multipliers by its planned loads, and turn them into charges.

    The first loop finds each stage's `spread`, the standard deviation of the final load as that stage leaves it. Under
    swing, each stage's answers tell of the swing, so only the share `unknown` of its variance reaches the next.

    The second goes backward. A success is charged the multipliers of its own stage and of all later ones. A unit of
    variance is charged the slope of the newsvendor's loss, `cost * density / (2 * spread)`, less what the answers that
    bring it save the later stages by `informing` them.
    """
    row, swing, successes = course.rows[r], course.now[0].spread / course.rows[r].typical, 0.0
    room, melt = row.room - row.held_mean, row.held_variance
    for stage in stages:
        successes += stage.mean
    # Variance is cheapest where there is most of it. So undamped, or fed a load far over the room, the stages would
    # take turns to have it all.
    new, fitting = (
        1.0 if sweep <= 1 else min(_DAMPING, _AVERAGING / sweep),
        min(1.0, 1.5 * max(room, row.typical) / (successes + 1e-300)),
    )
    told = spread = 0.0
    for j, stage in enumerate(stages):
        stage.steady_variance += new * (fitting * stage.variance - stage.steady_variance)
        stage.steady_slope += new * (fitting * stage.slope - stage.steady_slope)
        stage.steady_melt += new * (fitting * stage.melt - stage.steady_melt)
        melt += stage.steady_melt
        stage.unknown, told = 1 / (1 + told), told + swing**2 * stage.steady_variance
        # A block of several rounds corrects itself, all but its last and smallest.
        variance = (stage.steady_variance + stage.unknown * stage.steady_slope**2) / rounds[j] ** 2
        stage.spread = spread = math.sqrt(variance + row.typical * (_MAKING_UP * spread + 0.02 * row.typical))
    later = informing = 0.0
    for j in range(len(stages) - 1, -1, -1):
        stage = stages[j]
        row.cost = max(0.0, season.cost[r] - later)
        forgiven = 0.0
        if melt > 0:
            stage.spread = math.sqrt(stage.spread**2 + melt)
            forgiven = math.sqrt(melt) * _density(later, season.cost[r]) / (row.cost + 1e-300)
            row.level = row.room + forgiven
        if sweep:
            target = row.cost * math.erfc((room + forgiven - successes) / stage.spread / math.sqrt(2)) / 2
            _move(stage, target, longest * (row.scale + stage.multiplier), sweep)
        stage.multiplier = min(stage.multiplier, row.cost)
        per_variance = _density(stage.multiplier, row.cost) / (2 * stage.spread * rounds[j] ** 2) if sweep else 0.0
        stage.informing = min(informing, _MOST_INFORMING * row.scale / row.typical)
        stage.per_probe, stage.per_variance = 0.0, per_variance - stage.informing
        stage.per_slope = 2 * stage.unknown * stage.steady_slope * per_variance
        stage.per_success = later = later + stage.multiplier
        informing += per_variance * (stage.unknown * stage.steady_slope * swing) ** 2
        successes -= stage.mean
    course.now[0].work += 70 * len(stages)


@subroutine
def charge_hard(
    season: Season, course: Course, r: int, stages: Array, rounds: Floats, stride: int, sweep: int, longest: float
) -> None:
    """The same for any other row. Each multiplier rises while its stage's planned load is over the room."""
    row, kind, later, probes, successes = course.rows[r], season.kind[r], 0.0, 0.0, 0.0
    for stage in stages:
        probes, successes = probes + stage.full, successes + stage.mean
    for j in range(len(stages) - 1, -1, -1):
        stage = stages[j]
        # In a block of k rounds, a place that a refusal frees can be offered again.
        held = 1 / rounds[j] if kind == HARD else 1.0
        excess = successes + held * (stage.full - stage.mean) - row.room
        if kind == OUTER:
            excess = probes - row.room if j == len(stages) - 1 else -1.0
        elif kind == WAVE:
            excess = stage.full - row.room * rounds[j] * stride
        if sweep:
            _move(stage, math.inf if excess > 0 else 0.0, longest * (row.scale + stage.multiplier), sweep)
        stage.per_probe = stages[-1].multiplier if kind == OUTER else held * stage.multiplier
        stage.per_success = (later + (1 - held) * stage.multiplier) * (kind == HARD)
        later, successes = later + stage.multiplier, successes - stage.mean
    course.now[0].work += 12 * len(stages)


@subroutine
def _move(stage: Record, target: float, longest: float, sweep: int) -> None:
    """Toward the target, by a step that grows while the direction holds and shrinks when it turns."""
    way = target - stage.multiplier
    length = min(longest, abs(stage.step) * (1.0 if sweep == 1 else 1.3 if way * stage.step > 0 else 0.6))
    if abs(way) > length:
        stage.step = math.copysign(length, way)
        stage.multiplier += stage.step
    else:
        stage.multiplier = target


@subroutine
def _density(multiplier: float, cost: float) -> float:
    """`cost` times the normal density where the tail is `multiplier / cost`, by a bound on Mills' ratio."""
    tail = min(multiplier, cost - multiplier)
    if tail <= 0:
        return 0.0
    z = 1.25 * math.sqrt(-math.log(min(1.0, 4 * tail / cost * (1 - tail / cost))))  # Polya's approximation
    return tail * (z + math.sqrt(z * z + 8 / math.pi)) / 2
