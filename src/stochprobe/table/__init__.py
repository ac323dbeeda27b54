"""Named columns that remember where they came from, so that an error can point at a cell."""

from stochprobe.table.table import Table, as_table, as_text

__all__ = ["Table", "as_table", "as_text"]
