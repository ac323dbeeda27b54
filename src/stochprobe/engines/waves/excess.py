"""A wave being put together, and by how much each soft row can expect to pass its room: `E (load - room)^+`.

A row with room for a few members holds its load's distribution on a grid, which is exact for whole sizes. A wider row
holds three moments, and uses the normal power approximation (Kauppi and Ojantakanen, 1969). So does a row under
swing, whose members say yes together.
"""

import math

from stochprobe.arrays import Floats, Record
from stochprobe.compiled import kernel, subroutine
from stochprobe.constraints import TOLERANCE
from stochprobe.engines.waves.course import CELLS, Course
from stochprobe.model.season import SOFT, Season

_MEMBERS_ON_A_GRID = 24  # with room for more, the moments are as good and quicker
_MEMBERS_UNDER_SWING = 4  # with room for more, that answers go together matters more than that they are whole


@subroutine
def empty_wave(season: Season, course: Course, count: int) -> None:
    """List each row's candidates in their order, with none of them in the wave."""
    for row in course.rows:
        row.full = row.mean = row.variance = row.third = row.slope = row.bend = row.excess = 0.0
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
            if row.room > row.typical * (_MEMBERS_UNDER_SWING if season.swing else _MEMBERS_ON_A_GRID):
                row.cell = 0.0
            elif row.cell == 0 or row.room > CELLS:
                row.cell = max(row.room, 1e-300) / CELLS
            _clear(row, course.distribution[r])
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
    if row.full + size <= row.room + TOLERANCE:
        return 0.0
    if row.cell == 0:
        return max(0.0, _by_moments(row, element, size, 1.0) - float(row.excess))
    chances = course.distribution[r]
    more = size * chances[CELLS]
    for point in range(_points(row) - 1, -1, -1):
        if point * row.cell + size <= row.room:
            break
        more += chances[point] * (point * row.cell + size - row.room)
    return float(element.p * more)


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
            row.excess = _by_moments(row, element, size, sign) * (row.full > row.room + TOLERANCE)
            row.mean, row.variance, row.third, row.slope, row.bend = _moments(row, element, size, sign)
            course.now[0].work += 50
        elif element.inside:
            _convolve(course, r, element.p, size)
        else:  # dividing a member out of the distribution is unstable
            _clear(row, course.distribution[r])
            course.now[0].work += row.last - row.first
            for place in range(row.first, row.last):
                if course.elements[course.member[place]].inside:
                    _convolve(course, r, course.elements[course.member[place]].p, course.member_size[place])


@subroutine
def _points(row: Record) -> int:
    """Those below the room."""
    return 0 if row.room <= 0 or row.cell == 0 else min(CELLS, math.ceil(row.room / row.cell - 1e-9))


@subroutine
def _clear(row: Record, chances: Floats) -> None:
    for point in range(_points(row)):
        chances[point] = point == 0
    chances[CELLS] = _points(row) == 0


@subroutine
def _convolve(course: Course, r: int, p: float, size: float) -> None:
    """A size between two points of the grid is split between them."""
    row, chances = course.rows[r], course.distribution[r]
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
    p, signed = element.p, sign * size
    own = max(0.0, p * (1 - p) - element.slope**2 - 2 * element.bend**2)  # the variance that the swing does not explain
    variance, third = row.variance + signed * size * own, row.third + signed * size * size * own * (1 - 2 * p)
    return row.mean + signed * p, variance, third, row.slope + signed * element.slope, row.bend + signed * element.bend


@kernel
def _by_moments(row: Record, element: Record, size: float, sign: float) -> float:
    """The expected excess with one member more or less, if the load is `mean + sd (z + skew (z^2 - 1) / 6)`."""
    mean, variance, third, slope, bend = _moments(row, element, size, sign)
    spread = math.sqrt(max(variance, 0.0) + slope**2 + 2 * bend**2) + 1e-12 * size
    skew = max(-1.5, min(2.5, (third + 6 * slope**2 * bend + 8 * bend**3) / spread**3))
    margin = (row.room - mean) / spread
    root = 1 + skew * (skew / 9 + 2 * margin / 3)
    if root <= 0:
        return max(0.0, float(mean - row.room))
    z = (2 * margin + skew / 3) / (1 + math.sqrt(root))
    tail = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * (1 + skew * z / 6) - margin * math.erfc(z / math.sqrt(2)) / 2
    return max(0.0, float(mean - row.room), float(spread * tail))
