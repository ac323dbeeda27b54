import json
from pathlib import Path

import pytest

POOL = Path(__file__).parents[2] / "examples/pool.csv"


def test_a_filled_in_round_gives_the_next(command, tmp_path):
    first, second = tmp_path / "first.csv", tmp_path / "second.csv"
    plan = json.loads(command("kidney", POOL, "--runs", 4, "--json", "--out", first)[1])
    header, *rows = first.read_text("utf-8-sig").splitlines()
    assert len(rows) == len(plan["crossmatches"])
    filled = [row + ("yes" if row.startswith("1,1,") else "no") for row in rows]
    first.write_text("\n".join([header, *filled]))
    status, out, _ = command("kidney", POOL, "--runs", 4, "--results", first, "--out", second)
    assert status == 0
    assert " > ".join(plan["next_round"][0]) in next(line for line in out.splitlines() if "Gone ahead" in line)
    assert "Round 2" in out
    assert "not validated for clinical decisions" in out
    written = second.read_text("utf-8-sig").splitlines()
    assert written[1 : len(rows) + 1] == filled
    assert {row[0] for row in written[len(rows) + 1 :]} == {"2"}


def test_it_prints_the_keys_of_solve_and_saves_the_round(command, tmp_path):
    saved, report = tmp_path / "round.json", tmp_path / "round.html"
    plan = json.loads(command("kidney", POOL, "--success", 1, "--json", "--save-problem", saved, "--report", report)[1])
    solved = json.loads(command("solve", saved, "--policy", "exact", "--json")[1])
    assert solved.keys() - plan.keys() == set()
    assert (len(plan["first_wave"]), plan["gap"]) == (len(plan["next_round"]), 0)
    assert solved["value"] == pytest.approx(plan["value"])
    assert plan["effort"] == "quick"
    assert plan["rivals"] == {"most-transplants": {"value": solved["value"], "stderr": 0}}  # nothing can fail
    assert "not validated for clinical decisions" in report.read_text()
    assert " &gt; ".join(plan["next_round"][0]) in report.read_text()


def test_a_malformed_pool_gets_status_2(command, tmp_path):
    (pool := tmp_path / "pool.input").write_text("2 1\n0 5 1\n-1 -1 -1\n")
    status, out, err = command("kidney", pool)
    assert (status, out) == (2, "")
    assert "pool.input, line 2" in err


def test_a_pool_over_time(command, tmp_path):
    out, report = tmp_path / "done.csv", tmp_path / "done.html"
    options = "--over-time", "--every", 6, "--success", 1, "--objective", "uk", "--out", out, "--report", report
    replay = json.loads(command("kidney", POOL.with_name("programme.json"), *options, "--json")[1])
    assert {done["period"] % 6 for done in replay["performed"]} == {0}
    assert len(out.read_text().splitlines()) - 1 == replay["value"] <= replay["upper_bound"]
    for by in ("all", "cpra", "blood_group"):
        assert (
            sum(group["baseline"]["transplants"] for group in replay["groups"] if group["by"] == by)
            == replay["baseline_value"]
        )
    assert all(
        words in report.read_text()
        for words in ("cPRA 75-100", "Blood group O", "not validated", "against the default")
    )


@pytest.mark.parametrize(
    ("options", "message"), [(["--every", 2], "add --over-time"), (["--over-time", "--results", POOL], "replays all")]
)
def test_options_that_do_not_go_together(command, options, message):
    status, _, error = command("kidney", POOL, *options)
    assert (status, message in error) == (2, True)
