"""`init`: creates the ledger."""

import click

from cli.context import recording, settings
from cli.options import receipt_options
from cli.output.tables import Output, show
from cli.output.terms import terms_page
from cli.output.words import sentences
from ledger import Pool
from ledger.imports.formats import Upload, read_text
from ledger.terms.starter import silent_defaults
from ledger.values import limits


@click.command()
@click.argument("terms")
@receipt_options
def init(terms: str, output: Output) -> None:
    """Create the ledger from a terms file. `poolbook new` writes one.

    \b
    Example:
      poolbook --db club.db init terms.toml
    """
    with recording():
        text = read_text(terms, limit_bytes=limits.TERMS_BYTES)  # once, since it may be a pipe
        file = Upload(terms, text.encode())
        with Pool.create(settings().db, file, actor=settings().actor) as pool:
            (first,), (seq, head) = pool.periods(), pool.head()
    defaults = silent_defaults(text)
    page = [
        f"Created {pool.location} for {first.name}, {first.start} to {first.end}.",
        *terms_page(first),
        *(line for words in defaults for line in (*sentences(words), "")),
        "Next: poolbook import members FILE",
    ]
    show(output, {"terms": first, "seq": seq, "head": head, "defaults": defaults}, page=page)
