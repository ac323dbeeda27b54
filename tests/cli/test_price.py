import json

import pytest

from stochprobe.files.examples import example_folder
from tests.applications.pricing.markets import Market
from tests.reference import KINDS

pytestmark = pytest.mark.usefixtures("light_work")


def written(folder, buyers, inner, outer=()):
    (folder / "auction.json").write_text(json.dumps({"buyers": buyers, "inner": inner, "outer": list(outer)}))
    return folder / "auction.json"


def test_the_summary_speaks_to_a_seller(command):
    status, out, _ = command("price", example_folder() / "auction-bandwidth.yaml")
    assert status == 0
    for words in ("Offer carrier-1 a price of", "Expected revenue", "Best single price", "Optimal auction"):
        assert words in out
    assert "(tries)" not in out


@pytest.mark.parametrize("kind", KINDS)
def test_the_saved_problem_gives_the_same_plan(command, tmp_path, kind):
    market = Market(0, 5, [kind], [kind])
    inner, outer = ([{"type": kind, **vars(each)} for each in side] for side in (market.inner, market.outer))
    auction, saved = written(tmp_path, market.rows, inner, outer), tmp_path / "problem.json"
    priced = json.loads(command("price", auction, "--json", "--save-problem", saved)[1])
    solved = json.loads(command("solve", saved, "--json")[1])
    assert priced.keys() >= solved.keys() | {"myerson_revenue", "myerson_stderr", "mechanism_lp_bound"}
    for key in ("value", "lp_bound", "upper_bound", "first_probes"):
        assert solved[key] == pytest.approx(priced[key])


def on_network(folder, network):
    buyers = [
        {"id": f"line{i}", "count": 6, "u": 7 * i, "v": 36, "mbps": 1 + i % 2, "samples": [20, 25 + i, 30, 40]}
        for i in range(5)
    ]
    edges = {"network": str(network), "unit": 1e6}
    return written(folder, buyers, [{"type": "tree_flow", "edges": edges, "ends": ["u", "v"], "demand": "mbps"}])


def test_a_sale_on_carnet_runs(command, tmp_path, shared):
    auction = on_network(tmp_path, shared / "data/networks/Carnet.gml")
    status, out, _ = command("price", auction, "--json", "--runs", 2000)
    result = json.loads(out)
    assert status == 0
    assert result["single_price_revenue"] < result["value"] <= result["myerson_revenue"] + 4 * result["myerson_stderr"]
    assert result["myerson_revenue"] <= result["mechanism_lp_bound"] == pytest.approx(result["lp_bound"])


def test_rnp_is_refused_with_a_cycle_named(command, tmp_path, shared):
    status, out, error = command("price", on_network(tmp_path, shared / "data/networks/Rnp.gml"))
    assert (status, out) == (2, "")
    assert "Rnp.gml: the network is not a tree: it has the cycle" in error
    cycle = error.strip().split("the cycle ")[1].split(" - ")
    assert len(cycle) > 3
    assert cycle[0] == cycle[-1]


def test_a_log_gives_no_exact_figure_says_what_was_read_and_stays_out_of_the_outputs(command, tmp_path):
    (tmp_path / "log.csv").write_text("Quote,Result\n" + "8,Won\n8,Won\n8,Lost\n15,Won\n15,Lost\n15,Sent\n" * 4)
    log = {"table": "log.csv", "price": "Quote", "accepted": "Result", "answers": {"Won": "yes"}}
    auction = written(tmp_path, [{"id": "b", "count": 3, "demand": log}], [{"type": "cardinality", "limit": 1}])
    files = "--out", tmp_path / "out.csv", "--report", tmp_path / "report.html", "--save-problem", tmp_path / "p.json"
    status, out, notes = command("price", auction, "--answer", "Lost=no", *files)
    assert status == 0
    for words in (
        "20 answers in 'Result', to 2 prices in 'Quote'",
        "'Won' (12)",
        "no: 'Lost' (8)",
        "pending: 'Sent' (4)",
    ):
        assert words in out
    for text in (out, notes, (tmp_path / "report.html").read_text()):
        assert "exact)" not in text
        assert "best possible" not in text
    header, *rows = (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()
    assert (header, sorted(row.split(",")[1] for row in rows)) == ("id,buyer,price,p,weight", ["b-1", "b-2", "b-3"])
    assert "Won" not in (tmp_path / "p.json").read_text()
    result = json.loads(command("price", auction, "--answer", "Lost=no", "--json")[1])
    assert (result["logs"][0]["answered"], result["guarantee"], result["rivals"]) == (20, None, {})
    assert result["stderr"] > 0.5
    assert result["certified_ratio"] < 0.9


def test_samples_are_said_to_be_taken_as_they_are(command, tmp_path):
    out = command("price", written(tmp_path, [{"samples": [2, 6]}], []))[1]
    assert "3.0000 (exact for these samples)" in out
    assert "the true revenue is likely lower" in out
