"""Bytes to problems and tables, and back. Nothing else knows a file format."""

from stochprobe.files.problems import load
from stochprobe.files.tables import read_table

__all__ = ["load", "read_table"]
