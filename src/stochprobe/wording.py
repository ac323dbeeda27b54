"""Figures and policies in words, the same on the terminal and on a page."""

import math
import re
from collections.abc import Iterable, Sequence

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
WHAT_IT_DOES = {
    "exact": "the best plan there is",
    "adaptive": "picks each try from the answers so far",
    "order": "a fixed list, optimised",
    "greedy": "sort by chance",
    "by-weight": "sort by weight",
    "by-expected-weight": "sort by chance times weight",
    "by-value-for-cost": "sort by value for cost",
    "safe-list": "a waiting list: never more offers than places left",
    "yield-rule": "offers until the expected acceptances fill the places",
    "given-order": "the table's own order",
    "deadline-greedy": "the paper's Algorithm 5.1",
    "rounding": "the paper's Algorithm 3.1",
    "iterative-rounding": "draws each try from the LP of what is left",
}


def what_it_does(policy: str) -> str:
    return WHAT_IT_DOES.get(policy, "a policy of one's own")


def number(value: float, stderr: float = 0.0) -> str:
    """As many decimals as the error leaves meaning to; five digits if there is none."""
    if value == 0:
        return "0"
    finest = max(stderr / 3, abs(value) * 1e-5) if stderr else abs(value) * 1e-4
    decimals = max(0, -math.floor(math.log10(max(finest, 1e-300))))
    return f"{value:,.{decimals}f}" if decimals < 10 and abs(value) < 1e15 else f"{value:.5g}"


def percent(share: float) -> str:
    """Rounded down, since it is a promise."""
    return f"{math.floor(share * 1000 + 1e-6) / 10:.1f}%".replace("100.0%", "100%")


def chance(share: float) -> str:
    """Never rounded to a certainty."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def learnt_chance(share: float) -> str:
    """For a cell of a sheet: the three digits that a person can read. It is never a certainty."""
    return f"{float(f'{min(100 * share, 99.9):.3g}'):.10g}%"


def counted(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun}{'' if count == 1 else ending}"


def quoted(names: Sequence[str], most: int = 8) -> str:
    """Quoted, as in `'a', 'b' and 'c'`. Those past the first `most` are only counted."""
    items = [repr(name[:80]) for name in names[:most]] + [f"{len(names) - most:,} more"] * (len(names) > most)
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def plain(text: object) -> str:
    """The text on one line, with control codes spelt out."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def aligned(rows: Iterable[Sequence[object]], right: Iterable[int] = ()) -> list[str]:
    """Indented lines of columns; those numbered in `right` are set flush right."""
    from rich.cells import cell_len

    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    flush_right = set(right)

    def padded(column: int, cell: str) -> str:
        gap = " " * (widths[column] - cell_len(cell))
        return gap + cell if column in flush_right else cell + gap

    return ["  " + "  ".join(padded(i, cell) for i, cell in enumerate(row) if widths[i]).rstrip() for row in cells]


def some(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
