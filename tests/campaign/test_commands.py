import json

import pytest

import stochprobe as sp
from stochprobe.files.problems import save_problem


@pytest.fixture
def store(command, hiring, tmp_path):
    save_problem(problem := tmp_path / "problem.json", hiring)
    store = tmp_path / "hiring.campaign"
    assert command("campaign", "start", problem, store)[0] == 0
    problem.unlink()
    return store


@pytest.fixture
def run(command, store):
    def run(name, *arguments):
        code, out, errors = command("campaign", name, store, *arguments)
        assert (code, errors) == (0, "")
        return json.loads(out) if "--json" in arguments else out

    return run


def test_a_campaign_from_start_to_finish(run):
    assert run("next", "--count", 3, "--json") == {"pending": ["a", "c"]}
    assert "Only 2 of 3" in run("next", "--count", 3)
    assert run("record", "a", "yes") == "Recorded: a said yes.\n"
    assert run("record", "a", "YES", "--json") == {"recorded": False}
    assert run("status", "--json") == {
        "probed": ["a"],
        "chosen": ["a"],
        "pending": ["c"],
        "withdrawn": [],
        "weight": 10,
        "expected_final": 14.25,
        "stderr": 0,
        "finished": False,
        "overdue": [],
        "expired": [],
        "wave": 1,
        "waves": None,
        "season": "1 of 1 answer so far is yes, where the chances gave 0.5: the season is running in line with them.",
        "free": {},
        "out_of_waves": False,
    }
    assert "limit of 1 on team x" in run("why", "b")
    run("record", "c", "no")
    assert run("undo") == "Undone: c said no.\n"
    run("record", "c", "yes")
    assert "finished" in run("next")
    assert "Final weight  16" in run("status")
    assert "c said no (undone)" in run("export")
    assert [entry["undone_by"] for entry in run("export", "--json")] == [None, None, None, 5, None, None]


def test_departures(run, tmp_path):
    run("record", "a", "yes")
    run("back-out", "a")
    run("withdraw", "b")
    run("record", "e", "pending")
    run("change", "e", "--p", "0.25", "--weight", 4)
    run("limit", "team y", 2)
    assert {"name": "team y (successes)", "limit": 2, "used": 0, "reserved": 1} in run("limit", "--json")
    assert run("status", "--json")["expected_final"] == pytest.approx(1 + 3 + 2 * (1 - 0.25 * 0.5))
    run("export", "--out", tmp_path / "log.csv")
    texts = sp.read_table(tmp_path / "log.csv").texts("text")
    assert list(texts[-2:]) == ["e was given p 0.25 and weight 4", "the limit on team y (successes) was set to 2"]


def test_tables_go_out_and_come_back(run, tmp_path):
    run("next", "--count", 2, "--reply-by", "2001-01-01", "--out", wave := tmp_path / "wave.csv")
    lines = wave.read_text("utf-8-sig").splitlines()
    assert lines == ["id,p,weight,team,wave,reply by,answer", "a,0.5,10,x,1,2001-01-01,", "c,0.5,6,y,1,2001-01-01,"]
    assert "Nothing in" in run("record", "--from", wave)
    wave.write_text(f"{lines[0]}\n{lines[1]}Paid\n{lines[2]}\n")
    assert run("record", "--from", wave, "--answer", "paid=yes").endswith("Recorded: 1 said yes.\nStill pending: 1.\n")
    assert "campaign expire" in run("status")
    assert run("expire", "--json") == {"expired": ["c"]}
    (late := tmp_path / "late.csv").write_text("id,p,weight,team\nf,1,7,y\n")
    assert run("add", late, "--json").items() >= {"recorded": True, "counts": {"added": 1}}.items()
    late.write_text("id,odds\nf,Fair\n")
    assert run("update", late, "--column", "p=odds", "--chance", "fair=50%").endswith("Recorded: 1 changed.\n")
    run("status", "--out", tmp_path / "sheet.xlsx")
    sheet = sp.read_table(tmp_path / "sheet.xlsx")
    assert sheet.texts("status").tolist() == ["accepted", "not tried", "expired", *["not tried"] * 3]
    assert sheet.numbers("rank").tolist() == [1, 5, 2, 4, 6, 3]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["record", "z", "yes"], "hiring.campaign: unknown id 'z'"),
        (["record", "a", "maybe"], "'maybe' is not one of"),
        (["undo"], "hiring.campaign: there is nothing to undo"),
        (["change", "a", "--p", "lots"], "--p must be a plain number"),
        (["limit", "team x"], "Missing argument"),
        (["export", "--out", "STORE"], "choose another name"),
        (["next", "--out", "STORE"], "choose another name"),
        (["next", "--out", "no/such/folder.csv"], "there is no folder"),
        (["status", "--out", "sheet.pdf"], "not as .pdf"),
        (["record", "a"], "either ID and its answer, or --from"),
        (["record", "--from", "nothing.csv"], "Error: nothing.csv: cannot be read"),
    ],
)
def test_bad_input_changes_nothing(command, store, arguments, reason):
    before = store.read_bytes()
    name, *rest = (store if word == "STORE" else word for word in arguments)
    code, out, errors = command("campaign", name, store, *rest)
    assert (code, out, store.read_bytes()) == (2, "", before)
    assert reason in errors


def test_offers_starts_a_campaign_on_the_users_own_sheet_and_plans_once(command, tmp_path, monkeypatch):
    (table := tmp_path / "people.csv").write_text("Name,Chance\nAda,High\nBao,20%\n")
    arguments = "offers", table, "--slots", 1, "--chance", "High=0.8", "--campaign", (store := tmp_path / "c")
    monkeypatch.setattr("stochprobe.campaign.advice.solve", None)
    assert command(*arguments)[0] == 0
    assert command("campaign", "next", store)[1].split()[-4:] == ["Name", "Chance", "Ada", "High"]
    assert "exists already" in command(*arguments)[2]


def test_an_auction_file_starts_a_campaign_of_prices(command, tmp_path):
    # Ask a for 30, and if not, b for 10: 0.5 * 30 + 0.5 * 10.
    buyers = [{"id": "a", "values": [5, 30], "probabilities": [0.5, 0.5]}, {"id": "b", "samples": [10]}]
    auction = {"buyers": buyers, "inner": [{"type": "cardinality", "limit": 1}]}
    (path := tmp_path / "auction.json").write_text(json.dumps(auction))
    assert command("campaign", "start", path, tmp_path / "sale")[0] == 0
    campaign = sp.Campaign(tmp_path / "sale")
    assert (campaign.next(2), campaign.status().expected_final) == (["a@30"], pytest.approx(20))
    campaign.record("a@30", False)
    assert "would break" in campaign.why("a@5")
    assert campaign.next() == ["b@10"]


def test_imports_say_what_they_read_and_have_a_dry_run(command, dinner, tmp_path):
    (table := tmp_path / "form.csv").write_text("Email,RSVP\ncy@x.org,Sure\nzed@x.org,no\n")
    before, record = dinner.path.read_bytes(), ("campaign", "record", dinner.path, "--from", table, "--skip-unknown")
    code, out, errors = command(*record, "--dry-run")
    assert (code, "unknown: 'Sure' (1)" in out, "--answer" in errors) == (2, True, True)
    assert "  Cy Dorn said yes\n" in command(*record, "--dry-run", "--answer", "sure=yes")[1]
    (late := tmp_path / "late.csv").write_text("Email,p\ndi@x.org,0.1\n")
    assert "Di Amato was given p 0.1" in command("campaign", "update", dinner.path, late, "--dry-run")[1]
    assert "Would undo" in command("campaign", "undo", dinner.path, "--dry-run")[1]
    assert dinner.path.read_bytes() == before
    result = json.loads(command(*record, "--answer", "sure=yes", "--json")[1])
    read = result["read"]
    assert (result["recorded"], result["new"]) == (True, [{"event": "yes", "id": "3"}])
    assert (read["named_by"], read["columns"], read["skipped"]) == (["Email"], {"answer": "RSVP"}, ["zed@x.org"])
    assert read["words"][0] == {"text": "Sure", "meaning": "yes", "rows": 1, "rule": "sure"}
    assert command("campaign", "reply-by", dinner.path, "2001-01-01")[0] == 0
    assert dinner.status().overdue == ["1", "2", "4"]
