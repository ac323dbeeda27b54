"""Chooses one wave: look ahead, search for the wave, and hold it to the problem's own limits. Or go down a list."""

import math
from typing import NamedTuple

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.compiled import kernel, subroutine
from stochprobe.constraints import TOLERANCE
from stochprobe.engines.waves.course import STAGES, Course, begin, believe, forecast, learn
from stochprobe.engines.waves.excess import empty_wave, marginal, toggle
from stochprobe.engines.waves.lookahead import Horizon, look_ahead
from stochprobe.engines.waves.search import fits_rows, search
from stochprobe.model.limits import Limits, State, fits, occupy, restart
from stochprobe.model.season import SOFT, WAVE, Season
from stochprobe.sorting import sort_falling

SAFE = 1e30
"""The margin of a list that can never pass a limit."""
_HURRY = 0.12  # taken off the discount
_SEARCHED = 400  # candidates for each row; a wider row gains nothing from more search


class Rule(NamedTuple):
    """How each wave is chosen."""

    discount: float = 0.97
    """What a gain counts for, one stage later. The look-ahead is too hopeful of later waves, and this makes up."""
    temperature: float = 0.03
    """Of the look-ahead, as a share of each element's gain. A lower one is nearer the LP, and needs more sweeps."""
    sweeps: int = 24
    searching: float = 400.0
    """Nanoseconds for each candidate."""
    threshold: float = 0.0
    """How much a move of the search may lose."""
    listing: bool = False
    """Whether it just goes down a list, in place of all the above."""
    margin: float = 0.0
    """For a list: the standard deviations that a soft row keeps free."""
    early_share: float = 1.0
    """For a list: the share of a soft row's room that a wave aims to fill, unless it is the last."""


class Script(NamedTuple):
    """All that the kernels read. Where waves are many, one round of choosing fills `stride` of them."""

    season: Season
    limits: Limits
    rule: Rule
    listed: Ints
    multipliers: Floats
    stride: int
    size: int
    """The most probes that take one wave's time."""
    waits: bool
    short: Bools
    """For each soft row, whether it is a minimum."""


@kernel
def start_run(script: Script, course: Course, state: State) -> None:
    restart(script.limits, state)
    begin(script.season, course, script.multipliers)


@kernel
def record(script: Script, course: Course, state: State, round: Ints, active: Bools) -> None:
    for e in round:
        occupy(script.limits, state, e, active[e])
    learn(script.season, course, round, active)
    course.now[0].wave += waves_taken(script, round)


@subroutine
def waves_taken(script: Script, round: Ints) -> int:
    fresh = 0
    for e in round:
        fresh += not script.season.pending[e]
    return max(1, -(-fresh // script.size))


@kernel
def choose_wave(script: Script, course: Course, state: State, trial: State) -> int:
    """Leave the next round in `course.wave`, and return its length."""
    season, now, count = script.season, course.now[0], 0
    for e in script.listed[: len(script.listed) * (now.wave < season.waves)]:
        if course.elements[e].open and (
            season.pending[e] or (now.wave < season.deadline[e] and fits(script.limits, state, e))
        ):
            course.order[count], count = e, count + 1
    if count == 0:
        return 0
    now.work += 300 + 60 * len(course.rows) + count * (40 + 60 * len(state.tests))
    now.draws = 0
    if season.swing and now.wave:
        believe(season, course)
    forecast(season, course, count)
    left = season.waves - now.wave
    stride = min(script.stride, left)
    if script.rule.listing:
        return _in_time(script, course, _down_the_list(script, course, state, trial, count, stride))
    stages = min(STAGES, -(-left // stride))
    # An empty wave would end the run. So hurry; and failing that, take the best probe as if it were the last.
    length = 0
    for attempt in range(3 if stages > 1 else 1):
        horizon = Horizon(stages, now.wave, stride, left) if attempt < 2 else Horizon(1, now.wave, stride, stride)
        length = _best_wave(script, course, state, trial, count, horizon, script.rule.discount - _HURRY * attempt)
        if length:
            return _in_time(script, course, length if attempt < 2 else 1)
    return 0


@kernel
def _best_wave(
    script: Script, course: Course, state: State, trial: State, count: int, horizon: Horizon, discount: float
) -> int:
    season, rule, worthwhile = script.season, script.rule, 0
    sweeps = rule.sweeps if horizon.stages > 1 else rule.sweeps // 2  # a last wave needs it only to order the search
    look_ahead(season, course, count, horizon, discount, rule.temperature, sweeps)
    for place in range(count):
        e = course.order[place]
        course.key[e] = math.inf if season.pending[e] else course.key[e]
        if course.elements[e].net > 0 or season.pending[e]:
            course.order[place], course.order[worthwhile] = course.order[worthwhile], e
            worthwhile += 1
    sort_falling(course.order[:worthwhile], course.key)
    course.now[0].work += 150 * worthwhile
    _open_round(season, course, state, trial, horizon.stride)
    empty_wave(season, course, worthwhile)
    search(season, course, worthwhile, rule.searching * min(worthwhile, _SEARCHED * len(course.rows)), rule.threshold)
    # The search knows a matroid only by some of its cuts, so the problem's own tests have the last word.
    length = 0
    for filling in range(1 + (len(state.tests) > 0)):
        for e in course.order[:worthwhile]:
            inside = course.elements[e].inside
            if inside != filling and (inside or (fits_rows(season, course, e) and marginal(season, course, e) > 0)):
                allowed = season.pending[e] or fits(script.limits, trial, e)
                if allowed:
                    occupy(script.limits, trial, e, True)
                    course.wave[length], length = e, length + 1
                if allowed != inside:
                    toggle(season, course, e)
    _close_round(season, course)
    return length


@subroutine
def _down_the_list(script: Script, course: Course, state: State, trial: State, count: int, stride: int) -> int:
    """Take each that is safe for the hard rows, and that leaves each soft limit its margin over the expected load."""
    season, length = script.season, 0
    share = script.rule.early_share if course.now[0].wave + stride < season.waves else 1.0
    _open_round(season, course, state, trial, stride)
    for row in course.rows:
        row.full = row.mean = row.variance = row.slope = 0.0
    for e in course.order[:count]:
        p, allowed = course.elements[e].p if script.rule.margin else season.p[e], fits_rows(season, course, e)
        for entry in range(season.start[e], season.start[e + 1]):
            r, size = season.row[entry], season.size[entry]
            row = course.rows[r]
            if season.kind[r] == SOFT and not script.short[r] and row.full + size > row.room + TOLERANCE:
                slope = row.slope + size * course.elements[e].slope
                spread = math.sqrt(row.variance + size * size * p * (1 - p) + slope**2) + 1e-12
                allowed &= row.mean + size * p + script.rule.margin * spread <= share * row.room + TOLERANCE
        if season.pending[e] or (allowed and fits(script.limits, trial, e)):
            occupy(script.limits, trial, e, True)
            course.wave[length], length = e, length + 1
            for entry in range(season.start[e], season.start[e + 1]):
                row, size = course.rows[season.row[entry]], season.size[entry]
                row.full, row.mean = row.full + size, row.mean + size * p
                row.variance += size * size * p * (1 - p)
                row.slope += size * course.elements[e].slope
    _close_round(season, course)
    return length


@subroutine
def _open_round(season: Season, course: Course, state: State, trial: State, stride: int) -> None:
    for row in range(len(state.room)):
        trial.room[row] = state.room[row]
    for word in range(len(state.memory)):
        trial.memory[word] = state.memory[word]
    for r in range(len(course.rows)):
        course.rows[r].room *= stride if season.kind[r] == WAVE else 1


@subroutine
def _close_round(season: Season, course: Course) -> None:
    for r in range(len(course.rows)):
        if season.kind[r] == WAVE:
            course.rows[r].room = season.capacity[r]


@subroutine
def _in_time(script: Script, course: Course, length: int) -> int:
    """A round of several waves goes out by rising deadline, less the probes that would still be late."""
    season, kept, fresh = script.season, 0, 0
    if script.stride == 1:
        return length
    for place in range(length):
        e = course.wave[place]
        course.key[e] = 1.0 if season.pending[e] else -season.deadline[e] - place / length
    sort_falling(course.wave[:length], course.key)
    for e in course.wave[:length]:
        if season.pending[e] or course.now[0].wave + fresh // script.size < season.deadline[e]:
            course.wave[kept], kept, fresh = e, kept + 1, fresh + (not season.pending[e])
    return kept
