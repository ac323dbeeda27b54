"""Files that earlier releases wrote."""

import json
import sqlite3
from contextlib import closing

import pytest

import stochprobe as sp
from tests.campaign.conftest import format_1, refused, version


def schema(path):
    with closing(sqlite3.connect(path)) as database:
        return sorted(database.execute("SELECT sql FROM sqlite_master"))


def test_format_1_opens_whole_and_is_migrated_only_by_a_write(tmp_path, start, hiring):
    path = format_1(tmp_path / "old.campaign")
    before, campaign = path.read_bytes(), sp.Campaign(path)
    status, log = campaign.status(), campaign.log()
    assert (status.probed, status.chosen, status.pending, status.withdrawn) == (["a", "c", "b"], ["b"], ["e"], ["d"])
    assert status.expected_final == pytest.approx(8 + 0.25 * 3)
    assert ("total (tries)", 5, 3, 1) in campaign.limits()
    assert ("team x (successes)", 2, 1, 0) in campaign.limits()
    assert len({entry.event for entry in log}) == 9
    assert campaign.sheet().texts("status").tolist() == ["backed out", "accepted", "declined", "withdrawn", "pending"]
    assert [count for _, count in campaign.forecast().accepted] == [1]
    assert (campaign.next(), campaign.record("b", True), campaign.expire()) == (["e"], False, [])
    refused(campaign, "unknown id", "record_table", {"id": ["e", "z"], "answer": ["yes", "no"]})
    assert path.read_bytes() == before

    campaign.record("e", True)
    assert (version(path), campaign.log()[:-1], schema(path)) == (2, log, schema(start(hiring).path))
    assert (campaign.status().weight, campaign.status().finished) == (11, True)
    campaign.undo()
    assert campaign.status() == status
    assert [str(entry) for entry in campaign.undo()] == ["e was tried, and the answer is pending"]


def test_a_campaign_from_offers_takes_tables_under_the_headers_that_it_kept(tmp_path):
    campaign = sp.Campaign(format_1(tmp_path / "old.campaign", "format-1-offers.sql"))
    assert campaign.status().pending == ["Bo", "Åsa"]
    late = {"Name": ["Eli"], "Chance": ["40%"], "Score": [7], "Team": ["y"], "Gehalt": [1.5]}
    assert campaign.add(late) == {"added": 1}
    assert campaign.record_table({"Name": ["Bo"], "Reply": ["Declined"]}) == {"no": 1}
    assert campaign.next(2) == ["Åsa", "Eli"]
    sheet = campaign.sheet()
    assert sheet.numbers("Wie sicher").tolist() == sheet.numbers("p").tolist() == [0.5, 0.25, 0.8, 0.75, 0.9, 0.4]


@pytest.mark.parametrize("dump", ["format-1.sql", "format-2.sql"])
def test_a_remembered_word_brings_a_file_to_format_3(tmp_path, dump):
    campaign = sp.Campaign(format_1(tmp_path / "old.campaign", dump))
    log, states = campaign.log(), campaign.sheet().texts("status").tolist()
    assert campaign.record_table(campaign.sheet(), answers={"Paid": "yes"}) == {}
    assert (version(campaign.path), campaign.log()[:-1], campaign.meanings()) == (3, log, {"paid": "yes"})
    assert campaign.sheet().texts("status").tolist() == states


def test_format_2_opens_whole_and_its_newcomers_get_their_sides_commonest_limit(tmp_path):
    path = format_1(tmp_path / "old.campaign", "format-2.sql")
    before, campaign = path.read_bytes(), sp.Campaign(path)
    status = campaign.status()
    assert (status.chosen, status.expired, status.wave, len(campaign.problem())) == (["1"], ["3", "4"], 1, 5)
    assert (status.expected_final, path.read_bytes()) == (pytest.approx(1 + 0.4), before)
    campaign.record("3", False)
    assert version(path) == 2
    with pytest.warns(sp.InputWarning, match="usual limits"):
        campaign.add({"Mentor": ["Gil"], "Student": ["Zed"], "p": [0.5]})
    limits = {usage.name.split()[1]: usage.limit for usage in sp.Campaign(path).limits()}
    assert (version(path), limits["Gil"], limits["Zed"]) == (3, 2, 1)


@pytest.mark.parametrize("dump", ["format-1.sql", "format-2.sql"])
def test_a_migrated_file_is_like_a_new_one_with_rules_and_has_none(tmp_path, start, dump):
    campaign = sp.Campaign(format_1(tmp_path / "old.campaign", dump))
    status = campaign.status()
    campaign.record_table(campaign.sheet(), answers={"Paid": "yes"})
    assert schema(campaign.path) == schema(start(sp.Problem({"p": [0.5]}, melt=0.1)).path)
    assert sp.Campaign(campaign.path).status() == status
    assert (status.staying, status.cutoffs, status.spending) == (None, [], None)


def test_a_campaign_with_no_rules_stores_only_the_words_that_format_2_knows(office):
    with closing(sqlite3.connect(office.path)) as database:
        words = json.loads(database.execute("SELECT sheet FROM campaign").fetchone()[0])["words"]
    assert version(office.path) == 2
    assert list(words) == ["element", "tries", "successes", "worth", "first", "now", "tried", "chosen"]
