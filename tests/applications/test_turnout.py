import warnings

import pytest
from scipy.special import expit, logit
from scipy.stats import norm

import stochprobe as sp
from stochprobe.applications.offers import offers_problem

NAMES = {"Name": ["Ada", "Bao", "Cleo"]}


@pytest.mark.parametrize("guess", [0.6, "60%", "0.6", "60%..60%"])
def test_one_chance_for_everybody(guess):
    problem = offers_problem(NAMES, chances=guess, swing=0.2)
    assert (problem.p.tolist(), problem.swing) == ([0.6] * 3, 0.2)


@pytest.mark.parametrize("guess", ["50%..70%", "50..70%", "0.5..0.7", "50-70%", "50% to 70%", (0.5, "70%")])
def test_a_range_is_that_of_nine_seasons_in_ten(guess):
    problem = offers_problem(NAMES, chances=guess)
    ends = expit(norm(logit(problem.p[0]), problem.swing).ppf([0.05, 0.95]))
    assert ends == pytest.approx([0.5, 0.7], abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give --chance 60% for everybody"),
        ({"chances": 60}, "with its sign"),
        ({"chances": "High"}, "as High=80%"),
        ({"chances": "70%..50%"}, "runs upward"),
        ({"chances": "50%..100%"}, "below 100%"),
        ({"chances": "50%..70%", "swing": 0.3}, "leave out --swing"),
        ({"chances": 0.5, "history": {"came": [0, 1]}, "outcome": "came"}, "--history or --chance"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(sp.InputError, match=message):
        offers_problem(NAMES, **options)


@pytest.mark.parametrize(
    ("header", "sizes", "options", "parties"),
    [
        ("Party size", [1, 4, 2], {"slots": 3}, True),
        ("Wie viele", [1, 4, 2], {}, True),
        ("Aid", [1, 4, 2], {"slots": 3}, False),
        ("Aid", [1000, 4000, 2000], {}, False),
    ],
)
def test_a_party_is_worth_its_seats(header, sizes, options, parties):
    with warnings.catch_warnings(action="error"):
        problem = offers_problem(NAMES | {header: sizes}, chances=0.5, as_listed=True, budgets={header: 5}, **options)
    assert problem.weight.tolist() == (sizes if parties else [1, 1, 1])
    assert (f"counts by its {header!r}" in problem.words.inferred) == parties


def test_places_that_would_miscount_parties_get_a_warning():
    with pytest.warns(sp.InputWarning, match='--budget "Guests=5"'):
        offers_problem(NAMES | {"Guests": [1, 4, 2]}, chances=0.5, slots=5)


def test_the_command_takes_a_guess_or_words_but_not_both(command, tmp_path):
    (sheet := tmp_path / "names.csv").write_text("Name\nAda\nBao\n")
    code, out, _ = command("offers", sheet, "--chance", "60%", "--slots", 1, "--json")
    assert code == 0
    assert '"value": 0.84' in out
    assert "no other beside it" in command("offers", sheet, "--chance", "60%", "--chance", "High=80%")[2]
