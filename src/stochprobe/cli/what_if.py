"""The flag `--what-if`, and the arguments of `campaign what-if`."""

import re
from collections.abc import Sequence

import click


def read_settings(_: click.Context, __: click.Parameter, given: Sequence[str]) -> dict[str, list[str]]:
    """From texts such as 'risk=1%,10%'. The library checks the names and the numbers."""
    settings: dict[str, list[str]] = {}
    for item in given:
        name, _sign, listed = map(str.strip, item.rpartition("="))
        values = [value.strip() for value in listed.split(",")]
        if not (name and all(values)):
            raise click.BadParameter(f"expected OPTION=A,B, such as risk=1%,10%, found {item!r}")
        if any(re.fullmatch(r"0\d\d(\.\d*)?", value) for value in values[1:]):
            raise click.BadParameter(f"commas part the values, so write {item!r} with no thousands separators")
        settings.setdefault(name, []).extend(values)
    return settings


what_if_option = click.option(
    "--what-if",
    multiple=True,
    metavar="OPTION=A,B",
    callback=read_settings,
    help="Also plan with these values of an option or a limit, one at a time, as in risk=1%,10% or budget:aid=150.",
)
