"""Whatever is fed to a reader, it gives a result or an InputError."""

import io
import json
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochprobe as sp
from stochprobe.files.documents import parse_document
from stochprobe.files.encodings import decode
from stochprobe.files.problems import document_of, problem_from
from stochprobe.files.tables import parse_table

pytestmark = pytest.mark.filterwarnings("ignore::stochprobe.InputWarning", "error::RuntimeWarning")

FIXTURES = Path(__file__).parent / "fixtures"
SCRAPS = [
    *(bytes([byte]) for byte in b"\0\xff\xe9\"',;\t\r\n[]{}:&*!-%#.9"),
    b"",
    b"1e999",
    b"Total",
    b"<<",
    b"\xef\xbb\xbf",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 1, 4, 30, 10**6]), st.sampled_from(SCRAPS)), max_size=4
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["", "u", "id", "007", "1,5", 10**400]),
    lambda values: st.lists(values, max_size=3) | st.dictionaries(st.sampled_from(["limit", "table", "p"]), values),
    max_leaves=4,
)


def damaged(content, edits):
    for share, length, scrap in edits:
        start = int(share * len(content))
        content = content[:start] + scrap + content[start + length :]
    return content


def overwritten(content, random):
    """Binary files keep their length, or the damage would never get past the first check."""
    content = bytearray(content)
    for _ in range(random.randint(1, 6)):
        content[random.randrange(8, len(content))] = random.choice([0, 255, random.randrange(256)])
    return bytes(content)


def read(make):
    """A problem that is accepted is sound, and can be stored."""
    try:
        problem = make()
    except sp.InputError:
        return
    assert ((problem.p >= 0) & (problem.p <= 1) & (problem.weight >= 0)).all()
    again = problem_from(json.loads(json.dumps(document_of(problem), allow_nan=False)))
    assert (again.ids.tolist(), again.p.tolist()) == (problem.ids.tolist(), problem.p.tolist())


def read_as_table(content, sheet=None):
    read(lambda: sp.Problem(parse_table(content, "t", sheet)))


@settings(max_examples=300)
@given(EDITS, st.sampled_from(["utf-8", "utf-16"]), st.sampled_from(",;"))
def test_csv(edits, encoding, separator):
    read_as_table(damaged((FIXTURES / "problem.csv").read_text().replace(",", separator).encode(encoding), edits))


@given(st.binary(max_size=40))
def test_any_bytes(content):
    read_as_table(content)


@pytest.mark.parametrize("name", ["problem.json", "problem.yaml", "problem.toml"])
@given(edits=EDITS)
def test_documents(name, edits):
    content = damaged((FIXTURES / name).read_bytes(), edits)
    read(lambda: problem_from(parse_document(decode(content, name), name), FIXTURES))


@settings(max_examples=300)
@given(st.randoms(use_true_random=True), VALUES)
def test_any_value_in_any_place(random, value):
    document = json.loads((FIXTURES / "problem.json").read_text())
    places, waiting = [], [document]
    for holder in waiting:
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            places.append((holder, key))
            waiting += [holder[key]] if isinstance(holder[key], dict | list) else []
    holder, key = random.choice(places)
    holder[key] = value
    read(lambda: problem_from(document, FIXTURES))


@pytest.mark.parametrize("name", ["book.xlsx", "book.xls", "book.ods"])
@settings(max_examples=8)
@given(random=st.randoms(use_true_random=True))
def test_workbooks(name, random):
    read_as_table(overwritten((FIXTURES / name).read_bytes(), random), 2)


@pytest.mark.parametrize(("name", "part"), [("book.xlsx", "xl/worksheets/sheet2.xml"), ("book.ods", "content.xml")])
@settings(max_examples=8)
@given(edits=EDITS)
def test_sheets_inside_a_sound_archive(name, part, edits):
    packed = io.BytesIO()
    with zipfile.ZipFile(FIXTURES / name) as source, zipfile.ZipFile(packed, "w") as archive:
        for member in source.namelist():
            archive.writestr(member, damaged(source.read(member), edits if member == part else []))
    read_as_table(packed.getvalue(), 2)


@given(st.randoms(use_true_random=True))
def test_parquet(random):
    file = io.BytesIO()
    pq.write_table(pa.table({"id": ["a", "b"], "p": [0.5, 0.1], "slots": [["x"], None]}), file)
    read_as_table(overwritten(file.getvalue(), random))
