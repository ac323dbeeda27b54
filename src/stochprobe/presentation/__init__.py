"""A summary, as data, and its layouts as text and as HTML. It knows no kind of result: each writes its own summary."""

from stochprobe.presentation.report import render_report

__all__ = ["render_report"]
