"""What room and elements are worth to the later waves: the wave LP, with a charge for variance, solved by its dual.

The waves to come are grouped into stages, the first of which is the wave being chosen. Each row has a Lagrange
multiplier for each stage. A sweep is one step of dual ascent:

1. Each row turns its multipliers into charges: for a probe, for a success, and for the variance that a probe adds.
2. Each element scores each stage `j`, as its discounted gain less its rows' charges there. It is then planned for
   stage `j` with a chance in proportion to `exp(score / temperature)`, and for none in proportion to 1. This softmax
   smooths the dual, so that the loads move by degrees. A cooler one shares each stage out among a person's levels.
3. Each row compares its planned load with its room, and moves its multipliers by resilient propagation (Riedmiller and
   Braun, 1993), which needs only the sign of that difference.
"""

import math
from typing import NamedTuple

from stochprobe.arrays import Array, Floats, Ints, Record
from stochprobe.compiled import kernel, subroutine
from stochprobe.engines.waves.charges import FIRST_STEP, LAST_STEP, charge_hard, charge_soft, measure_rows
from stochprobe.engines.waves.course import STAGES, Course
from stochprobe.model.season import OUTER, SOFT, Season

_IMPATIENCE = 0.1  # taken off the discount in the first sweep
_HOPELESS = 9.0  # temperatures below 0: such an element is left out of most sweeps, as its chance is under 1e-3
_NEGLIGIBLE = 10.0  # temperatures below the best: such a choice has a chance under 1e-4, and counts as never made
_COOLER = 0.3  # the temperature among a person's levels, as a share of that among stages: their scores lie far closer
_OUTDONE = 6.0  # temperatures below the person's best: such a level is left out of most sweeps
_TOO_FEW = 0.5  # of the yeses that are planned for this wave


class Horizon(NamedTuple):
    """The stages to come. The first is the wave being chosen."""

    stages: int
    now: int
    stride: int
    """The waves in the first stage."""
    left: int


@subroutine
def _span(horizon: Horizon, stage: int) -> tuple[int, int]:
    """A stage's first wave, and how many it has. The later stages share the waves evenly."""
    if stage == 0:
        return horizon.now, horizon.stride
    later, blocks = horizon.left - horizon.stride, horizon.stages - 1
    first, last = -(-later * (stage - 1) // blocks), -(-later * stage // blocks)
    return horizon.now + horizon.stride + first, last - first


@kernel
def look_ahead(
    season: Season,
    course: Course,
    count: int,
    horizon: Horizon,
    discount: float,
    temperature: float,
    sweeps: int,
) -> None:
    """Leave `net` and `key` for the first `count` candidates, and each row's `cost` and `level`."""
    stages, scratch = course.stages[:, STAGES - horizon.stages :], course.scratch
    due, factor, rounds = scratch[0], scratch[1], scratch[2]
    for j in range(horizon.stages):
        start, waves = _span(horizon, j)
        due[j], rounds[j] = start + (waves - 1) // 2 * (j > 0), waves / horizon.stride
    every, planned, at_once = measure_rows(season, course, count, stages), 0.0, 0.0
    sample = _sample(season, course, every)
    for sweep in range(sweeps):
        longest = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** (sweep / sweeps) * min(1.0, 24 / sweeps)
        # Several plans can be in balance. Starting impatient finds one that does most early, which is the best.
        for j in range(horizon.stages):
            factor[j] = (discount - _IMPATIENCE * max(0.0, 1 - 1.5 * sweep / sweeps)) ** j
        for r in range(len(stages)):
            if course.rows[r].scale > 0:
                if season.kind[r] == SOFT:
                    charge_soft(season, course, r, stages[r], rounds, sweep, longest)
                else:
                    charge_hard(season, course, r, stages[r], rounds, horizon.stride, sweep, longest)
                for stage in stages[r]:
                    stage.full = stage.mean = stage.variance = stage.melt = stage.slope = 0.0
        planned = at_once = 0.0
        for g in course.people[0, :sample]:
            ever, first = _plan(season, course, g, stages, temperature, sweep % 6 == 0, every)
            planned, at_once = planned + ever, at_once + first
    bias = _bias(course, course.people[0, :sample], temperature, planned)
    for r in range(len(stages)):
        row = course.rows[r]
        if season.kind[r] == SOFT and row.scale > 0:
            row.cost = min(season.cost[r], row.cost + bias * row.scale + stages[r, 0].informing * row.typical)
    # The softmax plans for this wave even where all just prefer a later one. Then waiting must count for less.
    haste = 0.0
    while horizon.stages > 1 and haste < _HOPELESS * temperature:
        going = 0.0
        for g in course.people[0, :sample]:
            going += _conclude(season, course, g, stages, bias, haste)
        if going >= at_once * (1.0 if haste else _TOO_FEW):
            break
        haste += 0.2 * temperature
    for g in range(course.now[0].people):
        _conclude(season, course, g, stages, bias, haste)


@subroutine
def _sample(season: Season, course: Course, every: int) -> int:
    """List the pending and every so many of the other people, and return how many that is."""
    people, count = course.now[0].people, 0
    while count < people and season.pending[course.order[course.first[count]]]:
        course.people[0, count], count = count, count + 1
    for g in range(count + every // 2, people, every):
        course.people[0, count], count = g, count + 1
    return count


@subroutine
def _plan(
    season: Season, course: Course, g: int, stages: Array, temperature: float, anew: bool, every: int
) -> tuple[float, float]:
    """Share a person out among their levels and the stages. Gives the yeses that this plans for, and those at once."""
    scores, levels, count = course.scratch[4:], course.people[1], 0
    best, heat = 0.0, 1e-300
    for place in range(course.first[g], course.first[g + 1]):
        e = course.order[place]
        element = course.elements[e]
        own = temperature * element.gain + 1e-300
        if season.pending[e]:
            element.net = 0.0
            _load(season, e, element, stages, 0, 1.0)
            return element.p, element.p
        if anew or element.net >= -_HOPELESS * own:
            element.net = _score(season, course, e, stages, scores[count])
            if element.net >= -_NEGLIGIBLE * own:
                best, heat, levels[count], count = max(best, element.net), max(heat, own), e, count + 1
    planned = at_once = 0.0
    if count == 0:
        return planned, at_once
    total, weights = _softmax_weight(-best / heat), course.scratch[3]
    for j in range(stages.shape[1]):
        top, among = scores[0, j], 0.0
        for level in range(1, count):
            top = max(top, scores[level, j])
        weights[j] = _softmax_weight((top - best) / heat)
        total += weights[j]
        if count > 1 and weights[j]:
            for level in range(count):
                scores[level, j] = _softmax_weight((scores[level, j] - top) / (_COOLER * heat))
                among += scores[level, j]
            weights[j] /= among
    for level in range(count):
        element = course.elements[levels[level]]
        if element.net < best - _OUTDONE * heat and count > 1:
            element.net = -math.inf
        for j in range(stages.shape[1]):
            share = weights[j] * (scores[level, j] if count > 1 and weights[j] else 1.0) / total
            planned, at_once = planned + share * element.p, at_once + share * element.p * (j == 0)
            if share > 1e-4:
                _load(season, levels[level], element, stages, j, share * every)
    return planned, at_once


@subroutine
def _softmax_weight(exponent: float) -> float:
    """`exp`, which takes most of a sweep's time unless it is spared the best choice and the hopeless ones."""
    return 1.0 if exponent == 0 else 0.0 if exponent < -_NEGLIGIBLE else math.exp(exponent)


@subroutine
def _bias(course: Course, sample: Ints, temperature: float, planned: float) -> float:
    """By what share of its gain a score may be under 0, if those above are to expect the `planned` successes.

    Where many elements tie and few are needed, the multipliers settle above their gains, and none would be probed.
    """
    bias = 0.0
    while bias < _HOPELESS * temperature:
        gaining = 0.0
        for g in sample:
            likeliest = 0.0
            for e in course.order[course.first[g] : course.first[g + 1]]:
                element = course.elements[e]
                likeliest = max(likeliest, element.p * (element.net > -bias * element.gain))
            gaining += likeliest
        course.now[0].work += 3 * len(sample)
        if gaining >= planned * (0.97 if bias else 0.2):  # a small bias does good: later waves are not sure to be free
            break
        bias += 0.4 * temperature
    return bias


@subroutine
def _score(season: Season, course: Course, e: int, stages: Array, score: Floats) -> float:
    """Fill `score` for each stage, and return the best. A stage is `due` at a wave, and discounted by its `factor`."""
    element, best, due, factor = course.elements[e], -math.inf, course.scratch[0], course.scratch[1]
    unsettled = season.stay[e] - element.q  # times `q`, the variance that an answer settles
    course.now[0].work += stages.shape[1] * (12 + 4 * (season.start[e + 1] - season.start[e]))
    for j in range(stages.shape[1]):
        value = factor[j] * element.gain if due[j] < season.deadline[e] else -math.inf
        for entry in range(season.start[e], season.start[e + 1]):
            stage, size = stages[season.row[entry], j], season.size[entry]
            per_success = stage.per_success + unsettled * size * stage.per_variance
            p = counted(season, element, season.row[entry])
            value -= size * (stage.per_probe + p * per_success + element.slope * stage.per_slope)
        score[j], best = value, max(best, value)
    return best


@subroutine
def counted(season: Season, element: Record, r: int) -> float:
    """The chance that a probe ends up in this inner row."""
    return float(element.q if r < season.soft else element.p)


@subroutine
def _load(season: Season, e: int, element: Record, stages: Array, j: int, share: float) -> None:
    """Plan this share of the element for stage `j`, in each of its rows."""
    for entry in range(season.start[e], season.start[e + 1]):
        stage, size = stages[season.row[entry], j], share * season.size[entry]
        stage.full += size
        stage.mean += size * counted(season, element, season.row[entry])
        stage.variance += size * season.size[entry] * element.q * (season.stay[e] - element.q)
        stage.melt += size * season.size[entry] * element.q * (1 - season.stay[e])
        stage.slope += size * element.slope


@subroutine
def _conclude(season: Season, course: Course, g: int, stages: Array, bias: float, haste: float) -> float:
    """The wave itself is chosen against its own limits exactly, so only the later stages' charges are kept.

    `net` is the gain, less the person's best score in a later stage, less what those stages charge for its room.
    It gives the person's chance of a yes, if they would go now.
    """
    levels, going, best = course.order[course.first[g] : course.first[g + 1]], 0.0, -math.inf
    scores, later, waiting = course.scratch[4:], stages.shape[1] > 1, -math.inf
    for level, e in enumerate(levels):
        _score(season, course, e, stages, scores[level])
        for j in range(1, stages.shape[1]):
            waiting = max(waiting, scores[level, j])
    for level, e in enumerate(levels):
        element, score = course.elements[e], scores[level, 0]
        gain = element.gain
        kept = max(waiting - haste * gain, -bias * gain * later)
        # Among those that just miss, the least promising is the one that misses by the greatest share of its gain.
        course.key[e] = (score - kept) / (1.0 if score > kept else gain + 1e-300)
        element.net, most = gain - kept, gain
        for entry in range(season.start[e], season.start[e + 1] if later else 0):
            r, size = season.row[entry], season.size[entry]
            kind, stage, p = season.kind[r], stages[r, 0], counted(season, element, r)
            element.net -= size * (stage.per_probe * (kind == OUTER) + p * stage.per_success)
            if kind == SOFT:
                element.net += size * p * (stage.multiplier + (season.stay[e] - p) * size * stage.informing)
                most -= size * p * (season.cost[r] - course.rows[r].cost)
        element.net = min(element.net, most)  # a success that is sure to go over must count as just that
        if course.key[e] > best:
            best, going = course.key[e], element.p * (element.net > 0 or season.pending[e])
    return going
