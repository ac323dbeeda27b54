"""The wave of greatest net gain less expected cost, by local search with ejection chains (Glover, 1996).

A move forces one element in, ejects a member from each row that it crowds, and refills the rows that this frees.
"""

import numpy as np

from stochprobe.arrays import Ints
from stochprobe.compiled import kernel, subroutine
from stochprobe.engines.waves.course import Course
from stochprobe.engines.waves.excess import has_room, marginal, more_excess, toggle
from stochprobe.model.season import SOFT, Season
from stochprobe.simulation.streams import uniform

_REFILLS_TRIED = 12  # in each freed row; a wide row's candidates further down add almost nothing
_DROPS_TRIED = 24  # the members before these are surer still
_EJECTED = 0.35  # the chance for each member in turn; less tries bolder moves, of which fewer gain
_CROWDED = 0.1  # of the element's net gain: a soft row that costs it less is not worth ejecting from


@kernel
def fits_rows(season: Season, course: Course, e: int) -> bool:
    for entry in range(season.start[e], season.start[e + 1]):
        if not has_room(season, course, season.row[entry], season.size[entry]):
            return False
    return True


@kernel
def search(season: Season, course: Course, count: int, work: float, threshold: float) -> None:
    """Fill the empty wave, and improve it for so many nanoseconds.

    A move may lose up to `threshold` times its element's net gain at first, and nothing in the last quarter.
    """
    now, outside = course.now[0], 0
    _settle(season, course, count)
    for e in course.order[:count]:
        outside += not course.elements[e].inside
    end = now.work + work
    while outside and now.work < end:
        e = course.order[int(count * _draw(course) ** 1.5)]
        now.work += 15
        if not course.elements[e].inside:
            allowed = threshold * max(0.0, (end - now.work) / work - 0.25) * course.elements[e].net
            _force(season, course, e, allowed * _draw(course))
    _settle(season, course, count)


@subroutine
def _draw(course: Course) -> float:
    """The same numbers at every wave, so that the policy tosses no coins."""
    course.now[0].draws += 1
    return uniform(np.uint64(0), course.now[0].draws)


@kernel
def _settle(season: Season, course: Course, count: int) -> None:
    """Drop the members that lose, the least promising first; then add those that gain."""
    tried = 0
    for place in range(count - 1, -1, -1):
        e = course.order[place]
        if (
            course.elements[e].inside
            and not season.pending[e]
            and _may_cost(season, course, e)
            and tried < _DROPS_TRIED
        ):
            toggle(season, course, e)
            tried += 1
            if marginal(season, course, e) > 0:
                toggle(season, course, e)
    for e in course.order[:count]:
        if not course.elements[e].inside and (
            season.pending[e] or (fits_rows(season, course, e) and marginal(season, course, e) > 0)
        ):
            toggle(season, course, e)


@subroutine
def _may_cost(season: Season, course: Course, e: int) -> bool:
    for entry in range(season.start[e], season.start[e + 1]):
        row = course.rows[season.row[entry]]
        if season.kind[season.row[entry]] == SOFT and row.full > row.level:
            return True
    return False


@subroutine
def _force(season: Season, course: Course, e: int, allowed: float) -> None:
    """Make the move for `e`, and undo it if it loses more than is `allowed`."""
    element, touched, count, change = course.elements[e], course.wave, 0, 0.0
    for entry in range(season.start[e], season.start[e + 1]):
        r, size = season.row[entry], season.size[entry]
        eject = not has_room(season, course, r, size)
        if season.kind[r] == SOFT:
            cost = course.rows[r].cost * more_excess(course, r, element, size)
            eject = cost > element.net * max(_CROWDED, 1.5 * _draw(course))
        while eject:
            victim = _victim(season, course, r)
            if victim >= 0:
                toggle(season, course, victim)
                change -= marginal(season, course, victim)
                touched[count], count = victim, count + 1
            eject = victim >= 0 and not has_room(season, course, r, size)
    ejected = count
    if fits_rows(season, course, e):
        change += marginal(season, course, e)
        toggle(season, course, e)
        touched[count], count = e, count + 1
        for victim in touched[:ejected]:
            for entry in range(season.start[victim], season.start[victim + 1]):
                best, gain = _best_refill(season, course, season.row[entry], touched[:ejected])
                if best >= 0:
                    toggle(season, course, best)
                    touched[count], count, change = best, count + 1, change + gain
        if change > -allowed:
            return
    for place in range(count - 1, -1, -1):
        toggle(season, course, touched[place])


@subroutine
def _victim(season: Season, course: Course, r: int) -> int:
    """A member of the wave in this row, the less promising the likelier; -1 if there is none."""
    row, victim = course.rows[r], -1
    for place in range(row.last - 1, row.first - 1, -1):
        course.now[0].work += 1
        e = course.member[place]
        if course.elements[e].inside and not season.pending[e]:
            victim = e
            if _draw(course) < _EJECTED:
                break
    return victim


@subroutine
def _best_refill(season: Season, course: Course, r: int, ejected: Ints) -> tuple[int, float]:
    row, best, most, tried = course.rows[r], -1, 0.0, 0
    for place in range(row.first, row.last):
        e = course.member[place]
        course.now[0].work += 2
        if course.elements[e].inside:
            continue
        if course.elements[e].net > most and fits_rows(season, course, e):
            gain = marginal(season, course, e)
            for other in ejected:
                gain *= other != e
            if gain > most:
                best, most = e, gain
        tried += 1
        if tried == _REFILLS_TRIED:
            break
    course.now[0].work += 6 * tried
    return best, most
