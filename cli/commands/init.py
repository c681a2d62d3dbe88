"""`init`: creates the ledger."""

import click

from cli.context import recording, settings
from cli.options import (
    receipt_options,
)
from cli.output.tables import Output, show
from cli.output.terms import terms_page
from ledger import Pool


@click.command()
@click.argument("terms")
@receipt_options
def init(terms: str, output: Output) -> None:
    """Create the ledger from a terms file.

    \b
    Example:
      poolbook --db club.db init terms.toml
    """
    with recording(), Pool.create(settings().db, terms, actor=settings().actor) as pool:
        (first,), (seq, head) = pool.periods(), pool.head()
    page = [
        f"Created {pool.location} for {first.name}, {first.start} to {first.end}.",
        *terms_page(first),
        "Next: poolbook import members FILE",
    ]
    show(output, {"terms": first, "seq": seq, "head": head}, page=page)
