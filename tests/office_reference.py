"""Seeded problems with an office's rules, and their answers straight from the definitions, with no code of ours."""

from functools import cache
from math import inf, prod

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

import stochprobe as sp
from tests.reference import KINDS
from tests.wave_reference import SUMS, WaveCase, subsets


class OfficeCase(WaveCase):
    def __init__(self, arguments, queues, ties, melt, levels, must, never):
        super().__init__(*arguments)
        self.rules = queues, ties, melt, levels, must, never
        random, n = np.random.default_rng(arguments[0] + 2), len(self.rows)
        people = random.integers(max(1, 2 * n // 3), size=n) if levels else np.arange(n)
        rank, queue = (
            random.integers(3, size=n) if ties else random.permutation(n),
            random.integers(queues or 1, size=n),
        )
        for row, person in zip(self.rows.values(), people.tolist(), strict=True):
            gone = float(random.choice([0, 0.1, 0.5, 1], p=[0.2, 0.4, 0.3, 0.1])) if melt == "gone" else melt or 0
            row.update(person=f"e{person}", place=int(rank[person]), queue=f"q{queue[person]}", gone=gone)
        named = random.permutation(sorted({row["person"] for row in self.rows.values()})).tolist()
        self.must, self.never, self.ordered = named[:must], named[must : must + never], bool(queues)
        old = self.problem
        self.problem = sp.Problem(
            list(self.rows.values()),
            old.inner,
            old.outer,
            **{key: getattr(old, key) for key in ("waves", "wave_size", "swing")},
            in_order={"rank": "place", "within": "queue"} if queues else None,
            melt=melt,
            one_of="person" if levels else None,
            must=self.must,
            never=self.never,
        )

    def __repr__(self):
        return f"OfficeCase({self.arguments}, *{self.rules})"

    def people(self, ids):
        return [self.rows[element]["person"] for element in ids]

    def fits(self, wave, number, probed, chosen):
        people = self.people([*probed, *wave])
        alone = len(set(people)) == len(people) and not set(people) & set(self.never)
        return alone and super().can_send(wave, number, probed, chosen)

    def can_stop(self, probed):
        return set(self.must) <= set(self.people(probed))

    def can_send(self, wave, number, probed, chosen):
        first = self.problem.waves is None and set(self.people(wave)) <= set(self.must)
        if not self.fits(wave, number, probed, chosen) or not (first or self.can_stop([*probed, *wave])):
            return False
        for ahead in self.rows.keys() - {*probed, *wave} if self.ordered else ():
            row = self.rows[ahead]
            behind = [
                element
                for element in wave
                if (other := self.rows[element])["person"] not in self.must
                and other["queue"] == row["queue"]
                and other["place"] > row["place"]
            ]
            if behind and self.fits([ahead, *(set(wave) - set(behind))], number, probed, chosen):
                return False
        return True

    def stayers(self, chosen):
        """Each set that can stay, with its chance."""
        gone = {element: self.rows[element]["gone"] for element in chosen}
        return [(prod(1 - gone[e] if e in stay else gone[e] for e in chosen), stay) for stay in subsets(chosen)]

    def worth(self, chosen):
        return sum(chance * WaveCase.worth(self, stay) for chance, stay in self.stayers(chosen))

    def optimum(self):
        worth = cache(self.worth)

        @cache
        def best(number, probed, chosen):
            options = [self.chance(probed, chosen) * worth(chosen) if self.can_stop(probed) else -inf]
            for wave in subsets(self.rows.keys() - probed)[1:]:
                if self.can_send(wave, number, probed, chosen):
                    options.append(sum(best(number + 1, probed | wave, chosen | yes) for yes in subsets(wave)))
            return max(options)

        return best(0, frozenset(), frozenset())


@st.composite
def office_cases(draw, most=5, queues=(0, 1, 1, 2)):
    some = st.lists(st.sampled_from(KINDS), max_size=1)
    random = np.random.default_rng(draw(st.integers(0, 10**6)))

    def one_of(*options):
        return options[random.integers(len(options))]

    limits = draw(some), draw(st.lists(st.sampled_from(SUMS), max_size=2)), draw(some)
    season = one_of(1, 2, 3, None), one_of(None, None, 1, 2), one_of(False, True), one_of(None, None, 0.8)
    arguments = (
        int(random.integers(10**6)),
        one_of(most, *range(1, most + 1)),
        *limits,
        *season,
        one_of(False, False, True),
    )
    rules = one_of(*queues), one_of(False, True), one_of(None, 0.3, "gone"), one_of(False, False, True)
    try:
        return OfficeCase(arguments, *rules, one_of(0, 0, 1, 2), one_of(0, 0, 1))
    except sp.InputError as error:
        assume(error.option != "must")
        raise


def passes_nobody(rows, waves):
    """For queues under soft limits alone, where nobody has an excuse. `rows` has each id's (queue, rank)."""
    asked = set()
    for wave in waves:
        asked.update(wave)
        deepest = {}
        for queue, rank in map(rows.get, asked):
            deepest[queue] = max(rank, deepest.get(queue, rank))
        if any(rank < deepest.get(queue, -inf) for each, (queue, rank) in rows.items() if each not in asked):
            return False
    return True
