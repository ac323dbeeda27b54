"""The command `example`."""

import os
import shlex
import subprocess
from pathlib import Path

import click

from stochprobe.cli.terminal import aligned, say


@click.command()
@click.argument("name", required=False)
@click.argument("folder", type=Path, default=".")
def example(name: str | None, folder: Path) -> None:
    """Write starter files to try and to edit.

    Without a NAME, it lists the names. The files go into FOLDER, or here. Their data is made up.
    """
    from stochprobe.files.examples import EXAMPLES, find_example, write_example

    if name is None:
        rows = [(key, entry.about, ", ".join(entry.files)) for key, entry in EXAMPLES.items()]
        say("`stochprobe example NAME` writes one of these:", *aligned(rows))
        return
    chosen = find_example(name)
    paths = list(map(str, write_example(chosen, folder)))
    words = ["stochprobe", *(word.format(*paths) for word in chosen.command.split())]
    line = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    say(f"Wrote {' and '.join(paths)}, with made-up data. Now try:", f"  {line}")


COMMANDS = (example,)
