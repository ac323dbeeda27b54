"""The fixtures book.* hold the same made-up sheets, as LibreOffice saves them."""

import io
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import stochprobe as sp
from stochprobe.files.tables import parse_table, read_table, sheet_names, table_bytes
from stochprobe.table import as_table

pytestmark = pytest.mark.filterwarnings("ignore::stochprobe.InputWarning")

FIXTURES = Path(__file__).parent / "fixtures"
CLEAN = {
    "id": ["007", "12", "1e5", "Zoë"],
    "p": [0.35, 0.8, 0.073, 0.5],
    "weight": [1250.5, 900, 4000, 700],
    "team": ["NA", "NA", "Köln", "Köln"],
    "salary": [85000, 92500, 120000, 61000],
}


def plan_of(table):
    problem = sp.Problem(table, [sp.Partition("team"), sp.Knapsack("salary", 190000)], [sp.Cardinality(3)])
    plan = sp.solve(problem, "exact")
    return problem.ids.tolist(), plan.value, plan.first_probes


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_workbook_gives_the_clean_plan(ending):
    with pytest.warns(sp.InputWarning, match="the sheet 'Round 1' is read, and not 'Errors'"):
        table = read_table(FIXTURES / f"book.{ending}")
    assert table.rows.tolist() == [5, 6, 7, 8]
    assert plan_of(table) == plan_of(CLEAN)


def test_parquet_gives_the_clean_plan(monkeypatch):
    file = io.BytesIO()
    pq.write_table(pa.table(CLEAN), file)
    assert plan_of(parse_table(file.getvalue(), "t.parquet")) == plan_of(CLEAN)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(sp.InputError, match=r"t.parquet: .*stochprobe\[parquet\]"):
        parse_table(file.getvalue(), "t.parquet")


def test_sheets():
    content = (FIXTURES / "book.xlsx").read_bytes()
    assert sheet_names(content, "any name") == ["Notes", "Round 1", "Errors", "Merged", "Dates"]
    assert sheet_names(b"id,p", "t.csv") == []
    assert parse_table(content, "misnamed.csv", 4).texts("team").tolist() == ["x", "x", "y"]


@pytest.mark.parametrize(
    ("name", "sheet", "message"),
    [
        ("book.xlsx", "Errors", "book.xlsx, sheet 'Errors', row 3, column 'deadline': '#N/A' is a formula's error"),
        ("book.ods", "3", "sheet 'Errors', row 3, column 'deadline': '#N/A' is a formula's error"),
        ("book.xls", "Dates", "row 2, column 'p': '2024-05-01' is a date"),
        ("book.xlsx", "Round1", "book.xlsx: unknown sheet 'Round1'. Did you mean 'Round 1'"),
        ("problem.yaml", None, "a table is needed here, not YAML"),
        ("problem.csv", "Round 1", "it is not a workbook"),
    ],
)
def test_refusals(name, sheet, message):
    with pytest.raises(sp.InputError, match=message):
        sp.Problem(read_table(FIXTURES / name, sheet))


def test_errors_in_the_old_format_get_a_warning():
    with pytest.warns(sp.InputWarning, match="read from .xls as an empty cell"):
        read_table(FIXTURES / "book.xls", "Errors")


def test_a_written_workbook_keeps_text_as_text():
    ids = ["007", "=1+1", "a\x01<&\r\nb", "_x0041_", "1e5", "12", "1.10", "12345678901234567890"]
    table = parse_table(table_bytes(as_table({"id": ids, "p": ["0.5"] * len(ids)}), ".xlsx"), "t.xlsx")
    assert (table.texts("id").tolist(), table.cells("p")[0]) == (ids, 0.5)
