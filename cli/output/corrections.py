"""What `undo` and `terms amend` have in common: two options, and the parts of their pages."""

from collections.abc import Sequence

import click

from cli.output.cells import Table
from cli.output.words import count
from ledger.reports.corrections import Correction

_ROWS_SHOWN = 100

dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Say what would change and for whom, and record nothing."
)
request_id_option = click.option("--id", help="With an id, running it again records nothing more.")


def listed(heading: str, rows: Sequence[object], columns: list[str]) -> list[str | Table]:
    """The first rows under a heading, or nothing if there are none."""
    if not rows:
        return []
    cells = [tuple(getattr(row, column) for column in columns) for row in rows[:_ROWS_SHOWN]]
    rest = len(rows) - len(cells)
    more = [f"... and {rest:,} more; --format json has them all."] if rest else []
    return ["", heading, Table(columns, cells, optional=["account"]), *more, ""]


def ending(done: Correction) -> list[str]:
    """The claims that are shared again, and how to go on."""
    claims = count(done.reshared, "claim")
    if done.dry_run:
        shared = f"{claims} would be shared again. " if done.reshared else ""
        return [f"{shared}This was a dry run: nothing was recorded."]
    shared = f"Shared {claims} again. " if done.reshared else ""
    return [f"{shared}To take this back: poolbook undo {done.seq - done.events + 1}"]
