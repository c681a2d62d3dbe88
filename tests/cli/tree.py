"""Walks the tree of commands."""

import click

from cli.main import poolbook


def all_commands(name="poolbook", command=poolbook):
    yield name, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            yield from all_commands(f"{name} {child}", command.get_command(context, child))
