"""Writes a table as an Excel workbook, in which an id such as 007 stays as it is, and no cell is a formula."""

import io
import math
import re
from functools import cache

from stochprobe.errors import InputError
from stochprobe.table import Table, as_text
from stochprobe.table.frames import typed

_MOST_ROWS = 2**20 - 1
_LONGEST_CELL = 32_767
_WIDEST = 50
"""Characters. A wider column of notes would push the others off the screen."""
_LONG_WHOLE = re.compile(r"-?\d{16,}")
"""Excel keeps 15 digits of a number, so a column with such a one is written as text."""
_SIGN = re.compile("[%$£¥\u20a0-\u20bf]")


def xlsx_bytes(table: Table) -> bytes:
    from xlsxwriter import Workbook

    texts = {header: table.texts(header).tolist() for header in table.columns}
    longest = [max(map(len, [header, *cells])) for header, cells in texts.items()]
    if len(table) > _MOST_ROWS or max(longest, default=0) > _LONGEST_CELL:
        raise InputError(f"a workbook holds {_MOST_ROWS:,} rows and {_LONGEST_CELL:,} characters a cell; write a .csv")
    with Workbook(packed := io.BytesIO(), {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True, "bottom": 1})
        style = cache(lambda code: book.add_format({"num_format": code}))
        sheet.freeze_panes(1, 0)
        for column, header in enumerate(table.columns):
            too_long = any(map(_LONG_WHOLE.fullmatch, texts[header]))
            values = table.texts(header) if too_long else typed(table.columns[header], header, table.decimal)
            code = "@" if values.dtype == object else _number_format(values.tolist(), texts[header])
            sheet.set_column(column, column, min(longest[column] + 4, _WIDEST), style(code))
            for row, cell in enumerate([header, *values.tolist()]):
                text = as_text(cell).encode(errors="backslashreplace").decode()
                if row and code != "@" and math.isfinite(float(cell)):
                    sheet.write_number(row, column, cell)
                elif text.startswith("<r>"):  # XlsxWriter would take it for markup
                    sheet.write_rich_string(row, column, text[0], style("@"), text[1:])
                elif text:
                    sheet.write_string(row, column, text, None if row else bold)
    return packed.getvalue()


def _number_format(values: list[float], texts: list[str]) -> str:
    """With the sign that the user wrote, and the decimal places that the column needs, up to four."""
    sign = "".join(_SIGN.findall(next(filter(None, texts), ""))[:1])
    sizes = [abs(value) * (100 if sign == "%" else 1) for value in values if math.isfinite(value) and value]
    places = next((places for places in range(4) if all(math.isclose(round(size, places), size) for size in sizes)), 4)
    digits = f"{0:.{places}f}"
    if not sign:
        return digits if min(sizes, default=1) >= 1e-3 else "General"
    return f"{digits}%" if sign == "%" else f'"{sign}"#,##{digits}'
