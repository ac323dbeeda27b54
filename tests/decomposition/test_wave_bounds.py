"""Each row's own bound, against plain enumeration."""

from functools import cache, reduce

import numpy as np
import pytest
from scipy import sparse
from scipy.stats import norm

import stochprobe as sp
from stochprobe.decomposition.waves.hard_rows import HardRows
from stochprobe.decomposition.waves.newsvendor import FRACTILES, VARIANCES, floor
from stochprobe.decomposition.waves.soft_rows import SmallRows, WideRow
from stochprobe.engines import engine_for
from tests.wave_reference import subsets


def distribution(sizes, p):
    """Of a sum of coins with whole sizes."""
    coins = [np.bincount([0, size], [1 - chance, chance]) for size, chance in zip(sizes, p, strict=True)]
    return reduce(np.convolve, coins, np.ones(1))


def best_set(sizes, p, shares, capacity, cost):
    def worth(some):
        chances = distribution(sizes[some], p[some])
        return shares[some].sum() - cost * chances @ (np.arange(len(chances)) - capacity).clip(0)

    return max(worth(list(some)) for some in subsets(range(len(p))))


@pytest.mark.parametrize("whole", [True, False])
def test_the_floor_is_under_every_newsvendors_loss(whole):
    random = np.random.default_rng(0)
    for _ in range(150):
        n = int(random.choice([1, 2, 3, 6, 20, 100, 400]))
        p = random.beta(*random.choice([0.1, 1, 8], 2), n)
        sizes = np.ones(n, int) if whole else random.integers(1, random.choice([2, 4, 9]), n)
        chances, unit = distribution(sizes, p), sizes.max()
        interval = VARIANCES.searchsorted((sizes / unit) ** 2 @ (p * (1 - p)), side="right") - 1
        # The loss is piecewise linear in the limit, so it is least at a value that the sum can take.
        loads = np.arange(len(chances))
        excess = np.cumsum(np.cumsum(chances[::-1]))[::-1]
        least = (np.append(excess[1:], 0) + FRACTILES[:, None] * (loads - sizes @ p)).min(axis=1)
        assert (unit * floor(interval, whole) <= least + 1e-9).all()


def test_the_floor_is_near_the_normal_loss():
    interval = VARIANCES.searchsorted(50.0)
    normal = np.sqrt(VARIANCES[interval]) * norm.pdf(norm.ppf(FRACTILES[10:-10]))
    assert floor(interval, True)[10:-10] == pytest.approx(normal, rel=0.1)


def test_soft_rows_against_every_set():
    random = np.random.default_rng(1)
    for _ in range(40):
        p, capacity, cost = random.uniform(0.05, 1, 8), int(random.integers(5)), random.choice([0.5, 3, 50])
        shares, ones = p * random.normal(1, 1, 8), np.ones(8, int)
        small = SmallRows(sparse.csr_array([1.0 * ones]), p, np.array([capacity]), np.array([cost]))
        assert small.solve(shares[:, None]).value == pytest.approx(best_set(ones, p, shares, capacity, cost))
        for sizes in (ones, random.integers(1, 4, 8)):
            wide = WideRow(1.0 * sizes, p, capacity, cost).solve(shares[:, None])
            assert wide.value >= best_set(sizes, p, shares, capacity, cost) - 1e-9


@pytest.mark.parametrize(("capacity", "waves"), [(1, 3), (2, 2), (2, 3), (3, 2)])
def test_hard_rows_against_every_tree(capacity, waves):
    random = np.random.default_rng(capacity)
    p, shares = random.uniform(0.1, 1, 5), random.normal(1, 1, (5, waves))

    @cache
    def best(wave, left, room):
        def worth(some):
            chances = enumerate(distribution([1] * len(some), p[list(some)]))
            return shares[list(some), wave].sum() + sum(
                c * best(wave + 1, left - some, room - won) for won, c in chances
            )

        return 0 if wave == waves else max(worth(some) for some in subsets(left) if len(some) <= room)

    solved = HardRows(p[:, None], capacity, waves).solve(shares)
    assert solved.value == pytest.approx(best(0, frozenset(range(5)), capacity))
    assert np.sum(solved.use * shares) == pytest.approx(solved.value)


@pytest.mark.parametrize("swing", [None, 0.7])
def test_the_bound_for_one_wave_of_equals_is_near_the_closed_form(swing):
    """Sending `k` of 400 equal offers earns `k p - cost E (Binomial(k, p) - 60)^+`."""
    from scipy.special import expit
    from scipy.stats import binom

    z, sent = np.linspace(-6, 6, 121) if swing else np.zeros(1), np.arange(401)
    p, density = expit(np.log(0.3 / 0.7) + (swing or 0) * z)[:, None], norm.pdf(z) / norm.pdf(z).sum()
    excess = sent * p * binom.sf(59, (sent - 1).clip(0), p) - 60 * binom.sf(60, sent, p)
    optimum = (density @ (sent * p - 4 * excess)).max()
    context = engine_for(sp.Problem({"p": [0.3] * 400}, [sp.Cardinality(60, over_cost=4)], waves=1, swing=swing))
    assert optimum <= context.bound() <= optimum + 0.2 * (context.lp_bound - optimum)
