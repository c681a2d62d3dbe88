"""Finds options that were given twice, in any command.

Click keeps the last value of an option and says nothing. Scripts may rely on that to override a
default, so it stays, and the user is told. The words are parsed here once more, without effect.
"""

from collections import Counter
from collections.abc import Iterator

import click


def repeated_options(command: click.Command, words: list[str]) -> Iterator[str]:
    """The name of each option that takes one value and has several, here or in a subcommand."""
    context = click.Context(command, resilient_parsing=True)
    _, rest, given = command.make_parser(context).parse_args(list(words))
    for option, times in Counter(given).items():
        if (
            times > 1
            and isinstance(option, click.Option)
            and not (option.multiple or option.is_flag or option.count)
        ):
            yield "/".join(option.opts)
    if isinstance(command, click.Group) and rest and (sub := command.get_command(context, rest[0])):
        yield from repeated_options(sub, rest[1:])
