"""`checkpoint`: signs the journal so far, or checks a signature."""

import click

from cli.context import open_pool, progress_bar
from cli.options import receipt_options
from cli.output.tables import Output, show
from cli.output.words import count
from ledger.journal.checkpoints import make_key, verify_checkpoint
from ledger.values.errors import Refusal
from ledger.values.files import replacing
from ledger.values.location import as_path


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
    """Audit the ledger, then sign its fingerprint.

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
    click.echo(f"Signed {count(signed.seq, 'event')}. Fingerprint: {signed.head}", err=True)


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
        f"Fingerprint: {found.head}",
    ]
    show(output, found, page=page)
