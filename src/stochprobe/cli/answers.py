"""The option of every command that reads answers."""

from collections.abc import Sequence

import click

_METAVAR = "WORD=MEANING"


def _parse(context: click.Context, option: click.Parameter, given: Sequence[str]) -> dict[str, str]:
    answers: dict[str, str] = {}
    for item in given:
        word, sign, meaning = (part.strip() for part in item.rpartition("="))
        if not sign or not meaning:
            raise click.BadParameter(f"expected {_METAVAR}, found {item!r}")
        if word in answers:
            raise click.BadParameter(f"{word!r} is given twice")
        answers[word] = meaning
    return answers


answer_option = click.option(
    "--answer",
    "answers",
    multiple=True,
    metavar=_METAVAR,
    callback=_parse,
    help="What a word among the answers means: yes, no, backed-out, pending or not-asked. As WORD, :blank is an empty "
    "cell, :filled any other, and :positive a number above 0.",
)
"""The command gets `answers`, a dict for the library's argument of that name."""
