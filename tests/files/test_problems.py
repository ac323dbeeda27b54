import datetime
import io
import json
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import stochprobe as sp
from stochprobe.files.document_text import document_text
from stochprobe.files.documents import parse_document
from stochprobe.files.problems import document_of, problem_from, save_problem
from stochprobe.files.tables import parse_table

pytestmark = pytest.mark.filterwarnings("error::stochprobe.InputWarning")

FIXTURES = Path(__file__).parent / "fixtures"
ENDINGS = [".json", ".yaml", ".toml"]


def facts(problem):
    arrays = problem.ids, problem.p, problem.weight, problem.deadline, problem.sizes.toarray(), problem.limits.capacity
    return [array.tolist() for array in (*arrays, *(oracle.test.data for oracle in problem.oracles))]


@pytest.mark.parametrize("ending", ENDINGS)
def test_stored_files_open_for_ever(ending):
    problem = sp.load(FIXTURES / f"problem{ending}")
    assert facts(problem)[:3] == [["007", "1.10", "no"], [0.5, 0.25, 1], [4, 10, 2.5]]
    assert facts(problem) == facts(sp.load(FIXTURES / "problem.json"))
    assert (len(problem.inner), len(problem.outer)) == (8, 2)
    # Trying 007 first earns 0.5 * 4 + 0.5 * 5. Without it, 1.10 and no both fit: 0.25 * 10 + 2.5.
    assert sp.solve(problem, "exact").value == pytest.approx(5)


@pytest.mark.parametrize("ending", [".json", ".yaml"])
def test_standard_input(ending, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((FIXTURES / f"problem{ending}").read_bytes())))
    assert len(sp.load("-")) == 3


def from_python():
    columns = {
        "id": np.array([7, 8, 9]),
        "p": np.array([0.35, 0.1, 1], np.float32),
        "weight": [Decimal("0.1"), np.int64(3), 1e-7],
        "deadline": np.array([np.nan, 2, np.inf]),
        "team": [np.float64(1.0), True, datetime.date(2024, 1, 2)],
        "slots": [{"a", "b"}, np.array([1, 2]), ("a",)],
        "long": [2**70 + 1, 2**70, "3"],
        "notes \x7f\u2028": [np.nan, np.inf, '"\\\x85😀'],
    }
    inner = [
        sp.Partition("team", {np.int64(1): np.int64(1), True: 1}),
        sp.Laminar(({"members": np.array([7, 8]), "limit": 1.0},)),
        sp.Packing([{"sizes": {7: np.float32(0.1)}, "capacity": np.float64(2)}]),
        sp.Transversal("slots"),
        sp.Linear(("long", "weight")),
    ]
    return sp.Problem(columns, inner, [sp.Cardinality(np.int64(2))])


def from_a_german_table():
    text = "Name;Probability;Weight;Pay (€);Band\n1,50;35%;1,234;85.000;1,50\n1,5;0,7%;2;92.500;1,5\n"
    inner = [sp.Knapsack("pay", 1e5), sp.Knapsack("Probability", 1), sp.Partition("band", {"1,50": 0})]
    return sp.Problem(parse_table(text.encode(), "t.csv"), inner, [sp.Partition("Name")])


MAKERS = [
    from_python,
    from_a_german_table,
    lambda: sp.load(FIXTURES / "problem.yaml"),
    lambda: sp.Problem({"Chance (%)": ["35", "1"]}, [sp.Knapsack("Chance (%)", 35)]),
    lambda: sp.Problem(parse_table(b"id;p;weight\na;0,5;1,234\nb;1;2", "t"), [sp.Partition("weight", {"1,234": 0})]),
    lambda: sp.Problem([], [sp.Partition("team")]),
    lambda: sp.Problem(parse_table(b"id,p,team", "t.csv"), [sp.Partition("team")]),
]


@pytest.mark.parametrize("make", MAKERS)
def test_a_saved_problem_is_the_same_problem(make, tmp_path):
    problem = make()
    stored = json.dumps(document_of(problem), allow_nan=False)
    again = problem_from(json.loads(stored))
    assert facts(again) == facts(problem)
    assert json.dumps(document_of(again)) == stored
    for ending in ENDINGS:
        save_problem(tmp_path / f"saved{ending}", problem)
        assert facts(sp.load(tmp_path / f"saved{ending}")) == facts(problem)


@given(st.dictionaries(st.text(max_size=4), st.text(max_size=6) | st.floats(allow_nan=False, allow_infinity=False)))
def test_written_documents_read_back(element):
    document = {"elements": [element], "inner": []}
    for syntax in ("JSON", "YAML", "TOML"):
        assert parse_document(document_text(document, syntax), f"saved.{syntax}") == document
    assert yaml.safe_load(document_text(document, "YAML"))["elements"][0].keys() == element.keys()


def test_what_a_file_cannot_hold(tmp_path):
    with pytest.raises(sp.InputError, match=r"cannot hold.*Matroid"):
        document_of(sp.Problem({"p": [1]}, [sp.Matroid(lambda ids: True)]))
    with pytest.raises(sp.InputError, match=r"ends in \.json"):
        save_problem(tmp_path / "problem.csv", sp.Problem({"p": [1]}))


@pytest.mark.parametrize("elements", [str(FIXTURES / "problem.csv"), {"table": str(FIXTURES / "problem.csv")}, "-"])
def test_without_a_folder_no_file_is_read(elements):
    with pytest.raises(sp.InputError, match="cannot be read from here"):
        problem_from({"elements": elements})


def test_naming_a_sheet():
    assert len(problem_from({"elements": {"table": "fixtures\\book.ods", "sheet": "round 1"}}, FIXTURES.parent)) == 4


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.json", '{"elements": [{"p": 0.1, "p": 0.2}]}', "the key 'p' is repeated, with the values 0.1 and 0.2"),
        ("p.yaml", "elements: []\ninner: []\ninner: []", "line 3, column 1: the key 'inner' is repeated"),
        ("p.toml", "elements = []\nelements = []\n", "not valid TOML.*line 2"),
        ("p.json", '{"elements": [],\n}', "line 2, column 1: not valid JSON|line 1.*trailing comma"),
        ("p.yaml", "elements:\n\t- p: 1", "line 2, column 1: not valid YAML.*not tabs"),
        ("p.yaml", "elements: [{p: 0,5}]", "line 1, column 18: '5' stands alone"),
        ("p.yaml", "elements: [{p: 1, weight:3}]", "'weight:3' stands alone"),
        ("p.yaml", "elements: []\n---\ninner: []", "line 2.*a second document"),
        ("p.yaml", "elements: !!set {a}", "the tag"),
        ("p.yaml", "elements: &all [*all]", "refers to nothing complete"),
        ("p.yaml", "elements: [{p: yes}]", "element 1, column 'p': 'yes' is not a number"),
        ("p.yaml", "element: []", "unknown key 'element'. Did you mean 'elements'"),
        ("p.yaml", "elements: 3", "a list of mappings or the path of a table"),
        ("p.yaml", "elements: p.yml", r"p.yml: cannot be read: no such file. Did you mean 'p.yaml'"),
        ("p.yaml", "elements: []\ninner: [{type: knapsak}]", "inner constraint 1: unknown type.*mean 'knapsack'"),
        (
            "p.yaml",
            "elements: []\nouter: [{type: cardinality, limit: 1.5}]",
            "outer constraint 1: limit must be a whole",
        ),
        ("p.yaml", "elements: []\nouter: [{type: cardinality, limit: '1,000'}]", "write it plainly"),
        ("p.yaml", "# nothing\n", "expected a mapping with the keys elements"),
        ("p.json", "", "the file is empty"),
        ("p.csv", "id,p", "this is a table.*`elements: p.csv`"),
    ],
)
def test_refusals(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(sp.InputError, match=message) as refusal:
        sp.load(tmp_path / name)
    assert str(refusal.value).startswith(str(tmp_path / name))
