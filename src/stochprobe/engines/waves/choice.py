"""Chooses one wave: look ahead, search for the wave, and hold it to the problem's own limits. Or go down a list."""

import math

from stochprobe.arrays import Bools, Ints
from stochprobe.compiled import kernel, subroutine
from stochprobe.constraints import TOLERANCE
from stochprobe.engines.waves.course import STAGES, Course, begin, believe, forecast, learn
from stochprobe.engines.waves.excess import empty_wave, marginal, toggle
from stochprobe.engines.waves.lookahead import Horizon, look_ahead
from stochprobe.engines.waves.queues import down_the_queues, iron
from stochprobe.engines.waves.scripts import Script
from stochprobe.engines.waves.search import fits_rows, search
from stochprobe.model.limits import State, fits, occupy, restart
from stochprobe.model.season import SOFT, WAVE, Season
from stochprobe.sorting import sort_falling

_HURRY = 0.12  # taken off the discount
_SEARCHED = 400  # candidates for each row; a wider row gains nothing from more search
_SWEEPS_AN_IRONING = 50  # a first wave has so many that it can iron again, with better multipliers


@kernel
def start_run(script: Script, course: Course, state: State) -> None:
    restart(script.limits, state)
    begin(script.season, script.melting, course, script.multipliers)


@kernel
def record(script: Script, course: Course, state: State, round: Ints, active: Bools) -> None:
    for e in round:
        occupy(script.limits, state, e, active[e])
    learn(script.season, script.melting, course, round, active)
    course.now[0].wave += waves_taken(script, round)


@subroutine
def waves_taken(script: Script, round: Ints) -> int:
    fresh = 0
    for e in round:
        fresh += not script.made[e]
    return max(1, -(-fresh // script.size))


@kernel
def choose_wave(script: Script, course: Course, state: State, trial: State) -> int:
    """Leave the next round in `course.wave`, and return its length."""
    season, now, count = script.season, course.now[0], _gather(script, course, state)
    if count == 0:
        return 0
    now.work += 300 + 60 * script.priced + 10 * len(course.rows) + count * (40 + 60 * len(state.tests))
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
    for attempt in range(3 if stages > 1 else 1):
        horizon = Horizon(stages, now.wave, stride, left) if attempt < 2 else Horizon(1, now.wave, stride, stride)
        discount, count = script.rule.discount - _HURRY * attempt, _gather(script, course, state) if attempt else count
        if script.queues:
            length = _wave_in_order(script, course, state, trial, count, horizon, discount)
        else:
            length = _best_wave(script, course, state, trial, count, horizon, discount)
        if length:
            return _in_time(script, course, length if attempt < 2 else 1)
    return 0


@kernel
def _gather(script: Script, course: Course, state: State) -> int:
    """List the candidates and their people, and return how many the first are."""
    season, now, count, people = script.season, course.now[0], 0, 0
    for e in script.listed[: len(script.listed) * (now.wave < season.waves)]:
        if course.elements[e].open and (
            season.pending[e] or (now.wave < season.deadline[e] and fits(script.limits, state, e))
        ):
            if count == 0 or season.pending[e] or script.person[e] != script.person[course.order[count - 1]]:
                course.first[people], people = count, people + 1
            course.order[count], count = e, count + 1
    course.first[people], now.people = count, people
    return count


@kernel
def _wave_in_order(
    script: Script, course: Course, state: State, trial: State, count: int, horizon: Horizon, discount: float
) -> int:
    season, rule, length = script.season, script.rule, 0
    iron(script, course, horizon.stages)
    rounds = 1 + rule.sweeps // _SWEEPS_AN_IRONING
    for _ in range(rounds):
        sweeps = rule.sweeps // rounds // (1 if horizon.stages > 1 else 2)
        look_ahead(script.ahead, course, count, horizon, discount, rule.temperature, sweeps)
        iron(script, course, horizon.stages)
    for e in course.order[: count * (horizon.stages == 1)]:  # nobody behind is left to pay for those ahead
        course.elements[e].net = course.elements[e].p * season.reward[e]
    _open_round(script, course, state, trial, horizon.stride)
    empty_wave(season, script.melting, course, count)
    for e in course.wave[: down_the_queues(script, course, horizon.stages)]:
        length = _take_turn(script, course, trial, e, True, length, horizon.stride)
    _close_round(season, course)
    return length


@subroutine
def _take_turn(script: Script, course: Course, trial: State, e: int, wanted: bool, length: int, stride: int) -> int:
    """Add the element to the round if it is `wanted` and may be, and return the round's length.

    Under an order, one who could be asked and is not holds up their queue. So does one who does not fit a round of
    several waves, since an answer to its first could make room for them.
    """
    season, now, holding_up = script.season, course.now[0], course.holding_up
    queue, person = script.queue[e], script.person[e]
    if not season.pending[e]:
        if script.queues:
            wave = now.fresh // script.size
            late = wave >= stride or now.wave + wave >= season.deadline[e]
            if (
                late
                or holding_up[queue] not in (-1, person)
                or (length and script.person[course.wave[length - 1]] == person)
            ):
                return length
        allowed = fits(script.limits, trial, e)
        if script.queues and (allowed or script.splits):
            holding_up[queue] = -1 if allowed and wanted else person
        if not (allowed and wanted):
            return length
    occupy(script.limits, trial, e, True)
    course.wave[length] = e
    now.fresh += not script.made[e]
    return length + 1


@kernel
def _best_wave(
    script: Script, course: Course, state: State, trial: State, count: int, horizon: Horizon, discount: float
) -> int:
    season, rule, worthwhile = script.season, script.rule, 0
    sweeps = rule.sweeps if horizon.stages > 1 else rule.sweeps // 2  # a last wave needs it only to order the search
    look_ahead(script.ahead, course, count, horizon, discount, rule.temperature, sweeps)
    for place in range(count):
        e = course.order[place]
        course.key[e] = math.inf if season.pending[e] else course.key[e]
        if course.elements[e].net > 0 or season.pending[e]:
            course.order[place], course.order[worthwhile] = course.order[worthwhile], e
            worthwhile += 1
    sort_falling(course.order[:worthwhile], course.key)
    course.now[0].work += 150 * worthwhile
    _open_round(script, course, state, trial, horizon.stride)
    empty_wave(season, script.melting, course, worthwhile)
    search(season, course, worthwhile, rule.searching * min(worthwhile, _SEARCHED * script.priced), rule.threshold)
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
    _open_round(script, course, state, trial, stride)
    for row in course.rows:
        row.full, row.mean, row.variance, row.slope = row.held_full, row.held_mean, row.held_variance, 0.0
    for e in course.order[:count]:
        p = course.elements[e].q if script.rule.margin else season.p[e] * season.stay[e]
        allowed = fits_rows(season, course, e)
        for entry in range(season.start[e], season.start[e + 1]):
            r, size = season.row[entry], season.size[entry]
            row = course.rows[r]
            if season.kind[r] == SOFT and not script.short[r] and row.full + size > row.room + TOLERANCE:
                slope = row.slope + size * course.elements[e].slope
                spread = math.sqrt(row.variance + size * size * p * (1 - p) + slope**2) + 1e-12
                allowed &= row.mean + size * p + script.rule.margin * spread <= share * row.room + TOLERANCE
        before = length
        if allowed or script.queues or season.pending[e]:
            length = _take_turn(script, course, trial, e, allowed, length, stride)
        if length > before:
            for entry in range(season.start[e], season.start[e + 1]):
                row, size = course.rows[season.row[entry]], season.size[entry]
                row.full, row.mean = row.full + size, row.mean + size * p
                row.variance += size * size * p * (1 - p)
                row.slope += size * course.elements[e].slope
    _close_round(season, course)
    return length


@subroutine
def _open_round(script: Script, course: Course, state: State, trial: State, stride: int) -> None:
    season, course.now[0].fresh = script.season, 0
    for queue in range(script.queues):
        course.holding_up[queue] = -1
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
    if script.stride == 1 or script.queues:
        return length
    for place in range(length):
        e = course.wave[place]
        course.key[e] = 1.0 if season.pending[e] else -season.deadline[e] - place / length
    sort_falling(course.wave[:length], course.key)
    for e in course.wave[:length]:
        if season.pending[e] or course.now[0].wave + fresh // script.size < season.deadline[e]:
            course.wave[kept], kept, fresh = e, kept + 1, fresh + (not season.pending[e])
    return kept
