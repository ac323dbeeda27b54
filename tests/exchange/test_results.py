import pytest

import stochprobe as sp

ARCS = ["ab", "ba", "bc", "ca", "Xd", "de"]
POOL = sp.Pool([{"donor": u, "recipient": v, "altruist": u == "X"} for u, v in ARCS])


def plan_after(text, patience=3):
    """'ab+1' is an arc that passed in exchange 1. '-' failed, and '?' was not done."""
    answers = {"+": "pass", "-": "No", "?": None, "!": "positive"}
    rows = [{"from": x[0], "to": x[1], "result": answers[x[2]], "exchange": x[3:]} for x in text.split()]
    return sp.kidney(POOL, success=0.5, patience=patience, results=rows, runs=2)


@pytest.mark.parametrize("labels", [True, False])
@pytest.mark.parametrize(
    ("results", "patience", "done", "chances"),
    [
        ("ab+1 ba-1", 3, [], {"cycle a > b > c": 0.25, "chain X > d": 0.5, "chain X > d > e": 0.25}),
        ("ab+1 ba-1", 1, [], {"chain X > d": 0.5, "chain X > d > e": 0.25}),
        ("ab+1 ba+1 Xd+2 de-2", 3, ["ab"], {"chain X > d": 1}),
        ("ab+1 bc+1 ca+1 Xd+2 de+2", 3, ["abc", "Xde"], {}),
        ("Xd+1 ab-2 ba-2", 3, ["Xd"], {}),
    ],
)
def test_what_is_left_after_results(results, patience, done, chances, labels):
    plan = plan_after(results if labels else results.replace("1", "").replace("2", ""), patience)
    assert sorted(map(sorted, plan.done)) == sorted(map(sorted, done))
    assert plan.transplants_done == len("".join(done).replace("X", ""))
    assert dict(zip(plan.problem.ids, plan.problem.p, strict=True)) == chances


def test_a_passed_arc_is_not_crossmatched_again_and_counts_in_a_later_exchange():
    assert {x.donor + x.recipient for x in plan_after("ab+1 ba-1").crossmatches if x.passed} == {"ab"}
    assert plan_after("ab+1 ba-1 ab?2 bc+2 ca+2").done == [["a", "b", "c"]]


def test_crossmatches_after_a_failure_may_be_left_undone():
    assert "cycle a > b" in plan_after("ab?1 bc-1 ca?1").problem.ids


@pytest.mark.parametrize(
    ("results", "message"),
    [
        ("ac+1", "element 1.*no arc from donor 'a' to recipient 'c'"),
        ("ab+1 ba?1", "element 2.*a result is needed"),
        ("ab!1 ba+1", "element 1.*pass or fail"),
        ("ab+1 ba-1 ab-2 bc-2 ca-2", "element 3.*element 1 gives this crossmatch the other result"),
        ("ab+1 bc+1", "form no cycle"),
        ("ab+1 ba+1 Xd+1", "form no cycle"),
        ("ab+1 ba+1 ba+1", "form no cycle"),
        ("ab+1 ba+1 ab+2 bc+2 ca+2", "element 3.*'a' is also in the exchange that went ahead in element 1"),
    ],
)
def test_refusals(results, message):
    with pytest.raises(sp.InputError, match=message):
        plan_after(results)
