import io
import tracemalloc
import zipfile

import pytest

import stochprobe as sp
from stochprobe.files import reading
from stochprobe.files.documents import parse_document
from stochprobe.files.tables import parse_table, read_table, table_bytes
from stochprobe.table import as_table, size

LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]\n" for n in range(30))


def workbook(old, new):
    """A small workbook, with a change to its sheet's XML."""
    source = zipfile.ZipFile(io.BytesIO(table_bytes(as_table({"id": ["a"], "p": [0.5]}), ".xlsx")))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    return packed.getvalue()


def test_two_million_elements_of_twenty_columns_are_within_the_limits():
    assert size.MOST_ROWS >= 2_000_000
    assert size.MOST_CELLS >= 20 * 2_000_000


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(reading.MOST_BYTES + 1)
    tracemalloc.start()
    try:
        with pytest.raises(sp.InputError, match=r"huge.csv: it is larger than the limit of 512 MB"):
            read_table(tmp_path / "huge.csv")
        assert tracemalloc.get_traced_memory()[1] < reading.MOST_BYTES / 100
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"p\n" + b"1\n" * (size.MOST_ROWS + 1), "5,000,001 rows, and the limit is 5,000,000"),
        (lambda: b"id,p" + b"," * 20_000 + b"\na,1", "20,002 columns"),
        (lambda: b"id,p" + b"," * 10_000 + b"\na,1" * 10_000, "cells, and the limit is 50,000,000"),
        (lambda: b"id,p\n" + b"x" * 200_000, "row 2: a cell is longer than the limit"),
        (lambda: b"," * 10**7, "a line of over"),
        (
            lambda: workbook(b"</sheetData>", b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'),
            "limit",
        ),
    ],
)
def test_tables(make, message):
    with pytest.raises(sp.InputError, match=message):
        parse_table(make(), "t")


def test_unpacked_size(monkeypatch):
    monkeypatch.setattr(reading, "MOST_UNPACKED_BYTES", 2**20)
    with pytest.raises(sp.InputError, match="t: it unpacks to 3 MB, and the limit is 1 MB"):
        parse_table(workbook(b"</sheetData>", b" " * 3 * 2**20 + b"</sheetData>"), "t")


def test_elements_whose_keys_all_differ():
    with pytest.raises(sp.InputError, match="cells, and the limit"):
        sp.Problem([{"p": 1, f"key {n}": 1} for n in range(10_000)])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        *[(name, "[" * depth + "]" * depth, "nest") for name in ("p.json", "p.yaml") for depth in (33, 10**5)],
        ("p.toml", "a = " + "[" * 10**5, "nested deeper"),
        ("p.toml", "a." * 10**5 + "a = 1", "nested deeper"),
        ("p.yaml", "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(50)), "nested deeper"),
        ("p.yaml", LAUGHS, "line 7.*aliases expand past the limit"),
    ],
    ids=lambda value: value[:12],
)
def test_documents(name, text, message):
    with pytest.raises(sp.InputError, match=message):
        parse_document(text, name)


def test_runs():
    with pytest.raises(sp.InputError, match="runs must be at most"):
        sp.solve(sp.Problem({"p": [1]}), runs=10**12)
