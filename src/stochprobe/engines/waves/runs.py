"""Simulated runs of a policy in waves."""

import math

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Keys
from stochprobe.compiled import kernel, subroutine
from stochprobe.constraints import TOLERANCE
from stochprobe.engines.waves.choice import Script, choose_wave, record, start_run, waves_taken
from stochprobe.engines.waves.course import STAGES, Course, shifted
from stochprobe.model.limits import State
from stochprobe.model.season import HARD, SOFT, Season
from stochprobe.simulation import Tally
from stochprobe.simulation.streams import normal, uniform
from stochprobe.simulation.tally import note


@kernel
def simulate_runs(
    script: Script,
    course: Course,
    state: State,
    trial: State,
    first: Ints,
    slope: float,
    redraws: int,
    active: Bools,
    room: Floats,
    keys: Keys,
    tally: Tally,
) -> None:
    """Each wave is also answered again, `redraws` times in all, which leaves the estimates unbiased and less noisy.

    A limit is passed in one wave only, so its chance is the sum over waves of the share of answers that pass it. Costs
    and minimums take their mean over the last wave's answers.
    """
    season, now, soft = script.season, course.now[0], len(room)
    for run in range(len(keys)):
        start_run(script, course, state)
        z, round, last_share = normal(keys[run]) if season.swing else 0.0, first, 1.0
        odds_ratio, missed = math.exp(season.swing * z), tally.ends[run, 1 + soft :]
        tally.control_variate[run] += slope * z
        for r in range(soft):
            missed[r] = season.capacity[r] < -TOLERANCE and not script.short[r]
        while len(round):
            stages = min(STAGES, -(-(season.waves - now.wave) // script.stride))
            last = now.wave + waves_taken(script, round) >= season.waves
            for e in round:
                p = shifted(season.p[e], odds_ratio) if season.swing else season.p[e]
                active[e] = uniform(keys[run], script.limits.origin[e]) < p
                cost = _success_cost(season, course, e, stages) * (not last or redraws == 1)
                note(tally, run, e, p, season.reward[e], cost, active[e])
            for draw in range(redraws):
                _answer(script, course, round, keys[run], draw, odds_ratio, room)
                for r in range(soft):
                    missed[r] += (room[r] < -TOLERANCE <= course.rows[r].room and not script.short[r]) / redraws
                if draw and last:
                    last_share = 1 / redraws
                    _pay(script, room, last_share, tally, run)
            record(script, course, state, round, active)
            now.work += 30 * len(round) + redraws * (12 * len(round) + 6 * soft)
            round = course.wave[: choose_wave(script, course, state, trial)]
        for r in range(soft):
            room[r] = course.rows[r].room
            tally.ends[run, 1 + r] = season.capacity[r] - room[r]
        tally.worth[run] += season.constant - _pay(script, room, last_share, tally, run)
        tally.gain[run] += season.constant
        now.work += 100 + len(season.p) + 8 * len(course.rows)


@subroutine
def _answer(
    script: Script, course: Course, round: Ints, key: np.uint64, draw: int, odds_ratio: float, room: Floats
) -> None:
    """The soft rows' room after one draw of the round's answers. Draw 0 is the run's own."""
    season = script.season
    for r in range(len(room)):
        room[r] = course.rows[r].room
    for e in round[: len(round) * (len(room) > 0)]:
        p = shifted(season.p[e], odds_ratio) if season.swing else season.p[e]
        if uniform(key, draw * 2**40 + script.limits.origin[e]) < p:
            for entry in range(season.start[e], season.start[e + 1]):
                if season.row[entry] < len(room):
                    room[season.row[entry]] -= season.size[entry]


@subroutine
def _success_cost(season: Season, course: Course, e: int, stages: int) -> float:
    cost = 0.0
    for entry in range(season.start[e], season.start[e + 1]):
        r = season.row[entry]
        for j in range(STAGES - stages + (season.kind[r] == HARD), STAGES if season.kind[r] in (HARD, SOFT) else 0):
            cost += season.size[entry] * course.stages[r, j].multiplier
    return cost


@subroutine
def _pay(script: Script, room: Floats, share: float, tally: Tally, run: int) -> float:
    """Note, as this share of a run, what ending with this room costs and which minimums it misses. Returns the cost."""
    cost = 0.0
    for r in range(len(room)):
        cost += script.season.cost[r] * -room[r] if room[r] < -TOLERANCE else 0.0
        tally.ends[run, 1 + len(room) + r] += share * (script.short[r] and room[r] > TOLERANCE)
    tally.gain[run] -= share * cost
    return cost
