import json

import stochprobe.reproduce
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.reproduce import Row, unweighted

RESULTS = "1.1 1.2 2.1 2.2 2.3 3.1 3.3 3.4 3.5 5.1 5.2"


def test_every_result_has_a_row_and_passes(command):
    status, output, _ = command("reproduce", "--json")
    rows = json.loads(output)
    assert [row for row in rows if not row["passed"]] == []
    assert status == 0
    names = [row["result"].split()[1] for row in rows]
    assert set(RESULTS.split()) <= set(names)
    assert names.count("A") == 3


def test_a_greedy_that_claims_too_much_fails(monkeypatch):
    greedy = SequentialEngine.builders["greedy"]

    def boastful(context):
        candidate = greedy(context)
        return type(candidate)("greedy", candidate.policy, candidate.guarantee._replace(share=0.99))

    monkeypatch.setitem(SequentialEngine.builders, "greedy", boastful)
    assert not any(row.passed for row in unweighted.greedy(0))


def test_a_failed_row_shows_and_sets_the_exit_status(command, monkeypatch):
    rows = [Row("Theorem 1.1", "A claim", "50%", True), Row("Lemma 2.2", "Another", "0%", False)]
    monkeypatch.setattr(stochprobe.reproduce, "reproduce", lambda seed, progress: rows)
    status, output, _ = command("reproduce")
    assert status == 1
    assert ["Lemma", "2.2", "Another", "0%", "FAIL"] in [line.split() for line in output.splitlines()]
    assert output.endswith("1 of 2 rows failed.\n")
