import json
import shlex
from pathlib import Path

import jsonschema
import pytest

from stochprobe.files.documents import read_document
from stochprobe.files.examples import EXAMPLES, example_folder

pytestmark = pytest.mark.usefixtures("light_work")

FIXTURES = Path(__file__).parents[1] / "files/fixtures"


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_runs_as_it_says(name, command, tmp_path):
    status, out, _ = command("example", name, tmp_path / "new folder")
    program, *arguments = shlex.split(out.splitlines()[-1])
    assert (status, program) == (0, "stochprobe")
    plain = "failure-aware" if "kidney" in name else "greedy"
    status, out, error = command(*arguments, "--policy", plain, "--runs", 20, "--json")
    assert (status, "Warning" in error) == (0, False)
    assert json.loads(out)["value"] > 0


def test_an_example_never_replaces_an_edited_file(command, tmp_path):
    assert command("example", "offers", tmp_path)[0] == command("example", "offers", tmp_path)[0] == 0
    (tmp_path / "candidates.csv").write_text("mine")
    status, _, error = command("example", "solve", tmp_path)
    assert (status, "exists already" in error) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_example_names(command):
    assert all(name in command("example")[1] for name in EXAMPLES)
    assert "Did you mean 'offers'" in command("example", "offer")[2]


def test_the_schema_tells_good_files_from_bad(command):
    schema = json.loads(command("schema")[1])
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in [
        *(FIXTURES / f"problem.{ending}" for ending in ("json", "yaml", "toml")),
        example_folder() / "hiring.yaml",
    ]:
        validator.validate(read_document(path))
    office = {"in_order": {"rank": "place"}, "melt": "8%", "one_of": "person", "must": ["Ada"], "never": 7}
    validator.validate({"elements": "t.csv", "inner": [{"type": "minimum", "at_least": 3, "short_risk": 0.1}]} | office)
    assert not validator.is_valid({"elements": "t.csv", "inner": [{"type": "minimum", "at_least": 3}]})
    assert not validator.is_valid({"elements": "t.csv", "in_order": {"within": "team"}})
    for constraint in ({"type": "cardinality"}, {"type": "partition", "by": "x", "limt": 1}, {"type": "quota"}):
        assert not validator.is_valid({"elements": "t.csv", "inner": [constraint]})
    assert not validator.is_valid({"elements": [{"p": 35}]})
