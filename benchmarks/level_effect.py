"""The effect of a level: where it was drawn at random, and in made-up histories where it went to the likeliest."""

import numpy as np
from scipy.special import expit

import stochprobe as sp
from benchmarks.common import SHARED, log, print_table

_LOANS = SHARED / "data/history/loan-offers.csv"
_SIZES = {200: 3, 1_000: 3, 5_000: 2, 20_000: 1}
"""Rows, and the histories of that size for each rule and way of giving."""
_EFFECT = 0.5 / 1_000  # log-odds for a unit of aid

RULES = {
    "lines": lambda x, group, school: x[0] - 0.7 * x[1] + 0.4 * x[2],
    "bends": lambda x, group, school: np.sin(2 * x[0]) - 0.6 * x[1] ** 2 + 1.2 * (x[2] > 0.5),
    "interactions": lambda x, group, school: x[0] * x[1] + np.where(group < 2, x[2], -x[2]),
    "corners": lambda x, group, school: 2.0 * ((x[0] > 0) & (x[1] > -0.5)) + np.maximum(x[2], x[3]),
    "three at once": lambda x, group, school: x[0] * x[1] * (x[2] > 0) + np.abs(x[3] - x[4]) + 0.5 * x[0],
    "4 groups": lambda x, group, school: group * 1.0,
    "40 schools": lambda x, group, school: np.sin(school * 2.0) + 0.4 * x[0],
}
"""How likely each is, from five numbers and two categories. Most of those are noise in each."""

GIVING = {
    "loosely": lambda likely, luck: 3_000 + 700 * likely + 700 * luck,
    "tightly": lambda likely, luck: 3_000 + 900 * likely + 400 * luck,
    "in steps": lambda likely, luck: 1_000 * np.round(1.5 + likely + 0.7 * luck).clip(0, 3),
}


def made_up(rule, giving, rows, random):
    """A history, and its true slope. Aid helps half as much again in one group, and half as much in another."""
    x, group, school = random.normal(size=(5, rows)), random.integers(4, size=rows), random.integers(40, size=rows)
    likely = RULES[rule](x, group, school)
    likely = (likely - likely.mean()) / likely.std()
    aid = GIVING[giving](likely, random.normal(size=rows)).round()
    effect = _EFFECT * np.array([0.5, 1, 1.5, 1])[group]
    p = expit(likely - 0.5 + effect * (aid - aid.mean()))
    names = {"group": np.char.add("g", group.astype(str)), "school": np.char.add("s", school.astype(str))}
    columns = {f"x{at}": values for at, values in enumerate(x)} | names
    return columns | {"aid": aid, "came": random.random(rows) < p}, (effect * p * (1 - p)).mean()


def _loans():
    table = sp.read_table(_LOANS)
    slope, stderr, _ = sp.fit_chances(table, "applied", level="rate").level_effect
    yield "loan-offers.csv: the slope", "within two errors of -0.0029", f"{slope:.4f} ± {stderr:.4f}"
    fourth = np.arange(1, len(table) + 1) % 4 == 0
    seen, unseen = table.take(np.flatnonzero(~fourth)), table.take(np.flatnonzero(fourth))
    p = sp.fit_chances(seen, "applied", level="rate", ignore=["mailing"]).predict(unseen)
    loss = -np.log(np.where(unseen.numbers("applied") == 1, p, 1 - p)).mean()
    yield "loan-offers.csv: the log loss on each fourth row", "at most 0.2705", f"{loss:.4f}"


def _made_up():
    random, everything = np.random.default_rng(0), []
    for size, repeats in _SIZES.items():
        log(f"histories of {size:,} rows")
        held, ratios = [], []
        for rule, giving in [(rule, giving) for rule in RULES for giving in GIVING] * repeats:
            history, truth = made_up(rule, giving, size, random)
            slope, stderr, _ = sp.fit_chances(history, "came", level="aid").level_effect
            held.append(abs(slope - truth) <= 2 * stderr)
            ratios.append((slope / truth, stderr / truth))
        everything += held
        mean, error = np.mean(ratios, axis=0)
        measured = f"{np.mean(held):.0%}; on average {mean:.2f} of the truth, with an error of {error:.2f}"
        yield f"{len(held)} made-up histories of {size:,} rows", "", measured
    yield "All of those: the true slope is within two errors", "in 90%", f"{np.mean(everything):.0%}"


def rows():
    """Each is (work, target, measured)."""
    if _LOANS.exists():
        yield from _loans()
    yield from _made_up()


def main():
    print_table(("Work", "Target", "Measured"), list(rows()))
