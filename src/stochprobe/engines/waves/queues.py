"""A wave under an order: how far to go down each queue.

The look-ahead takes people one by one, so it would skip a poor one to reach a good one behind. Ironing (Myerson, 1981)
stops that: wherever gains rise along a queue they are pooled, so that those behind pay for those ahead. What is moved
is just the LP's multiplier on the order. The wave itself then grows a queue at a time, by the pooled gains.
"""

from stochprobe.arrays import Floats, Ints
from stochprobe.compiled import kernel, subroutine
from stochprobe.engines.waves.course import STAGES, Course
from stochprobe.engines.waves.excess import marginal, more_excess, toggle
from stochprobe.engines.waves.lookahead import counted
from stochprobe.engines.waves.scripts import Script
from stochprobe.engines.waves.search import fits_rows
from stochprobe.model.season import OUTER, WAVE
from stochprobe.sorting import sort_falling

_BY_RANK = 1e-7  # of a pooled gain: among equal ones, the queues take turns by rank


@kernel
def iron(script: Script, course: Course, stages: int) -> None:
    """Pool adjacent violators. It leaves each person's gain for each unit that they are charged in `sums[2]`."""
    season, now = script.ahead, course.now[0]
    starts, gains, charges, own = course.people[0], course.sums[0], course.sums[1], course.sums[2]
    pools, floor = 0, 1e-300
    for e in course.order[: course.first[now.people]]:
        floor = max(floor, 1e-9 * season.reward[e])
    for g in range(now.people):
        starts[pools], gains[pools], charges[pools] = g, 0.0, floor
        for place in range(course.first[g], course.first[g + 1]):
            e = course.order[place]
            gain = course.elements[e].p * season.reward[e]
            charge = _charge(script, course, e, stages) + floor * (course.elements[e].p + 1e-3)
            if place == course.first[g] or gain - charge > gains[pools] - charges[pools]:
                gains[pools], charges[pools], course.people[1, g] = gain, charge, e
        own[g], pools = charges[pools], pools + 1
        while (
            pools > 1
            and _follows(script, course, starts[pools - 1])
            and gains[pools - 1] * charges[pools - 2] > gains[pools - 2] * charges[pools - 1]
        ):
            pools -= 1
            gains[pools - 1] += gains[pools]
            charges[pools - 1] += charges[pools]
    for g in range(now.people - 1, -1, -1):
        pools -= starts[pools - 1] > g
        best, ratio = course.people[1, g], gains[pools - 1] / charges[pools - 1]
        moved = own[g] * ratio - course.elements[best].p * season.reward[best]
        for e in course.order[course.first[g] : course.first[g + 1]]:
            course.elements[e].gain = max(0.0, course.elements[e].p * season.reward[e] + moved)
        own[g] = ratio * (1 - _BY_RANK * script.rank[best])
    now.work += 45 * course.first[now.people]


@subroutine
def _follows(script: Script, course: Course, g: int) -> bool:
    """Whether there is such a person, who waits for the one listed before."""
    if g == 0 or g == course.now[0].people:
        return False
    before, own = course.order[course.first[g - 1]], course.order[course.first[g]]
    return bool(script.queue[before] == script.queue[own] and not script.season.pending[before])


@subroutine
def _charge(script: Script, course: Course, e: int, stages: int) -> float:
    """About what the rows charge for a probe."""
    season, charge = script.ahead, 0.0
    for entry in range(season.start[e], season.start[e + 1]):
        r, multiplier = season.row[entry], 0.0
        for j in range(STAGES - stages, STAGES):
            multiplier += course.stages[r, j].multiplier
        share = 1.0 if season.kind[r] == OUTER else counted(season, course.elements[e], r)
        charge += season.size[entry] * multiplier * (1 / stages if season.kind[r] == WAVE else share)
    return charge


@kernel
def down_the_queues(script: Script, course: Course, stages: int) -> int:
    """Fill the empty wave. It leaves in `course.wave` the rows of all whose turn it reached, and returns how many.

    Each person's rows come by falling key, or the one that was taken first. One who did not fit has a turn too.
    """
    season, now, length = script.season, course.now[0], 0
    heads, queues = course.people[0], 0
    for g in range(now.people):
        if season.pending[course.order[course.first[g]]]:
            toggle(season, course, course.order[course.first[g]])
            course.wave[length], length = course.order[course.first[g]], length + 1
        elif not _follows(script, course, g):
            heads[queues], queues = g, queues + 1
    for g in range(now.people - 1, -1, -1):  # the most that a stretch from each can gain, which ends a hopeless search
        rows, most = course.order[course.first[g] : course.first[g + 1]], 0.0
        if len(rows) > 1:
            sort_falling(rows, course.key)
        for e in rows:
            most = max(most, course.elements[e].net)
        course.sums[0, g] = most + (course.sums[0, g + 1] if _follows(script, course, g + 1) else 0.0)
    for place in range(queues - 1, -1, -1):
        _sink(heads[:queues], place, course.sums[2])
    while queues:
        head, length = _advance(script, course, heads[0], length)
        if _follows(script, course, head):
            heads[0] = head
            course.sums[2, head] *= 1 - _crowding(script, course, course.order[course.first[head]], stages)
        else:
            queues -= 1
            heads[0] = heads[queues]
        _sink(heads[:queues], 0, course.sums[2])
    now.work += 15 * now.people + 40 * length
    return length


@subroutine
def _crowding(script: Script, course: Course, e: int, stages: int) -> float:
    """The share of its gain that a probe would now cost beyond its charges. By this, a queue that is full gives way."""
    season, element, beyond = script.season, course.elements[e], 0.0
    for entry in range(season.start[e], season.start[e + 1]):
        r, size = season.row[entry], season.size[entry]
        if r < season.soft:
            charged = course.stages[r, STAGES - stages].multiplier * size * element.q
            beyond += max(0.0, course.rows[r].cost * more_excess(course, r, element, size) - charged)
    course.now[0].work += 20 * (season.start[e + 1] - season.start[e])
    return beyond / float(element.gain + 1e-300)


@subroutine
def _sink(heap: Ints, place: int, key: Floats) -> None:
    """Restore a binary heap, whose top has the greatest key."""
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += child + 1 < len(heap) and key[heap[child + 1]] > key[heap[child]]
        if key[heap[child]] <= key[heap[place]]:
            break
        heap[place], heap[child], place = heap[child], heap[place], child


@subroutine
def _advance(script: Script, course: Course, head: int, length: int) -> tuple[int, int]:
    """From a queue's head, take as few as gain something together. Gives its new head, or 0 if no number does."""
    season, g, before, gained = script.season, head, length, 0.0
    while gained <= 0:
        # Each one's cost only rises as others join, so a stretch that does not pay by today's margins never will.
        end, hoped = g, gained
        while hoped <= 0 and (end == head or _follows(script, course, end)) and hoped + course.sums[0, end] > 0:
            best = _fitting(script, course, end)
            if best >= 0:
                hoped += marginal(season, course, best)
            elif script.splits:
                break
            end += 1
        if hoped <= 0:
            for place in range(length - 1, before - 1, -1):
                if course.elements[course.wave[place]].inside:
                    toggle(season, course, course.wave[place])
            return 0, before
        while g < end:
            best = _fitting(script, course, g)
            if best >= 0:
                gained += marginal(season, course, best)
                toggle(season, course, best)
            for place in range(course.first[g], course.first[g + 1]):
                course.wave[length], length = course.order[place], length + 1
            g += 1
    return g, length


@subroutine
def _fitting(script: Script, course: Course, g: int) -> int:
    """The first of a person's rows that fits, which it moves to their front; -1 if none does."""
    first = course.first[g]
    for place in range(first, course.first[g + 1]):
        e = course.order[place]
        if fits_rows(script.season, course, e):
            course.order[place], course.order[first] = course.order[first], e
            return int(e)
    return -1
