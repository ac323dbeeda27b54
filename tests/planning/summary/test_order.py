import pytest

import stochprobe as sp
from tests.planning.summary.test_brief import lines, terms

QUEUE = {"id": list("dcba"), "p": [0.5] * 4, "weight": [9, 1, 1, 1], "place": [4, 3, 2, 1], "room": list("xyxy")}
SEASON = {"slots": 1, "waves": 1, "risk": 0.25, "in_order": "place"}


def test_it_leads_with_the_cut_off_and_lists_the_wave_in_order():
    plan = sp.offers(QUEUE | {"weight": [1, 1, 2, 1]}, **SEASON)
    shown = lines(plan)
    assert shown[2] == "Offer to the first 2, down to b (place 2)."
    assert [row[0] for row in plan.summary().advice.parts[0].rows] == ["a", "b"]
    assert terms(plan)["Order"] == "Offers go in order of 'place', lowest number first."


def test_the_cost_of_the_order_is_a_share_of_the_free_plan():
    plan = sp.offers(QUEUE, max_offers=1, waves=1, in_order="place")  # a earns 0.5, where d would earn 4.5
    assert (
        "Cost of keeping the order 88.9% (of the weight of acceptances that a plan could get if it might skip people)"
        in lines(plan)
    )
    plan = sp.offers(QUEUE, max_offers=1, waves=1, in_order="weight", highest_first=True)
    assert "Cost of keeping the order none (skipping people would gain nothing)" in lines(plan)


@pytest.mark.parametrize("queues", [2, 5])
def test_each_queue_has_its_cut_off(queues):
    table = {"id": [f"{q}{n}" for q in "abcde"[:queues] for n in (1, 2)], "p": [0.5] * 2 * queues}
    table |= {"room": [name[0] for name in table["id"]], "place": [1, 2] * queues}
    shown = lines(sp.offers(table, quotas={"room": 1}, waves=1, in_order="place", within="room"))
    assert shown[2] == f"Offer to {queues} candidates, from the top of {queues} queues."
    assert ("b: the first 1, down to b1 (place 1)." if queues == 2 else "b 1 b1 (place 1)") in shown


def test_exceptions_are_named():
    table = QUEUE | {"seats": [1, 1, 9, 1]}
    plan = sp.offers(table, budgets={"seats": 2}, waves=1, in_order="place", must="d", never="a")
    assert lines(plan)[2:5] == [
        "Offer to the first 1, down to c (place 3).",
        "Offer also to d, who must be asked.",
        "Passed over, as a firm limit or a deadline rules them out: b.",
    ]
    assert (terms(plan)["Must ask"], terms(plan)["Never ask"]) == ("d", "a")


def test_a_tie_at_the_cut_off_is_said():
    plan = sp.offers(QUEUE | {"place": [2, 2, 3, 1]}, max_offers=2, waves=1, in_order="place")
    assert "Tied with the last, but with no offer yet: c." in lines(plan)


def test_melt_counts_those_who_stay_and_a_lottery_gives_its_seed():
    plan = sp.offers({"id": list("abcd")}, chances=1, melt=0.5, waves=1, lottery=2026)
    assert "Expected to stay 2 (0 to 4, nine times in ten; about 4 say yes in all, before drop-outs)" in lines(plan)
    assert terms(plan)["Drop-outs"] == "50% of those who say yes do not stay (melt)"
    assert "the seed '2026'" in terms(plan)["Order"]


def test_parties_count_by_their_seats():
    plan = sp.offers({"id": ["a", "b"], "seats": [2, 4]}, chances=0.5, budgets={"seats": 6}, waves=1, as_listed=True)
    assert "Expected seats 3 (0 to 6, nine times in ten)" in lines(plan)


def test_a_level_goes_with_its_person():
    table = {"who": ["Ada", "Ada"], "aid": [0, 5], "p": [0.1, 0.9]}
    assert sp.offers(table, one_of="who", slots=1).summary().headline == "Make the first offer to Ada at aid 5"
