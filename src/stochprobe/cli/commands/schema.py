"""The command `schema`."""

import click

from stochprobe.cli.terminal import say_json


@click.command()
def schema() -> None:
    """Print the JSON Schema of a problem file."""
    from stochprobe.files.schema import problem_schema

    say_json(problem_schema())


COMMANDS = (schema,)
