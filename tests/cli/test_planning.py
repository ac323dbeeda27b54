import csv
import json
from pathlib import Path

import pytest

import stochprobe as sp

HIRING = Path(__file__).parents[2] / "examples/hiring.yaml"
KEYS = {
    "policy",
    "value",
    "stderr",
    "lp_bound",
    "upper_bound",
    "certified_ratio",
    "guarantee",
    "elements",
    "first_probes",
}


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.json"
    elements = [{"id": "a", "p": 0.2, "weight": 10, "note": "x"}, {"id": "b", "p": 0.5, "weight": 4, "note": "y"}]
    path.write_text(json.dumps({"elements": elements, "inner": [{"type": "cardinality", "limit": 1}]}))
    return path


def test_solve_says_what_to_try_what_to_expect_and_how_near_the_best(command, small):
    status, out, _ = command("solve", small)
    assert status == 0
    for words in ("Try a first", "3.6000 (exact)", "100% of the best possible"):
        assert words in out


def test_json_is_what_the_library_gives(command):
    result = json.loads(command("solve", HIRING, "--policy", "by-weight", "--seed", 3, "--runs", 50, "--json")[1])
    assert result.keys() >= KEYS
    assert result == sp.solve(sp.load(HIRING), "by-weight", 3, runs=50).to_dict()


def test_compare_lists_every_policy(command, small):
    results = json.loads(command("compare", small, "--json", "--runs", 50)[1])
    assert len(results) == 10
    assert all(result.keys() >= KEYS for result in results)
    assert all(result["policy"] in command("compare", small, "--runs", 50)[1] for result in results[:2])


def test_out_writes_a_list_with_every_column(command, small, tmp_path):
    assert command("solve", small, "--out", tmp_path / "list.csv")[0] == 0
    with (tmp_path / "list.csv").open(encoding="utf-8-sig") as file:
        assert [(row["id"], row["note"]) for row in csv.DictReader(file)] == [("a", "x"), ("b", "y")]


def test_an_unknown_policy_gets_the_nearest_name(command, small):
    status, out, err = command("solve", small, "--policy", "adaptiv")
    assert (status, out) == (2, "")
    assert "Did you mean 'adaptive'" in err
