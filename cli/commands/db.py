"""`db`: backs up, mends and upgrades the database."""

import click

from cli.context import count, open_pool, settings
from cli.options import receipt_options
from cli.output.tables import Output, show
from ledger import Pool


@click.group()
def db() -> None:
    """Back up, mend or upgrade the database.

    \b
    Example:
      poolbook db backup pool-2025-12-31.db
    """


@db.command()
@click.argument("file")
@receipt_options
def backup(file: str, output: Output) -> None:
    """Copy the ledger to a new file, even during writes.

    From either database the copy is a SQLite ledger, which --db opens. FILE must not exist.

    \b
    Example:
      poolbook db backup pool-2025-12-31.db
    """
    made = open_pool().backup(file)
    page = [f"Copied {count(made.seq, 'event')} to {made.file}.", f"Head: {made.head}"]
    show(output, made, page=page)


@db.command()
@receipt_options
def rebuild(output: Output) -> None:
    """Make the other tables again from the journal.

    It also puts back the triggers and the view. No event changes.

    \b
    Example:
      poolbook db rebuild
    """
    made = open_pool().rebuild()
    page = [f"Rebuilt the tables from {count(made.seq, 'event')}.", *_mended(made.mended)]
    show(output, made, page=page)


@db.command()
@click.option("--backup", "file", metavar="FILE", help="Default: a new name with the time in it.")
@receipt_options
def upgrade(file: str | None, output: Output) -> None:
    """Bring a ledger from an older release to this one's format.

    It makes a backup first, and never rewrites an event.

    \b
    Example:
      poolbook db upgrade
    """
    made = Pool.upgrade(settings().db, backup=file)
    words = (
        f"Upgraded from format {made.old_format} to {made.new_format}. Backup: {made.backup}"
        if made.backup
        else f"The ledger already has the latest format, {made.new_format}."
    )
    show(output, made, page=[words, *_mended(made.mended)])


def _mended(faults: tuple[str, ...]) -> list[str]:
    return ["These faults were mended:", *(f"  {fault}" for fault in faults)] if faults else []
