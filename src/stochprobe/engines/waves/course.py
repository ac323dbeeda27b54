"""A run in waves, as the arrays that its kernels work on in place."""

import math
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Array, Bools, Floats, Ints
from stochprobe.compiled import kernel, subroutine
from stochprobe.model.season import OUTER, SOFT, WAVE, Season

STAGES = 4
"""The look-ahead sees this wave, and the later ones in up to three blocks."""
CELLS = 48
"""The most points on which a row's load is held as a distribution."""

_NODES = (-2.85697, -1.35563, 0.0, 1.35563, 2.85697)  # Gauss-Hermite
_WEIGHTS = (0.01125741, 0.22207592, 0.53333334, 0.22207592, 0.01125741)

_ELEMENT = [
    ("p", "f8"),  # of a yes, given the answers so far
    ("q", "f8"),  # of a yes that stays; under swing, about q + slope z + bend (z^2 - 1) for a normal z
    ("slope", "f8"),
    ("bend", "f8"),
    ("gain", "f8"),  # of a probe; under an order, as ironed
    ("net", "f8"),  # what a probe now gains, less what the element and its room are worth to later waves
    ("open", "?"),
    ("inside", "?"),  # of the wave being chosen
]
_ROW = [
    ("room", "f8"),  # in a soft row, before those who are held
    ("held_full", "f8"),  # the load of those who said yes and may drop out, as below
    ("held_mean", "f8"),
    ("held_variance", "f8"),
    ("held_third", "f8"),
    ("level", "f8"),  # the load beyond which this wave pays `cost`: the room, and under melt a little more
    ("cost", "f8"),  # of a unit over in this wave, less what that unit of room is worth to later waves
    ("scale", "f8"),  # its members' gain for each unit of size
    ("typical", "f8"),  # size
    ("full", "f8"),  # the wave's load, if all say yes
    ("mean", "f8"),  # of the wave's load, as are the next four
    ("variance", "f8"),
    ("third", "f8"),
    ("slope", "f8"),
    ("bend", "f8"),
    ("excess", "f8"),  # its expected load beyond the room
    ("cell", "f8"),  # the load between two points of its distribution; 0 if it is known by its moments
    ("first", "i8"),  # its candidates are member[first:last]
    ("last", "i8"),
]
_STAGE = [
    ("multiplier", "f8"),
    ("step", "f8"),  # its last move, with its sign
    ("steady_variance", "f8"),  # running means over the sweeps
    ("steady_slope", "f8"),
    ("steady_melt", "f8"),
    ("spread", "f8"),  # the standard deviation of its load
    ("unknown", "f8"),  # the share of the swing's variance that the stages before it leave
    ("informing", "f8"),  # what a unit of variance saves the later stages, by telling of the swing
    ("per_probe", "f8"),  # what a unit of size is charged, as are the next three
    ("per_success", "f8"),
    ("per_variance", "f8"),
    ("per_slope", "f8"),
    ("full", "f8"),  # the planned load, as in a row
    ("mean", "f8"),
    ("variance", "f8"),  # that its answers settle
    ("melt", "f8"),  # the variance that only the end settles
    ("slope", "f8"),
]
_NOW = [
    ("wave", "i8"),
    ("successes", "i8"),  # among the uncertain probes
    ("shifts", "f8", len(_NODES)),  # of the log odds: the posterior's quantiles, at the normal scores of the nodes
    ("spread", "f8"),  # about its standard deviation
    ("work", "f8"),
    ("draws", "i8"),
    ("held", "i8"),  # how many
    ("people", "i8"),  # among the candidates
    ("fresh", "i8"),  # probes in the round that is being put together
]


class Melting(NamedTuple):
    """All who could drop out: the elements, and then those who were held before the problem began.

    Each is in the soft rows `row[start[h]:start[h + 1]]`, with those sizes.
    """

    start: Ints
    row: Ints
    size: Floats
    stay: Floats
    origin: Ints


class Course(NamedTuple):
    elements: Array
    rows: Array
    stages: Array
    """Rows by `STAGES`. The last column is always the last stage, so each wave starts from the multipliers before."""
    now: Array
    """One record: the waves used, the belief about the swing in log odds, and counters."""
    order: Ints
    """The candidates for this wave, the most promising first."""
    first: Ints
    """Until they are sorted, person `g` has the rows `order[first[g]:first[g + 1]]`."""
    held: Ints
    """Those who said yes and may drop out, as `Melting` numbers them."""
    key: Floats
    """What they are sorted by. Between sorts it is scratch space."""
    member: Ints
    member_size: Floats
    distribution: Floats
    """Soft rows by `CELLS + 1`. The last column is the chance that the room is used up."""
    held_distribution: Floats
    """The same before anyone joins the wave."""
    wave: Ints
    """The wave that was chosen. During the search it holds a move, so that it can be undone."""
    scratch: Floats
    """Four rows by `STAGES`, and one more for each level that a person can have."""
    people: Ints
    sums: Floats
    """These two are scratch space, in rows with a place for each candidate."""
    holding_up: Ints
    """For each queue, the person whom this round has left out, or -1."""

    @staticmethod
    def of(season: Season, melting: Melting, levels: int, queues: int) -> "Course":
        n, rows, entries = len(season.p), len(season.capacity), len(season.row)
        return Course(
            np.zeros(n, np.dtype(_ELEMENT, align=True)),
            np.zeros(rows, _ROW),
            np.zeros((rows, STAGES), _STAGE),
            np.zeros(1, _NOW),
            np.zeros(n, np.int64),
            np.zeros(n + 1, np.int64),
            np.zeros(len(melting.stay), np.int64),
            np.zeros(n),
            np.zeros(entries, np.int64),
            np.zeros(entries),
            np.zeros((season.soft, CELLS + 1)),
            np.zeros((season.soft, CELLS + 1)),
            np.zeros(n, np.int64),
            np.zeros((4 + levels, STAGES)),
            np.zeros((2, n), np.int64),
            np.zeros((3, n)),
            np.zeros(queues, np.int64),
        )


@subroutine
def begin(season: Season, melting: Melting, course: Course, multipliers: Floats) -> None:
    now = course.now[0]
    now.wave, now.successes, now.held, now.spread = 0, 0, 0, season.swing
    for node in range(len(_NODES)):
        now.shifts[node] = season.swing * _NODES[node]
    for e in range(len(season.p)):
        course.elements[e].open = True
    for r in range(len(season.capacity)):
        row = course.rows[r]
        row.room = season.capacity[r]
        row.held_full = row.held_mean = row.held_variance = row.held_third = 0.0
        for stage in range(STAGES):
            course.stages[r, stage].multiplier = multipliers[r, stage]
    for h in range(len(season.p), len(melting.stay)):
        _hold(melting, course, h)


@subroutine
def _hold(melting: Melting, course: Course, h: int) -> None:
    now, stay = course.now[0], melting.stay[h]
    course.held[now.held] = h
    now.held += 1
    for entry in range(melting.start[h], melting.start[h + 1]):
        row, size = course.rows[melting.row[entry]], melting.size[entry]
        row.held_full += size
        row.held_mean += size * stay
        row.held_variance += size**2 * stay * (1 - stay)
        row.held_third += size**3 * stay * (1 - stay) * (1 - 2 * stay)


@subroutine
def shifted(p: float, odds_ratio: float) -> float:
    return p * odds_ratio / (p * odds_ratio + (1 - p))


@subroutine
def forecast(season: Season, course: Course, count: int) -> None:
    """Give the first `count` candidates their chances under the present belief, as series in Hermite polynomials."""
    now = course.now[0]
    for e in course.order[:count]:
        element = course.elements[e]
        element.p, element.slope, element.bend = season.p[e] * (season.swing == 0), 0.0, 0.0
    for node in range(len(_NODES) if season.swing else 0):
        z, odds_ratio = _NODES[node], math.exp(now.shifts[node])
        for e in course.order[:count]:
            element, part = course.elements[e], _WEIGHTS[node] * shifted(season.p[e], odds_ratio)
            element.p = min(1.0, element.p + part)
            element.slope += part * z
            element.bend += part * (z * z - 1) / 2
    for e in course.order[:count]:
        element, stay = course.elements[e], season.stay[e]
        element.q, element.slope, element.bend = stay * element.p, stay * element.slope, stay * element.bend
        element.gain = element.p * season.reward[e]


@subroutine
def learn(season: Season, melting: Melting, course: Course, wave: Ints, active: Bools) -> None:
    """Take in a wave's answers."""
    now = course.now[0]
    for e in wave:
        course.elements[e].open = False
        held = active[e] and season.stay[e] < 1
        if held:
            _hold(melting, course, e)
        for entry in range(season.start[e], season.start[e + 1]):
            kind = season.kind[season.row[entry]]
            if kind == OUTER or (active[e] and kind != WAVE and not (held and kind == SOFT)):
                course.rows[season.row[entry]].room -= season.size[entry]
        now.successes += active[e] and season.p[e] < 1


@subroutine
def answered_chances(season: Season, course: Course) -> int:
    """Put the chances of the uncertain probes so far in `key`, and return their number."""
    count = 0
    for e in range(len(season.p)):
        course.key[count] = season.p[e]
        count += not course.elements[e].open and 0 < season.p[e] < 1
    return count


@subroutine
def belief(course: Course) -> tuple[float, float]:
    """The mode of the shift in log odds, and about its standard deviation."""
    return course.now[0].shifts[len(_NODES) // 2], course.now[0].spread


@subroutine
def believe(season: Season, course: Course) -> None:
    """The posterior's mode, and as its quantiles the shifts at which its log has fallen by `z^2 / 2`.

    That keeps its skew: a wave of refusals rules out a good season, but says little of how bad this one is.
    """
    now, count, middle = course.now[0], answered_chances(season, course), len(_NODES) // 2
    mode, peak, precision = now.shifts[middle], 0.0, 1.0
    for _ in range(30):
        peak, slope, precision = log_posterior(season, course, count, mode)
        if abs(slope) < 0.03 * math.sqrt(precision):
            break
        mode += max(-1.0, min(1.0, slope / precision))
    for node in range(len(_NODES)):
        shift = mode + _NODES[node] / math.sqrt(precision)
        for _ in range(8 * (node != middle)):
            height, slope = log_posterior(season, course, count, shift)[:2]
            missed = height - peak + _NODES[node] ** 2 / 2
            shift -= missed / slope
            if abs(missed) < 0.3:
                break
        now.shifts[node] = shift
    now.spread = (now.shifts[middle + 1] - now.shifts[middle]) / _NODES[middle + 1]


@kernel
def log_posterior(season: Season, course: Course, count: int, shift: float) -> tuple[float, float, float]:
    """With its slope, and its curvature's size, from the chances of the probes so far in `key`."""
    now, prior, odds_ratio = course.now[0], 1 / season.swing**2, math.exp(shift)
    height, slope, precision = (now.successes - prior * shift / 2) * shift, now.successes - prior * shift, prior
    product = 1.0
    for p in course.key[:count]:
        norm = p * odds_ratio + (1 - p)
        moved, product = p * odds_ratio / norm, product * norm
        slope, precision = slope - moved, precision + moved * (1 - moved)
        if not 1e-100 < product < 1e100:
            height, product = height - math.log(product), 1.0
    now.work += 30 + 3 * count
    return height - math.log(product), slope, precision
