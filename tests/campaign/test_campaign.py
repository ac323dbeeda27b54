import sqlite3
from contextlib import closing
from datetime import date, timedelta
from random import Random

import pytest

import stochprobe as sp
from tests.campaign.conftest import refused

pytestmark = pytest.mark.usefixtures("light_work")


def test_pending_probes_reserve_their_places(start, hiring):
    campaign = start(hiring)
    assert sorted(campaign.next(5)) == ["a", "c"]
    assert campaign.next(1) == campaign.next(5) == sp.Campaign(campaign.path).status().pending
    refused(campaign, r"must wait for the pending answers.*limit of 1 on team x", "record", "b", True)
    assert ("total (successes)", 2, 0, 2) in campaign.limits()
    campaign.record("a", False)
    assert campaign.next(5) == ["c", "b"]


def test_the_same_answer_is_harmless_and_another_is_refused(start, hiring):
    campaign = start(hiring)
    assert campaign.record("a", True)
    assert not campaign.record("a", True)
    assert len(campaign.log()) == 1
    refused(campaign, "'a' already said yes", "record", "a", False)
    refused(campaign, "'a' already said yes", "reserve", "a")
    refused(campaign, r"break the limit of 1 on team x \(successes\)", "record", "b", True)
    refused(campaign, "must be True or False", "record", "c", "no")
    refused(campaign, "unknown id 'z'", "record", "z", True)
    refused(campaign, "count must be", "next", 0)


def test_each_departure_is_planned_for_and_can_be_undone(start, hiring):
    campaign = start(hiring)
    campaign.record("a", True)
    # Three offers are left for team y: 6/2 + 4/4 + 2/8.
    assert (before := campaign.status()).expected_final == pytest.approx(14.25)
    departures = [
        (lambda: campaign.record("e", False), 10 + 3 + 1),
        (lambda: campaign.reserve("e"), 10 + 1 + (3 + 1) / 2),
        (lambda: campaign.withdraw("c"), 10 + 2 + 0.5),
        (lambda: campaign.change("c", p=1), 16),
        (lambda: campaign.change("a", weight=20), 24.25),
        (lambda: campaign.set_limit("total (tries)", 2), 13),
        (lambda: campaign.set_limit("team y", 0), 10),
        (lambda: campaign.back_out("a"), 4 + 3 + 1),
    ]
    for depart, expected in departures:
        assert depart()
        assert not depart()
        assert (campaign.status().expected_final, campaign.status().stderr) == (pytest.approx(expected), 0)
        campaign.next()
        campaign.undo()
        assert campaign.status() == before


def test_departures_that_make_no_sense_are_refused(start, hiring):
    campaign = start(hiring)
    refused(campaign, "nothing to undo", "undo")
    campaign.record("a", True)
    campaign.withdraw("d")
    campaign.reserve("c")
    refused(campaign, "backed out", "withdraw", "a")
    refused(campaign, "has not said yes", "back_out", "c")
    refused(campaign, "has withdrawn", "record", "d", True)
    refused(campaign, "between 0 and 1", "change", "e", p=35)
    refused(campaign, "give a new p", "change", "e")
    refused(campaign, "could be", "set_limit", "total", 3)
    refused(campaign, "Did you mean 'team x", "set_limit", "teem x", 3)
    refused(campaign, "whole number", "set_limit", "team x", 1.5)
    refused(campaign, "cannot become 1: 'c' would then break.*pending", "set_limit", "total (successes)", 1)
    refused(campaign, "cannot become 1", "set_limit", "total (tries)", 1)


def test_a_limit_can_shrink_below_what_an_earlier_no_needed(start, hiring):
    campaign = start(hiring)
    campaign.record("a", True)
    campaign.record("c", False)
    campaign.set_limit("total (successes)", 1)
    assert campaign.next() == []
    assert campaign.status().finished
    assert "limit of 1 on total (successes)" in campaign.why("d")


def test_an_old_answer_is_undone_by_its_id_unless_its_place_is_taken(start, hiring):
    campaign = start(hiring)
    campaign.next(2)
    campaign.record("a", False)
    campaign.record("c", False)
    campaign.record("b", True)
    refused(campaign, "cannot undo .a said no.*team x", "undo", "a")
    assert [str(entry) for entry in campaign.undo("c")] == ["c said no"]
    assert (campaign.status().pending, campaign.status().chosen) == (["c"], ["b"])
    campaign.undo("c")
    assert campaign.status().pending == []


def test_why_names_what_holds_an_element_back(start, hiring):
    campaign = start(hiring)
    campaign.record("a", True)
    assert campaign.why("a") == "'a' already said yes"
    assert campaign.why("b") == "'b' cannot be tried: it would break the limit of 1 on team x (successes)"
    assert campaign.why("c") == "'c' is next"
    assert "tries 'c' first" in campaign.why("d")
    assert 40 < int(campaign.why("d").split("about ")[1].split("%")[0]) < 60
    campaign.next()
    assert "must wait for the pending answers (c)" in campaign.why("d")


def test_pending_probes_use_up_deadlines(start):
    campaign = start(sp.Problem([{"id": "a", "p": 0.5, "deadline": 1}, {"id": "b", "p": 0.9, "deadline": None}]))
    campaign.reserve("b")
    assert "its deadline of 1" in campaign.why("a")
    assert campaign.next(2) == ["b"]
    campaign.undo()
    assert campaign.next(2) == ["a", "b"]


def test_start_never_replaces_a_file_and_leaves_none_if_it_fails(tmp_path, hiring):
    folder = tmp_path / "folder"
    folder.mkdir()
    (taken := folder / "taken").write_text("mine")
    with pytest.raises(sp.InputError, match="exists already"):
        sp.Campaign.start(hiring, taken)
    with pytest.raises(sp.InputError, match="exists already"):
        sp.campaign.store.create(taken, sp.campaign.store.Header({}, "{}"))
    with pytest.raises(sp.InputError, match="unknown policy"):
        sp.Campaign.start(hiring, folder / "new", "best")
    with pytest.raises(sp.InputError, match="cannot hold"):
        sp.Campaign.start(sp.Problem([{"p": 1}], inner=[sp.Matroid(lambda ids: True)]), folder / "new")
    with pytest.raises(sp.InputError, match="cannot be written"):
        sp.Campaign.start(hiring, folder / "missing" / "new")
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("taken", "mine")]


def test_the_file_stands_alone_and_its_log_only_grows(start, hiring, tmp_path):
    campaign = start(hiring)
    campaign.record("a", True)
    (copy := tmp_path / "a?b #1%20.db").write_bytes(campaign.path.read_bytes())
    assert sp.Campaign(copy).status() == campaign.status()
    with closing(sqlite3.connect(copy)) as database, pytest.raises(sqlite3.IntegrityError, match="only grows"):
        database.execute("DELETE FROM log")


def test_other_files_are_refused_and_left_alone(start, hiring, tmp_path):
    path = start(hiring).path
    whole = path.read_bytes()
    for content, reason in [(b"", "not a campaign"), (b"id,p\n" * 50, "not a campaign"), (whole[:5000], "damaged")]:
        path.write_bytes(content)
        with pytest.raises(sp.InputError, match=reason):
            sp.Campaign(path).status()
        assert path.read_bytes() == content
    path.write_bytes(whole)
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 4")
    with pytest.raises(sp.InputError, match=r"version 4, which is newer.*upgrade"):
        sp.Campaign(path)
    with pytest.raises(sp.InputError, match="no such file"):
        sp.Campaign(tmp_path / "none")
    assert not (tmp_path / "none").exists()


def test_silence_expires_and_a_late_answer_is_taken_while_there_is_room(start, hiring):
    campaign, today = start(hiring), date.today()
    assert campaign.next(2, reply_by=today) == ["a", "c"]
    assert (campaign.status().overdue, campaign.expire()) == ([], [])
    campaign.next(2, reply_by=today - timedelta(1))
    assert campaign.status().overdue == campaign.expire() == ["a", "c"]
    status = campaign.status()
    assert (status.pending, status.overdue, status.expired, status.declined) == ([], [], ["a", "c"], ["a", "c"])
    assert status.expected_final == pytest.approx(8 / 2 + 4 / 2)
    campaign.reserve("b")
    refused(campaign, "late yes of 'a' has no place left.*team x.*raise that limit", "record", "a", True)
    refused(campaign, "element 2: the late yes of 'a'", "record_table", {"id": ["b", "a"], "answer": ["", "yes"]})
    assert campaign.record("c", True)
    assert campaign.record_table({"id": ["a", "b"], "answer": ["yes", "no"]}) == {"yes": 1, "no": 1}
    assert (campaign.status().weight, campaign.status().expired) == (16, [])
    refused(campaign, "year-month-day", "next", reply_by="01/02/2027")


def test_a_new_date_spares_those_who_were_asked_earlier(start, hiring):
    campaign = start(hiring)
    campaign.next(reply_by="2001-01-01")
    campaign.next(2, reply_by="2999-01-01")
    campaign.next(2, reply_by="2999-01-01")
    assert len(campaign.log()) == 2
    assert campaign.status().overdue == ["a"]
    campaign.next(reply_by="2002-01-01")
    assert campaign.status().overdue == ["a", "c"]
    campaign.undo()
    assert campaign.status().overdue == ["a"]


def test_an_id_may_be_given_as_the_table_had_it(start):
    campaign = start(sp.Problem({"id": [127, 128], "p": [0.5, 0.5]}))
    assert (campaign.record(127, True), campaign.record(127.0, True), campaign.record("127", True)) == (1, 0, 0)
    assert campaign.why(128) == "'128' is next"


@pytest.mark.filterwarnings("ignore::stochprobe.InputWarning")
def test_a_damaged_byte_gives_a_result_or_a_clear_error(start, hiring):
    campaign = start(hiring, "by-weight", runs=20)
    campaign.record(campaign.next()[0], True)
    campaign.set_limit("team y", 2)
    campaign.undo()
    whole, random, refusals = campaign.path.read_bytes(), Random(0), 0
    for position in random.sample([at for at, byte in enumerate(whole) if byte], 150):
        campaign.path.write_bytes(whole[:position] + random.randbytes(1) + whole[position + 1 :])
        try:
            sp.Campaign(campaign.path).limits()
        except sp.InputError:
            refusals += 1
    assert refusals > 50


def test_showing_the_advice_is_not_sending_it(start, hiring):
    campaign = start(hiring)
    assert (campaign.advice(2), campaign.log()) == (["a", "c"], [])
    campaign.change("a", weight=0)
    advice = campaign.advice(2)
    assert sorted(advice) == [each for each in "abcde" if campaign.why(each, 2).endswith("is next")] == ["b", "c"]
    assert campaign.next(2) == advice


def test_undo_can_say_what_it_would_take_back_and_be_told_what(start, hiring):
    campaign = start(hiring)
    campaign.withdraw("a")
    campaign.change("a", p=0.9)
    assert ([str(entry) for entry in campaign.undo(dry_run=True)], len(campaign.log())) == (["a was given p 0.9"], 2)
    campaign.undo("a", event="withdrawn")
    assert (campaign.status().withdrawn, campaign.problem().p[0]) == ([], 0.9)
    campaign.record("a", True)
    campaign.back_out("a")
    refused(campaign, "before “a backed out”", "undo", "a", event="yes")


def test_a_pending_try_keeps_its_turn_when_a_later_one_answers_first(start):
    campaign = start(sp.Problem({"id": list("abc"), "p": [0.5] * 3, "deadline": [1, None, None]}))
    campaign.reserve("a")
    campaign.record("b", False)
    assert campaign.reserve("c")
