"""The command `schema`."""

import click

from stochprobe.cli.terminal import say_json


@click.command()
@click.option("--auction", is_flag=True, help="That of an auction file instead.")
def schema(auction: bool) -> None:
    """Print the JSON Schema of a problem file."""
    from stochprobe.files.schema import auction_schema, problem_schema

    say_json(auction_schema() if auction else problem_schema())


COMMANDS = (schema,)
