import stochprobe as sp
from stochprobe.campaign import advice


def test_the_state_has_the_users_words_and_todays_values(office):
    office.reserve("Bao")
    office.set_reply_by("2020-01-01")
    office.record("007", True)
    office.change("Cleo", weight=70)
    state = office.state()
    assert list(state.statuses.values()) == ["accepted", "overdue", *["not tried"] * 4]
    assert (state.answered, state.pending, state.reply_by) == (["007"], ["Bao"], {"Bao": "2020-01-01"})
    assert (state.weight, state.table.texts("Rating")[2]) == (9, "70")
    assert state.limits["Aid budget"][1:] == (9, 1, 2)


def test_a_try_that_is_taken_back_takes_its_date_along(office):
    (first,) = office.next()
    office.set_reply_by("2020-01-01")
    assert [entry.event for entry in office.undo(first, event="suggested")] == ["suggested", "due"]


def test_answers_to_advice_keep_to_one_plan_and_are_undone_whole(start, monkeypatch):
    campaign = start(sp.Problem({"p": [0.5] * 40, "weight": range(1, 41)}, [sp.Cardinality(5)]), "by-weight", runs=2)
    campaign.change(1, weight=99)
    solved, solve = [], advice.solve
    monkeypatch.setattr(advice, "solve", lambda *given, **options: solved.append(1) or solve(*given, **options))
    for expected in ("1", "40", "39"):
        assert campaign.advice() == [expected]
        campaign.record(expected, False, advised=True)
    campaign.undo()
    assert (len(solved), campaign.state().answered, campaign.state().pending) == (1, ["1", "40"], [])
