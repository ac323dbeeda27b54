"""Back-outs, and what they say of the melt."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from scipy import optimize, special, stats

import stochprobe as sp
from stochprobe.campaign.melt import DOUBT, corrected

SHIFTS = np.linspace(-3, 8, 2001)
PRIOR = special.softmax(-((SHIFTS / DOUBT) ** 2) / 2)


def rates(melt):
    """In each season that there could be."""
    return special.expit(optimize.brentq(lambda x: PRIOR @ special.expit(x + SHIFTS) - melt, -20, 20) + SHIFTS)


@pytest.mark.parametrize(("yeses", "gone", "melt"), [(100, 1, 0.1), (100, 6, 0.1), (100, 25, 0.1), (3, 2, 0.5)])
def test_back_outs_say_only_that_at_least_so_many_fall_through(yeses, gone, melt):
    rate, counts = rates(melt), np.arange(gone, yeses + 1)
    joint = PRIOR * stats.binom.pmf(counts[:, None], yeses, rate)
    joint /= joint.sum()
    found = corrected(np.full(yeses + 1, melt), np.arange(gone, yeses), np.arange(gone))
    assert gone + found[gone:yeses].sum() == pytest.approx(counts @ joint.sum(axis=1), rel=1e-6)
    assert found[-1] == pytest.approx(joint.sum(axis=0) @ rate, rel=1e-6)


def test_with_a_melt_each_it_matters_who_backed_out():
    melt = np.array([0.6, 0.05, 0.3, 0.0, 0.2, 0.1])
    each = [rates(own) if own else np.zeros(len(SHIFTS)) for own in melt]
    total, sums = 0.0, np.zeros(5)
    for rest in product((0, 1), repeat=4):  # the first has backed out, and the last is yet to be asked
        chance = PRIOR * each[0] * np.prod([r if left else 1 - r for r, left in zip(each[1:], rest, strict=False)], 0)
        chance *= special.beta(1, sum(rest) + 1)  # that just this one has said so, over all shares
        total, sums = total + chance.sum(), sums + np.append(chance.sum() * np.array(rest), chance @ each[5])
    assert corrected(melt, np.arange(1, 5), np.array([0]))[1:] == pytest.approx(sums / total, rel=1e-6)


def test_a_back_out_is_not_counted_twice_and_many_raise_the_melt(start):
    table = {"id": range(200), "p": [1] * 200, "weight": [1] * 200}
    campaign = start(sp.Problem(table, waves=1, melt=0.1))
    campaign.record_table({"id": campaign.next(), "answer": ["yes"] * 200})
    finals = []
    for gone in (0, 5, 20, 60):
        campaign.record_table({"id": range(gone), "answer": ["backed out"] * gone}) if gone else None
        status, total = campaign.status(), campaign.forecast().total
        assert status.expected_final == pytest.approx(status.staying) == pytest.approx(total.expected)
        assert total.low <= total.expected <= total.high <= 200 - gone
        finals.append(status.expected_final)
    assert finals[:2] == [pytest.approx(180), pytest.approx(180, abs=0.1)]  # on top of the melt, it would be 175.5
    assert 172 < finals[2] < 180
    assert 130 < finals[3] < 140
    assert "60 backed out, which is part of the melt" in status.season
    for _ in range(3):
        campaign.undo()
    assert campaign.status().expected_final == pytest.approx(180)


@pytest.mark.parametrize("melt", [None, 0.2])
def test_a_back_out_says_nothing_of_the_swing(start, melt):
    table = {"id": list("abcdef"), "p": [0.5] * 6, "weight": [6, 5, 4, 3, 2, 1]}
    campaign = start(sp.Problem(table, [sp.Cardinality(2)], waves=2, swing=1.0, melt=melt))
    assert campaign.next() == ["a", "b"]
    campaign.record_table({"id": ["a", "b"], "answer": ["yes", "yes"]})
    z = np.linspace(-8, 8, 2001)
    shift = np.average(z, weights=stats.norm.pdf(z) * special.expit(z) ** 2)
    campaign.back_out("a")
    assert campaign.plan().problem.p == pytest.approx(special.expit(shift), abs=1e-4)
    assert campaign.status().season.startswith("2 of 2 answers so far are yes")


def test_a_yes_and_its_back_out_may_come_in_one_sheet(start):
    campaign = start(sp.Problem({"id": list("abc"), "p": [0.5] * 3}, waves=1, melt=0.2))
    replies = {"id": campaign.next(), "answer": ["no-show", "withdrawn", "yes"]}
    assert campaign.record_table(replies) == {"yes": 2, "backed-out": 1, "no": 1}
    assert campaign.record_table(replies) == {}


def best_end(p, weight, stay, limit, cost, waves, chosen, pending, untried):
    """The expected worth and number who stay, under the best waves from here on. It tries them all."""

    def outcomes(people, chance):
        for flags in product((False, True), repeat=len(people)):
            share = np.prod([chance[e] if flag else 1 - chance[e] for e, flag in zip(people, flags, strict=True)])
            yield share, tuple(e for e, flag in zip(people, flags, strict=True) if flag)

    @cache
    def onward(waves, chosen, untried):
        ends = outcomes(chosen, stay)
        best = sum(share * np.array([weight[[*s]].sum() - cost * max(0, len(s) - limit), len(s)]) for share, s in ends)
        for wave in (wave for size in range(len(untried) * bool(waves)) for wave in combinations(untried, size + 1)):
            rest = tuple(e for e in untried if e not in wave)
            end = sum(share * onward(waves - 1, tuple(sorted(chosen + yes)), rest) for share, yes in outcomes(wave, p))
            best = max(best, end, key=lambda figures: figures[0])
        return best

    return sum(share * onward(waves, tuple(sorted(chosen + yes)), untried) for share, yes in outcomes(pending, p))


@pytest.mark.parametrize("waves", [2, None])
def test_the_forecast_under_melt_is_that_of_brute_force(start, waves):
    p, weight = np.array([0.7, 0.8, 0.6, 0.5, 0.9]), np.array([9.0, 8, 6, 5, 3])
    table = {"id": range(5), "p": p, "weight": weight, "leaves": [0.3, 0.2, 0.0, 0.4, 0.1]}
    campaign = start(sp.Problem(table, [sp.Cardinality(2, over_cost=7)], waves=waves, melt="leaves"))
    first, second, *_ = campaign.next(2)
    for step in (
        lambda: campaign.record(first, True),
        lambda: campaign.record(second, True),
        lambda: campaign.back_out(first),
    ):
        step()
        status, stay = campaign.status(), campaign.problem().office.stay
        chosen, pending = (tuple(map(int, ids)) for ids in (status.chosen, status.pending))
        untried = tuple(e for e in range(5) if str(e) not in status.probed + status.pending)
        worth, staying = best_end(p, weight, stay, 2, 7, 1 if waves else 5, chosen, pending, untried)
        assert status.expected_final == pytest.approx(worth, abs=1e-9 + 3 * status.stderr)
        forecast = campaign.forecast()
        assert [forecast.total.expected, forecast.limits[0].expected] == pytest.approx([staying] * 2, abs=0.07)
