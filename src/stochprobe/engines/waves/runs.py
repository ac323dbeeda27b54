"""Simulated runs of a policy in waves."""

import math
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Keys
from stochprobe.compiled import kernel, subroutine
from stochprobe.constraints import TOLERANCE
from stochprobe.engines.waves.choice import choose_wave, record, start_run, waves_taken
from stochprobe.engines.waves.course import STAGES, Course, answered_chances, belief, log_posterior, shifted
from stochprobe.engines.waves.scripts import Script
from stochprobe.model.limits import State
from stochprobe.model.season import HARD, SOFT, Season
from stochprobe.simulation import Tally
from stochprobe.simulation.streams import MELT, normal, uniform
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
    rooms: Floats,
    keys: Keys,
    tally: Tally,
) -> None:
    """`slope` is the coefficient of the swing's `z` as a control variate. `active` and `rooms` are scratch space."""
    season, now, soft, room = script.season, course.now[0], script.season.soft, rooms[1]
    averaged, melts = redrawing.nanoseconds > 0, tally.ends.shape[1] > 1 + 2 * soft
    for run in range(len(keys)):
        start_run(script, course, state)
        z, round, last = normal(keys[run]) if season.swing else 0.0, first, False
        odds_ratio, missed = math.exp(season.swing * z), tally.ends[run, 1 + soft :]
        tally.control_variate[run] += slope * z
        tally.gain[run] += season.constant
        if soft and not len(round):
            _average(script, course, round, keys[run], season.swing * z, redrawing, False, rooms, tally, run)
        while len(round):
            stages = min(STAGES, -(-(season.waves - now.wave) // script.stride))
            last = now.wave + waves_taken(script, round) >= season.waves
            for e in round:
                p = shifted(season.p[e], odds_ratio) if season.swing else season.p[e]
                active[e] = uniform(keys[run], script.limits.origin[e]) < p
                cost = _success_cost(season, course, e, stages, averaged)
                note(tally, run, e, p, season.reward[e], cost, active[e])
                if melts and active[e]:
                    stays = _stays(script, keys[run], 0, e)
                    luck = stays / season.stay[e] - 1 if season.stay[e] else 0.0
                    tally.worth[run] += luck * season.reward[e]
                    tally.control_variate[run] += luck * cost * (not averaged)
                    tally.ends[run, 0] -= not stays
                    tally.ends[run, -1] += 1
            if soft:
                _average(script, course, round, keys[run], season.swing * z, redrawing, last, rooms, tally, run)
            record(script, course, state, round, active)
            now.work += 30 * len(round)
            round = course.wave[: choose_wave(script, course, state, trial)]
        _melt(script, course, keys[run], 0, room)
        for r in range(soft):
            tally.ends[run, 1 + r] = season.capacity[r] - room[r]
            missed[r] += script.short[r] and room[r] > TOLERANCE and not last
        tally.worth[run] += season.constant - _cost(season, room)
        for h in range(len(season.p), len(script.melting.stay)):
            tally.worth[run] += script.saving[h - len(season.p)] * _stays(script, keys[run], 0, h)
            tally.gain[run] += script.saving[h - len(season.p)] * script.melting.stay[h]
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
    rooms: Floats,
    tally: Tally,
    run: int,
) -> None:
    """Note what a wave adds to the costs, and to the chance of missing each row, as means over many sets of answers.

    That is conditional Monte Carlo: it leaves the estimates unbiased, with far less noise. A limit is passed in one
    wave only, so its chance is a sum over the waves; a minimum is settled in the `last`. No policy sees the melt, so
    each set of answers also draws anew who of the earlier yeses stays.

    Under swing the draws also move the `shift` of the log odds, by Metropolis and Hastings. The run's own shift is a
    draw from its posterior already, so every step of the chain is one too.
    """
    season, now, soft, earlier, room = script.season, course.now[0], script.season.soft, rooms[0], rooms[1]
    each = 10.0 * len(round) + 4 * now.held + 6 * soft
    draws = int(min(max(redrawing.nanoseconds / each, redrawing.fewest), redrawing.most))
    draws = draws if redrawing.nanoseconds else 1
    before, missed = 0.0, tally.ends[run, 1 + soft :]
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
        if draw == 0 or now.held:
            _melt(script, course, key, draw, earlier)
            before = _cost(season, earlier) if now.wave else 0.0
        _answer(script, round, key, draw, math.exp(shift), earlier, room)
        tally.gain[run] -= (_cost(season, room) - before) / draws
        for r in range(soft):
            if script.short[r]:
                missed[r] += (last and room[r] > TOLERANCE) / draws
            else:
                missed[r] += (room[r] < -TOLERANCE and (earlier[r] >= -TOLERANCE or not now.wave)) / draws
    now.work += draws * each


@subroutine
def _log_odds_of_keeping(
    season: Season, course: Course, answered: int, shift: float, centre: float, width: float
) -> float:
    """The log of the posterior's density over the proposal's, but for a constant."""
    return log_posterior(season, course, answered, shift)[0] + ((shift - centre) / (_WIDER * width)) ** 2 / 2


@subroutine
def _stays(script: Script, key: np.uint64, draw: int, h: int) -> bool:
    return bool(uniform(key, draw * 2**40 + MELT + script.melting.origin[h]) < script.melting.stay[h])


@subroutine
def _melt(script: Script, course: Course, key: np.uint64, draw: int, room: Floats) -> None:
    """The soft rows' room after one draw of who stays, among those who have said yes."""
    melting = script.melting
    for r in range(len(room)):
        room[r] = course.rows[r].room
    for h in course.held[: course.now[0].held]:
        stays = _stays(script, key, draw, h)
        for entry in range(melting.start[h], melting.start[h + 1]):
            room[melting.row[entry]] -= melting.size[entry] * stays


@subroutine
def _answer(
    script: Script, round: Ints, key: np.uint64, draw: int, odds_ratio: float, earlier: Floats, room: Floats
) -> None:
    """The soft rows' room after one draw of the round's answers. Draw 0 is the run's own."""
    season = script.season
    for r in range(len(room)):
        room[r] = earlier[r]
    for e in round:
        p = shifted(season.p[e], odds_ratio) if season.swing else season.p[e]
        yes = uniform(key, draw * 2**40 + script.limits.origin[e]) < p
        if season.stay[e] < 1:
            yes &= _stays(script, key, draw, e)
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
            cost += season.size[entry] * course.stages[r, j].multiplier * (season.stay[e] if r < season.soft else 1.0)
    return cost


@subroutine
def _cost(season: Season, room: Floats) -> float:
    """Of ending with this room in the soft rows."""
    cost = 0.0
    for r in range(len(room)):
        cost += season.cost[r] * -room[r] if room[r] < -TOLERANCE else 0.0
    return cost
