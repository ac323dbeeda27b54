import itertools
import warnings

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.applications.offers import offers_problem
from stochprobe.files.problems import document_of, problem_from

ROWS = {"id": ["Ada", "Ada", "Bao", "Bao"], "Aid": [0, 5, 0, 5], "p": [0.2, 0.9, 0.5, 0.6], "Fee": [10, 10, 8, 8]}
HISTORY = {"aid": [0] * 100 + [2000] * 100, "came": ["yes"] * 20 + ["no"] * 100 + ["yes"] * 80}


@pytest.fixture(scope="module")
def chances():
    return sp.fit_chances(HISTORY, "came", level="aid")


def test_rows_of_one_person_are_alternatives_and_get_ids():
    with warnings.catch_warnings(action="error"):
        problem = offers_problem(ROWS, one_of="id", columns={"weight": "Fee"}, level_worth="-1", never="bao")
    for each in (problem, problem_from(document_of(problem))):
        assert each.ids.tolist() == ["Ada@0", "Ada@5", "Bao@0", "Bao@5"]
        assert (each.weight.tolist(), each.office.person.tolist()) == ([10, 5, 8, 3], [0, 0, 1, 1])
        assert each.office.never.tolist() == [False, False, True, True]


def test_a_price_with_no_weights_is_all_that_a_sale_earns():
    table = {"Buyer": list("aab"), "Price": [3, 7, 3], "p": [0.9, 0.2, 0.5]}
    assert offers_problem(table, one_of="buyer", level_worth=1).weight.tolist() == [3, 7, 3]


def test_each_person_is_tried_at_each_level(chances):
    problem = offers_problem({"Name": ["Ada", "Bao"]}, history=chances, levels={"aid": "2k, 0"}, lottery=1)
    assert problem.ids.tolist() == ["Ada@0", "Ada@2000", "Bao@0", "Bao@2000"]
    assert problem.p == pytest.approx([0.2, 0.8] * 2, abs=0.05)
    plain = offers_problem({"Name": ["Ada", "Bao"]}, chances=0.5, lottery=1)
    assert problem.office.order.rank.tolist() == np.repeat(plain.office.order.rank, 2).tolist()


def test_a_wave_has_a_row_a_person_with_the_level():
    plan = sp.offers(ROWS, one_of="id", budgets={"Aid": 5}, waves=1)
    sheet, text = plan.sheet(), " ".join(str(plan.summary()).split())
    assert "Plan for 2 candidates" in text
    assert "id Aid p Fee Ada 5 0.9 10" in text
    assert "Expected Aid 4.5 in all" in text
    assert "One level for all earns 35.7% less (at the best such Aid, 5)" in text  # 0.9 against 0.9 + 0.5
    assert sorted(zip(sheet.texts("id"), sheet.texts("Aid"), strict=True)) == [("Ada", "5"), ("Bao", "0")]


@pytest.mark.parametrize(("season", "spent"), [({}, (4.5, 0, 5, 5, 0)), ({"over_cost": 0.01}, (7.5, 5, 10, 5, 0.54))])
def test_spending_under_a_hard_budget_and_a_soft_one(season, spent):
    found = sp.offers(ROWS, one_of="id", budgets={"Aid": 5}, waves=1, **season).spending
    assert (found.expected, found.low, found.high, found.budget, found.chance_over) == pytest.approx(spent)


def test_simulated_spending_agrees_with_its_closed_form(light_work):
    table = {"id": np.repeat(range(30), 2), "Aid": [1, 3] * 30, "p": [0.1, 0.5] * 30}
    found = sp.offers(table, one_of="id", waves=1, melt=0.2).spending
    assert found.expected == pytest.approx(30 * 3 * 0.5 * 0.8, abs=4 * found.stderr)
    assert (found.low, found.high) == pytest.approx((3 * 8, 3 * 16), abs=3)  # of Binomial(30, 0.4)


@pytest.mark.parametrize("seed", range(3))
def test_the_best_one_level_is_that_of_planning_each(seed):
    random, people = np.random.default_rng(seed), list("abc")
    rows = [{"id": one, "Aid": aid, "p": random.uniform(0.1, 0.9)} for one, aid in itertools.product(people, (0, 2, 3))]
    limits = {"budgets": {"Aid": 4}, "slots": 2, "waves": 2, "columns": {"weight": None}}
    each = {aid: sp.offers([row for row in rows if row["Aid"] == aid], **limits).value for aid in (0, 2, 3)}
    best = sp.offers(rows, one_of="id", **limits).to_dict()["one_level"]
    assert (best["level"], best["value"]) == pytest.approx(max(each.items(), key=lambda item: item[1]))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (ROWS | {"Rank": [1, 2, 3, 3]}, {"in_order": "Rank"}, "column 'Rank': found '2', but .* 1 is the same person"),
        (ROWS | {"Aid": [0, 0, 0, 5]}, {}, "'Ada' has this level in .* 1 too"),
        (ROWS | {"id": ["Ada", "", "Bao", "Bao"]}, {}, "each row needs a person"),
        (ROWS, {"never": "Aid=5"}, "only some rows of 'Ada'"),
        (ROWS, {"level_worth": -1}, "the weight of 1 falls to -4"),
        (ROWS | {"Room": [1, 2, 1, 2]}, {"level_worth": 1}, "the level is not known"),
        (ROWS, {"levels": {"Aid": [0, 5]}}, "--levels or --one-of"),
    ],
)
def test_what_is_refused_of_rows(table, options, message):
    with pytest.raises(sp.InputError, match=message):
        offers_problem(table, one_of="id", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levels": {"aid": "0,5000"}}, "5,000 is outside the history's range, 0 to 2,000"),
        ({"levels": {"aid": "0,1,000"}}, "no thousands separators"),
        ({"levels": {"aid": [5, 5]}}, "different numbers"),
        ({"levels": {"aid": [0], "fee": [1]}}, "of one column"),
        ({"levels": {"fee": [0, 1]}}, "learnt for levels of 'aid'"),
        ({"history": None}, "give --history"),
        ({"history": HISTORY | {"aid": [7] * 200}, "outcome": "came"}, "never varied"),
    ],
)
def test_what_is_refused_of_levels(chances, options, message):
    with pytest.raises(sp.InputError, match=message):
        offers_problem({"Name": ["Ada"]}, **{"history": chances, "levels": {"aid": [0, 2000]}} | options)


def test_real_answers_cannot_be_replayed_at_other_levels(command, tmp_path):
    (sheet := tmp_path / "past.csv").write_text("aid,came\n0,no\n5,yes\n")
    learn = "--history", sheet, "--outcome", "came"
    assert "not both" in command("offers", sheet, *learn, "--levels", "aid=0,5", "--replay", "came")[2]


def test_an_audit_counts_people_and_not_their_levels():
    plan = sp.offers(ROWS | {"Town": ["Ely"] * 4}, one_of="id", max_offers=1, waves=1, audit=["Town"])
    assert [(group.rows, group.offered) for group in plan.audit["Town"]] == [(2, 0.5)]
