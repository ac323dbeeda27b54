"""The command `reproduce`."""

import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

import click

from stochprobe.cli.terminal import aligned, progress, say, say_json

if TYPE_CHECKING:
    from stochprobe.reproduce import Row

_NARROWEST, _WIDEST = 24, 70


@click.command()
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Draws the problems and outcomes.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")
def reproduce(seed: int, as_json: bool) -> None:
    """Check each result of the paper by experiment. The exit status is 1 if one fails."""
    import stochprobe.reproduce

    with progress() as report:
        rows = stochprobe.reproduce.reproduce(seed, report)
    failed = sum(not row.passed for row in rows)
    if as_json:
        say_json([row._asdict() for row in rows])
    else:
        verdict = f"{failed} of {len(rows)} rows failed." if failed else f"All {len(rows)} rows passed."
        say(*aligned(_lines(rows)), "", verdict)
    sys.exit(1 if failed else 0)


def _lines(rows: Sequence["Row"]) -> Iterator[Sequence[str]]:
    taken = max((len(row.result) for row in rows), default=0) + len("verdict") + 8
    width = max(_NARROWEST, min(_WIDEST, (shutil.get_terminal_size((120, 24)).columns - taken) // 2))
    yield "result", "claim", "measured", "verdict"
    for row in rows:
        cells = [row.result], textwrap.wrap(row.claim, width), textwrap.wrap(row.measured, width)
        yield "", "", "", ""
        yield from zip_longest(*cells, ["pass" if row.passed else "FAIL"], fillvalue="")


COMMANDS = (reproduce,)
