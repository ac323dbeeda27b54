"""Simulated runs of a policy in waves."""

import math
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Keys
from stochprobe.compiled import kernel, subroutine
from stochprobe.constraints import TOLERANCE
from stochprobe.engines.waves.choice import Script, choose_wave, record, start_run, waves_taken
from stochprobe.engines.waves.course import STAGES, Course, answered_chances, belief, log_posterior, shifted
from stochprobe.model.limits import State
from stochprobe.model.season import HARD, SOFT, Season
from stochprobe.simulation import Tally
from stochprobe.simulation.streams import normal, uniform
from stochprobe.simulation.tally import note

_DRAWS_A_SHIFT = 4  # a step of the swing's chain costs about as much as so many draws
_WIDER = 1.3  # than the belief, for the chain's proposals, so that they cover its tails


class Redrawing(NamedTuple):
    nanoseconds: float
    """What each wave may spend on it; 0 for none."""
    fewest: int
    most: int


@kernel
def simulate_runs(
    script: Script,
    course: Course,
    state: State,
    trial: State,
    first: Ints,
    slope: float,
    redrawing: Redrawing,
    active: Bools,
    room: Floats,
    keys: Keys,
    tally: Tally,
) -> None:
    """`slope` is the coefficient of the swing's `z` as a control variate. `active` and `room` are scratch space."""
    season, now, soft = script.season, course.now[0], len(room)
    for run in range(len(keys)):
        start_run(script, course, state)
        z, round, last = normal(keys[run]) if season.swing else 0.0, first, False
        odds_ratio, missed = math.exp(season.swing * z), tally.ends[run, 1 + soft :]
        tally.control_variate[run] += slope * z
        for r in range(soft):
            missed[r] = season.capacity[r] < -TOLERANCE and not script.short[r]
        tally.gain[run] += season.constant - _cost(season, season.capacity[:soft])
        while len(round):
            stages = min(STAGES, -(-(season.waves - now.wave) // script.stride))
            last = now.wave + waves_taken(script, round) >= season.waves
            for e in round:
                p = shifted(season.p[e], odds_ratio) if season.swing else season.p[e]
                active[e] = uniform(keys[run], script.limits.origin[e]) < p
                cost = _success_cost(season, course, e, stages, redrawing.nanoseconds > 0)
                note(tally, run, e, p, season.reward[e], cost, active[e])
            if soft:
                _average(script, course, round, keys[run], season.swing * z, redrawing, last, room, tally, run)
            record(script, course, state, round, active)
            now.work += 30 * len(round)
            round = course.wave[: choose_wave(script, course, state, trial)]
        for r in range(soft):
            room[r] = course.rows[r].room
            tally.ends[run, 1 + r] = season.capacity[r] - room[r]
            missed[r] += script.short[r] and room[r] > TOLERANCE and not last
        tally.worth[run] += season.constant - _cost(season, room)
        now.work += 100 + len(season.p) + 8 * len(course.rows)


@kernel
def _average(
    script: Script,
    course: Course,
    round: Ints,
    key: np.uint64,
    shift: float,
    redrawing: Redrawing,
    last: bool,
    room: Floats,
    tally: Tally,
    run: int,
) -> None:
    """Note what a wave adds to the costs, and to the chance of missing each row, as means over many sets of answers.

    That is conditional Monte Carlo: it leaves the estimates unbiased, with far less noise. A limit is passed in one
    wave only, so its chance is a sum over the waves; a minimum is settled in the `last`.

    Under swing the draws also move the `shift` of the log odds, by Metropolis and Hastings. The run's own shift is a
    draw from its posterior already, so every step of the chain is one too.
    """
    season, now, soft = script.season, course.now[0], len(room)
    each = 10.0 * len(round) + 6 * soft
    draws = int(min(max(redrawing.nanoseconds / each, redrawing.fewest), redrawing.most))
    draws = draws if redrawing.nanoseconds else 1
    for r in range(soft):
        room[r] = course.rows[r].room
    before, missed = _cost(season, room), tally.ends[run, 1 + soft :]
    answered = answered_chances(season, course) if season.swing and draws > 1 else 0
    centre, width = belief(course)
    odds = _log_odds_of_keeping(season, course, answered, shift, centre, width) if season.swing and draws > 1 else 0.0
    for draw in range(draws):
        if season.swing and draw % _DRAWS_A_SHIFT == 1:
            chain = np.uint64(uniform(key, -(4 + now.wave + draw * 2**20)) * 2.0**53)
            proposed = centre + _WIDER * width * normal(chain)
            its_odds = _log_odds_of_keeping(season, course, answered, proposed, centre, width)
            if uniform(chain, 0) < math.exp(its_odds - odds):
                shift, odds = proposed, its_odds
        _answer(script, course, round, key, draw, math.exp(shift), room)
        tally.gain[run] -= (_cost(season, room) - before) / draws
        for r in range(soft):
            if script.short[r]:
                missed[r] += (last and room[r] > TOLERANCE) / draws
            else:
                missed[r] += (room[r] < -TOLERANCE <= course.rows[r].room) / draws
    now.work += draws * each


@subroutine
def _log_odds_of_keeping(
    season: Season, course: Course, answered: int, shift: float, centre: float, width: float
) -> float:
    """The log of the posterior's density over the proposal's, but for a constant."""
    return log_posterior(season, course, answered, shift)[0] + ((shift - centre) / (_WIDER * width)) ** 2 / 2


@subroutine
def _answer(
    script: Script, course: Course, round: Ints, key: np.uint64, draw: int, odds_ratio: float, room: Floats
) -> None:
    """The soft rows' room after one draw of the round's answers. Draw 0 is the run's own."""
    season = script.season
    for r in range(len(room)):
        room[r] = course.rows[r].room
    for e in round:
        p = shifted(season.p[e], odds_ratio) if season.swing else season.p[e]
        yes = uniform(key, draw * 2**40 + script.limits.origin[e]) < p
        for entry in range(season.start[e], season.start[e + 1]):
            if season.row[entry] < len(room):
                room[season.row[entry]] -= season.size[entry] * yes


@subroutine
def _success_cost(season: Season, course: Course, e: int, stages: int, averaged: bool) -> float:
    """By the multipliers of the later stages; and of this one's soft rows, unless its own costs are `averaged`."""
    cost = 0.0
    for entry in range(season.start[e], season.start[e + 1]):
        r = season.row[entry]
        first = STAGES - stages + (season.kind[r] == HARD or averaged)
        for j in range(first, STAGES if season.kind[r] in (HARD, SOFT) else 0):
            cost += season.size[entry] * course.stages[r, j].multiplier
    return cost


@subroutine
def _cost(season: Season, room: Floats) -> float:
    """Of ending with this room in the soft rows."""
    cost = 0.0
    for r in range(len(room)):
        cost += season.cost[r] * -room[r] if room[r] < -TOLERANCE else 0.0
    return cost
