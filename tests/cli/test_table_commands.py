import json
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("light_work")

EXAMPLES = Path(__file__).parents[2] / "examples"
QUICK = ("--policy", "greedy", "--runs", 50)


def figures(command, *arguments):
    status, out, err = command(*arguments, *QUICK, "--json")
    assert status == 0, err
    result = json.loads(out)
    return result["lp_bound"], result["value"]


@pytest.mark.parametrize(
    ("problem", "arguments"),
    [
        ("hiring.json", "offers candidates.csv --slots 30 --quota business=6 --max-offers 40"),
        ("speed-dating.json", "match speed-dating.csv --patience 3"),
    ],
)
def test_the_same_limits_give_the_same_figures_as_a_problem_file(command, shared, monkeypatch, problem, arguments):
    monkeypatch.chdir(shared / "data/tables")
    assert figures(command, *arguments.split()) == figures(command, "solve", problem)


@pytest.mark.parametrize(
    "arguments",
    [
        "offers candidates.csv --slots 5 --quota team=2 --quota team:data=1 --budget salary=400 --offer-budget p=5",
        "match pairs.csv --patience 3 --beyond 30=1 --people people.csv",
    ],
)
def test_a_saved_problem_gives_the_same_figures(command, monkeypatch, tmp_path, arguments):
    monkeypatch.chdir(EXAMPLES)
    saved = tmp_path / "saved.json"
    assert figures(command, *arguments.split(), "--save-problem", saved) == pytest.approx(
        figures(command, "solve", saved)
    )


def test_a_quota_for_one_value_replaces_its_columns(command, tmp_path):
    (table := tmp_path / "table.csv").write_text("p,team\n" + "1,x\n1,y\n" * 4)
    assert figures(command, "offers", table, "--quota", "team=1", "--quota", "team:y=3")[1] == pytest.approx(4)


def test_match_speaks_of_people_and_replays(command):
    status, out, _ = command("match", EXAMPLES / "pairs.csv", "--beyond", "10=1", "--replay", "matched", *QUICK)
    assert status == 0
    assert "Expected matches" in out
    assert "1 try beyond 10 for each person" in out
    assert "u/v" not in out
    assert "On what really happened" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--quota team", "expected COLUMN=N"),
        ("--quota team=1 --quota team=2", "given twice"),
        ("--budget salary=lots", "the budget for 'salary'"),
        ("--replay team", "row 2, column 'team'"),
    ],
)
def test_bad_options_get_status_2(command, arguments, message):
    status, _, err = command("offers", EXAMPLES / "candidates.csv", *arguments.split())
    assert status == 2
    assert message in err


def test_options_are_read_as_people_type_them(command, tmp_path):
    (table := tmp_path / "t.csv").write_text("Chance,Role,Pay\n" + "High,Engineer,1000\nLow,Analyst,900000\n" * 2)
    typed = "--chance high=100% --chance Low=0.5 --quota Role=2 --quota Role:engineer=1 --budget Pay=$450,000"
    assert figures(command, "offers", table, *typed.split())[1] == 1


def test_hidden_rows_can_be_left_out(command, shared):
    assert figures(command, "offers", shared / "faults/filtered.xlsx", "--slots", 1, "--skip-hidden")[1] == 2


def test_a_list_starts_where_the_screen_does_or_a_note_says_so(command, tmp_path):
    table, out = tmp_path / "t.csv", tmp_path / "list.csv"
    table.write_text("id,p,weight,pay\nbig,0.5,9,9\na,0.5,2,1\nb,0.5,8,1\n")
    status, screen, note = command("offers", table, "--budget", "pay=1", "--policy", "by-weight", "--out", out)
    assert (status, note) == (0, "")
    assert "first offer to b." in screen
    assert out.read_text().splitlines()[1].startswith("b,")
    differed = set()
    for seed in range(4):  # this policy draws its first offer
        arguments = "--slots", 1, "--policy", "iterative-rounding", "--seed", seed, "--runs", 10, "--json", "--out", out
        _, screen, note = command("offers", table, *arguments)
        first, listed = json.loads(screen)["first_probes"][0], out.read_text().splitlines()[1].split(",")[0]
        assert (f"It starts with {listed}, not {first}" in note) == (first != listed)
        differed.add(first != listed)
    assert True in differed
