"""The fixtures book.* hold the same made-up sheets, as LibreOffice saves them."""

import io
import sys
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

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


def workbook(rows, change=lambda sheet: None):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.add_worksheet("Other").hide()
        sheet = book.add_worksheet()
        sheet.activate()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(sheet)
    return file.getvalue()


def edited(content, old, new):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(packed, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    return packed.getvalue()


def filtered(ending):
    """Rows a, b and c, of which the first is hidden, on the second sheet."""
    if ending == "xls":
        return (FIXTURES / "filtered.xls").read_bytes()
    rows = [["id", "p"], ["a", 0.1], ["b", 0.2], ["c", 0.4], ["Total", 0.6]]
    return workbook(rows, lambda sheet: sheet.set_row(1, options={"hidden": True}))


@pytest.mark.parametrize("ending", ["xlsx", "xls"])
def test_hidden_rows_get_a_warning_or_are_left_out(ending, tmp_path):
    with pytest.warns(sp.InputWarning) as caught:
        assert parse_table(filtered(ending), "t", 2).texts("id").tolist() == ["a", "b", "c"]
    doubt = caught[-1].message
    assert (doubt.file, doubt.row, doubt.option) == ("t", 2, "skip_hidden")
    assert "row 2 ('a'). To leave them out, use --skip-hidden" in str(doubt)
    (tmp_path / "t").write_bytes(filtered(ending))
    (tmp_path / "p.yaml").write_text("elements: {table: t, sheet: 2, skip_hidden: true}")
    assert sp.load(tmp_path / "p.yaml").ids.tolist() == ["b", "c"]


def test_hidden_rows_in_opendocument():
    content = (FIXTURES / "book.ods").read_bytes()
    xml = zipfile.ZipFile(io.BytesIO(content)).read("content.xml")
    row = xml[xml.rindex(b"<table:table-row", 0, xml.index(b">1e5<")) : xml.index(b">1e5<")]
    content = edited(content, row + b">1e5<", row.replace(b"row ", b'row table:visibility="filter" ', 1) + b">1e5<")
    assert parse_table(content, "t", 2, skip_hidden=True).texts("id").tolist() == ["007", "12", "Zoë"]


@pytest.mark.parametrize("value", [b"<v>0</v>", b"<v />", b""])
def test_formulas_with_no_saved_value_are_named(value):
    content = edited(
        workbook([["id", "p", "deadline"], ["a", 1, 1], ["b", 1, "=1+1"]]), b"<v>0</v></c></row>", value + b"</c></row>"
    )
    with pytest.warns(sp.InputWarning, match="the formulas in C3 have no saved value"):
        table = parse_table(content, "t")
    with pytest.raises(sp.InputError, match="sheet 'Sheet2', row 3, column 'deadline': its formula has no") as caught:
        sp.Problem(table)
    assert (caught.value.file, caught.value.row, caught.value.column) == ("t", 3, "deadline")


@pytest.mark.filterwarnings("error::stochprobe.InputWarning")
def test_saved_formulas_merged_headers_and_dollars():
    def change(sheet):
        for column, header in enumerate(["id", "p", "weight"]):
            sheet.merge_range(0, column, 1, column, header)
        sheet.merge_range("D1:E1", "Offer")
        sheet.write_formula("B3", "=1/2", None, 0.5)
        sheet.write_formula("B4", "=1-1", None, 0)

    rows = [[], ["", "", "", "Salary", "Team"], ["a", "", 3, "$97,000", "x"], ["b", "", 2, "$88,125", "y"]]
    table = parse_table(workbook(rows, change), "t")
    assert list(table.columns) == ["id", "p", "weight", "Salary", "Team"]
    assert (table.numbers("p").tolist(), table.numbers("salary").tolist()) == ([0.5, 0], [97000, 88125])


def test_a_written_workbook_is_ready_to_use():
    table = parse_table(b'id,p,pay,zip,note\n12,35%,"$1,250.50",02134,' + b"x" * 99 + b"\n13,7.5%,$9,10115,\n", "t")
    content = table_bytes(table, ".xlsx")
    archive = zipfile.ZipFile(io.BytesIO(content))
    sheet, styles = (archive.read(f"xl/{part}.xml").decode() for part in ("worksheets/sheet1", "styles"))
    assert 'ySplit="1"' in sheet
    assert 'width="50.' in sheet
    assert '"0.0%"' in styles
    assert '"&quot;$&quot;#,##0.0' in styles
    assert [cells[0] for cells in parse_table(content, "t").columns.values()] == ["12", 0.35, 1250.5, "02134", "x" * 99]


def test_a_written_workbook_keeps_text_as_text():
    ids = [
        "007",
        "=1+1",
        "a\x01<&\r\nb",
        "_x0041_",
        "1e5",
        "12",
        "1.10",
        "12345678901234567890",
        "<r>x</r>",
        "http://a.b",
    ]
    table = parse_table(table_bytes(as_table({"id": ids, "p": ["0.5"] * len(ids)}), ".xlsx"), "t.xlsx")
    assert (table.texts("id").tolist(), table.cells("p")[0]) == (ids, 0.5)


@pytest.mark.parametrize(
    "keys", [[4111111111111113, 7], [-9007199254740993, 7], [2**63 - 1, None], [4111111111111113.0, 7.0]]
)
@pytest.mark.parametrize("header", ["id", "card"])
def test_a_whole_number_of_more_than_15_digits_is_written_as_text(header, keys):
    pq.write_table(pa.table({header: keys, "short": [999999999999999, 7]}), file := io.BytesIO())
    table = parse_table(table_bytes(parse_table(file.getvalue(), "t"), ".xlsx"), "t")
    assert [cells[0] for cells in table.columns.values()] == [str(int(keys[0])), 999999999999999]
