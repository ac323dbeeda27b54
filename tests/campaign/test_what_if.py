import json

import pytest

import stochprobe as sp

PEOPLE = {"id": list("abcdef"), "p": [0.5, 0.6, 0.3, 0.8, 0.4, 0.7], "weight": [6, 5, 4, 3, 2, 1]}


def started(path, **options):
    return sp.Campaign.start(sp.offers(PEOPLE, **options).problem, path)


@pytest.mark.parametrize("options", [{"risk": 0.2}, {"over_cost": 9, "melt": 0.25}, {}, {"waves": None}])
@pytest.mark.parametrize("answered", [False, True])
def test_it_foretells_what_changing_the_limit_does_and_records_nothing(options, answered, tmp_path):
    campaign = started(tmp_path / "c.db", **{"slots": 2, "waves": 2} | options)
    for number, element in enumerate(campaign.next() if answered else ()):
        campaign.record(element, number == 0)
    log, tried = campaign.log(), campaign.what_if(slots=3)
    assert campaign.log() == log
    assert tried.own.expected_chosen == pytest.approx(campaign.forecast().total.expected, abs=0.1)
    campaign.set_limit("places", 3)
    (row,), now = tried, campaign.what_if(slots=3).own
    assert sorted(row.first_wave) == sorted(campaign.advice())
    assert row.expected_chosen == pytest.approx(campaign.forecast().total.expected, abs=0.1)
    assert (row.weight, row.gain, row.chance_over) == pytest.approx(
        (now.weight, now.weight - tried.own.weight, now.chance_over)
    )


def test_another_melt_takes_from_those_who_have_said_yes(tmp_path):
    campaign = started(tmp_path / "c.db", slots=2, waves=1)
    wave = campaign.next()
    campaign.record_table({"id": wave, "answer": ["yes"] * 2})
    (row,), weight = campaign.what_if(melt=0.5), campaign.status().weight
    assert (row.offers, row.expected_chosen, row.weight, row.gain) == (0, 1, weight / 2, -weight / 2)


def test_what_has_happened_cannot_be_undone_by_a_setting(command, tmp_path):
    campaign = started(store := tmp_path / "c.db", slots=2, waves=2)
    campaign.record_table({"id": campaign.next(), "answer": ["yes", "no"]})
    campaign.next()
    asked = "campaign", "what-if", store, "slots=0,3", "waves=1,3"
    rows = json.loads(command(*asked, "--json")[1])["what_if"]
    assert [bool(row["unmet"]) for row in rows] == [True, False, True, False]
    assert rows[3]["gain"] > 0
    status, out, _ = command(*asked)
    assert (status, "With waves 1: 2 waves have gone out already." in out) == (0, True)
    assert command("campaign", "what-if", store, "slot=3")[0] == 2
    with pytest.raises(sp.InputError, match="began without waves"):
        started(tmp_path / "single.db", slots=1).what_if(waves=2)
