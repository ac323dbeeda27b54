import numpy as np
import pytest

import stochprobe as sp
from stochprobe.applications.matching import match_problem
from stochprobe.applications.offers import offers_problem
from stochprobe.applications.replay import replay

PEOPLE = {"Name": ["Ada", "Bao", "Cleo"], "p": [0.5] * 3, "Team": ["red", "red", "blue"], "Seats": [2, 3, 1]}
PAIRS = {"u": ["Ada", "Ada", "Bao"], "v": ["Cleo", "Dev", "Dev"], "p": [0.5] * 3}


def test_names_and_values_are_found_in_any_case():
    problem = offers_problem(PEOPLE, must="cleo", never=iter(["team=RED"]))
    assert (problem.must, problem.never) == (("Cleo",), ("Ada", "Bao"))


def test_a_pair_is_named_by_its_id_its_people_or_one_of_them():
    problem = match_problem(PAIRS, must="Cleo & Ada", never="Dev", melt="10%")
    assert (problem.must, problem.never, problem.melt) == (("1",), ("2", "3"), 0.1)
    assert match_problem(PAIRS, never=[2, "u=Bao"]).never == ("2", "3")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"must": "Adda"}, "--must: unknown id 'Adda'. Did you mean 'Ada'"),
        ({"never": "blue"}, "a value under 'Team'.* write 'Team=blue'"),
        ({"never": "Team=green"}, "nobody has that under 'Team'"),
        ({"never": "Tem=red"}, "Did you mean 'Team'"),
        ({"must": "Bao", "never": "Team=red"}, "'Bao' is among .* --must 'Bao' and --never 'Team=red'"),
        ({"must": "Team=red", "slots": 1}, r"2 candidates must be asked \(Ada, Bao\).* limit on places is 1;.*--risk"),
        ({"must": "Team=red", "quotas": {"team": 1}}, "limit on places for Team red is 1"),
        (
            {"must": "Team=red", "offer_budgets": {"seats": 4}},
            "would take 5 where the limit on Seats offer budget is 4",
        ),
        ({"must": "Team=red", "waves": 2, "wave_size": 1}, "raise --wave-size"),
        ({"melt": 8}, "such as 0.08 or 8%"),
        ({"melt": "Seats"}, "column 'Seats': found '2', but a chance lies"),
        ({"melt": "Seets"}, "Did you mean 'Seats'"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(sp.InputError, match=message):
        offers_problem(PEOPLE, **options)


def test_melt_from_a_column():
    problem = offers_problem(PEOPLE | {"No-show (%)": [10, 0, 25]}, melt="no-show")
    assert problem.office.stay == pytest.approx([0.9, 1, 0.75])


def test_a_historys_back_outs_are_yeses_and_give_the_melt():
    history = {"Status": ["Attended"] * 120 + ["No-show"] * 20 + ["Cancelled"] * 10 + ["Declined"] * 50}
    problem = offers_problem({"Name": ["Ada"]}, history=history, outcome="Status")
    assert problem.melt == 0.2
    assert problem.p[0] == pytest.approx(0.75, abs=0.01)
    assert "20.0% of the yeses fell through" in " ".join(problem.words.origin.notes)
    assert offers_problem({"Name": ["Ada"]}, history=history, outcome="Status", melt="5%").melt == 0.05


def test_where_nobody_said_no_the_no_shows_are_the_noes():
    chances = sp.fit_chances({"Status": ["Attended"] * 150 + ["No-show"] * 50}, "Status")
    assert chances.melt == 0
    assert chances.predict({"id": [1]})[0] == pytest.approx(0.75, abs=0.01)


def test_a_replayed_back_out_holds_a_place_only_under_melt():
    table = {"id": ["a", "b"], "p": [0.5, 0.5], "weight": [3, 2]}
    came, backed_out = np.array([False, True]), np.array([True, False])
    assert replay(sp.offers(table, slots=1), came, 0, backed_out)[0][1:] == (["a", "b"], ["b"], 2, 2)
    assert replay(sp.offers(table, slots=1, melt=0.1), came, 0, backed_out)[0][1:] == (["a"], [], 0, 0)
