"""Commands that keep the ledger safe: checkpoints, export and restore, backup and upkeep."""

import sys
from typing import BinaryIO, cast

import click

from cli.command import count, open_pool, progress_bar, settings
from cli.options import receipt_options
from cli.output import Output, show
from ledger import Pool
from ledger.checkpoints import make_key, verify_checkpoint
from ledger.errors import Refusal
from ledger.files import replacing
from ledger.journal_file import JournalFile
from ledger.storage.location import as_path

expect_option = click.option(
    "--expect",
    metavar="HASH",
    multiple=True,
    help="A hash from a statement, which the journal must hold.",
)


def journal_source(file: str) -> JournalFile:
    return cast(BinaryIO, sys.stdin.buffer) if file == "-" else file


@click.command("journal")
@click.argument("file", required=False)
def export_journal(file: str | None) -> None:
    """Write every event as JSON Lines, for `audit FILE` and `restore`.

    Without FILE it goes to standard output.

    \b
    Example:
      poolbook export journal journal.jsonl
    """
    if file is None or file == "-":
        open_pool().export_journal(cast(BinaryIO, sys.stdout.buffer))
        sys.stdout.buffer.flush()
    else:
        seq, head = open_pool().export_journal(file)
        click.echo(f"Wrote {count(seq, 'event')}. Head: {head}", err=True)


@click.command()
@click.argument("file")
@expect_option
@receipt_options
def restore(file: str, expect: tuple[str, ...], output: Output) -> None:
    """Make a new ledger from an exported journal.

    The journal is audited first, and then loaded whole or not at all, with the same hashes. FILE
    may be - for standard input. Access tokens are not in a journal: issue them again.

    \b
    Example:
      poolbook --db restored.db restore journal.jsonl
    """
    with progress_bar() as progress:
        pool = Pool.restore(settings().db, journal_source(file), expect=expect, progress=progress)
    with pool:
        seq, head = pool.head()
    page = [f"Audited {count(seq, 'event')} and restored them to {pool.location}.", f"Head: {head}"]
    show(output, {"seq": seq, "head": head}, page=page)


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


@click.group()
def checkpoint() -> None:
    """Sign the journal so far, or check a signature.

    Whoever holds a checkpoint can prove it if that history is later rewritten.

    \b
    Example:
      poolbook checkpoint key treasurer.key
      poolbook checkpoint sign --key treasurer.key december.json
      poolbook audit --checkpoint december.json
    """


@checkpoint.command()
@click.argument("file")
@receipt_options
def key(file: str, output: Output) -> None:
    """Make a private key in FILE, and print its public key.

    \b
    Example:
      poolbook checkpoint key treasurer.key
    """
    public = make_key(file)
    page = [
        f"Wrote a private key to {file}. Keep it secret, and apart from the ledger.",
        "Give every member its public key:",
        public,
    ]
    show(output, {"file": file, "key": public}, page=page)


@checkpoint.command()
@click.argument("file", required=False)
@click.option("--key", "private", metavar="FILE", required=True, help="The private key.")
def sign(file: str | None, private: str) -> None:
    """Audit the ledger, then sign its head.

    The checkpoint goes to the new file FILE, or else to standard output.

    \b
    Example:
      poolbook checkpoint sign --key treasurer.key december.json
    """
    target = None if file is None or file == "-" else as_path(file)
    if target and target.is_file():  # it may be the key, or an earlier checkpoint
        raise Refusal(f"{target} already exists. Name a new file.")
    with progress_bar() as progress:
        signed = open_pool().sign_checkpoint(private, progress=progress)
    if target is None:
        click.echo(signed.json(), nl=False)
        return
    with replacing(target) as stream:
        stream.write(signed.json())
    click.echo(f"Signed {count(signed.seq, 'event')}. Head: {signed.head}", err=True)


@checkpoint.command()
@click.argument("file")
@click.option("--key", "public", metavar="HEX", required=True, help="The treasurer's public key.")
@receipt_options
def verify(file: str, public: str, output: Output) -> None:
    """Check who signed a checkpoint. No ledger is needed.

    \b
    Example:
      poolbook checkpoint verify december.json --key 3d4017c3...660c
    """
    found = verify_checkpoint(file, public)
    page = [
        f"The signature is good. At {found.at} the holder of this key vouched for",
        f"the first {count(found.seq, 'event')} of {found.pool}.",
        f"Head: {found.head}",
    ]
    show(output, found, page=page)
