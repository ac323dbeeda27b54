import re
import threading

import pytest

import stochprobe as sp
from stochprobe.applications.matching import match_problem
from stochprobe.applications.offers import offers_problem
from stochprobe.campaign import Forecast, Load, state
from stochprobe.files.tables import parse_table
from stochprobe.web import chart

HOME = "/campaigns/a%20%231.db"
PEOPLE = {"Name": ["Ada", "Bao", "Doe, Cleo"], "Chance": ["High", "High", "50%"], "Score": [10, 8, 6]}
pytestmark = pytest.mark.filterwarnings("ignore::stochprobe.InputWarning")


@pytest.fixture
def start(folder):
    def start(table=PEOPLE, **limits):
        return sp.Campaign.start(offers_problem(table, chances={"High": 0.5}, **limits), folder / "a #1.db")

    return start


def act(client, **fields):
    return client.post(HOME, data=fields)


def step(client, action, **fields):
    """With the guard that the page's own form holds."""
    return act(client, action=action, seen=re.search(r'name="seen" value="(\d+)"', client.get(HOME).text)[1], **fields)


def reply(client, text="", **fields):
    return client.post(f"{HOME}/replies", data={"text": text, **fields})


def test_a_campaign_that_the_library_made_is_carried_on(client, start):
    campaign, cleo = start(slots=2), "Doe, Cleo"
    assert f'href="{HOME}"' in client.get("/").text
    assert "2 replies to come" in act(client, action="next", count=5).text
    assert "must wait for the pending" in act(client, action="why", id=cleo).text
    refused = act(client, action="yes", id=cleo)
    assert (refused.status_code, "would break the limit of 2" in refused.text) == (422, True)
    act(client, action="limit", limit="total (successes)", new_limit="3")
    act(client, action="p", id=f" {cleo} ", value="25%")
    act(client, action="yes", id=cleo)
    act(client, action="back-out", id=cleo)
    act(client, action="no", position=0)
    status = campaign.status()
    assert (status.probed, status.chosen, status.pending) == (["Ada", cleo], [], ["Bao"])
    assert campaign.problem().p[2] == 0.25
    assert "Doe, Cleo backed out" in client.get(f"{HOME}/history").text


def test_a_form_that_is_sent_twice_acts_once(client, start):
    campaign = start(slots=2)
    campaign.record("Ada", False)
    for _ in range(2):
        act(client, action="yes", position=1)
    seen = len(campaign.log())
    assert [act(client, action="undo", seen=seen).status_code for _ in range(2)] == [200, 422]
    assert campaign.status().probed == ["Ada"]


def test_a_notice_shows_while_it_is_true(client, start):
    start(slots=2)
    page = act(client, action="no", position=0)
    assert "Recorded: Ada said no." in page.text
    assert "Recorded: Ada said no." in client.get(page.url).text
    assert "Undone: " in step(client, "undo").text
    assert 'id="notice"' not in client.get(page.url).text


def test_no_page_or_file_keeps_a_value_that_was_changed(client, start):
    start({"Name": ["Ada", "Bao"], "Odds": ["37%", "50%"], "Mark": [911, 1]}, columns={"p": "Odds", "weight": "Mark"})
    act(client, action="next")
    act(client, action="change", position=0, new_p="61", new_weight="733")
    for path in ("", "/people", "/people/0", "/sheet?ending=csv", "/wave?ending=csv"):
        text = client.words(client.get(HOME + path))
        assert ("61%" in text, "733" in text, "37%" in text, "911" in text) == (True, True, False, False), path


def test_waves_go_out_on_request_and_silence_expires(client, start):
    campaign = start(slots=1, waves=3)
    assert "Wave 1 is ready: 1 candidate" in step(client, "wave", reply_by="2020-01-01").text
    assert all("wave 1 was made, of 1" in client.get(path).text for path in ("/", HOME, f"{HOME}/history"))
    assert act(client, action="wave", seen=0).status_code == 422
    assert "no wave was made" in step(client, "wave").text
    assert "1 has not replied in time" in client.get(HOME).text
    assert "not replied in time" not in act(client, action="date", new_date="2999-01-01").text
    act(client, action="date", new_date="2020-01-02")
    assert "Ready for wave 2 of 3" in act(client, action="expire").text
    assert (campaign.status().expired, campaign.status().pending) == (["Ada"], [])
    reply(client, "Ada\tAccepted")
    assert "The campaign is finished" in client.get(f"{HOME}?wait=1").text


def test_a_slow_forecast_holds_up_no_answer_and_is_never_stale(client, start, monkeypatch):
    (campaign := start(slots=3, waves=1)).next()
    go_on, real = threading.Event(), state.Ends
    monkeypatch.setattr(state, "Ends", lambda outlook: go_on.wait(60) and real(outlook))
    page = act(client, action="yes", position=0)
    assert ("Recorded: Ada said yes" in page.text, "being worked out" in page.text) == (True, True)
    go_on.set()
    assert re.search(r"Expected in the end (1\.9|2|2\.0|2\.1) 1 to 3", client.words(client.get(f"{HOME}?wait=1")))
    campaign.record_table({"id": ["Bao", "Doe, Cleo"], "answer": ["no", "no"]})
    assert "places 1 of 3" in client.words(client.get(HOME))


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("Name\tReply\r\nAda\tAccepted\r\nDoe, Cleo\tDeclined\r\n", {}),
        ("\nada\tAccepted\n\nDoe, Cleo\tN\nBao\t\n", {}),
        ('Ada,yes\n"Doe, Cleo",no', {}),
        ('Replies of 3 March\n\nName,Answer\nAda,yes\n"Doe, Cleo",no', {}),
        ("Ada\tyes\t\nDoe, Cleo\tno\t\n", {}),
        ("no;Doe, Cleo\nyes;Ada", {}),
        ("Ada yes\nDoe, Cleo not going", {}),
        ("Ada; yes; Doe, Cleo; no", {}),
        ("Ada\tHigh\t10\t1\tAccepted\nDoe, Cleo\t50%\t6\t1\tDeclined", {}),
        ("Ada\nDoe, Cleo\tDeclined", {"all": "yes"}),
        ("Who\tSaid\nAda\t1\nDoe, Cleo\t0", {"id": "Who", "answer": "Said"}),
    ],
)
def test_pasted_replies_are_read_with_or_without_a_header(client, start, text, fields):
    campaign = start(slots=3)
    assert "Recorded: 1 said yes, 1 said no." in reply(client, text, **fields).text
    assert (campaign.status().chosen, campaign.status().declined) == (["Ada"], ["Doe, Cleo"])
    assert "Nothing new" in reply(client, text, **fields).text


def test_a_pasted_list_of_names_can_all_get_one_answer(client, start):
    campaign = start(slots=3)
    assert list(client.errors(reply(client, "Doe, Cleo\nAda"))) == ["answer"]
    assert "Line 1" in client.errors(reply(client, "Adda\nBao", all="yes"))["file"]
    assert "Line 1" in client.errors(reply(client, "Doe, Clio\nBao", all="yes"))["file"]
    assert "Line 1" in client.errors(reply(client, "Adda\tyes\nBao\tyes"))["file"]
    assert campaign.log() == []
    reply(client, "Doe, Cleo\nAda", all="yes")
    assert sorted(campaign.status().chosen) == ["Ada", "Doe, Cleo"]


@pytest.mark.parametrize(
    ("text", "for_all", "chosen", "declined"),
    [
        ("7 1 12", "yes", ["7", "1", "12"], []),
        ("7, 1", "yes", ["7", "1"], []),
        ("7, 12,\n3, 1", "no", [], ["7", "12", "3", "1"]),
        ("7, 1", "", ["7"], []),
        ("7\t1\n12\t0", "yes", ["7"], ["12"]),
        ("7\t3\tyes\n12\t1\tno", "", ["7"], ["12"]),
    ],
)
def test_numbers_are_told_apart_as_ids_and_answers(client, start, text, for_all, chosen, declined):
    campaign = start({"id": [1, 3, 7, 12], "p": [0.5] * 4})
    assert client.errors(reply(client, text, all=for_all)) == {}
    assert (campaign.status().chosen, campaign.status().declined) == (chosen, declined)


def test_no_first_row_is_lost_and_no_answer_is_overruled(client, start):
    campaign = start(slots=3)
    assert "Line 1" in client.errors(reply(client, "Zed\tPaid\nAda\tyes", rest="yes"))["file"]
    assert list(client.errors(reply(client, "Name,Said\nAda,\nBao,Declined", all="yes"))) == ["answer"]
    client.post(f"{HOME}/replies", files={"file": ("r.csv", b"Ada,Accepted\nBao,Declined\n")})
    assert (campaign.status().chosen, campaign.status().declined) == (["Ada"], ["Bao"])
    client.post(f"{HOME}/arrivals", files={"file": ("late.csv", b"Dev,25%,3\nEli,75%,2\n")})
    assert list(campaign.problem().p[3:]) == [0.25, 0.75]


def test_a_pair_is_pasted_as_the_page_names_it_or_as_its_people(client, folder):
    pairs = {"u": ["Ida", "Ida", "Jon"], "v": ["Uma", "Vik", "Uma"], "p": [0.5] * 3}
    campaign = sp.Campaign.start(match_problem(pairs), folder / "a #1.db")
    reply(client, "Ida with Vik, Jon with Uma", all="no")
    reply(client, "Uma\tIda\tyes")
    assert (campaign.status().declined, campaign.status().chosen) == (["2", "3"], ["1"])


def test_a_refused_sheet_is_kept_while_its_columns_and_words_are_explained(client, start):
    campaign = start(slots=3)
    page = client.post(f"{HOME}/replies", files={"file": ("r.csv", b"Who,Said\nAda,Paid\nBao,Gone\n")})
    fields = {}
    for wrong, remedy in (("id", "Who"), ("answer", "Said")):
        assert (list(client.errors(page)), campaign.log()) == ([wrong], [])
        fields[wrong] = remedy
        page = reply(client, ticket=re.search(r'name="ticket" value="(\w+)"', page.text)[1], **fields)
    assert "--answer" not in page.text
    fields |= {client.field(page, "“Paid”"): "yes", client.field(page, "“Gone”"): "no"}
    reply(client, ticket=re.search(r'name="ticket" value="(\w+)"', page.text)[1], **fields)
    assert (campaign.status().chosen, campaign.status().declined) == (["Ada"], ["Bao"])
    step(client, "undo")
    assert campaign.status().probed == []


def test_late_arrivals_have_the_same_remedies(client, start):
    campaign, fields = start(slots=1), {"text": "Name,Chance,Score\nDev,High,20\nEli,Low,3\nBao,90,8\n"}
    for _ in ("words", "percentages"):
        page = client.post(f"{HOME}/arrivals", data=fields)
        fields.update(re.findall(r'class="fix"[^>]* name="(\w+)" value="(\w+)"', page.text))
    assert "1 changed, 2 added" in client.post(f"{HOME}/arrivals", data=fields).text
    assert list(campaign.problem().p) == [0.5, 0.9, 0.5, 0.5, 0.2]


def test_search_and_paging_reach_everyone_of_ten_thousand(client, folder):
    table = {"Name": [f"P{n:05}" for n in range(10_000)], "p": [0.5] * 10_000, "Town": ["Oslo", "São Paulo"] * 5000}
    sp.Campaign.start(offers_problem(table), folder / "a #1.db", "greedy", runs=2).record("P00003", True)

    def names(**query):
        return re.findall(r">(P\d+)</a>", client.get(f"{HOME}/people", params=query).text)

    assert names(page=200) == names(page=999) == table["Name"][-50:]
    assert names(page="x") == table["Name"][:50]
    assert names(q="SÃO", page=2) == table["Name"][101:201:2]
    assert names(q="p0999 oslo") == table["Name"][9990::2]
    assert (names(state="accepted"), names(state="accepted", q="oslo")) == (["P00003"], [])
    assert client.get(f"{HOME}/people/10000").status_code == 404


def test_an_answer_from_the_list_comes_back_to_the_same_place(client, start):
    start(slots=2).next(2)
    page = act(client, action="yes", position=0, q="a", state="pending", **{"from": "people"})
    assert (page.url.params["q"], re.findall(r"person\?id=(\w+)", page.text)) == ("a", ["Bao"])
    sheet = parse_table(client.get(f"{HOME}/sheet?ending=csv").content, "t")
    assert list(sheet.texts("status")) == ["accepted", "pending", "not tried"]


def test_the_charts_are_to_scale():
    total = Load("acceptances", None, "total", 20, 50, 60, 50, 70, 0)
    places, budget = total._replace(name="places", limit=64, kind="soft"), Load("aid", 10, "soft", 5, 0, 15, 9, 20, 0.9)
    forecast = Forecast([("2027-03-01T10:00:00+00:00", 20)], total, [places, budget])
    course = chart.course(forecast, finished=False)
    assert [level.label for level in course.levels] == ["0", "20", "40", "60", "80"]
    assert (course.now[1], course.end, course.limits) == (75, 25, [(20, "places: 64")])
    assert course.fan.endswith("100,12.5 100,37.5")
    assert [gauge[1:] for gauge in chart.gauges(forecast)] == [(25, 75, 62.5, 87.5, 80), (25, 75, 45, 100, 50)]
