"""A wave being put together, and by how much each soft row can expect to pass its room: `E (load - room)^+`.

A row with room for a few members holds its load's distribution on a grid, which is exact for whole sizes. A wider row
holds three moments, and uses the normal power approximation (Kauppi and Ojantakanen, 1969). So does a row under
swing, whose members say yes together.
"""

import math

from stochprobe.arrays import Floats, Record
from stochprobe.compiled import kernel, subroutine
from stochprobe.constraints import TOLERANCE
from stochprobe.engines.waves.course import CELLS, Course, Melting
from stochprobe.model.season import SOFT, Season

_MEMBERS_ON_A_GRID = 24  # with room for more, the moments are as good and quicker
_MEMBERS_UNDER_SWING = 4  # with room for more, that answers go together matters more than that they are whole


@subroutine
def empty_wave(season: Season, melting: Melting, course: Course, count: int) -> None:
    """List each row's candidates in their order, with none of them in the wave. Its load starts with the held."""
    for row in course.rows:
        row.full, row.mean, row.variance, row.third = row.held_full, row.held_mean, row.held_variance, row.held_third
        row.slope = row.bend = row.excess = 0.0
        row.last, row.cell = 0, 1.0
    for e in course.order[:count]:
        course.elements[e].inside = False
        for entry in range(season.start[e], season.start[e + 1]):
            row = course.rows[season.row[entry]]
            row.last += 1
            row.cell *= season.size[entry] % 1 == 0
    first = 0
    for r in range(len(course.rows)):
        row = course.rows[r]
        row.first, first = first, first + row.last
        row.last = row.first
        if season.kind[r] == SOFT and first > row.first:
            if row.level > row.typical * (_MEMBERS_UNDER_SWING if season.swing else _MEMBERS_ON_A_GRID):
                row.cell = 0.0
                if row.full > row.level + TOLERANCE:
                    row.excess = _by_moments(row, course.elements[0], row.typical, 0.0)
            elif row.cell == 0 or row.level > CELLS:
                row.cell = max(row.level, 1e-300) / CELLS
            for point in range(_points(row)):
                course.held_distribution[r, point] = point == 0
            course.held_distribution[r, CELLS] = _points(row) == 0
    for h in course.held[: course.now[0].held]:
        for entry in range(melting.start[h], melting.start[h + 1]):
            r = melting.row[entry]
            end = course.rows[r + 1].first if r + 1 < len(course.rows) else first
            if course.rows[r].cell and end > course.rows[r].first:
                _convolve(course, course.rows[r], course.held_distribution[r], melting.stay[h], melting.size[entry])
    for r in range(season.soft):
        _clear(course, r)
    for e in course.order[:count]:
        for entry in range(season.start[e], season.start[e + 1]):
            row = course.rows[season.row[entry]]
            course.member[row.last], course.member_size[row.last] = e, season.size[entry]
            row.last += 1


@kernel
def marginal(season: Season, course: Course, e: int) -> float:
    """What an element outside the wave would add to it, if it fits."""
    element = course.elements[e]
    value: float = element.net
    for entry in range(season.start[e], season.start[e + 1]):
        r = season.row[entry]
        if season.kind[r] == SOFT:
            value -= course.rows[r].cost * more_excess(course, r, element, season.size[entry])
    course.now[0].work += 8 + 12 * (season.start[e + 1] - season.start[e])
    return value


@subroutine
def has_room(season: Season, course: Course, r: int, size: float) -> bool:
    row = course.rows[r]
    return bool(season.kind[r] == SOFT or row.full + size <= row.room + TOLERANCE)


@subroutine
def more_excess(course: Course, r: int, element: Record, size: float) -> float:
    row = course.rows[r]
    if row.full + size <= row.level + TOLERANCE:
        return 0.0
    if row.cell == 0:
        return max(0.0, _by_moments(row, element, size, 1.0) - float(row.excess))
    chances = course.distribution[r]
    more = size * chances[CELLS]
    for point in range(_points(row) - 1, -1, -1):
        if point * row.cell + size <= row.level:
            break
        more += chances[point] * (point * row.cell + size - row.level)
    return float(element.q * more)


@kernel
def toggle(season: Season, course: Course, e: int) -> None:
    """Put an element into the wave, or take it out."""
    element = course.elements[e]
    element.inside = not element.inside
    sign = 1.0 if element.inside else -1.0
    for entry in range(season.start[e], season.start[e + 1]):
        r, size = season.row[entry], season.size[entry]
        row = course.rows[r]
        row.full += sign * size
        course.now[0].work += 10
        if season.kind[r] != SOFT:
            continue
        if row.cell == 0:
            row.excess = _by_moments(row, element, size, sign) * (row.full > row.level + TOLERANCE)
            row.mean, row.variance, row.third, row.slope, row.bend = _moments(row, element, size, sign)
            course.now[0].work += 50
        elif element.inside:
            _convolve(course, row, course.distribution[r], element.q, size)
        else:  # dividing a member out of the distribution is unstable
            _clear(course, r)
            course.now[0].work += row.last - row.first
            for place in range(row.first, row.last):
                member = course.elements[course.member[place]]
                if member.inside:
                    _convolve(course, row, course.distribution[r], member.q, course.member_size[place])


@subroutine
def _points(row: Record) -> int:
    """Those below the level."""
    return 0 if row.level <= 0 or row.cell == 0 else min(CELLS, math.ceil(row.level / row.cell - 1e-9))


@subroutine
def _clear(course: Course, r: int) -> None:
    for point in range(_points(course.rows[r])):
        course.distribution[r, point] = course.held_distribution[r, point]
    course.distribution[r, CELLS] = course.held_distribution[r, CELLS]


@subroutine
def _convolve(course: Course, row: Record, chances: Floats, p: float, size: float) -> None:
    """A size between two points of the grid is split between them."""
    points, steps = _points(row), min(size / row.cell, CELLS)
    whole = int(steps)
    for point in range(points - 1, -1, -1):
        moved = p * chances[point]
        far = moved * (steps - whole)
        chances[point] -= moved
        chances[point + whole if point + whole < points else CELLS] += moved - far
        chances[point + whole + 1 if point + whole + 1 < points else CELLS] += far
    course.now[0].work += 5 + 3 * points


@subroutine
def _moments(row: Record, element: Record, size: float, sign: float) -> tuple[float, float, float, float, float]:
    p, signed = element.q, sign * size
    own = max(0.0, p * (1 - p) - element.slope**2 - 2 * element.bend**2)  # the variance that the swing does not explain
    variance, third = row.variance + signed * size * own, row.third + signed * size * size * own * (1 - 2 * p)
    return row.mean + signed * p, variance, third, row.slope + signed * element.slope, row.bend + signed * element.bend


@kernel
def _by_moments(row: Record, element: Record, size: float, sign: float) -> float:
    """The expected excess with one member more or less, if the load is `mean + sd (z + skew (z^2 - 1) / 6)`."""
    mean, variance, third, slope, bend = _moments(row, element, size, sign)
    spread = math.sqrt(max(variance, 0.0) + slope**2 + 2 * bend**2) + 1e-12 * size
    skew = max(-1.5, min(2.5, (third + 6 * slope**2 * bend + 8 * bend**3) / spread**3))
    margin = (row.level - mean) / spread
    root = 1 + skew * (skew / 9 + 2 * margin / 3)
    if root <= 0:
        return max(0.0, float(mean - row.level))
    z = (2 * margin + skew / 3) / (1 + math.sqrt(root))
    tail = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * (1 + skew * z / 6) - margin * math.erfc(z / math.sqrt(2)) / 2
    return max(0.0, float(mean - row.level), float(spread * tail))
