"""Runs the benchmarks that are named, or all of them."""

import sys
from importlib import import_module

for name in sys.argv[1:] or (
    "speed",
    "quality",
    "proofs",
    "scale",
    "pricing",
    "growth",
    "first_answer",
    "gains",
    "waves",
    "office",
    "levels",
    "what_if",
    "kidney",
    "chances",
    "campaign",
):
    print(f"\n## {name}\n", flush=True)
    import_module(f"benchmarks.{name}").main()
