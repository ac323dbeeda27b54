"""Figures and policies in words, the same on the terminal and on a page."""

import math

WHAT_IT_DOES = {
    "exact": "the best plan there is",
    "adaptive": "picks each try from the answers so far",
    "order": "a fixed list, optimised",
    "greedy": "sort by chance",
    "by-weight": "sort by weight",
    "by-expected-weight": "sort by chance times weight",
    "given-order": "the table's own order",
    "deadline-greedy": "the paper's Algorithm 5.1",
    "rounding": "the paper's Algorithm 3.1",
    "iterative-rounding": "draws each try from the LP of what is left",
}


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


def at_least(share: float) -> str:
    """A promised share of the optimum. Nothing is above 100%."""
    text = percent(share)
    return f"{'' if text == '100%' else 'at least '}{text} of the best possible"


def counted(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun}{'' if count == 1 else ending}"
