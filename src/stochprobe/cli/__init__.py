"""The `stochprobe` command: a thin shell over the library.

Modules here import the library inside their commands, so that `--help` does not wait for Numba and SciPy.
"""

import atexit
import gc
import pkgutil
import sys
import warnings
from importlib import import_module

import click

from stochprobe.cli import commands
from stochprobe.cli.terminal import complain
from stochprobe.errors import InputError, InputWarning
from stochprobe.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="stochprobe")
def group() -> None:
    """What to try next, when each try may fail, a success is binding, and tries and successes are limited."""


for _module in pkgutil.iter_modules(commands.__path__):
    for _command in import_module(f"{commands.__name__}.{_module.name}").COMMANDS:
        group.add_command(_command)


def main(arguments: list[str] | None = None) -> None:
    # Loading Numba makes many lasting objects. Collecting them often, and again at exit, is a tenth of a small solve.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: complain("Warning", message)
        try:
            group.main(arguments, prog_name="stochprobe")
        except InputError as error:
            complain("Error", error)
            sys.exit(2)
