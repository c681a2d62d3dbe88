"""The `poolbook` command. Each group of commands is imported only when it is used."""

import gc
import io
import re
import sys
from importlib import import_module
from typing import Any

import click

from cli.context import Settings, failure
from cli.output.words import warn
from cli.repeats import repeated_options
from ledger.values.errors import Refusal

# Each command is the function of its name, in the module of its name under cli/commands.
_COMMANDS = {
    "Start": ("demo", "new", "init", "import", "fit", "quote"),
    "Record": ("member", "claim", "payment"),
    "The pool's money": (
        "expense",
        "income",
        "transfer",
        "reserve",
        "call",
        "write-off",
        "accounts",
    ),
    "The bank": ("invoice", "bank"),
    "Interest and periods": ("accrue", "settle", "reopen", "renew"),
    "Put right": ("undo", "terms"),
    "Read": (
        *("status", "balances", "statement", "arrears", "payment-list"),
        *("explain", "log", "replay", "risk", "development"),
    ),
    "For the members": ("annual-report", "send"),
    "Check and keep": ("audit", "checkpoint", "export", "restore", "db"),
    "In a browser": ("serve", "token"),
}
_NAMES = [name for section in _COMMANDS.values() for name in section]


class _Poolbook(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_NAMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _NAMES:
            return None
        name = "import_" if cmd_name == "import" else cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"cli.commands.{name}"), name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, section in _COMMANDS.items():
            commands = [(name, self.get_command(ctx, name)) for name in section]
            with formatter.section(heading):
                formatter.write_dl(
                    [(f"{n:<13}", c.get_short_help_str(64)) for n, c in commands if c]
                )

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            for option in repeated_options(self, args):
                warn(f"{option} was given more than once. Only the last value counts.")
        return super().parse_args(ctx, args)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        # Click's own message would repeat a misplaced URL, with its password.
        if any(re.search(r"(?i)(^|=)postgres\S*:/", word) for word in args):
            raise click.UsageError("A database's URL goes after --db, before the command.")
        if args and args[0] in _NAMES and any(re.fullmatch("--db(=.*)?", word) for word in args):
            raise click.UsageError(f"--db goes before the command: poolbook --db PATH {args[0]}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Refusal as refusal:
            raise failure(ctx, refusal) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise failure(ctx, Refusal(f"{place}{error.strerror or error}.")) from None


@click.group(cls=_Poolbook, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--db",
    metavar="PATH_OR_URL",
    envvar="POOLBOOK_DB",
    default="pool.db",
    help="A SQLite file or a postgresql:// URL. Default: $POOLBOOK_DB, then pool.db.",
)
@click.option(
    "--actor",
    metavar="NAME",
    envvar="POOLBOOK_ACTOR",
    help="Who is recorded as making the events. Default: $POOLBOOK_ACTOR, then your login name.",
)
@click.version_option(package_name="poolbook", prog_name="poolbook")
@click.pass_context
def poolbook(ctx: click.Context, db: str, actor: str | None) -> None:
    """Keep the books of a mutual insurance pool.

    \b
    Example:
      poolbook demo
      poolbook --db poolbook-demo/pool.db status
    """
    ctx.obj = Settings(db, actor)


def main() -> None:
    """Runs the command line of this process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a terminal that lacks a letter
    # The books are millions of objects without cycles, which the collector need not keep visiting.
    gc.set_threshold(200_000, 50, 50)
    # On Windows, Click would expand ~, $ and * in every word, also in a quoted note.
    poolbook(prog_name="poolbook", windows_expand_args=False)
