"""Table files."""

import csv
import io
from pathlib import Path

import numpy as np

from stochprobe.errors import InputError
from stochprobe.files.documents import read_text
from stochprobe.table import Table


def read_table(path: str | Path, sheet: str | int | None = None) -> Table:
    return parse_table(read_text(Path(path)).encode(), str(path), sheet)


def parse_table(content: bytes, path: str, sheet: str | int | None = None) -> Table:
    lines = csv.reader(io.StringIO(content.decode("utf-8-sig", "replace"), newline=""))
    records = [(number, cells) for number, cells in enumerate(lines, 1) if cells]
    if not records:
        raise InputError(f"{path}: the file is empty; it needs a header row")
    (_, headers), *body = records
    for number, cells in body:
        if len(cells) != len(headers):
            raise InputError(f"{path}, row {number}: it has {len(cells)} cells, but the header has {len(headers)}")
    grid = np.array([cells for _, cells in body], dtype=object).reshape(len(body), len(headers))
    rows = np.array([number for number, _ in body], dtype=np.int64)
    return Table(dict(zip(headers, grid.T, strict=True)), rows, str(path))


def write_table(path: Path, table: Table) -> None:
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file).writerows([table.columns, *zip(*map(table.texts, table.columns), strict=True)])
